"""The rows of a table that only repeat an order."""

from typing import NamedTuple

import numpy as np

from huopm._base.arrays import counts_at, gathered
from huopm._base.types import Bools
from huopm._reading.cells.coded import coded_numbers, first_appearances
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import basket_ids, run_starts
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_MOSTLY = 0.8
_MOST_COPIES = 4  # more are a standing order, and no slip in exporting


class Copies(NamedTuple):
    rows: Bools  # all but the last copy, which has an order's latest state
    is_telling: Bools  # all rows of the copied baskets that have several different lines
    lie_apart: bool  # each copy in a stretch of its own, in a table that keeps orders together
    repeats: Bools  # the rows of baskets that repeat only some of their lines


def copies_in(table: Table, plan: Plan) -> Copies | None:
    if not (plan.basket and plan.item and len(table)):
        return None
    ids, items = basket_ids(table, plan).codes, table[plan.item].cells.codes
    # A copy repeats every line, so to look at one line of each basket rules out most.
    one = np.zeros(ids.max() + 2, np.int32)
    one[ids] = items
    is_repeated = counts_at(ids[gathered(one, ids) == items], len(one)) > 1
    is_repeated[MISSING] = False
    if not len(rows := np.flatnonzero(gathered(is_repeated, ids))):
        return None
    few, baskets = table.take(rows), coded_numbers(ids[rows]).codes
    lines = baskets
    for name in filter(None, (plan.item, plan.name, plan.date, *plan.numbers)):
        cells = few[name].cells
        lines, firsts = first_appearances(
            lines.astype(np.int64) * len(rows) + cells.codes + len(rows)
        )
    sizes, owners = np.bincount(lines), baskets[firsts]
    n_copies = np.zeros(baskets.max() + 1, np.int64)
    np.gcd.at(n_copies, owners, sizes)
    is_telling = np.bincount(owners) > 1
    is_partial = (n_copies == 1) & (np.bincount(owners, sizes > 1) > 0)

    starts = run_starts(ids)
    if table.origin.order_id:  # one nested order may end a page, and begin the next
        starts |= run_starts(table[table.origin.order_names[-1]].cells.codes)
    n_stretches = np.bincount(baskets, starts[rows]).astype(np.int64)
    is_apart = (n_stretches > 1) & (n_copies % n_stretches == 0)
    n_strewn = np.count_nonzero(starts) - (ids.max() + 1)
    lie_apart = (n_stretches[is_apart] - 1).sum() >= _MOSTLY * n_strewn and bool(
        table.origin.order_id or (is_apart & is_telling).any()
    )
    if lie_apart := lie_apart and is_apart.any():
        n_copies = np.where(is_apart, n_stretches, 1)
    n_copies[n_copies > _MOST_COPIES] = 1

    order = np.argsort(lines, kind="stable")
    n_below = np.empty(len(rows), np.int64)  # equal lines
    n_below[order] = np.repeat(sizes.cumsum(), sizes) - 1 - np.arange(len(rows))
    marks = np.zeros((3, len(table)), np.bool_)
    is_copy = n_below * n_copies[baskets] >= sizes[lines]
    marks[:, rows] = is_copy, (is_telling & (n_copies > 1))[baskets], is_partial[baskets]
    return Copies(marks[0], marks[1], bool(lie_apart), marks[2])
