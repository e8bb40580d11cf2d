"""Patterns as features: each pattern's share of each basket."""

from itertools import pairwise
from typing import Any

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.errors import require
from huopm._model.lookup import code_of
from huopm._model.patterns import PatternTable
from huopm._model.ragged import offsets_of
from huopm._model.types import Floats, Int32s, Int64s
from huopm._running.threads import supervised

_Columns = tuple[Floats, Int32s, Int64s]


def share_matrix(patterns: PatternTable, baskets: Baskets, backend: str, *, as_input: bool) -> Any:
    """With `as_input`, baskets that were left out keep their place, as empty rows."""
    sparse = require("scipy.sparse", "transform")
    codes, n_codes = _codes_among(patterns, baskets)
    sum_utilities = _sum_compiled if backend == "c" else _sum_plainly
    data, rows, starts = sum_utilities(baskets, patterns.offsets, codes, n_codes)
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


def _codes_among(patterns: PatternTable, baskets: Baskets) -> tuple[Int32s, int]:
    """Give the patterns' items the baskets' codes. An item that no basket holds gets a new one."""
    patterns = patterns.compact()
    exact = set(patterns.items)
    n_codes = len(baskets.items)
    codes = np.arange(n_codes, n_codes + len(exact), dtype=np.int32)
    for at, item in enumerate(patterns.items):
        code = code_of(item, baskets.items)
        # 7 from a frame meets "7" from a file, unless the patterns tell the two apart.
        if code is not None and (baskets.items[code] == item or baskets.items[code] not in exact):
            codes[at] = code
    return codes[patterns.codes], n_codes + len(exact)


def _sum_compiled(baskets: Baskets, offsets: Int64s, codes: Int32s, n_codes: int) -> _Columns:
    from huopm._containment import Index

    index = Index(baskets.offsets, baskets.codes, n_codes)
    return supervised(
        lambda: index.sum_values(baskets.utilities, offsets, codes), index.cancel, lambda: None
    )


def _sum_plainly(baskets: Baskets, offsets: Int64s, codes: Int32s, n_codes: int) -> _Columns:
    by_item = np.argsort(baskets.codes, kind="stable")
    holders = np.repeat(np.arange(len(baskets), dtype=np.int32), np.diff(baskets.offsets))[by_item]
    utilities = baskets.utilities[by_item]
    starts = offsets_of(np.bincount(baskets.codes, minlength=n_codes))
    all_rows, all_sums = [holders[:0]], [utilities[:0]]
    for start, stop in pairwise(offsets.tolist()):
        # Rarest first, as the compiled twin adds them, so that both round alike.
        ranked = sorted(codes[start:stop], key=lambda code: (starts[code + 1] - starts[code], code))
        first, *others = (slice(starts[code], starts[code + 1]) for code in ranked)
        rows, sums = holders[first], utilities[first]
        for lines in others:
            rows, mine, theirs = np.intersect1d(rows, holders[lines], True, True)
            sums = sums[mine] + utilities[lines][theirs]
        all_rows.append(rows)
        all_sums.append(sums)
    lengths = np.array([len(rows) for rows in all_rows[1:]], np.int64)
    return np.concatenate(all_sums), np.concatenate(all_rows), offsets_of(lengths)
