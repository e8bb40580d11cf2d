"""A column of a table. Its cells are coded when they are first needed, and only once."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from huopm._model.ragged import offsets_of, select_rows
from huopm._model.types import Days, Floats, Int64s
from huopm._reading.cells.coded import Coded, coded_values, stacked
from huopm._reading.cells.series import coded_series, whole_numbers
from huopm._reading.cells.values import MISSING, is_missing

Amounts: TypeAlias = Floats | Coded  # numbers as they are stored, or cells that are yet to be read

LISTS = list, tuple, set, frozenset, np.ndarray
_RECORDS_WITH_KEYS = 1000  # those whose keys count as the fields
NOT_SINGLE = (
    "holds lists or other objects where single values are needed: give each basket line a row of"
    " its own, or each basket a plain list of its items"
)


class Column:
    """One that cannot be read is empty, and has a fault, which matters only if it is used."""

    fault: str | None = None  # what is to be said after the column's name
    is_lists = False
    is_numbers = False  # as it is stored

    def __init__(self, cells: Coded) -> None:
        self._cells: Coded | None = cells
        self._length = len(cells.codes)

    def __len__(self) -> int:
        return self._length

    @property
    def cells(self) -> Coded:
        if self._cells is None:  # cached_property would keep threads waiting for one another
            self._cells = self._coded()
        return self._cells

    def _coded(self) -> Coded:
        return Coded(np.full(len(self), MISSING, np.int32), [])

    def amounts(self) -> Amounts:
        return self.cells

    def times(self) -> Days | None:
        """The clock times of a column that is stored as such."""
        return None

    def lists(self) -> tuple[Int64s, "Column"]:
        """The lengths of a column's lists, and their parts."""
        return np.ones(len(self), np.int64), self

    def fields(self) -> dict[str, "Column"]:
        """The columns within one of records."""
        return {}

    def take(self, rows: Int64s) -> "Column":
        """The row MISSING gives an empty cell."""
        taken = self._take(rows)
        taken.fault = self.fault
        return taken

    def _take(self, rows: Int64s) -> "Column":
        return Column(self.cells.take(rows))


class Unreadable(Column):
    def __init__(self, length: int, fault: str | None) -> None:
        self._cells, self._length, self.fault = None, length, fault


class ListColumn(Unreadable):
    is_lists = True

    def __init__(self, lengths: Int64s, parts: Column) -> None:
        super().__init__(len(lengths), NOT_SINGLE)
        self._lengths, self._parts = lengths, parts

    def lists(self) -> tuple[Int64s, Column]:
        return self._lengths, self._parts

    def _take(self, rows: Int64s) -> Column:
        lengths = np.append(self._lengths, 0)
        offsets, positions = select_rows(offsets_of(lengths), rows % len(lengths))
        return ListColumn(np.diff(offsets), self._parts.take(positions))


class RecordColumn(Unreadable):
    def __init__(self, length: int, fields: Callable[[], dict[str, Column]]) -> None:
        super().__init__(length, NOT_SINGLE)
        self._fields = cache(fields)

    def fields(self) -> dict[str, Column]:
        return self._fields()


class SeriesColumn(Column):
    def __init__(self, series: pl.Series, exact: Callable[[Coded], Amounts] | None = None) -> None:
        """`exact` gives the numbers of a format whose text would blur them, from the cells."""
        self._cells, self._length = None, len(series)
        self.series, self.exact = series, exact
        self.is_numbers = series.dtype.is_numeric()
        self._amounts: Amounts | None = None

    def _coded(self) -> Coded:
        return coded_series(self.series)

    def amounts(self) -> Amounts:
        if self._amounts is None:
            if self.exact:
                self._amounts = self.exact(self.cells)
            elif self.is_numbers:
                self._amounts = self.series.cast(pl.Float64).to_numpy()
            elif self.series.dtype == pl.String:
                self._amounts = whole_numbers(self.series)
        return self.cells if self._amounts is None else self._amounts

    def times(self) -> Days | None:
        is_times = self.series.dtype == pl.Datetime
        return self.series.dt.replace_time_zone(None).to_numpy() if is_times else None

    def _take(self, rows: Int64s) -> Column:
        is_plain = self.series.dtype == pl.String or (
            self.is_numbers and len(rows) < len(self) / 10
        )
        if self._cells is not None and is_plain and not self.exact:
            return super()._take(rows)

        def exact(_: Coded) -> Amounts:
            whole = self.amounts()
            return whole.take(rows) if isinstance(whole, Coded) else np.append(whole, np.nan)[rows]

        positions = pl.Series(rows)
        if rows.min(initial=0) == MISSING:
            positions = positions.set(positions == MISSING, None)
        return SeriesColumn(self.series.gather(positions), self.exact and exact)


def series_column(series: pl.Series) -> Column:
    series = series.alias("")  # Polars takes a name such as "^a$" for a pattern
    if series.dtype == pl.Array:
        series = series.arr.to_list()
    if series.dtype == pl.List:
        lengths = series.list.len().fill_null(0).cast(pl.Int64)
        return ListColumn(lengths.to_numpy(), series_column(series.filter(lengths > 0).explode()))
    if series.dtype == pl.Struct:
        names = series.struct.fields
        return RecordColumn(
            len(series),
            lambda: dict(zip(names, map(series_column, series.struct.unnest()), strict=True)),
        )
    if series.dtype.is_nested() or series.dtype == pl.Object:
        return Unreadable(len(series), NOT_SINGLE)
    return SeriesColumn(series)


def values_column(values: Sequence[Any]) -> Column:
    """Take Python's own objects. The first filled one says whether they are nested."""
    first = next((cell for cell in values if not is_missing(cell)), None)
    if isinstance(first, dict):
        return RecordColumn(len(values), partial(_fields_of, values))
    if isinstance(first, LISTS):
        rows = [
            cell if isinstance(cell, LISTS) else () if is_missing(cell) else (cell,)
            for cell in values
        ]
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        parts = list(chain.from_iterable(rows))
        is_deeper = any(isinstance(part, LISTS) for part in parts[:1])
        return ListColumn(
            lengths, Unreadable(len(parts), NOT_SINGLE) if is_deeper else values_column(parts)
        )
    try:
        return Column(coded_values(values))
    except TypeError:
        return Unreadable(len(values), NOT_SINGLE)


def _fields_of(values: Sequence[Any]) -> dict[str, Column]:
    records = [cell if isinstance(cell, dict) else {} for cell in values]
    keys = dict.fromkeys(chain.from_iterable(records[:_RECORDS_WITH_KEYS]))
    return {str(key): values_column([record.get(key) for record in records]) for key in keys}


def holds_records(cells: Iterable[Any]) -> bool:
    """Whether the first cell that has anything is a list of records."""
    filled = (c for c in cells if (len(c) if isinstance(c, LISTS) else not is_missing(c)))
    first = next(filled, None)
    return isinstance(first, LISTS) and isinstance(next(iter(first)), dict)


def is_record_list(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.List) and dtype.inner == pl.Struct


def with_gaps(lengths: Int64s, positions: Int64s) -> tuple[Int64s, Int64s]:
    """Give an empty list one empty part, so that its row is reported as left out."""
    gaps = offsets_of(lengths)[:-1][lengths == 0]
    return np.maximum(lengths, 1), np.insert(positions, gaps, MISSING)


def stacked_column(columns: Sequence[Column]) -> Column:
    """One column below another."""
    if len(columns) == 1:
        return columns[0]
    if any(column.is_lists for column in columns):
        lengths, parts = zip(*(column.lists() for column in columns), strict=True)
        return ListColumn(np.concatenate(lengths), stacked_column(parts))
    held = [column for column in columns if isinstance(column, SeriesColumn)]
    if len(held) == len(columns) and len({column.series.dtype for column in held}) == 1:
        exact = partial(_stacked_amounts, columns) if held[0].exact else None
        whole: Column = SeriesColumn(pl.concat(column.series for column in held), exact)
    else:
        whole = Column(stacked([column.cells for column in columns]))
    whole.fault = next(filter(None, (column.fault for column in columns)), None)
    return whole


def _stacked_amounts(columns: Sequence[Column], _: Coded) -> Amounts:
    parts = [column.amounts() for column in columns]
    if all(isinstance(part, np.ndarray) for part in parts):
        return np.concatenate([part for part in parts if isinstance(part, np.ndarray)])
    cells = (map(p.at, range(len(p.codes))) if isinstance(p, Coded) else p.tolist() for p in parts)
    return coded_values(chain.from_iterable(cells))
