"""Versioned pickle states. They hold plain values and arrays, never a class of this package."""

from collections.abc import Callable, Collection
from typing import Any, Self

import numpy as np

_VERSION = 1


def stamped(**fields: Any) -> dict[str, Any]:
    return {"version": _VERSION, **fields}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a stored state. A later format adds its migration here."""
    fields = dict(state)
    version = fields.pop("version", None)
    if version != _VERSION:
        raise ValueError(
            f"this pickle has format version {version}, and this huopm reads version {_VERSION}:"
            " upgrade huopm to open it"
        )
    return fields


class MadeOfFields:
    """An object that the package builds, or a pickle restores, from the fields of its `_fill`."""

    _fill: Callable[..., None]

    @classmethod
    def _of(cls, **fields: Any) -> Self:
        """Wrap values that already keep the class's rules. Nothing is checked or copied."""
        self = cls.__new__(cls)
        self._fill(**fields)
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._fill(**unstamped(state))


def plain(value: Any) -> Any:
    """Return a parameter without the NumPy scalar, Series or dict view that it came in."""
    if isinstance(value, Collection) and not isinstance(value, str | bytes):
        kind: Any = type(value) if type(value) in (tuple, set, frozenset) else list
        return kind(plain(item) for item in value)
    if isinstance(value, np.floating):
        return float(str(value))  # float32's 0.07 means 0.07
    return value.item() if isinstance(value, np.generic) else value
