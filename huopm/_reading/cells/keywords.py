"""Cells that say something in words: that their row is a total or void, or a yes or a no."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from huopm._model.types import Bools
from huopm._model.vocabulary import plain_words, spelled_words, words
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.dates import looks_like_date

_ABSENT = frozenset(("?", "-", "."))  # as Weka, Orange and reports write an empty cell


def is_total_label(cells: Coded, *, alone: bool = True) -> Bools:
    """Mark "Grand total:" and its like; unless `alone`, also "Total for March" and "1001 Total"."""
    if not cells.distinct or not isinstance(cells.distinct[0], str):
        return np.zeros(len(cells.codes), np.bool_)
    # Most columns have no such cell, which one search of all their text shows.
    whole = "".join(map(str, cells.distinct)).lower()
    if whole.isdigit() or not (found := [word for word in spelled_words("total") if word in whole]):
        return np.zeros(len(cells.codes), np.bool_)
    has_word = re.compile("|".join(map(re.escape, found))).search
    texts = enumerate(map(str, cells.distinct))
    codes = [code for code, text in texts if has_word(text.lower()) and _says_total(text, alone)]
    return np.isin(cells.codes, codes)


def is_margin_label(label: object) -> bool:
    """As a pivot table calls its sums. One of several levels has the other levels empty."""
    parts = label if isinstance(label, tuple) else (label,)
    return any(
        isinstance(part, str) and (part.strip().casefold() == "all" or _says_total(part, True))
        for part in parts
    )


def _says_total(text: str, alone: bool) -> bool:
    parts = set(plain_words(re.sub(r"\(.*\)", "", text[:200])))
    return bool(parts & words("total")) and not (
        alone and parts - words("total") - words("total_detail")
    )


def void_marks(header: str, cells: Sequence[Any]) -> list[Any]:
    """The cells that mark a line: "cancelled", or any yes, or the date when it was cancelled.

    In a column of states that has such a word, 1 is merely another state.
    """
    said = list(filter(says_void, cells))
    if said and headers.fits(header, headers.STATUSES) and not headers.fits(header, headers.VOIDS):
        return said
    return [
        cell
        for cell in cells
        if says_void(cell)
        or "".join(plain_words(str(cell))) in words("yes")
        or str(cell) in ("1", "1.0", "-1")
        or looks_like_date(cell)
    ]


def says_void(cell: Any) -> bool:
    return "".join(plain_words(str(cell))) in words("void")


def says_no_customer(cell: Any) -> bool:
    """As a till calls whoever has no card: "guest", "Walk-in customer", 0 or -1."""
    text = str(cell)
    if text[-1:].isdigit() or "@" in text:  # as most ids do, and so they cost little
        return text[0] in "-0" and re.fullmatch(r"(?:0+|-0*1)(?:\.0+)?", text) is not None
    parts = plain_words(text[:40])
    telling = [word for word in parts if word not in words("customer")]
    return not parts or not words("no_customer").isdisjoint(("".join(parts), "".join(telling)))


@lru_cache(maxsize=1024, typed=True)
def as_amount(cell: Any) -> Any:
    """In a wide table a yes is 1 and a no is 0. Any other cell stays as it is."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, bool) else cell
    text = "".join(plain_words(cell[:20]))
    return 1.0 if text in words("yes") else 0.0 if text in words("no") or cell in _ABSENT else cell


def is_numeral(cell: str) -> bool:
    return re.fullmatch(r"[-+]?[0-9][0-9.,]*", cell.strip()) is not None


def looks_like_item_rows(rows: Sequence[Sequence[str]]) -> bool:
    """Rows of items are words in no set column, where a table's columns each have their own."""
    columns_of: dict[str, set[int]] = {}
    for row in rows:
        for place, cell in enumerate(map(str.strip, row)):
            columns_of.setdefault(cell, set()).add(place)
    columns_of.pop("", None)
    wanderers = [cell for cell, places in columns_of.items() if len(places) > 1]
    is_ragged = len({sum(bool(cell.strip()) for cell in row) for row in rows} - {0}) > 1
    n_numbers = sum(map(is_numeral, columns_of))
    if n_numbers == len(columns_of):
        return is_ragged
    return (
        not all(map(is_numeral, wanderers))
        or (is_ragged and not n_numbers)
        or max(map(len, rows)) == 1
    )
