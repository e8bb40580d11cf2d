"""Baskets as the counters of pairs take them. `pairs_fallback.py` says how they use it."""

from typing import NamedTuple

import numpy as np

from huopm._base.arrays import gathered, numbered_keys, offsets_of, pair_keys
from huopm._base.tallies import Sparse
from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray
from huopm._stats.chance import LengthBins
from huopm._stats.sales import Part


class PairInput(NamedTuple):
    """A bin stands for a basket's length, and is at least 1. One item less is one bin lower."""

    bins: Int32s  # by basket
    bin_sizes: Floats  # how many baskets each bin has
    # By basket: its lines of the items that could be offered.
    line_offsets: Int64s
    line_items: Int32s
    line_values: Floats
    line_shifts: Floats  # the item's rate at the basket's bin, less that at the next bin
    line_floors: NDArray[np.float32]  # the least that the line adds to the E of a pair
    # By item that could be offered: an entry for each bin in which it is sold.
    entry_offsets: Int64s
    entry_bins: Int32s
    entry_counts: Floats
    entry_rates: Floats  # its part of the baskets that have as many other items as these do
    # By a pair's count, where the last serves all higher ones. A larger E is given as infinite.
    most_expected: Floats


def pair_input(
    part: Part,
    values: Floats,
    can_be_offered: Bools,
    length_bins: LengthBins,
    most_expected: Floats | None = None,
    entries: Sparse | None = None,
) -> PairInput:
    """With no `most_expected`, no E is found. `entries` are the whole's, if the part is less."""
    baskets, bins = part.baskets, length_bins.of_baskets(part)
    bin_sizes = length_bins.sizes.astype(np.float64)
    rows = np.arange(len(baskets), dtype=np.int32).repeat(np.diff(baskets.offsets))
    items, offsets = baskets.codes, baskets.offsets
    if not can_be_offered.all():
        lines = gathered(can_be_offered, items)
        items, rows, values = items[lines], rows[lines], values[lines]
        offsets = rows.searchsorted(np.arange(len(baskets) + 1, dtype=np.int32)).astype(np.int64)
    is_tested = most_expected is not None
    entered = slice(None if is_tested else 0)
    keys, counts, entry_of = numbered_keys(
        pair_keys(items[entered], gathered(bins, rows[entered]), len(bin_sizes))
    )
    if entries:
        entry_of = gathered(entries.cells.searchsorted(keys), entry_of)
        keys, counts = entries.cells, entries.counts
    entry_items, entry_bins = np.divmod(keys, len(bin_sizes))
    follows = np.diff(keys, prepend=-1) == 1  # whether the item is also sold one bin lower
    rates = counts / (bin_sizes[entry_bins - 1] - np.roll(counts, 1) * follows + counts)
    shifts = rates - np.roll(rates * follows, -1)
    floors = np.minimum(rates, counts / bin_sizes[entry_bins]).astype(np.float32)
    return PairInput(
        bins=bins,
        bin_sizes=bin_sizes,
        line_offsets=offsets,
        line_items=items,
        line_values=values,
        line_shifts=gathered(shifts, entry_of) if is_tested else np.zeros(len(rows)),
        line_floors=gathered(floors, entry_of) if is_tested else np.zeros(len(rows), "f4"),
        entry_offsets=offsets_of(np.bincount(entry_items, minlength=len(baskets.items))),
        entry_bins=entry_bins.astype(np.int32),
        entry_counts=counts.astype(np.float64),
        entry_rates=rates,
        most_expected=np.array([np.inf]) if most_expected is None else most_expected,
    )


def entries_of(part: Part, length_bins: LengthBins) -> Sparse:
    bins = length_bins.of_baskets(part).repeat(np.diff(part.baskets.offsets))
    return Sparse.of(pair_keys(part.baskets.codes, bins, len(length_bins.sizes)))
