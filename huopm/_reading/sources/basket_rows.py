"""Files with one basket of item names per row."""

import re
from itertools import chain, islice, takewhile

import numpy as np

from huopm._reading.baskets.spellings import doubt_quantities_in_items, settle_letter_case
from huopm._reading.cells.values import code_items
from huopm._reading.lines import Lines, baskets_of
from huopm._reading.options import Options
from huopm._reading.sources.records import SEPARATORS, declared_separator, head_records, records

_HEAD_ROWS = 1000
_MOST_TITLE_ROWS = 5
_ONLY_COLUMN = re.compile("items|products|baskets?|transactions?", re.IGNORECASE)
_NUMBERED_ITEM = re.compile(
    r"(?:item|product|article|artikel|produkt|produit|producto|column|col)[ _#.-]*([0-9]{1,6})",
    re.IGNORECASE,
)


def basket_lines(text: bytes, options: Options) -> Lines:
    declared, text = declared_separator(text)
    separator = options.separator or declared or _likeliest_separator(text)
    notes = [f"one basket a row, items separated by {separator!r}"]
    head = head_records(text, separator, _HEAD_ROWS)
    if all(len(fields) < 2 for _, fields in head) and separator != " " and b'"' in text:
        text = text.replace(b'"', b"")  # a table of one column quotes each basket as a whole
        head = head_records(text, separator, _HEAD_ROWS)
    n_headings = _title_rows([fields for _, fields in head])
    filled = [at for at in range(n_headings, len(head)) if any(head[at][1])]
    skipped = _columns_before_items([head[at][1] for at in filled])
    if skipped is not None:
        n_headings = filled[0] + 1
    if n_headings:
        notes.append(f"skipped the heading, down to line {head[n_headings - 1][0]}")

    rows, line_numbers = [], []
    for line, fields in islice(records(text, separator), n_headings, None):
        names = tuple(filter(None, map(str.strip, fields[skipped:])))
        if names:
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
    doubt_quantities_in_items(lines)
    if not options.is_part:
        settle_letter_case(lines, options.ignore_case)
    return lines


def _likeliest_separator(text: bytes) -> str:
    """The one that splits the most rows; a space only where no other splits any."""

    def rows_split(separator: str) -> int:
        return sum(len(fields) > 1 for _, fields in head_records(text, separator, _HEAD_ROWS))

    present = [mark for mark in SEPARATORS if mark.encode() in text]
    return max(present, key=rows_split, default=" ")


def _title_rows(rows: list[list[str]]) -> int:
    """Count the comments at the top, or the single cells that the only empty row sets apart."""
    cells = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    n_comments = len(list(takewhile(lambda row: row and row[0].startswith("# "), cells)))
    while cells and not cells[-1]:
        cells.pop()
    gaps = [at for at, row in enumerate(cells) if not row]
    if len(gaps) == 1 and all(len(row) == 1 for row in cells[n_comments : gaps[0]]):
        above, below = cells[: gaps[0]], cells[gaps[0] :]
        if set(chain(*above)).isdisjoint(chain(*below)) and len(above) <= _MOST_TITLE_ROWS:
            return len(above)
    return n_comments


def _columns_before_items(rows: list[list[str]]) -> int | None:
    """Recognise a header such as `id,Item 1,Item 2` or `0,1,2`. Return None if there is none."""
    if len(rows) < 2:
        return None
    cells = [cell.strip() for cell in rows[0]]
    if len(cells) == 1 and _ONLY_COLUMN.fullmatch(cells[0]):
        return 0
    for skipped in (0, 1):
        numbers = [m[1] if (m := _NUMBERED_ITEM.fullmatch(c)) else c for c in cells[skipped:]]
        counts_up = any(numbers == [str(n + i) for i in range(len(numbers))] for n in (0, 1))
        if len(numbers) > 1 and counts_up:
            # Items can be called "Item 1" or "1" too, but then the rows below hold their like.
            is_alike = str.isdigit if cells[-1].isdigit() else _NUMBERED_ITEM.fullmatch
            below = (cell.strip() for row in rows[1:] for cell in row[skipped:])
            return None if any(map(is_alike, below)) else skipped
    return None
