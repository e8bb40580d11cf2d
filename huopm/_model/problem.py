"""The integer problem that both searches solve, and what they return."""

from dataclasses import dataclass, field
from typing import NamedTuple

from huopm._model.ragged import select_rows
from huopm._model.types import Bools, Floats, Int32s, Int64s


@dataclass(repr=False, eq=False)
class Switches:
    """Parts of the search that tests and benchmarks turn off. No result depends on them."""

    length_bound: bool = True  # off: HUOPM's bound, which counts all later items of a basket
    merging: bool = True
    tiers: bool = True
    sieve: bool = True
    few_items: bool = True
    masks: bool = True
    vectors: bool = True
    columns: bool = True
    last_levels: bool = True
    dropping: bool = True
    ranking: bool = True
    seeding: bool = True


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
    # The baskets, as in Baskets.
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
    proves_each: bool  # whether a maximal pattern is proved when found, and not by a final sweep
    max_held_patterns: int
    max_held_codes: int
    switches: Switches = field(default_factory=Switches)
