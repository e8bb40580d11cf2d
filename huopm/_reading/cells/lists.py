"""Lists of items in one cell: tea, jam or tea|jam or ['tea', 'jam']."""

import ast
import json
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain

import polars as pl

BRACKETS = "[]"  # in the place of a separator: a list as Python, JSON or SQL writes it
_SEPARATORS = "|", ";", "\n", "\t", ","
_RARER_SEPARATORS = "+", "/", " "
_BRACKETED = r"(?s)^(?:\[(.*)\]|\{(.*)\}|\((.*)\)|frozenset\(\{(.*)\}\))$"
_IN_DOUBLE_QUOTES = r'"(?:[^"\\]|\\.)*"'
_IN_SINGLE_QUOTES = r"'(?:[^'\\]|\\.)*'"
_WORD = re.compile(r"\w")
_MOSTLY = 0.8
_COUNT = r"([0-9]{1,4}(?:[.,][0-9]{1,3})?)"
_COUNTED = re.compile(rf"(?i){_COUNT} ?[x×*] +(\D.*)|(.*\S) +\(?[x×*] ?{_COUNT}\)?")
_UNITS = "[0-9]{1,4}(?:[.][0-9]{1,3})? ?[x×*] "
_BARELY_COUNTED = re.compile(rf"{_COUNT} +(\S.*)|(.*\S)(?: ?\(|: ?){_COUNT}\)?")


def with_count(part: object, is_bare: bool = False) -> tuple[float | None, object]:
    """Split "2 x tea" or "tea (x2)" into the units and the item; if bare, "2 tea" or "tea (2)"."""
    form = _BARELY_COUNTED if is_bare else _COUNTED
    if not (isinstance(part, str) and (found := form.fullmatch(part))):
        return None, part
    return float((found[1] or found[4]).replace(",", ".")), unquoted(found[2] or found[3], ",")


def evident_separator(cells: Sequence[str]) -> str | None:
    """Judge distinct cells. Parts of a list recur, and unlike those of a name, change places."""
    bracketed = [cell for cell in cells if re.match(_BRACKETED, cell)]
    is_list = any(re.search("""^.['"]|,""", cell) for cell in bracketed)
    if is_list and len(bracketed) >= _MOSTLY * len(cells):
        return BRACKETS
    for separator in _SEPARATORS:
        if not any(separator in cell for cell in cells):
            continue
        parts = (filter(_WORD.search, cell.split(separator)) for cell in cells)
        rows = [[with_count(part.strip())[1] for part in own] for own in parts]
        lists = [row for row in rows if len(row) > 1]
        uses = Counter(part for row in rows for part in set(row))
        places: dict[object, set[int]] = {}
        for row in rows:
            for place, part in enumerate(row):
                places.setdefault(part, set()).add(place if len(row) > 1 else -1)
        n_recurring = sum(any(uses[part] > 1 for part in row) for row in lists)
        n_wandering = sum(any(len(places[part]) > 1 for part in row) for row in lists)
        are_common = lists and 5 * len(lists) >= len(rows)
        if are_common and min(2 * n_recurring, 4 * n_wandering) >= len(lists):
            return separator
    return None


def are_no_names(cells: Sequence[str], n_rows: int, separator: str) -> bool:
    """Whether distinct cells, from so many rows with several parts, cannot be a catalogue's names.

    Names recur whole, and keep the order of their parts.
    """
    rows = [[part.strip() for part in cell.split(separator)] for cell in cells]
    lists = {tuple(row) for row in rows if len(row) > 1}
    is_reordered = len(set(map(frozenset, lists))) < len(lists)
    return is_reordered or len(lists) >= min(_MOSTLY * n_rows, 2 * len(set(chain(*rows))))


def likeliest_separator(cells: Sequence[str]) -> str:
    """For cells that the user says are lists."""
    if evident := evident_separator(cells):
        return evident
    for separators in (_SEPARATORS, _RARER_SEPARATORS):
        uses = {mark: sum(mark in cell for cell in cells) for mark in separators}
        if any(uses.values()):
            return max(uses, key=uses.__getitem__)
    return ","


def split(cells: Sequence[str], separator: str) -> pl.Series:
    """Return each cell's parts. Those in quotes keep them, for `unquoted`."""
    texts, quoted = pl.Series(cells, dtype=pl.String), _IN_DOUBLE_QUOTES
    # Where each part begins with its units, names may hold the separator. "1 x" must be among
    # them, as a list may otherwise give only the larger numbers.
    has_units = separator != BRACKETS and texts.str.contains(f"^{_UNITS}").all()
    if has_units and texts.str.contains(r"\b1 ?[x×*] ").any():
        parts = (re.split(rf"{re.escape(separator)}\s*(?={_UNITS})", cell) for cell in cells)
        return pl.Series(list(parts), dtype=pl.List(pl.String))
    if separator != BRACKETS and len(separator) > 1:
        return texts.str.split(separator)
    mark = "," if separator == BRACKETS else rf"\x{{{ord(separator):x}}}"
    after = rf"\s*(?:{mark}|$)"
    if separator == BRACKETS:
        texts = texts.str.replace(_BRACKETED, "${1}${2}${3}${4}")
        quoted, after = f"{quoted}|{_IN_SINGLE_QUOTES}", rf"(?:{after}|\s+)"  # NumPy has no commas
    return texts.str.extract_all(rf"(?s)(?:{quoted}){after}|[^{mark}\s][^{mark}]*")


def unquoted(part: str, separator: str) -> str | None:
    is_literal = separator == BRACKETS
    if part[0] in "\"'":
        part = part.removesuffix("," if is_literal else separator).rstrip()
    if len(part) < 2 or part[0] != part[-1] or part[0] not in ("\"'" if is_literal else '"'):
        return None if is_literal and part in ("None", "null", "NULL", "nan") else part
    if "\\" in part:
        for parse in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError), warnings.catch_warnings(action="ignore"):
                return str(parse(part)).encode().decode()  # refuses half a character
    return part[1:-1]
