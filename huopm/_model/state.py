"""Versioned pickle states. They hold plain values and arrays, never a class of this package."""

from collections.abc import Collection
from dataclasses import fields
from typing import Any

import numpy as np

_VERSION = 2


def stamped(**values: Any) -> dict[str, Any]:
    return {"version": _VERSION, **values}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a stored state.

    Version 2 only added fields. Their defaults in the records are the migration from version 1.
    """
    values = dict(state)
    version = values.pop("version", None)
    if version not in range(1, _VERSION + 1):
        raise ValueError(
            f"this pickle has format version {version}, and this huopm reads up to {_VERSION}:"
            " upgrade huopm to open it"
        )
    return values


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
