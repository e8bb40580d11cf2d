"""Tests patterns against chance among baskets of one size. docs/findings.md has the method.

All counts come from profiles. An itemset's profile counts the baskets that hold it by their length.
"""

import math
from collections.abc import Iterator
from itertools import chain, combinations
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import distinct, offsets_of
from huopm._base.baskets import Outline
from huopm._base.errors import LimitError
from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray
from huopm._stats.habits import owners_of
from huopm._stats.sales import Counter, Itemsets, Needs, Part, Sales
from huopm._stats.within_groups import Strata
from huopm._table.patterns import PatternTable

ALPHA = 0.05  # the chance of any false result, which all tests of one run share
LONGEST_TESTED = 16  # each further item doubles the splits
_CELLS_AT_ONCE = 2**18
_CELLS_FORESEEN = 2**23
_ROUNDING = 1e-9
_LOWEST_LOG_ALPHA = -690  # a double's; only patterns far too long to be tested in full get there


class LengthBins:
    """Numbers the lengths. A gap that no pattern could bridge is narrowed, to save empty bins.

    Called with a part, it profiles itemsets.
    """

    def __init__(self, whole: Outline, longest_pattern: int) -> None:
        present = np.flatnonzero(whole.length_counts)
        self._bin_of = np.zeros(len(whole.length_counts), np.int32)
        self._bin_of[present] = np.diff(present, prepend=0).clip(max=longest_pattern).cumsum()
        self.sizes = np.bincount(self._bin_of, whole.length_counts).astype(np.int32)

    def __call__(self, part: Part, offsets: Int64s, codes: Int32s) -> Int32s:
        return part.index.histograms(part.kept(self.of_baskets), len(self.sizes), offsets, codes)

    def of_baskets(self, part: Part) -> Int32s:
        return self._bin_of[np.diff(part.baskets.offsets)]


class ChanceTest:
    def __init__(
        self, sales: Sales, n_frequent: int, max_length: int | None, groups: Strata | None = None
    ) -> None:
        self._sales, self._n_frequent, self._groups = sales, n_frequent, groups
        self._bins = LengthBins(sales.whole, min(max_length or LONGEST_TESTED, LONGEST_TESTED))
        self._everyone = self._bins.sizes
        self._width = len(self._everyone) + (groups.n_strata if groups else 0)  # of the profiles
        self._rows_at_once = max(1, _CELLS_AT_ONCE // self._width)

    def foresee_sieve(self, patterns: PatternTable, others: Needs) -> None:
        """Prepare for a sieve that is not fine."""
        if self._sales.stride > 1:
            splits = (np.hsplit(items, [1]) for _, items in self._by_length(patterns))
            self._sales.foresee({self._bins: _flat(*chain(*splits)), **others})

    def foresee(self, patterns: PatternTable, rows: Int64s, others: Needs) -> int:
        """Prepare to test as many of these rows as memory allows, and return their number."""
        if self._sales.stride == 1:
            return len(rows)
        cells = (self._width * 2.0 ** patterns.lengths[rows].clip(max=LONGEST_TESTED)).cumsum()
        some = patterns.take(rows[: max(int(cells.searchsorted(_CELLS_FORESEEN)), 1)])
        subsets = _flat(
            *(
                items[:, list(places)]
                for _, items in self._by_length(some)
                for size in range(items.shape[1] if items.shape[1] <= LONGEST_TESTED else 0)
                for places in combinations(range(items.shape[1]), size + 1)
            )
        )
        needs: dict[Counter, Itemsets] = {self._bins: subsets, **others}
        if self._groups:
            needs[self._groups] = subsets
        if self._sales.whole.visits:
            needs[owners_of] = some.offsets, some.codes
        self._sales.foresee(needs)
        return len(some)

    def _by_length(self, patterns: PatternTable) -> Iterator[tuple[Int64s, Int32s]]:
        """The most frequent item goes first, as the likeliest to be there by chance."""
        for length in np.unique(patterns.lengths).tolist():
            rows = np.flatnonzero(patterns.lengths == length)
            items = patterns.take(rows).codes.reshape(-1, length)
            order = np.argsort(-self._sales.whole.item_counts[items], axis=1)
            yield rows, np.take_along_axis(items, order, axis=1)

    def sieve(self, patterns: PatternTable, *, slack: float, is_fine: bool) -> tuple[Bools, Floats]:
        """Return which rows pass a cheap part of the test, and the least that each row's
        expected count can be. A fine sieve costs more. With `slack`, a row may miss by that much.
        """
        bound = self._of_each_item if is_fine else self._of_commonest_item
        is_hopeful, least = np.zeros(len(patterns), np.bool_), np.zeros(len(patterns))
        for rows, items in self._by_length(patterns):
            most = most_expected(patterns.counts[rows], self._log_alpha(items.shape[1]) + slack)
            order = np.lexsort(items.T)  # so that neighbours share their other items
            for part in np.split(order, range(self._rows_at_once, len(rows), self._rows_at_once)):
                least[rows[part]] = bound(items[part], most[part]) * (1 - _ROUNDING)
            is_hopeful[rows] = least[rows] <= most
        return is_hopeful, least

    def in_full(self, patterns: PatternTable, rows: Int64s) -> tuple[Int64s, Floats]:
        """Return the first row with some others of its length, and their expected counts."""
        lengths = patterns.offsets[rows + 1] - patterns.offsets[rows]
        length = int(lengths[0])
        if length > LONGEST_TESTED:
            raise LimitError(
                f"a combination of {length} items has too many splits to be tested against chance:"
                f" set {flag('max_length')} to {LONGEST_TESTED} or less"
            )
        rows = rows[lengths == length][: max(1, self._rows_at_once >> length)]
        items = patterns.take(rows).codes.reshape(-1, length)
        splits = self._of_all_splits(items)
        if self._groups:
            parts = self._of_subsets(items, self._groups)[:-1]  # each lies opposite its rest
            splits *= self._groups.of_profiles(parts, parts[::-1])
        return rows, splits.max(axis=0)

    def misses(self, patterns: PatternTable, expected: Floats) -> Floats:
        """By how much each pattern fails: the logarithm of its tail ÷ its alpha."""
        from scipy.special import gammainc

        lengths, which = np.unique(np.diff(patterns.offsets), return_inverse=True)
        alphas = np.array([self._log_alpha(length) for length in lengths.tolist()])
        with np.errstate(divide="ignore"):
            misses: Floats = np.log(gammainc(patterns.counts, expected)) - alphas[which]
        return misses

    def _log_alpha(self, length: int) -> float:
        log_tests = math.log(math.comb(self._n_frequent, length) << (length - 1))
        return max(math.log(ALPHA) - log_tests, _LOWEST_LOG_ALPHA)

    def _of_commonest_item(self, items: Int32s, most: Floats) -> Floats:
        """Bound the split of the first item from the rest, with no profile of the whole pattern.

        A basket that holds the rest adds the item's rate in its stratum, which is one of three.
        """
        firsts, which = np.unique(items[:, 0], return_inverse=True)
        ones = self._profiles(firsts[:, None])
        outside = _shortened(ones) / np.maximum(_taken_out(self._everyone, ones), 1)
        rates = np.minimum(ones / np.maximum(self._everyone, 1), outside)
        rates[:, 1:] = np.minimum(rates[:, 1:], outside[:, :-1])
        least: Floats = np.einsum("ij,ij->i", rates[which], self._profiles(items[:, 1:]))
        # Groups only raise an expected count. Where a tally is dear, they wait for the full test.
        if self._groups and self._sales.stride == 1 and (is_open := least <= most).any():
            sides = _flat(items[is_open, :1], items[is_open, 1:])
            profiles = self._sales.count(self._groups, *sides)
            least[is_open] *= self._groups.of_profiles(*np.split(profiles, 2))
        return least

    def _of_each_item(self, items: Int32s, most: Floats) -> Floats:
        """Split each item from the rest in turn, until a row's expected count exceeds `most`."""
        rows, whole, least = np.arange(len(items)), self._profiles(items), np.zeros(len(items))
        for place in range(items.shape[1]):
            one = self._profiles(items[rows, place : place + 1])
            rest = self._profiles(np.delete(items[rows], place, axis=1))
            by_length = _expected(one, rest, self._everyone)
            by_outside = _expected(
                _shortened(one), _taken_out(rest, whole), _taken_out(self._everyone, one)
            )
            least[rows] = np.maximum(least[rows], np.minimum(by_length, by_outside))
            passes = least[rows] <= most[rows]
            rows, whole = rows[passes], whole[passes]
        return least

    def _of_all_splits(self, items: Int32s) -> Floats:
        """The expected counts, by split and row. An axis per item says whether A holds it."""
        n, length = items.shape
        subsets = np.insert(self._of_subsets(items, self._bins), 0, self._everyone, axis=0)
        holding = subsets.reshape(*[2] * length, n, -1)
        # By the number of items outside A: all baskets, those that hold A, and those that hold B.
        every, first, second = holding.copy(), holding.copy(), holding.copy()
        for axis in range(length):
            in_b, in_a = ((*[slice(None)] * axis, side) for side in (0, 1))
            every[in_a] = _taken_out(every[in_b], every[in_a])
            first[in_a] = _shortened(first[in_a])
            second[in_a], second[in_b] = _taken_out(second[in_b], second[in_a]), second[in_a].copy()
        by_outside = _expected(first, second, every)
        by_length = _expected(holding, np.flip(holding, tuple(range(length))), self._everyone)
        return np.minimum(by_length, by_outside).reshape(-1, n)[1:-1]  # neither part is empty

    def _profiles(self, itemsets: Int32s) -> Int32s:
        """Those that repeat are counted once."""
        order = np.lexsort(itemsets.T)
        ordered = itemsets[order]
        is_new = np.diff(ordered, axis=0, prepend=-1).any(axis=1)
        which: Int64s = (is_new.cumsum() - 1)[np.argsort(order)]
        return self._sales.count(self._bins, *_flat(ordered[is_new]))[which]

    def fill_their_sizes(self, patterns: PatternTable) -> Bools:
        """Whether a pattern is in nearly all baskets of its sizes, as a set menu is."""
        own = self._sales.count(self._bins, patterns.offsets, patterns.codes)
        return _expected(own, own, self._everyone) >= 0.9 * patterns.counts

    def _of_subsets(self, items: Int32s, counter: Counter) -> Int32s:
        """The profiles by subset, from 1, and by row. A subset's bits mark its items."""
        n, length = items.shape
        masks = (np.arange(1, 2**length)[:, None] >> np.arange(length) & 1).astype(np.bool_)
        offsets = offsets_of(np.tile(masks.sum(axis=1), n))
        found = self._sales.count(counter, offsets, items[:, np.nonzero(masks)[1]].ravel())
        return found.reshape(n, len(masks), -1).swapaxes(0, 1)


def _flat(*tables: Int32s) -> Itemsets:
    """Each table has a row for each itemset."""
    lengths = np.repeat([each.shape[1] for each in tables], np.array(list(map(len, tables)), int))
    codes = np.concatenate([np.zeros(0, np.int32), *(each.ravel() for each in tables)])
    return offsets_of(lengths.astype(np.int64)), codes


def most_expected(counts: NDArray[np.integer[Any]], log_alpha: float) -> Floats:
    """The largest expected count that each count passes with. An inverted tail cannot underflow."""
    from scipy.special import gammaincinv  # P(Poisson(E) ≥ count) is gammainc(count, E)

    most, found = np.zeros(counts.max(initial=0) + 1), distinct(counts)
    most[found] = gammaincinv(found, math.exp(min(log_alpha, 0)))
    return most.take(counts)


def _shortened(profiles: Int32s) -> Int32s:
    """The profiles after one item is taken out of each of their baskets."""
    return np.roll(profiles, -1, axis=-1)  # none of those is empty, so nothing wraps round


def _taken_out(profiles: Int32s, with_item: Int32s) -> Int32s:
    """The profiles after an item is taken out of those of their baskets that have it."""
    return profiles - with_item + _shortened(with_item)


def _expected(first: Int32s, second: Int32s, every: Int32s) -> Floats:
    expected: Floats = (first / np.maximum(every, 1) * second).sum(axis=-1)
    return expected
