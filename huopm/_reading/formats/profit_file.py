"""Files of two columns: an item and its unit profit."""

from huopm._model.errors import InputError
from huopm._model.types import Item
from huopm._model.wording import counted
from huopm._reading.text.encoding import as_utf8
from huopm._reading.text.numbers import NumberColumn, looks_like_number
from huopm._reading.text.records import SEPARATORS, declared_separator, head_records, records
from huopm._reading.text.source import Source, binary_format, load

_HEAD_ROWS = 200
_MOST_HEADING_ROWS = 10


def read_profits(
    path: Source, encoding: str | None, decimal: str | None
) -> list[tuple[Item, float]]:
    try:
        data = load(path)
        if binary_format(data):
            raise InputError("it must be a text file of two columns, such as CSV")
        return _pairs(as_utf8(data, encoding)[0], decimal)
    except InputError as error:
        raise InputError(f"profit table: {error}") from None


def _pairs(text: bytes, decimal: str | None) -> list[tuple[Item, float]]:
    declared, text = declared_separator(text)
    separator = declared or max(SEPARATORS + " :", key=lambda mark: _pairs_in_head(text, mark))
    rows = [(line, cells) for line, fields in records(text, separator) if (cells := _trim(fields))]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), 0)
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


def _is_data(cells: list[str]) -> bool:
    """An entry with a faulty profit must not pass for the header."""
    return _is_pair(cells) or (cells[0].isdigit() and len(cells) <= 2)


def _pairs_in_head(text: bytes, separator: str) -> tuple[int, int]:
    if separator.encode() not in text:
        return 0, 0
    rows = [_trim(fields) for _, fields in head_records(text, separator, _HEAD_ROWS)]
    # "1, 533" splits at its space too, so a space counts only where it ends no other separator.
    if separator == " " and any(cells and cells[0][-1] in SEPARATORS + ":" for cells in rows[-1:]):
        return 0, 0
    return sum(map(_is_pair, rows)), sum(len(cells) > 1 for cells in rows)
