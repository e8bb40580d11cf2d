"""Orders that hold a list of their lines, seen as a table with a row for each line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from huopm._model.errors import InputError
from huopm._model.wording import flag, listed
from huopm._reading.cells import headers
from huopm._reading.cells.coded import coded_numbers
from huopm._reading.column import Column, with_gaps
from huopm._reading.table import Table

_DEEPEST = 3


def flattened(table: Table, item: str | None) -> Table:
    """A table with an item of its own stays as it is. `item` is the column that the user named."""
    lists = table.record_lists()
    others = [name for name in table.names if name not in lists] if lists else []
    if not lists or (
        item in others if item else headers.best(others, headers.CODES + headers.BARE_ITEMS)
    ):
        return table
    table.fetch(table.names)
    fields = {name: [path for path, _ in _fields(name, table[name].lists()[1])] for name in lists}
    scores = {
        name: (item in paths, headers.header_score(paths, ())) for name, paths in fields.items()
    }
    best = [name for name in lists if scores[name] == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"the lines could be in any of the lists {listed(best)}: name the item in one of them,"
            f" as in {flag('item', [*fields[best[0]], best[0]][0])}"
        )
    return _Flat(table, best[0], others) if others or fields[best[0]] else table


def _fields(name: str, column: Column, depth: int = _DEEPEST) -> Iterator[tuple[str, Column]]:
    """The single values within a record, each by its path."""
    if not (depth and (fields := column.fields())):
        yield from [] if column.is_lists else [(name, column)]
        return
    for key, inner in fields.items():
        yield from _fields(f"{name}.{key}", inner, depth - 1)


class _Flat(Table):
    def __init__(self, orders: Table, name: str, others: list[str]) -> None:
        self._orders = orders
        lengths, records = orders[name].lists()
        lengths, lines = with_gaps(lengths, np.arange(len(records)))
        rows, place = np.repeat(np.arange(len(lengths)), lengths), orders.place
        own = [field for other in others for field in _fields(other, orders[other])]
        own.append(("position", Column(coded_numbers(np.arange(len(lengths))))))
        inner = list(_fields(name, records))
        self._fields = [(each, rows) for _, each in own] + [(each, lines) for _, each in inner]
        names = headers.distinct_names([path for path, _ in (*own, *inner)])
        ids = [each for each in names[: len(own)] if headers.fits(each, headers.BARE_IDS)]
        origin = replace(
            orders.origin,
            notes=[*orders.origin.notes, f"the lines are in {name}"],
            shape=None,
            order_names=names[: len(own)],
            order_id=[*ids, names[len(own) - 1]][0],
        )
        super().__init__(names, origin, lambda row: place(int(rows[row])))

    def as_given(self) -> Table:
        return self._orders

    def read(self, names: Sequence[str]) -> list[Column]:
        fields = (self._fields[self.positions[name]] for name in names)
        return [column.take(rows) for column, rows in fields]
