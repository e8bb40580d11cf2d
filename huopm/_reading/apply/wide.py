"""The lines of a table with a row for each basket: a column per item, or names side by side."""

from collections.abc import Iterator, Sequence

import numpy as np

from huopm._base.advice import flag
from huopm._base.types import Bools, Floats, Int32s
from huopm._base.wording import quoted
from huopm._reading.apply.basket_facts import basket_lines
from huopm._reading.cells.coded import Coded, coded_numbers, stacked
from huopm._reading.cells.keywords import as_amount
from huopm._reading.cells.values import MISSING, code_items
from huopm._reading.column import Column, stacked_column
from huopm._reading.converting import as_floats, ids_in, items_in
from huopm._reading.lines import Lines, check_sizes
from huopm._reading.plan import Plan
from huopm._reading.table import Table, check

# Each batch of columns is another pass over a file, and all at once would make it dense.
_MOST_BATCHES, _SMALLEST_BATCH, _CELLS_IN_ONE_BATCH = 8, 128, 5_000_000
_CELLS_AT_ONCE = 100_000  # short columns are converted together

Cells = tuple[Int32s, Int32s, Floats]  # the rows, columns and amounts of those that are not 0


def wide_lines(table: Table, plan: Plan) -> Lines:
    table.fetch([*(plan.basket or ()), plan.by, plan.date, plan.customer])
    is_filled = np.zeros(len(table), np.bool_)
    parts = list(_cells(table, list(plan.item_columns), plan, is_filled))
    check_sizes(lines=sum(len(rows) for rows, _, _ in parts))
    rows, columns, amounts = map(np.concatenate, zip(*parts, strict=True))
    ids = _ids(table, plan, is_filled)
    totals = plan.totals or ()
    if totals and (is_sums := ids.where(lambda label: str(label) in totals)).any():
        others = coded_numbers(np.where(is_sums, MISSING, ids.codes))
        ids = Coded(others.codes, [ids.distinct[code] for code in others.distinct])
        rows, columns, amounts = (each[~is_sums[rows]] for each in (rows, columns, amounts))
    lines = basket_lines(table, ids, plan)
    codes, lines.items = code_items(list(plan.item_columns.values()), str)
    lines.baskets, lines.codes, lines.quantities = ids.codes[rows], codes[columns], amounts
    if totals:
        remedy = flag("totals", "")
        lines.notes.append(f"skipped the sums, {', '.join(totals)} ({remedy} keeps them)")
    return lines


def item_row_lines(table: Table, plan: Plan) -> Lines:
    cells = stacked([items_in(table, name) for name in plan.item_columns])
    filled = np.flatnonzero(cells.codes != MISSING)
    lines = basket_lines(table, _ids(table, plan, np.ones(len(table), np.bool_)), plan)
    lines.baskets = lines.baskets[filled % max(len(table), 1)]
    lines.codes, lines.items = cells.codes[filled], cells.distinct
    return lines


def _ids(table: Table, plan: Plan, is_filled: Bools) -> Coded:
    """With no key each row is a basket, whatever its label. A blank line of a file is none."""
    if plan.basket:
        return ids_in(table, plan.basket)
    is_basket = is_filled | (not table.origin.is_report)
    codes = np.where(is_basket, np.cumsum(is_basket, dtype=np.int32) - 1, np.int32(MISSING))
    return Coded(codes, table.row_labels() or list(range(np.count_nonzero(is_basket))))


def _cells(table: Table, names: list[str], plan: Plan, is_filled: Bools) -> Iterator[Cells]:
    """Also mark the rows that have any cell, if only a 0."""
    height, unread = max(len(table), 1), []
    for at, name in enumerate(names):
        if found := table.filled_cells(name):
            yield found[0], np.full(len(found[0]), at, np.int32), found[1]
        else:
            unread.append(at)
    size = max(len(unread) // _MOST_BATCHES + 1, _SMALLEST_BATCH, _CELLS_IN_ONE_BATCH // height)
    for batch in _pieces(unread, size):
        columns = dict(zip(batch, table.read([names[at] for at in batch]), strict=True))
        for piece in _pieces(batch, max(_CELLS_AT_ONCE // height, 1)):
            amounts = _amounts(table, {names[at]: columns.pop(at) for at in piece}, plan)
            is_filled |= (amounts == amounts).reshape(len(piece), len(table)).any(axis=0)
            cells = np.flatnonzero((amounts == amounts) & (amounts != 0))
            which, rows = np.divmod(cells, height)
            yield rows.astype(np.int32), np.array(piece, np.int32)[which], amounts[cells]


def _pieces(whole: Sequence[int], size: int) -> Iterator[Sequence[int]]:
    return (whole[start : start + size] for start in range(0, len(whole), size))


def _amounts(table: Table, columns: dict[str, Column], plan: Plan) -> Floats:
    """The columns' numbers, one column after another."""
    names, place, height = list(columns), table.place, len(table)
    amounts = stacked_column(list(columns.values())).amounts()
    for name, column in columns.items():
        check(name, column)
    if isinstance(amounts, Coded):
        amounts = amounts.without_nulls()
        amounts = amounts.recoded(map(as_amount, amounts.distinct))

    def cell_place(at: int) -> str:
        return f"{place(at % height)}, column {quoted(names[at // height])}"

    return as_floats(amounts, cell_place, plan.decimal, None, table.origin.dot_is_usual)
