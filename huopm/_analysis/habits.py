"""Tells a pattern of many customers from the habit of a few. docs/findings.md has the method.

A basket with no known customer counts as a customer of its own.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.customers import UNKNOWN, Customers
from huopm._model.groups import Groups
from huopm._model.types import Floats, Int32s, Int64s

if TYPE_CHECKING:
    from huopm._analysis.index import Index

ALPHA = 0.0025  # not shared among all patterns, since only those beyond chance are tested


class Spread(NamedTuple):
    """How the baskets of each pattern are spread over the customers."""

    customers: Int64s  # the different known ones
    anonymous: Int64s  # baskets with none
    clumping: Floats  # 1 if by chance; up to the count if one customer has them all

    def misses(self, counts: Int64s, expected: Floats) -> Floats:
        """The logarithm of each pattern's tail ÷ its alpha. Above 0, it fails the test."""
        from scipy.special import gammainc

        clumped = np.flatnonzero(self.clumping > 1)
        tails, clumping = np.zeros(len(counts)), self.clumping[clumped]
        tails[clumped] = gammainc(counts[clumped] / clumping, expected[clumped] / clumping)
        with np.errstate(divide="ignore"):
            return np.log(tails / ALPHA)


class HabitTest:
    def __init__(self, customers: Customers, index: Index) -> None:
        self._codes, self._sizes, self._index = customers.codes, customers.sizes(), index
        self._n_baskets = max(len(self._codes), 1)
        self._n_anonymous = len(self._codes) - int(self._sizes.sum())
        self._size_squares = float(self._sizes @ self._sizes + self._n_anonymous)

    def spread(self, offsets: Int64s, codes: Int32s, counts: Int64s) -> Spread:
        """Take patterns, with the number of baskets that hold each."""
        tallies = self._index.tally_owners(self._codes, self._sizes, offsets, codes)
        anonymous, customers, squares, sizes = tallies.T.copy()
        # Σ (k − rate × size)² over all customers, multiplied out so that only buyers are visited.
        rates = counts / self._n_baskets
        excess = (squares + anonymous) - 2 * rates * (sizes + anonymous)
        excess += rates**2 * self._size_squares
        return Spread(customers, anonymous, np.maximum(excess / np.maximum(counts, 1), 1))

    def are_anonymous(self, counts: Int64s, anonymous: Int64s) -> list[int]:
        """The patterns whose baskets mostly name no customer, while most other baskets do."""
        from scipy.special import betainc

        elsewhere = (self._n_anonymous - anonymous) / np.maximum(self._n_baskets - counts, 1)
        by_chance = betainc(np.maximum(anonymous, 1), counts - anonymous + 1, elsewhere)
        is_odd = (2 * anonymous > counts) & (elsewhere < 0.5) & (by_chance <= ALPHA)
        rows: list[int] = np.flatnonzero(is_odd & (counts < self._n_baskets)).tolist()
        return rows


def habit_test(baskets: Baskets, index: Index) -> HabitTest | None:
    return None if baskets.customers is None else HabitTest(baskets.customers, index)


def loyalty(customers: Customers, groups: Groups) -> float:
    """How far customers keep to one group: 0 if no more than by chance, 1 if all do."""
    sizes, n_groups = customers.sizes(), len(groups.labels)
    n_pairs = int(sizes @ (sizes - 1))
    if not n_pairs or n_groups < 2:
        return 0.0
    kind: Any = np.int32 if len(sizes) * n_groups < 2**31 else np.int64  # narrow ones sort sooner
    keys = np.sort(customers.codes.astype(kind) * kind(n_groups) + groups.codes)
    keys = keys[keys.searchsorted(kind(UNKNOWN + 1)) :]
    runs = np.diff(np.flatnonzero(keys[1:] != keys[:-1]), prepend=-1, append=len(keys) - 1)
    together = int(runs @ (runs - 1)) / n_pairs
    by_chance = float(((np.bincount(groups.codes) / len(groups.codes)) ** 2).sum())
    return max((together - by_chance) / (1 - by_chance), 0.0)
