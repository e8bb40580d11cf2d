"""Files that are no sales: saved results, whole or only their items, and lists of items."""

import io
import re
from contextlib import nullcontext, suppress
from itertools import compress, pairwise
from typing import Any

import numpy as np
import polars as pl

from huopm._base.arrays import offsets_of
from huopm._base.errors import InputError, concerning
from huopm._base.lookup import Finder
from huopm._base.notes import Note
from huopm._base.pickling import fields_of
from huopm._base.threads import check_polars_can_run
from huopm._base.types import Bools, Item
from huopm._base.wording import FORMULA_START, counted, from_cell, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.encoding import as_utf8
from huopm._reading.cells.keywords import as_amount
from huopm._reading.converting import likely_amounts
from huopm._reading.infer.side_tables import first_that_serves
from huopm._reading.plan import Plan
from huopm._reading.sources.file_bytes import Source, binary_format, load
from huopm._reading.sources.files import side_tables
from huopm._reading.sources.rust_panics import as_input_error
from huopm._reading.sources.spmf import item_names
from huopm._reading.table import Table
from huopm._table.patterns import PatternTable
from huopm._table.storage import KEY, saved_state
from huopm._table.text_files import SPMF_TYPES

DAMAGED = "the file is damaged, or was changed after it was saved"
_DEFUSED = re.compile(f"^'(?={FORMULA_START})")
_SPMF_SIGN = re.compile(rb'(?m)^[^,"\n]*?(?:#SUP: *[0-9]|@FILETYPE="[\w ]*utility-occupancy)')
_SPMF_ROW = re.compile(
    rb"((?:[0-9]{1,19}[ \t]+)+)#SUP: *([1-9][0-9]{0,9})\s+#UO: *([0-9]+\.?[0-9]*(?:[eE]-?[0-9]+)?)"
)
_NOISE = 1e-9  # by which SPMF's own sums can pass 1


def saved_result(source: Source) -> tuple[str, dict[str, Any]]:
    """Return the name of the result's class, and the fields of its table."""
    data = load(source)[:]
    if binary_format(data) != "parquet":
        if (patterns := _spmf_patterns(data)) is None:
            raise InputError(
                "the file is no saved result. Only Parquet holds a whole one, as from"
                ' write("result.parquet"); results in SPMF format load too. Sales go to huopm.read'
            )
        return patterns.result, fields_of(patterns)
    check_polars_can_run()
    with as_input_error(DAMAGED):
        if KEY in (metadata := pl.read_parquet_metadata(io.BytesIO(data))):
            return saved_state(pl.read_parquet(data), metadata)
        has_items = {"items", "count"} <= pl.read_parquet_schema(data).keys()
    raise InputError(
        "the file is no saved result: it has the columns of one, but not the rest. Another program,"
        " or a huopm without load, wrote it. huopm.compare takes its frame as patterns"
        if has_items
        else "the file is no saved result. If it holds sales, give it to huopm.read"
    )


def saved_patterns(source: Source) -> PatternTable | list[tuple[Item, ...]]:
    """The patterns of a result in any format, to be counted in other baskets."""
    with concerning("patterns"):
        if (patterns := _spmf_patterns(data := load(source)[:])) is not None:
            return patterns
        return list(dict.fromkeys(first_that_serves(side_tables(data, None), _itemsets)))


def listed_items(path: str, finder: Finder) -> tuple[list[Item], Note]:
    """The known items of a file with one a line, or of the column of a table that has most."""
    with concerning(path):
        data = load(path)
        lists: dict[str, list[Any]] = {}
        if not binary_format(data):
            lists[""] = [line.strip() for line in as_utf8(data, None).whole().decode().split("\n")]
        with suppress(InputError) if lists else nullcontext():  # a list need not be a table
            for table in side_tables(data, None):
                is_in_stock, why = _in_stock(table)
                if why:  # and so the file is a table
                    lists.pop("", None)
                for name in table.names:  # which is an item too, if there is no header
                    cells = compress(_column(table, name), is_in_stock)
                    lists[f", in its column {quoted(name)}{why}"] = [name, *cells]
        known = {where: _known(cells, finder) for where, cells in lists.items()}
        where = max(known, key=lambda where: len(known[where]), default="")
        if not known.get(where):
            raise InputError(
                "it names no item of the sales that is in stock. Give a code or a name on each line"
            )
    found = counted(len(known[where]), "item")
    return known[where], Note(f"Offering only the {found} of the sales that {path} lists{where}.")


def _known(cells: list[Any], finder: Finder) -> list[Item]:
    items = [cell for cell in dict.fromkeys(cells) if type(cell) in (int, str)]
    return [item for item in dict.fromkeys(finder.at_level(items)) if finder.codes([item])]


def _in_stock(table: Table) -> tuple[Bools, str]:
    """Mark the rows whose stock is above 0, or is not tracked. Also say by which column."""
    for name in headers.best(table.names, (*headers.STOCKS, *headers.QUANTITIES))[:1]:
        is_out = likely_amounts(table, name, Plan()) <= 0
        is_out |= table[name].cells.where(lambda cell: as_amount(cell) == 0)
        return ~is_out, f", and has in stock by {quoted(name)}"
    return np.ones(len(table), np.bool_), ""


def _spmf_patterns(data: bytes) -> PatternTable | None:
    """None for any other file. Such a result does not say how many baskets there were."""
    if binary_format(data) or not _SPMF_SIGN.search(data.replace(b"\0", b"")):  # UTF-16 has those
        return None
    text = as_utf8(data, None).whole()
    rows = sorted(
        _spmf_row(line, number)
        for number, line in enumerate(map(bytes.strip, text.split(b"\n")), 1)
        if line and not line.startswith((b"#", b"%", b"@"))
    )
    kinds = (kind for kind, start in SPMF_TYPES.items() if f'@FILETYPE="{start} '.encode() in text)
    return PatternTable.extending(
        PatternTable.of([items for *_, items in rows]),
        counts=-np.array([row[1] for row in rows], np.int64),
        occupancies=-np.array([row[0] for row in rows], np.float64),
        names=item_names(text),
        kind=next(kinds, "all"),
    )


def _spmf_row(line: bytes, number: int) -> tuple[float, int, int, list[int]]:
    """It sorts into the order of a result."""
    match = _SPMF_ROW.fullmatch(line)
    if not match or float(match[3]) > 1 + _NOISE:
        raise InputError(
            f"line {number:,}: {quoted(line)} is no pattern such as 1 3 #SUP: 4 #UO: 0.62. The file"
            " is damaged, or is the result of another algorithm"
        )
    items = sorted(set(map(int, match[1].split())))
    return -min(round(float(match[3]), 12), 1.0), -int(match[2]), len(items), items


def _itemsets(table: Table) -> list[tuple[Item, ...]]:
    if "items" in table.names and table["items"].is_lists:
        lengths, parts = table["items"].lists()
        items = parts.cells.cells_at()
        rows = [items[start:stop] for start, stop in pairwise(offsets_of(lengths).tolist())]
    elif names := [name for name in table.names if re.fullmatch("(?i)item_[0-9]+", name)]:
        rows = list(map(list, zip(*(_column(table, name) for name in names), strict=True)))
    else:
        raise InputError(
            "it has no column items or item_1. Give a file that huopm wrote with -o, in any"
            " format but table"
        )
    return list(filter(None, (tuple(item for item in row if item is not None) for row in rows)))


def _column(table: Table, name: str) -> list[Item | None]:
    """Undo what made the text harmless. A workbook needed no apostrophes."""
    cells, is_csv = table.cells(name), "separator" in table.origin.settings
    items = [
        from_cell(_DEFUSED.sub("", cell) if is_csv else cell) if isinstance(cell, str) else cell
        for cell in cells.distinct
    ]
    return Coded(cells.codes, items).cells_at()
