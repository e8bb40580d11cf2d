"""Finding the header among the first rows of a file or a sheet."""

import heapq
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from huopm._model.wording import counted, flag
from huopm._reading.cells.headers import distinct_names, header_score
from huopm._reading.cells.keywords import is_numeral, looks_like_item_rows

HEAD_ROWS = 200  # how far down a header is looked for

_MOST_SCORED = 1000  # cells of a row

Rows = Sequence[Sequence[str]]


class Header(NamedTuple):
    names: list[str]
    position: int  # of the header or, where there is none, of the first row of data
    is_written: bool
    notes: list[str]
    advice: str  # to end an error about the columns with

    @property
    def first_data_row(self) -> int:
        return self.position + self.is_written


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
    if has_header:
        names = distinct_names(rows[position])
    else:
        names = distinct_names([None] * max(map(len, rows[position:])))
    titles = sum(any(map(str.strip, row)) for row in rows[:position])
    notes = [f"skipped {counted(titles, 'title row')}"] if titles else []
    return Header(names, position, has_header, notes, _advice(rows[position:]) if score < 2 else "")


def _advice(rows: Rows) -> str:
    """What else a table with no known header could be."""
    advice = ". If the file has no header, its columns are column_1, column_2 and so on"
    if looks_like_item_rows([row[:_MOST_SCORED] for row in rows]):
        advice += f". If each row is a whole basket, give {flag('format', 'baskets')}"
    return advice


def _first_full_row(rows: Rows) -> int:
    """Skip only what cannot be data: rows with a single cell, above a table that has more."""
    sizes = [sum(bool(cell.strip()) for cell in row[:_MOST_SCORED]) for row in rows]
    if sizes[0] == 1 and len(rows[0]) == 2 and rows[0][1].strip() and sizes[1:2] == [2]:
        return 0  # R and pandas leave the column of row labels without a name
    usual = Counter(filter(None, sizes)).most_common(1)[0][0] if any(sizes) else 0
    return next(position for position, size in enumerate(sizes) if size >= min(usual, 2))
