"""Finds each pattern's best offers, by gain or as likely. docs/offers.md defines both."""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from huopm._base.arrays import select_rows, sums_at, without_noise
from huopm._base.tallies import Sparse
from huopm._base.threads import map_in_threads
from huopm._base.types import Bools, Floats, Int32s, Int64s
from huopm._mining.problem import UNITS
from huopm._mining.query import Query
from huopm._offers.pair_input import Pairs, pair_input
from huopm._stats.chance import ALPHA, LengthBins, most_expected
from huopm._stats.habits import HabitTest, habit_test
from huopm._stats.presence import mean_shares
from huopm._stats.sales import Part
from huopm._stats.within_groups import Strata
from huopm._table.patterns import PatternTable

if TYPE_CHECKING:
    from huopm._offers.pairs import PairCounter

_LINES_AT_ONCE = 2**20  # which bounds the pairs that a thread holds
_CELLS_AT_ONCE = 2**20  # of patterns × strata
_MOST_SIEVED = 1000  # baskets of a pair; few have more
_PRIOR = 10  # baskets of mean length that every pattern is taken to have, with nothing else
_WEIGHT_BITS = 40  # hold a weight in units of 1e-12


class Chosen(NamedTuple):
    """Offers, by their pattern's row, and then best first."""

    rows: Int32s
    items: Int32s
    counts: Int64s
    scores: Floats  # the gain or the weight
    expected: Floats
    values: Floats  # of the item, in those baskets
    customers: Int64s
    anonymous: Int64s

    def take(self, kept: Int64s | Bools) -> Chosen:
        return Chosen._make(column[kept] for column in self)

    def in_order(self) -> Chosen:
        return self.take(np.lexsort((self.items, -self.counts, -self.scores, self.rows)))


class Task(NamedTuple):
    """What a search must know of the whole, beside its outline."""

    candidates: Bools  # the items that could be offers
    is_wanted: Bools  # of those, only these are
    query: Query
    rank: str
    bins: LengthBins
    entries: Sparse | None  # as `pair_input` takes them
    strata: Strata | None


class Outcome(NamedTuple):
    columns: dict[str, Any]  # of the offers: the arrays of their table, or None
    # For each pattern:
    n_offers: Int64s
    bases: Int64s  # its baskets
    n_frequent: Int64s  # its items that reach the count
    n_beyond_chance: Int64s

    @classmethod
    def joined(cls, runs: Sequence[Outcome]) -> Outcome:
        columns = {
            name: None if first is None else np.concatenate([run.columns[name] for run in runs])
            for name, first in runs[0].columns.items()
        }
        return cls(columns, *map(np.concatenate, zip(*(run[1:] for run in runs), strict=True)))


class OfferSearch:
    """The patterns have the baskets' codes. They are taken in batches, on several threads."""

    _most = np.array([np.inf])  # as `PairInput` has it

    def __init__(self, sales: Part, patterns: PatternTable, task: Task) -> None:
        self._sales, self._baskets, self._patterns = sales, sales.baskets, patterns
        self._groups, query = task.strata, task.query
        self._is_by_margin = task.rank == "margin"
        self._min_count = query.min_count(len(sales.whole))
        self._top_k = min(query.top_k or 2**31, len(sales.baskets.items))
        self._n_threads = query.threads
        weights = self._prepare(task.candidates)
        twin = "pairs" if sales.backend == "c" else "pairs_fallback"
        module = import_module(f"huopm._offers.{twin}")

        def lay_out() -> None:
            offered = task.candidates & task.is_wanted
            values = self._baskets.earnings[0] if self._is_by_margin else self._baskets.utilities
            data = pair_input(sales, values, offered, task.bins, weights, task.entries)
            data = data._replace(most_expected=self._most)
            self._counter: PairCounter = module.PairCounter(sales.baskets, data)

        map_in_threads(operator.call, [lay_out, self._prepare_beside], query.threads)
        self.bases, self.n_frequent, self.n_beyond_chance = np.zeros((3, len(patterns)), np.int64)
        self.n_done = self.n_found = 0

    def _prepare(self, candidates: Bools) -> Floats | None:
        """Return the baskets' weights, if pairs are counted by weight."""
        raise NotImplementedError

    def _prepare_beside(self) -> None:
        """What the counting of pairs need not wait for."""

    def _best(self, pairs: Pairs) -> Chosen:
        raise NotImplementedError

    def _columns(self, chosen: Chosen) -> dict[str, Any]:
        raise NotImplementedError

    def run(self) -> Outcome:
        kinds = "i4", "i4", "i8", "f8", "f8", "f8", "i8", "i8"
        none = Chosen._make(np.zeros(0, kind) for kind in kinds)
        chosen = _joined(none, *map_in_threads(self._choose, self._batches(), self._n_threads))
        return Outcome(
            {"offers": chosen.items, "counts": chosen.counts} | self._columns(chosen),
            np.bincount(chosen.rows, minlength=len(self._patterns)).astype(np.int64),
            self.bases,
            self.n_frequent,
            self.n_beyond_chance,
        )

    def cancel(self) -> None:
        self._counter.cancel()

    def _batches(self) -> list[slice]:
        patterns, lines = self._patterns, self._counter.item_lines
        before = np.append(0, lines[patterns.codes].cumsum())[patterns.offsets[:-1]]
        starts = np.unique(before // _LINES_AT_ONCE, return_index=True)[1]
        return [slice(*ends) for ends in pairwise([*starts.tolist(), len(patterns)])]

    def _choose(self, span: slice) -> Chosen:
        batch = self._patterns.take(np.arange(span.start, span.stop))
        bases, found = self._counter.count(batch.offsets, batch.codes, self._min_count)
        pairs = Pairs(*found)
        self.bases[span] = bases
        self.n_frequent[span] = np.bincount(pairs.rows, minlength=len(batch))
        offers = self._best(pairs._replace(rows=pairs.rows + span.start))
        offers = offers.take(_ranks(offers.rows) < self._top_k)
        self.n_done += len(batch)
        self.n_found += len(offers.rows)
        return offers


class GainSearch(OfferSearch):
    def _prepare(self, candidates: Bools) -> None:
        self._log_alpha = math.log(ALPHA / max(int(candidates.sum()), 1))
        self._index_lock = threading.Lock()
        counts = np.arange(min(int(self._sales.whole.item_counts.max(initial=0)), _MOST_SIEVED) + 1)
        self._most = np.append(most_expected(counts, self._log_alpha), np.inf)

    def _prepare_beside(self) -> None:
        self._index, self._habits = self._sales.index, habit_test(self._sales)
        self._shares = self._sales.shares

    def cancel(self) -> None:
        super().cancel()
        self._index.cancel()

    def _best(self, pairs: Pairs) -> Chosen:
        pairs = pairs.take(np.flatnonzero(pairs.expected < np.inf))
        passed = np.flatnonzero(pairs.expected <= most_expected(pairs.counts, self._log_alpha))
        rows, items, counts, values, expected = pairs.take(passed)
        np.add.at(self.n_beyond_chance, rows, 1)
        gains = self._gain(rows, counts, expected, values)
        if self._groups:  # which bring a gain nearer to 0, so this is the most that it can be
            gains = np.maximum(gains, 0)
        nobody = np.zeros(len(rows), np.int64)
        offers = Chosen(rows, items, counts, gains, expected, values, nobody, nobody).in_order()
        return self._tested(offers) if self._habits or self._groups else offers

    def _tested(self, offers: Chosen) -> Chosen:
        """Test only as far down each pattern's offers as it takes to fill its places."""
        tested, start, reach = offers.take(np.arange(0)), 0, self._top_k + bool(self._groups)
        ranks = _ranks(offers.rows)
        while len(offers.rows):
            due = offers.take(ranks < reach)
            due = self._within_groups(due, self._groups) if self._groups else due
            due = self._without_habits(due, self._habits) if self._habits else due
            tested = _joined(tested, due).in_order() if start or self._groups else due
            # A pattern is settled once its last place beats the best that is left untested.
            last = tested.take(_ranks(tested.rows) == self._top_k - 1)
            best_left = offers.take((ranks == reach) & np.isin(offers.rows, last.rows))
            is_settled = best_left.scores < last.scores[last.rows.searchsorted(best_left.rows)]
            settled = best_left.rows[is_settled] if self._groups else last.rows
            left = (ranks >= reach) & ~np.isin(offers.rows, settled)
            offers, ranks, start, reach = offers.take(left), ranks[left], reach, 3 * reach
        return tested

    def _within_groups(self, offers: Chosen, groups: Strata) -> Chosen:
        factors = np.ones(len(offers.rows))
        distinct, rows = np.unique(offers.rows.astype(np.int64), return_inverse=True)
        step = max(_CELLS_AT_ONCE // groups.n_strata, 1)
        for first in range(0, len(distinct), step):
            some = self._patterns.take(distinct[first : first + step])
            span = slice(*rows.searchsorted([first, first + step]))
            with self._index_lock:
                profiles = groups(self._sales, some.offsets, some.codes)
            factors[span] = groups.of_pairs(profiles, rows[span] - first, offers.items[span])
        expected = offers.expected * factors
        gains = self._gain(offers.rows, offers.counts, expected, offers.values)
        passes = expected <= most_expected(offers.counts, self._log_alpha)
        np.subtract.at(self.n_beyond_chance, offers.rows[~passes], 1)
        return offers._replace(expected=expected, scores=gains).take(passes)

    def _without_habits(self, offers: Chosen, habits: HabitTest) -> Chosen:
        with self._index_lock:
            spread = habits.spread(*self._with_offers(offers), offers.counts)
        offers = offers._replace(customers=spread.customers, anonymous=spread.anonymous)
        return offers.take(spread.misses(offers.counts, offers.expected) <= 0)

    def _with_offers(self, offers: Chosen) -> tuple[Int64s, Int32s]:
        offsets, places = select_rows(self._patterns.offsets, offers.rows)
        codes = np.insert(self._patterns.codes[places], offsets[1:], offers.items)
        return offsets + np.arange(len(offsets)), codes

    def _columns(self, chosen: Chosen) -> dict[str, Any]:
        offsets, codes = self._with_offers(chosen)
        sums = self._index.sum_by_item(self._shares, offsets, codes)
        anonymous = None
        if self._habits:
            odd = self._habits.are_anonymous(chosen.counts, chosen.anonymous)
            anonymous = np.zeros_like(chosen.counts)
            anonymous[odd] = chosen.anonymous[odd]
        return {
            "occupancies": mean_shares(np.add.reduceat(sums, offsets[:-1]), chosen.counts),
            "customers": chosen.customers if self._habits else None,
            "lifts": chosen.counts / chosen.expected,
            "anonymous": anonymous,
            **self._gains(chosen, offsets, codes),
        }

    def _gains(self, chosen: Chosen, offsets: Int64s, codes: Int32s) -> dict[str, Any]:
        earned = [self._of_offers(each, offsets, codes) for each in self._sales.earnings]
        figures = chosen.rows, chosen.counts, chosen.expected
        fields = {"gains": chosen.scores}
        if self._is_by_margin:
            values = self._of_offers(self._sales.utilities, offsets, codes)
            fields = {"gains": self._gain(*figures, values), "margin_gains": chosen.scores}
        elif earned:
            fields["margin_gains"] = self._gain(*figures, earned[0])
        if earned[1:]:
            *_, uncosted, sales = earned
            fields["own_costed"] = (1 - uncosted / np.where(sales > 0, sales, 1)).round(12)
        return fields

    def _of_offers(self, by_item: Floats, offsets: Int64s, codes: Int32s) -> Floats:
        return self._index.sum_by_item(by_item, offsets, codes)[offsets[1:] - 1]

    def _gain(self, rows: Int32s, counts: Int64s, expected: Floats, values: Floats) -> Floats:
        return without_noise((counts - expected) / self.bases[rows] * (values / counts))


class LikelySearch(OfferSearch):
    def _prepare(self, candidates: Bools) -> Floats:
        baskets, patterns = self._baskets, self._patterns
        lengths = np.diff(baskets.offsets)
        whole = self._sales.whole
        weights = int(whole.item_counts.sum()) / max(len(whole), 1) / lengths
        by_line = weights.repeat(lengths)
        sums: Any
        if (patterns.lengths == 1).all():
            sums = sums_at(baskets.codes, by_line, len(baskets.items))[patterns.codes]
        else:
            index = self._sales.index
            sums = index.sum_by_item(index.by_item(by_line), patterns.offsets, patterns.codes)
        self._totals = sums[patterns.offsets[:-1]] + _PRIOR
        return weights

    def _best(self, pairs: Pairs) -> Chosen:
        units = np.rint(pairs.values / self._totals[pairs.rows] * UNITS).astype(np.int64)
        # Sorting bare keys is far quicker than ordering rows, and shows which can be the best.
        rows = (pairs.rows - pairs.rows[:1].sum()).astype(np.int64)
        keys = (rows << _WEIGHT_BITS) + (UNITS - units)
        firsts = rows.searchsorted(np.arange(rows.max(initial=-1) + 1))
        lasts = (firsts + self._top_k - 1).clip(max=len(keys) - 1)
        kept = np.flatnonzero(keys <= np.sort(keys)[lasts][rows])
        kept = kept[np.lexsort((pairs.items[kept], keys[kept]))]
        rows32, items, counts, values, expected = pairs.take(kept)
        return Chosen(rows32, items, counts, units[kept] / UNITS, expected, values, counts, counts)

    def _columns(self, chosen: Chosen) -> dict[str, Any]:
        return {"weights": chosen.scores}


def _joined(*parts: Chosen) -> Chosen:
    return Chosen._make(map(np.concatenate, zip(*parts, strict=True)))


def _ranks(rows: Int32s) -> Int64s:
    """Number each run of equal rows from 0."""
    ranks: Int64s = np.arange(len(rows)) - rows.searchsorted(rows)
    return ranks
