"""Tables about items, of profits or of products: opening one, and finding its key."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl

from huopm._model.errors import InputError
from huopm._model.types import Int32s, Item, canonical
from huopm._model.wording import listed
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.encoding import as_utf8
from huopm._reading.cells.series import numbered_series
from huopm._reading.cells.values import MISSING
from huopm._reading.columns.sample import MOSTLY
from huopm._reading.options import Options
from huopm._reading.sources.content import binary_format
from huopm._reading.sources.delimited import DelimitedGrid
from huopm._reading.sources.detect import is_json
from huopm._reading.sources.excel import Workbook
from huopm._reading.sources.jsonl import JsonGrid
from huopm._reading.sources.parquet import ParquetGrid
from huopm._reading.tables.grid import Grid

T = TypeVar("T")

_PADDED = r"^-?0[0-9]+$|^-?[0-9]+\.0+$"


def side_grids(source: Any, encoding: str | None) -> list[Grid]:
    """Open a frame, or a file's bytes. A workbook gives its visible sheets."""
    if not isinstance(source, bytes):
        from huopm._reading.sources.frames import frame_grid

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
        self._series, self._are_texts = _as_series(items)

    def match(self, grid: Grid, name: str, keys: Coded | None = None) -> Match:
        keys = keys or grid.load([name]).columns[name]
        spellings = self._spellings(*_as_series(keys.distinct), partial(grid.stores_numbers, name))
        item_codes, key_codes = np.split(numbered_series(spellings)[0], [len(self._items)])
        row_codes = np.append(key_codes, np.int32(MISSING))[keys.codes]
        rows = np.arange(len(row_codes), dtype=np.int32)
        first_row = np.full(len(spellings) + 1, MISSING, np.int32)
        first_row[row_codes[::-1]] = rows[::-1]
        first_rows = np.where(row_codes == MISSING, rows, first_row[row_codes])
        return Match(name, keys, first_row[item_codes], first_rows)

    def _spellings(
        self, keys: pl.Series, are_texts: bool, stores_numbers: Callable[[], bool]
    ) -> pl.Series:
        """The items and then the keys, equal where they mean the same."""
        if self._series.dtype == pl.Int64:
            numbers = keys.cast(pl.Int64, strict=False)
            if not numbers.has_nulls():
                return pl.concat([self._series, numbers], rechunk=True)
        texts = pl.concat([self._series.cast(pl.String), keys.cast(pl.String)], rechunk=True)
        if texts.str.contains(_PADDED).any() and (
            not (are_texts and self._are_texts) or self._stores_numbers() or stores_numbers()
        ):
            texts = texts.str.replace(r"^(-?)0*([0-9]+)(?:\.0+)?$", "${1}${2}")
        if self._ignore_case or (texts.str.len_bytes() != texts.str.len_chars()).any():
            folded = map(str.casefold, texts.to_list()) if self._ignore_case else texts.to_list()
            texts = pl.Series(list(map(canonical, folded)), dtype=pl.String)
        return texts

    def best_match(self, grid: Grid, likely: str | None = None) -> Match:
        """Find the column that holds the items. One that is called a key needs half as many."""
        named = [
            name for name in grid.names if likely and headers.plain(name) == headers.plain(likely)
        ]
        named += chain(*headers.proposed(grid.names, (*headers.ITEM_ROLES, "id, number")))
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


def _as_series(cells: Sequence[Any]) -> tuple[pl.Series, bool]:
    """As integers or as text. Also tell whether they all were text."""
    kinds = set(map(type, cells))
    if kinds == {int}:
        with suppress(OverflowError):
            return pl.Series(np.array(cells, np.int64)), False
    return pl.Series(
        cells if kinds <= {str} else list(map(str, cells)), dtype=pl.String
    ), kinds <= {str}
