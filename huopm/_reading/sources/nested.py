"""Nested records, seen as a table with a row for each line.

One rule finds the lines: of all lists of records, at any depth, they are the one whose fields say
most about an item. The records that hold that list are the orders. What lies above them, such as
the pages of an API, is an envelope.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.types import Int64s
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_numbers, coded_values, looked_up
from huopm._reading.cells.numbers import likely_numbers
from huopm._reading.cells.values import MISSING
from huopm._reading.column import Column, with_gaps
from huopm._reading.lines import Place
from huopm._reading.table import Table

_DEEPEST = 50  # records within records
_MOST_LEVELS = 4  # lists within lists
_OWN_ITEMS = *headers.CODES, *headers.BARE_ITEMS
_OF_LINES = headers.CODES, headers.NAMES, headers.QUANTITIES, headers.MONEY_ROLES
_HANDED_DOWN = *headers.CUSTOMERS, *headers.STORES, *headers.TILLS

Fields = dict[str, Column]  # by path
Taken = Mapping[str, tuple[Column, Int64s | None]]  # each with the rows to take, or None for all


class _Records:
    """The values within some records, apart from their lists of further records."""

    def __init__(self, columns: Fields) -> None:
        fields = [field for name, column in columns.items() for field in _fields(name, column)]
        self.singles = {path: each for path, each in fields if not each.is_lists}
        self.lists = {p: each for p, each in fields if each.is_lists and each.lists()[1].fields()}

    def within(self, name: str, prefix: str = "") -> "_Records":
        return _Records({prefix: _unwrapped(self.lists[name].lists()[1])})


def flattened(table: Table, item: str | None) -> Table:
    """A table with an item of its own stays as it is. `item` is the column that the user named."""
    if parent := _parent_column(table):
        return _joined_to_parents(table, parent)
    for _ in range(_MOST_LEVELS):
        nested = table.nested()
        plain = [name for name in table.names if name not in nested] if nested else []
        is_own = item in plain if item else headers.best(plain, _OWN_ITEMS)
        if not nested or is_own or not _records(table, nested).lists:
            break
        orders = _records(table, table.names)
        name, depth = _best_list(orders, item)
        if not (depth or _is_envelope(table, orders, name)):
            return _with_lines(table, orders, name)
        is_named = item and item.startswith(f"{name}.")
        table = _inner_table(table, orders, name, f"{name}." if is_named else "")
    return table


def unwrapped(table: Table) -> Table:
    """The rows of a table to look up in, if it comes in an envelope."""
    if headers.best(table.names, (*_OWN_ITEMS, "id")) or not _records(table, table.nested()).lists:
        return table
    records = _records(table, table.names)
    name = max(records.lists, key=lambda name: len(records.lists[name].lists()[1]))
    return _inner_table(table, records, name) if _is_envelope(table, records, name) else table


def _records(table: Table, names: Sequence[str]) -> _Records:
    table.fetch(names)
    return _Records({name: table[name] for name in names})


def _fields(name: str, column: Column, depth: int = _DEEPEST) -> Iterator[tuple[str, Column]]:
    """The values within a record, each by its path. That of lines.data is lines."""
    if not (depth and (fields := column.fields())):
        yield name, column
        return
    for key, inner in fields.items():
        is_bare = name and inner.is_lists and headers.is_word(key, "wrapper")
        yield from _fields(name if is_bare else f"{name}.{key}" if name else key, inner, depth - 1)


def _unwrapped(records: Column) -> Column:
    """GraphQL wraps each record, as in {"cursor": ..., "node": {...}}."""
    fields = records.fields()
    inner = [own for key, own in fields.items() if headers.is_word(key, "wrapper") and own.fields()]
    return inner[0] if inner and len(fields) <= 2 else records


def _merits(records: _Records, item: str | None, levels: int) -> Iterator[tuple[str, int, int]]:
    """For each list: how much like lines its records are, or those in it, and how far down."""
    for name in records.lists:
        inner = records.within(name)
        paths = [f"{name}.{key}" for key in inner.singles]
        merit = sum(bool(headers.best([*inner.singles], tiers)) for tiers in _OF_LINES)
        if item in (*paths, *inner.singles):
            merit += 10
        key = name.rpartition(".")[2]
        if headers.mentions(key, "lines") or headers.fits(key, headers.BARE_ITEMS):
            merit += 1
        elif inner.lists and headers.best([*inner.singles, key.rstrip("s")], headers.BASKETS):
            merit -= 3  # orders have names and totals too
        has_item = headers.best([*inner.singles], _OWN_ITEMS) and not item
        below = _merits(inner, item, levels - 1) if levels and not has_item else ()
        best = max([(merit, 0), *((own, -depth - 1) for _, own, depth in below)])
        yield name, best[0], -best[1]


def _best_list(records: _Records, item: str | None) -> tuple[str, int]:
    merits = {name: (merit, -depth) for name, merit, depth in _merits(records, item, 2)}
    best = [name for name in merits if merits[name] == max(merits.values())]
    if len(best) > 1:
        paths = [*records.within(best[0], best[0]).singles]
        example = [*headers.best(paths, headers.ITEM_ROLES), *paths, best[0]][0]
        raise InputError(
            f"the lines could be in any of the lists {listed(best)}: name the item in one of them,"
            f" as in {flag('item', example)}"
        )
    return best[0], -merits[best[0]][1]


def _is_envelope(table: Table, records: _Records, name: str) -> bool:
    """Whether the records in a list are rows in their own right, and not the lines of an order."""
    if headers.best([*records.singles], headers.BASKETS):
        return False
    if headers.best([*records.within(name).singles], headers.BASKETS):
        return not headers.best([*records.singles], headers.BARE_IDS) or table.origin.is_document
    return table.origin.is_document and not headers.best([*records.singles], headers.BARE_IDS)


def _inner_table(table: Table, records: _Records, name: str, prefix: str = "") -> Table:
    """A row for each record in a list. The customer or store of a level above stays with it."""
    lengths, parts = records.lists[name].lists()
    rows, outer = np.repeat(np.arange(len(lengths)), lengths), table.place
    own = _unwrapped(parts).fields()
    handed_down = headers.ranked([*records.singles], _HANDED_DOWN)
    above = {path: (records.singles[path], rows) for path in handed_down}
    numbers = np.arange(len(rows)) - (lengths.cumsum() - lengths)[rows] + 1

    def place(row: int) -> str:
        inner = f"object {numbers[row]}"
        return f"{outer(int(rows[row]))}, {inner}" if len(lengths) > 1 else inner

    fields = above | {prefix + key: (each, None) for key, each in own.items()}
    return _Flat(table, rows, fields, place)


def _with_lines(table: Table, orders: _Records, name: str) -> Table:
    for path, column in orders.singles.items():
        is_paging = path.startswith(f"{name}.") and headers.is_word(path.split(".")[-1], "more")
        if is_paging and (has_more := column.cells.among([True, "true"])).any():
            raise InputError(
                f"{table.place(int(has_more.argmax()))}: {quoted(path)} is true, so the file lacks"
                f" lines of {counted(int(has_more.sum()), 'order')}. Fetch all pages of their lines"
            )
    lengths, parts = orders.lists[name].lists()
    lengths, lines = with_gaps(lengths, np.arange(len(parts)))
    inner = orders.within(name, name)
    own = {path: (each, lines) for path, each in (*inner.singles.items(), *_discounts_in(inner))}
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return _flat(table, orders.singles, rows, own, name)


def _discounts_in(lines: _Records) -> Iterator[tuple[str, Column]]:
    """A line may list its shares of several discounts, which are added up."""
    for name in (name for name in lines.lists if headers.mentions(name, "discount")):
        lengths, fields = lines.lists[name].lists()[0], lines.within(name, name).singles
        for path in headers.best([*fields], headers.DISCOUNTS)[:1]:
            cells = fields[path].cells
            amounts = np.append(likely_numbers(cells.distinct, None), 0)[cells.codes]
            owners = np.repeat(np.arange(len(lengths)), lengths)
            yield path, Column(coded_values(np.bincount(owners, amounts, len(lengths)).tolist()))


def _parent_column(table: Table) -> str | None:
    """In a bulk export, orders and lines are rows of one table, and a line points to its order."""
    names = [name for name in table.names[:200] if headers.mentions(name, "parent")]
    if not names or "id" not in table.positions or headers.best(table.names, headers.BASKETS):
        return None
    sample = table.sample()
    is_line = sample[names[0]].cells.codes != MISSING
    items = headers.best(table.names, (*_OWN_ITEMS, *headers.QUANTITIES))
    are_orders = any((sample[name].cells.codes[~is_line] == MISSING).all() for name in items)
    return names[0] if are_orders and is_line.any() and not is_line.all() else None


def _joined_to_parents(table: Table, parent: str) -> Table:
    fields = _records(table, table.names).singles
    ids, parents = table["id"].cells, fields.pop(parent).cells
    row_of = {key: row for row, key in enumerate(ids.cells_at())}
    owners = np.array([row_of.get(key, MISSING) for key in parents.distinct], np.int32)
    lines = np.flatnonzero(parents.codes != MISSING)
    rows = looked_up(owners, parents.codes[lines]).astype(np.int64)

    def filled_on(among: Int64s) -> Fields:
        return {p: each for p, each in fields.items() if each.cells.take(among).distinct}

    own = {f"lines.{path}": (each, lines) for path, each in filled_on(lines).items()}
    where = f"the rows that have a {parent}"
    return _flat(table, filled_on(rows), rows, own, where, table.take(lines).place)


def _flat(
    table: Table, orders: Fields, rows: Int64s, lines: Taken, where: str, place: Place | None = None
) -> Table:
    """`rows` has each line's place among the orders."""
    own = [*orders.items(), ("position", Column(coded_numbers(np.arange(len(table)))))]
    names = headers.distinct_names([*(path for path, _ in own), *lines])
    ids = [name for name in names[: len(own)] if headers.fits(name, headers.BARE_IDS)]
    columns = [(each, rows) for _, each in own] + [*lines.values()]
    flat = _Flat(table, rows, dict(zip(names, columns, strict=True)), place)
    flat.origin = replace(
        flat.origin,
        notes=[*table.origin.notes, f"the lines are in {where}"],
        order_names=names[: len(own)],
        order_id=[*ids, names[len(own) - 1]][0],
    )
    return flat


class _Flat(Table):
    def __init__(self, given: Table, rows: Int64s, fields: Taken, place: Place | None) -> None:
        """`rows` are those of `given` that its own come from."""
        above = given.take(rows)
        origin = replace(given.origin, shape=None, is_document=False)
        super().__init__(headers.distinct_names(list(fields)), origin, place or above.place)
        self._fields = dict(zip(self.names, fields.values(), strict=True))
        self._given, self._files = given.as_given(), above.files

    @property
    def files(self) -> Coded | None:
        return self._files

    def as_given(self) -> Table:
        return self._given

    def nested(self) -> list[str]:
        return [name for name, (column, _) in self._fields.items() if column.lists()[1].fields()]

    def read(self, names: Sequence[str]) -> list[Column]:
        fields = (self._fields[name] for name in names)
        return [column if rows is None else column.take(rows) for column, rows in fields]
