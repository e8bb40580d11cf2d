"""Tables of one row per basket line, wherever they came from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from huopm._model.errors import InputError, warn
from huopm._model.types import Floats, Item
from huopm._model.wording import quoted
from huopm._reading.columns.headers import Choice
from huopm._reading.columns.plausibility import doubts_about
from huopm._reading.letter_case import settle_letter_case
from huopm._reading.lines import Lines, check_sizes, pair_keys
from huopm._reading.options import Options
from huopm._reading.tables.coded import Coded, coded_columns, combined
from huopm._reading.text.numbers import NumberColumn
from huopm._reading.values import as_item, convert_each

POLARS_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


@dataclass
class Table:
    """The chosen columns. Only a column of real numbers, used as such, is left as an array."""

    columns: dict[str, Coded]
    arrays: dict[str, Floats]
    choice: Choice
    place: Callable[[int], str]  # of a row, such as "line 7"
    dot_is_usual: bool = True  # whether 1.234 may be taken as a fraction without other evidence

    def cell_place(self, column: str) -> Callable[[int], str]:
        return lambda row: f"{self.place(row)}, column {quoted(column)}"


def polars_table(frame: pl.DataFrame, choice: Choice, place: Callable[[int], str]) -> Table:
    """Take the columns in the order of `roles.columns`.

    Inside Polars they go by position, since it takes a name such as "^a$" for a pattern.
    """
    check_sizes(lines=frame.height)
    arrays, to_code = {}, {}
    for position, (name, column) in enumerate(zip(choice.roles.columns, frame, strict=True)):
        series = column.alias(str(position))
        if series.dtype.is_nested() or series.dtype == pl.Object:
            raise not_single_values(name)
        if name in choice.roles.numbers and series.dtype.is_numeric():
            arrays[name] = series.cast(pl.Float64).to_numpy()
        if name not in arrays or name in choice.roles.labels:
            to_code[name] = _as_text(series) if series.dtype == pl.Binary else series
    coded = coded_columns(pl.DataFrame(list(to_code.values())))
    return Table(dict(zip(to_code, coded, strict=True)), arrays, choice, place)


def _as_text(binary: pl.Series) -> pl.Series:
    """Some writers of Parquet store text as bytes, and others a UUID."""
    try:
        return binary.cast(pl.String)
    except pl.exceptions.PolarsError:
        return binary.bin.encode("hex")


def not_single_values(column: str) -> InputError:
    return InputError(
        f"column {quoted(column)} holds lists or other objects, and a table needs one row per"
        " basket line: explode the column, or pass its lists of items to fit"
    )


def table_lines(table: Table, options: Options) -> Lines:
    roles = table.choice.roles
    assert roles.item is not None
    keys = [_basket_key(table.columns[column]) for column in roles.basket]
    baskets = keys[0] if len(keys) == 1 else combined(keys)
    items = _items(table, roles.item)
    numbers = _numbers(table, options.decimal)
    place = table.place
    lines = Lines(
        baskets=baskets.codes,
        n_baskets=len(baskets.distinct),
        codes=items.codes,
        items=items.distinct,
        quantities=numbers.get(roles.quantity),
        prices=numbers.get(roles.price),
        values=numbers.get(roles.value),
        basket_place=baskets.placed(place),
        row_place=place,
        basket_ids=baskets.distinct,
        notes=table.choice.notes,
    )
    for doubt in (*table.choice.doubts, *doubts_about(lines, roles, options.named)):
        warn(doubt)
    settle_letter_case(lines, options.ignore_case)
    if roles.name is not None:
        lines.names = _commonest_names(lines, table.columns[roles.name])
    return lines


def _basket_key(column: Coded) -> Coded:
    """An integer column with gaps arrives as floats; its ids are still integers."""
    ids = column.distinct
    if ids and all(isinstance(key, float) and key.is_integer() for key in ids):
        return Coded(column.codes, list(map(int, ids)))
    return column


def _items(table: Table, name: str) -> Coded:
    column = table.columns[name]
    if set(map(type, column.distinct)) <= {int, str}:
        return column
    place = column.placed(table.cell_place(name))
    return column.recoded(convert_each(as_item, column.distinct, place))


def _numbers(table: Table, decimal: str | None) -> dict[str | None, Floats]:
    numbers: dict[str | None, Floats] = {}
    texts: dict[str, NumberColumn] = {}
    for name in table.choice.roles.numbers:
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


def _finite(numbers: Floats, place: Callable[[int], str]) -> Floats:
    infinite = np.isinf(numbers)
    if infinite.any():
        row = int(infinite.argmax())
        raise InputError(f"{place(row)}: {numbers[row]} is not a finite number")
    return numbers


def _commonest_names(lines: Lines, names: Coded) -> dict[Item, str]:
    """A description column also holds remarks such as "damaged", so the usual one is the name."""
    # One more than the codes, so that MISSING needs no pass of its own.
    width = len(names.distinct) + 1
    keys = pair_keys(lines.codes + 1, names.codes + 1, width)
    pairs, counts = np.unique(keys, return_counts=True)
    codes, name_codes = np.divmod(pairs[np.lexsort((-pairs, counts))], width)
    named = (codes > 0) & (name_codes > 0)
    codes, name_codes = codes[named] - 1, name_codes[named] - 1
    items: list[Any] = lines.item_list()
    # The commonest comes last, and so replaces the others.
    chosen = dict(zip(codes.tolist(), name_codes.tolist(), strict=True))
    return {items[code]: str(names.distinct[name]) for code, name in chosen.items()}
