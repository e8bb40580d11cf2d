"""Rows of a saved report that are no basket lines: empty ones, repeated headers and totals."""

import numpy as np

from huopm._model.types import Bools, Floats, Int32s, Int64s
from huopm._model.wording import counted
from huopm._reading.cells.coded import coded_numbers, combined
from huopm._reading.cells.labels import is_total_label
from huopm._reading.cells.values import MISSING
from huopm._reading.columns.sample import MOSTLY
from huopm._reading.options import Roles
from huopm._reading.tables.grid import Table

_FOOT_ROWS = 5
_ROUNDING = 0.011


def without_report_rows(table: Table, roles: Roles, notes: list[str]) -> Table:
    columns = table.columns
    assert roles.item is not None
    kept: Bools = np.any(
        [column.codes != MISSING for column in columns.values()]
        + [array == array for array in table.arrays.values()],
        axis=0,
    )
    headers = columns[roles.item].equals(roles.item)
    if headers.any():
        headers &= columns[roles.basket[0]].equals(roles.basket[0])
    if headers.any():
        notes.append(f"skipped {counted(int(headers.sum()), 'repeated header')}")
        kept &= ~headers
    foot = _foot_rows(table, kept)
    suspects = np.union1d(foot, np.flatnonzero(kept & (columns[roles.item].codes == MISSING)))
    totals = suspects[_are_totals(table, roles, suspects, np.isin(suspects, foot))]
    if len(totals):
        notes.append(_skipped_totals(table, totals))
        kept[totals] = False
    return table.only(kept)


def _foot_rows(table: Table, kept: Bools) -> Int64s:
    """The last rows of each file."""
    rows = np.flatnonzero(kept)
    breaks = np.flatnonzero(np.diff(table.files.codes)) + 1 if table.files else rows[:0]
    return np.concatenate([own[-_FOOT_ROWS:] for own in np.split(rows, rows.searchsorted(breaks))])


def _are_totals(table: Table, roles: Roles, rows: Int64s, is_at_foot: Bools) -> Bools:
    """Judge rows that have no item, or stand at the foot."""
    cells = {name: table.columns[name].only(rows) for name in roles.labels}
    is_blank = {name: column.codes == MISSING for name, column in cells.items()}
    has_no_id = np.all([is_blank[name] for name in roles.basket], axis=0)
    says_total = np.any([is_total_label(column) for column in cells.values()], axis=0)
    are_totals: Bools = has_no_id & (
        says_total | (is_at_foot & np.all(list(is_blank.values()), axis=0))
    )
    for name in roles.basket:
        are_totals |= is_blank[roles.item or ""] & is_total_label(cells[name], alone=False)
        # An item may be called "Total", and a basket may if it has several lines.
        codes = table.columns[name].codes
        for at in np.flatnonzero(is_at_foot & is_total_label(cells[name])).tolist():
            are_totals[at] |= np.count_nonzero(codes == codes[rows[at]]) == 1
    return are_totals


def without_subtotals(table: Table, roles: Roles, notes: list[str]) -> Table:
    """Drop an order's rows that are called a total, if their figures are in fact its sums."""
    labels = [table.columns[name] for name in (roles.item, roles.name) if name]
    is_called_total: Bools = np.any(list(map(is_total_label, labels)), axis=0)
    if not is_called_total.any():
        return table
    ids = combined([table.columns[name] for name in roles.basket])
    is_sum = _is_sum(table, roles, ids.codes, is_called_total)
    # One line of a product called "Total" may equal the others by chance, but not most of them.
    spelling = combined([coded_numbers(label.codes + 1) for label in labels]).codes
    n_sums = np.bincount(spelling, is_sum & is_called_total)
    is_subtotal = is_called_total & (n_sums >= MOSTLY * np.bincount(spelling))[spelling]
    if is_subtotal.any():
        notes.append(_skipped_totals(table, np.flatnonzero(is_subtotal)))
    return table.only(~is_subtotal)


def _is_sum(table: Table, roles: Roles, ids: Int32s, is_called_total: Bools) -> Bools:
    """Mark the rows whose money, or else quantity, adds up the order, or its lines above."""
    units, money = (
        table.arrays.get(name or "") for name in (roles.quantity, roles.value or roles.price)
    )
    runs = np.cumsum(np.diff(ids, prepend=MISSING) != 0)
    starts, stops = np.searchsorted(runs, runs), np.searchsorted(runs, runs, side="right")

    def adds_up(own: Floats, parts: Floats) -> Bools:
        sums = np.append(0, np.where(is_called_total, 0, np.nan_to_num(parts)).cumsum())
        matches = (
            np.abs(own - (end - sums[starts])) <= _ROUNDING for end in (sums[stops], sums[:-1])
        )
        found: Bools = np.any(list(matches), axis=0) & (own != 0)
        return found

    is_sum = np.zeros(len(ids), np.bool_)
    with np.errstate(all="ignore"):
        if money is not None:
            is_sum = adds_up(money, money)
        if money is not None and units is not None and roles.price:
            is_sum |= adds_up(money, money * units)
        if units is not None:
            is_sum |= adds_up(units, units) & (money is None or np.isnan(money))
    return is_sum


def _skipped_totals(table: Table, rows: Int64s) -> str:
    more = f" and {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""
    return f"skipped the totals in {table.place(int(rows[0]))}{more}"
