"""Baskets as the counters of pairs take them, and what those give back."""

from typing import NamedTuple

from huopm._model.types import Floats, Int32s, Int64s


class PairInput(NamedTuple):
    """A bin stands for a basket's length, and is at least 1. One item less is one bin lower."""

    bins: Int32s  # by basket
    bin_sizes: Floats  # how many baskets each bin has
    # By item: the baskets that hold it.
    holder_offsets: Int64s
    holders: Int32s
    # By basket: its lines of the items that could be offered.
    line_offsets: Int64s
    line_items: Int32s
    line_values: Floats
    line_shifts: Floats  # the item's rate at the basket's bin, less that at the next bin
    # By item that could be offered: an entry for each bin in which it is sold.
    entry_offsets: Int64s
    entry_bins: Int32s
    entry_counts: Floats
    entry_rates: Floats  # its part of the baskets that have as many other items as these do


class Pairs(NamedTuple):
    """Patterns, each with the items that are in enough of its baskets."""

    rows: Int32s  # the pattern's, ascending
    items: Int32s
    counts: Int64s
    values: Floats  # of the item, in those baskets
    expected: Floats

    def take(self, kept: Int64s) -> "Pairs":
        return Pairs._make(column[kept] for column in self)
