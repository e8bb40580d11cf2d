"""Tests patterns against chance among baskets of one size. docs/findings.md has the method.

All counts come from profiles. An itemset's profile counts the baskets that hold it by their length.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.distinct import distinct
from huopm._model.errors import LimitError
from huopm._model.patterns import PatternTable
from huopm._model.types import Bools, Floats, Int32s, Int64s, NDArray

if TYPE_CHECKING:
    from huopm._analysis.index import Index

ALPHA = 0.05  # the chance of any false result, which all tests of one run share
LONGEST_TESTED = 16  # each further item doubles the splits
_CELLS_AT_ONCE = 2**18
_ROUNDING = 1e-9
_LOWEST_LOG_ALPHA = -690  # a double's; only patterns far too long to be tested in full get there


class ChanceTest:
    def __init__(
        self, baskets: Baskets, index: Index, n_frequent: int, max_length: int | None
    ) -> None:
        self._index = index
        self._item_counts = baskets.item_counts
        self._n_frequent = n_frequent
        self._bins = length_bins(baskets, min(max_length or LONGEST_TESTED, LONGEST_TESTED))
        self._everyone = np.bincount(self._bins, minlength=1).astype(np.int32)

    def sieve(
        self, patterns: PatternTable, slack: float = 0, *, is_fine: bool
    ) -> tuple[Int64s, Floats]:
        """Return the rows that pass a cheap part of the test, and the least that each row's
        expected count can be. A fine sieve costs more. With `slack`, a row may miss by that much.
        """
        bound = self._of_each_item if is_fine else self._of_commonest_item
        lengths = np.diff(patterns.offsets)
        is_hopeful, least = np.zeros(len(patterns), np.bool_), np.zeros(len(patterns))
        for length in np.unique(lengths).tolist():
            rows = np.flatnonzero(lengths == length)
            most = most_expected(patterns.counts[rows], self._log_alpha(length) + slack)
            items = _items(patterns, rows)
            # The most frequent item goes first, as the likeliest to be there by chance.
            items = np.take_along_axis(items, np.argsort(-self._item_counts[items], axis=1), axis=1)
            for part in self._in_batches(np.lexsort(items.T)):  # neighbours share their other items
                least[rows[part]] = bound(items[part], most[part]) * (1 - _ROUNDING)
            is_hopeful[rows] = least[rows] <= most
        return np.flatnonzero(is_hopeful), least

    def in_full(self, patterns: PatternTable, rows: Int64s) -> tuple[Int64s, Floats, Bools]:
        """Test the first of the rows, and others of its length if that comes cheap.

        Return those rows, their expected counts, and which of them pass.
        """
        lengths = patterns.offsets[rows + 1] - patterns.offsets[rows]
        length = int(lengths[0])
        if length > LONGEST_TESTED:
            raise LimitError(
                f"a combination of {length} items has too many splits to be tested against chance:"
                f" set max_length (--max-length) to {LONGEST_TESTED} or less"
            )
        rows = rows[lengths == length][: max(1, (_CELLS_AT_ONCE >> length) // len(self._everyone))]
        expected = self._over_all_splits(_items(patterns, rows))
        most = most_expected(patterns.counts[rows], self._log_alpha(length))
        return rows, expected, expected <= most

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

    def _in_batches(self, rows: Int64s) -> list[Int64s]:
        size = max(1, _CELLS_AT_ONCE // len(self._everyone))
        return np.split(rows, range(size, len(rows), size))

    def _of_commonest_item(self, items: Int32s, most: Floats) -> Floats:
        """Bound the split of the first item from the rest, with no profile of the whole pattern.

        A basket that holds the rest adds the item's rate in its stratum, which is one of three.
        """
        ones, which = self._distinct_profiles(items[:, :1])
        outside = _shortened(ones) / np.maximum(_taken_out(self._everyone, ones), 1)
        rates = np.minimum(ones / np.maximum(self._everyone, 1), outside)
        rates[:, 1:] = np.minimum(rates[:, 1:], outside[:, :-1])
        least: Floats = np.einsum("ij,ij->i", rates[which], self._profiles(items[:, 1:]))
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

    def _over_all_splits(self, items: Int32s) -> Floats:
        """Return each row's largest expected count. An axis per item says whether A holds it."""
        n, length = items.shape
        holding = self._profiles_of_subsets(items).reshape(*[2] * length, n, -1)
        # By the number of items outside A: all baskets, those that hold A, and those that hold B.
        every, first, second = holding.copy(), holding.copy(), holding.copy()
        for axis in range(length):
            in_b, in_a = ((*[slice(None)] * axis, side) for side in (0, 1))
            every[in_a] = _taken_out(every[in_b], every[in_a])
            first[in_a] = _shortened(first[in_a])
            second[in_a], second[in_b] = _taken_out(second[in_b], second[in_a]), second[in_a].copy()
        by_outside = _expected(first, second, every)
        by_length = _expected(holding, np.flip(holding, tuple(range(length))), self._everyone)
        splits = np.minimum(by_length, by_outside).reshape(-1, n)[1:-1]  # neither part is empty
        largest: Floats = splits.max(axis=0)
        return largest

    def _profiles_of_subsets(self, items: Int32s) -> Int32s:
        n, length = items.shape
        masks = (np.arange(2**length)[:, None] >> np.arange(length) & 1).astype(np.bool_)
        profiles = np.empty((len(masks), n, len(self._everyone)), np.int32)
        profiles[0] = self._everyone
        for size in range(1, length + 1):
            chosen = np.flatnonzero(masks.sum(axis=1) == size)
            subsets = items[:, np.nonzero(masks[chosen])[1]].reshape(-1, size)
            profiles[chosen] = self._profiles(subsets).reshape(n, len(chosen), -1).swapaxes(0, 1)
        return profiles

    def _profiles(self, itemsets: Int32s) -> Int32s:
        profiles, which = self._distinct_profiles(itemsets)
        return profiles[which]

    def _distinct_profiles(self, itemsets: Int32s) -> tuple[Int32s, Int64s]:
        order = np.lexsort(itemsets.T)
        ordered = itemsets[order]
        is_new = np.ones(len(order), np.bool_)
        is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
        which = np.empty(len(order), np.int64)
        which[order] = is_new.cumsum() - 1
        codes = ordered[is_new].ravel()
        offsets = np.arange(0, len(codes) + 1, itemsets.shape[1], dtype=np.int64)
        return self._index.histograms(self._bins, len(self._everyone), offsets, codes), which


def most_expected(counts: NDArray[np.integer[Any]], log_alpha: float) -> Floats:
    """The largest expected count that each count passes with. An inverted tail cannot underflow."""
    from scipy.special import gammaincinv  # P(Poisson(E) ≥ count) is gammainc(count, E)

    most, found = np.zeros(counts.max(initial=0) + 1), distinct(counts)
    most[found] = gammaincinv(found, math.exp(min(log_alpha, 0)))
    return most.take(counts)


def _items(patterns: PatternTable, rows: Int64s) -> Int32s:
    """The codes of equally long patterns, a row each."""
    return patterns.take(rows).codes.reshape(len(rows), -1)


def length_bins(baskets: Baskets, longest_pattern: int) -> Int32s:
    """Number the lengths. A gap that no pattern could bridge is narrowed, to save empty bins."""
    lengths = np.diff(baskets.offsets)
    present = np.flatnonzero(np.bincount(lengths))
    bin_of = np.zeros(lengths.max(initial=0) + 1, np.int32)
    bin_of[present] = np.diff(present, prepend=0).clip(max=longest_pattern).cumsum()
    return bin_of[lengths]


def _shortened(profiles: Int32s) -> Int32s:
    """The profiles after one item is taken out of each of their baskets."""
    shortened = np.zeros_like(profiles)
    shortened[..., :-1] = profiles[..., 1:]
    return shortened


def _taken_out(profiles: Int32s, with_item: Int32s) -> Int32s:
    """The profiles after an item is taken out of those of their baskets that have it."""
    return profiles - with_item + _shortened(with_item)


def _expected(first: Int32s, second: Int32s, every: Int32s) -> Floats:
    expected: Floats = (first / np.maximum(every, 1) * second).sum(axis=-1)
    return expected
