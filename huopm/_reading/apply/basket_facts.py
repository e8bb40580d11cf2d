"""What the rows of a table of lines or of orders say of their baskets, such as the customer."""

from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.notes import Counted
from huopm._base.types import Bools, Int32s, Int64s
from huopm._base.wording import listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, Moments, by_row, first_rows
from huopm._reading.cells.keys import Match
from huopm._reading.cells.keywords import says
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import of_whole_baskets, unwanted_rows
from huopm._reading.converting import likely_amounts, moments_in, times_in, voids_in
from huopm._reading.lines import POSITION, BasketCells, Lines, PartFacts, Void
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_OTHER_FLAGS = *headers.NO_SALES, *headers.MAYBE_NO_SALES, *headers.SALES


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
    if table.origin.is_part:
        places = np.nan_to_num(likely_amounts(table, POSITION, Plan())).astype(np.int64)
        lines.part = PartFacts(places[first_rows(ids.codes, len(ids.distinct))], places)
        if key and not lines.ids_name_customers:
            lines.basket_place = lambda basket: f"basket {quoted(str(ids.distinct[basket]))}"
    if files := table.files:
        # Baskets are numbered by their first rows, and so file by file.
        parts = np.split(ids.codes, table.file_starts()[1:-1])
        highest = [own.max(initial=MISSING) for own in parts]
        sizes = np.diff(np.maximum.accumulate(highest), prepend=MISSING)
        lines.files = dict(zip(files.distinct, sizes.tolist(), strict=True))

    def format_of(name: str) -> str | None:
        """A whole column settles the order of day and month by itself."""
        return plan.date_format_of(name) if lines.part else plan.date_format

    if plan.by:
        rows = _changes(ids.codes, table.used(plan.by).keys())
        few = table.take(rows)
        cells = moments_in(few, plan.by, format_of(plan.by)) if plan.cuts_by else few.cells(plan.by)
        lines.by = BasketCells(plan.by, ids.codes[rows], cells, few.place)
    if plan.customer:
        cells = table.cells(plan.customer).without_nulls()
        rows = _changes(ids.codes, cells.codes)
        place = table.take(rows).place
        lines.customers = BasketCells(plan.customer, ids.codes[rows], cells.take(rows), place)
    if plan.date and not (plan.cuts_by and plan.date == plan.by):
        rows = _changes(ids.codes)
        try:
            few, is_hourly = table.take(rows), plan.period == "hour"
            dates = moments_in(few, plan.date, format_of(plan.date), with_times=is_hourly)
            lines.dates = BasketCells(plan.date, ids.codes[rows], dates, few.place)
        except InputError as error:  # which mostly only costs the report its dates
            if plan.since or plan.until or (plan.period and not plan.cuts_by):
                raise
            if "date" not in plan.reasons:
                lines.doubts.append(Counted("the baskets get no dates: ", end=str(error)))
        if lines.part:
            read = lines.dates and lines.dates.cells
            lines.part.is_undated = not isinstance(read, Moments) or read.other_days is not None
    return lines


def voids_of(table: Table, plan: Plan) -> dict[Void, Bools]:
    voids = {}
    for name in plan.void or ():
        if not (marked := voids_in(table, name, plan)).any():
            continue
        cells = table[name].cells
        if plan.void_scope == "basket" and plan.basket:
            cells = of_whole_baskets(table, name, plan)
        for kind in ("refund", "refunded", "void") if plan.net_returns else ("void",):
            found = cells.take(np.flatnonzero(marked)).distinct
            is_all = kind == "void" or headers.mentions(name, kind)
            own = found if is_all else [cell for cell in found if says(cell, kind)]
            if (is_own := marked if is_all else marked & cells.among(own)).any():
                voids[Void(name, _mark(name, own, plan), kind)] = is_own
                marked = marked & ~is_own
    return voids


def _mark(name: str, cells: list[Any], plan: Plan) -> str:
    if name in plan.states and not all(says(cell, "void") for cell in cells):
        return listed(cells)
    return "no sale" if headers.fits(name, _OTHER_FLAGS) else "void or cancelled"


def times_of(table: Table, plan: Plan, lines: Lines) -> Int64s | None:
    """Only returns need them. Those may also be in another file, or be marked in the orders."""
    if not (plan.net_returns and (lines.has_returns or plan.has_other_files or plan.has_orders)):
        return None
    if plan.date:
        try:
            return times_in(table, plan.date, plan.date_format_of(plan.date))
        except InputError as error:
            lines.undated = str(error)
        if lines.part:
            lines.part.is_undated = True
    elif "date" in plan.reasons and (called := headers.best(table.names, headers.DATES)):
        lines.undated = f"{listed(called)} gave no clear date. Name one with {flag('date')}"
    return None


def _changes(baskets: Int32s, cells: Int32s | Int64s | None = None) -> Int64s:
    """Each basket's first row, and those that say something else than it does."""
    highest = np.maximum.accumulate(baskets)  # as they are numbered by their first rows
    is_new = np.append(highest[:1] != MISSING, highest[1:] > highest[:-1])
    del highest
    if cells is not None:
        is_new |= (by_row(cells[is_new], cells[:1], baskets) != cells) & (baskets != MISSING)
    return np.flatnonzero(is_new)


def with_orders(lines: Lines, table: Table, match: Match, plan: Plan) -> Lines:
    """`plan` is that of the table of orders."""
    voids = " and ".join(plan.void or ())
    used = {"group": plan.by, "date": plan.date, "customer": plan.customer, "void": voids}
    said = (f"{role} = {column}" for role, column in used.items() if column)
    lines.notes.append(f"table of orders: {', '.join((f'key = {match.column}', *said))}")
    if match.has_repeats:
        marks = *(plan.void or ()), *plan.choosers
        for name in filter(None, (plan.by, plan.date, plan.customer, *marks)):
            match.refuse_conflicts(name, table.cells(name).codes, "id")
    own = table.take(match.rows.astype(np.int64))  # a row for each basket
    unnamed = Coded(np.arange(lines.n_baskets, dtype=np.int32), [None] * lines.n_baskets)
    facts = basket_lines(own, unnamed, plan)
    lines.by, lines.dates = lines.by or facts.by, lines.dates or facts.dates
    lines.customers = lines.customers or facts.customers
    lines.doubts += facts.doubts
    if lines.part and facts.part:
        lines.part.is_undated |= facts.part.is_undated
    for void, marked in voids_of(own, plan).items():
        lines.voids[void] = np.append(marked, False)[lines.baskets] | lines.voids.get(void, False)
    if lines.times is None:
        times = times_of(own, replace(plan, has_orders=True), lines)
        lines.times = None if times is None else np.append(times, 0)[lines.baskets]
    lines.unwanted |= unwanted_rows(own, plan)
    lines.notes += [f"skipped the baskets {cause}" for cause in lines.unwanted]
    if len(lacking := np.flatnonzero(match.rows == MISSING)):
        ids = [str((lines.basket_ids or ())[at]) for at in lacking[:3].tolist()]
        place = lines.basket_place(lacking[0])
        example = f"that at {place}" if lines.ids_name_customers else listed(ids)
        end = (
            f", such as {example}. Their cells are taken as empty. If {quoted(match.column)} is not"
            f" the table's key, name that with {flag('order_key')}"
        )
        lines.doubts.append(Counted("the table of orders lacks ", len(lacking), "basket", end))
    return lines
