"""A table's columns as items, numbers, dates and the ids of baskets."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from huopm._base.arrays import offsets_of, select_rows
from huopm._base.errors import InputError
from huopm._base.groups import as_label
from huopm._base.types import Bools, Floats, Int32s, Int64s
from huopm._reading.cells import headers
from huopm._reading.cells.coded import (
    MINUTES_A_DAY,
    Coded,
    Moments,
    by_row,
    coded_numbers,
    combined,
    types_among,
)
from huopm._reading.cells.dates import (
    are_unix_times,
    from_1904,
    read_dates,
    read_times,
    without_times,
)
from huopm._reading.cells.keywords import marks_void, mentioning, says, says_no_sale, void_in_name
from huopm._reading.cells.lists import split, unquoted
from huopm._reading.cells.numbers import likely_numbers, read_numbers
from huopm._reading.cells.values import DASHES, MISSING, as_item, convert_each, without_fraction
from huopm._reading.column import Amounts, Column, SeriesColumn, series_column, with_gaps
from huopm._reading.lines import Earnings, Place
from huopm._reading.plan import Plan
from huopm._reading.table import Table, check

_MINUTES_ROUND_MIDNIGHT = 60


def items_in(table: Table, name: str) -> Coded:
    cells = table.cells(name).without_nulls(DASHES)
    if types_among(cells.distinct) <= {int, str}:
        return cells
    place = cells.placed(table.cell_place(name))
    return cells.recoded(convert_each(as_item, cells.distinct, place))


def codes_in(table: Table, plan: Plan) -> Coded:
    """The items, with none where the line is to go by its name."""
    items = items_in(table, plan.item or "")
    if not plan.no_codes:
        return items
    return items.recoded(None if item in plan.no_codes else item for item in items.distinct)


def levels_in(table: Table, name: str) -> Coded:
    """Unlike an item, a category may be any value. One that is no integer becomes text."""
    cells = table.cells(name)
    if types_among(cells.distinct) <= {int, str}:
        return cells
    labels = map(as_label, cells.distinct)
    return cells.recoded(label if type(label) is int else str(label) for label in labels)


def numbers_in(table: Table, name: str, plan: Plan) -> Floats:
    amounts = table[name].amounts()
    check(name, table[name])
    if name in (plan.discount, plan.margin) and isinstance(amounts, Coded):
        amounts = without_percent_signs(amounts)
    mark, dot_is_usual = plan.decimal_mark_of(name), table.origin.dot_is_usual
    decimal = plan.decimal and (mark or plan.decimal)
    numbers = as_floats(amounts, table.cell_place(name), decimal, mark, dot_is_usual)
    return numbers / 100 if plan.cents and name in plan.amounts else numbers


def likely_amounts(table: Table, name: str, plan: Plan) -> Floats:
    """NaN for a cell that is no number, which is an error only if its row is kept."""
    amounts = table[name].cells if table[name].fault else table[name].amounts()
    if isinstance(amounts, Coded):
        cells = without_percent_signs(amounts)
        numbers = likely_numbers(cells.distinct, plan.decimal_mark_of(name) or plan.decimal)
        amounts = by_row(numbers, np.nan, cells.codes)
    return amounts / 100 if plan.cents and name in plan.amounts else amounts


def likely_values(table: Table, plan: Plan) -> Floats:
    """Of each row, before any discount. A return's is negative."""
    if plan.form != "lines" or not (name := plan.value or plan.price or plan.quantity):
        return np.ones(len(table))
    if name != plan.price or not plan.quantity:
        return likely_amounts(table, name, plan)
    with np.errstate(all="ignore"):  # in one expression, NumPy reuses a factor's memory
        return likely_amounts(table, name, plan) * likely_amounts(table, plan.quantity, plan)


def earnings_in(table: Table, plan: Plan) -> Earnings | None:
    """A column that was only found must not make the file fail, so its odd cells are unknown."""
    role = "cost" if plan.cost else "margin"
    if not (name := plan.cost or plan.margin):
        return None
    is_named = role not in plan.reasons
    numbers = (numbers_in if is_named else likely_amounts)(table, name, plan)
    kind = plan.cost_per if plan.cost else plan.margin_type
    return Earnings(name, numbers, role == "cost", kind or "line", is_named)


def voids_in(table: Table, name: str, plan: Plan) -> Bools:
    cells = table[name].cells
    if name in (plan.item, plan.name):
        marked = cells.among(list(filter(void_in_name, mentioning(cells, "void"))))
    elif headers.fits(name, headers.SALES):
        marked = likely_amounts(table, name, plan) < 0
    else:
        marked = cells.where(says_no_sale if name in plan.states else marks_void)
        if plan.net_returns:
            marked |= cells.where(lambda cell: says(cell, "refunded"))
    if plan.void_scope == "basket" and plan.basket and marked.any():
        ids = basket_ids(table, plan).codes
        marked |= (cells.codes == MISSING) & np.isin(ids, ids[marked])
    return marked


def without_percent_signs(cells: Coded) -> Coded:
    if "%" not in cells.text:
        return cells
    return cells.recoded(c.replace("%", "") if isinstance(c, str) else c for c in cells.distinct)


def as_floats(
    amounts: Amounts, place: Place, decimal: str | None, usual: str | None, dot_is_usual: bool
) -> Floats:
    """`decimal` is the mark of all cells, and `usual` that of a column that reads both ways."""
    if isinstance(amounts, Coded):
        values = read_numbers(amounts.distinct, amounts.placed(place), decimal, dot_is_usual, usual)
        return by_row(values, np.nan, amounts.codes)
    if (infinite := np.isinf(amounts)).any():
        row = int(infinite.argmax())
        raise InputError(f"{place(row)}: {amounts[row]} is not a finite number")
    return amounts


def moments_in(
    table: Table, name: str, date_format: str | None = None, *, with_times: bool = True
) -> Moments:
    column = table.used(name)
    if (times := column.times()) is not None:
        return Moments.of(times)
    wants_days = not (with_times or date_format)
    if wants_days and isinstance(column, SeriesColumn) and column.series.dtype == pl.String:
        column = column.changed(without_times)  # which leaves few distinct cells
    cells = _date_cells(table, column)
    place = cells.placed(table.cell_place(name))
    return read_dates(cells.distinct, place, date_format, with_times=with_times).take(cells.codes)


def _date_cells(table: Table, column: Column) -> Coded:
    cells = column.cells.without_nulls()
    return cells.recoded(map(from_1904, cells.distinct)) if table.origin.counts_from_1904 else cells


def times_in(table: Table, name: str, date_format: str | None) -> Int64s:
    """In seconds, to put the lines in order. A line with no date has that of the line above."""
    column = table.used(name)
    if (times := column.times()) is None:
        cells = _date_cells(table, column)
        times = read_times(cells.distinct, cells.placed(table.cell_place(name)), date_format)
        times = by_row(times, np.datetime64("NaT", "s"), cells.codes)
    is_known, seconds = ~np.isnat(times), times.astype("datetime64[s]").view(np.int64)
    if is_known.all():
        return seconds
    above = np.maximum.accumulate(np.where(is_known, np.arange(len(seconds)), 0))
    return np.where(is_known[above], seconds[above], 0)


def lists_in(column: Column, separator: str) -> tuple[Int64s, Column]:
    """Return the lengths of the lists and their parts. Each distinct cell is split once."""
    if column.is_lists:
        lengths, parts = column.lists()
        positions = np.arange(len(parts))
    else:
        cells = column.cells
        lengths, parts = series_column(split(list(map(str, cells.distinct)), separator)).lists()
        parts = Column(parts.cells.recoded(unquoted(p, separator) for p in parts.cells.distinct))
        lengths = np.append(lengths, 0)
        offsets, positions = select_rows(offsets_of(lengths), cells.codes % len(lengths))
        lengths = np.diff(offsets)
    lengths, positions = with_gaps(lengths, positions)
    return lengths, parts.take(positions)


def basket_ids(table: Table, plan: Plan) -> Coded:
    return ids_in(table, plan.basket or (), plan.basket_per or (), plan)


def ids_in(
    table: Table, key: Sequence[str], per: Sequence[str] = (), plan: Plan | None = None
) -> Coded:
    """Number the baskets. Unless they may span files, two of them may have the same id."""
    is_apart = not (plan and plan.across_files)
    if (how := (*key, is_apart, *per)) not in table.ids:
        ids = combined([_tidied(table.cells(name)) for name in key])
        if is_apart and (files := table.files) and len(ids.codes) and _are_shared(ids, table):
            ids = combined([files, ids])
            ids = Coded(ids.codes, [own for _, own in ids.distinct])
        format_of = (plan or Plan()).date_format_of
        settings = (setting_in(table, name, ids.codes, format_of(name)) for name in per)
        table.ids[how] = combined([ids, *settings])
    return table.ids[how]


def _tidied(cells: Coded) -> Coded:
    """An integer column with gaps arrives as floats; its ids are still integers."""
    ids = cells.distinct
    if ids and all(isinstance(key, float) and key.is_integer() for key in ids):
        return Coded(cells.codes, list(map(int, ids)))
    if ids and isinstance(ids[0], str) and ".0" in cells.text:
        cells = cells.recoded(map(without_fraction, ids))
    return cells.without_nulls()


def _are_shared(ids: Coded, table: Table) -> bool:
    """Whether an id is in two files. Codes go by appearance, so a new one exceeds all before."""
    starts = np.unique(table.file_starts())[:-1]
    highest = np.maximum.reduceat(ids.codes, starts)
    lowest = np.minimum.reduceat(ids.codes.view(np.uint32), starts)  # MISSING is then no minimum
    return bool((lowest[1:] <= np.maximum.accumulate(highest)[:-1]).any())


def setting_in(table: Table, name: str, ids: Int32s, date_format: str | None = None) -> Coded:
    """Each line's store, till or day: what tells receipts of one number apart."""
    column = table.used(name)
    # Whole numbers stay as they are: the store 20001 would pass for one of Excel's days.
    firsts = [] if column.times() is not None else column.cells.distinct[:9]
    if not "".join(map(str, firsts)).isdigit() or (
        headers.fits(name, headers.DATES) and are_unix_times(firsts)
    ):
        for format in dict.fromkeys((None, date_format)):
            with suppress(InputError):
                if (days := _days(moments_in(table, name, format), ids)).distinct:
                    return filled_in(days, ids)
    return filled_in(column.cells, ids)


def filled_in(cells: Coded, ids: Int32s) -> Coded:
    """An export may give the facts of an order on one of its lines only. None is left missing."""
    codes, is_filled = cells.codes, cells.codes != MISSING
    if not is_filled.all():
        rows = np.where(run_starts(ids) | is_filled, np.arange(len(ids)), 0)
        of_id = np.full(ids.max() + 2, len(cells.distinct), np.int32)
        of_id[ids[is_filled]] = codes[is_filled]
        codes = codes[np.maximum.accumulate(rows)]
        codes = np.where(codes == MISSING, of_id[ids], codes)
    return Coded(codes, [*cells.distinct, None])


def run_starts(ids: Int32s) -> Bools:
    starts: Bools = ids != MISSING
    starts[1:] &= ids[1:] != ids[:-1]
    return starts


def _days(moments: Moments, ids: Int32s) -> Coded:
    """A visit that runs past midnight keeps the day on which it began."""
    is_known = ~np.isnat(moments.days)
    if not is_known.any():
        return Coded(ids, [])
    first = moments.days[is_known].min()
    days = np.where(is_known, (moments.days - first).astype(np.int64), MISSING)
    visits, minutes = ids * (days.max() + 2) + days, moments.minutes
    late = visits[minutes >= MINUTES_A_DAY - _MINUTES_ROUND_MIDNIGHT]
    early = np.flatnonzero(is_known & (minutes >= 0) & (minutes < _MINUTES_ROUND_MIDNIGHT))
    days[early[np.isin(visits[early] - 1, late)]] -= 1
    cells = coded_numbers(days)
    return Coded(cells.codes, [str(first + np.timedelta64(day, "D")) for day in cells.distinct])
