"""Parquet files. A column is read only when it is asked for."""

import base64
import io
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from typing import Any

import polars as pl

from huopm._model.errors import InputError
from huopm._model.wording import quoted
from huopm._reading.cells.headers import distinct_names
from huopm._reading.columns.sample import sample_blocks
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.sources.panics import as_input_error
from huopm._reading.tables.grid import Place, PolarsGrid, sampled_cells, spread_rows
from huopm._reading.tables.layouts import grid_lines

_DAMAGED = "the Parquet file is cut short or damaged"
_MOST_CELLS_KEPT = 20_000_000  # up to here, a sample costs as much to read as the whole column
# A zone such as +05:30 in Arrow's schema, with its length before it. Polars knows whole hours only.
_ODD_ZONE = re.compile(rb"\x06\0\0\0([-+][0-9]{2}):(?!00)([0-9]{2})\0")
_NAMES_OF_UTC = "Zulu", "UCT", "GMT0", "GMT+0", "GMT-0"


def parquet_lines(data: bytes, options: Options) -> Lines:
    return grid_lines(ParquetGrid(data), options)


class ParquetGrid(PolarsGrid):
    def __init__(self, data: bytes) -> None:
        with as_input_error(_DAMAGED):
            data, self._offsets = _with_known_zones(data)
        try:
            self._open(data)
        except InputError:  # Arrow's finer types are optional, and Polars does not know them all
            self._open(data.replace(b"ARROW:schema", b"ARROW:unused"))
        self.names = distinct_names(self.schema.names())
        self._kept: dict[str, pl.Series] = {}

    def _open(self, data: bytes) -> None:
        with as_input_error(_DAMAGED):
            self._file = pl.scan_parquet(data)
            self.schema = self._file.collect_schema()

    @cached_property
    def _height(self) -> int:
        with as_input_error(_DAMAGED):
            return int(self._file.select(pl.len()).collect().item())

    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        rows, lengths = spread_rows(self._height, n_rows)

        def cells_of(name: str) -> list[Any]:
            with suppress(InputError), as_input_error(_DAMAGED):  # it matters only if it is used
                if self._height * len(self.names) <= _MOST_CELLS_KEPT:
                    (self._kept[name],) = self._read([name], self._file)
                    return sampled_cells(self._kept[name].gather(rows).to_list())
                blocks = sample_blocks(self._height, n_rows)
                slices = pl.concat(self._file.slice(block.start, len(block)) for block in blocks)
                return sampled_cells(self._read([name], slices)[0].to_list())
            return [None] * len(rows)

        return cells_of, lengths

    def series(self, names: Sequence[str]) -> tuple[list[pl.Series], Place]:
        columns = self._kept
        self._kept = {} if names else columns
        if others := [name for name in names if name not in columns]:
            with suppress(InputError), as_input_error(""):  # one at a time, the fault gets a name
                columns |= zip(others, self._read(others, self._file), strict=True)
        for name in names:
            if name not in columns:
                with as_input_error(
                    f"column {quoted(name)} cannot be read. Its type is unusual, or {_DAMAGED}"
                ):
                    (columns[name],) = self._read([name], self._file)
        return [columns[name] for name in names], lambda row: f"row {row + 1}"

    def _read(self, names: Sequence[str], rows: pl.LazyFrame) -> list[pl.Series]:
        columns = rows.select(pl.nth(list(map(self.names.index, names)))).collect()
        return [self._in_its_zone(column.alias("")) for column in columns]

    def _in_its_zone(self, series: pl.Series) -> pl.Series:
        offset = self._offsets.get(getattr(series.dtype, "time_zone", ""))
        return series if offset is None else series.dt.replace_time_zone(None) + offset


def _with_known_zones(data: bytes) -> tuple[bytes, dict[str, timedelta]]:
    """Put another name of UTC in the place of each odd zone, and return what each stands for."""
    coded = pl.read_parquet_metadata(io.BytesIO(data)).get("ARROW:schema", "").encode()
    stand_ins: dict[timedelta, str] = {}

    def stand_in(zone: re.Match[bytes]) -> bytes:
        offset = timedelta(hours=int(zone[1]), minutes=int(zone[1][:1] + zone[2]))
        name = stand_ins.setdefault(offset, _NAMES_OF_UTC[len(stand_ins) % len(_NAMES_OF_UTC)])
        return len(name).to_bytes(4, "little") + name.encode().ljust(7, b"\0")

    schema = _ODD_ZONE.sub(stand_in, base64.b64decode(coded))
    if stand_ins:
        data = data.replace(coded, base64.b64encode(schema))
    return data, {name: offset for offset, name in stand_ins.items()}
