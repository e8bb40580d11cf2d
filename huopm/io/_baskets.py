"""Files with one basket of item names per row."""

import re
from itertools import chain

import numpy as np

from huopm.io._items import code_items
from huopm.io._letter_case import settle_letter_case
from huopm.io._lines import Lines, baskets_of
from huopm.io._options import Options
from huopm.io._records import SEPARATORS, declared_separator, head_records, records

_HEAD_ROWS = 1000
_NUMBERED_ITEM = re.compile(
    r"(?:item|product|article|artikel|produkt|produit|producto|column|col)[ _#.-]*([0-9]{1,6})",
    re.IGNORECASE,
)


def basket_lines(text: bytes, options: Options) -> Lines:
    declared, text = declared_separator(text)
    separator = options.separator or declared or _likeliest_separator(text)
    notes = [f"one basket a row, items separated by {separator!r}"]
    head = [row for row in head_records(text, separator, _HEAD_ROWS) if any(row[1])]
    skipped = _columns_before_items([fields for _, fields in head])
    header_line = 0
    if skipped is not None:
        header_line = head[0][0]
        notes.append("skipped the header")

    rows, line_numbers = [], []
    for line, fields in records(text, separator):
        names = tuple(filter(None, map(str.strip, fields[skipped:])))
        if names and line > header_line:
            rows.append(names)
            line_numbers.append(line)
    codes, items = code_items(list(chain.from_iterable(rows)), str)
    lines = Lines(
        baskets=baskets_of(np.fromiter(map(len, rows), np.int64, len(rows))),
        n_baskets=len(rows),
        codes=codes,
        items=items,
        basket_place=lambda basket: f"line {line_numbers[basket]}",
        notes=[*notes, "value = unit profit" if options.has_profits else "one unit per item"],
    )
    settle_letter_case(lines, options.ignore_case)
    return lines


def _likeliest_separator(text: bytes) -> str:
    """The one that splits the most rows; a space only where no other splits any."""

    def rows_split(separator: str) -> int:
        return sum(len(fields) > 1 for _, fields in head_records(text, separator, _HEAD_ROWS))

    present = [mark for mark in SEPARATORS if mark.encode() in text]
    return max(present, key=rows_split, default=" ")


def _columns_before_items(rows: list[list[str]]) -> int | None:
    """Recognise a header such as `id,Item 1,Item 2` or `0,1,2`. Return None if there is none."""
    if len(rows) < 2:
        return None
    cells = [cell.strip() for cell in rows[0]]
    for skipped in (0, 1):
        numbers = [m[1] if (m := _NUMBERED_ITEM.fullmatch(c)) else c for c in cells[skipped:]]
        counts_up = any(numbers == [str(n + i) for i in range(len(numbers))] for n in (0, 1))
        if len(numbers) > 1 and counts_up:
            # Items can be called "Item 1" or "1" too, but then the rows below hold their like.
            is_alike = str.isdigit if cells[-1].isdigit() else _NUMBERED_ITEM.fullmatch
            below = (cell.strip() for row in rows[1:] for cell in row[skipped:])
            return None if any(map(is_alike, below)) else skipped
    return None
