"""An Excel workbook with the columns of the CSV format. Text is only ever written as text."""

import io
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, pairwise
from shutil import rmtree
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import LimitError, require
from huopm._base.interrupts import removed_on_interrupt
from huopm._base.types import NDArray
from huopm._base.wording import quoted, visible_in_cell
from huopm._table.table import LABEL, SUPPORT, Figure, ResultTable, name_of
from huopm._table.text_columns import width
from huopm._table.text_files import sheet_blocks

MAX_ROWS, MAX_COLUMNS, MAX_TEXT = 1_048_576, 16_384, 32_767
_EXACT_INTEGERS = 10**15  # Excel keeps 15 digits
_WIDEST, _FILTER_BUTTON = 60, 3


def check_installed() -> Any:
    return require("xlsxwriter", "writing a workbook", "excel")


def xlsx_chunks(table: ResultTable) -> Iterator[bytes]:
    xlsxwriter = check_installed()
    used, singles, figures = table.used_items(), table.single_items(), table.figures("sheets")
    groups = {"item": {code: _cell(item) for code, item in used.items()}} if table.has_items else {}
    if table.names and table.has_items:
        groups["name"] = {code: _cell(name_of(item, table.names)) for code, item in used.items()}
    blocks, longest = sheet_blocks(table), int(table.lengths.max(initial=1))
    _check_size(len(table) + 1, MAX_ROWS, "rows", "top_k")
    _check_size(sum(map(len, blocks.values())), MAX_COLUMNS, "columns", "max_length")
    columns: list[tuple[str, int]] = []  # the number format and the width of each
    starts = {}
    for block, headings in blocks.items():
        starts[block] = len(columns)
        if block == "figures":
            columns += map(_figure_column, figures, figures.values())
        else:  # capitals are wider than the digits that Excel measures in
            columns += [("0", _widest(groups[block].values()) * 5 // 4)] * len(headings)
    packed = io.BytesIO()
    # Rows go through files, as a full sheet would take gigabytes of memory.
    with tempfile.TemporaryDirectory() as folder, removed_on_interrupt(partial(rmtree, folder)):
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": folder})
        sheet = _SheetWriter(book, table, chain(*blocks.values()), columns)
        for row, (start, stop) in enumerate(pairwise(table.offsets.tolist())):
            numbers = [_cell(values.item(row)) for values in figures.values()]
            sheet.write(row + 1, starts["figures"], numbers)
            for block, cells in groups.items():
                items = [cells[code] for code in table.codes[start:stop].tolist()]
                sheet.write(row + 1, starts[block], items)
                further = [cells[int(codes[row])] for codes in singles.values()]
                sheet.write(row + 1, starts[block] + longest, further)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError, such as a full disk
    yield packed.getvalue()


class _SheetWriter:
    def __init__(
        self, book: Any, table: ResultTable, headings: Iterable[str], columns: list[tuple[str, int]]
    ) -> None:
        self._sheet = sheet = book.add_worksheet(table.result.lower() or f"{table.noun}s")
        self._text = book.add_format({"num_format": "@", "align": "left", "indent": 1})
        bold = book.add_format({"bold": True, "align": "left", "indent": 1})
        for at, (heading, (number_format, room)) in enumerate(zip(headings, columns, strict=True)):
            room = min(max(room + 3, len(heading) + _FILTER_BUTTON + 2), _WIDEST)
            sheet.set_column(at, at, room, book.add_format({"num_format": number_format}))
            sheet.write_string(0, at, heading, bold)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), len(columns) - 1)
        sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{MAX_ROWS}"})

    def write(self, row: int, first: int, cells: Sequence[Any]) -> None:
        for column, cell in enumerate(cells, first):
            if isinstance(cell, bool):
                self._sheet.write_boolean(row, column, cell)
            elif not isinstance(cell, str):
                if cell is not None and math.isfinite(cell):
                    self._sheet.write_number(row, column, cell)
            elif cell.startswith("<r>"):  # XlsxWriter would take it for markup of its own
                self._sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], self._text)
            else:
                self._sheet.write_string(row, column, cell, self._text)


def _cell(value: Any) -> Any:
    if isinstance(value, int) and abs(value) >= _EXACT_INTEGERS:
        return str(value)
    if not isinstance(value, str):
        return value
    text = visible_in_cell(value)
    if len(text.encode("utf-16-le")) > 2 * MAX_TEXT:
        raise LimitError(
            f"{quoted(value)} is longer than the {MAX_TEXT:,} characters that a cell holds:"
            " write CSV or Parquet instead"
        )
    return text


def _check_size(size: int, most: int, what: str, remedy: str) -> None:
    if size > most:
        raise LimitError(
            f"the result needs {size:,} {what}, and a sheet holds {most:,}: write CSV or Parquet"
            f" instead, or ask for less with {flag(remedy)}"
        )


def _figure_column(column: Figure, values: NDArray[Any]) -> tuple[str, int]:
    number_format = column.kind.in_excel
    if column.kind is LABEL:
        return number_format, _widest(values)
    if column.kind is SUPPORT:  # with places enough for the rarest
        rarest = values[values > 0].min(initial=1)
        number_format = "0." + "0" * max(2, int(-np.log10(rarest))) + "%"
    largest = values[np.isfinite(values)].max(initial=0) * (100 if "%" in number_format else 1)
    return number_format, len(f"{largest:,.0f}{number_format.partition('.')[2]}.")


def _widest(cells: Iterable[Any]) -> int:
    return max((width(str(cell)) for cell in cells), default=0)
