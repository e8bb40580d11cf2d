"""Patterns again from their frame, which may have been sorted or filtered."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from huopm._model.holder import Holder, record_of
from huopm._model.lookup import as_itemsets
from huopm._model.patterns import PatternTable
from huopm._model.ragged import offsets_of
from huopm._model.types import Item, item_order

_NEEDED = "items", "count", "support", "occupancy"


def as_patterns(patterns: Any, names: Mapping[Item, str] | None = None) -> PatternTable:
    if isinstance(patterns, Holder) and isinstance(table := record_of(patterns), PatternTable):
        return table
    columns = list(getattr(patterns, "columns", ()))
    if not set(_NEEDED) <= set(columns) or "group" in columns:
        raise TypeError(
            "expected Patterns, Findings, or their frame with the columns " + ", ".join(_NEEDED)
        )
    itemsets = as_itemsets(patterns)
    flat = [item for itemset in itemsets for item in itemset]
    items = sorted(set(flat), key=item_order)
    code = {item: at for at, item in enumerate(items)}
    if "names" in columns:
        shown = (name for row in patterns["names"].to_list() for name in row)
        names = {item: name for item, name in zip(flat, shown, strict=True) if name != str(item)}
    counts, supports, occupancies = (np.asarray(patterns[name]) for name in _NEEDED[1:])
    return PatternTable(
        offsets=offsets_of(np.array(list(map(len, itemsets)), np.int64)),
        codes=np.array([code[item] for item in flat], np.int32),
        counts=counts.astype(np.int64),
        occupancies=occupancies.astype(np.float64),
        items=tuple(items),
        names=names or {},
        n_baskets=round(counts.sum() / supports.sum()) if items else 0,
    )
