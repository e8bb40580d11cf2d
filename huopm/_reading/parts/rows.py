"""Some rows of a table that is too large to be at hand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from huopm._base.types import Int64s
from huopm._base.wording import quoted
from huopm._reading.column import NOT_SINGLE, Column, Unreadable, series_column
from huopm._reading.lines import POSITION
from huopm._reading.plan import Plan
from huopm._reading.table import SAMPLE_ROWS, Origin, Table


@dataclass(frozen=True)
class PartRows:
    """In the order of the whole table."""

    names: list[str]  # of all its columns
    columns: dict[str, pl.Series]  # some of them
    positions: Int64s  # in the whole: ascending, and with gaps

    def take(self, rows: Int64s) -> "PartRows":
        columns = {name: cells.gather(rows) for name, cells in self.columns.items()}
        return PartRows(self.names, columns, self.positions[rows])

    def joined(self, others: Iterable["PartRows"]) -> "PartRows":
        """The others may lack columns, and may repeat rows."""
        parts, columns = [self, *others], {}
        for name, cells in self.columns.items():
            each = (part.columns.get(name, cells.clear(len(part.positions))) for part in parts)
            columns[name] = pl.concat(each)
        positions = np.concatenate([part.positions for part in parts])
        firsts = np.unique(positions, return_index=True)[1]
        return PartRows(self.names, columns, positions).take(firsts)


class RowsTable(Table):
    """A row has no number that its user knows, so it goes by its basket and item.

    A customer's id is no part of that, as the report shows places.
    """

    def __init__(self, rows: PartRows, plan: Plan, sampled: PartRows | None = None) -> None:
        """`sampled` are those of the rows that were taken without regard to their cells."""
        key = [name for name in plan.basket or () if not plan.names_customers(name)]

        def shown(names: Iterable[str], row: int) -> str:
            cells = (rows.columns[name].slice(row, 1) for name in names if name in rows.columns)
            values = (cell.to_list()[0] for cell in cells)
            return " + ".join(quoted(None if value is None else str(value)) for value in values)

        def place(row: int) -> str:
            said = {"basket": shown(key, row), "item": shown([plan.item or ""], row)}
            return ", ".join(f"{role} {cells}" for role, cells in said.items() if cells) or "a row"

        super().__init__(rows.names, Origin(is_frame=True, is_part=True), place)
        self._rows, self._sampled, self._plan = rows, sampled or rows, plan

    def __len__(self) -> int:
        return len(self._rows.positions)

    def read(self, names: Sequence[str]) -> list[Column]:
        at_hand = {POSITION: pl.Series(self._rows.positions), **self._rows.columns}
        return [
            series_column(at_hand[name]) if name in at_hand else Unreadable(len(self), NOT_SINGLE)
            for name in names
        ]

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        """Of a table of its own, so that this one reads only the columns that are needed whole."""
        return Table.sample(RowsTable(self._sampled, self._plan), size)

    def names_read(self) -> list[str]:
        return [name for name in self._columns if name in self._rows.columns]
