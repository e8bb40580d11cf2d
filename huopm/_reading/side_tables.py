"""Tables about items, of profits or of products: opening one, and finding its key."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import repeat
from typing import Any, TypeVar

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Int32s, Item, canonical
from huopm._model.wording import listed
from huopm._reading.coding.coded import Coded
from huopm._reading.columns import headers
from huopm._reading.columns.sample import MOSTLY
from huopm._reading.formats.delimited import DelimitedGrid
from huopm._reading.formats.detect import is_json
from huopm._reading.formats.excel import Workbook
from huopm._reading.formats.frame import frame_grid
from huopm._reading.formats.jsonl import JsonGrid
from huopm._reading.formats.parquet import ParquetGrid
from huopm._reading.options import Options
from huopm._reading.tables.grid import Grid
from huopm._reading.text.encoding import as_utf8
from huopm._reading.text.source import binary_format
from huopm._reading.values import MISSING

T = TypeVar("T")

_ITEMS_TRIED = 500


def examined(source: Any, encoding: str | None, examine: Callable[[Grid], T]) -> T:
    """Examine a frame, or a file's bytes. Of a workbook, the first sheet that will do is taken."""
    if not isinstance(source, bytes):
        return examine(frame_grid(source))
    kind = binary_format(source)
    if kind == "parquet":
        return examine(ParquetGrid(source))
    if kind == "excel":
        for _, result in Workbook(source).usable_sheets(Options(), examine):
            return result
        raise InputError("the workbook is empty")
    text = as_utf8(source, encoding)[0]
    return examine(JsonGrid(text) if is_json(text) else DelimitedGrid(text, Options()))


def rows_of(items: Sequence[Item], keys: Coded, ignore_case: bool = False) -> Int32s:
    """Return the code in `keys` of each item, or MISSING.

    As text, 007 and 7 differ. They are the same where either side stores them as numbers.
    """
    found = _positions(items, keys.distinct)
    if (found == MISSING).any():
        as_numbers = not all(type(side[0]) is str for side in (items, keys.distinct) if side)
        missing = np.flatnonzero(found == MISSING)
        loose = partial(_loosely, as_numbers=as_numbers, ignore_case=ignore_case)
        found[missing] = _positions(
            [loose(items[at]) for at in missing.tolist()], list(map(loose, keys.distinct))
        )
    return found


def _positions(wanted: Sequence[Any], among: Sequence[Any]) -> Int32s:
    position_of = dict(zip(reversed(among), reversed(range(len(among))), strict=True))
    return np.fromiter(map(position_of.get, wanted, repeat(MISSING)), np.int32, len(wanted))


def _loosely(cell: Any, *, as_numbers: bool, ignore_case: bool) -> Any:
    if not isinstance(cell, str):
        return cell
    if as_numbers and re.fullmatch(r"-?[0-9]{1,99}(?:\.0+)?", cell):
        return int(cell.partition(".")[0])
    return canonical(cell.casefold() if ignore_case else cell)


def key_column(grid: Grid, items: Sequence[Item] | None, ignore_case: bool = False) -> str:
    """The column that holds most of the items. Between equals, or with none, names decide."""
    named = [
        name
        for tier in headers.proposed(grid.names, (*headers.ITEM_ROLES, "id, number"))
        for name in tier
    ]
    names = list(dict.fromkeys([*named, *grid.names]))
    if not items:
        return names[0]
    some = items[:: len(items) // _ITEMS_TRIED + 1]
    best, most = None, 0
    for name in names:
        with suppress(InputError):  # such as a column of lists
            keys = grid.load([name]).columns[name]
            n_found = int(np.count_nonzero(rows_of(some, keys, ignore_case) != MISSING))
            best, most = (name, n_found) if n_found > most else (best, most)
        if most >= MOSTLY * len(some):
            break
    if best is None:
        raise InputError(
            f"none of its columns {listed(grid.names, 40)} holds the items, such as"
            f" {listed(items, 3)}"
        )
    return best
