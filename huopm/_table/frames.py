"""A result as a pandas or Polars frame."""

from __future__ import annotations

from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._base.errors import require
from huopm._base.threads import check_polars_can_run
from huopm._table.layout import Column, FigureColumn, ItemColumn, laid_out
from huopm._table.table import COUNT, Outlet, ResultTable

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


def pandas_frame(table: ResultTable, names: bool) -> pd.DataFrame:
    pandas = require("pandas", "to_pandas")

    def converted(column: Column) -> Any:
        if isinstance(column, FigureColumn):
            values = column.values()
            return pandas.Series(values).infer_objects() if values.dtype == object else values
        cells, used = np.empty(len(column.table.items), object), column.used_cells()
        cells[list(used)] = np.fromiter(used.values(), object)
        if column.offsets is None:
            return pandas.Series(cells[column.codes]).infer_objects()
        flat = tuple(cells[column.codes].tolist())
        tuples = (flat[start:stop] for start, stop in pairwise(column.offsets.tolist()))
        return np.fromiter(tuples, object, len(table))

    columns = laid_out(table, "frames", names).items()
    frame: pd.DataFrame = pandas.DataFrame({name: converted(each) for name, each in columns})
    return frame


def polars_frame(table: ResultTable, names: bool, place: Outlet = "frames") -> pl.DataFrame:
    import polars as pl

    check_polars_can_run()
    columns = laid_out(table, place, names).items()
    frame = pl.DataFrame({name: _polars_column(each) for name, each in columns})
    return frame.cast({c.name: pl.Int64 for c in table.columns if c.has_gaps and c.kind is COUNT})


def _polars_column(column: Column) -> pl.Series:
    import polars as pl

    if isinstance(column, ItemColumn):
        return _polars_items(column)
    if (values := column.values()).dtype != object:
        return pl.Series(values.copy(), nan_to_null=True)  # or the frame would share the array
    labels = values.tolist()
    kinds: set[Any] = set(map(type, labels)) - {type(None)}
    if kinds and kinds <= {int, float, bool}:
        with suppress(OverflowError, TypeError):
            return pl.Series(labels, dtype=pl.Float64 if float in kinds else kinds.pop())
    return pl.Series([None if each is None else str(each) for each in labels], dtype=pl.String)


def _polars_items(column: ItemColumn) -> pl.Series:
    import polars as pl

    items = column.table.items
    used, ends = map(column.used_cells().get, range(len(items))), items[:1] + items[-1:]
    # A column has one type.
    if not column.by_name and all(not isinstance(n, str) and -(2**63) <= n < 2**63 for n in ends):
        cells = pl.Series(list(used), dtype=pl.Int64)
    else:
        cells = pl.Series([None if each is None else str(each) for each in used], dtype=pl.String)
    if column.offsets is None:
        return cells[column.codes]
    lengths = np.diff(column.offsets)
    rows = pl.Series(np.arange(len(lengths)).repeat(lengths)).set_sorted()
    lines = pl.DataFrame({"row": rows, "item": cells[column.codes]})
    lists = lines.group_by("row", maintain_order=True).agg("item")["item"]
    if lengths.all():
        return lists
    lists = lists.append(pl.Series([[]], dtype=lists.dtype))
    return lists[np.where(lengths > 0, np.cumsum(lengths > 0), len(lists)) - 1]
