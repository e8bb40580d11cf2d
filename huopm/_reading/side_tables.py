"""Tables about items, of profits or of products: opening one, and finding its key."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Int32s, Item, canonical
from huopm._model.wording import listed
from huopm._reading.coding.coded import Coded
from huopm._reading.columns import headers
from huopm._reading.columns.sample import MOSTLY
from huopm._reading.formats.delimited import DelimitedGrid
from huopm._reading.formats.detect import is_json
from huopm._reading.formats.excel import Workbook
from huopm._reading.formats.jsonl import JsonGrid
from huopm._reading.formats.parquet import ParquetGrid
from huopm._reading.options import Options
from huopm._reading.tables.grid import Grid
from huopm._reading.tables.series import numbered_series
from huopm._reading.text.encoding import as_utf8
from huopm._reading.text.source import binary_format
from huopm._reading.values import MISSING

T = TypeVar("T")

_KEY_COLUMNS = WeakKeyDictionary[Grid, dict[str, tuple[Coded, pl.Series, bool]]]()
_PADDED = r"^-?0[0-9]+$|^-?[0-9]+\.0+$"


def side_grids(source: Any, encoding: str | None) -> list[Grid]:
    """Open a frame, or a file's bytes. A workbook gives its visible sheets."""
    if not isinstance(source, bytes):
        from huopm._reading.formats.frame import frame_grid

        return [frame_grid(source)]
    kind = binary_format(source)
    if kind == "parquet":
        return [ParquetGrid(source)]
    if kind == "excel":
        return [grid for grid, _ in Workbook(source).usable_sheets(Options(), id)]
    text = as_utf8(source, encoding)[0]
    if not re.search(rb"\S", text):
        return []
    return [JsonGrid(text) if is_json(text) else DelimitedGrid(text, Options())]


def examined(grids: Sequence[Grid], examine: Callable[[Grid], T]) -> T:
    """Take the first sheet that will do."""
    faults = []
    for grid in grids:
        try:
            return examine(grid)
        except InputError as error:
            faults.append(f"{grid.origin[0]}: {error}" if len(grids) > 1 else str(error))
    raise InputError("; ".join(faults[:3]) or "it is empty")


class Match(NamedTuple):
    """Where the items stand in a table."""

    column: str
    keys: Coded
    item_rows: Int32s  # the first row of each item, or MISSING
    first_rows: Int32s  # for each row, the first with its key

    @property
    def n_found(self) -> int:
        return int(np.count_nonzero(self.item_rows != MISSING))


class Matcher:
    """As text, 007 and 7 differ. They are the same where either side stores them as numbers."""

    def __init__(
        self,
        items: Sequence[Item],
        ignore_case: bool = False,
        stores_numbers: Callable[[], bool] = bool,
    ) -> None:
        self._items, self._ignore_case, self._stores_numbers = items, ignore_case, stores_numbers
        self._texts, self._are_texts = _as_texts(items)

    def match(self, grid: Grid, name: str, keys: Coded | None = None) -> Match:
        keys, texts, are_texts = key_column(grid, name) if keys is None else _with_texts(keys)
        texts = pl.concat([self._texts, texts], rechunk=True)
        if texts.str.contains(_PADDED).any() and (
            not (are_texts and self._are_texts)
            or self._stores_numbers()
            or grid.stores_numbers(name)
        ):
            texts = texts.str.replace(r"^(-?)0*([0-9]+)(?:\.0+)?$", "${1}${2}")
        if self._ignore_case or (texts.str.len_bytes() != texts.str.len_chars()).any():
            folded = map(str.casefold, texts.to_list()) if self._ignore_case else texts.to_list()
            texts = pl.Series(list(map(canonical, folded)), dtype=pl.String)
        item_codes, key_codes = np.split(numbered_series(texts)[0], [len(self._items)])
        row_codes = np.append(key_codes, np.int32(MISSING))[keys.codes]
        rows = np.arange(len(row_codes), dtype=np.int32)
        first_row = np.full(len(texts) + 1, MISSING, np.int32)
        first_row[row_codes[::-1]] = rows[::-1]
        first_rows = np.where(row_codes == MISSING, rows, first_row[row_codes])
        return Match(name, keys, first_row[item_codes], first_rows)

    def best_match(self, grid: Grid, likely: str | None = None) -> Match:
        """Find the column that holds the items. One that is called a key needs half as many."""
        named = [
            name for name in grid.names if likely and headers.plain(name) == headers.plain(likely)
        ]
        named += likely_keys(grid)
        best, most = None, 0 if self._items else -1
        for name in dict.fromkeys([*named, *grid.names]):
            with suppress(InputError):  # such as a column of lists
                match = self.match(grid, name)
                if (merit := match.n_found * (2 if name in named else 1)) > most:
                    best, most = match, merit
            if best and best.n_found >= MOSTLY * len(self._items):
                break
        if best is None:
            raise InputError(
                f"none of its columns {listed(grid.names, 40)} holds the items, such as"
                f" {listed(self._items, 3)}"
            )
        return best


def key_column(grid: Grid, name: str) -> tuple[Coded, pl.Series, bool]:
    """Read a column once, however many files' items are looked up in it."""
    columns = _KEY_COLUMNS.setdefault(grid, {})
    if name not in columns:
        columns[name] = _with_texts(grid.load([name]).columns[name])
    return columns[name]


def likely_keys(grid: Grid) -> list[str]:
    return list(chain(*headers.proposed(grid.names, (*headers.ITEM_ROLES, "id, number"))))


def _with_texts(keys: Coded) -> tuple[Coded, pl.Series, bool]:
    return keys, *_as_texts(keys.distinct)


def _as_texts(cells: Sequence[Any]) -> tuple[pl.Series, bool]:
    """Also tell whether they all were text."""
    kinds = set(map(type, cells))
    if kinds == {int}:
        with suppress(OverflowError):
            return pl.Series(np.array(cells, np.int64)).cast(pl.String), False
    return pl.Series(
        cells if kinds <= {str} else list(map(str, cells)), dtype=pl.String
    ), kinds <= {str}
