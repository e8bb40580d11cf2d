"""Finds each pattern's best offers. docs/offers.md defines them."""

from __future__ import annotations

import math
import threading
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from huopm._analysis.chance import ALPHA, most_expected
from huopm._analysis.habits import HabitTest, habit_test
from huopm._analysis.index import index_of
from huopm._analysis.pair_input import pair_input
from huopm._analysis.pattern_baskets import line_shares, mean_shares
from huopm._model.baskets import Baskets
from huopm._model.pairs import Pairs
from huopm._model.patterns import PatternTable
from huopm._model.ragged import select_rows
from huopm._model.types import Bools, Floats, Int32s, Int64s
from huopm._running.threads import in_threads

if TYPE_CHECKING:
    from huopm._pairs import PairCounter

_LINES_AT_ONCE = 2**20  # which bounds the pairs that a thread holds
_SOUND_BITS = 36


class Chosen(NamedTuple):
    """Offers, by their pattern's row, and then best first."""

    rows: Int32s
    items: Int32s
    counts: Int64s
    expected: Floats
    gains: Floats
    customers: Int64s

    def take(self, kept: Int64s | Bools) -> Chosen:
        return Chosen._make(column[kept] for column in self)


class OfferSearch:
    """The patterns have the baskets' codes. They are taken in batches, on several threads."""

    def __init__(
        self,
        baskets: Baskets,
        patterns: PatternTable,
        can_be_offered: Bools,
        min_count: int,
        top_k: int | None,
        backend: str,
    ) -> None:
        self._baskets, self._patterns = baskets, patterns
        self._min_count, self._top_k = min_count, top_k or len(baskets.items)
        self._log_alpha = math.log(ALPHA / max(int(can_be_offered.sum()), 1))
        data = pair_input(baskets, can_be_offered, int(np.diff(patterns.offsets).max(initial=1)))
        module = import_module("huopm._pairs" if backend == "c" else "huopm._pairs_fallback")
        self._counter: PairCounter = module.PairCounter(data)
        self._index = index_of(baskets, backend)
        self._index_lock = threading.Lock()
        self._habits = habit_test(baskets, self._index)
        # For each pattern: its baskets, and its items that reach the count and that pass chance.
        self.bases, self.n_frequent, self.n_beyond_chance = np.zeros((3, len(patterns)), np.int64)
        self.n_done = self.n_found = 0

    def run(self, n_threads: int) -> tuple[Chosen, Floats]:
        """Return the offers, and the occupancy of each together with its pattern."""
        batches = self._batches()
        waiting, done = iter(batches), {}

        def work(_: int) -> None:
            for start, stop in waiting:
                done[start] = self._choose(start, stop)

        in_threads(work, min(n_threads, max(len(batches), 1)))
        none = Chosen(*(np.zeros(0, kind) for kind in ("i4", "i4", "i8", "f8", "f8", "i8")))
        parts = none, *(done.pop(start) for start, _ in batches)
        chosen = Chosen(*map(np.concatenate, zip(*parts, strict=True)))
        offsets, codes = self._with_offers(chosen)
        shares = self._index.by_item(line_shares(self._baskets))
        sums = self._index.sum_by_item(shares, offsets, codes)
        return chosen, mean_shares(np.add.reduceat(sums, offsets[:-1]), chosen.counts)

    def cancel(self) -> None:
        self._counter.cancel()
        self._index.cancel()

    def _batches(self) -> list[tuple[int, int]]:
        baskets, patterns = self._baskets, self._patterns
        lengths = np.diff(baskets.offsets)
        lines = np.bincount(baskets.codes, lengths.repeat(lengths))  # of each item's baskets
        before = np.append(0, lines[patterns.codes].cumsum())[patterns.offsets[:-1]]
        starts = np.unique(before // _LINES_AT_ONCE, return_index=True)[1]
        return list(pairwise([*starts.tolist(), len(patterns)]))

    def _choose(self, start: int, stop: int) -> Chosen:
        batch = self._patterns.take(np.arange(start, stop))
        bases, found = self._counter.count(batch.offsets, batch.codes, self._min_count)
        pairs = Pairs(*found)
        most = most_expected(pairs.counts, self._log_alpha)
        passed = np.flatnonzero(pairs.expected <= most)
        rows, items, counts, values, expected = pairs.take(passed)
        self.bases[start:stop] = bases
        self.n_frequent[start:stop] = np.bincount(pairs.rows, minlength=len(batch))
        self.n_beyond_chance[start:stop] = np.bincount(rows, minlength=len(batch))

        gains = without_noise((counts - expected) / bases[rows] * (values / counts))
        offers = Chosen(rows + start, items, counts, expected, gains, np.zeros_like(counts))
        offers = offers.take(np.lexsort((items, -counts, -gains, rows)))
        if self._habits:
            offers = self._without_habits(offers, self._habits)
        offers = offers.take(_ranks(offers.rows) < self._top_k)
        self.n_done += len(batch)
        self.n_found += len(offers.rows)
        return offers

    def _without_habits(self, offers: Chosen, habits: HabitTest) -> Chosen:
        """Test only as far down each pattern's offers as it takes to fill its places."""
        is_tested, reach = np.zeros(len(offers.rows), np.bool_), self._top_k
        while not is_tested[(ranks := _ranks(offers.rows)) < self._top_k].all():
            due = np.flatnonzero(~is_tested & (ranks < reach))
            some = offers.take(due)
            with self._index_lock:
                spread = habits.spread(*self._with_offers(some), some.counts)
            is_tested[due], offers.customers[due] = True, spread.customers
            kept = np.delete(
                np.arange(len(ranks)), due[spread.misses(some.counts, some.expected) > 0]
            )
            offers, is_tested, reach = offers.take(kept), is_tested[kept], 4 * reach
        return offers

    def _with_offers(self, offers: Chosen) -> tuple[Int64s, Int32s]:
        offsets, places = select_rows(self._patterns.offsets, offers.rows)
        codes = np.insert(self._patterns.codes[places], offsets[1:], offers.items)
        return offsets + np.arange(len(offsets)), codes


def without_noise(sums: Floats) -> Floats:
    """Round them, so that those tie which differ only by the order in which they were added."""
    fractions, exponents = np.frexp(sums)
    rounded: Floats = np.ldexp(np.rint(fractions * 2.0**_SOUND_BITS), exponents - _SOUND_BITS)
    return rounded


def _ranks(rows: Int32s) -> Int64s:
    """Number each run of equal rows from 0."""
    ranks: Int64s = np.arange(len(rows)) - rows.searchsorted(rows)
    return ranks
