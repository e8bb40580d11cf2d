"""What a table's rows say of their baskets: id, file, group, customer, date and voids."""

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Int32s, Int64s
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.keywords import void_marks
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import moments_in
from huopm._reading.lines import BasketCells, Lines
from huopm._reading.plan import Plan
from huopm._reading.table import Table


def basket_lines(table: Table, ids: Coded, plan: Plan) -> Lines:
    """Return a line for each row, as yet without its item."""
    key = (*(plan.basket or ()), *(plan.basket_per or ()))
    lines = Lines(
        baskets=ids.codes,
        n_baskets=len(ids.distinct),
        codes=ids.codes[:0],
        items=[],
        basket_place=ids.placed(table.place),
        basket_ids=ids.distinct,
        ids_are_numbers=table.stores_numbers(plan.basket[0]) if plan.basket else bool,
        ids_name_customers=any(plan.names_customers(name) for name in key),
    )
    if files := table.files:
        # Baskets are numbered by their first rows, and so file by file.
        ends = files.codes.searchsorted(np.arange(len(files.distinct), dtype=np.int32), "right")
        highest = [own.max(initial=MISSING) for own in np.split(ids.codes, ends[:-1])]
        sizes = np.diff(np.maximum.accumulate(highest), prepend=MISSING)
        lines.files = dict(zip(files.distinct, sizes.tolist(), strict=True))
    if plan.by:
        times = table.used(plan.by).times() if plan.period else None
        rows = _changes(
            ids.codes, table.cells(plan.by).codes if times is None else times.view("i8")
        )
        few = table.take(rows)
        cells = moments_in(few, plan.by, plan.date_format) if plan.period else few.cells(plan.by)
        lines.by = BasketCells(plan.by, ids.codes[rows], cells, few.place)
    if plan.customer:
        cells = table.cells(plan.customer).without_nulls()
        rows = _changes(ids.codes, cells.codes)
        lines.customers = BasketCells(
            plan.customer, ids.codes[rows], cells.take(rows), table.take(rows).place
        )
    if plan.date and not (plan.period and plan.date == plan.by):
        rows = _changes(ids.codes)
        if len(rows) > lines.n_baskets:  # only each basket's first counts
            seen = np.maximum.accumulate(ids.codes[rows])
            rows = rows[np.diff(seen, prepend=MISSING) > 0]
        try:
            dates = moments_in(table.take(rows), plan.date, plan.date_format, with_times=False)
            lines.dates = BasketCells(plan.date, ids.codes[rows], dates, str)
        except InputError as error:  # which only costs the report its dates
            if "date" not in plan.reasons:
                lines.doubts.append(f"the baskets get no dates: {error}")
    return lines


def add_voids(lines: Lines, table: Table, plan: Plan) -> None:
    for name in reversed(plan.void or ()):
        cells = table[name].cells
        marked = cells.where(set(void_marks(name, cells.distinct)).__contains__)
        if not marked.any():
            continue
        if plan.void_scope == "basket":
            marked |= (cells.codes == MISSING) & np.isin(lines.baskets, lines.baskets[marked])
        lines.voided = marked if lines.voided is None else lines.voided | marked
        lines.void_column = name


def _changes(baskets: Int32s, cells: Int32s | Int64s | None = None) -> Int64s:
    """The rows that say something new."""
    is_new = np.ones(len(baskets), np.bool_)
    np.not_equal(baskets[1:], baskets[:-1], out=is_new[1:])
    if cells is not None:
        is_new[1:] |= cells[1:] != cells[:-1]
    return np.flatnonzero(is_new & (baskets != MISSING))
