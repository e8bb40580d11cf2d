"""Patterns as features: each pattern's share of each basket."""

from typing import Any

import numpy as np

from huopm._analysis.index import index_of
from huopm._analysis.pattern_baskets import codes_among
from huopm._model.baskets import Baskets
from huopm._model.patterns import PatternTable
from huopm._running.threads import supervised


def share_matrix(patterns: PatternTable, baskets: Baskets, backend: str, *, as_input: bool) -> Any:
    """With `as_input`, baskets that were left out keep their place, as empty rows."""
    from scipy import sparse

    codes, n_codes = codes_among(patterns, baskets)
    index = index_of(baskets, backend, n_codes)
    data, rows, starts = supervised(
        lambda: index.sum_by_set(index.by_item(baskets.utilities), patterns.offsets, codes),
        index.cancel,
    )
    data /= baskets.totals[rows]
    np.minimum(data, 1.0, out=data)
    n_rows = len(baskets)
    if as_input:
        n_rows, rows = baskets.n_input_baskets, baskets.positions.astype(np.int32)[rows]
    return sparse.csc_matrix((data, rows, starts), shape=(n_rows, len(patterns))).tocsr()


def feature_names(patterns: PatternTable) -> list[str]:
    """Join each pattern's items. Text that could pass for something else is quoted."""
    integers = {str(item) for item in patterns.items if isinstance(item, int)}
    labels = {
        item: repr(item) if item in integers or set("+'\"") & set(str(item)) else str(item)
        for item in patterns.compact().items
    }
    return [" + ".join(labels[item] for item in items) for items in patterns.itemsets()]
