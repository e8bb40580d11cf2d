"""Counts what patterns are bought with. `pairs.pyx` is the compiled twin of `PairCounter`.

The expected count of a pattern A with an item b is a sum over strata: the baskets with A × those
with b ÷ all. docs/findings.md defines it. The strata are of three kinds:

- By length. This is a sum over b's entries.
- By the items outside A. The same, but a basket that holds some of A lies that many bins lower,
  so each such basket corrects the sum of each of its items.
- By the items outside b. The same, but a basket with both lies a bin lower: the line's shift.

So a pattern costs one pass over its own baskets, and no table of all pairs is ever made.
"""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from huopm._base.arrays import counts_at, offsets_of, select_rows, sums_at
from huopm._base.baskets import Baskets
from huopm._base.types import Int32s, Int64s
from huopm._offers.pair_input import PairInput


class PairCounter:
    def __init__(self, baskets: Baskets, data: PairInput) -> None:
        self._data, lengths = data, np.diff(baskets.offsets)
        rows = np.arange(len(baskets)).repeat(lengths)
        # By item: the baskets that hold it, and how many lines those have.
        self._holders = rows[np.argsort(baskets.codes, kind="stable")]
        self._holder_offsets = offsets_of(baskets.item_counts)
        self.item_lines = np.bincount(baskets.codes, lengths[rows], len(baskets.items))
        self._is_cancelled = False

    def count(self, offsets: Int64s, codes: Int32s, min_count: int) -> tuple[Int64s, Any]:
        """Return the number of baskets that hold each pattern, and the first fields of `Pairs`."""
        bases = np.zeros(len(offsets) - 1, np.int64)
        found: list[Any] = [[np.zeros(0, kind) for kind in ("i4", "i4", "i8", "f8", "f8")]]
        for row, (start, stop) in enumerate(pairwise(offsets.tolist())):
            if self._is_cancelled:
                raise RuntimeError("the work was cancelled")
            bases[row], items, *figures = self._count_one(codes[start:stop], min_count)
            found.append([np.full_like(items, row), items, *figures])
        return bases, tuple(map(np.concatenate, zip(*found, strict=True)))

    def cancel(self) -> None:
        self._is_cancelled = True

    def _count_one(self, pattern: Int32s, min_count: int) -> tuple[Any, ...]:
        data, tally = self._data, partial(counts_at, size=len(self._data.bin_sizes))
        holders = self._holders[select_rows(self._holder_offsets, pattern)[1]]
        touched, firsts, n_held = np.unique(holders, return_index=True, return_counts=True)
        order = np.lexsort((firsts, n_held < len(pattern)))  # as the twin adds them
        touched, n_held = touched[order], n_held[order]
        bins, is_whole = data.bins[touched], n_held == len(pattern)

        held = tally(bins[is_whole])
        by_length = held / np.maximum(data.bin_sizes, 1)
        sizes = data.bin_sizes - tally(bins) + tally(bins - n_held)
        outside = tally(bins[is_whole] - len(pattern)) / np.maximum(sizes, 1)

        offsets, lines = select_rows(data.line_offsets, touched)
        items, which = np.unique(data.line_items[lines], return_inverse=True)
        lengths = np.diff(offsets)
        is_joint = is_whole.repeat(lengths)
        counts = np.bincount(which[is_joint], minlength=len(items)).astype(np.int64)
        values = np.bincount(which, data.line_values[lines] * is_joint)
        shifts = np.bincount(which, data.line_shifts[lines] * is_joint)
        moved = np.bincount(which, (outside[bins - n_held] - outside[bins]).repeat(lengths))
        kept = np.flatnonzero((counts >= min_count) & ~np.isin(items, pattern))

        offsets, entries = select_rows(data.entry_offsets, items[kept])
        owners = np.arange(len(kept), dtype=np.int32).repeat(np.diff(offsets))
        summed, bins = partial(sums_at, owners, size=len(kept)), data.entry_bins[entries]
        of_length = summed(data.entry_counts[entries] * by_length[bins])
        of_pattern = summed(data.entry_counts[entries] * outside[bins]) + moved[kept]
        of_item = summed(data.entry_rates[entries] * held[bins - 1]) + shifts[kept]
        expected = np.minimum(of_length, np.maximum(of_pattern, of_item))
        expected[expected > data.most_expected.take(counts[kept], mode="clip")] = np.inf
        return is_whole.sum(), items[kept], counts[kept], values[kept], expected
