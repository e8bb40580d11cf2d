"""A table's groups and dates, reduced to the rows that say something new."""

from contextlib import suppress

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Int32s, Int64s
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.dates import read_dates
from huopm._reading.cells.moments import moments_of_times
from huopm._reading.cells.values import MISSING
from huopm._reading.columns.facts import Facts
from huopm._reading.lines import Lines, Marks
from huopm._reading.tables.cells import moments_in
from huopm._reading.tables.grid import Table


def mark(
    lines: Lines, table: Table, baskets: Int32s, facts: Facts, date_format: str | None
) -> None:
    """`baskets` has an entry for each row of the table."""
    if name := facts.label or facts.cut:
        table.check([name])
        column = table.columns[name].codes if name in table.columns else table.arrays[name]
        rows = _changes(baskets, column.view(f"i{column.itemsize}"))
        few = table.take(rows, [name])
        cells = few.columns[name] if facts.label else moments_in(few, name, date_format)
        lines.by = Marks(name, baskets[rows], cells, few.place)
    if facts.date in table.deferred:
        rows = _changes(baskets)
        dates = table.deferred[facts.date](rows if table.rows is None else table.rows[rows])
        with suppress(InputError):  # nobody asked for them
            moments = (
                read_dates(dates.distinct, str, date_format, with_times=False).take(dates.codes)
                if isinstance(dates, Coded)
                else moments_of_times(dates)
            )
            lines.dates = Marks(facts.date, baskets[rows], moments, str)


def _changes(baskets: Int32s, cells: Int64s | None = None) -> Int64s:
    is_new = np.ones(len(baskets), np.bool_)
    np.not_equal(baskets[1:], baskets[:-1], out=is_new[1:])
    if cells is not None:
        is_new[1:] |= cells[1:] != cells[:-1]
    return np.flatnonzero(is_new & (baskets != MISSING))
