"""Finding the header among the first rows of a file or a sheet."""

import heapq
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.wording import counted, listed
from huopm._reading.cells.headers import distinct_names, header_score, names_basket_and_item
from huopm._reading.cells.keywords import is_numeral, looks_like_item_rows
from huopm._reading.cells.values import NULL_WORDS

HEAD_ROWS = 200  # how far down a header is looked for

_MOST_HELP_ROWS = 4
_MOST_SCORED = 1000  # cells of a row
_is_figure = re.compile(r"(?=[^ ]*\Z)[^0-9]*[0-9]").match  # a digit, and no space

Rows = Sequence[Sequence[str]]


class Header(NamedTuple):
    names: list[str]
    first_data_row: int
    is_written: bool
    notes: list[str]
    advice: str  # to end an error about the columns with


def best_row(rows: Rows, named: Sequence[str]) -> tuple[int, int]:
    """Return the score and the position of the row most like a header; 0 if none is."""
    best = 0, 0
    fullest = [0] * 4  # the sizes of the fullest rows so far, as a heap
    for position, row in enumerate(rows):
        cells = [cell for cell in row[:_MOST_SCORED] if cell.strip()]
        # Below several rows as full as itself, a row is data, whatever words it holds.
        if len(cells) > max(fullest[0], 1):
            score = header_score(cells, named)
            if score > best[0] and (score > 1 or not any(map(is_numeral, cells))):
                best = score, position
        heapq.heappushpop(fullest, len(cells))
    return best


def find_header(rows: Rows, named: Sequence[str]) -> Header:
    score, position = best_row(rows, named)
    by_position = any(re.fullmatch(r"column_[0-9]+", name) for name in named)
    if score < 2:
        position = _first_full_row(rows)
    has_header = score >= 2 or not by_position
    labels = rows[position] if has_header else [None] * max(map(len, rows[position:]))
    names = distinct_names(labels)
    titles = sum(any(map(str.strip, row)) for row in rows[:position])
    notes = [f"skipped {counted(titles, 'title row')}"] if titles else []
    advice, n_help_rows = "", 0
    if score < 2:
        advice = ". If the file has no header, its columns are column_1, column_2 and so on"
        if looks_like_item_rows([row[:_MOST_SCORED] for row in rows[position:]]):
            advice += f". If each row is a whole basket, give {flag('format', 'baskets')}"
    elif n_help_rows := _count_help_rows(rows[position + 1 :], names):
        notes.append(f"skipped {counted(n_help_rows, 'row')} of explanation below the header")
    return Header(names, position + has_header + n_help_rows, has_header, notes, advice)


def later_header(names: dict[str, int], row: Sequence[str], place: str) -> list[int] | None:
    """If the row is the header of a joined export, where it has each of the first's `names`."""
    cells = [" ".join(cell.split()) for cell in row]
    others = {cell for cell in cells if cell and cell not in names}
    n_known = sum(not is_numeral(cell) for cell in names.keys() & set(cells))
    if n_known < 2 or any(cell[-1] in "0123456789" for cell in others):
        return None
    is_header = names_basket_and_item(cells)
    if not is_header and (2 * n_known <= len(names) or sum(map(bool, cells)) < len(names)):
        return None  # such as the heading of a summary below the table
    own = distinct_names([*cells, *[""] * (len(names) - len(cells))])
    spelled = {name.casefold(): at for at, name in enumerate(own) if name != f"column_{at + 1}"}
    order = [
        at if name == f"column_{at + 1}" else spelled.get(name.casefold(), -1)
        for name, at in names.items()
    ]
    if sorted(order) != list(range(len(names))) or any(cells[len(names) :]):
        raise InputError(
            f"{place} is a header with other columns than the first: {listed(own, 40)}. Save the"
            " rows from there on as a file of their own, and give both"
        )
    return order


def _count_help_rows(rows: Rows, names: list[str]) -> int:
    """Rows with words in several columns that have numbers below, and a number in none."""
    below = rows[_MOST_HELP_ROWS : _MOST_HELP_ROWS + 20] or rows[-1:]
    numeric = []
    for at in range(min(len(names), _MOST_SCORED)):
        cells = [row[at] for row in below if at < len(row) and row[at].strip()]
        if cells and all(len(cell) < 30 and _is_figure(cell.strip()) for cell in cells):
            numeric.append(at)
    for count, row in enumerate(rows[: _MOST_HELP_ROWS + 1]):
        cells = [row[at].strip() for at in numeric if at < len(row) and row[at].strip()]
        has_words = any(re.search(r"[^\W\d_]|[$€£¥%]", cell) for cell in cells)
        if len(cells) < 2 or any(map(_is_figure, cells)) or not has_words:
            return count
        if [cell.strip() for cell in row] == names[: len(row)] or NULL_WORDS.issuperset(cells):
            return count
    return 0


def _first_full_row(rows: Rows) -> int:
    """Skip only what cannot be data: rows with a single cell, above a table that has more."""
    sizes = [sum(bool(cell.strip()) for cell in row[:_MOST_SCORED]) for row in rows]
    if sizes[0] == 1 and len(rows[0]) == 2 and rows[0][1].strip() and sizes[1:2] == [2]:
        return 0  # R and pandas leave the column of row labels without a name
    usual = Counter(filter(None, sizes)).most_common(1)[0][0] if any(sizes) else 0
    return next(position for position, size in enumerate(sizes) if size >= min(usual, 2))
