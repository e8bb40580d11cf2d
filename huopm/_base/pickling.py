"""Versioned pickle states. They hold plain values, never a class of this package or of NumPy.

NumPy's own pickles name private modules, which moved between its versions 1 and 2.
"""

from collections.abc import Callable, Collection
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

from huopm._base.migrations import STEPS

Record = TypeVar("Record")

VERSION = 5
_ARRAY = ("array",)  # a key that no mapping of items or names can have
_annotations: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def stamped(**values: Any) -> dict[str, Any]:
    return {"version": VERSION, **_packed(values)}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a stored state, as the present version has them."""
    values: dict[str, Any] = _unpacked(state)
    version = values.pop("version", None)
    if version not in range(1, VERSION + 1):
        raise ValueError(
            f"this pickle has format version {version}, and this huopm reads up to {VERSION}:"
            " upgrade huopm to open it"
        )
    for step in STEPS[version - 1 :]:
        step(values)
    return values


def _packed(value: Any) -> Any:
    if is_dataclass(value):
        value = fields_of(value)
    if type(value) is np.ndarray and value.dtype.kind in "biufM":
        return {_ARRAY: (value.dtype.str, value.shape, value.tobytes())}
    if type(value) is dict:
        return {key: _packed(each) for key, each in value.items()}
    return tuple(map(_packed, value)) if _holds_records(value) else value


def _holds_records(value: Any) -> bool:
    return type(value) is tuple and all(type(each) is dict or is_dataclass(each) for each in value)


def _unpacked(value: Any) -> Any:
    if type(value) is not dict:
        return tuple(map(_unpacked, value)) if _holds_records(value) else value
    if _ARRAY not in value:
        return {key: _unpacked(each) for key, each in value.items()}
    kind, shape, data = value[_ARRAY]
    # NumPy's own type of that name, as `add.at` is far slower on a mere equal of it.
    return np.frombuffer(data, kind).reshape(shape).astype(kind[1:])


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


def rebuilt(kind: type[Record], state: Any) -> Record:
    """A record from its fields. The annotations say what to build, so a state can name no class."""
    state = dict(state)
    for name, hint in _annotations(kind).items():
        inner: Any = next(filter(is_dataclass, (hint, *get_args(hint))), None)
        if inner and type(state.get(name)) is tuple:
            state[name] = tuple(rebuilt(inner, each) for each in state[name])
        elif inner and state.get(name) is not None:
            state[name] = rebuilt(inner, state[name])
    return kind(**state)
