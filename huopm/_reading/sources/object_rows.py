"""Tables whose rows are Python's own objects: from a database cursor, or from a JSON document."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from operator import itemgetter
from typing import Any

from huopm._base import limits
from huopm._base.errors import InputError
from huopm._base.threads import reading_progress
from huopm._reading.cells.headers import distinct_names
from huopm._reading.column import Column, holds_records, values_column
from huopm._reading.lines import Place
from huopm._reading.table import Origin, Table

_BUFFERS = {memoryview, bytearray}  # as some drivers give bytes


class ObjectTable(Table):
    def __init__(
        self, labels: Sequence[Any], cells: Callable[[int], list[Any]], origin: Origin, place: Place
    ) -> None:
        """`cells` gives those of the column at a position."""
        super().__init__(distinct_names(labels), origin, place)
        self._cells = cells

    def read(self, names: Sequence[str]) -> list[Column]:
        return [values_column(self._cells(self.positions[name])) for name in names]

    def nested(self) -> list[str]:
        return [name for at, name in enumerate(self.names) if holds_records(self._cells(at))]


def cursor_table(cursor: Any) -> Table:
    """Take the rows that a DB-API cursor has yet to give."""
    batches = _batches(cursor)
    if getattr(cursor, "name", None) and not _labels(cursor):  # on the server, and yet to fetch
        batches = chain(list(islice(batches, 1)), batches)
    if not (labels := _labels(cursor)):
        raise InputError("the cursor has no rows to give: execute a SELECT with it first")
    # Equal cells share one object, so that a row takes no more than a pointer for each.
    columns: list[tuple[list[Any], dict[Any, Any]]] = [([], {}) for _ in labels]
    for rows in batches:
        keys = labels if isinstance(rows[0], Mapping) else range(len(labels))
        for key, (cells, known) in zip(keys, columns, strict=True):
            batch = list(map(itemgetter(key), rows))
            if not _BUFFERS.isdisjoint(map(type, batch)):
                batch = [bytes(cell) if type(cell) in _BUFFERS else cell for cell in batch]
            with suppress(TypeError):  # lists have no hash
                batch = list(map(known.setdefault, batch, batch))
            cells += batch
    kept = [cells for cells, _ in columns]
    return ObjectTable(labels, kept.__getitem__, Origin(is_frame=True), "row {}".format)


def _labels(cursor: Any) -> list[Any]:
    if hasattr(cursor, "description"):
        return [column[0] for column in cursor.description or ()]
    return list(cursor.keys()) if getattr(cursor, "returns_rows", True) else []


def _batches(cursor: Any) -> Iterator[Sequence[Any]]:
    if not hasattr(cursor, "fetchmany"):
        yield from filter(None, [cursor.fetchall()])
        return
    n_rows = 0
    with reading_progress("fetching", 0, "rows") as show:
        while rows := cursor.fetchmany(limits.BATCH_ROWS // 16 + 1):
            yield rows
            show(n_rows := n_rows + len(rows))
