"""A table in any format: its header, a sample of it, and any of its columns in full."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Bools, Int64s, NDArray
from huopm._model.wording import quoted
from huopm._reading.coding.coded import Coded
from huopm._reading.columns.sample import SAMPLE_ROWS, Sample, sample_blocks
from huopm._reading.lines import check_sizes
from huopm._reading.tables.series import coded_columns

POLARS_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
Place = Callable[[int], str]  # of a row, such as "line 7"


@dataclass(frozen=True)
class Table:
    """Columns in full. Those that are stored as numbers or times, and wanted so, are arrays."""

    columns: dict[str, Coded]
    arrays: dict[str, NDArray[Any]]
    place: Place
    dot_is_usual: bool = True  # whether 1.234 may be taken as a fraction without other evidence
    rows: Int64s | None = None  # which of the grid's these are, if not all
    faults: dict[str, str] = field(default_factory=dict)  # by column: why it cannot be relied on

    def cell_place(self, column: str) -> Place:
        return lambda row: f"{self.place(row)}, column {quoted(column)}"

    def check(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self.faults:
                raise InputError(self.faults[name])

    def only(self, kept: Bools) -> "Table":
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        place = self.place
        return replace(
            self,
            columns={name: column.only(kept) for name, column in self.columns.items()},
            arrays={name: array[rows] for name, array in self.arrays.items()},
            place=lambda row: place(int(rows[row])),
            rows=rows if self.rows is None else self.rows[rows],
        )


class Grid(ABC):
    names: list[str]
    origin: Sequence[str] = ()  # a note of which sheet it is
    notes: Sequence[str] = ()  # of what was skipped
    advice = ""  # to end an error about the columns with
    is_report = False  # saved for people, so perhaps with repeated headers and totals
    dot_is_usual = True

    @abstractmethod
    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        """Return a way to get a column's cells in about `n_rows` rows, and the blocks' lengths."""

    @abstractmethod
    def load(
        self, labels: Collection[str], numbers: Collection[str] = (), dates: Collection[str] = ()
    ) -> Table: ...

    def sample(self, decimal: str | None) -> Sample:
        return Sample(*self.sampled(SAMPLE_ROWS), decimal)


class PolarsGrid(Grid):
    @abstractmethod
    def series(self, names: Sequence[str]) -> tuple[list[pl.Series], Place]:
        """Inside Polars, columns go by position: it takes a name such as "^a$" for a pattern."""

    def load(
        self, labels: Collection[str], numbers: Collection[str] = (), dates: Collection[str] = ()
    ) -> Table:
        names = list(dict.fromkeys((*labels, *numbers, *dates)))
        columns, place = self.series(names)
        arrays, to_code = {}, {}
        for name, column in zip(names, columns, strict=True):
            check_sizes(lines=len(column))
            series = column.alias("")
            if series.dtype.is_nested() or series.dtype == pl.Object:
                raise not_single_values(name)
            if name in numbers and series.dtype.is_numeric():
                arrays[name] = series.cast(pl.Float64).to_numpy()
            elif name in dates and series.dtype == pl.Datetime:
                arrays[name] = series.dt.replace_time_zone(None).to_numpy()
            if name not in arrays or name in labels:
                to_code[name] = series
        coded = dict(zip(to_code, coded_columns(list(to_code.values())), strict=True))
        return Table(coded, arrays, place, self.dot_is_usual)


def spread_rows(size: int, n_rows: int) -> tuple[Int64s, list[int]]:
    """The rows of a sample, and the lengths of its blocks."""
    blocks = sample_blocks(size, n_rows)
    return np.concatenate([np.arange(block.start, block.stop) for block in blocks]), list(
        map(len, blocks)
    )


def sampled_cells(values: Sequence[Any]) -> list[Any]:
    """Cells that can be told apart: a list becomes a tuple, and any other object its text."""
    if set(map(type, values)) <= {str, int, float, datetime, type(None)}:
        return list(values)
    return [
        tuple(map(str, cell))
        if isinstance(cell, list | tuple | set | frozenset | np.ndarray)
        else cell
        if cell.__hash__
        else str(cell)
        for cell in values
    ]


def not_single_values(column: str) -> InputError:
    return InputError(
        f"column {quoted(column)} holds lists or other objects, and a table needs one row per"
        " basket line: explode the column, or pass its lists of items to fit"
    )
