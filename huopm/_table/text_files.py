"""CSV, JSON and SPMF."""

import codecs
import json
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from huopm._base.types import Item, NDArray
from huopm._base.wording import FORMULA_START, visible, visible_in_cell
from huopm._table.fields import Field, Pieces, by_key, fractions, listing, rows
from huopm._table.patterns import PatternTable
from huopm._table.table import COUNT, OCCUPANCY, Figure, ResultTable, name_of

SPMF_TYPES = {"all": "High", "closed": "Closed high", "maximal": "Maximal high"}
_FORMULA = re.compile(FORMULA_START)
_NEEDS_QUOTES = re.compile(r'[",;\t\n]')
_LARGEST = 2**31 - 1  # item of SPMF
_as_typed = json.JSONEncoder(ensure_ascii=False).encode


def item_list(table: ResultTable, spell: Callable[[Item], str], separator: str) -> Pieces:
    return listing(table.codes, table.offsets, lambda code: spell(table.items[code]), separator)


def _single_items(table: ResultTable, spell: Callable[[Item], str]) -> Iterator[tuple[str, Pieces]]:
    for name, codes in table.single_items().items():
        yield name, by_key(codes, lambda code: spell(table.items[code]))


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
        return list(fractions(values, start))
    if column.kind is COUNT and values.dtype.kind == "i":
        return [by_key(values, partial("{}{}".format, start))]
    if table.of_a_search and per:  # of the few counts
        return [by_key(getattr(table, column.source), lambda count: f"{start}{count / per}")]
    plain = table.plain(column.name, 0, len(table)) if column.has_gaps else values.tolist()
    cells = (None if value != value else value for value in plain)
    return [start, Pieces(list(map(spell, cells)), np.arange(len(plain)))]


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
    spellers = {"item": _cell, "name": lambda item: _cell(table.names.get(item) or item)}
    blocks, longest = sheet_blocks(table), int(table.lengths.max(initial=1))
    padding = by_key(table.lengths, lambda length: "," * (longest - max(length, 1)))
    fields: list[Field] = []
    for block in blocks:
        if block == "figures":
            for column, values in table.figures("sheets").items():
                fields += _figure(table, column, values, "," if fields else "", _cell)
            continue
        fields += ["," if fields else "", item_list(table, spellers[block], ","), padding]
        for _, field in _single_items(table, spellers[block]):
            fields += [",", field]
    texts = (text for field in fields if isinstance(field, Pieces) for text in field.texts)
    # Excel needs the mark to read UTF-8; it would only be in the way of a pipe, or of ASCII.
    if to_file and not all(map(str.isascii, texts)):
        yield codecs.BOM_UTF8
    yield f"{','.join(chain(*blocks.values()))}\n".encode()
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
    def of_items(own: ResultTable, key: str, *, by_name: bool = False) -> Iterator[Field]:
        def spell(item: Item) -> str:
            return _literal(name_of(item, own.names) if by_name else item)

        yield from (f"{key}: [", item_list(own, spell, ", "), "]")
        for name, field in _single_items(own, spell):
            yield from (f', "{name}_name": ' if by_name else f', "{name}": ', field)

    if table.has_items:
        yield from of_items(table, '{"items"')
    for at, (column, values) in enumerate(table.figures("records").items()):
        start = ", " if at or table.has_items else "{"
        yield from _figure(table, column, values, f'{start}"{column.name}": ', _literal)
    if table.names and table.has_items:
        yield from of_items(table, ', "names"', by_name=True)
    for key, own in table.item_lists().items():
        yield from of_items(own, f', "{key}"')
        if table.names:
            yield from of_items(own, f', "{key}_names"', by_name=True)
    yield "}"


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
    fields: list[Field] = [
        listing(patterns.codes, patterns.offsets, lambda code: str(numbers[code]), " "),
        by_key(patterns.counts, " #SUP: {} #UO: ".format),
        *fractions(patterns.occupancies),
        "\n",
    ]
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
