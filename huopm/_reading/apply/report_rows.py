"""Rows of a saved report that are no basket lines: empty ones, repeated headers and totals."""

import numpy as np

from huopm._model.types import Bools, Int64s
from huopm._model.wording import counted, shell_option
from huopm._reading.cells.keywords import is_total_label
from huopm._reading.cells.values import MISSING
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_FOOT_ROWS = 5


def without_report_rows(table: Table, plan: Plan, notes: list[str]) -> Table:
    assert plan.item
    kept, totals = np.ones(len(table), np.bool_), np.zeros(len(table), np.bool_)
    if table.origin.is_report:
        kept = np.any([table[name].cells.codes != MISSING for name in plan.labels], axis=0)
        bare = np.flatnonzero(~kept)
        for name in plan.numbers:
            kept[bare] |= table[name].take(bare).cells.codes != MISSING
        headers = table[plan.item].cells.equals(plan.item)
        if plan.basket and headers.any():
            headers &= table[plan.basket[0]].cells.equals(plan.basket[0])
        if headers.any():
            notes.append(f"skipped {counted(int(headers.sum()), 'repeated header')}")
            kept &= ~headers
        totals[_totals_of_no_basket(table, plan, kept)] = True
    for label in plan.totals or ():
        for name in filter(None, (plan.item, plan.name)):
            totals |= table[name].cells.equals(label)
    if n_totals := int(np.count_nonzero(totals)):
        more = f" and {counted(n_totals - 1, 'more row')}" if n_totals > 1 else ""
        remedy = f" ({shell_option('--totals', '')} keeps an order's)" if plan.totals else ""
        notes.append(f"skipped the totals in {table.place(int(totals.argmax()))}{more}{remedy}")
        kept &= ~totals
    return table if kept.all() else table.take(np.flatnonzero(kept))


def _totals_of_no_basket(table: Table, plan: Plan, kept: Bools) -> Int64s:
    """Rows that have no id and are called a total, or have that word in the place of their id."""
    if not plan.basket:
        return np.zeros(0, np.int64)
    first, has_item = table[plan.basket[0]].cells, table[plan.item or ""].cells.codes != MISSING
    is_called = is_total_label(first)
    if is_called.any():  # a basket may be called "Total" if it has several lines
        is_called &= np.bincount(first.codes + 1)[first.codes + 1] == 1
    rows = np.flatnonzero(kept & (is_called | ~has_item | (first.codes == MISSING)))
    if not len(rows):
        return rows
    cells = {name: table[name].cells.take(rows) for name in plan.labels}
    is_blank = {name: column.codes == MISSING for name, column in cells.items()}
    says_total = np.any([is_total_label(column) for column in cells.values()], axis=0)
    is_bare_foot = np.all(list(is_blank.values()), axis=0) & np.isin(rows, _foot(table, kept))
    are_totals = np.all([is_blank[name] for name in plan.basket], axis=0) & (
        says_total | is_bare_foot
    )
    for name in plan.basket:
        are_totals |= ~has_item[rows] & is_total_label(cells[name], alone=False)
    found: Int64s = rows[are_totals | is_called[rows]]
    return found


def _foot(table: Table, kept: Bools) -> Int64s:
    """The last rows of each file."""
    rows, files = np.flatnonzero(kept), table.files
    breaks = np.flatnonzero(np.diff(files.codes)) + 1 if files else rows[:0]
    return np.concatenate([own[-_FOOT_ROWS:] for own in np.split(rows, rows.searchsorted(breaks))])
