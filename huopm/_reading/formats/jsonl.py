"""JSON Lines, with one object per basket line."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

import polars as pl

from huopm._model.errors import InputError
from huopm._reading.columns.headers import choose_roles, distinct_names
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.tables.table import POLARS_FAULTS, not_single_values, polars_table, table_lines
from huopm._reading.text.encoding import line_number, lines_from

_HEAD_OBJECTS = 1000  # those whose keys count as the columns
# Numbers stay text, so that a long id keeps every digit.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=float)


def jsonl_lines(text: bytes, options: Options) -> Lines:
    head = islice(_objects(text), _HEAD_OBJECTS)
    keys = list(dict.fromkeys(key for record in head for key in record))
    key_of = dict(zip(distinct_names(keys), keys, strict=True))
    choice = choose_roles(list(key_of), options.named, options.has_profits)
    chosen = [key_of[name] for name in choice.roles.columns]
    schema = dict.fromkeys(chosen, pl.String)
    frame = _read_quickly(text, schema)
    if frame is None:
        # This finds the faulty line, and accepts the NaN that Python writes and JSON forbids.
        rows = [[_cell(record, key) for key in chosen] for record in _objects(text)]
        frame = pl.DataFrame(rows, schema=schema, orient="row")

    def place(row: int) -> str:
        offset, _ = next(islice(_filled_lines(text), row, None))
        return f"line {line_number(text, offset)}"

    return table_lines(polars_table(frame, choice, place), options)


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


def _filled_lines(text: bytes) -> Iterator[tuple[int, bytes]]:
    return ((offset, line) for offset, line in lines_from(text) if line.strip())


def _objects(text: bytes) -> Iterator[dict[str, Any]]:
    for offset, line in _filled_lines(text):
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
