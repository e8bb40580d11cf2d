"""Text of two columns, an item and its unit profit, with or without a header."""

from collections.abc import Sequence

from huopm._base.errors import InputError
from huopm._base.types import Item
from huopm._base.wording import counted
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import NumberColumn, looks_like_number
from huopm._reading.cells.values import NULL_WORDS
from huopm._reading.sources.csv_records import SEPARATORS, declared_separator, head_records, records
from huopm._reading.sources.detect_format import is_json

_HEAD_ROWS = 200
_MOST_HEADING_ROWS = 10


def bare_pairs(
    text: bytes, items: Sequence[Item], decimal: str | None
) -> list[tuple[Item, float]] | None:
    """Return None for a table that has more columns under a header, or is JSON."""
    if is_json(text):
        return None
    declared, rest = declared_separator(text)
    text = rest[:]
    separator = declared or max(SEPARATORS + " :", key=lambda mark: _pairs_in_head(text, mark))
    if any(
        _has_more_columns(text, mark) for mark in declared or SEPARATORS if mark.encode() in text
    ):
        return None
    rows = [(line, cells) for line, fields in records(text, separator) if (cells := _trim(fields))]
    if _is_reversed([cells for _, cells in rows if len(cells) == 2]):
        rows = [(line, cells[::-1]) for line, cells in rows]
    sold = set(map(str, items))
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells, sold)), 0)
    rows = rows[first if first <= _MOST_HEADING_ROWS else 0 :]
    rows = [(line, cells) for line, cells in rows if _is_pair(cells) or cells[0][0] not in "#%@"]
    for line, cells in rows:
        if len(cells) > 2:
            raise InputError(
                f"line {line} has {counted(len(cells), 'field')}, not an item and its profit"
            )
    column = NumberColumn([(*cells, "")[1] for _, cells in rows], lambda i: f"line {rows[i][0]}")
    profits = column.values(decimal or column.evident_mark(), dot_is_usual=separator in ", :")
    return list(zip((cells[0] for _, cells in rows), profits.tolist(), strict=True))


def _trim(fields: list[str]) -> list[str]:
    """Drop stray spaces and empty columns."""
    return [cell for field in fields if (cell := field.strip())]


def _is_pair(cells: list[str]) -> bool:
    return len(cells) == 2 and looks_like_number(cells[1])


def _is_data(cells: list[str], sold: set[str]) -> bool:
    """An entry with a faulty profit must not pass for the header."""
    if _is_pair(cells) or len(cells) > 2:
        return _is_pair(cells)
    is_faulty = len(cells) == 2 and (
        cells[1] in NULL_WORDS or cells[1].lstrip("$€£-")[:1].isdigit()
    )
    return cells[0].isdigit() or cells[0] in sold or is_faulty


def _is_reversed(pairs: list[list[str]]) -> bool:
    """Whether the profit comes before the item, by the header or by where the numbers are."""
    head = pairs[:_HEAD_ROWS]
    if head and not any(map(looks_like_number, head[0])):
        first, second = (
            headers.fits(cell, (*headers.MONEY_ROLES, "unit_profit")) for cell in head[0]
        )
        if first != second:
            return first
    n_first, n_second = (sum(looks_like_number(pair[at]) for pair in head) for at in (0, 1))
    return n_first > 0 == n_second and len(head) > 1


def _has_more_columns(text: bytes, separator: str) -> bool:
    rows = [
        cells for _, fields in head_records(text, separator, _HEAD_ROWS) if (cells := _trim(fields))
    ]
    wide = [cells for cells in rows if len(cells) > 2]
    return len(wide) > 1 and 2 * len(wide) > len(rows) and not any(map(looks_like_number, wide[0]))


def _pairs_in_head(text: bytes, separator: str) -> tuple[int, int]:
    if separator.encode() not in text:
        return 0, 0
    rows = [_trim(fields) for _, fields in head_records(text, separator, _HEAD_ROWS)]
    # "1, 533" splits at its space too, so a space counts only where it ends no other separator.
    if separator == " " and any(cells and cells[0][-1] in SEPARATORS + ":" for cells in rows[-1:]):
        return 0, 0
    return sum(_is_pair(cells) or _is_pair(cells[::-1]) for cells in rows), sum(
        len(cells) > 1 for cells in rows
    )
