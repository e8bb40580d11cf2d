"""Adds up each window by reason, by product and by customer, and tests what moved."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.arrays import without_noise
from huopm._base.baskets import UNKNOWN, Baskets
from huopm._base.groups import Groups
from huopm._base.types import Floats, Int32s, Ints
from huopm._changes.table import ChangeTable
from huopm._changes.windows import Window, caveats, n_days, within
from huopm._comparison import smaller_tails
from huopm._stats import habits
from huopm._stats.chance import ALPHA
from huopm._stats.presence import Presence
from huopm._stats.sales import Part, Sales
from huopm._table.table import ResultTable, basket_fields
from huopm._trips.find import TripFinder
from huopm._trips.table import TripTable

_SIDES = "before", "after", "other days", "no date"


def find_changes(
    sales: Sales, finder: TripFinder, trips: TripTable, before: Window, after: Window
) -> ChangeTable:
    whole, lengths, days = sales.whole, trips.lengths, sales.whole.days
    assert days is not None
    codes = np.select([within(before, days), within(after, days), ~np.isnat(days)], [0, 1, 2], 3)
    sides = Groups(codes=codes.astype(np.int32), labels=_SIDES)
    weights = np.array([-1 / n_days(before), 1 / n_days(after), 0, 0])  # equal daily sales cancel
    rows = ResultTable(offsets=trips.offsets, codes=trips.codes, **basket_fields(whole))
    patterns = rows.take(np.flatnonzero(lengths > 1)).compact()
    sums = sales.tally(_sums_by_side, sides, weights, finder.rows_of, len(rows), patterns)

    values = np.full((3, len(rows)), np.nan)
    values[:, lengths == 1] = sums["by_item"][:, rows.codes[rows.offsets[:-1][lengths == 1]]]
    values[:, lengths > 1] = sums["by_pattern"]
    counts, totals = sums["by_reason"][0].astype(np.int64), sums["by_reason"][1]
    remarks = caveats(before, after, whole.open_days, n_undated=int(sums["sizes"][3]))
    table = ChangeTable.extending(
        rows,
        remarks=(*remarks, *(note for note in trips.remarks if note.kind != "level")),
        numbers=trips.numbers,
        reasons=trips.reasons,
        trips_before=counts[0],
        trips_after=counts[1],
        sales_before=totals[0],
        sales_after=totals[1],
        value_before=values[0],
        value_after=values[1],
        differs=_share_tails(counts.T, sums) <= ALPHA / 2 / len(rows) / 2,
        value_differs=_money_tails(values, weights) <= ALPHA / 2 / len(rows),
        total_differs=bool(_money_tails(sums["of_all"], weights) <= ALPHA / 2),
        windows=np.array([before, after], "datetime64[D]"),
        by_kind=sums["by_kind"],
        currency=whole.currency,
    )
    moves = np.nan_to_num([table.value_after - table.value_before, table.change])
    return table.take(np.lexsort(-without_noise(np.abs(moves).round(6))))


def _share_tails(counts: Ints, sums: dict[str, Any]) -> Floats:
    """As between two groups, if the baskets of the windows were all."""
    sizes, totals, visits = sums["sizes"][:2], counts.sum(axis=1), sums["visits"]
    clumping = habits.spread_of(sums["owners"], totals, visits, int(sizes.sum())).clumping
    factors = habits.inflation(clumping, visits, sizes, sums["n_together"])
    return smaller_tails(counts, totals[:, None] * sizes / sizes.sum(), factors[:, None])[:, 1]


def _money_tails(values: Floats, weights: Floats) -> Floats:
    """How likely so large a change is, if each customer's own might as well have been reversed."""
    from scipy.special import ndtr

    before, after, squares = values
    change = np.abs(weights[0] * before + weights[1] * after)
    tails: Floats = ndtr(-change / np.sqrt(np.where(squares > 0, squares, np.inf)))
    return tails


def _sums_by_side(
    part: Part,
    groups: Groups,
    weights: Floats,
    rows_of: Callable[[Part], Int32s],
    n_rows: int,
    patterns: ResultTable,
) -> dict[str, Any]:
    chosen = np.flatnonzero((all_sides := part.codes_in(groups)) < 2)
    baskets, sides, rows = part.baskets.take(chosen), all_sides[chosen], rows_of(part)[chosen]

    def by(codes: Ints, n: int) -> Floats:
        """The trips, and the sales: before and after, for each code."""
        cells = sides * np.int64(n) + codes
        sums = [np.bincount(cells, each, 2 * n) for each in (None, baskets.totals)]
        return np.array(sums, np.float64).reshape(2, 2, n)

    def moved(holders: Any, worth: Floats) -> list[float]:
        """Before, after, and the sum of each customer's squared change."""
        own = all_sides[holders]
        squares, _ = habits.residual_squares(weights[own] * worth, holders, part.baskets)
        return [*np.bincount(own, worth, 2)[:2], squares]

    owners = baskets.customers.codes if baskets.customers else np.full_like(rows, UNKNOWN)
    trips, sales = by(owners - UNKNOWN, int(owners.max(initial=0)) + 2)
    kinds = np.select([trips[0] == 0, trips[1] == 0], [0, 1], 2)  # as the table lists them
    came = trips > 0
    kinds[0], came[:, 0] = 3, False  # the unknown, who are not one customer
    by_kind = [np.bincount(kinds, each, 4) for each in (*came, *trips, *sales)]
    by_reason, inner = by(rows, n_rows), Part(baskets, part.backend)
    return {
        "sizes": np.bincount(all_sides, minlength=len(_SIDES)),
        "by_reason": by_reason,
        "by_kind": np.transpose(by_kind).reshape(4, 3, 2),
        "by_item": _moved_by_item(baskets, sides, owners, weights),
        "by_pattern": np.reshape([moved(*held) for held in Presence(patterns, part)], (-1, 3)).T,
        "of_all": np.array(moved(chosen, baskets.totals)),
        "visits": baskets.visits,
        "owners": habits.owners_by_kind(inner, rows, by_reason[0].sum(axis=0).astype(np.int64)),
        "n_together": habits.pairs_together(inner, replace(groups, codes=sides)),
    }


def _moved_by_item(baskets: Baskets, sides: Int32s, owners: Int32s, weights: Floats) -> Floats:
    from scipy.sparse import csr_matrix

    n, n_items, numbers = len(baskets), len(baskets.items), np.arange(len(baskets))
    lines = csr_matrix((baskets.utilities, baskets.codes, baskets.offsets), (n, n_items))
    # A basket of no known customer is a customer of its own.
    payers = np.where(owners == UNKNOWN, numbers, n + owners)
    moves = csr_matrix((weights[sides], (payers, numbers)), (payers.max(initial=0) + 1, n)) @ lines
    squares = np.bincount(moves.indices, moves.data**2, n_items)
    return np.array([(sides == 0) @ lines, (sides == 1) @ lines, squares], np.float64)
