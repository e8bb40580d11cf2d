"""Columns once they are read: as dates, or as distinct values and a code per row."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from huopm._base.arrays import gathered
from huopm._base.types import Bools, Days, Int32s, Int64s, Ints, NDArray
from huopm._reading.cells.values import MISSING, NULL_WORDS, is_missing

MINUTES_A_DAY = 1440
NO_TIME = -1

try:
    from huopm._reading.cells.numbering import first_appearances as first_appearances
except ImportError:
    from huopm._reading.cells.numbering_fallback import first_appearances as first_appearances

_NEVER_EMPTY = {int, date, datetime}
BLANKS = " \t\n\r\x0b\x0c\xa0\u2009\u202f\u3000\u200b\ufeff"
EMPTY_CELLS = "", r"\N", r"\\N"  # a database's null, which Snowflake escapes once more


class Integers(list[Any]):
    """A list that is never changed, and keeps the array that it came from for whoever needs one."""

    def __init__(self, array: Int64s) -> None:
        super().__init__(array.tolist())
        self.array = array


def types_among(cells: Sequence[Any]) -> set[type]:
    return {int} if isinstance(cells, Integers) else set(map(type, cells))


def as_array(cells: Sequence[Any]) -> Int64s | None:
    """If they are all integers, and fit."""
    if isinstance(cells, Integers):
        return cells.array
    with suppress(OverflowError):
        return np.array(cells, np.int64) if types_among(cells) == {int} else None
    return None


@dataclass(frozen=True)
class Coded:
    codes: Int32s  # positions in distinct, or MISSING
    distinct: list[Any]  # by first appearance

    @cached_property
    def text(self) -> str:
        """The distinct values run together, so that one search can rule a word out."""
        with suppress(TypeError):
            return "".join(self.distinct)
        return "".join(map(str, self.distinct))

    def at(self, row: int) -> Any:
        return None if self.codes[row] == MISSING else self.distinct[self.codes[row]]

    def cells_at(self, rows: Ints | slice = slice(None)) -> list[Any]:
        """None for an empty cell, and for the row MISSING."""
        codes = self.codes[rows] if isinstance(rows, slice) else looked_up(self.codes, rows)
        return list(map([*self.distinct, None].__getitem__, codes.tolist()))

    def equals(self, value: Any) -> Bools:
        if value not in self.distinct:
            return np.zeros(len(self.codes), np.bool_)
        same: Bools = self.codes == self.distinct.index(value)
        return same

    def among(self, values: Collection[Any]) -> Bools:
        if not values:
            return np.zeros(len(self.codes), np.bool_)
        return self.where(set(values).__contains__)

    def take(self, rows: Int64s) -> "Coded":
        """Keep some rows, and the values that they hold. The row MISSING gives a missing cell."""
        codes, kept = renumbered(self.codes, rows)
        return Coded(codes, [self.distinct[code] for code in kept.tolist()])

    def recoded(self, values: Iterable[Any]) -> "Coded":
        """Replace the distinct values, joining those that become equal."""
        merged = coded_values(values)
        return Coded(looked_up(merged.codes, self.codes), merged.distinct)

    def without_nulls(self, nulls: frozenset[str] = NULL_WORDS) -> "Coded":
        """Take "NULL" and its like as empty."""
        if isinstance(self.distinct, Integers) or nulls.isdisjoint(self.distinct):
            return self
        return self.recoded(None if value in nulls else value for value in self.distinct)

    def as_names(self) -> "Coded":
        """Likewise, but a menu in capitals has a bread called NAN."""
        return self.without_nulls(NULL_WORDS - {"NAN"})

    def where(self, test: Callable[[Any], object]) -> Bools:
        """Mark the rows whose value passes a test. An empty one never does."""
        passes = np.array([bool(test(value)) for value in self.distinct], bool)
        return by_row(passes, False, self.codes)

    def placed(self, place: Callable[[int], str]) -> Callable[[int], str]:
        """Turn the place of a row into the place of a distinct value."""
        codes = self.codes
        return lambda code: place(int((codes == code).argmax()))


def renumbered(codes: Int32s, rows: Int64s) -> tuple[Int32s, Int32s]:
    """Return some rows' codes by first appearance among them, and the old code of each new one."""
    codes = codes[rows] if len(codes) else np.full(len(rows), MISSING, np.int32)
    codes[rows == MISSING] = MISSING
    new_codes, firsts = first_appearances(codes.astype(np.int64))
    return new_codes, codes[firsts]


def first_rows(codes: Int32s, n_codes: int) -> Int32s:
    """Where each code first comes, or MISSING."""
    firsts = np.full(n_codes + 1, MISSING, np.int32)
    firsts[codes[::-1]] = np.arange(len(codes), dtype=np.int32)[::-1]
    return firsts[:-1]


def looked_up(values: Int32s, positions: Ints) -> Int32s:
    """As `values[positions]`, where MISSING gives MISSING."""
    return by_row(values, np.int32(MISSING), positions)


def by_row(values: NDArray[Any], missing: Any, codes: Int32s) -> NDArray[Any]:
    """Each row's value, on all cores."""
    return gathered(np.append(values, missing), codes, n_threads=None)


def coded_values(values: Iterable[Any]) -> Coded:
    """Strip text, and take what is empty as missing."""
    cells = list(values)
    distinct = tidy = list(dict.fromkeys(cells))
    kinds = set(map(type, distinct))
    if kinds == {str}:
        tidy = [None if cell.isspace() else cell.strip(BLANKS) or None for cell in distinct]
    elif not kinds <= _NEVER_EMPTY:
        stripped = (cell.strip(BLANKS) if isinstance(cell, str) else cell for cell in distinct)
        tidy = [None if is_missing(cell) else cell for cell in stripped]
    code_of, nulls = dict.fromkeys(tidy, MISSING), frozenset(EMPTY_CELLS)
    kept = [cell for cell in code_of if cell is not None and cell not in nulls]
    code_of.update(zip(kept, range(len(kept)), strict=True))
    if tidy is not distinct:
        code_of = dict(zip(distinct, map(code_of.__getitem__, tidy), strict=True))
    return Coded(np.fromiter(map(code_of.__getitem__, cells), np.int32, len(cells)), kept)


def coded_numbers(numbers: NDArray[np.integer[Any]]) -> Coded:
    """Code integers, of which MISSING is missing."""
    codes, firsts = first_appearances(np.ascontiguousarray(numbers, np.int64))
    return Coded(codes, Integers(numbers[firsts].astype(np.int64)))


def numbered_rows(first: Int32s, *others: NDArray[Any]) -> Int32s:
    """Equal rows of some columns get equal numbers. Here MISSING is a cell like any other."""
    for column in others:
        codes = first_appearances(np.ascontiguousarray(column, np.int64))[0] + 1
        first = first_appearances(first.astype(np.int64) * (len(codes) + 1) + codes)[0]
    return first


def combined(columns: list[Coded]) -> Coded:
    """Code the rows' tuples. A row with any part missing is missing. One column stays as it is."""
    if len(columns) == 1:
        return columns[0]
    key = columns[0].codes
    for column in columns[1:]:
        pairs = key.astype(np.int64) * len(column.distinct) + column.codes
        pairs[(key == MISSING) | (column.codes == MISSING)] = MISSING
        key, firsts = first_appearances(pairs)
    parts = [[part.distinct[code] for code in part.codes[firsts].tolist()] for part in columns]
    return Coded(key, list(zip(*parts, strict=True)))


def stacked(columns: Sequence[Coded]) -> Coded:
    """One column below another. Beside one that holds only text, numbers become text."""
    values = list(chain.from_iterable(column.distinct for column in columns))
    if any(set(map(type, column.distinct)) == {str} for column in columns):
        values = list(map(str, values))
    merged = coded_values(values)
    new_codes = np.split(merged.codes, np.cumsum([len(column.distinct) for column in columns]))
    codes = map(looked_up, new_codes, (column.codes for column in columns))
    return Coded(np.concatenate(list(codes)), merged.distinct)


class Moments(NamedTuple):
    days: Days  # NaT where a cell has none
    minutes: Int64s  # since midnight, or NO_TIME
    other_days: Days | None = None  # with the month first, if the whole column reads both ways
    is_month_first: bool | None = None  # if some cell shows it

    @classmethod
    def of(cls, times: Days) -> "Moments":
        days = times.astype("datetime64[D]")
        minutes = (times.astype("datetime64[m]") - days).astype(np.int64)
        return cls(days, np.where(np.isnat(days), NO_TIME, minutes))

    def likeliest_days(self) -> Days:
        """If they read both ways, and ascend with the month first, then that is the way."""
        others = self.other_days
        return others if others is not None and (others[1:] >= others[:-1]).all() else self.days

    def take(self, codes: Ints) -> "Moments":
        """The code -1 gives neither day nor time."""
        no_day = np.datetime64("NaT", "D")
        others = None if self.other_days is None else np.append(self.other_days, no_day)[codes]
        minutes = np.append(self.minutes, NO_TIME)[codes]
        return Moments(np.append(self.days, no_day)[codes], minutes, others, self.is_month_first)


def joined_moments(parts: Sequence[Moments]) -> Moments:
    """Columns that read both ways follow the others, if those agree."""
    days = np.concatenate([part.days for part in parts])
    others = np.concatenate([p.days if p.other_days is None else p.other_days for p in parts])
    minutes = np.concatenate([part.minutes for part in parts])
    orders = {part.is_month_first for part in parts} - {None}
    if len(orders) == 1 or all(part.other_days is None for part in parts):
        return Moments(others if orders == {True} else days, minutes)
    return Moments(days, minutes, others)
