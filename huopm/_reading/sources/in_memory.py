"""Data that is already in memory, as a table or as ready lines."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._model.errors import InputError
from huopm._model.lookup import spellings
from huopm._model.types import Item
from huopm._model.wording import listed
from huopm._reading.cells.values import is_table, row_ids, wrong_width
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan
from huopm._reading.sources.iterables import iterable_lines
from huopm._reading.sources.matrix import checked_shape, matrix_lines

if TYPE_CHECKING:
    from huopm._reading.table import Table


def open_frame(frame: Any) -> "Table":
    from huopm._reading.sources.frames import frame_table

    _refuse_spark(frame)
    return frame_table(frame)


def open_anything(X: Any, fitted: Plan | None, sought: Sequence[Item]) -> "Table | Lines":
    """Take whatever `fit` takes. After a fit, `sought` are the items in its patterns."""
    _refuse_other_things(X)
    if is_table(X):
        return open_frame(X)
    if (hasattr(X, "__array__") and not isinstance(X, Iterable)) or _lists_rows(X, fitted):
        X = np.asarray(X)
    is_array = hasattr(X, "tocoo") or isinstance(X, np.ndarray)
    if is_array and (opened := _open_array(X, fitted or Plan(), sought)) is not None:
        return opened
    if not isinstance(X, Iterable):
        raise TypeError(
            "expected Transactions, an iterable of dicts or item lists, a data frame or a matrix,"
            f" not {type(X).__name__}"
        )
    # A column of lists: Arrow would yield scalars of its own, and Polars a Series per basket.
    to_list = getattr(X, "to_pylist", None) or getattr(X, "to_list", None)
    lines = iterable_lines(to_list() if to_list else X)
    if hasattr(X, "iloc"):
        lines.basket_ids = row_ids(X)
    return lines


def _lists_rows(X: Any, fitted: Plan | None) -> bool:
    """After a fit on columns, lists of as many numbers are rows, unless they could be baskets."""
    if not (fitted and fitted.form in ("array", "wide") and isinstance(X, list | tuple)):
        return False
    items = set(fitted.item_columns.values() or range(fitted.width))
    if not all(
        isinstance(row, list | tuple) and len(row) in (fitted.width, len(items)) for row in X
    ):
        return False
    return all(isinstance(cell, Real) for row in X for cell in row) and not all(
        len(items.intersection(row)) == len(row) for row in X
    )


def _open_array(X: Any, fitted: Plan, sought: Sequence[Item]) -> "Table | Lines | None":
    """None for an array that holds items, and not their quantities."""
    is_numbers = hasattr(X, "tocoo") or _holds_quantities(X)
    if not is_numbers and X.ndim != 2:
        return None
    width = checked_shape(X)[1]
    if fitted.form == "wide" and is_numbers and width == len(fitted.item_columns):
        has_gaps = type(X) is np.ndarray and X.dtype.kind == "f"  # as in the frame, no items
        cells = np.where(np.isnan(X), 0, X) if has_gaps else X
        return matrix_lines(cells, fitted.item_columns.values())
    if fitted.columns and width == fitted.width:  # its columns are those of the fitted frame
        from huopm._reading.sources.frames import array_table

        return array_table(X, fitted.columns[:width])
    if not is_numbers:
        return None
    if fitted.form in ("array", "wide") and width != fitted.width:
        raise wrong_width(width, fitted.width)
    numbers = (each for item in sought for each in spellings(item) if isinstance(each, int))
    if sought and fitted.form != "array" and not any(0 <= number < width for number in numbers):
        raise InputError(
            f"a matrix's items are its column numbers, but the patterns hold {listed(sought, 3)}."
            " Name the columns with Transactions.from_matrix(X, items=...)"
        )
    return matrix_lines(X, None)


def _holds_quantities(array: np.ndarray[Any, Any]) -> bool:
    """An array of text, or of lists, holds items instead."""
    if array.dtype == object:
        return array.ndim == 2 and not any(isinstance(cell, str) for cell in array.flat)
    return array.dtype.kind not in "UT"


def _refuse_spark(X: object) -> None:
    if any(str(base.__module__).startswith("pyspark.") for base in type(X).__mro__):
        raise TypeError("mine a Spark DataFrame with huopm.spark.mine")


def _refuse_other_things(X: Any) -> None:
    _refuse_spark(X)
    if isinstance(X, str | bytes | os.PathLike | io.IOBase):
        raise TypeError("expected baskets, not a path or a file: read it with huopm.read(path)")
    if isinstance(X, Mapping) and not hasattr(X, "tocoo"):
        raise TypeError(
            "expected several baskets, not one mapping: pass [basket] for a single basket,"
            " mapping.values() for baskets by id, or a data frame for columns"
        )
