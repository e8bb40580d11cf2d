"""Baskets as the counters of pairs take them. `pairs_fallback.py` says how they use it."""

import numpy as np

from huopm._base.arrays import gathered, numbered_keys, offsets_of, pair_keys
from huopm._base.tallies import Sparse
from huopm._base.types import Bools, Floats
from huopm._stats.chance import LengthBins
from huopm._stats.sales import Part


class PairInput:
    """A bin stands for a basket's length, and is at least 1. One item less is one bin lower."""

    def __init__(
        self,
        part: Part,
        values: Floats,
        can_be_offered: Bools,
        length_bins: LengthBins,
        most_expected: Floats | None = None,
        entries: Sparse | None = None,
    ) -> None:
        """With no `most_expected`, no E is found. `entries` are the whole's, if it is larger."""
        baskets, is_tested = part.baskets, most_expected is not None
        # By a pair's count, where the last serves all higher ones. A larger E is given as infinite.
        self.most_expected = np.array([np.inf]) if most_expected is None else most_expected
        self.bins = length_bins.of_baskets(part)
        self.bin_sizes = sizes = length_bins.sizes.astype(np.float64)

        # By basket: its lines of the items that could be offered.
        offsets, items = baskets.offsets, baskets.codes
        if not can_be_offered.all():
            lines = gathered(can_be_offered, items)
            offsets = offsets_of(np.add.reduceat(lines, offsets[:-1], dtype=np.int32))
            items, values = items[lines], values[lines]
        self.line_offsets, self.line_items, self.line_values = offsets, items, values

        # By item: an entry for each bin in which it is sold.
        line_bins = self.bins.repeat(np.diff(offsets) if is_tested else 0)
        cells, counts, entry_of = numbered_keys(
            pair_keys(items[: len(line_bins)], line_bins, len(sizes))
        )
        if entries:
            entry_of = gathered(entries.cells.searchsorted(cells), entry_of)
            cells, counts = entries.cells, entries.counts
        entry_items, bins = np.divmod(cells, len(sizes))
        self.entry_offsets = offsets_of(np.bincount(entry_items, minlength=len(baskets.items)))
        self.entry_bins, self.entry_counts = bins.astype(np.int32), counts.astype(np.float64)
        follows = np.diff(cells, prepend=-1) == 1  # whether the item is also sold one bin lower
        # Its part of the baskets that have as many other items as these do.
        rates = counts / (sizes[bins - 1] - np.roll(counts, 1) * follows + counts)
        self.entry_rates = rates

        # By line: the rate at its bin less that at the next, and the least that it adds to an E.
        shifts = rates - np.roll(rates * follows, -1)
        floors = np.minimum(rates, counts / sizes[bins]).astype(np.float32)
        self.line_shifts = gathered(shifts, entry_of) if is_tested else np.zeros(len(items))
        self.line_floors = gathered(floors, entry_of) if is_tested else np.zeros(len(items), "f4")


def entries_of(part: Part, length_bins: LengthBins) -> Sparse:
    bins = length_bins.of_baskets(part).repeat(np.diff(part.baskets.offsets))
    return Sparse.of(pair_keys(part.baskets.codes, bins, len(length_bins.sizes)))
