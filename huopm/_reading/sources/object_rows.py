"""Tables whose rows are Python's own objects: from a database cursor, or from a JSON document."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from huopm._model.errors import InputError
from huopm._reading.cells.headers import distinct_names
from huopm._reading.column import Column, holds_records, values_column
from huopm._reading.lines import Place
from huopm._reading.table import Origin, Table


class ObjectTable(Table):
    def __init__(
        self, labels: Sequence[Any], cells: Callable[[int], list[Any]], origin: Origin, place: Place
    ) -> None:
        """`cells` gives those of the column at a position."""
        super().__init__(distinct_names(labels), origin, place)
        self._cells = cells

    def read(self, names: Sequence[str]) -> list[Column]:
        return [values_column(self._cells(self.positions[name])) for name in names]

    def record_lists(self) -> list[str]:
        return [name for at, name in enumerate(self.names) if holds_records(self._cells(at))]


def cursor_table(cursor: Any) -> Table:
    """Take the rows that a DB-API cursor has yet to give."""
    if not cursor.description:
        raise InputError("the cursor has no rows to give: execute a SELECT with it first")
    labels, rows = [column[0] for column in cursor.description], cursor.fetchall()
    keys = labels if rows and isinstance(rows[0], Mapping) else range(len(labels))
    return ObjectTable(
        labels, lambda at: [row[keys[at]] for row in rows], Origin(is_frame=True), "row {}".format
    )
