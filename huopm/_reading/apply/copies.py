"""The rows of a table that only repeat an order."""

from typing import NamedTuple

import numpy as np

from huopm._base.arrays import counts_at, gathered, stretches
from huopm._base.types import Int32s, Int64s
from huopm._reading.cells.coded import coded_numbers, numbered_rows
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import basket_ids, run_starts
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_MOSTLY = 0.8
_MOST_COPIES = 4  # more are a standing order, and no slip in exporting


class Copies(NamedTuple):
    rows: Int64s  # all but the last copy, which has an order's latest state
    telling: Int64s  # all rows of the copied baskets that have several different lines
    lie_apart: bool  # each copy in a stretch of its own, in a table that keeps orders together
    n_partial: int  # baskets that repeat only some of their lines


def copies_in(table: Table, plan: Plan) -> Copies:
    ids, items = basket_ids(table, plan).codes, table[plan.item or ""].cells.codes
    rows = _rows_of_suspects(ids, items)
    n_suspects = len(np.unique(ids[rows]))
    rows = rows[_times_over(ids[rows], numbered_rows(ids[rows], items[rows])) > 1]
    if not len(rows):
        return Copies(rows, rows, False, n_suspects)
    few, baskets = table.take(rows), coded_numbers(ids[rows]).codes
    names = filter(None, (plan.item, plan.name, plan.date, *plan.numbers))
    lines = numbered_rows(baskets, *(few[name].keys() for name in names))
    n_copies, sizes = _times_over(baskets, lines), np.bincount(lines)
    is_telling = sizes[lines] < np.bincount(baskets)[baskets]
    n_partial = n_suspects - len(np.unique(baskets[n_copies > 1]))

    starts = run_starts(ids)
    if table.origin.order_id:  # one nested order may end a page, and begin the next
        starts |= run_starts(table[table.origin.order_names[-1]].cells.codes)
    n_stretches = np.bincount(baskets, starts[rows]).astype(np.int64)[baskets]
    is_apart = (n_stretches > 1) & (n_copies % n_stretches == 0)
    n_further = np.count_nonzero(starts[rows] & is_apart) - len(np.unique(baskets[is_apart]))
    is_orderly = n_further >= _MOSTLY * (np.count_nonzero(starts) - ids.max() - 1)
    if lie_apart := is_orderly and (is_apart & (is_telling | bool(table.origin.order_id))).any():
        n_copies = np.where(is_apart, n_stretches, 1)
    n_copies[n_copies > _MOST_COPIES] = 1

    n_below = np.empty(len(rows), np.int64)  # equal lines
    n_below[np.argsort(lines, kind="stable")] = (
        sizes.cumsum().repeat(sizes) - 1 - np.arange(len(rows))
    )
    is_copy = n_below * n_copies >= sizes[lines]
    return Copies(rows[is_copy], rows[is_telling & (n_copies > 1)], bool(lie_apart), n_partial)


def _rows_of_suspects(ids: Int32s, items: Int32s) -> Int64s:
    """A copy repeats every line, so to look at one line of each basket rules out most."""
    one = np.zeros(ids.max(initial=0) + 2, np.int32)
    one[ids] = items
    alike = [ids[at][one.take(ids[at]) == items[at]] for at in stretches(len(ids))]
    is_repeated = counts_at(np.concatenate([ids[:0], *alike]), len(one)) > 1
    is_repeated[MISSING] = False
    return np.flatnonzero(gathered(is_repeated, ids))


def _times_over(baskets: Int32s, lines: Int32s) -> Int64s:
    """For each row, how many times over its basket has all of its lines."""
    times = np.zeros(baskets.max(initial=0) + 1, np.int64)
    np.gcd.at(times, baskets, np.bincount(lines)[lines])
    return times[baskets]
