"""Cells that say something in words: that their row is a total or void, or a yes or a no."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from huopm._base.types import Bools
from huopm._base.vocabulary import pattern_for, plain_words, spelled_words, words
from huopm._reading.cells.coded import Coded, Integers
from huopm._reading.cells.headers import mentions

DOUBTFUL = "void", "no_sale", "refund", "maybe_no_sale", "refunded", "browsing"
_ABSENT = frozenset(("?", "-", "."))  # as Weka, Orange and reports write an empty cell
_YESES = 1, -1, "1", "1.0", "-1"
_BITS = {b"\0": 0.0, b"\1": 1.0, "\0": 0.0, "\1": 1.0}  # as MySQL gives a flag
_ROUNDED_ID = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2}")
_AFFIXED = re.compile(r"[(\[]\w+[)\]]|\*+ ?\w+ ?\*+|^\w+(?: -|:) | - \w+$")


def is_total_label(cells: Coded, *, alone: bool = True) -> Bools:
    """Mark "Grand total:" and its like; unless `alone`, also "Total for March" and "1001 Total"."""
    return cells.among([cell for cell in mentioning(cells, "total") if _says_total(cell, alone)])


def is_margin_label(label: object) -> bool:
    """As a pivot table calls its sums. One of several levels has the other levels empty."""
    parts = label if isinstance(label, tuple) else (label,)
    texts = (part.strip().casefold() for part in parts if isinstance(part, str))
    return any(text == "all" or _says_total(text, alone=True) for text in texts)


def _says_total(text: object, alone: bool) -> bool:
    parts = set(plain_words(re.sub(r"\(.*\)", "", str(text)[:200])))
    others = parts - words("total") - words("total_detail")
    return bool(parts & words("total")) and not (alone and others)


def marks_void(cell: Any) -> bool:
    """Outside a column of states, any yes marks a line, as does the date when it was cancelled."""
    from huopm._reading.cells.dates import looks_like_date  # which loads Polars

    return says_no_sale(cell) or as_amount(cell) in _YESES or looks_like_date(cell)


def says(cell: Any, *meanings: str) -> bool:
    """Whether that is all it says, as "Cancelled by customer" and "wc-failed" say one thing."""
    parts = plain_words(str(cell)[:100])
    forms = "".join(parts), "".join(word for word in parts if word not in words("state_detail"))
    return any(not words(meaning).isdisjoint(forms) for meaning in meanings)


def says_no_sale(cell: Any) -> bool:
    return says(cell, "void", "no_sale", "refund")


def hints_at_no_sale(cell: Any) -> bool:
    """As "refunded" and "Return requested" do, and "Not returned" does not."""
    text = str(cell)
    is_mentioned = mentions(text, *DOUBTFUL) and not mentions(text, "negation", "partly")
    return is_mentioned or says(cell, *DOUBTFUL)


def says_sale(cell: Any) -> bool:
    text = "".join(plain_words(str(cell)[:100]))
    return pattern_for("sale").fullmatch(text) is not None and not hints_at_no_sale(cell)


def says_sale_plainly(cell: Any) -> bool:
    """So that any other kind is a contrast to it. "Standard" and "Delivery" have harmless ones."""
    return says_sale(cell) and not (says_channel(cell) or says(cell, "customer_kind"))


def says_channel(cell: Any) -> bool:
    return pattern_for("channel").fullmatch("".join(plain_words(str(cell)[:100]))) is not None


def void_in_name(name: Any) -> str | None:
    """The rest of a name such as "Tea (Voided)" or "VOID - Tea", and None for any other."""
    found = _AFFIXED.findall(name[:200]) if isinstance(name, str) else ()
    marks = (mark for mark in found if "".join(plain_words(mark)) in words("void"))
    return next((name.replace(mark, "").strip() for mark in marks if mark != name), None)


def mentioning(cells: Coded, meaning: str) -> list[str]:
    """The cells that may hold such a word. Most columns have none, which one search shows."""
    if not cells.distinct or not isinstance(cells.distinct[0], str):
        return []
    whole = cells.text.encode(errors="replace")
    letters = whole.translate(None, b"0123456789").decode().lower()
    has_all = set(letters).issuperset  # which rules most words out sooner than a search
    if not (found := [w for w in spelled_words(meaning) if has_all(w) and w in letters]):
        return []
    has_word = re.compile("|".join(map(re.escape, found))).search
    return [cell for cell in cells.distinct if has_word(str(cell).lower())]


def is_yes_or_no(cells: Sequence[Any]) -> bool:
    return all(as_amount(cell) in (0, 1, "0", "1") or says_no_sale(cell) for cell in cells)


def rounded_ids(cells: Coded) -> list[str]:
    """Such as 5.1E+12, which a spreadsheet makes of many long numbers."""
    if isinstance(cells.distinct, Integers) or "E+" not in cells.text:
        return []
    return [cell for cell in cells.distinct if _ROUNDED_ID.fullmatch(str(cell))]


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
    if cell in _BITS:
        return _BITS[cell]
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
    has_one_column = max(map(len, rows)) == 1
    return not all(map(is_numeral, wanderers)) or (is_ragged and not n_numbers) or has_one_column
