"""Finding things among a table's keys, by one rule for products, profits and orders."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np

from huopm._base.errors import InputError
from huopm._base.types import Floats, Int32s, Int64s, canonical
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells.coded import (
    Coded,
    as_array,
    first_appearances,
    first_rows,
    looked_up,
    types_among,
)
from huopm._reading.cells.values import MISSING

_PADDED = re.compile(r"(-?)0*([0-9]+)(?:\.0+)?")


class Keys:
    """Distinct cells to be looked up in.

    7 is "7". As text, 007 is not 7, unless one side stores its cells as numbers.
    A key that is one item as it stands serves no other item as a number.
    With `ignore_case` None, letter case is ignored only for what is not found as it is spelled.
    """

    def __init__(
        self,
        keys: Sequence[Any],
        ignore_case: bool | None,
        stores_numbers: Callable[[], bool] = bool,
    ) -> None:
        self._ignore_case, self._stores_numbers = ignore_case, stores_numbers
        self._spelled, self._kinds = self._spellings(keys)
        self._numbers = _distinct_numbers(self._spelled, self._kinds)

    @cached_property
    def _first(self) -> dict[Any, int]:
        return _first_positions(self._spelled)

    def firsts(self) -> Int32s:
        """For each key, the position of the first that means the same."""
        if self._numbers is not None or len(self._first) == len(self._spelled):
            return np.arange(len(self._spelled), dtype=np.int32)
        return _positions(self._first, self._spelled)

    def find(self, items: Sequence[Any], stores_numbers: Callable[[], bool] = bool) -> Int32s:
        """Each item's position among the keys, or MISSING."""
        spelled, kinds = self._spellings(items)
        if self._numbers is not None and (numbers := as_array(spelled)) is not None:
            both = np.concatenate([self._numbers, numbers])
            if both.min(initial=0) >= 0:  # as -1 would pass for a missing cell
                codes = first_appearances(both)[0][len(self._spelled) :]
                return np.where(codes < len(self._spelled), codes, np.int32(MISSING))
        found = _positions(self._first, spelled)
        if len(kinds | self._kinds) > 1:
            found = self._completed(found, spelled, str)
        if self._ignore_case is None and str in kinds and (found == MISSING).any():
            keys = _first_positions([str(key).casefold() for key in self._spelled])
            folded = _positions(keys, [str(item).casefold() for item in spelled])
            found = np.where(found == MISSING, folded, found)
        if (found == MISSING).any():
            as_numbers = self._completed(found, spelled, _as_number)
            if (as_numbers != found).any() and (
                kinds | self._kinds != {str} or stores_numbers() or self._stores_numbers()
            ):
                return as_numbers
        return found

    def _completed(
        self, found: Int32s, items: Sequence[Any], spell: Callable[[Any], str]
    ) -> Int32s:
        is_free = np.ones(len(self._spelled) + 1, np.bool_)
        is_free[found] = False
        free, lacking = np.flatnonzero(is_free[:-1]), np.flatnonzero(found == MISSING)
        keys = _first_positions([spell(self._spelled[at]) for at in free.tolist()])
        more = _positions(keys, [spell(items[at]) for at in lacking.tolist()])
        found = found.copy()
        found[lacking] = np.append(free, MISSING)[more]
        return found

    def _spellings(self, cells: Sequence[Any]) -> tuple[Sequence[Any], set[type]]:
        kinds = types_among(cells)
        is_plain = kinds == {str} and not self._ignore_case and "".join(cells).isascii()
        if is_plain or str not in kinds:
            return cells, kinds
        fold: Callable[[str], str] = str.casefold if self._ignore_case else str
        return [canonical(fold(c)) if isinstance(c, str) else c for c in cells], kinds


class Match(NamedTuple):
    """Where the things sought stand in a table."""

    column: str
    keys: Coded
    rows: Int32s  # the first row of each thing, or MISSING
    first_rows: Int32s  # for each row, the first with its key

    @classmethod
    def of(cls, column: str, cells: Coded, keys: Keys, found: Int32s) -> Self:
        rows = np.arange(len(cells.codes), dtype=np.int32)
        row_of = first_rows(cells.codes, len(cells.distinct))
        firsts = looked_up(row_of[keys.firsts()], cells.codes)
        return cls(column, cells, looked_up(row_of, found), np.where(firsts < 0, rows, firsts))

    @property
    def n_found(self) -> int:
        return int(np.count_nonzero(self.rows != MISSING))

    @property
    def has_repeats(self) -> bool:
        return bool((self.first_rows != np.arange(len(self.first_rows))).any())

    def refuse_conflicts(self, column: str, cells: Int32s | Floats, noun: str = "code") -> None:
        filled = np.nan_to_num(cells, nan=-np.inf)
        rows = np.flatnonzero(filled != filled[self.first_rows])
        if keys := [self.keys.at(row) for row in np.unique(self.first_rows[rows]).tolist()]:
            raise InputError(
                f"{counted(len(keys), noun)} in {quoted(self.column)} listed twice with different"
                f" cells in {quoted(column)}: {listed(keys)}"
            )


def _distinct_numbers(cells: Sequence[Any], kinds: set[type]) -> Int64s | None:
    """Most codes are distinct whole numbers, which NumPy matches far sooner than a dict does."""
    with suppress(OverflowError, ValueError):
        if kinds == {str} and "".join(cells).isdecimal():
            numbers = np.fromiter(map(int, cells), np.int64, len(cells))
            return numbers if len(first_appearances(numbers)[1]) == len(cells) else None
    return as_array(cells)


def _as_number(cell: Any) -> str:
    text = str(cell)
    padded = (text[:1] in "-0" or "." in text) and _PADDED.fullmatch(text)
    return padded[1] + padded[2] if padded else text


def _first_positions(cells: Sequence[Any]) -> dict[Any, int]:
    return dict(zip(reversed(cells), range(len(cells) - 1, -1, -1), strict=True))


def _positions(positions: dict[Any, int], cells: Sequence[Any]) -> Int32s:
    return np.fromiter(map(positions.get, cells, repeat(MISSING)), np.int32, len(cells))
