"""What to show in place of findings, when there is none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from huopm._analysis.chance import LONGEST_TESTED, ChanceTest
from huopm._analysis.habits import HabitTest
from huopm._analysis.pattern_baskets import item_occupancies, single_items
from huopm._model.baskets import Baskets
from huopm._model.findings import LeadTable
from huopm._model.patterns import PatternTable
from huopm._model.pickling import fields_of
from huopm._model.types import Floats, Int64s

_MOST = 5
_FIRST_BATCH = 32


def closest_to_passing(
    candidates: PatternTable, least: Floats, test: ChanceTest, habits: HabitTest | None
) -> LeadTable:
    """`least` bounds each candidate's expected count from below, and so how narrowly it failed.

    They are tested in that order, until none of the rest can come closer than the fifth.
    """
    rows = np.flatnonzero(
        (least < candidates.counts) & (np.diff(candidates.offsets) <= LONGEST_TESTED)
    )
    hopes = test.misses(candidates.take(rows), least[rows])
    order = np.argsort(hopes, kind="stable")
    rows, hopes = rows[order], hopes[order]
    best: list[tuple[float, int, float]] = []  # the miss, the row and the expected count
    start, size, slack = 0, _FIRST_BATCH, np.inf
    while (stop := min(start + size, int(hopes.searchsorted(slack)))) > start:
        batch = rows[start:stop]
        batch = batch[test.sieve(candidates.take(batch), slack, is_fine=True)[0]]
        best = sorted(best + _tested(candidates, batch, test, habits))[:_MOST]
        start, size, slack = stop, 2 * size, best[-1][0] if len(best) == _MOST else np.inf
    leads = candidates.take(np.array([row for _, row, _ in best], np.int64))
    spread = habits.spread(leads.offsets, leads.codes, leads.counts) if habits else None
    return LeadTable(
        **fields_of(leads),
        expected=np.array([expected for *_, expected in best], np.float64),
        customers=spread.customers if spread else None,
    )


def _tested(
    candidates: PatternTable, rows: Int64s, test: ChanceTest, habits: HabitTest | None
) -> list[tuple[float, int, float]]:
    """Those of the rows that are more common than expected, by however little."""
    tested = []
    while len(rows):
        done, expected, _ = test.in_full(candidates, rows)
        some, rows = candidates.take(done), rows[~np.isin(rows, done)]
        misses = test.misses(some, expected)
        if habits:
            spread = habits.spread(some.offsets, some.codes, some.counts)
            misses = np.maximum(misses, spread.misses(some.counts, expected))
        for at in np.flatnonzero(expected.round(9) < some.counts).tolist():
            tested.append((float(misses[at]), int(done[at]), float(expected[at])))
    return tested


def carrying_items(baskets: Baskets, min_count: int, excluded: Sequence[int]) -> LeadTable:
    """The items with the largest mean share. If few reach the count, the commonest do."""
    counts, occupancies = baskets.item_counts.copy(), item_occupancies(baskets)
    counts[list(excluded)] = 0
    enough = np.sort(counts)[-_MOST:].min(initial=min_count)
    codes = np.flatnonzero(counts >= max(enough, 1))
    codes = codes[np.lexsort((-counts[codes], -occupancies[codes]))][:_MOST]
    items = LeadTable(**fields_of(single_items(baskets, codes)))
    return replace(items, occupancies=occupancies[codes])
