"""CSV, JSON and SPMF.

A result repeats few items and few counts many times. So a format renders each distinct value
once, in Python, and the renderer only copies those bytes.
"""

import codecs
import json
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from huopm._base.arrays import distinct
from huopm._base.types import Int32s, Item, NDArray
from huopm._base.wording import FORMULA_START, visible, visible_in_cell
from huopm._table.fields import Field, Fractions, Pieces
from huopm._table.patterns import PatternTable
from huopm._table.table import COUNT, LABEL, OCCUPANCY, Figure, ResultTable, name_of

try:
    from huopm._table.render import Renderer
except ImportError:
    from huopm._table.fields import Renderer  # type: ignore[assignment]

SPMF_TYPES = {"all": "High", "closed": "Closed high", "maximal": "Maximal high"}
_CHUNK_BYTES = 2**18
_FORMULA = re.compile(FORMULA_START)
_NEEDS_QUOTES = re.compile(r'[",;\t\n]')
_LARGEST = 2**31 - 1  # item of SPMF
_as_typed = json.JSONEncoder(ensure_ascii=False).encode


def rows(fields: Sequence[Field], n_rows: int) -> Iterator[bytes]:
    """Yield whole rows a chunk at a time, which keeps memory flat and lets Ctrl-C through."""
    renderer = Renderer(fields)
    row = 0
    while row < n_rows:
        chunk, row = renderer.render(row, n_rows, _CHUNK_BYTES)
        yield chunk


def by_key(keys: NDArray[np.integer[Any]], text_of: Callable[[int], str]) -> Pieces:
    """A field that shows `text_of(keys[row])`, for small natural numbers."""
    found: list[int] = distinct(keys).tolist()
    ranks = np.empty(max(found, default=0) + 1, np.int32)
    ranks[found] = np.arange(len(found))
    return Pieces([text_of(key).encode() for key in found], ranks[keys])


def listing(table: ResultTable, texts: Mapping[int, str], separator: bytes) -> Pieces:
    """A field that lists each row's items, given the text for each code in use."""
    return _single(table, texts, table.codes)._replace(offsets=table.offsets, separator=separator)


def _single(table: ResultTable, texts: Mapping[int, str], codes: Int32s) -> Pieces:
    """A field that shows one item in each row."""
    pieces = [b""] * len(table.items)
    for code, text in texts.items():
        pieces[code] = text.encode()
    return Pieces(pieces, codes)


def _figure(
    table: ResultTable,
    column: Figure,
    values: NDArray[Any],
    start: str,
    spell: Callable[[Any], str],
) -> list[Field]:
    """A figure in full, after some text. `spell` gets None for a missing one."""
    per = getattr(table, column.per) if column.per else None
    if column.kind is OCCUPANCY:
        return [start.encode(), Fractions(values)]
    if column.kind is COUNT and values.dtype.kind == "i":
        return [by_key(values, partial("{}{}".format, start))]
    if table.of_a_search and per:  # of the few counts
        return [by_key(getattr(table, column.source), lambda count: f"{start}{count / per}")]
    plain = table.plain(column.name, 0, len(table)) if column.has_gaps else values.tolist()
    cells = (None if value != value else value for value in plain)
    texts = [f"{start}{spell(cell)}".encode() for cell in cells]
    return [Pieces(texts, np.arange(len(texts), dtype=np.int32))]


def sheet_blocks(table: ResultTable) -> dict[str, list[str]]:
    """The headings of CSV and Excel, in blocks: "figures", "item" and perhaps "name"."""
    singles, longest = table.single_items(), int(table.lengths.max(initial=1))
    figures = {"figures": [column.name for column in table.figures("sheets")]}
    endings = {"item": ""} if table.has_items else {}
    if table.names and table.has_items:
        endings["name"] = "_name"
    items = {
        block: [*(f"{block}_{at + 1}" for at in range(longest)), *(name + end for name in singles)]
        for block, end in endings.items()
    }
    return items | figures if singles else figures | items  # an offer stands beside its product


def csv_chunks(table: ResultTable, *, to_file: bool = False) -> Iterator[bytes]:
    """For spreadsheets: one column per item position, and no formulas."""
    used, figures = table.used_items(), table.figures("sheets")
    cells = {"item": {code: _cell(item) for code, item in used.items()}}
    if names := table.names:
        cells["name"] = {code: _cell(names.get(item) or item) for code, item in used.items()}
    labels = (map(str, values) for column, values in figures.items() if column.kind is LABEL)
    texts = chain(*(group.values() for group in cells.values()), *labels)
    # Excel needs the mark to read UTF-8; it would only be in the way of a pipe, or of ASCII.
    if to_file and not all(map(str.isascii, texts)):
        yield codecs.BOM_UTF8

    blocks, longest = sheet_blocks(table), int(table.lengths.max(initial=1))
    padding = by_key(table.lengths, lambda length: "," * (longest - max(length, 1)))
    fields: list[Field] = []
    for block in blocks:
        if block == "figures":
            for column, values in figures.items():
                fields += _figure(table, column, values, "," if fields else "", _cell)
            continue
        fields += [b"," if fields else b"", listing(table, cells[block], b","), padding]
        for codes in table.single_items().values():
            fields += [b",", _single(table, cells[block], codes)]
    yield f"{','.join(chain(*blocks.values()))}\n".encode()
    yield from rows([*fields, b"\n"], len(table))


def _cell(item: Item | float | None) -> str:
    if not isinstance(item, str):
        return "" if item is None else str(item).lower()
    text = visible_in_cell(item)
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def jsonl_chunks(table: ResultTable) -> Iterator[bytes]:
    return rows([*_object_fields(table), b"\n"], len(table))


def json_chunks(table: ResultTable) -> Iterator[bytes]:
    """One array of the objects of JSON Lines."""
    chunks = rows([b",\n", *_object_fields(table)], len(table))
    yield b"[" + next(chunks, b"").removeprefix(b",")
    yield from chunks
    yield b"\n]\n"


def _object_fields(table: ResultTable) -> Iterator[Field]:
    def of_items(key: str, end: str, texts: Mapping[int, str]) -> Iterator[Field]:
        yield from (f"{key}: [".encode(), listing(table, texts, b", "), b"]")
        for name, codes in table.single_items().items():
            yield from (f', "{name}{end}": '.encode(), _single(table, texts, codes))

    used = table.used_items()
    if table.has_items:
        yield from of_items('{"items"', "", {code: _literal(item) for code, item in used.items()})
    for at, (column, values) in enumerate(table.figures("records").items()):
        start = ", " if at or table.has_items else "{"
        yield from _figure(table, column, values, f'{start}"{column.name}": ', _literal)
    if table.names and table.has_items:
        names = {code: _literal(name_of(item, table.names)) for code, item in used.items()}
        yield from of_items(', "names"', "_name", names)
    for key, own in table.item_lists().items():
        used = own.used_items()
        lists = {key: used}
        if table.names:
            lists[f"{key}_names"] = {code: name_of(item, own.names) for code, item in used.items()}
        for heading, cells in lists.items():
            texts = {code: _literal(cell) for code, cell in cells.items()}
            yield from (f', "{heading}": ['.encode(), listing(own, texts, b", "), b"]")
    yield b"}"


def _literal(item: Item | float | None) -> str:
    if not isinstance(item, str):
        return "null" if item is None else str(item).lower()
    # JSON lets some control characters through unescaped; its ASCII form lets none.
    return _as_typed(item) if item.isprintable() else json.dumps(item)


def spmf_chunks(patterns: PatternTable) -> Iterator[bytes]:
    """The result format of the SPMF library, which knows items by number only."""
    yield f'@FILETYPE="{SPMF_TYPES[patterns.kind]} utility-occupancy itemsets"\n'.encode()
    used = patterns.used_items()
    numbers = _numbers(patterns.items, used)
    yield "".join(
        f"@ITEM={numbers[code]}={visible(name)}\n"
        for code, item in used.items()
        if (name := _name(item, numbers[code], patterns.names)) is not None
    ).encode()
    fields = (
        listing(patterns, {code: str(number) for code, number in numbers.items()}, b" "),
        by_key(patterns.counts, " #SUP: {} #UO: ".format),
        Fractions(patterns.occupancies),
        b"\n",
    )
    yield from rows(fields, len(patterns))


def _numbers(items: tuple[Item, ...], used: Mapping[int, Item]) -> dict[int, int]:
    """Number the items by code, ascending. Integers that SPMF can read keep their value."""
    n_kept = bisect_left(items, True, key=lambda item: isinstance(item, str) or item > _LARGEST)
    if n_kept and (int(items[0]) < 0 or int(items[n_kept - 1]) + len(items) - n_kept > _LARGEST):
        n_kept = 0  # it has no negative items, and the others need room after these
    first_free = int(items[n_kept - 1]) + 1 if n_kept else 1
    return {
        code: int(item) if code < n_kept else first_free + code - n_kept
        for code, item in used.items()
    }


def _name(item: Item, number: int, names: Mapping[Item, str]) -> str | None:
    """What the number does not tell: the display name, the item itself, or both."""
    if item == number:
        return names.get(item)
    return f"{names[item]} ({item})" if item in names else str(item)
