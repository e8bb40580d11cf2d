"""What to show in place of findings, when there is none."""

from collections.abc import Sequence

import numpy as np

from huopm._base.types import Floats, Int64s
from huopm._stats.chance import LONGEST_TESTED, ChanceTest
from huopm._stats.habits import HabitTest
from huopm._stats.presence import item_shares, mean_shares, single_items
from huopm._stats.sales import Sales
from huopm._summary.table import LeadTable
from huopm._table.patterns import PatternTable

_MOST = 5
_FIRST_BATCH = 32


def closest_to_passing(
    candidates: PatternTable, least: Floats, test: ChanceTest, habits: HabitTest | None
) -> LeadTable:
    """`least` bounds each candidate's expected count from below, and so how narrowly it failed.

    They are tested in that order, until none of the rest can come closer than the fifth.
    """
    rows = np.flatnonzero((least < candidates.counts) & (candidates.lengths <= LONGEST_TESTED))
    hopes = test.misses(candidates.take(rows), least[rows])
    order = np.argsort(hopes, kind="stable")
    rows, hopes = rows[order], hopes[order]
    best: list[tuple[float, int, float]] = []  # the miss, the row and the expected count
    start, size, slack, foreseen = 0, _FIRST_BATCH, np.inf, 0
    while (end := int(hopes.searchsorted(slack))) > start:
        if start >= foreseen:
            foreseen = start + test.foresee(candidates, rows[start:end])
        stop = min(start + size, end, foreseen)
        batch = rows[start:stop]
        batch = batch[test.sieve(candidates.take(batch), slack, is_fine=True)[0]]
        best = sorted(best + _tested(candidates, batch, test, habits))[:_MOST]
        start, size, slack = stop, 2 * size, best[-1][0] if len(best) == _MOST else np.inf
    leads = candidates.take(np.array([row for _, row, _ in best], np.int64))
    spread = habits.spread(leads.offsets, leads.codes, leads.counts) if habits else None
    return LeadTable.extending(
        leads,
        expected=np.array([expected for *_, expected in best], np.float64),
        customers=spread.customers if spread else None,
    )


def _tested(
    candidates: PatternTable, rows: Int64s, test: ChanceTest, habits: HabitTest | None
) -> list[tuple[float, int, float]]:
    """Those of the rows that are more common than expected, by however little."""
    tested = []
    while len(rows):
        done, expected, _ = test.in_full(candidates, rows, is_exact=True)
        some, rows = candidates.take(done), rows[~np.isin(rows, done)]
        misses = test.misses(some, expected)
        if habits:
            spread = habits.spread(some.offsets, some.codes, some.counts)
            misses = np.maximum(misses, spread.misses(some.counts, expected))
        for at in np.flatnonzero(expected.round(9) < some.counts).tolist():
            tested.append((float(misses[at]), int(done[at]), float(expected[at])))
    return tested


def carrying_items(sales: Sales, min_count: int, excluded: Sequence[int]) -> LeadTable:
    """The items with the largest mean share. If few reach the count, the commonest do."""
    counts = sales.whole.item_counts.copy()
    occupancies = mean_shares(sales.tally(item_shares), counts)
    counts[list(excluded)] = 0
    enough = np.sort(counts)[-_MOST:].min(initial=min_count)
    codes = np.flatnonzero(counts >= max(enough, 1))
    codes = codes[np.lexsort((-counts[codes], -occupancies[codes]))][:_MOST]
    return LeadTable.extending(single_items(sales.whole, codes), occupancies=occupancies[codes])
