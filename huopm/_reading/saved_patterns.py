"""The items of patterns that huopm wrote to a file, to be counted in other baskets."""

import re
from itertools import pairwise

from huopm._model.errors import InputError, concerning
from huopm._model.ragged import offsets_of
from huopm._model.types import Item
from huopm._model.wording import FORMULA_START, from_cell
from huopm._reading.cells.values import MISSING
from huopm._reading.infer.side_tables import first_that_serves
from huopm._reading.sources.file_bytes import Source, load
from huopm._reading.sources.files import side_tables
from huopm._reading.table import Table

_DEFUSED = re.compile(f"^'(?={FORMULA_START})")


def saved_itemsets(source: Source) -> list[tuple[Item, ...]]:
    with concerning("patterns"):
        return list(dict.fromkeys(first_that_serves(side_tables(load(source), None), _itemsets)))


def _itemsets(table: Table) -> list[tuple[Item, ...]]:
    if "items" in table.names and table["items"].is_lists:
        lengths, parts = table["items"].lists()
        items = list(map(parts.cells.at, range(len(parts))))
        rows = [items[start:stop] for start, stop in pairwise(offsets_of(lengths).tolist())]
    elif names := [name for name in table.names if re.fullmatch("(?i)item_[0-9]+", name)]:
        rows = list(map(list, zip(*(_column(table, name) for name in names), strict=True)))
    else:
        raise InputError(
            "it has no column items or item_1. Give a file that huopm wrote with -o, as CSV,"
            " JSON Lines, Parquet or Excel"
        )
    return list(filter(None, (tuple(item for item in row if item is not None) for row in rows)))


def _column(table: Table, name: str) -> list[Item | None]:
    """Undo what made the text harmless. A workbook needed no apostrophes."""
    cells, is_csv = table.cells(name), "separator" in table.origin.settings
    items = [
        from_cell(_DEFUSED.sub("", cell) if is_csv else cell) if isinstance(cell, str) else cell
        for cell in cells.distinct
    ]
    return [None if code == MISSING else items[code] for code in cells.codes]
