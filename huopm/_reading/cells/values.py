"""Python values as items and as numbers."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import timezone
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from huopm._base.errors import InputError
from huopm._base.types import Floats, Int32s, Item
from huopm._base.wording import counted, quoted

MISSING = -1  # the code of an empty item or basket id
_EXACT_FLOATS = 2**53
DASHES = frozenset(("--", "---", "\N{EN DASH}", "\N{EM DASH}"))  # a report's empty cell
# How other programs spell an empty cell. An item may be called so; a basket id may not.
NULL_WORDS = DASHES | frozenset(
    spelling(word)
    for word in ("NaN", "NULL", "NA", "None", "#N/A")
    for spelling in (str, str.lower, str.upper)
)


def is_missing(value: object) -> bool:
    if isinstance(value, str):
        return not value.strip()
    if type(value) is float:
        return value != value
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    if isinstance(value, Decimal):
        return value.is_nan()
    return isinstance(value, float | np.floating) and math.isnan(value)


def is_uuid(value: object) -> bool:
    """By its name, as importing that module would slow every start."""
    return type(value).__name__ == "UUID"


def without_fraction(key: Item) -> Item:
    """A column of whole numbers with gaps is saved as 17850.0, and one without gaps as 17850."""
    if isinstance(key, str) and key.endswith((".0", ",0")) and key[:-2].lstrip("-").isdigit():
        return key[:-2]
    return key


def as_item(value: Any) -> Item | None:
    """Return a plain `int` or `str`, or None for an empty value. Raise `ValueError` otherwise."""
    if is_missing(value):
        return None
    if isinstance(value, str):
        return str.__str__(value)  # str() would give the member's name for an Enum
    if is_uuid(value):
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    # A column of integers turns into floats as soon as one of its cells is empty.
    is_exact = isinstance(value, float | np.floating) and abs(float(value)) <= _EXACT_FLOATS
    if (is_exact or (isinstance(value, Decimal) and value.is_finite())) and value == int(value):
        return int(value)
    raise ValueError(
        f"{quoted(value)} ({type(value).__name__}) cannot be an item: items are integers or text"
    )


def label_as_item(label: Any) -> Item | None:
    """A matrix's column may have any label."""
    try:
        return as_item(label)
    except ValueError:
        return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def checked_labels(items: Iterable[Any], n_columns: int) -> list[Any]:
    labels = list(items)
    if len(labels) != n_columns or isinstance(items, str):
        raise InputError(f"items= needs one label for each of the {counted(n_columns, 'column')}")
    return labels


def wrong_width(width: int, fitted_width: int) -> InputError:
    return InputError(
        f"X has {width} features, but HUOPMPlus is expecting {fitted_width} features as input"
    )


def as_number(value: Any) -> float:
    """Return a float, NaN for an empty value. Raise `ValueError` if it is no number."""
    if is_missing(value):
        return math.nan
    try:
        if isinstance(value, Real | Decimal | np.bool_ | str):
            return float(value)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{quoted(value)} is not a number")


def plain_id(value: Any) -> Any:
    """Basket ids end up in pickles, which must load without pandas."""
    if isinstance(value, tuple):
        return tuple(map(plain_id, value))
    if isinstance(value, np.generic):
        return value.item()
    if not type(value).__module__.startswith("pandas"):
        return value
    if is_missing(value):
        return None
    if hasattr(value, "to_pydatetime") and not value.nanosecond:
        time = value.to_pydatetime()
        if time.utcoffset() != time.replace(fold=1 - time.fold).utcoffset():
            # Within one zone, Python takes the two 01:30s of a clock change for equal.
            return time.replace(tzinfo=timezone(time.utcoffset()), fold=0)
        return time
    return str(value)


def is_cursor(source: Any) -> bool:
    """Of a DB-API database, a wrapper of one, or a result of SQLAlchemy.

    A frame may have their methods, but then `columns` is no method.
    """
    if not callable(getattr(type(source), "columns", callable)):
        return False
    is_described = hasattr(type(source), "keys") or hasattr(source, "description")
    return is_described and callable(getattr(source, "fetchall", None))


def is_frame(source: Any) -> bool:
    """Or a cursor, or a stream of Arrow's. A series has a stream too, but no schema."""
    kind = type(source)
    return is_table(source) or (hasattr(kind, "__arrow_c_stream__") and hasattr(kind, "schema"))


def is_table(source: Any) -> bool:
    """Asked of the type, since a lazy frame works for the answer."""
    return hasattr(type(source), "columns") or is_cursor(source)


def convert_each(
    convert: Callable[[Any], Any], values: Sequence[Any], place: Callable[[int], str]
) -> list[Any]:
    """Convert all values, and name the place of the first that cannot be."""
    converted: list[Any] = []
    try:
        converted.extend(map(convert, values))
    except ValueError as error:
        raise InputError(f"{place(len(converted))}: {error}") from None
    return converted


def code_items(values: Sequence[Any], place: Callable[[int], str]) -> tuple[Int32s, list[Item]]:
    """Return each value's position among the distinct items, and those by first appearance."""
    if not set(map(type, values)) <= {int, str}:
        values = convert_each(as_item, values, place)
    code_of = dict.fromkeys(values, MISSING)
    items = [item for item in code_of if type(item) is int or (item and not item.isspace())]
    code_of.update(zip(items, range(len(items)), strict=True))
    return np.fromiter(map(code_of.__getitem__, values), np.int32, len(values)), items


def as_numbers(values: Sequence[Any], place: Callable[[int], str]) -> Floats:
    if set(map(type, values)) <= {int, float, np.int64, np.float64}:
        with suppress(OverflowError):  # the slow way finds the place
            return np.array(values, np.float64)
    return np.array(convert_each(as_number, values, place), np.float64)
