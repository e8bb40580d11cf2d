"""Where patterns stand in baskets, which need not be those that they were found in."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from huopm._analysis.habits import Spread, habit_test
from huopm._analysis.index import index_of
from huopm._model.baskets import Baskets
from huopm._model.lookup import code_of, spellings
from huopm._model.patterns import PatternTable
from huopm._model.ragged import offsets_of, select_rows
from huopm._model.types import Floats, Int32s, Int64s, NDArray, canonical

_HOLDERS_AT_ONCE = 2**22


class Presence:
    def __init__(self, patterns: PatternTable, baskets: Baskets, backend: str) -> None:
        self._offsets, self._baskets = patterns.offsets, baskets
        self.codes, n_codes = codes_among(patterns, baskets)
        self._index = index_of(baskets, backend, n_codes)
        self._utilities = self._index.by_item(baskets.utilities)

    def __iter__(self) -> Iterator[tuple[Int32s, Floats]]:
        """For each pattern, the baskets that hold it, and what its items are worth in each."""
        step = max(1, _HOLDERS_AT_ONCE // max(len(self._baskets), 1))
        for first in range(0, len(self._offsets) - 1, step):
            offsets = self._offsets[first : first + step + 1]
            worth, rows, starts = self._index.sum_by_set(
                self._utilities, offsets - offsets[0], self.codes[offsets[0] : offsets[-1]]
            )
            yield from ((rows[a:b], worth[a:b]) for a, b in pairwise(starts.tolist()))

    def sums(self, by_line: Floats) -> Floats:
        """For each item of each pattern, a sum over the baskets that hold the whole pattern."""
        return self._index.sum_by_item(self._index.by_item(by_line), self._offsets, self.codes)

    def counts_without_each(self) -> Int64s:
        """For each item of each pattern of several, the baskets that hold the other items."""
        lengths = np.diff(self._offsets)
        offsets, places = select_rows(self._offsets, np.arange(len(lengths)).repeat(lengths))
        others = places[places != np.arange(len(self.codes)).repeat(np.diff(offsets))]
        one_bin = np.zeros(len(self._baskets), np.int32)
        offsets = offsets_of(np.diff(offsets) - 1)
        return self._index.histograms(one_bin, 1, offsets, self.codes[others])[:, 0].astype(
            np.int64
        )

    def spread(self, counts: Int64s) -> Spread | None:
        """Over the customers, if the baskets name any. It takes the patterns' counts."""
        habits = habit_test(self._baskets, self._index)
        return habits.spread(self._offsets, self.codes, counts) if habits else None


def mean_shares(sums: Floats, counts: NDArray[Any]) -> Floats:
    """NaN where the count is 0."""
    return np.minimum(sums / np.where(counts > 0, counts, np.nan), 1).round(12)


def line_shares(baskets: Baskets) -> Floats:
    totals = baskets.totals.repeat(np.diff(baskets.offsets))
    return np.divide(baskets.utilities, totals, out=totals)


def item_occupancies(baskets: Baskets) -> Floats:
    sums = np.bincount(baskets.codes, line_shares(baskets), len(baskets.items))
    return mean_shares(sums.astype(np.float64), baskets.item_counts)


def single_items(baskets: Baskets, codes: Int64s) -> PatternTable:
    """A pattern for each of these items, with its count but no occupancy."""
    return PatternTable(
        offsets=np.arange(len(codes) + 1, dtype=np.int64),
        codes=codes.astype(np.int32),
        counts=baskets.item_counts[codes],
        occupancies=np.zeros(len(codes)),
        items=baskets.items,
        names=baskets.names,
        n_baskets=len(baskets),
    )


def with_figures(
    patterns: PatternTable, baskets: Baskets, counts: Int64s, occupancies: Floats
) -> PatternTable:
    """The patterns as they stand in these baskets, whose names fill any gaps."""
    patterns = patterns.compact()
    theirs = {
        item: name
        for item in patterns.items
        for spelling in spellings(item)
        if (name := baskets.names.get(spelling))
    }
    return PatternTable(
        offsets=patterns.offsets,
        codes=patterns.codes,
        counts=counts,
        occupancies=occupancies,
        items=patterns.items,
        names=theirs | dict(patterns.names),
        n_baskets=len(baskets),
    )


def codes_among(patterns: PatternTable, baskets: Baskets) -> tuple[Int32s, int]:
    """Give the patterns' items the baskets' codes. An item that no basket holds gets a new one."""
    patterns = patterns.compact()
    exact = set(patterns.items)
    n_codes = len(baskets.items)
    codes = np.arange(n_codes, n_codes + len(exact), dtype=np.int32)
    respelled = {canonical(item): code for code, item in enumerate(baskets.items)}
    for at, item in enumerate(patterns.items):
        code = code_of(item, baskets.items)
        if code is None:
            code = respelled.get(canonical(item))
        # 7 from a frame meets "7" from a file, unless the patterns tell the two apart.
        if code is not None and (baskets.items[code] == item or baskets.items[code] not in exact):
            codes[at] = code
    return codes[patterns.codes], n_codes + len(exact)
