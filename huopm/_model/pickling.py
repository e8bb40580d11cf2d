"""Versioned pickle states. They hold plain values, never a class of this package or of NumPy.

NumPy's own pickles name private modules, which moved between its versions 1 and 2.
"""

from collections.abc import Collection
from dataclasses import fields
from typing import Any

import numpy as np

_VERSION = 3
_ARRAY = ("array",)  # a key that no mapping of items or names can have


def stamped(**values: Any) -> dict[str, Any]:
    return {"version": _VERSION, **_packed(values)}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a stored state.

    Version 1 holds arrays as they are, and lacks the fields that have a default in the records.
    Version 2 holds a fit's "layout" where later ones hold its "plan".
    """
    values: dict[str, Any] = _unpacked(state)
    version = values.pop("version", None)
    if version not in range(1, _VERSION + 1):
        raise ValueError(
            f"this pickle has format version {version}, and this huopm reads up to {_VERSION}:"
            " upgrade huopm to open it"
        )
    return values


def _packed(value: Any) -> Any:
    if type(value) is np.ndarray and value.dtype.kind in "biufM":
        return {_ARRAY: (value.dtype.str, value.shape, value.tobytes())}
    if type(value) is dict:
        return {key: _packed(each) for key, each in value.items()}
    return value


def _unpacked(value: Any) -> Any:
    if type(value) is not dict:
        return value
    if _ARRAY not in value:
        return {key: _unpacked(each) for key, each in value.items()}
    kind, shape, data = value[_ARRAY]
    return np.frombuffer(data, kind).reshape(shape).astype(np.dtype(kind).newbyteorder("="))


def plain(value: Any) -> Any:
    """Return a parameter without the NumPy scalar, Series or dict view that it came in."""
    if isinstance(value, Collection) and not isinstance(value, str | bytes):
        kind: Any = type(value) if type(value) in (tuple, set, frozenset) else list
        return kind(plain(item) for item in value)
    if isinstance(value, np.floating):
        return float(str(value))  # float32's 0.07 means 0.07
    return value.item() if isinstance(value, np.generic) else value


def fields_of(record: Any) -> dict[str, Any]:
    """Return the arguments that would make a record again."""
    return {each.name: getattr(record, each.name) for each in fields(record) if each.init}
