"""JSON Lines, with one object per basket line."""

import json
import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Int64s
from huopm._reading.cells.coded import Coded, coded_values
from huopm._reading.cells.encoding import line_number, lines_from
from huopm._reading.cells.headers import distinct_names
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.tables.grid import (
    POLARS_FAULTS,
    Place,
    PolarsGrid,
    Table,
    not_single_values,
    sampled_cells,
    series_lists,
)
from huopm._reading.tables.layouts import grid_lines

_HEAD_OBJECTS = 1000  # those whose keys count as the columns
_LATER_BLOCKS = 4
_JSON_NUMBER = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"


class _Number(str):
    """A JSON number. It stays text, so that a long id keeps every digit."""


_DECODER = json.JSONDecoder(parse_int=_Number, parse_float=_Number, parse_constant=float)


def jsonl_lines(text: bytes, options: Options) -> Lines:
    return grid_lines(JsonGrid(text), options)


class JsonGrid(PolarsGrid):
    def __init__(self, text: bytes) -> None:
        self._text = text
        self._head = list(islice(_objects(text), _HEAD_OBJECTS))
        keys = list(dict.fromkeys(key for record in self._head for key in record))
        self.names = distinct_names(keys)
        self._key_of = dict(zip(self.names, keys, strict=True))

    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        text, blocks = self._text, [self._head]
        if len(self._head) == _HEAD_OBJECTS:
            n_later = max(n_rows - _HEAD_OBJECTS, _LATER_BLOCKS) // _LATER_BLOCKS
            end, _ = next(islice(_filled_lines(text), _HEAD_OBJECTS, None), (len(text), b""))
            step = (len(text) - end) / _LATER_BLOCKS
            starts = [
                text.rfind(b"\n", 0, end + int(block * step)) + 1 for block in range(_LATER_BLOCKS)
            ]
            for start, stop in pairwise([*starts, len(text)] if step else []):
                blocks.append(list(islice(_objects(text, start, stop), n_later)))
        records = list(chain.from_iterable(blocks))

        def cells_of(name: str) -> list[Any]:
            cells = (record.get(self._key_of[name]) for record in records)
            return sampled_cells(
                [
                    float(cell) if type(cell) is _Number and not cell.isdigit() else cell
                    for cell in cells
                ]
            )

        return cells_of, list(map(len, blocks))

    def series(self, names: Sequence[str]) -> tuple[list[pl.Series], Place]:
        text, keys = self._text, [self._key_of[name] for name in names]
        schema = dict.fromkeys(keys, pl.String)
        frame = _read_quickly(text, schema) if schema else pl.DataFrame()
        if frame is None:
            # This finds the faulty line, and accepts the NaN that Python writes and JSON forbids.
            rows = [[_cell(record, key) for key in keys] for record in _objects(text)]
            frame = pl.DataFrame(rows, schema=schema, orient="row")

        def place(row: int) -> str:
            offset, _ = next(islice(_filled_lines(text), row, None))
            return f"line {line_number(text, offset)}"

        return frame.get_columns(), place

    def load(
        self,
        labels: Collection[str],
        numbers: Collection[str] = (),
        dates: Collection[str] = (),
        deferred: Collection[str] = (),
    ) -> Table:
        table = super().load(labels, numbers, dates, deferred)
        for name in set(numbers) - set(labels):
            table.columns[name] = self._with_numbers(self._key_of[name], table.columns[name])
        return table

    def lists(self, name: str) -> tuple[Int64s, Coded]:
        key = self._key_of[name]
        with suppress(*POLARS_FAULTS):
            lists = pl.read_ndjson(self._text, schema={key: pl.List(pl.String)}).to_series()
            lengths, parts = series_lists(lists.alias(""), name)
            if not lists.has_nulls() and not any(part[0] in "[{" for part in parts.distinct):
                return lengths, parts
        cells = (record.get(key) for record in _objects(self._text))
        rows = [cell if isinstance(cell, list) else [cell] for cell in cells]
        parts = coded_values(_cell({key: part}, key) for part in chain.from_iterable(rows))
        return np.array(list(map(len, rows)), np.int64), parts

    def stores_numbers(self, name: str) -> bool:
        return any(type(record.get(self._key_of[name])) is _Number for record in self._head)

    def _with_numbers(self, key: str, column: Coded) -> Coded:
        """Polars gives numbers as text, for which a decimal mark would be guessed."""
        texts = pl.Series(column.distinct, dtype=pl.String)
        is_shaped = texts.str.contains(_JSON_NUMBER)
        if not (is_shaped & texts.str.contains(".", literal=True)).any():
            return column
        if is_shaped.all() and any(type(record.get(key)) is _Number for record in self._head):
            return column.recoded(map(float, column.distinct))
        spelled = re.escape(json.dumps(key)).encode() if key.isascii() and "/" not in key else b'"'
        if not re.search(spelled + rb"\s*:\s*-?[0-9]", self._text):
            return column
        cells = (record.get(key) for record in _objects(self._text))
        return coded_values(float(cell) if type(cell) is _Number else cell for cell in cells)


def _read_quickly(text: bytes, schema: dict[str, type[pl.String]]) -> pl.DataFrame | None:
    try:
        frame = pl.read_ndjson(text, schema=schema)
    except POLARS_FAULTS:
        return None
    # Polars spells a nested value out as text, which would pass for an item.
    return (
        None
        if any(column.alias("").str.contains(r"^(\[.*\]|\{.*\})$").any() for column in frame)
        else frame
    )


def _filled_lines(text: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    return ((offset, line) for offset, line in lines_from(text, start) if line.strip())


def _objects(text: bytes, start: int = 0, stop: float = math.inf) -> Iterator[dict[str, Any]]:
    for offset, line in _filled_lines(text, start):
        if offset >= stop:
            return
        try:
            record = _DECODER.decode(line.decode())
            if isinstance(record, dict):
                if b"\\u" in line:
                    json.dumps(record, ensure_ascii=False).encode()  # refuses half a character
                yield record
                continue
            reason = "it is another JSON value"
        except (ValueError, RecursionError) as error:
            reason = getattr(error, "msg", type(error).__name__)
        raise InputError(
            f"line {line_number(text, offset)} is not one whole JSON object ({reason}):"
            " JSON Lines has one object a line, with no array around them"
        )


def _cell(record: dict[str, Any], key: str) -> str | None:
    value = record.get(key)
    if isinstance(value, list | dict):
        raise not_single_values(key)
    return None if value is None or value != value else str(value)
