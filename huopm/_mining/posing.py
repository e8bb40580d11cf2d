"""Turns baskets and a query into the integer problem that both back ends solve."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from huopm._arithmetic import occupancy_floor, share_bits
from huopm._lookup import find_codes
from huopm._query import DEFAULT_MAX_PATTERNS, Query
from huopm._ragged import select_rows
from huopm._types import Bools, Floats, Int32s, Int64s
from huopm.transactions import Transactions

NO_LENGTH_LIMIT = 2**31 - 1
NO_LIMIT = 2**62
CODES_PER_PATTERN = 25  # at four bytes each: 1 GB under the default max_patterns


@dataclass(repr=False, eq=False)
class Switches:
    """Parts of the search that tests and benchmarks turn off. No result depends on them."""

    length_bound: bool = True  # off: HUOPM's bound, which counts all later items of a basket
    merging: bool = True
    tiers: bool = True
    masks: bool = True
    vectors: bool = True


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


@dataclass(repr=False, eq=False)
class Problem:
    # The baskets, as in Transactions.
    offsets: Int64s
    codes: Int32s
    utilities: Floats
    totals: Floats
    # The order of the search: the included items, then the other frequent ones, rarest first.
    ranks: Int32s  # by code; -1 for an item that can be in no pattern
    ranked_codes: Int32s
    n_included: int
    leading: Bools  # by rank: may it be a pattern's first item after the included ones?
    turns: Int32s  # the ranks that patterns start with, in the order to search them
    share_bits: int
    min_count: int
    floor: int  # a pattern passes if its summed share exceeds floor × count
    min_length: int
    max_length: int
    kind: str
    top_k: int | None
    max_held_patterns: int
    max_held_codes: int
    switches: Switches = field(default_factory=Switches)


def pose(baskets: Transactions, query: Query) -> Problem:
    included = find_codes("include", query.include, baskets.items, baskets.names)
    excluded = find_codes(
        "exclude", query.exclude, baskets.items, baskets.names, every_namesake=True
    )
    if both := set(included) & set(excluded):
        raise ValueError(f"include and exclude both name {baskets.items[min(both)]!r}")
    n_baskets = len(baskets)
    if included:
        baskets = baskets[baskets._holding(included)]
    ranked_codes = rank_items(baskets._item_counts, query.min_count(n_baskets), included, excluded)
    return pose_ranked(baskets, query, ranked_codes, len(included), n_baskets)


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


def pose_ranked(
    baskets: Transactions,
    query: Query,
    ranked_codes: Int32s,
    n_included: int,
    n_baskets: int,
    leading: Bools | None = None,
) -> Problem:
    """Pose the problem for some of `n_baskets` baskets, and perhaps only some first items."""
    min_length = min(max(query.min_length, n_included), NO_LENGTH_LIMIT)
    max_length = min(query.max_length or NO_LENGTH_LIMIT, NO_LENGTH_LIMIT)
    if min_length > min(max_length, len(ranked_codes)):
        ranked_codes, n_included, min_length = ranked_codes[:0], 0, 1
    n_ranks = len(ranked_codes)
    ranks = np.full(len(baskets.items), -1, np.int32)
    ranks[ranked_codes] = np.arange(n_ranks)
    leading = np.ones(n_ranks, np.bool_) if leading is None else leading[:n_ranks]
    turns = np.zeros(1, np.int32) if n_included else np.flatnonzero(leading).astype(np.int32)
    bits = share_bits(n_baskets)
    limit = min(query.max_patterns or NO_LIMIT, NO_LIMIT)
    generous_limit = max(limit, DEFAULT_MAX_PATTERNS)
    return Problem(
        offsets=baskets._offsets,
        codes=baskets._codes,
        utilities=baskets._utilities,
        totals=baskets._totals,
        ranks=ranks,
        ranked_codes=ranked_codes,
        n_included=n_included,
        leading=leading,
        turns=turns[:0] if max_length == 1 else turns,
        share_bits=bits,
        min_count=min(query.min_count(n_baskets), n_baskets + 1),
        floor=occupancy_floor(query.min_occupancy, bits),
        min_length=min_length,
        max_length=max_length,
        kind=query.kind,
        top_k=query.top_k and min(query.top_k, NO_LIMIT),
        # Maximal patterns are sifted from candidates, which a small limit must not count.
        max_held_patterns=generous_limit if query.kind == "maximal" else limit,
        max_held_codes=min(generous_limit * CODES_PER_PATTERN, NO_LIMIT),
    )
