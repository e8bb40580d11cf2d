"""A result as a pandas or Polars frame."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._model.errors import require
from huopm._model.patterns import PatternTable
from huopm._model.types import Item, NDArray
from huopm._writing.items import name_of, used_items

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


def pandas_frame(patterns: PatternTable, names: bool) -> pd.DataFrame:
    pandas = require("pandas", "to_pandas")
    used = used_items(patterns)
    columns = {"items": _tuples(patterns, used), **_measures(patterns)}
    if names:
        columns["names"] = _tuples(patterns, _names(patterns, used))
    frame: pd.DataFrame = pandas.DataFrame(columns)
    if "group" in columns:
        frame["group"] = frame["group"].infer_objects()
    return frame


def polars_frame(patterns: PatternTable, names: bool) -> pl.DataFrame:
    import polars as pl

    used = used_items(patterns)
    if _all_fit_int64(patterns.items):
        items = _lists(patterns, used, pl.Int64)
    else:  # a column has one type
        items = _lists(patterns, _texts(used), pl.String)
    columns = {"items": items} | {
        name: _polars_column(values) for name, values in _measures(patterns).items()
    }
    if names:
        columns["names"] = _lists(patterns, _names(patterns, used), pl.String)
    return pl.DataFrame(columns)


def _measures(patterns: PatternTable) -> dict[str, Any]:
    # Copies, because Polars would share the arrays with the frame.
    figures = {name: values.copy() for name, values in patterns.figures().items()}
    return figures if "group" in figures else {"length": np.diff(patterns.offsets), **figures}


def _polars_column(values: NDArray[Any]) -> pl.Series:
    import polars as pl

    if values.dtype != object:
        return pl.Series(values, nan_to_null=True)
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


def _tuples(patterns: PatternTable, by_code: Mapping[int, Item]) -> NDArray[np.object_]:
    table = np.empty(len(patterns.items), object)
    table[list(by_code)] = np.fromiter(by_code.values(), object)
    flat = tuple(table[patterns.codes].tolist())
    tuples = (flat[start:stop] for start, stop in pairwise(patterns.offsets.tolist()))
    return np.fromiter(tuples, object, len(patterns))


def _lists(
    patterns: PatternTable, by_code: Mapping[int, Item], dtype: type[pl.DataType]
) -> pl.Series:
    import polars as pl

    table = pl.Series([by_code.get(code) for code in range(len(patterns.items))], dtype=dtype)
    rows = np.repeat(np.arange(len(patterns)), np.diff(patterns.offsets))
    lines = pl.DataFrame({"row": pl.Series(rows).set_sorted(), "item": table[patterns.codes]})
    return lines.group_by("row", maintain_order=True).agg("item")["item"]
