"""A table in any format: its header, a sample of it, and any of its columns in full."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Bools, Floats, Int32s, Int64s, NDArray
from huopm._model.wording import quoted
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.series import coded_columns, coded_series
from huopm._reading.columns.sample import SAMPLE_ROWS, Sample, sample_blocks
from huopm._reading.lines import check_sizes

POLARS_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
Place = Callable[[int], str]  # of a row, such as "line 7"
LISTS = list, tuple, set, frozenset, np.ndarray
_MOST_SAMPLED_CELLS = 200_000
_FEWEST_SAMPLED_ROWS = 64


@dataclass(frozen=True)
class Table:
    """Columns in full. Those that are stored as numbers or times, and wanted so, are arrays."""

    columns: dict[str, Coded]
    arrays: dict[str, NDArray[Any]]
    place: Place
    dot_is_usual: bool = True  # whether 1.234 may be taken as a fraction without other evidence
    rows: Int64s | None = None  # which of the grid's these are, if not all
    faults: dict[str, str] = field(default_factory=dict)  # by column: why it cannot be relied on
    files: Coded | None = None  # each row's, if there are several
    # Dates that are wanted for a few rows only, which are counted as in the grid.
    deferred: dict[str, Callable[[Int64s], Coded | NDArray[Any]]] = field(default_factory=dict)

    def cell_place(self, column: str) -> Place:
        return lambda row: f"{self.place(row)}, column {quoted(column)}"

    def check(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self.faults:
                raise InputError(self.faults[name])

    def only(self, kept: Bools) -> "Table":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def take(self, rows: Int64s, names: Collection[str] | None = None) -> "Table":
        """Some rows, of all columns or of those named."""
        wanted = {*self.columns, *self.arrays} if names is None else names
        place = self.place
        return replace(
            self,
            columns={
                name: cells.only(rows) for name, cells in self.columns.items() if name in wanted
            },
            arrays={name: array[rows] for name, array in self.arrays.items() if name in wanted},
            place=lambda row: place(int(rows[row])),
            rows=rows if self.rows is None else self.rows[rows],
            files=self.files and Coded(self.files.codes[rows], self.files.distinct),
        )


class Grid(ABC):
    names: list[str]
    origin: Sequence[str] = ()  # a note of which sheet it is
    notes: Sequence[str] = ()  # of what was skipped
    advice = ""  # to end an error about the columns with
    is_report = False  # saved for people, so perhaps with repeated headers and totals
    dot_is_usual = True
    is_sparse = False  # stored so, in every column
    has_row_labels = False
    index_names: Sequence[str] = ()  # those of the names that label the rows

    @abstractmethod
    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        """Return a way to get a column's cells in about `n_rows` rows, and the blocks' lengths."""

    @abstractmethod
    def load(
        self,
        labels: Collection[str],
        numbers: Collection[str] = (),
        dates: Collection[str] = (),
        deferred: Collection[str] = (),
    ) -> Table: ...

    @abstractmethod
    def lists(self, name: str) -> tuple[Int64s, Coded]:
        """Return the lengths of a column's stored lists, and their parts."""

    def sample(self, decimal: str | None) -> Sample:
        affordable = max(_MOST_SAMPLED_CELLS // max(len(self.names), 1), _FEWEST_SAMPLED_ROWS)
        return Sample(*self.sampled(min(SAMPLE_ROWS, affordable)), decimal)

    def stores_numbers(self, name: str) -> bool:
        """Whether a column that is loaded as text holds number cells."""
        return False

    def label(self, name: str) -> Hashable:
        """A column's label as it was given."""
        return name

    def row_labels(self) -> list[Any]:
        return []

    def filled_cells(self, name: str) -> tuple[Int32s, Floats] | None:
        """The rows and values of a column's cells that are not 0, if it need not be loaded."""
        return None


class PolarsGrid(Grid):
    @abstractmethod
    def series(self, names: Sequence[str]) -> tuple[list[pl.Series], Place]:
        """Inside Polars, columns go by position: it takes a name such as "^a$" for a pattern."""

    def load(
        self,
        labels: Collection[str],
        numbers: Collection[str] = (),
        dates: Collection[str] = (),
        deferred: Collection[str] = (),
    ) -> Table:
        wanted = dict.fromkeys((*labels, *numbers, *dates))
        names = list(wanted | dict.fromkeys(deferred))
        try:
            columns, place = self.series(names)
        except InputError:
            if len(names) == len(wanted):
                raise
            return PolarsGrid.load(self, labels, numbers, dates)  # nobody asked for the others
        table, to_code = Table({}, {}, place, self.dot_is_usual), {}
        for name, column in zip(names, columns, strict=True):
            check_sizes(lines=len(column))
            series = column.alias("")
            if name in deferred:
                table.deferred[name] = partial(_dates_at, series)
            if name not in wanted:
                continue
            if series.dtype.is_nested() or series.dtype == pl.Object:
                raise not_single_values(name)
            if name in numbers and series.dtype.is_numeric():
                table.arrays[name] = series.cast(pl.Float64).to_numpy()
            elif name in dates and series.dtype == pl.Datetime:
                table.arrays[name] = _clock_times(series)
            if name not in table.arrays or name in labels:
                to_code[name] = series
        table.columns.update(zip(to_code, coded_columns(list(to_code.values())), strict=True))
        return table

    def lists(self, name: str) -> tuple[Int64s, Coded]:
        return series_lists(self.series([name])[0][0].alias(""), name)


def series_lists(series: pl.Series, name: str) -> tuple[Int64s, Coded]:
    if series.dtype == pl.Array:
        series = series.arr.to_list()
    if not isinstance(series.dtype, pl.List) or series.dtype.inner.is_nested():
        raise not_single_values(name)
    lengths = series.list.len().fill_null(0).cast(pl.Int64)
    return lengths.to_numpy(), coded_series(series.filter(lengths > 0).explode())


def _clock_times(series: pl.Series) -> NDArray[Any]:
    return series.dt.replace_time_zone(None).to_numpy()


def _dates_at(series: pl.Series, rows: Int64s) -> Coded | NDArray[Any]:
    cells = series.gather(rows)
    return _clock_times(cells) if cells.dtype == pl.Datetime else coded_series(cells)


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
        tuple(map(str, cell)) if isinstance(cell, LISTS) else cell if cell.__hash__ else str(cell)
        for cell in values
    ]


def not_single_values(column: str) -> InputError:
    return InputError(
        f"column {quoted(column)} holds lists or other objects where single values are needed:"
        " give each basket line a row of its own, or each basket a plain list of its items"
    )
