"""A table in any format, or files of one shape as one: its header, a sample, and any column."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from huopm._base.errors import InputError, concerning
from huopm._base.threads import map_in_threads, reading_progress
from huopm._base.types import Floats, Int32s, Int64s
from huopm._base.wording import quoted
from huopm._reading.cells.coded import Coded, coded_values
from huopm._reading.column import Column, stacked_column
from huopm._reading.lines import Place, check_sizes, place_among

SAMPLE_ROWS = 2000
_SAMPLE_BLOCKS = 8
_MOST_SAMPLED_CELLS = 200_000
_FEWEST_SAMPLED_ROWS = 64
_ROWS_WORTH_THREADS = 50_000
_SAMPLED_FILES = 3


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What the source knows of a table, beside its cells."""

    settings: Mapping[str, Any] = field(default_factory=dict)  # for the plan, such as a separator
    notes: Sequence[str] = ()  # of what was skipped
    advice: str = ""  # to end an error about the columns with
    hint: str = ""  # to end one about a column that is lacking with
    is_report: bool = False  # saved for people, so perhaps with repeated headers and totals
    is_long: bool = False  # so that it is read in batches, on all cores
    is_frame: bool = False
    is_part: bool = False  # of a larger table, which has the last word on some things
    is_document: bool = False  # its one row is a whole JSON document
    counts_from_1904: bool = False  # its dates that are bare numbers do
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
        self.views: dict[str, Table] = {}  # of the chosen rows, by the choice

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
            jobs: list[Callable[[], object]] = [
                *(partial(getattr, self[name], "cells") for name in dict.fromkeys(labels)),
                *(self[n].amounts for n in dict.fromkeys(numbers) if not self[n].is_numbers),
            ]
            map_in_threads(operator.call, jobs)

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

    def file_starts(self) -> list[int]:
        """The first row of each file, and then the table's end."""
        if not (files := self.files):
            return [0, len(self)]
        return [*map(int, files.codes.searchsorted(np.arange(len(files.distinct) + 1, dtype="i4")))]

    def take(self, rows: Int64s, own: Mapping[str, Column] | None = None) -> "Table":
        """Some rows, in any order and number. `own` columns go before those of this table."""
        return Subtable(self, rows, own or {})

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

    def nested(self) -> list[str]:
        """The columns whose cells are records, or lists of them such as an order's lines."""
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


class Subtable(Table):
    def __init__(self, whole: Table, rows: Int64s, own: Mapping[str, Column]) -> None:
        super().__init__(list(dict.fromkeys((*whole.names, *own))), whole.origin, str)
        self._whole, self.rows = whole, rows
        self._columns.update(own)

    def read(self, names: Sequence[str]) -> list[Column]:
        self._whole.fetch(names)
        return [self._whole[name].take(self.rows) for name in names]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def place(self) -> Place:
        place, rows = self._whole.place, self.rows
        return lambda row: place(int(rows[row]))

    @property
    def files(self) -> Coded | None:
        files = self._whole.files
        return files and Coded(files.codes[self.rows], files.distinct)

    def stores_numbers(self, name: str) -> Callable[[], bool]:
        return self._whole.stores_numbers(name)

    def label(self, name: str) -> Hashable:
        return self._whole.label(name)

    def row_labels(self) -> list[Any] | None:
        labels = self._whole.row_labels()
        return labels and [labels[row] for row in self.rows.tolist()]


class Stack(Table):
    def __init__(self, tables: Mapping[str, Table], facts: Sequence[Mapping[str, Any]]) -> None:
        """`facts` has, for each file, the cells that all its rows have in further columns."""
        self._files, self._tables, self._facts = list(tables), list(tables.values()), facts
        names = dict.fromkeys(chain(*(table.names for table in self._tables), *facts))
        are_documents = all(table.origin.is_document for table in self._tables)
        origin = replace(self._tables[0].origin, is_document=are_documents)
        super().__init__(list(names), origin, str)
        self._heights: list[int] = []

    def read(self, names: Sequence[str]) -> list[Column]:
        def read_one(file: str, table: Table, facts: Mapping[str, Any]) -> list[Column]:
            with concerning(file):
                return _with_facts(table, facts, names)

        parts = []
        is_long = any(table.origin.is_long for table in self._tables)
        with (
            reading_progress("reading", len(self._files), "files") as show,
            ThreadPoolExecutor(pl.thread_pool_size()) as pool,
        ):
            mapped = map if is_long else pool.map
            for part in mapped(read_one, self._files, self._tables, self._facts):
                parts.append(part)
                show(len(parts))
        notes = dict.fromkeys(note for table in self._tables for note in table.origin.notes)
        self.origin = replace(self.origin, notes=[*notes])
        self._heights = [len(columns[0]) for columns in parts]
        return list(map(stacked_column, zip(*parts, strict=True)))

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        samples, n_chosen = {}, min(len(self._tables), _SAMPLED_FILES)
        for files in np.array_split(np.arange(len(self._tables)), n_chosen):
            for at in files[::-1] if files[0] else files:  # until one is not empty
                samples[at] = self._tables[at].sample(size // n_chosen)
                if len(samples[at]):
                    break

        def column(name: str) -> Column:
            parts = (_with_facts(own, self._facts[at], [name]) for at, own in samples.items())
            return stacked_column([columns[0] for columns in parts])

        return Columns(self, column)

    def nested(self) -> list[str]:
        return list(dict.fromkeys(name for table in self._tables for name in table.nested()))

    def stores_numbers(self, name: str) -> Callable[[], bool]:
        asks = [table.stores_numbers(name) for table in self._tables if name in table.positions]
        return lambda: any(ask() for ask in asks)

    @property
    def place(self) -> Place:
        return place_among(self._files, self._heights, [table.place for table in self._tables])

    @cached_property
    def files(self) -> Coded:
        codes = np.repeat(np.arange(len(self._files), dtype=np.int32), self._heights)
        return Coded(codes, self._files)


def _with_facts(table: Table, facts: Mapping[str, Any], names: Sequence[str]) -> list[Column]:
    """A column that the table lacks has its fact in every row, or else is empty."""
    own = [name for name in names if name in table.positions] or table.names[:1]
    columns = dict(zip(own, table.read(own), strict=True))
    for name in set(names) - set(own):
        rows = np.zeros(len(columns[own[0]]), np.int64)
        columns[name] = Column(coded_values([facts.get(name)]).take(rows))
    return [columns[name] for name in names]
