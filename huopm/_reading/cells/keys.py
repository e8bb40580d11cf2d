"""Finding things among a table's keys, by one rule for products, profits and orders."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np

from huopm._base.arrays import marks_at
from huopm._base.errors import InputError
from huopm._base.types import Floats, Int32s, canonical
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells.coded import Coded, as_array, first_appearances, first_rows, looked_up
from huopm._reading.cells.values import MISSING

_PADDED = re.compile(r"(-?)0*([0-9]+)(?:\.0+)?")


def find_keys(
    items: Sequence[Any],
    keys: Sequence[Any],
    ignore_case: bool | None,
    *stores_numbers: Callable[[], bool],
) -> tuple[Int32s, Int32s]:
    """Each item's position among distinct keys, or MISSING; and each key's first of its meaning.

    7 is "7". As text, 007 is not 7, unless one side stores its cells as numbers.
    A key that is one item as it stands serves no other item as a number.
    With `ignore_case` None, letter case is ignored only for what is not found as it is spelled.
    """
    firsts = np.arange(len(keys), dtype=np.int32)
    if (found := _found_as_integers(items, keys)) is not None:
        return found, firsts
    kinds = {*map(type, items), *map(type, keys)}
    if str in kinds:
        items, keys = _spellings(items, ignore_case), _spellings(keys, ignore_case)
    if len(positions := _first_positions(keys)) < len(keys):
        firsts = _positions(positions, keys)

    def completed(found: Int32s, spell: Callable[[Any], str], may_share: bool = False) -> Int32s:
        if len(lacking := np.flatnonzero(found == MISSING)):
            free = np.flatnonzero(~marks_at(found, len(keys) + 1)[:-1] | may_share)
            places = _first_positions([spell(keys[at]) for at in free.tolist()])
            found, sought = found.copy(), [spell(items[at]) for at in lacking.tolist()]
            found[lacking] = np.append(free, MISSING)[_positions(places, sought)]
        return found

    found = _positions(positions, items)
    if len(kinds) > 1:
        found = completed(found, str)
    if ignore_case is None and str in kinds:
        found = completed(found, lambda cell: str(cell).casefold(), may_share=True)
    as_numbers = completed(found, _as_number)
    if (as_numbers != found).any() and (kinds != {str} or any(ask() for ask in stores_numbers)):
        return as_numbers, firsts
    return found, firsts


def _found_as_integers(items: Sequence[Any], keys: Sequence[Any]) -> Int32s | None:
    """Most codes are distinct whole numbers, which NumPy matches far sooner than a dict does."""
    if (sought := as_array(items)) is None:
        return None
    numbers = as_array(keys)
    with suppress(OverflowError, TypeError, ValueError):
        if numbers is None and "".join(keys).isdecimal():
            numbers = np.fromiter(map(int, keys), np.int64, len(keys))
    if numbers is None or (both := np.append(numbers, sought)).min() < 0:  # -1 would be MISSING
        return None
    own, found = np.split(first_appearances(both)[0], [len(keys)])
    are_distinct = own[-1] == len(keys) - 1
    return np.where(found < len(keys), found, np.int32(MISSING)) if are_distinct else None


def _spellings(cells: Sequence[Any], ignore_case: bool | None) -> Sequence[Any]:
    with suppress(TypeError):
        if not ignore_case and "".join(cells).isascii():
            return cells
    fold: Callable[[str], str] = str.casefold if ignore_case else str
    return [canonical(fold(cell)) if isinstance(cell, str) else cell for cell in cells]


class Match(NamedTuple):
    """Where the things sought stand in a table."""

    column: str
    keys: Coded
    rows: Int32s  # the first row of each thing, or MISSING
    first_rows: Int32s  # for each row, the first with its key

    @classmethod
    def of(cls, column: str, cells: Coded, found: Int32s, firsts: Int32s) -> Self:
        """Take what `find_keys` says of the distinct cells."""
        rows = np.arange(len(cells.codes), dtype=np.int32)
        row_of = first_rows(cells.codes, len(cells.distinct))
        firsts = looked_up(row_of[firsts], cells.codes)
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


def _as_number(cell: Any) -> str:
    text = str(cell)
    padded = (text[:1] in "-0" or "." in text) and _PADDED.fullmatch(text)
    return padded[1] + padded[2] if padded else text


def _first_positions(cells: Sequence[Any]) -> dict[Any, int]:
    return dict(zip(reversed(cells), range(len(cells) - 1, -1, -1), strict=True))


def _positions(positions: dict[Any, int], cells: Sequence[Any]) -> Int32s:
    return np.fromiter(map(positions.get, cells, repeat(MISSING)), np.int32, len(cells))
