"""A table with a list of items in each row, seen as one with a row for each item."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from huopm._model.errors import InputError
from huopm._model.ragged import offsets_of, select_rows
from huopm._model.types import Int64s, NDArray
from huopm._model.wording import flag, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_numbers, coded_values
from huopm._reading.cells.lists import BRACKETS, split, unquoted
from huopm._reading.cells.values import MISSING
from huopm._reading.columns.choice import find_column
from huopm._reading.columns.lists import STORED, ListColumn, separator_like
from huopm._reading.columns.sample import Sample
from huopm._reading.options import Options
from huopm._reading.tables.grid import Grid, Table, series_lists

_AMOUNTS = {
    "quantity": headers.QUANTITIES,
    "price": headers.PRICES,
    "value": (*headers.LINE_VALUES, *headers.VAGUE_VALUES),
}


class ListedGrid(Grid):
    def __init__(self, grid: Grid, items: ListColumn, sample: Sample, options: Options) -> None:
        self._grid, self._item, self._sample = grid, items.name, sample
        self._separators = {items.name: items.separator}
        *_, self._row_name = self.names = headers.distinct_names([*grid.names, "row"])
        self.origin, self.is_report, self.dot_is_usual = (
            grid.origin,
            grid.is_report,
            grid.dot_is_usual,
        )
        self.split: bool | str = items.separator in (STORED, BRACKETS) or items.separator
        how = "" if self.split is True else f" at {items.separator!r}"
        self.notes = [
            *grid.notes,
            f"split the lists in {items.name}{how} (--no-split keeps them whole)",
        ]
        others = [name for name in grid.names if name != items.name]
        amounts = {role: self._amounts(role, others, items, options) for role in _AMOUNTS}
        if amounts["price"] and not options.named.price and amounts["value"]:
            amounts["price"] = ""
        key = options.named.basket or (
            () if headers.best(others, headers.BASKETS) else (self._row_name,)
        )
        named = replace(
            options.named, basket=key, item=items.name, name=options.named.name or "", **amounts
        )
        self.options = replace(options, named=named)

    def _amounts(self, role: str, names: list[str], items: ListColumn, options: Options) -> str:
        """The column with a number for each of a row's items. One for the whole row is no use."""
        named = getattr(options.named, role)
        if named == "" or (options.has_profits and role != "quantity"):
            return ""
        found = find_column(named, names, role) if named else None
        if named and not found:
            return str(named)  # the product table's, or else reported later
        lengths = self._sampled_parts(items.name)[0]
        for name in [found] if found else headers.best(names, _AMOUNTS[role]):
            self._separators[name] = separator_like(self._sample[name], items)
            if np.array_equal(self._sampled_parts(name)[0], lengths):
                return name
            if self._separators.pop(name) == STORED or found:
                raise InputError(
                    f"{flag(role)}: column {quoted(name)} does not have a number for each item"
                    f" in {quoted(items.name)}"
                )
            if role == "quantity":  # an order's total is noted as in any table
                self.notes = [*self.notes, f"{name} is the whole basket's"]
        return ""

    def _sampled_parts(self, name: str) -> tuple[Int64s, Coded]:
        cells = self._sample.cells_of(name)
        if self._separators[name] != STORED:
            return _with_gaps(*_split(coded_values(cells), self._separators[name]))
        lists = [cell if isinstance(cell, tuple) else () for cell in cells]
        return _with_gaps(np.array(list(map(len, lists)), np.int64), coded_values(chain(*lists)))

    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        lengths = self._sampled_parts(self._item)[0]
        rows = np.repeat(np.arange(len(lengths)), lengths).tolist()

        def cells_of(name: str) -> list[Any]:
            if name in self._separators:
                parts = self._sampled_parts(name)[1]
                return list(map(parts.at, range(len(rows))))
            cells = range(len(lengths)) if name == self._row_name else self._sample.cells_of(name)
            return [cells[row] for row in rows]

        ends = offsets_of(lengths)[offsets_of(np.array(self._sample.block_lengths, np.int64))]
        return cells_of, np.diff(ends).tolist()

    def lists(self, name: str) -> tuple[Int64s, Coded]:
        separator = self._separators[name]
        if separator == STORED:
            return _with_gaps(*self._grid.lists(name))
        table = self._grid.load([name])
        table.check([name])
        return _with_gaps(*_split(table.columns[name], separator))

    @cached_property
    def _items(self) -> tuple[Int64s, Coded]:
        return self.lists(self._item)

    def load(
        self,
        labels: Collection[str],
        numbers: Collection[str] = (),
        dates: Collection[str] = (),
        deferred: Collection[str] = (),
    ) -> Table:
        own = {*self._separators, self._row_name}
        lengths, items = self._items
        rows = np.repeat(np.arange(len(lengths)), lengths)
        others = (
            [name for name in kind if name not in own]
            for kind in (labels, numbers, dates, deferred)
        )
        whole = self._grid.load(*others)
        table = whole.take(rows)
        for name in own.intersection((*labels, *numbers)):
            if name == self._row_name:
                is_blank = (items.codes == MISSING) & (lengths[rows] == 1) & self.is_report
                table.columns[name] = coded_numbers(np.where(is_blank, MISSING, rows))
                continue
            its_lengths, table.columns[name] = (
                self._items if name == self._item else self.lists(name)
            )
            if (differs := its_lengths != lengths).any():
                raise InputError(
                    f"{whole.cell_place(name)(int(differs.argmax()))}: the list is not as long as"
                    f" that in {quoted(self._item)}"
                )

        def dates_at(name: str, some: Int64s) -> Coded | NDArray[Any]:
            return whole.deferred[name](rows[some])

        return replace(
            table, rows=None, deferred={name: partial(dates_at, name) for name in whole.deferred}
        )


def _split(cells: Coded, separator: str) -> tuple[Int64s, Coded]:
    """Each distinct cell is split once."""
    lengths, parts = series_lists(split(list(map(str, cells.distinct)), separator), "")
    parts = parts.recoded(unquoted(part, separator) for part in parts.distinct)
    rows = np.where(cells.codes == MISSING, len(lengths), cells.codes)
    offsets, positions = select_rows(offsets_of(np.append(lengths, 0)), rows)
    return np.diff(offsets), Coded(parts.codes[positions], parts.distinct)


def _with_gaps(lengths: Int64s, parts: Coded) -> tuple[Int64s, Coded]:
    """Give an empty list one empty part, so that its row is reported as left out."""
    gaps = offsets_of(lengths)[:-1][lengths == 0]
    return np.maximum(lengths, 1), Coded(np.insert(parts.codes, gaps, MISSING), parts.distinct)
