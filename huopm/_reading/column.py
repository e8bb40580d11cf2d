"""A column of a table. Its cells are coded when they are first needed, and only once."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from huopm._base import limits
from huopm._base.arrays import offsets_of, select_rows, stretches
from huopm._base.threads import map_in_threads
from huopm._base.types import Days, Floats, Int32s, Int64s, NDArray
from huopm._reading.cells.coded import (
    BLANKS,
    EMPTY_CELLS,
    Coded,
    Integers,
    by_row,
    coded_numbers,
    coded_values,
    first_appearances,
    looked_up,
    renumbered,
    stacked,
)
from huopm._reading.cells.values import MISSING, is_missing, is_uuid

Amounts: TypeAlias = Floats | Coded  # numbers as they are stored, or cells that are yet to be read
Exact: TypeAlias = Callable[[Coded], Amounts]  # gives them for a format whose text would blur them

LISTS = list, tuple, set, frozenset, np.ndarray
_MOST_FIELDS = 1000  # with more keys than this, records are a mapping whose keys are data
NOT_SINGLE = (
    "holds lists or other objects where single values are needed: give each basket line a row of"
    " its own, or each basket a plain list of its items"
)

_TICKS_A_DAY = {"D": 1, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}
_FIRST_DAY, _LAST_DAY = -719_161, 2_932_895  # from 1970, to the years 1 and 9999 in any zone
_FEW_ROWS = 4000  # up to here, each call to Polars costs more than its work


class Column:
    """One that cannot be read is empty, and has a fault, which matters only if it is used."""

    fault: str | None = None  # what is to be said after the column's name
    is_lists = False
    is_numbers = False  # as it is stored
    exact: Exact | None = None
    _cells: Coded | None = None
    _amounts: Amounts | None = None

    def __init__(self, cells: Coded) -> None:
        self._cells, self._length = cells, len(cells.codes)

    def __len__(self) -> int:
        return self._length

    @property
    def cells(self) -> Coded:
        if self._cells is None:  # cached_property would keep threads waiting for one another
            self._cells = self._coded()
        return self._cells

    def _coded(self) -> Coded:
        return Coded(np.full(len(self), MISSING, np.int32), [])

    def keys(self) -> NDArray[Any]:
        """A number for each row, which is the same for the same cell. It may be cheaper to get."""
        return self.cells.codes if (times := self.times()) is None else times.view(np.int64)

    def amounts(self) -> Amounts:
        if self._amounts is None:
            self._amounts = self.exact(self.cells) if self.exact else self._stored_amounts()
        return self._amounts

    def _stored_amounts(self) -> Amounts:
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

        def exact(_: Coded) -> Amounts:
            whole = self.amounts()
            return whole.take(rows) if isinstance(whole, Coded) else np.append(whole, np.nan)[rows]

        taken = self._take(rows)
        taken.fault, taken.exact = self.fault, self.exact and exact
        return taken

    def _take(self, rows: Int64s) -> "Column":
        return Column(self.cells.take(rows))


class Unreadable(Column):
    def __init__(self, length: int, fault: str | None) -> None:
        self._length, self.fault = length, fault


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

    def _take(self, rows: Int64s) -> Column:
        return RecordColumn(len(rows), lambda: {k: c.take(rows) for k, c in self.fields().items()})


class SeriesColumn(Column):
    def __init__(
        self, series: pl.Series, exact: Exact | None = None, positions: Int32s | None = None
    ) -> None:
        """With each row's position in it, the series holds distinct cells by first appearance."""
        self.series, self.exact, self.positions = series, exact, positions
        self._length = len(series if positions is None else positions)
        self.is_numbers = series.dtype.is_numeric()

    def _coded(self) -> Coded:
        if self.positions is None:
            return _coded_series(self.series)
        if self.is_numbers:
            return Coded(self.positions, Integers(self.series.to_numpy()))
        return _tidy(self.positions, self.series)

    def keys(self) -> NDArray[Any]:
        if self.positions is not None:
            return self.positions
        if self._cells is None and self.series.dtype.is_temporal():
            return self.series.to_physical().fill_null(MISSING).to_numpy()
        return self.cells.codes

    def _stored_amounts(self) -> Amounts:
        if self.is_numbers:
            self.series = self.series.rechunk()  # so that floats share their memory with it
            return self.by_row(self.series.cast(pl.Float64).to_numpy(), np.nan)
        numbers = _whole_numbers(self.series) if self.series.dtype == pl.String else None
        return self.cells if numbers is None else self.by_row(numbers, np.nan)

    def times(self) -> Days | None:
        if self.series.dtype != pl.Datetime:
            return None
        times = self.series.dt.replace_time_zone(None).to_numpy()
        return self.by_row(times, np.array("NaT", times.dtype))

    def changed(self, change: Callable[[pl.Series], pl.Series]) -> Column:
        parts = [self.series[span] for span in stretches(len(self.series))]
        cells = stacked_column(map_in_threads(lambda part: batch_column(change(part)), parts)).cells
        return Column(Coded(self.by_row(cells.codes, np.int32(MISSING)), cells.distinct))

    def by_row(self, values: NDArray[Any], missing: Any) -> NDArray[Any]:
        """Take a value for each cell of the series."""
        return values if self.positions is None else by_row(values, missing, self.positions)

    def _take(self, rows: Int64s) -> Column:
        if self.positions is not None:
            positions, kept = renumbered(self.positions, rows)
            is_all = len(kept) == len(self.series) and (kept[1:] > kept[:-1]).all()
            series = self.series if is_all else self.series.gather(kept)
            return SeriesColumn(series, None, positions)
        are_few_numbers = self.is_numbers and len(rows) < len(self) / 10
        if self._cells is not None and (self.series.dtype == pl.String or are_few_numbers):
            return super()._take(rows)
        places = pl.Series(rows)
        if rows.min(initial=0) == MISSING:
            places = places.set(places == MISSING, None)
        return SeriesColumn(self.series.gather(places))


def text_column(joined: bytes, positions: Int32s) -> Column:
    """`joined` holds the distinct cells, each with a NUL after it."""
    if len(positions) <= _FEW_ROWS or b"\r" in joined:
        cells = coded_values(joined.decode().replace("\r\n", "\n").split("\0")[:-1])
        return Column(Coded(looked_up(cells.codes, positions), cells.distinct))
    parts, start = [pl.Series(dtype=pl.String)], 0
    while start < len(joined):  # in pieces, as Polars makes several copies and keeps their memory
        stop = joined.index(0, min(start + limits.BLOCK_BYTES // 4, len(joined) - 1))
        parts.append(pl.Series([joined[start:stop].decode()]).str.split("\0")[0])
        start = stop + 1
    return SeriesColumn(pl.concat(parts, rechunk=False), None, positions)


def batch_column(series: pl.Series) -> Column:
    """One of many batches. Of text and whole numbers, each distinct cell is kept only once."""
    series = series.alias("")
    if isinstance(series.dtype, pl.Categorical | pl.Enum):
        series = series.cast(pl.String)
    is_short = len(series) < min(_FEW_ROWS, limits.BATCH_ROWS)
    if is_short or series.dtype not in (pl.String, pl.Int64):
        return series_column(series)
    positions, distinct = _numbered_series(series)
    return SeriesColumn(distinct, None, positions)


def series_column(series: pl.Series) -> Column:
    series = series.alias("")  # Polars takes a name such as "^a$" for a pattern
    if series.dtype in (pl.Datetime, pl.Date):
        series = _within_calendar(series)
    if isinstance(series.dtype, pl.Datetime) and series.dtype.time_zone:
        series = _in_known_zone(series, series.dtype)
    if is_map(series.dtype):
        series = series.map.entries()
    if series.dtype == pl.Array:
        series = series.arr.to_list()
    if series.dtype == pl.List:
        lengths = series.list.len().fill_null(0).cast(pl.Int64)
        return ListColumn(lengths.to_numpy(), series_column(series.filter(lengths > 0).explode()))
    if series.dtype == pl.Struct:
        fields = series.struct.unnest
        return RecordColumn(len(series), lambda: {own.name: series_column(own) for own in fields()})
    if series.dtype == pl.Object and any(map(is_uuid, series.drop_nulls().head(1))):
        return values_column(series.to_list())
    if series.dtype.is_nested() or series.dtype == pl.Object:
        return Unreadable(len(series), NOT_SINGLE)
    return SeriesColumn(series)


def is_map(dtype: object) -> bool:
    """Older versions of Polars give a list of records instead."""
    return type(dtype).__name__ == "Map"


def _within_calendar(times: pl.Series) -> pl.Series:
    """A database's "infinity" is empty, as is any other time that Python cannot hold."""
    ticks = times.to_physical()
    a_day = _TICKS_A_DAY[getattr(times.dtype, "time_unit", "D")]
    is_outside = (ticks // a_day < _FIRST_DAY) | (ticks // a_day > _LAST_DAY)
    return times.clone().scatter(is_outside.arg_true(), None) if is_outside.any() else times


def _in_known_zone(times: pl.Series, kind: pl.Datetime) -> pl.Series:
    """Polars has no zone such as +05:30, so those times become the clock's. Others become UTC."""
    with suppress(pl.exceptions.ComputeError):
        times.head(1).dt.replace_time_zone(None)
        return times
    times = times.to_physical().cast(pl.Datetime(kind.time_unit))
    with suppress(ValueError):
        return times + datetime.strptime(str(kind.time_zone), "%z").utcoffset()
    return times


def values_column(values: Sequence[Any]) -> Column:
    """Take Python's own objects. The first filled one says whether they are nested."""
    first = next((cell for cell in values if not is_missing(cell)), None)
    if isinstance(first, dict):
        return RecordColumn(len(values), partial(_fields_of, values))
    if isinstance(first, LISTS):
        rows = [c if isinstance(c, LISTS) else () if is_missing(c) else (c,) for c in values]
        cells = list(chain.from_iterable(rows))
        is_deeper = any(isinstance(cell, LISTS) for cell in cells[:1])
        parts = Unreadable(len(cells), NOT_SINGLE) if is_deeper else values_column(cells)
        return ListColumn(np.fromiter(map(len, rows), np.int64, len(rows)), parts)
    try:
        return Column(coded_values(values))
    except TypeError:
        return Unreadable(len(values), NOT_SINGLE)


def _fields_of(values: Sequence[Any]) -> dict[str, Column]:
    records = [cell if isinstance(cell, dict) else {} for cell in values]
    keys = dict.fromkeys(chain.from_iterable(records))
    if len(keys) > _MOST_FIELDS:
        pairs = [[{"key": key, "value": cell} for key, cell in own.items()] for own in records]
        return {"data": values_column(pairs)}
    return {str(key): values_column([record.get(key) for record in records]) for key in keys}


def holds_records(cells: Iterable[Any]) -> bool:
    """Whether the first cell that has anything is a record, or a list of them."""
    filled = (c for c in cells if (len(c) if isinstance(c, LISTS) else not is_missing(c)))
    first = next(filled, None)
    return isinstance(next(iter(first)) if isinstance(first, LISTS) else first, dict)


def holds_structs(dtype: pl.DataType) -> bool:
    return is_map(dtype) or (dtype.inner if isinstance(dtype, pl.List) else dtype) == pl.Struct


def with_gaps(lengths: Int64s, positions: Int64s) -> tuple[Int64s, Int64s]:
    """Give an empty list one empty part, so that its row is reported as left out."""
    gaps = offsets_of(lengths)[:-1][lengths == 0]
    return np.maximum(lengths, 1), np.insert(positions, gaps, MISSING)


def stacked_column(columns: Sequence[Column]) -> Column:
    """One column below another."""
    if len(columns) == 1:
        return columns[0]
    if any(column.is_lists for column in columns):
        lengths, parts = zip(*map(_filled_lists, columns), strict=True)
        return ListColumn(np.concatenate(lengths), stacked_column(parts))
    if any(isinstance(column, RecordColumn) for column in columns):
        return RecordColumn(sum(map(len, columns)), partial(_stacked_fields, columns))
    held = [column for column in columns if isinstance(column, SeriesColumn)]
    is_alike = len(held) == len(columns) and len({column.series.dtype for column in held}) == 1
    whole = _stacked_series(held) if is_alike else Column(stacked([c.cells for c in columns]))
    if any(column.exact for column in columns):
        whole.exact = partial(_stacked_amounts, columns)
    whole.fault = next(filter(None, (column.fault for column in columns)), None)
    return whole


def _filled_lists(column: Column) -> tuple[Int64s, Column]:
    """Among lists, an empty cell is an empty list."""
    if column.is_lists or column.fault:
        return column.lists()
    is_filled = column.cells.codes != MISSING
    return is_filled.astype(np.int64), column.take(np.flatnonzero(is_filled))


def _stacked_fields(columns: Sequence[Column]) -> dict[str, Column]:
    keys = dict.fromkeys(key for column in columns for key in column.fields())
    return {
        key: stacked_column([c.fields().get(key, Unreadable(len(c), None)) for c in columns])
        for key in keys
    }


def _stacked_series(columns: Sequence[SeriesColumn]) -> Column:
    series = pl.concat(column.series for column in columns)
    if all(column.positions is None for column in columns):
        return SeriesColumn(series)
    codes, distinct = _numbered_series(series)
    positions = rest = np.empty(sum(map(len, columns)), np.int32)
    for column in columns:
        rest[: len(column)] = column.by_row(codes[: len(column.series)], np.int32(MISSING))
        rest, codes = rest[len(column) :], codes[len(column.series) :]
    return SeriesColumn(distinct, None, positions)


def _stacked_amounts(columns: Sequence[Column], _: Coded) -> Amounts:
    parts: list[Any] = [column.amounts() for column in columns]
    if not any(isinstance(part, Coded) for part in parts):
        return np.concatenate(parts)
    cells = (part.cells_at() if isinstance(part, Coded) else part.tolist() for part in parts)
    return coded_values(chain.from_iterable(cells))


def _coded_series(series: pl.Series) -> Coded:
    if series.dtype == pl.Binary:
        series = _as_text(series)
    elif isinstance(series.dtype, pl.Categorical | pl.Enum | pl.Null):
        series = series.cast(pl.String)
    elif series.dtype.is_float():
        series = series.fill_nan(None)
    if len(series) <= _FEW_ROWS and (series.dtype == pl.String or series.dtype.is_numeric()):
        return coded_values(series.to_list())
    if series.dtype.is_signed_integer() and series.dtype != pl.Int128 and (series >= 0).all():
        return coded_numbers(series.cast(pl.Int64).fill_null(MISSING).to_numpy())
    return _tidy(*_numbered_series(series))


def _tidy(codes: Int32s, distinct: pl.Series) -> Coded:
    coded = Coded(codes, distinct.to_list())
    for span in stretches(len(distinct)) if distinct.dtype == pl.String else ():
        stripped = distinct[span].str.strip_chars(BLANKS)
        if ((stripped != distinct[span]) | stripped.is_in(EMPTY_CELLS)).any():
            return coded.recoded(coded.distinct)
    return coded


def _whole_numbers(texts: pl.Series) -> Floats | None:
    """Read text at once if it holds nothing but whole numbers, as quantities mostly do."""
    for part in (texts.head(100), texts):
        numbers = part.cast(pl.Int64, strict=False)
        if numbers.null_count() > part.null_count():
            return None
    return numbers.cast(pl.Float64).to_numpy()


def _numbered_series(series: pl.Series) -> tuple[Int32s, pl.Series]:
    """Return each cell's position among the distinct ones, and those by first appearance."""
    # Numbering hashes is several times quicker than grouping text. The result is then verified.
    codes, distinct = _numbered(series, series.hash().reinterpret(signed=True))
    if not distinct.extend_constant(None, 1).rechunk().gather(codes).eq_missing(series).all():
        codes, distinct = _numbered(series, series.rank("dense").cast(pl.Int64))
    return codes, distinct


def _numbered(series: pl.Series, keys: pl.Series) -> tuple[Int32s, pl.Series]:
    numbers = keys.set(series.is_null(), MISSING).to_numpy()
    codes, firsts = first_appearances(np.ascontiguousarray(numbers))
    return codes, series.gather(firsts)


def _as_text(binary: pl.Series) -> pl.Series:
    """Some writers of Parquet store text as bytes, and others a UUID."""
    try:
        return binary.cast(pl.String)
    except pl.exceptions.PolarsError:
        return binary.bin.encode("hex")
