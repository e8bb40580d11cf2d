"""Tells a pattern of many customers from the habit of a few. docs/findings.md has the method.

A basket with no known customer counts as a customer of its own.
"""

from typing import NamedTuple

import numpy as np

from huopm._base.arrays import counted_keys, pair_keys
from huopm._base.baskets import UNKNOWN, Baskets, Outline, Visits
from huopm._base.groups import Groups
from huopm._base.types import Floats, Int32s, Int64s
from huopm._stats.sales import Part, Sales

ALPHA = 0.0025  # not shared among all patterns, since only those beyond chance are tested


class Spread(NamedTuple):
    """How the baskets of each pattern are spread over the customers."""

    counts: Int64s
    customers: Int64s | None  # the different known ones, if the data names any
    anonymous: Int64s  # baskets with none
    clumping: Floats  # 1 if by chance; up to the count if one customer has them all

    def misses(self, expected: Floats) -> Floats:
        """The logarithm of each pattern's tail ÷ its alpha. Above 0, it fails the test."""
        from scipy.special import gammainc

        clumped = np.flatnonzero(self.clumping > 1)
        tails, clumping = np.zeros(len(expected)), self.clumping[clumped]
        tails[clumped] = gammainc(self.counts[clumped] / clumping, expected[clumped] / clumping)
        with np.errstate(divide="ignore"):
            return np.log(tails / ALPHA)


def spread_in(sales: Sales, offsets: Int64s, codes: Int32s, counts: Int64s) -> Spread:
    """Take patterns, with the number of baskets that hold each."""
    owners = sales.count(owners_of, offsets, codes) if sales.whole.visits else None
    return spread_of(owners, counts, sales.whole.visits, len(sales.whole))


def spread_of(owners: Int64s | None, counts: Int64s, visits: Visits | None, n: int) -> Spread:
    """The visits are those of all `n` baskets."""
    if owners is None or visits is None:
        return Spread(counts, None, counts, np.ones(len(counts)))
    anonymous, customers, squares, sizes = owners.T.copy()
    # Σ (k − rate × size)² over all customers, multiplied out so that only buyers are visited.
    rates = counts / max(n, 1)
    excess = (squares + anonymous) - 2 * rates * (sizes + anonymous)
    excess += rates**2 * float(visits.squares + n - visits.n_known)
    return Spread(counts, customers, anonymous, np.maximum(excess / np.maximum(counts, 1), 1))


def oddly_anonymous(whole: Outline, counts: Int64s, anonymous: Int64s) -> Int64s:
    """Each pattern's baskets with no customer, if they are most while few others are. Else 0."""
    from scipy.special import betainc

    n_anonymous = len(whole) - (whole.visits.n_known if whole.visits else 0)
    elsewhere = (n_anonymous - anonymous) / np.maximum(len(whole) - counts, 1)
    by_chance = betainc(np.maximum(anonymous, 1), counts - anonymous + 1, elsewhere)
    is_odd = (2 * anonymous > counts) & (elsewhere < 0.5) & (by_chance <= ALPHA)
    return np.where(is_odd & (counts < len(whole)), anonymous, 0)


def owners_of(part: Part, offsets: Int64s, codes: Int32s) -> Int64s:
    """A row for each itemset, as `Index.tally_owners` has it."""
    assert part.baskets.customers
    owners = part.baskets.customers.codes
    return part.index.tally_owners(owners, part.customer_sizes, offsets, codes)


def owners_by_kind(part: Part, kinds: Int32s, counts: Int64s) -> Int64s | None:
    """Likewise. It takes each basket's kind, and the number of baskets of each."""
    if not (customers := part.baskets.customers):
        return None
    is_known, width = customers.codes != UNKNOWN, max(len(part.customer_sizes), 1)
    keys, visits = counted_keys(pair_keys(kinds[is_known], customers.codes[is_known], width))
    which, who = np.divmod(keys, width)
    weights = visits, None, visits**2, visits * part.customer_sizes[who]
    known, *others = (np.bincount(which, each, len(counts)) for each in weights)
    return np.array([counts - known, *others], np.int64).T


def pairs_together(part: Part, groups: Groups) -> int:
    """The ordered pairs of baskets that have both the customer and the group in common."""
    customers, n_groups = part.baskets.customers, len(groups.labels)
    if not customers or n_groups < 2:
        return 0
    is_known = customers.codes != UNKNOWN
    _, runs = counted_keys(pair_keys(customers.codes, part.codes_in(groups), n_groups)[is_known])
    return int(runs @ (runs - 1))


def inflation(clumping: Floats, visits: Visits | None, sizes: Int64s, n_together: int) -> Floats:
    """Moulton's factor: a regular's baskets say less of a group if they all lie in it."""
    loyalty = 0.0  # how far customers keep to one group: 0 if by chance, 1 if all do
    if visits and len(sizes) > 1 and (n_pairs := visits.squares - visits.n_known):
        by_chance = float(((sizes / sizes.sum()) ** 2).sum())
        loyalty = max((n_together / n_pairs - by_chance) / (1 - by_chance), 0.0)
    return 1 + (clumping - 1) * loyalty


def residual_squares(residuals: Floats, holders: Int32s, baskets: Baskets) -> tuple[float, int]:
    """All baskets of one customer are one observation. Also return the number of those."""
    if baskets.customers:
        owners = baskets.customers.codes[holders]
        is_known = owners != UNKNOWN
        which = np.unique(owners[is_known], return_inverse=True)[1]
        residuals = np.append(np.bincount(which, residuals[is_known]), residuals[~is_known])
    return float((residuals**2).sum()), len(residuals)
