"""Data that is already in memory, as baskets."""

import io
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.types import Item
from huopm._reading.assembly import assembled
from huopm._reading.formats.iterables import iterable_lines
from huopm._reading.formats.matrix import is_matrix, matrix_lines
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.values import row_ids


def from_anything(X: Any, profits: Any) -> tuple[Baskets, dict[Item, float] | None]:
    """Tell from the data itself how it holds its baskets. Return the profits as a table too."""
    _refuse_other_things(X)
    options = Options(has_profits=profits is not None)
    return assembled(lambda options: {"": _lines(X, options)}, options, profits)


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


def _lines(X: Any, options: Options) -> Lines:
    if hasattr(X, "tocoo") or (isinstance(X, np.ndarray) and _holds_quantities(X)):
        return matrix_lines(X, None)
    if hasattr(type(X), "columns"):  # asked of the type, since a lazy frame works for the answer
        from huopm._reading.formats.frame_layouts import recognised_frame_lines

        return recognised_frame_lines(X, options)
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
