"""The problem that both searches solve, from baskets and a query, and what they return.

They count in integers, whose sums do not depend on order, so all runs agree.
"""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from huopm._base.arrays import select_rows
from huopm._base.baskets import Baskets
from huopm._base.types import Floats, Int32s, Int64s
from huopm._mining.query import DEFAULT_MAX_PATTERNS, Query

UNITS = 10**12  # occupancy is reported, ordered and compared in units of 1e-12

NO_LENGTH_LIMIT = 2**31 - 1
NO_LIMIT = 2**62
CODES_PER_PATTERN = 25  # at four bytes each: 1 GB under the default max_patterns


class Found(NamedTuple):
    """Patterns in order. Pattern p holds codes[offsets[p]:offsets[p + 1]], ascending."""

    offsets: Int64s
    codes: Int32s
    counts: Int64s
    occupancies: Floats

    def take(self, rows: Int64s) -> "Found":
        offsets, positions = select_rows(self.offsets, rows)
        return Found(offsets, self.codes[positions], self.counts[rows], self.occupancies[rows])


class OverBudget(Exception):
    """A search found more than its problem lets it hold."""


class Problem:
    def __init__(
        self, baskets: Baskets, query: Query, ranked_codes: Int32s, n_included: int, n_baskets: int
    ) -> None:
        """The baskets may be only some of `n_baskets`."""
        self.offsets, self.codes = baskets.offsets, baskets.codes
        self.utilities, self.totals = baskets.utilities, baskets.totals
        self.min_length = min(max(query.min_length, n_included), NO_LENGTH_LIMIT)
        self.max_length = min(query.max_length or NO_LENGTH_LIMIT, NO_LENGTH_LIMIT)
        if self.min_length > min(self.max_length, len(ranked_codes)):
            ranked_codes, n_included, self.min_length = ranked_codes[:0], 0, 1
        # The order of the search: the included items, then the other frequent ones, rarest first.
        self.ranked_codes, self.n_included = ranked_codes, n_included
        self.ranks = np.full(len(baskets.items), -1, np.int32)  # -1 if it can be in no pattern
        self.ranks[ranked_codes] = np.arange(len(ranked_codes))
        # By rank: may it be a pattern's first item after the included ones?
        self.leading = np.ones(len(ranked_codes), np.bool_)
        self.share_bits = share_bits(n_baskets)
        self.min_count = min(query.min_count(n_baskets), n_baskets + 1)
        # A pattern passes if its summed share exceeds floor × count.
        self.floor = occupancy_floor(query.min_occupancy, self.share_bits)
        self.kind = query.kind
        self.top_k = query.top_k and min(query.top_k, NO_LIMIT)
        # Whether a maximal pattern is proved when found, and not by a final sweep.
        self.proves_each = bool(query.top_k or query.time_limit)
        limit = min(query.max_patterns or NO_LIMIT, NO_LIMIT)
        generous_limit = max(limit, DEFAULT_MAX_PATTERNS)
        # Maximal patterns are sifted from candidates, which a small limit must not count.
        self.max_held_patterns = generous_limit if query.kind == "maximal" else limit
        self.max_held_codes = min(generous_limit * CODES_PER_PATTERN, NO_LIMIT)
        self.switched_off: Collection[str] = ()  # of the `Switches` in _search/query.pxd

    @cached_property
    def turns(self) -> Int32s:
        """The ranks that patterns start with, in the order to search them."""
        if self.max_length == 1:
            return np.zeros(0, np.int32)
        return np.array([0] if self.n_included else np.flatnonzero(self.leading), np.int32)


def share_bits(n_baskets: int) -> int:
    """Fraction bits of a share: what a sum over all baskets leaves of 64, and a double can fill."""
    return min(52, 62 - n_baskets.bit_length())


def fixed_shares(utilities: Floats, totals: Floats | float, bits: int) -> Int64s:
    """Shares in fixed point, rounded up so that a pattern exactly at the threshold stays in."""
    return np.ceil(utilities / totals * 2.0**bits).astype(np.int64)


def occupancy_units(total: int, count: int, bits: int) -> int:
    mean = -(-total // count)
    return min((int(mean * (2e12 / 2**bits)) + 1) >> 1, UNITS)


def floor_below(units: int, bits: int) -> int:
    """Return the largest mean share that rounds to less than `units`, or -1."""
    mean = max(((2 * units - 1) << bits) // (2 * UNITS) - 4, -1)
    while occupancy_units(mean + 1, 1, bits) < units:
        mean += 1
    return mean


def occupancy_floor(min_occupancy: Fraction, bits: int) -> int:
    """Return the mean share that a pattern must exceed to be reported at `min_occupancy`."""
    if min_occupancy == 0:
        return -1
    # Halves round down here and up in a pattern, so float noise in a total cannot lose a tie.
    units = math.floor(min_occupancy * UNITS + Fraction(2, 5))
    return max(floor_below(units, bits), 0)


def build_problem(baskets: Baskets, query: Query) -> Problem:
    included, excluded = baskets.finder.included_and_excluded(query.include, query.exclude)
    n_baskets = len(baskets)
    if included:
        baskets = baskets.take(baskets.rows_holding(included))
    ranked_codes = rank_items(baskets.item_counts, query.min_count(n_baskets), included, excluded)
    return Problem(baskets, query, ranked_codes, len(included), n_baskets)


def rank_items(
    counts: Int64s, min_count: int, included: Sequence[int], excluded: Sequence[int]
) -> Int32s:
    """Return the codes that patterns can hold, in the order of the search."""
    frequent = counts >= min(min_count, NO_LIMIT)
    if not frequent[list(included)].all():
        return np.empty(0, np.int32)
    frequent[[*included, *excluded]] = False
    others = np.flatnonzero(frequent)
    rarest_first = others[np.argsort(counts[others], kind="stable")]
    return np.concatenate([np.array(included, np.int64), rarest_first]).astype(np.int32)
