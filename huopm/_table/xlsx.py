"""An Excel workbook with the columns of the CSV format. Text is only ever written as text."""

import io
import math
import tempfile
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from shutil import rmtree
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import LimitError, require
from huopm._base.interrupts import removed_in_the_end
from huopm._base.wording import quoted, visible_in_cell
from huopm._table.layout import Column, FigureColumn, ItemColumn, laid_out, sheet_headings
from huopm._table.table import LABEL, SUPPORT, ResultTable
from huopm._table.text_columns import width

MAX_ROWS, MAX_COLUMNS, MAX_TEXT = 1_048_576, 16_384, 32_767
_EXACT_INTEGERS = 10**15  # Excel keeps 15 digits
_WIDEST, _FILTER_BUTTON = 60, 3


def check_installed() -> Any:
    return require("xlsxwriter", "writing a workbook", "excel")


def xlsx_chunks(table: ResultTable) -> Iterator[bytes]:
    xlsxwriter = check_installed()
    packed = io.BytesIO()
    # Rows go through files, as a full sheet would take gigabytes of memory.
    folder = tempfile.mkdtemp()
    with removed_in_the_end(lambda: rmtree(folder)):
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": folder})
        _add_sheet(book, table)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError, such as a full disk
    yield packed.getvalue()


def _add_sheet(book: Any, table: ResultTable) -> None:
    columns = laid_out(table, "sheets", bool(table.names))
    headings = [sheet_headings(name, column) for name, column in columns.items()]
    *starts, n_columns = accumulate(map(len, headings), initial=0)
    _check_size(len(table) + 1, MAX_ROWS, "rows", "top_k")
    _check_size(n_columns, MAX_COLUMNS, "columns", "max_length")
    sheet = book.add_worksheet(table.result.lower() or f"{table.noun}s")
    as_text = book.add_format({"num_format": "@", "align": "left", "indent": 1})
    bold = book.add_format({"bold": True, "align": "left", "indent": 1})
    for start, own, column in zip(starts, headings, columns.values(), strict=True):
        number_format, widest = _format_and_width(column)
        for at, heading in enumerate(own, start):
            room = min(max(widest + 3, len(heading) + _FILTER_BUTTON + 2), _WIDEST)
            sheet.set_column(at, at, room, book.add_format({"num_format": number_format}))
            sheet.write_string(0, at, heading, bold)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), n_columns - 1)
    sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{MAX_ROWS}"})
    for row, parts in enumerate(zip(*map(_cells_by_row, columns.values()), strict=True), 1):
        for start, cells in zip(starts, parts, strict=True):
            for at, cell in enumerate(cells, start):
                _write(sheet, row, at, cell, as_text)


def _write(sheet: Any, row: int, column: int, cell: Any, as_text: Any) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif not isinstance(cell, str):
        if cell is not None and math.isfinite(cell):
            sheet.write_number(row, column, cell)
    elif cell.startswith("<r>"):  # XlsxWriter would take it for markup of its own
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], as_text)
    else:
        sheet.write_string(row, column, cell, as_text)


def _cells_by_row(column: Column) -> Iterator[list[Any]]:
    if isinstance(column, FigureColumn):
        values = column.values()
        return ([_cell(values.item(row))] for row in range(len(values)))
    cells = {code: _cell(item) for code, item in column.used_cells().items()}
    offsets = range(len(column.codes) + 1) if column.offsets is None else column.offsets.tolist()
    spans = (column.codes[start:stop].tolist() for start, stop in pairwise(offsets))
    return ([cells[code] for code in codes] for codes in spans)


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


def _format_and_width(column: Column) -> tuple[str, int]:
    if isinstance(column, ItemColumn):  # capitals are wider than the digits that Excel measures in
        return "0", _widest(map(_cell, column.used_cells().values())) * 5 // 4
    kind, values = column.figure.kind, column.values()
    number_format = kind.in_excel
    if kind is LABEL:
        return number_format, _widest(values)
    if kind is SUPPORT:  # with places enough for the rarest
        rarest = values[values > 0].min(initial=1)
        number_format = "0." + "0" * max(2, int(-np.log10(rarest))) + "%"
    largest = values[np.isfinite(values)].max(initial=0) * (100 if "%" in number_format else 1)
    return number_format, len(f"{largest:,.0f}{number_format.partition('.')[2]}.")


def _widest(cells: Iterable[Any]) -> int:
    return max((width(str(cell)) for cell in cells), default=0)
