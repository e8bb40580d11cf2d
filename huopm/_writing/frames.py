"""A result as a pandas or Polars frame."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._model.errors import require
from huopm._model.patterns import PatternTable
from huopm._model.types import Item, NDArray
from huopm._running.forks import check_polars_can_run
from huopm._writing.items import name_of, single_heading, used_items

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


def pandas_frame(patterns: PatternTable, names: bool) -> pd.DataFrame:
    pandas = require("pandas", "to_pandas")

    def cells(by_code: Mapping[int, Item]) -> NDArray[np.object_]:
        table = np.empty(len(patterns.items), object)
        table[list(by_code)] = np.fromiter(by_code.values(), object)
        return table

    used = used_items(patterns)
    shown = cells(_names(patterns, used)) if names else None
    frame: pd.DataFrame = pandas.DataFrame(_columns(patterns, cells(used), shown, _tuples, np.copy))
    for name in {"group", *patterns.single_items()}.intersection(frame.columns):
        frame[name] = frame[name].infer_objects()
    return frame


def polars_frame(patterns: PatternTable, names: bool) -> pl.DataFrame:
    import polars as pl

    def cells(by_code: Mapping[int, Item], dtype: type[pl.DataType] = pl.String) -> pl.Series:
        return pl.Series([by_code.get(code) for code in range(len(patterns.items))], dtype=dtype)

    check_polars_can_run()
    used = used_items(patterns)
    # A column has one type.
    items = cells(used, pl.Int64) if _all_fit_int64(patterns.items) else cells(_texts(used))
    shown = cells(_names(patterns, used)) if names else None
    return pl.DataFrame(_columns(patterns, items, shown, _lists, _polars_column))


def _columns(
    patterns: PatternTable,
    items: Any,
    names: Any,
    listed: Callable[[PatternTable, Any], Any],
    as_column: Callable[[NDArray[Any]], Any],
) -> dict[str, Any]:
    """`items` and `names` hold a cell for each code."""
    singles, figures = patterns.single_items(), patterns.figures()
    if patterns.has_length:
        figures = {"length": np.diff(patterns.offsets), **figures}
    columns = {"items": listed(patterns, items)} | {key: items[at] for key, at in singles.items()}
    columns |= {key: as_column(values) for key, values in figures.items()}
    if names is not None:
        columns["names"] = listed(patterns, names)
        columns |= {single_heading(key, "name"): names[at] for key, at in singles.items()}
    return columns


def _polars_column(values: NDArray[Any]) -> pl.Series:
    import polars as pl

    if values.dtype != object:
        return pl.Series(values.copy(), nan_to_null=True)  # or the frame would share the array
    labels = values.tolist()
    kinds = set(map(type, labels))
    if kinds and kinds <= {int, float, bool}:
        with suppress(OverflowError, TypeError):
            return pl.Series(np.array(labels, float if float in kinds else kinds.pop()))
    return pl.Series(list(map(str, labels)), dtype=pl.String)


def _texts(used: Mapping[int, Item]) -> dict[int, str]:
    return {code: str(item) for code, item in used.items()}


def _names(patterns: PatternTable, used: Mapping[int, Item]) -> dict[int, str]:
    return {code: name_of(item, patterns.names) for code, item in used.items()}


def _all_fit_int64(ordered: tuple[Item, ...]) -> bool:
    ends = ordered[:1] + ordered[-1:]
    return all(not isinstance(item, str) and -(2**63) <= item < 2**63 for item in ends)


def _tuples(patterns: PatternTable, table: NDArray[np.object_]) -> NDArray[np.object_]:
    flat = tuple(table[patterns.codes].tolist())
    tuples = (flat[start:stop] for start, stop in pairwise(patterns.offsets.tolist()))
    return np.fromiter(tuples, object, len(patterns))


def _lists(patterns: PatternTable, table: pl.Series) -> pl.Series:
    import polars as pl

    rows = np.repeat(np.arange(len(patterns)), np.diff(patterns.offsets))
    lines = pl.DataFrame({"row": pl.Series(rows).set_sorted(), "item": table[patterns.codes]})
    return lines.group_by("row", maintain_order=True).agg("item")["item"]
