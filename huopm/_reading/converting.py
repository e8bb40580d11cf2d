"""A table's columns as items, numbers, dates and the ids of baskets."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.groups import as_label
from huopm._model.ragged import offsets_of, select_rows
from huopm._model.types import Bools, Floats, Int32s, Int64s
from huopm._reading.cells.coded import Coded, coded_numbers, combined, types_among
from huopm._reading.cells.dates import read_dates, without_times
from huopm._reading.cells.lists import split, unquoted
from huopm._reading.cells.numbers import NumberColumn
from huopm._reading.cells.parsed_dates import MINUTES_A_DAY, Moments, moments_of_times
from huopm._reading.cells.values import MISSING, as_item, convert_each
from huopm._reading.column import Amounts, Column, SeriesColumn, series_column, with_gaps
from huopm._reading.lines import Place
from huopm._reading.plan import Plan
from huopm._reading.table import Table, check

_MINUTES_ROUND_MIDNIGHT = 60


def items_in(table: Table, name: str) -> Coded:
    cells = table.cells(name)
    if types_among(cells.distinct) <= {int, str}:
        return cells
    place = cells.placed(table.cell_place(name))
    return cells.recoded(convert_each(as_item, cells.distinct, place))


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
    if name == plan.discount and isinstance(amounts, Coded):
        amounts = without_percent_signs(amounts)
    mark, dot_is_usual = plan.decimal_marks.get(name), table.origin.dot_is_usual
    return as_floats(amounts, table.cell_place(name), plan.decimal, mark, dot_is_usual)


def without_percent_signs(cells: Coded) -> Coded:
    return cells.recoded(
        cell.replace("%", "") if isinstance(cell, str) else cell for cell in cells.distinct
    )


def as_floats(
    amounts: Amounts, place: Place, decimal: str | None, usual: str | None, dot_is_usual: bool
) -> Floats:
    """`decimal` is the mark of all cells, and `usual` that of a column that reads both ways."""
    if isinstance(amounts, Coded):
        cells = NumberColumn(amounts.distinct, amounts.placed(place))
        values = cells.values(decimal or cells.evident_mark() or usual, dot_is_usual)
        return np.append(values, np.nan).take(amounts.codes)
    if (infinite := np.isinf(amounts)).any():
        row = int(infinite.argmax())
        raise InputError(f"{place(row)}: {amounts[row]} is not a finite number")
    return amounts


def moments_in(
    table: Table, name: str, date_format: str | None = None, *, with_times: bool = True
) -> Moments:
    column = table.used(name)
    if (times := column.times()) is not None:
        return moments_of_times(times)
    wants_days = not (with_times or date_format)
    if wants_days and isinstance(column, SeriesColumn) and column.series.dtype == pl.String:
        column = SeriesColumn(without_times(column.series))  # which leaves few distinct cells
    cells = column.cells.without_nulls()
    place = cells.placed(table.cell_place(name))
    return read_dates(cells.distinct, place, date_format, with_times=with_times).take(cells.codes)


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


def ids_in(table: Table, key: Sequence[str], per: Sequence[str] = ()) -> Coded:
    """Number the baskets. None spans two files, so two of them may have the same id."""
    if (how := (*key, None, *per)) not in table.ids:
        table.ids[how] = _ids(table, key, per)
    return table.ids[how]


def _ids(table: Table, key: Sequence[str], per: Sequence[str]) -> Coded:
    ids = combined([_tidied(table.cells(name)) for name in key])
    if (files := table.files) and len(ids.codes) and _are_shared(ids, files):
        ids = combined([files, ids])
        ids = Coded(ids.codes, [own for _, own in ids.distinct])
    return combined([ids, *(setting_in(table, name, ids.codes) for name in per)])


def _tidied(cells: Coded) -> Coded:
    """An integer column with gaps arrives as floats; its ids are still integers."""
    ids = cells.distinct
    if ids and all(isinstance(key, float) and key.is_integer() for key in ids):
        return Coded(cells.codes, list(map(int, ids)))
    return cells.without_nulls()


def _are_shared(ids: Coded, files: Coded) -> bool:
    """Whether an id is in two files. Codes go by appearance, so a new one exceeds all before."""
    starts = np.unique(files.codes.searchsorted(np.arange(files.codes[-1] + 1, dtype=np.int32)))
    highest = np.maximum.reduceat(ids.codes, starts)
    lowest = np.minimum.reduceat(ids.codes.view(np.uint32), starts)  # MISSING is then no minimum
    return bool((lowest[1:] <= np.maximum.accumulate(highest)[:-1]).any())


def setting_in(table: Table, name: str, ids: Int32s) -> Coded:
    """Each line's store, till or day: what tells receipts of one number apart."""
    column = table.used(name)
    # Whole numbers stay as they are: the store 20001 would pass for one of Excel's days.
    if column.times() is not None or not "".join(map(str, column.cells.distinct[:9])).isdigit():
        with suppress(InputError):
            if (days := _days(moments_in(table, name), ids)).distinct:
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
