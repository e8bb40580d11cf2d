"""Files with one basket of item names per row."""

import re
from itertools import chain, islice

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.wording import counted
from huopm._reading.cells.values import code_items
from huopm._reading.lines import Lines, baskets_of
from huopm._reading.plan import Plan
from huopm._reading.sources.csv_records import SEPARATORS, declared_separator, head_records, records

_HEAD_ROWS = 1000
_MOST_TITLE_ROWS = 5
_ENOUGH_ROWS = 8
_FIRST_COLUMN = ("column_1",)
_COMMENT = re.compile(rb"(?m)^#(?: .*)?$")
_ONLY_COLUMN = re.compile("items|products|baskets?|transactions?", re.IGNORECASE)
_NUMBERED_ITEM = re.compile(
    r"(?:item|product|article|artikel|produkt|produit|producto|column|col)[ _#.-]*([0-9]{1,6})",
    re.IGNORECASE,
)


def basket_lines(text: bytes, plan: Plan) -> Lines:
    if plan.basket not in (None, (), _FIRST_COLUMN):
        raise InputError(f"{flag('basket')}: in rows of items, only column_1 can be the id")
    declared, rest = declared_separator(text)
    text = rest[:]
    text, n_comments = _COMMENT.subn(b"", text) if b"#" in text else (text, 0)
    separator = plan.separator or declared or _likeliest_separator(text)
    notes = [f"one basket a row, items separated by {separator!r}"]
    head = head_records(text, separator, _HEAD_ROWS)
    if all(len(fields) < 2 for _, fields in head) and separator != " " and b'"' in text:
        text = text.replace(b'"', b"")  # a table of one column quotes each basket as a whole
        head = head_records(text, separator, _HEAD_ROWS)
    n_headings = _title_rows([fields for _, fields in head])
    filled = [at for at in range(n_headings, len(head)) if any(head[at][1])]
    n_labels = _columns_before_items([head[at][1] for at in filled])
    if n_labels is not None:
        n_headings = filled.pop(0) + 1
    if n_comments:
        notes.append(f"skipped {counted(n_comments, 'comment')}")
    if n_headings:
        notes.append(f"skipped the heading, down to line {head[n_headings - 1][0]}")
    has_ids = _has_ids([head[at][1] for at in filled], plan, n_labels)
    if has_ids:
        notes.append(f"the first column is no item ({flag('basket', '')} makes it one)")

    rows, line_numbers = [], []
    for line, fields in islice(records(text, separator), n_headings, None):
        names = tuple(filter(None, map(str.strip, fields[has_ids:])))
        if any("\n" in name and separator in name for name in names):
            raise InputError(f"line {line}: a quote opens here and takes in other rows: remove it")
        if names:
            rows.append(names)
            line_numbers.append(line)
    codes, items = code_items(list(chain.from_iterable(rows)), str)
    return Lines(
        baskets=baskets_of(np.fromiter(map(len, rows), np.int64, len(rows))),
        n_baskets=len(rows),
        codes=codes,
        items=items,
        basket_place=lambda basket: f"line {line_numbers[basket]}",
        notes=[*notes, "value = unit profit" if plan.has_profits else "one unit per item"],
        settings={"separator": separator, "basket": _FIRST_COLUMN if has_ids else ()},
    )


def _has_ids(rows: list[list[str]], plan: Plan, n_labels: int | None) -> bool:
    """Whether the first column numbers the rows."""
    if plan.basket is not None or n_labels is not None:
        return bool(n_labels if plan.basket is None else plan.basket)
    firsts = {row[0].strip() for row in rows}
    others = {cell.strip() for row in rows for cell in row[1:]} - {""}
    is_numbered = all(re.search("[0-9]$", first) for first in firsts)
    if not (len(firsts) == len(rows) and len(rows) > 2 and others and is_numbered):
        return False
    if all(map(str.isdecimal, firsts)) and not any(map(str.isdecimal, others)):
        return True
    counts_rows = firsts <= set(map(str, range(len(rows) + 1)))
    if len(rows) < _ENOUGH_ROWS or not (counts_rows or firsts.isdisjoint(others)):
        return False
    raise InputError(
        "the first cell differs in every row. If it is the basket's id, give"
        f" {flag('basket', *_FIRST_COLUMN)}. If it is an item, give {flag('basket', '')}"
    )


def _likeliest_separator(text: bytes) -> str:
    """The one that splits the most rows; a space only where no other splits any."""
    heads = {own: head_records(text, own, _HEAD_ROWS) for own in SEPARATORS if own.encode() in text}
    return max(heads, key=lambda own: sum(len(row) > 1 for _, row in heads[own]), default=" ")


def _title_rows(rows: list[list[str]]) -> int:
    """Count the single cells at the top that the only empty row sets apart."""
    cells = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    filled = [at for at, row in enumerate(cells) if row]
    gaps = [at for at in filled[:-1] if not cells[at + 1]]
    if len(gaps) == 1 and len(filled) == filled[-1] - filled[0]:
        above, below = cells[filled[0] : gaps[0] + 1], cells[gaps[0] + 1 :]
        is_title = len(above) <= _MOST_TITLE_ROWS and all(len(row) == 1 for row in above)
        if is_title and set(chain(*above)).isdisjoint(chain(*below)):
            return gaps[0] + 1
    return 0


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
