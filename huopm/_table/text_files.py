"""CSV, JSON and SPMF."""

import codecs
import json
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from huopm._base.types import Item
from huopm._base.wording import FORMULA_START, visible, visible_in_cell
from huopm._table.fields import Field, Pieces, by_key, fractions, listing, rows
from huopm._table.layout import Column, ItemColumn, laid_out, sheet_headings
from huopm._table.patterns import PatternTable
from huopm._table.table import COUNT, OCCUPANCY, ResultTable

SPMF_TYPES = {"all": "High", "closed": "Closed high", "maximal": "Maximal high"}
_FORMULA = re.compile(FORMULA_START)
_NEEDS_QUOTES = re.compile(r'[",;\t\n]')
_LARGEST = 2**31 - 1  # item of SPMF
_as_typed = json.JSONEncoder(ensure_ascii=False).encode


def _column_fields(
    table: ResultTable, column: Column, start: str, spell: Callable[[Any], str], separator: str
) -> list[Field]:
    """Each cell in full, after some text. `spell` gets None for a missing one."""
    if isinstance(column, ItemColumn):
        items = listing(column.codes, column.offsets, lambda at: spell(column.cell(at)), separator)
        return [start, items]
    figure, values = column.figure, column.values()
    per = getattr(table, figure.per) if figure.per else None
    if figure.kind is OCCUPANCY:
        return list(fractions(values, start))
    if figure.kind is COUNT and values.dtype.kind == "i":
        return [by_key(values, partial("{}{}".format, start))]
    if table.of_a_search and per:  # of the few counts
        return [by_key(getattr(table, figure.source), lambda count: f"{start}{count / per}")]
    plain = table.plain(figure.name, 0, len(table)) if figure.has_gaps else values.tolist()
    cells = (None if value != value else value for value in plain)
    return [start, Pieces(list(map(spell, cells)), np.arange(len(plain)))]


def csv_chunks(table: ResultTable, *, to_file: bool = False) -> Iterator[bytes]:
    """For spreadsheets: one column per item position, and no formulas."""
    fields: list[Field] = []
    headings: list[str] = []
    for name, column in laid_out(table, "sheets", bool(table.names)).items():
        fields += _column_fields(table, column, "," if fields else "", _cell, ",")
        own = sheet_headings(name, column)
        headings += own
        if len(own) > 1:
            n_empty = len(own) - table.lengths.clip(min=1)
            fields.append(by_key(n_empty, lambda n: "," * n))
    texts = (text for field in fields if isinstance(field, Pieces) for text in field.texts)
    # Excel needs the mark to read UTF-8; it would only be in the way of a pipe, or of ASCII.
    if to_file and not all(map(str.isascii, texts)):
        yield codecs.BOM_UTF8
    yield f"{','.join(headings)}\n".encode()
    yield from rows([*fields, "\n"], len(table))


def _cell(item: Item | float | None) -> str:
    if not isinstance(item, str):
        return "" if item is None else str(item).lower()
    text = visible_in_cell(item)
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def jsonl_chunks(table: ResultTable) -> Iterator[bytes]:
    return rows([*_object_fields(table), "\n"], len(table))


def json_chunks(table: ResultTable) -> Iterator[bytes]:
    """One array of the objects of JSON Lines."""
    chunks = rows([",\n", *_object_fields(table)], len(table))
    yield b"[" + next(chunks, b"").removeprefix(b",")
    yield from chunks
    yield b"\n]\n"


def _object_fields(table: ResultTable) -> Iterator[Field]:
    for at, (name, column) in enumerate(laid_out(table, "records", bool(table.names)).items()):
        start = f', "{name}": ' if at else f'{{"{name}": '
        if isinstance(column, ItemColumn) and column.offsets is not None:
            yield from (*_column_fields(table, column, f"{start}[", _literal, ", "), "]")
        else:
            yield from _column_fields(table, column, start, _literal, "")
    yield "}"


def _literal(item: Item | float | None) -> str:
    if not isinstance(item, str):
        return "null" if item is None else str(item).lower()
    # JSON lets some control characters through unescaped; its ASCII form lets none.
    return _as_typed(item) if item.isprintable() else json.dumps(item)


def spmf_chunks(patterns: PatternTable) -> Iterator[bytes]:
    """The result format of the SPMF library, which knows items by number only."""
    yield f'@FILETYPE="{SPMF_TYPES[patterns.kind]} utility-occupancy itemsets"\n'.encode()
    numbers = _numbers(patterns.items)
    for code, item in patterns.used_items().items():
        name = patterns.names.get(item)
        if item != numbers[code]:
            name = str(item) if name is None else f"{name} ({item})"
        if name is not None:
            yield f"@ITEM={numbers[code]}={visible(name)}\n".encode()
    fields: list[Field] = [
        listing(patterns.codes, patterns.offsets, lambda code: str(numbers[code]), " "),
        by_key(patterns.counts, " #SUP: {} #UO: ".format),
        *fractions(patterns.occupancies),
        "\n",
    ]
    yield from rows(fields, len(patterns))


def _numbers(items: tuple[Item, ...]) -> list[Item]:
    """Number the items by code, ascending. Integers that SPMF can read keep their value."""
    n_kept = bisect_left(items, True, key=lambda item: isinstance(item, str) or item > _LARGEST)
    if n_kept and (int(items[0]) < 0 or int(items[n_kept - 1]) + len(items) - n_kept > _LARGEST):
        n_kept = 0  # it has no negative items, and the others need room after these
    first_free = int(items[n_kept - 1]) + 1 if n_kept else 1
    return [*items[:n_kept], *range(first_free, first_free + len(items) - n_kept)]
