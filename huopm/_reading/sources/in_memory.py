"""Data that is already in memory: frames, matrices, dicts and lists."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._base.errors import InputError
from huopm._base.lookup import spellings
from huopm._base.types import Item
from huopm._base.wording import listed, quoted
from huopm._reading.cells.coded import Integers
from huopm._reading.cells.values import (
    as_numbers,
    checked_labels,
    code_items,
    is_missing,
    is_table,
    label_as_item,
    plain_id,
    wrong_width,
)
from huopm._reading.lines import Lines, baskets_of, check_sizes
from huopm._reading.plan import Plan

if TYPE_CHECKING:
    from huopm._reading.table import Table

_place = "basket {}".format


def open_frame(frame: Any) -> "Table":
    from huopm._reading.sources.frames import frame_table

    _refuse_spark(frame)
    return frame_table(frame)


def open_anything(X: Any, fitted: Plan, sought: Sequence[Item]) -> "Table | Lines":
    """Take whatever `fit` takes. After a fit, `sought` are the items in its patterns."""
    _refuse_spark(X)
    if isinstance(X, str | bytes | os.PathLike | io.IOBase):
        raise TypeError("expected baskets, not a path or a file: read it with huopm.read(path)")
    if isinstance(X, Mapping) and not hasattr(X, "tocoo"):
        raise TypeError(
            "expected several baskets, not one mapping: pass [basket] for a single basket,"
            " mapping.values() for baskets by id, or a data frame for columns"
        )
    if is_table(X):
        return open_frame(X)
    if (hasattr(X, "__array__") and not isinstance(X, Iterable)) or _lists_rows(X, fitted):
        X = np.asarray(X)
    is_array = hasattr(X, "tocoo") or isinstance(X, np.ndarray)
    if is_array and (opened := _open_array(X, fitted, sought)) is not None:
        return opened
    if not isinstance(X, Iterable):
        raise TypeError(
            "expected Transactions, an iterable of dicts or item lists, a data frame or a matrix,"
            f" not {type(X).__name__}"
        )
    # A column of lists: Arrow would yield scalars of its own, and Polars a Series per basket.
    to_list = getattr(X, "to_pylist", None) or getattr(X, "to_list", None)
    lines = iterable_lines(to_list() if to_list else X)
    if hasattr(X, "iloc") and hasattr(X, "index"):
        lines.basket_ids = list(map(plain_id, X.index.tolist()))
    return lines


def _lists_rows(X: Any, fitted: Plan) -> bool:
    """After a fit on columns, lists of as many numbers are rows, unless they could be baskets."""
    if not (fitted.form in ("array", "wide") and isinstance(X, list | tuple)):
        return False
    items = set(fitted.item_columns.values() or range(fitted.width))
    widths = fitted.width, len(items)
    are_rows = all(isinstance(row, list | tuple) and len(row) in widths for row in X)
    are_numbers = are_rows and all(isinstance(cell, Real) for row in X for cell in row)
    return are_numbers and not all(len(items.intersection(row)) == len(row) for row in X)


def _open_array(X: Any, fitted: Plan, sought: Sequence[Item]) -> "Table | Lines | None":
    """None for an array that holds items, and not their quantities."""
    is_numbers = hasattr(X, "tocoo") or X.dtype.kind not in "UT"
    if isinstance(X, np.ndarray) and X.dtype == object:  # which may hold text or lists
        is_numbers = X.ndim == 2 and not any(isinstance(cell, str) for cell in X.flat)
    if not is_numbers and X.ndim != 2:
        return None
    width = _checked_shape(X)[1]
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


def _refuse_spark(X: object) -> None:
    if any(str(base.__module__).startswith("pyspark.") for base in type(X).__mro__):
        raise TypeError(
            "a Spark DataFrame goes to huopm.spark.mine, summarize, trips, suggest, compare or"
            " report"
        )


def iterable_lines(source: Iterable[Any]) -> Lines:
    mentions: list[Any] = []
    quantities: list[Any] = []  # filled as far as the last dict
    ends = [0]
    for basket in source:
        if type(basket) is list:
            mentions += basket
        elif isinstance(basket, dict | Mapping):
            if len(quantities) < len(mentions):
                quantities += repeat(1, len(mentions) - len(quantities))
            mentions += basket
            quantities += basket.values()
        elif isinstance(basket, str | bytes | bytearray):
            raise InputError(
                f"{_place(len(ends) - 1)} is the string {quoted(basket)}, not a list of items:"
                " split it, or put it in a list"
            )
        elif np.iterable(basket):
            mentions.extend(basket)
        elif not is_missing(basket):
            raise InputError(
                f"{_place(len(ends) - 1)} is {quoted(basket)}: a basket is a dict of quantities"
                " or a list of items"
            )
        ends.append(len(mentions))

    baskets = baskets_of(np.diff(ends))
    codes, items = code_items(mentions, lambda line: _place(baskets[line]))
    lines = Lines(
        baskets=baskets, n_baskets=len(ends) - 1, codes=codes, items=items, basket_place=_place
    )
    if quantities:
        quantities += repeat(1, len(mentions) - len(quantities))
        lines.quantities = as_numbers(quantities, lines.place)
    return lines


def is_matrix(X: Any) -> bool:
    return hasattr(X, "tocoo") or isinstance(X, np.ndarray | list | tuple)


def matrix_lines(matrix: Any, items: Iterable[Any] | None) -> Lines:
    if not hasattr(matrix, "tocoo"):
        try:
            matrix = np.asarray(np.ma.filled(matrix, 0))
        except ValueError:
            raise InputError("the rows of a matrix must be of equal length") from None
    height, width = _checked_shape(matrix)
    rows, columns, quantities = _filled_cells(matrix)
    if items is not None:
        code_of, distinct = code_items(list(map(label_as_item, checked_labels(items, width))), str)
        codes = code_of[columns]
    elif width <= len(columns):
        codes, distinct = columns, Integers(np.arange(width, dtype=np.int64))
    else:  # nothing follows a huge width
        used, codes = np.unique(columns, return_inverse=True)
        distinct = Integers(used.astype(np.int64))
    return Lines(
        baskets=rows,
        n_baskets=height,
        codes=codes.astype(np.int32, copy=False),
        items=distinct,
        quantities=quantities.astype(np.float64, copy=False),
        basket_place="row {}".format,
        settings={"form": "array", "width": width},
    )


def _checked_shape(matrix: Any) -> tuple[int, int]:
    if len(matrix.shape) != 2:
        raise InputError(
            f"a matrix has two dimensions, baskets × items, not shape {matrix.shape}. Reshape your"
            " data with .reshape(1, -1) if it is a single basket"
        )
    n_baskets, n_items = matrix.shape
    check_sizes(baskets=n_baskets)
    return n_baskets, n_items


def _filled_cells(matrix: Any) -> tuple[Any, Any, Any]:
    """Their rows, their columns and their quantities."""
    if matrix.dtype == object and not hasattr(matrix, "tocoo"):
        place, width = "row {}, column {}".format, matrix.shape[1]
        numbers = as_numbers(matrix.ravel(), lambda at: place(*divmod(at, width)))
        matrix = numbers.reshape(matrix.shape)
    if (dtype := matrix.dtype).kind not in "biuf":
        as_sklearn_says = ". Complex data not supported" if dtype.kind == "c" else ""
        raise InputError(f"a matrix holds quantities or truth values, not {dtype}{as_sklearn_says}")
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        return rows.astype(np.int32), columns, matrix[rows, columns]
    cells = matrix.tocoo(copy=True)
    if not getattr(matrix, "has_canonical_format", True):
        cells = cells.astype(np.float64)  # which adds up repeated cells, as SciPy defines them
        cells.sum_duplicates()
    cells.eliminate_zeros()
    return cells.row.astype(np.int32), cells.col, cells.data
