"""Data that is already in memory, as baskets."""

import io
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.errors import InputError
from huopm._model.types import Item
from huopm._model.wording import listed
from huopm._reading.columns.headers import header_score, names_basket_and_item
from huopm._reading.formats.iterables import iterable_lines
from huopm._reading.formats.matrix import matrix_lines, row_ids
from huopm._reading.lines import Lines
from huopm._reading.options import Options, Roles
from huopm._reading.profit_tables import profit_table
from huopm._reading.rules import build

_ID_NAME = re.compile(
    r"(?i:(?:.*[ _.-])?(?:id|index|key)|unnamed.*|customer|user|client|member|date|day)"
    r"|.*[a-z]I[dD]"
)
_LEAST_EMPTY_SHARE = 0.1


def from_anything(X: Any, profits: Any) -> tuple[Baskets, dict[Item, float] | None]:
    """Tell from the data itself how it holds its baskets. Return the profits as a table too."""
    _refuse_other_things(X)
    return _built(_lines(X, Options(has_profits=profits is not None)), profits)


def from_frame(frame: Any, profits: Any, strict: bool, options: Options) -> Baskets:
    from huopm._reading.formats.frame import frame_lines

    _refuse_spark(frame)
    return _built(
        frame_lines(frame, options), profits, strict=strict, ignore_case=options.ignore_case
    )[0]


def from_matrix(matrix: Any, items: Any, profits: Any, strict: bool) -> Baskets:
    _refuse_spark(matrix)
    return _built(matrix_lines(matrix, items), profits, strict=strict)[0]


def _built(lines: Lines, profits: Any, **rules: bool) -> tuple[Baskets, dict[Item, float] | None]:
    table = None if profits is None else profit_table(profits, lines)
    return build(lines, table, **rules), table


def _lines(X: Any, options: Options) -> Lines:
    if hasattr(X, "tocoo") or (isinstance(X, np.ndarray) and _holds_quantities(X)):
        return matrix_lines(X, None)
    if hasattr(type(X), "columns"):  # asked of the type, since a lazy frame works for the answer
        return _long_or_wide(X, options)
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


def _long_or_wide(frame: Any, options: Options) -> Lines:
    from huopm._reading.formats.frame import eager, frame_grid
    from huopm._reading.tables.table_lines import choose_columns, table_lines

    grid = frame_grid(frame)
    names = grid.names
    if names_basket_and_item(names):
        return table_lines(grid, options)
    if lines := _as_wide(eager(frame)):
        return lines
    try:
        choice = choose_columns(grid, options)
    except InputError:
        pass
    else:
        return table_lines(grid, options, choice)
    raise InputError(
        f"cannot tell how the frame with the columns {listed(names, 40)} holds its baskets."
        " For one row per basket line, use Transactions.from_frame(df, basket=..., item=...);"
        " for one row per basket and one column per item, Transactions.from_matrix(df)"
    )


def _as_wide(frame: Any) -> Lines | None:
    """Read a frame as a matrix, unless it may be a table whose columns have unknown names."""
    kinds = [str(dtype).lower() for dtype in frame.dtypes]
    if not all(re.search("bool|int|float|double|decimal", kind) for kind in kinds):
        return None
    lines = matrix_lines(frame, None)
    assert lines.quantities is not None
    filled = lines.quantities[~np.isnan(lines.quantities)]
    if (filled == 1).all() or all("sparse" in kind for kind in kinds):
        return lines
    names = list(map(str, frame.columns))
    if header_score(names, Roles()) or any(map(_ID_NAME.fullmatch, names)):
        return None
    first = np.zeros(lines.n_baskets)
    first[lines.baskets[lines.codes == 0]] = lines.quantities[lines.codes == 0]
    if len(first) > 3 and (np.diff(first) >= 0).all() and len(np.unique(first)) > 2:
        return None  # ids in ascending order
    # In a table nearly every cell is filled, and in a matrix many are not.
    n_cells = frame.shape[0] * frame.shape[1]
    return lines if n_cells - len(filled) >= _LEAST_EMPTY_SHARE * n_cells else None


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
