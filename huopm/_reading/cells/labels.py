"""Cells that say something about their row: that it is a total, or void."""

import re
from typing import Any

import numpy as np

from huopm._model.types import Bools
from huopm._model.vocabulary import plain_words, spelled_words, words
from huopm._reading.cells.coded import Coded


def is_total_label(cells: Coded, *, alone: bool = True) -> Bools:
    """Mark "Grand total:" and its like; unless `alone`, also "Total for March" and "1001 Total"."""
    if not cells.distinct or not isinstance(cells.distinct[0], str):
        return np.zeros(len(cells.codes), np.bool_)
    # Most columns have no such cell, which one search of all their text shows.
    whole = "\n".join(map(str, cells.distinct)).lower()
    if not (found := [word for word in spelled_words("total") if word in whole]):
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


def marks_void(cell: Any, is_flag: bool) -> bool:
    """In a column of flags any yes marks a line, and so does the date when it was cancelled."""
    text = "".join(plain_words(str(cell)))
    if text in words("void"):
        return True
    if not is_flag:
        return False
    from huopm._reading.cells.dates import looks_like_date

    return text in words("yes") or str(cell) in ("1", "1.0", "-1") or looks_like_date(cell)
