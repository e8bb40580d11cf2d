"""Patterns again from their frame, which may have been sorted or filtered."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from huopm._model.holder import Holder, record_of
from huopm._model.lookup import as_itemsets
from huopm._model.patterns import PatternTable
from huopm._model.types import Item

_NEEDED = "items", "count", "support", "occupancy"


def table_to_draw(patterns: Any, names: Mapping[Item, str] | None = None) -> PatternTable:
    if isinstance(patterns, Holder) and isinstance(table := record_of(patterns), PatternTable):
        return table
    columns = list(getattr(patterns, "columns", ()))
    if not set(_NEEDED) <= set(columns) or "group" in columns:
        raise TypeError(
            "expected Patterns, Findings, or their frame with the columns " + ", ".join(_NEEDED)
        )
    itemsets = as_itemsets(patterns)
    flat = [item for itemset in itemsets for item in itemset]
    if "names" in columns:
        shown = (name for row in patterns["names"].to_list() for name in row)
        names = {item: name for item, name in zip(flat, shown, strict=True) if name != str(item)}
    counts, supports, occupancies = (np.asarray(patterns[name]) for name in _NEEDED[1:])
    return replace(
        PatternTable.of(itemsets),
        counts=counts.astype(np.int64),
        occupancies=occupancies.astype(np.float64),
        names=names or {},
        n_baskets=round(counts.sum() / supports.sum()) if flat else 0,
    )
