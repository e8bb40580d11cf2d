"""Finds which baskets hold which patterns, with NumPy alone. `containment.pyx` is its twin.

Both add numbers in the same order, so that they round alike.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import pairwise

import numpy as np

from huopm._base.arrays import offsets_of
from huopm._base.types import Bools, Floats, Int32s, Int64s


class Index:
    """Sets and patterns alike come as offsets and codes. A line is one code of one set."""

    def __init__(self, offsets: Int64s, codes: Int32s, n_codes: int) -> None:
        self._order = np.argsort(codes, kind="stable")
        owners = np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))
        self._sets = owners[self._order]
        starts = offsets_of(np.bincount(codes, minlength=n_codes)).tolist()
        self._lines = [range(start, stop) for start, stop in pairwise(starts)]  # by code
        self._is_cancelled = False

    def by_item(self, values: Floats) -> Floats:
        """Put one value per line in the order in which the sums take them."""
        return values[self._order]

    def histograms(self, bins: Int32s, n_bins: int, offsets: Int64s, codes: Int32s) -> Int32s:
        """Return a row per pattern, which counts the sets that hold it by their bin."""
        histograms = np.zeros((len(offsets) - 1, n_bins), np.int32)
        for row, (holders, _) in enumerate(self._matches(offsets, codes)):
            histograms[row] = np.bincount(bins[holders], minlength=n_bins)
        return histograms

    def tally_owners(self, owners: Int32s, sizes: Int64s, offsets: Int64s, codes: Int32s) -> Int64s:
        """Return a row per pattern, on who owns the sets that hold it. The owner -1 is nobody.

        It has the sets of nobody, the number of owners, the sum of the squares of their numbers
        of those sets, and the sum over those sets of their owners' sizes.
        """
        tallies = np.zeros((len(offsets) - 1, 4), np.int64)
        for row, (holders, _) in enumerate(self._matches(offsets, codes)):
            own = owners[holders]
            known, counts = np.unique(own[own >= 0], return_counts=True)
            n_unowned = len(own) - counts.sum()
            tallies[row] = n_unowned, len(known), counts @ counts, counts @ sizes[known]
        return tallies

    def sum_by_item(
        self, by_item: Floats, offsets: Int64s, codes: Int32s, among: Bools | None = None
    ) -> Floats:
        """Return, for each of the codes, its sum over the sets that hold its whole pattern.

        `among` marks the codes that are needed, and the others get 0.
        """
        sums = np.zeros(len(codes))
        for _, lines_at in self._matches(offsets, codes):
            for place, lines in lines_at.items():
                if among is None or among[codes[place]]:
                    sums[place] = by_item[lines].cumsum()[-1:].sum()  # in order, unlike sum alone
        return sums

    def sum_by_set(
        self, by_item: Floats, offsets: Int64s, codes: Int32s
    ) -> tuple[Floats, Int32s, Int64s]:
        """Return a sets × patterns matrix of each pattern's sum in each set that holds it.

        It comes as the data, row numbers and column offsets of a compressed sparse column matrix.
        """
        rows, sums = [self._sets[:0]], [by_item[:0]]
        for holders, lines_at in self._matches(offsets, codes):
            rows.append(holders)
            sums.append(reduce(np.add, (by_item[lines] for lines in lines_at.values())))
        lengths = np.array([len(holders) for holders in rows[1:]], np.int64)
        return np.concatenate(sums), np.concatenate(rows), offsets_of(lengths)

    def cancel(self) -> None:
        self._is_cancelled = True

    def _matches(
        self, offsets: Int64s, codes: Int32s
    ) -> Iterator[tuple[Int32s, dict[int, Int64s]]]:
        """Yield each pattern's sets, and their lines for each place in `codes`, rarest first."""
        lines = [self._lines[code] for code in codes.tolist()]
        for start, stop in pairwise(offsets.tolist()):
            if self._is_cancelled:
                raise RuntimeError("the work was cancelled")
            places = sorted(range(start, stop), key=lambda at: (len(lines[at]), codes[at]))
            lists = {at: self._sets[lines[at].start : lines[at].stop] for at in places}
            holders, *others = lists.values()
            for sets in others:
                holders = holders[sets.take(sets.searchsorted(holders), mode="clip") == holders]
            yield holders, {at: lines[at].start + lists[at].searchsorted(holders) for at in places}
