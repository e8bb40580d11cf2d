"""A result as a pandas or Polars frame."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._base.errors import require
from huopm._base.threads import check_polars_can_run
from huopm._base.types import Item, NDArray
from huopm._table.table import COUNT, LABEL, Outlet, ResultTable, name_of

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


def pandas_frame(table: ResultTable, names: bool) -> pd.DataFrame:
    pandas = require("pandas", "to_pandas")

    def cells(own: ResultTable, by_name: bool) -> NDArray[np.object_]:
        array, used = np.empty(len(own.items), object), _used(own, by_name)
        array[list(used)] = np.fromiter(used.values(), object)
        return array

    frame: pd.DataFrame = pandas.DataFrame(
        _columns(table, "frames", names, cells, _tuples, np.copy)
    )
    labels = {column.name for column in table.columns if column.kind is LABEL}
    for name in labels.union(table.single_items()).intersection(frame.columns):
        frame[name] = frame[name].infer_objects()
    return frame


def polars_frame(table: ResultTable, names: bool, place: Outlet = "frames") -> pl.DataFrame:
    import polars as pl

    def cells(own: ResultTable, by_name: bool) -> pl.Series:
        used = map(_used(own, by_name).get, range(len(own.items)))
        if not by_name and _all_fit_int64(own.items):  # a column has one type
            return pl.Series(list(used), dtype=pl.Int64)
        return pl.Series([None if each is None else str(each) for each in used], dtype=pl.String)

    check_polars_can_run()
    frame = pl.DataFrame(_columns(table, place, names, cells, _lists, _polars_column))
    return frame.cast({c.name: pl.Int64 for c in table.columns if c.has_gaps and c.kind is COUNT})


def _columns(
    table: ResultTable,
    place: Outlet,
    names: bool,
    cells: Callable[[ResultTable, bool], Any],
    listed: Callable[[ResultTable, Any], Any],
    as_column: Callable[[NDArray[Any]], Any],
) -> dict[str, Any]:
    """`cells` gives one for each code: the item, or else its name."""
    singles, items = table.single_items(), cells(table, False)
    columns = {"items": listed(table, items)} if table.has_items else {}
    columns |= {key: items[at] for key, at in singles.items()}
    columns |= {column.name: as_column(values) for column, values in table.figures(place).items()}
    if names and table.has_items:
        columns["names"] = listed(table, shown := cells(table, True))
        columns |= {f"{key}_name": shown[at] for key, at in singles.items()}
    for key, own in table.item_lists().items():
        columns[key] = listed(own, cells(own, False))
        if names:
            columns[f"{key}_names"] = listed(own, cells(own, True))
    return columns


def _polars_column(values: NDArray[Any]) -> pl.Series:
    import polars as pl

    if values.dtype != object:
        return pl.Series(values.copy(), nan_to_null=True)  # or the frame would share the array
    labels = values.tolist()
    kinds = set(map(type, labels)) - {type(None)}
    if kinds and kinds <= {int, float, bool}:
        with suppress(OverflowError, TypeError):
            kind = float if float in kinds else kinds.pop()
            numbers = pl.Series(np.array([each or 0 for each in labels], kind))
            return numbers.scatter(np.flatnonzero([each is None for each in labels]), None)
    return pl.Series([None if each is None else str(each) for each in labels], dtype=pl.String)


def _used(table: ResultTable, by_name: bool) -> dict[int, Item]:
    used = table.used_items()
    return {code: name_of(item, table.names) for code, item in used.items()} if by_name else used


def _all_fit_int64(ordered: tuple[Item, ...]) -> bool:
    ends = ordered[:1] + ordered[-1:]
    return all(not isinstance(item, str) and -(2**63) <= item < 2**63 for item in ends)


def _tuples(table: ResultTable, cells: NDArray[np.object_]) -> NDArray[np.object_]:
    flat = tuple(cells[table.codes].tolist())
    tuples = (flat[start:stop] for start, stop in pairwise(table.offsets.tolist()))
    return np.fromiter(tuples, object, len(table))


def _lists(table: ResultTable, cells: pl.Series) -> pl.Series:
    import polars as pl

    rows = np.repeat(np.arange(len(table)), lengths := table.lengths)
    lines = pl.DataFrame({"row": pl.Series(rows).set_sorted(), "item": cells[table.codes]})
    lists = lines.group_by("row", maintain_order=True).agg("item")["item"]
    if lengths.all():
        return lists
    lists = lists.append(pl.Series([[]], dtype=lists.dtype))
    return lists[np.where(lengths > 0, np.cumsum(lengths > 0), len(lists)) - 1]
