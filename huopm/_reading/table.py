"""A table in any format: its header, a sample of its rows, and any of its columns in full."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Floats, Int32s, Int64s
from huopm._model.wording import quoted
from huopm._reading.cells.coded import Coded
from huopm._reading.column import Column
from huopm._reading.lines import Place, check_sizes

SAMPLE_ROWS = 2000
_SAMPLE_BLOCKS = 8
_MOST_SAMPLED_CELLS = 200_000
_FEWEST_SAMPLED_ROWS = 64
_ROWS_WORTH_THREADS = 50_000


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What the source knows of a table, beside its cells."""

    settings: Mapping[str, Any] = field(default_factory=dict)  # for the plan, such as a separator
    notes: Sequence[str] = ()  # of what was skipped
    advice: str = ""  # to end an error about the columns with
    hint: str = ""  # to end one about a column that is lacking with
    is_report: bool = False  # saved for people, so perhaps with repeated headers and totals
    is_frame: bool = False
    is_sparse: bool = False  # stored so, in every column
    dot_is_usual: bool = True  # whether 1.234 may be taken as a fraction without other evidence
    index_names: Sequence[str] = ()  # those of the names that label the rows
    order_names: Sequence[str] = ()  # in nested orders, the columns that are not the lines' own
    order_id: str | None = None  # and the one that is the id if no header says so
    shape: Hashable = None  # files of one shape are read as one table


class Table(ABC):
    """Each column is read from the source once, and then kept."""

    def __init__(self, names: list[str], origin: Origin, place: Place) -> None:
        self.names, self.origin, self._place = names, origin, place
        self.positions = {name: position for position, name in enumerate(names)}
        self._columns: dict[str, Column] = {}
        self.ids: dict[Hashable, Coded] = {}  # of the baskets, by the columns that form them

    @abstractmethod
    def read(self, names: Sequence[str]) -> list[Column]:
        """One pass over the source."""

    def fetch(self, names: Iterable[str | None]) -> None:
        """Name the columns that will be needed, so that one pass serves them all."""
        if new := [name for name in dict.fromkeys(names) if name and name not in self._columns]:
            self._columns.update(zip(new, self.read(new), strict=True))
            check_sizes(lines=len(self._columns[new[0]]))

    def code(self, labels: Iterable[str], numbers: Iterable[str]) -> None:
        """Code columns side by side: neither Polars nor the numbering holds the GIL."""
        if len(self) >= _ROWS_WORTH_THREADS:
            columns = [self[name] for name in dict.fromkeys(labels)]
            amounts = [self[name] for name in dict.fromkeys(numbers) if not self[name].is_numbers]
            with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
                jobs = [pool.submit(getattr, column, "cells") for column in columns]
                jobs += [pool.submit(column.amounts) for column in amounts]
            for job in jobs:
                job.result()

    def __getitem__(self, name: str) -> Column:
        self.fetch([name])
        return self._columns[name]

    def __len__(self) -> int:
        return len(self[next(iter(self._columns or self.names))])

    def cells(self, name: str) -> Coded:
        """For a column that the reading relies on."""
        cells = self[name].cells
        check(name, self[name])
        return cells

    def used(self, name: str) -> Column:
        check(name, self[name])
        return self[name]

    @property
    def place(self) -> Place:
        """It holds no reference to the table, whose memory is then free for the baskets."""
        return self._place

    def cell_place(self, name: str) -> Place:
        place = self.place
        return lambda row: f"{place(row)}, column {quoted(name)}"

    @property
    def files(self) -> Coded | None:
        """Each row's file, if there are several."""
        return None

    def take(self, rows: Int64s, own: Mapping[str, Column] | None = None) -> "Table":
        """Some rows, in any order and number. `own` columns go before those of this table."""
        return _Rows(self, rows, own or {})

    def sample(self, size: int = SAMPLE_ROWS) -> "Table":
        """Stretches of rows, from the first to the last. A source may have a cheaper way."""
        blocks = self.sample_blocks(len(self), size)
        return self.take(np.concatenate([np.arange(each.start, each.stop) for each in blocks]))

    def sample_blocks(self, n_rows: int, size: int) -> list[range]:
        affordable = _MOST_SAMPLED_CELLS // max(len(self.names), 1)
        wanted = min(size, max(affordable, _FEWEST_SAMPLED_ROWS))
        if n_rows <= wanted:
            return [range(n_rows)]
        length = wanted // _SAMPLE_BLOCKS
        starts = (at * (n_rows - length) // (_SAMPLE_BLOCKS - 1) for at in range(_SAMPLE_BLOCKS))
        return [range(start, start + length) for start in starts]

    def stores_numbers(self, name: str) -> Callable[[], bool]:
        """Whether a column that is read as text holds number cells. That may take long to tell."""
        return bool

    def record_lists(self) -> list[str]:
        """The columns whose cells are lists of records, such as an order's lines."""
        return []

    def as_given(self) -> "Table":
        """Before any lists in it were flattened."""
        return self

    def label(self, name: str) -> Hashable:
        """A column's label as it was given."""
        return name

    def row_labels(self) -> list[Any] | None:
        return None

    def filled_cells(self, name: str) -> tuple[Int32s, Floats] | None:
        """The rows and values of a column's cells that are not 0, if it need not be read."""
        return None


def check(name: str, column: Column) -> None:
    if column.fault:
        raise InputError(f"column {quoted(name)} {column.fault}")


class Columns(Table):
    """A table of columns that are made one by one, such as a sample."""

    def __init__(self, like: Table, make: Callable[[str], Column]) -> None:
        super().__init__(like.names, like.origin, str)
        self._make = make

    def read(self, names: Sequence[str]) -> list[Column]:
        return list(map(self._make, names))


class _Rows(Table):
    def __init__(self, whole: Table, rows: Int64s, own: Mapping[str, Column]) -> None:
        super().__init__(list(dict.fromkeys((*whole.names, *own))), whole.origin, str)
        self._whole, self._rows = whole, rows
        self._columns.update(own)

    def read(self, names: Sequence[str]) -> list[Column]:
        self._whole.fetch(names)
        return [self._whole[name].take(self._rows) for name in names]

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def place(self) -> Place:
        place, rows = self._whole.place, self._rows
        return lambda row: place(int(rows[row]))

    @property
    def files(self) -> Coded | None:
        files = self._whole.files
        return files and Coded(files.codes[self._rows], files.distinct)

    def stores_numbers(self, name: str) -> Callable[[], bool]:
        return self._whole.stores_numbers(name)
