"""JSON with an object for each row: one a line, or all in an array."""

import gc
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice, pairwise
from typing import Any

import polars as pl

from huopm._base import limits
from huopm._base.content import Content, blocks
from huopm._base.errors import InputError
from huopm._base.threads import reading_progress
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_values
from huopm._reading.cells.encoding import line_number, lines_from
from huopm._reading.column import (
    Column,
    SeriesColumn,
    batch_column,
    holds_records,
    stacked_column,
    values_column,
)
from huopm._reading.sources.object_rows import ObjectTable
from huopm._reading.sources.rust_panics import POLARS_FAULTS
from huopm._reading.table import SAMPLE_ROWS, Origin, Table

_HEAD_OBJECTS = 1000
_MOST_COUNTED_KEYS = 100  # to count more takes longer than to parse
_LATER_BLOCKS = 4
_JSON_NUMBER = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"
_DECODER = json.JSONDecoder(parse_int=str)  # so that a long id keeps every digit
_WITH_NUMBERS = json.JSONDecoder(parse_int=float, parse_constant=str)  # to tell them from text


def json_table(text: Content) -> Table | None:
    """None for a document with no rows, which is as an empty file is."""
    filled = list(islice(_filled_lines(text), 2))
    first = filled[0][1].strip()
    ends = {b"[": (b"]",), b"{": (b"}", b"]")}.get(first[:1], (b"",))
    if len(filled) > 1 and first.endswith(ends):  # a document leaves its first line open
        return JsonTable(text)
    was_collecting = gc.isenabled()
    gc.disable()  # JSON has no cycles, and looking for them would take most of the time
    try:
        document = _parsed(text[:])
    except ValueError as error:
        raise InputError(f"the JSON is cut short or damaged: {error}") from None
    finally:
        if was_collecting:
            gc.enable()
    records = document if isinstance(document, list) else [document]
    if strays := [at for at, row in enumerate(records, 1) if not isinstance(row, dict)]:
        raise InputError(f"value {strays[0]} of the JSON array is no object, as each row must be")
    is_document = isinstance(document, dict)
    if not any(records) or (is_document and all(not c or c == "0" for c in document.values())):
        return None
    keys = _keys_of(records)
    return _table_of(records, keys, Origin(is_document=is_document, shape=_shape(keys)))


def _table_of(records: list[dict[str, Any]], keys: list[str], origin: Origin) -> Table:
    def cells(at: int) -> list[Any]:
        return [record.get(keys[at]) for record in records]

    return ObjectTable(keys, cells, origin, lambda row: f"object {row + 1}")


def _shape(keys: list[str]) -> object:
    """A writer may leave out a key that is empty, so only the telling ones need be alike."""
    roles = headers.BASKETS, headers.ITEM_ROLES, headers.QUANTITIES, headers.MONEY_ROLES
    if headers.names_basket_and_item(keys):
        return tuple(frozenset(headers.best(keys, tiers)) for tiers in roles)
    return frozenset(keys)


def _parsed(text: bytes, decoder: json.JSONDecoder = _DECODER) -> Any:
    """It accepts the NaN that Python writes and JSON forbids."""
    try:
        value = decoder.decode(text.decode())
        if b"\\u" in text:
            json.dumps(value, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        raise ValueError("an escape is only half a character") from None
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    return value


def _keys_of(records: Iterable[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(records)))


def _with_new_keys(text: Content, head: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """The objects that first fill a key, or put another type in it. Counting spares most blocks."""
    seen = {(key, type(cell), not cell) for record in head for key, cell in record.items()}
    keys, stop = dict.fromkeys(_keys_of(head)), 0
    for block in blocks(text, size=min(limits.BLOCK_BYTES, 2**18)):
        start, stop = stop, stop + len(block)
        is_flat = block.count(b"{") == block.count(b"\n{") + block.startswith(b"{")
        if is_flat and len(keys) <= _MOST_COUNTED_KEYS and not re.search(rb'"\s+:', block):
            known = (json.dumps(key, ensure_ascii=False).encode() + b":" for key in keys)
            if sum(map(block.count, known)) == block.count(b'":'):
                continue
        for record in _objects(text, start, stop):
            if not seen.issuperset(own := [(k, type(c), not c) for k, c in record.items()]):
                seen.update(own)
                keys |= dict.fromkeys(record)
                yield record


class JsonTable(Table):
    """An object a line. Polars takes the columns that it reads rightly, many times as fast."""

    def __init__(self, text: Content) -> None:
        self._text = text
        self._head = list(islice(_objects(text), _HEAD_OBJECTS))
        self._head += _with_new_keys(text, self._head)
        if not (keys := _keys_of(self._head)):
            raise InputError("the JSON objects have no keys, so there are no columns")
        self._keys = dict(zip(headers.distinct_names(keys), keys, strict=True))
        self._of_records = {key for key in keys if holds_records(r.get(key) for r in self._head)}
        head = islice(_objects(text, decoder=_WITH_NUMBERS), _HEAD_OBJECTS)
        self._numeric = {key for row in head for key, cell in row.items() if type(cell) is float}
        origin = Origin(is_long=len(text) > limits.BLOCK_BYTES, shape=_shape(keys))
        super().__init__(list(self._keys), origin, partial(_place, text))

    def read(self, names: Sequence[str]) -> list[Column]:
        keys = [self._keys[name] for name in names]
        kinds = {key: {type(record.get(key)) for record in self._head} for key in keys}
        schema = {
            key: pl.List(pl.String) if list in kinds[key] else pl.String()
            for key in keys
            if dict not in kinds[key] and key not in self._of_records
        }
        columns = _read_quickly(self._text, schema)
        for key, column in columns.items():
            if isinstance(column, SeriesColumn):
                column.exact = partial(self._with_numbers, key)
        if others := [key for key in keys if key not in columns]:
            rows = [list(map(record.get, others)) for record in _objects(self._text)]
            columns.update(zip(others, map(values_column, zip(*rows, strict=True)), strict=True))
        return [columns[key] for key in keys]

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        text, records = self._text, list(self._head)
        end, _ = next(islice(_filled_lines(text), _HEAD_OBJECTS, None), (len(text), b""))
        if step := (len(text) - end) / _LATER_BLOCKS:
            starts = [text.rfind(b"\n", 0, end + int(at * step)) + 1 for at in range(_LATER_BLOCKS)]
            for start, stop in pairwise([*starts, len(text)]):
                records += islice(_objects(text, start, stop), size // 2 // _LATER_BLOCKS)
        return _table_of(records, list(self._keys.values()), self.origin)

    def nested(self) -> list[str]:
        return [name for name, key in self._keys.items() if key in self._of_records]

    def stores_numbers(self, name: str) -> Callable[[], bool]:
        return partial(bool, self._keys[name] in self._numeric)

    def _with_numbers(self, key: str, column: Coded) -> Coded:
        """Polars gives numbers as text, for which a decimal mark would be guessed."""
        texts = pl.Series(column.distinct, dtype=pl.String)
        is_shaped = texts.str.contains(_JSON_NUMBER)
        if not (is_shaped & texts.str.contains(".", literal=True)).any():
            return column
        if is_shaped.all() and key in self._numeric:
            return column.recoded(map(float, column.distinct))
        spelled = re.escape(json.dumps(key)).encode() if key.isascii() and "/" not in key else b'"'
        if not any(re.search(spelled + rb"\s*:\s*-?[0-9]", each) for each in blocks(self._text)):
            return column
        return coded_values(record.get(key) for record in _objects(self._text))


def _read_quickly(text: Content, schema: Mapping[str, pl.DataType]) -> dict[str, Column]:
    """Those of the columns that Polars reads rightly."""
    batches: dict[str, list[Column]] = {key: [] for key in schema}
    n_bytes = 0
    with reading_progress("reading", len(text)) as show:
        for block in blocks(text, size=4 * limits.BLOCK_BYTES):
            if not batches or block.isspace():
                continue
            try:
                frame = pl.read_ndjson(block, schema={key: schema[key] for key in batches})
            except POLARS_FAULTS:
                return {}
            for series in frame:
                if _is_faithful(series.alias("")):
                    batches[series.name].append(batch_column(series))
                else:
                    del batches[series.name]
            show(n_bytes := n_bytes + len(block))
    return {key: stacked_column(batches.pop(key)) for key in list(batches)}


def _is_faithful(series: pl.Series) -> bool:
    """Polars drops a value that stands among lists, and spells a nested one out as text."""
    if series.dtype == pl.List:
        parts = series.filter(series.list.len() > 0).explode()
        return not series.has_nulls() and _is_faithful(parts)
    suspects = series.filter(series.str.starts_with("[") | series.str.starts_with("{"))
    return not suspects.str.contains(r"^(\[.*\]|\{.*\})$").any()


def _place(text: Content, row: int) -> str:
    if not any(block[:1].isspace() or re.search(rb"\n\s", block) for block in blocks(text)):
        return f"line {row + 1}"
    offset, _ = next(islice(_filled_lines(text), row, None))
    return f"line {line_number(text, offset)}"


def _filled_lines(text: Content, start: int = 0) -> Iterator[tuple[int, bytes]]:
    return ((offset, line) for offset, line in lines_from(text, start) if line.strip())


def _objects(
    text: Content, start: int = 0, stop: float = math.inf, decoder: json.JSONDecoder = _DECODER
) -> Iterator[dict[str, Any]]:
    for offset, line in _filled_lines(text, start):
        if offset >= stop:
            return
        try:
            if not isinstance(record := _parsed(line, decoder), dict):
                raise ValueError("it is another JSON value")
        except ValueError as error:
            raise InputError(
                f"line {line_number(text, offset)} is not one whole JSON object"
                f" ({getattr(error, 'msg', error)}): JSON Lines has one object a line"
            ) from None
        yield record
