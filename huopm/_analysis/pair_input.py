"""Lays the baskets out for the counters of pairs. `_pairs_fallback.py` says how they use it."""

import numpy as np

from huopm._analysis.chance import length_bins
from huopm._model.baskets import Baskets
from huopm._model.pairs import PairInput
from huopm._model.ragged import offsets_of
from huopm._model.types import Bools


def pair_input(baskets: Baskets, can_be_offered: Bools, longest_pattern: int) -> PairInput:
    bins = length_bins(baskets, longest_pattern + 1)
    bin_sizes = np.bincount(bins, minlength=1).astype(np.float64)
    rows = np.arange(len(baskets), dtype=np.int32).repeat(np.diff(baskets.offsets))
    holders = np.sort(baskets.codes.astype(np.int64) << 32 | rows).astype(np.int32)

    lines = np.flatnonzero(can_be_offered[baskets.codes])
    items, rows = baskets.codes[lines], rows[lines]
    keys, entry_of, counts = np.unique(
        items.astype(np.int64) * len(bin_sizes) + bins[rows],
        return_inverse=True,
        return_counts=True,
    )
    entry_items, entry_bins = np.divmod(keys, len(bin_sizes))
    follows = np.diff(keys, prepend=-1) == 1  # whether the item is also sold one bin lower
    rates = counts / (bin_sizes[entry_bins - 1] - np.roll(counts, 1) * follows + counts)
    return PairInput(
        bins=bins,
        bin_sizes=bin_sizes,
        holder_offsets=offsets_of(baskets.item_counts),
        holders=holders,
        line_offsets=offsets_of(np.bincount(rows, minlength=len(baskets))),
        line_items=items,
        line_values=baskets.utilities[lines],
        line_shifts=(rates - np.roll(rates * follows, -1))[entry_of],
        entry_offsets=offsets_of(np.bincount(entry_items, minlength=len(baskets.items))),
        entry_bins=entry_bins.astype(np.int32),
        entry_counts=counts.astype(np.float64),
        entry_rates=rates,
    )
