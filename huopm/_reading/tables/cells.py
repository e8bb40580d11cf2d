"""A table's columns as numbers, dates and items."""

from collections.abc import Iterable

import numpy as np

from huopm._model.errors import InputError
from huopm._model.groups import as_label
from huopm._model.types import Floats
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.dates import read_dates
from huopm._reading.cells.moments import Moments, moments_of_times
from huopm._reading.cells.numbers import NumberColumn
from huopm._reading.cells.values import as_item, convert_each
from huopm._reading.tables.grid import Place, Table


def items_in(table: Table, name: str) -> Coded:
    column = table.columns[name]
    if set(map(type, column.distinct)) <= {int, str}:
        return column
    place = column.placed(table.cell_place(name))
    return column.recoded(convert_each(as_item, column.distinct, place))


def levels_in(table: Table, name: str) -> Coded:
    """Unlike an item, a category may be any value. One that is no integer becomes text."""
    column = table.columns[name]
    if set(map(type, column.distinct)) <= {int, str}:
        return column
    labels = map(as_label, column.distinct)
    return column.recoded(label if type(label) is int else str(label) for label in labels)


def numbers_in(table: Table, names: Iterable[str], decimal: str | None) -> dict[str | None, Floats]:
    numbers: dict[str | None, Floats] = {}
    texts: dict[str, NumberColumn] = {}
    for name in names:
        if name in table.arrays:
            numbers[name] = _finite(table.arrays[name], table.cell_place(name))
        else:
            column = table.columns[name]
            texts[name] = NumberColumn(column.distinct, column.placed(table.cell_place(name)))
    marks = {name: decimal or cells.evident_mark() for name, cells in texts.items()}
    # A column that reads both ways follows its neighbours.
    shared = set(filter(None, marks.values()))
    usual = shared.pop() if len(shared) == 1 else None
    for name, cells in texts.items():
        values = cells.values(marks[name] or usual, table.dot_is_usual)
        numbers[name] = np.append(values, np.nan).take(table.columns[name].codes)
    return numbers


def _finite(numbers: Floats, place: Place) -> Floats:
    infinite = np.isinf(numbers)
    if infinite.any():
        row = int(infinite.argmax())
        raise InputError(f"{place(row)}: {numbers[row]} is not a finite number")
    return numbers


def moments_in(table: Table, name: str, date_format: str | None = None) -> Moments:
    table.check([name])
    if name in table.arrays and table.arrays[name].dtype.kind == "M":
        return moments_of_times(table.arrays[name])
    column = table.columns[name].without_nulls()
    return read_dates(column.distinct, column.placed(table.cell_place(name)), date_format).take(
        column.codes
    )
