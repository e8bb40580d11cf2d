"""How much more often than usual chance joins two sets of items, as they share their groups.

This is the factor T of docs/findings.md. A stratum is a group and a band of lengths.
"""

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import gathered, offsets_of, pair_keys, select_rows, without_noise
from huopm._base.baskets import UNKNOWN
from huopm._base.errors import InputError
from huopm._base.groups import Groups
from huopm._base.tallies import Sparse
from huopm._base.types import Floats, Int32s, Int64s, NDArray
from huopm._stats.sales import Part, Sales


class Strata:
    """Those that have baskets, with their weights. Called with a part, it profiles itemsets."""

    def __init__(self, sales: Sales, groups: Groups | None) -> None:
        """Each group is split into its baskets with a customer, and those without."""
        self._groups = groups
        self._n_groups = n_groups = 2 * len(groups.labels) if groups else 2
        by_cell = sales.tally(self._summed_lengths)
        self._cells = np.flatnonzero(by_cell[0])
        sums, squares = by_cell[:, self._cells]
        self.n_strata = len(self._cells)
        _, self._band_starts, self._band_of = np.unique(
            self._cells // n_groups, return_index=True, return_inverse=True
        )
        self._weights = squares / sums**2
        self._band_weights = self._by_band(squares) / self._by_band(sums) ** 2

    def __call__(self, part: Part, offsets: Int64s, codes: Int32s) -> Int32s:
        """For each itemset, its baskets in each stratum."""
        return part.index.histograms(part.kept(self._of_baskets), self.n_strata, offsets, codes)

    def _of_baskets(self, part: Part) -> Int32s:
        return self._cells.searchsorted(self._cells_of(part)).astype(np.int32)

    def _cells_of(self, part: Part) -> Int64s:
        customers, groups = part.baskets.customers, self._groups
        bands = np.frexp(np.diff(part.baskets.offsets))[1].astype(np.int64) - 1
        cells: Int64s = bands * self._n_groups + (2 * part.codes_in(groups) if groups else 0)
        return cells + (customers.codes == UNKNOWN) if customers else cells

    def _summed_lengths(self, part: Part) -> Floats:
        """By cell: the sum of its baskets' lengths, and that of their squares."""
        cells, lengths = self._cells_of(part), np.diff(part.baskets.offsets)
        n_cells = len(part.whole.length_counts).bit_length() * self._n_groups
        return np.array([np.bincount(cells, lengths**power, n_cells) for power in (1, 2)], float)

    def _by_band(self, by_stratum: NDArray[np.generic]) -> Floats:
        return np.add.reduceat(by_stratum, self._band_starts, axis=-1).astype(np.float64)

    def of_profiles(self, first: Int32s, second: Int32s) -> Floats:
        within = (first * self._weights * second).sum(axis=-1)
        return self._ratio(within, self._by_band(first), self._by_band(second))

    def _ratio(self, within: Floats, first: Floats, second: Floats) -> Floats:
        overall = (first * self._band_weights * second).sum(axis=-1)
        return np.maximum(without_noise(within / np.where(overall > 0, overall, np.inf)), 1)

    def of_pairs(self, patterns: Int32s, rows: Int64s, items: Int32s) -> Floats:
        """For the pattern with each of these rows of profiles, and the item beside it.

        Most items sell in few strata, so each pair visits only those of its item.
        """
        offsets, strata, weighted, by_band = self._of_items
        own, places = select_rows(offsets, items)
        cells = (rows * self.n_strata).repeat(np.diff(own)) + strata.take(places)
        within = np.add.reduceat(patterns.take(cells) * weighted.take(places), own[:-1])
        return self._ratio(within, self._by_band(patterns)[rows], by_band[items])

    def prepare_pairs(self, sales: Sales) -> None:
        """Find each item's strata with its weighted baskets there, and its baskets in each band."""
        n_items, n_bands = len(sales.whole.items), len(self._band_starts)
        found = sales.tally(self._item_strata)
        items, strata = np.divmod(found.cells, self.n_strata)
        cells = items * n_bands + gathered(self._band_of, strata)
        by_band = np.bincount(cells, found.counts, n_items * n_bands).reshape(-1, n_bands)
        offsets = offsets_of(np.bincount(items, minlength=n_items))
        weighted = found.counts * self._weights[strata]
        self._of_items = offsets, strata, weighted, by_band.astype(np.float64)

    def _item_strata(self, part: Part) -> Sparse:
        strata = part.kept(self._of_baskets).repeat(np.diff(part.baskets.offsets))
        return Sparse.of(pair_keys(part.baskets.codes, strata, self.n_strata))


def strata_of(sales: Sales, within_groups: bool | None) -> Strata | None:
    """Baskets that name no customer often come through another channel, with its own range."""
    whole = sales.whole
    if within_groups is None:
        is_mixed = whole.visits and 0 < whole.visits.n_known < len(whole)
        return Strata(sales, None) if is_mixed else None
    if within_groups and whole.groups is None:
        raise InputError(
            f"{flag('within_groups', True)} needs groups. Name them when the data is read, as"
            f" with {flag('by', 'store')} or {flag('period', 'month')}"
        )
    return Strata(sales, whole.groups) if within_groups and len(whole) else None
