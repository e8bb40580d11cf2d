"""Data that is already in memory, as baskets."""

import io
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.errors import InputError
from huopm._model.layout import Fitted, Input, Layout
from huopm._model.lookup import spellings
from huopm._model.wording import listed
from huopm._reading.assembly import assembled
from huopm._reading.cells.values import row_ids
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.sources.iterables import iterable_lines
from huopm._reading.sources.matrix import checked_shape, is_matrix, matrix_lines, wrong_width


def from_anything(X: Any, profits: Any, fitted: Fitted | None = None) -> Input:
    """Tell from the data itself, or else from the fit, how it holds its baskets."""
    _refuse_other_things(X)
    layouts = []

    def read(options: Options) -> dict[str, Lines]:
        lines = _lines(X, options, fitted or Fitted(None, ()))
        layouts.append(lines.layout)
        return {"": lines}

    return Input(*assembled(read, Options(has_profits=profits is not None), profits), *layouts)


def from_frame(frame: Any, options: Options, profits: Any, products: Any) -> Baskets:
    from huopm._reading.formats.frame_layouts import frame_lines

    _refuse_spark(frame)
    return assembled(lambda options: {"": frame_lines(frame, options)}, options, profits, products)[
        0
    ]


def from_matrix(matrix: Any, items: Any, profits: Any, strict: bool) -> Baskets:
    _refuse_spark(matrix)
    if is_matrix(matrix):
        lines = matrix_lines(matrix, items)
    else:
        from huopm._reading.formats.frame_layouts import wide_frame_lines

        lines = wide_frame_lines(matrix, items)
    return assembled(lambda _: {"": lines}, Options(strict=strict), profits)[0]


def _lines(X: Any, options: Options, fitted: Fitted) -> Lines:
    if hasattr(type(X), "columns"):  # asked of the type, since a lazy frame works for the answer
        from huopm._reading.remembered import frame_lines_like

        return frame_lines_like(X, fitted.layout, options)
    if (hasattr(X, "__array__") and not isinstance(X, Iterable)) or _lists_rows(X, fitted.layout):
        X = np.asarray(X)
    is_array = hasattr(X, "tocoo") or isinstance(X, np.ndarray)
    if is_array and (lines := _array_lines(X, options, fitted)):
        return lines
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


def _lists_rows(X: Any, known: Layout | None) -> bool:
    """After a fit on columns, lists of as many numbers are rows, unless they could be baskets."""
    if not (known and known.form in ("matrix", "wide") and isinstance(X, list | tuple)):
        return False
    items = set(known.items.values() or range(known.width))
    if not all(
        isinstance(row, list | tuple) and len(row) in (known.width, len(items)) for row in X
    ):
        return False
    return all(isinstance(cell, Real) for row in X for cell in row) and not all(
        len(items.intersection(row)) == len(row) for row in X
    )


def _array_lines(X: Any, options: Options, fitted: Fitted) -> Lines | None:
    """None for an array that holds items, and not their quantities."""
    known, is_numbers = fitted.layout, hasattr(X, "tocoo") or _holds_quantities(X)
    width = checked_shape(X)[1] if is_numbers or X.ndim == 2 else None
    if known and known.form == "wide" and is_numbers and width == len(known.items):
        has_gaps = type(X) is np.ndarray and X.dtype.kind == "f"  # as in the frame, no items
        return matrix_lines(np.where(np.isnan(X), 0, X) if has_gaps else X, known.items.values())
    if known and known.form != "matrix" and width == known.width:
        from huopm._reading.remembered import array_lines_like

        return array_lines_like(X, known, options)
    if width is None or not is_numbers:
        return None
    if known and known.form in ("matrix", "wide") and width != known.width:
        raise wrong_width(width, known)
    numbers = (each for item in fitted.items for each in spellings(item) if isinstance(each, int))
    if (
        fitted.items
        and not (known and known.form == "matrix")
        and not any(0 <= number < width for number in numbers)
    ):
        raise InputError(
            "a matrix's items are its column numbers, but the patterns hold"
            f" {listed(fitted.items, 3)}. Name the columns with"
            " Transactions.from_matrix(X, items=...)"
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
