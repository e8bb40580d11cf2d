"""Finds each pattern's best offers, by gain or as likely. docs/offers.md defines both."""

import math
import operator
import threading
from contextlib import closing
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, Self

import numpy as np

from huopm._base.arrays import select_rows, sums_at, without_noise
from huopm._base.threads import Progress, map_in_threads, supervised
from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray
from huopm._mining.problem import UNITS
from huopm._mining.query import Query
from huopm._offers.pair_input import PairInput, entries_of
from huopm._offers.pairs_fallback import PairCounter
from huopm._stats.chance import ALPHA, LengthBins, most_expected
from huopm._stats.habits import oddly_anonymous, spread_in
from huopm._stats.presence import costed_share, mean_shares
from huopm._stats.sales import Part, Sales
from huopm._stats.within_groups import Strata, strata_of
from huopm._table.patterns import PatternTable

# How far the best of a pattern's pairs came.
RARE, FREQUENT, BEYOND_CHANCE, OFFERED = range(4)

_SUGGESTING = "suggesting", "products", "offers"
_LINES_AT_ONCE = 2**20  # which bounds the pairs that a thread holds
_CELLS_AT_ONCE = 2**22  # of pairs × strata
_MOST_SIEVED = 1000  # baskets of a pair; few have more
_PRIOR = 10  # baskets of mean length that every pattern is taken to have, with nothing else
_WEIGHT_BITS = 40  # hold a weight in units of 1e-12


class Pairs(NamedTuple):
    """Patterns, each with some items that are in enough of its baskets."""

    rows: Int32s  # the pattern's, ascending
    items: Int32s
    counts: Int64s
    values: Floats  # of the item, in those baskets
    expected: Floats
    # These are 0 until they are worked out.
    scores: Floats  # the gain or the weight
    customers: Int64s
    anonymous: Int64s

    def take(self, kept: Int64s | Bools | slice) -> Self:
        return type(self)._make(column[kept] for column in self)

    def in_order(self) -> Self:
        return self.take(np.lexsort((self.items, -self.counts, -self.scores, self.rows)))

    def ranks(self) -> Int64s:
        """Number those of each pattern from 0."""
        return np.arange(len(self.rows)) - self.rows.searchsorted(self.rows)


class OfferSearch:
    """The patterns have the baskets' codes. They are taken in batches, on several threads."""

    def __init__(
        self, sales: Sales, longest: int, query: Query, rank: str, frequent: Bools, wanted: Bools
    ) -> None:
        """`longest` is of the patterns. An item can be an offer if it is frequent and wanted."""
        self._query, self._offered = query, frequent & wanted
        self._is_by_margin, self._n_frequent = rank == "margin", max(int(frequent.sum()), 1)
        self._min_count = query.min_count(len(sales.whole))
        self._top_k = min(query.top_k or 2**31, len(sales.whole.items))
        self._bins = LengthBins(sales.whole, longest + 1)

    def _input(self) -> PairInput:
        raise NotImplementedError

    def _prepare(self) -> None:
        """What the counting of pairs need not wait for."""

    def _best(self, pairs: Pairs) -> Pairs:
        """Each pattern's offers, in order. There may be more than it has places."""
        raise NotImplementedError

    def _columns(self, offers: Pairs) -> dict[str, NDArray[Any]]:
        raise NotImplementedError

    def run(self, part: Part, patterns: PatternTable) -> dict[str, NDArray[Any]]:
        """Return arrays of the offers' table, and by pattern "n_offers", "bases" and "reached"."""
        self._part, self._patterns, self._n_done, self._n_found = part, patterns, 0, 0
        self._bases, self._reached = np.zeros((2, len(patterns)), np.int64)
        map_in_threads(operator.call, [self._lay_out, self._prepare], self._query.n_jobs)
        with closing(Progress(self._query.progress, len(patterns), _SUGGESTING)) as bar:
            return supervised(
                self._search, self._cancel, lambda: bar.show(self._n_done, self._n_found)
            )

    def _lay_out(self) -> None:
        twin = "pairs" if self._part.backend == "c" else "pairs_fallback"
        module = import_module(f"huopm._offers.{twin}")
        self._counter: PairCounter = module.PairCounter(self._part.baskets, self._input())

    def _cancel(self) -> None:
        self._counter.cancel()
        self._part.cancel()

    def _search(self) -> dict[str, NDArray[Any]]:
        patterns, lines = self._patterns, self._counter.item_lines
        before = np.append(0, lines[patterns.codes].cumsum())[patterns.offsets[:-1]]
        starts = np.unique(before // _LINES_AT_ONCE, return_index=True)[1]
        batches = np.split(np.arange(len(patterns), dtype=np.int32), starts[1:])
        offers = _joined(*map_in_threads(self._choose, batches, self._query.n_jobs))
        self._reached[offers.rows] = OFFERED
        return self._columns(offers) | {
            "offers": offers.items,
            "counts": offers.counts,
            "n_offers": np.bincount(offers.rows, minlength=len(patterns)),
            "bases": self._bases,
            "reached": self._reached,
        }

    def _choose(self, rows: Int32s) -> Pairs:
        offsets, places = select_rows(self._patterns.offsets, rows)
        codes = self._patterns.codes[places]
        self._bases[rows], (own, *found) = self._counter.count(offsets, codes, self._min_count)
        self._reached[rows] = np.where(np.bincount(own, minlength=len(rows)), FREQUENT, RARE)
        blank = np.zeros(len(own), np.int64)
        offers = self._best(Pairs._make([rows[own], *found, blank, blank, blank]))
        offers = offers.take(offers.ranks() < self._top_k)
        self._n_done += len(rows)
        self._n_found += len(offers.rows)
        return offers


class GainSearch(OfferSearch):
    def __init__(self, sales: Sales, *given: Any) -> None:
        super().__init__(sales, *given)
        self._most_expected = partial(most_expected, log_alpha=math.log(ALPHA / self._n_frequent))
        self._entries = None if isinstance(sales, Part) else sales.tally(entries_of, self._bins)
        self._groups = strata_of(sales, self._query.within_groups)
        if self._groups:
            self._groups.prepare_pairs(sales)

    def _input(self) -> PairInput:
        baskets, commonest = self._part.baskets, int(self._part.whole.item_counts.max(initial=0))
        values = baskets.earnings[0] if self._is_by_margin else baskets.utilities
        most = np.append(self._most_expected(np.arange(min(commonest, _MOST_SIEVED) + 1)), np.inf)
        return PairInput(self._part, values, self._offered, self._bins, most, self._entries)

    def _prepare(self) -> None:
        self._index, self._shares = self._part.index, self._part.shares
        self._index_lock = threading.Lock()

    def _best(self, pairs: Pairs) -> Pairs:
        """Test only as far down each pattern's offers as it takes to fill its places."""
        pairs = pairs.take(np.flatnonzero(pairs.expected < np.inf))
        pairs = pairs.take(np.flatnonzero(pairs.expected <= self._most_expected(pairs.counts)))
        # Groups bring a gain nearer to 0, so this is the most that it can be.
        hopes = np.maximum(self._gains(pairs), 0 if self._groups else -np.inf)
        left = pairs._replace(scores=hopes).in_order()
        tested, ranks, reach = left.take(slice(0)), left.ranks(), self._top_k + bool(self._groups)
        while len(left.rows):
            tested = _joined(tested, self._passing(left.take(ranks < reach))).in_order()
            # A pattern is settled once its last place beats the best that is left untested.
            last = tested.take(tested.ranks() == self._top_k - 1)
            best = left.take((ranks == reach) & np.isin(left.rows, last.rows))
            settled = best.rows[best.scores < last.scores[last.rows.searchsorted(best.rows)]]
            is_left = (ranks >= reach) & ~np.isin(left.rows, settled)
            left, ranks, reach = left.take(is_left), ranks[is_left], 3 * reach
        return tested

    def _passing(self, offers: Pairs) -> Pairs:
        """Those that are beyond chance within the groups too, and no habit."""
        if self._groups:
            offers = offers._replace(expected=offers.expected * self._factors(offers, self._groups))
            offers = offers.take(offers.expected <= self._most_expected(offers.counts))
        self._reached[offers.rows] = BEYOND_CHANCE
        with self._index_lock:
            spread = spread_in(self._part, *self._itemsets(offers), offers.counts)
        if spread.customers is not None:
            offers = offers._replace(customers=spread.customers, anonymous=spread.anonymous)
        return offers._replace(scores=self._gains(offers)).take(spread.misses(offers.expected) <= 0)

    def _factors(self, offers: Pairs, groups: Strata) -> Floats:
        factors, step = np.ones(len(offers.rows)), max(_CELLS_AT_ONCE // groups.n_strata, 1)
        for first in range(0, len(factors), step):
            span = slice(first, first + step)
            distinct, which = np.unique(offers.rows[span].astype(np.int64), return_inverse=True)
            some = self._patterns.take(distinct)
            with self._index_lock:
                profiles = groups(self._part, some.offsets, some.codes)
            factors[span] = groups.of_pairs(profiles, which, offers.items[span])
        return factors

    def _itemsets(self, offers: Pairs) -> tuple[Int64s, Int32s]:
        """Each pattern with its offer, which comes last."""
        offsets, places = select_rows(self._patterns.offsets, offers.rows)
        codes = np.insert(self._patterns.codes[places], offsets[1:], offers.items)
        return offsets + np.arange(len(offsets)), codes

    def _gains(self, pairs: Pairs) -> Floats:
        excess = (pairs.counts - pairs.expected) / self._bases[pairs.rows]
        return without_noise(excess * (pairs.values / pairs.counts))

    def _columns(self, offers: Pairs) -> dict[str, NDArray[Any]]:
        part, (offsets, codes) = self._part, self._itemsets(offers)

        def of_offers(by_item: Floats) -> Floats:
            return self._index.sum_by_item(by_item, offsets, codes)[offsets[1:] - 1]

        shares = self._index.sum_by_item(self._shares, offsets, codes)
        columns: dict[str, NDArray[Any]] = {
            "occupancies": mean_shares(np.add.reduceat(shares, offsets[:-1]), offers.counts),
            "lifts": offers.counts / offers.expected,
            "gains": offers.scores,
        }
        if part.whole.visits:
            columns["customers"] = offers.customers
            columns["anonymous"] = oddly_anonymous(part.whole, offers.counts, offers.anonymous)
        if self._is_by_margin:
            columns["gains"] = self._gains(offers._replace(values=of_offers(part.utilities)))
        if earned := list(map(of_offers, part.earnings)):
            columns["margin_gains"] = self._gains(offers._replace(values=earned[0]))
        if earned[1:]:
            columns["own_costed"] = costed_share(*earned[2:])
        return columns


class LikelySearch(OfferSearch):
    """A pair's value is the weight of its baskets."""

    def _input(self) -> PairInput:
        baskets, whole, patterns = self._part.baskets, self._part.whole, self._patterns
        lengths = np.diff(baskets.offsets)
        weights = (int(whole.item_counts.sum()) / max(len(whole), 1) / lengths).repeat(lengths)
        if (patterns.lengths == 1).all():
            sums = sums_at(baskets.codes, weights, len(baskets.items))[patterns.codes]
        else:
            index = self._part.index
            sums = index.sum_by_item(index.by_item(weights), patterns.offsets, patterns.codes)
        self._totals = sums[patterns.offsets[:-1]] + _PRIOR
        return PairInput(self._part, weights, self._offered, self._bins)

    def _best(self, pairs: Pairs) -> Pairs:
        units = np.rint(pairs.values / self._totals[pairs.rows] * UNITS).astype(np.int64)
        # Sorting bare keys is far quicker than ordering rows, and shows which can be the best.
        rows = (pairs.rows - pairs.rows[:1].sum()).astype(np.int64)
        keys = (rows << _WEIGHT_BITS) + (UNITS - units)
        firsts = rows.searchsorted(np.arange(rows.max(initial=-1) + 1))
        lasts = (firsts + self._top_k - 1).clip(max=len(keys) - 1)
        kept = np.flatnonzero(keys <= np.sort(keys)[lasts][rows])
        kept = kept[np.lexsort((pairs.items[kept], keys[kept]))]
        return pairs.take(kept)._replace(scores=units[kept] / UNITS)

    def _columns(self, offers: Pairs) -> dict[str, NDArray[Any]]:
        return {"weights": offers.scores}


def _joined(*parts: Pairs) -> Pairs:
    return Pairs._make(map(np.concatenate, zip(*parts, strict=True)))
