"""Parquet files. A column is read only when it is asked for, in batches."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count

import numpy as np
import polars as pl

from huopm._base import limits
from huopm._base.content import Content, OnDisk
from huopm._base.errors import InputError
from huopm._base.threads import map_in_threads, reading_progress
from huopm._reading.cells.headers import distinct_names
from huopm._reading.column import (
    Column,
    SeriesColumn,
    Unreadable,
    batch_column,
    holds_structs,
    series_column,
    stacked_column,
    text_column,
)
from huopm._reading.sources.rust_panics import as_input_error
from huopm._reading.table import SAMPLE_ROWS, Columns, Origin, Table

_DAMAGED = "the Parquet file is cut short or damaged"
_MOST_CELLS_KEPT = 20_000_000  # up to here, a sample costs as much to read as the whole column
_FEW_BATCHES = 4  # up to here, a column is quicker to read at once
# Polars refuses a whole file for one type that it lacks. These changes to the footer, which is in
# Thrift's compact form, leave such a column as it is stored.
_PLAINER = {
    rb"(\x15\x0e\x15\x18\x15.\x18.[^\0-\x1f]*)%\*": rb"\g<1>5*",  # INTERVAL
    rb"(\x15.)\\\x0c ": rb"\1l\f ",  # VARIANT
    rb"(\x15.\x15.{1,2})\x1c\x0c ": rb"\1,\f ",  # the same, with a field's id
    rb"\x15\x02\x15\x02\x005\x04": b"\x15\x02\x15\x06\x005\x04",  # DuckDB's MAP, as a LIST
}


class ParquetTable(Table):
    def __init__(self, data: Content) -> None:
        try:
            self._open(data)
        except InputError:
            # Polars refuses a zone such as +05:30 unless it is told this. `series_column` reads it.
            os.environ.setdefault("POLARS_IGNORE_TIMEZONE_PARSE_ERROR", "1")
            try:
                self._open(data := _with_plain_types(data))
            except InputError:  # Arrow's finer types are optional, and Polars lacks some
                self._open(data[:].replace(b"ARROW:schema", b"ARROW:unused"))
        if pl.List(pl.List(pl.Struct)) in self._schema.dtypes():  # as Polars 1.32 misreads a MAP
            self._open(_with_plain_types(data))
        origin = Origin(is_long=len(data) > limits.BLOCK_BYTES, shape=frozenset(self._schema))
        super().__init__(distinct_names(self._schema.names()), origin, lambda row: f"row {row + 1}")

    def _open(self, data: Content) -> None:
        source = data.path if isinstance(data, OnDisk) and data.path else data[:]
        with as_input_error(_DAMAGED):
            self._file = pl.scan_parquet(source, glob=False, hive_partitioning=False)
            self._schema = self._file.collect_schema()
            self._height = int(self._file.select(pl.len()).collect().item())

    def __len__(self) -> int:
        return self._height

    def read(self, names: Sequence[str]) -> list[Column]:
        if len(self) > _FEW_BATCHES * limits.BATCH_ROWS and {*names}.isdisjoint(self.nested()):
            progress, begun = reading_progress("reading", len(names), "columns"), count()
            with suppress(InputError), as_input_error(_DAMAGED), progress as show:
                return map_in_threads(lambda own: show(next(begun)) or self._in_batches(own), names)
        return self._read(names, self._file, len(self))

    def _in_batches(self, name: str) -> Column:
        column = self._file.select(pl.nth(self.positions[name]))
        kind, size = self._schema.dtypes()[self.positions[name]], limits.BATCH_ROWS
        starts = range(0, len(self), size)

        def batches() -> Iterator[pl.Series]:
            return (column.slice(start, size).collect().to_series() for start in starts)

        if kind == pl.Float64:  # unlike Polars' memory, an array's goes back to the system
            floats = np.empty(len(self))
            for start, batch in zip(starts, batches(), strict=True):
                floats[start : start + size] = batch.to_numpy()
            return SeriesColumn(pl.Series(floats))
        if kind == pl.String and (texts := _numbered_texts(batches(), len(self))) is not None:
            return texts
        return stacked_column(list(map(batch_column, batches())))

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        if len(self) * len(self.names) <= _MOST_CELLS_KEPT:
            return super().sample(size)
        blocks = self.sample_blocks(len(self), size)
        slices = pl.concat(self._file.slice(block.start, len(block)) for block in blocks)
        return Columns(self, lambda name: self._read([name], slices, sum(map(len, blocks)))[0])

    def nested(self) -> list[str]:
        kinds = zip(self.names, self._schema.dtypes(), strict=True)
        return [name for name, dtype in kinds if holds_structs(dtype)]

    def _read(self, names: Sequence[str], rows: pl.LazyFrame, height: int) -> list[Column]:
        with suppress(InputError), as_input_error(_DAMAGED):
            columns = rows.select(pl.nth([self.positions[name] for name in names])).collect()
            return list(map(series_column, columns))
        if len(names) > 1:  # one at a time, the fault gets a name
            return [self._read([name], rows, height)[0] for name in names]
        return [Unreadable(height, f"cannot be read. Its type is unusual, or {_DAMAGED}")]


def _with_plain_types(data: Content) -> bytes:
    start = max(len(data) - 8 - int.from_bytes(data[-8:-4], "little"), 0)
    footer = data[start:]
    for pattern, plain in _PLAINER.items():
        footer = re.sub(pattern, plain, footer, flags=re.DOTALL)
    return data[:start] + footer


def _numbered_texts(batches: Iterator[pl.Series], n_rows: int) -> Column | None:
    """None with no compiled module, or for text that has a NUL or a CR."""
    try:
        from huopm._reading.sources.csv_cells import Cells
    except ImportError:
        return None
    cells, codes, start = Cells(), np.empty(n_rows, np.int32), 0
    for chunk in (chunk for batch in batches for chunk in batch.get_chunks() if len(chunk)):
        cells.number_series(chunk.fill_null(""), codes[start : start + len(chunk)])
        start += len(chunk)
    joined = cells.joined()
    is_plain = joined.count(0) == cells.n_cells and b"\r" not in joined
    del cells
    return text_column(joined, codes) if is_plain else None
