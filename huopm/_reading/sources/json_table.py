"""JSON with an object for each row: one a line, or all in an array."""

import gc
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.wording import listed
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_values
from huopm._reading.cells.encoding import line_number, lines_from
from huopm._reading.cells.headers import distinct_names
from huopm._reading.column import Column, SeriesColumn, holds_records, series_column, values_column
from huopm._reading.sources.object_rows import ObjectTable
from huopm._reading.sources.rust_panics import POLARS_FAULTS
from huopm._reading.table import SAMPLE_ROWS, Columns, Origin, Table

_HEAD_OBJECTS = 1000  # those whose keys count as the columns
_LATER_BLOCKS = 4
_DEEPEST = 6  # levels of a cell that are looked at
_JSON_NUMBER = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"


class _Number(str):
    """A JSON number. It stays text, so that a long id keeps every digit."""


_DECODER = json.JSONDecoder(parse_int=_Number, parse_float=_Number, parse_constant=float)


def json_table(text: bytes) -> Table | None:
    """None for a document with no rows, which is as an empty file is."""
    filled = list(islice(_filled_lines(text), 2))
    first = filled[0][1].strip()
    if (
        len(filled) > 1
        and (first[:1] != b"[" or first[-1:] == b"]")
        and (first[-1:] in b"}]" or first[:1] != b"{")
    ):
        return JsonTable(text)
    try:
        document = _parsed(text)
    except RecursionError:
        raise InputError(
            "the JSON is nested too deeply: a row is an object of single values"
        ) from None
    except ValueError as error:
        raise InputError(f"the JSON is cut short or damaged: {error}") from None
    if (records := _rows_within(document)) is None:
        return JsonTable(text if len(filled) == 1 else text.replace(b"\n", b" "))
    if not any(records):
        return None
    if b"\\u" in text:
        _refuse_half_characters(records)
    keys = list(dict.fromkeys(chain.from_iterable(islice(filter(None, records), _HEAD_OBJECTS))))
    return ObjectTable(
        keys,
        lambda at: [row.get(keys[at]) for row in records],
        Origin(),
        lambda row: f"object {row + 1}",
    )


def _parsed(text: bytes) -> Any:
    """Whole numbers stay text, so that a long id keeps every digit."""
    was_collecting = gc.isenabled()
    gc.disable()  # JSON has no cycles, and looking for them would take most of the time
    try:
        return json.loads(text, parse_int=str)
    finally:
        if was_collecting:
            gc.enable()


def _rows_within(document: Any) -> list[dict[str, Any]] | None:
    """The array of objects, alone or under a key. None for an object that is itself a row."""
    if isinstance(document, list):
        if strays := [at for at, row in enumerate(document, 1) if not isinstance(row, dict)]:
            raise InputError(
                f"value {strays[0]} of the JSON array is no object, as each row must be"
            )
        return document
    inner = {key: each for key, each in document.items() if isinstance(each, dict)}
    found = {key: each for key, each in document.items() if holds_records([each])}
    found = found or {
        k: each for part in inner.values() for k, each in part.items() if holds_records([each])
    }
    own = [key for key in document if key not in found | inner]
    if headers.best(own, headers.BASKETS):
        return None
    if not found:
        return None if any(each and each != "0" for each in document.values()) else []
    scores = {
        key: headers.header_score([*rows[0], key], ())
        + any(holds_records([cell]) for cell in rows[0].values())
        for key, rows in found.items()
    }
    best = [key for key in found if scores[key] == max(scores.values())]
    if len(best) > 1:
        raise InputError(f"the rows could be in any of the arrays {listed(best)}: keep only one")
    first = found[best[0]][0]
    are_lines = not headers.best(list(first), headers.BASKETS) and not any(
        holds_records([cell]) for cell in first.values()
    )
    is_one_order = are_lines and headers.best(own, headers.BARE_IDS)
    return None if is_one_order else _rows_within(found[best[0]])


def _refuse_half_characters(records: list[dict[str, Any]]) -> None:
    try:
        json.dumps(records, ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        raise InputError("the JSON holds an escape that is only half a character") from None


class JsonTable(Table):
    def __init__(self, text: bytes) -> None:
        self._text = text
        self._head = list(islice(_objects(text), _HEAD_OBJECTS))
        self._keys = list(dict.fromkeys(key for record in self._head for key in record))
        if not self._keys:
            raise InputError("the JSON objects have no keys, so there are no columns")
        super().__init__(distinct_names(self._keys), Origin(), partial(_place, text))

    def read(self, names: Sequence[str]) -> list[Column]:
        keys = [self._keys[self.positions[name]] for name in names]
        kinds = {key: {type(record.get(key)) for record in self._head} for key in keys}
        schema = {
            key: pl.List(pl.String) if list in kinds[key] else pl.String()
            for key in keys
            if dict not in kinds[key] and not self._holds_records(key)
        }
        columns = {
            key: self._text_column(key, series)
            if series.dtype == pl.String
            else series_column(series)
            for key, series in _read_quickly(self._text, schema).items()
        }
        if others := [key for key in keys if key not in columns]:
            # This finds a faulty line, and accepts the NaN that Python writes and JSON forbids.
            rows = [
                [_as_text(record.get(key)) for key in others] for record in _objects(self._text)
            ]
            for key, cells in zip(others, zip(*rows, strict=True), strict=True):
                if {str, type(None)}.issuperset(map(type, cells)):
                    columns[key] = self._text_column(key, pl.Series(cells, dtype=pl.String))
                else:
                    columns[key] = values_column(cells)
        return [columns[key] for key in keys]

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        text, records = self._text, list(self._head)
        end, _ = next(islice(_filled_lines(text), _HEAD_OBJECTS, None), (len(text), b""))
        if step := (len(text) - end) / _LATER_BLOCKS:
            starts = [text.rfind(b"\n", 0, end + int(at * step)) + 1 for at in range(_LATER_BLOCKS)]
            for start, stop in pairwise([*starts, len(text)]):
                records += islice(_objects(text, start, stop), size // 2 // _LATER_BLOCKS)

        def column(name: str) -> Column:
            cells = (record.get(self._keys[self.positions[name]]) for record in records)
            return values_column(list(map(_as_cell, cells)))

        return Columns(self, column)

    def record_lists(self) -> list[str]:
        return [
            name
            for name, key in zip(self.names, self._keys, strict=True)
            if self._holds_records(key)
        ]

    def _holds_records(self, key: str) -> bool:
        return holds_records(record.get(key) for record in self._head)

    def stores_numbers(self, name: str) -> Callable[[], bool]:
        key = self._keys[self.positions[name]]
        return partial(bool, any(type(record.get(key)) is _Number for record in self._head))

    def _text_column(self, key: str, series: pl.Series) -> Column:
        return SeriesColumn(series, partial(self._with_numbers, key))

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


def _read_quickly(text: bytes, schema: Mapping[str, pl.DataType]) -> dict[str, pl.Series]:
    """Those of the columns that Polars reads rightly."""
    try:
        frame = pl.read_ndjson(text, schema=dict(schema)) if schema else pl.DataFrame()
    except POLARS_FAULTS:
        return {}
    columns = {series.name: series.alias("") for series in frame}
    return {key: series for key, series in columns.items() if _is_faithful(series)}


def _is_faithful(series: pl.Series) -> bool:
    """Polars drops a value that stands among lists, and spells a nested one out as text."""
    if series.dtype == pl.List:
        return not series.has_nulls() and _is_faithful(
            series.filter(series.list.len() > 0).explode()
        )
    suspects = series.filter(series.str.starts_with("[") | series.str.starts_with("{"))
    return not suspects.str.contains(r"^(\[.*\]|\{.*\})$").any()


def _has_blank_lines(text: bytes) -> bool:
    """Or one that starts with a space."""
    letters = np.frombuffer(text, np.uint8)
    return text[:1].isspace() or bool((letters[1:][letters[:-1] == ord("\n")] <= ord(" ")).any())


def _place(text: bytes, row: int) -> str:
    if not _has_blank_lines(text):
        return f"line {row + 1}"
    offset, _ = next(islice(_filled_lines(text), row, None))
    return f"line {line_number(text, offset)}"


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
            " JSON Lines has one object a line"
        )


def _as_text(value: Any, depth: int = _DEEPEST) -> Any:
    """Within a record a fraction stays a number, as nothing else would tell it from text."""
    if isinstance(value, list):
        return [_as_text(each, depth - 1) for each in value] if depth else []
    if isinstance(value, dict):
        fields = value.items() if depth else ()
        return {key: _as_cell(each, depth - 1) for key, each in fields}
    return None if value is None or value != value else str(value)


def _as_cell(value: Any, depth: int = _DEEPEST) -> Any:
    return float(value) if type(value) is _Number and "." in value else _as_text(value, depth)
