"""An Excel workbook with the columns of the CSV format. Text is only ever written as text."""

import io
import math
import tempfile
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from huopm._model.errors import LimitError, require
from huopm._model.patterns import PatternTable
from huopm._model.wording import flag, quoted, visible_in_cell
from huopm._running.signals import unwinding_on_termination
from huopm._writing.items import name_of, sheet_order, single_heading, used_items
from huopm._writing.text_columns import width

MAX_ROWS, MAX_COLUMNS, MAX_TEXT = 1_048_576, 16_384, 32_767
_EXACT_INTEGERS = 10**15  # Excel keeps 15 digits
_NUMBER_FORMATS = {
    **dict.fromkeys(("occupancy", "low", "high", "attach"), "0.0%"),
    **dict.fromkeys(("length", "count", "baskets", "variants", "customers"), "#,##0"),
    **dict.fromkeys(("lift", "value", "index", "gain"), "#,##0.00"),
}
_WIDEST, _FILTER_BUTTON = 60, 3


class _Column(NamedTuple):
    heading: str
    number_format: str
    width: int


def check_installed() -> Any:
    return require("xlsxwriter", "writing a workbook", "excel")


def xlsx_chunks(patterns: PatternTable) -> Iterator[bytes]:
    xlsxwriter = check_installed()
    lengths = np.diff(patterns.offsets)
    singles = patterns.single_items()
    figures = ({} if singles else {"length": lengths}) | patterns.figures()
    used = used_items(patterns)
    groups = {"item": {code: _cell(item) for code, item in used.items()}}
    if patterns.names:
        groups["name"] = {code: _cell(name_of(item, patterns.names)) for code, item in used.items()}
    longest = int(lengths.max(initial=1))
    _check_size(len(patterns) + 1, MAX_ROWS, "rows", "top_k")
    _check_size(len(figures) + len(groups) * longest, MAX_COLUMNS, "columns", "max_length")
    columns: list[_Column] = []
    starts = {}
    for block in sheet_order(patterns):
        starts[block] = len(columns)
        if block == "figures":
            columns += [_figure_column(name, values) for name, values in figures.items()]
        else:
            columns += _item_columns(patterns, block, groups[block], longest)
    packed = io.BytesIO()
    # Rows go through files, as a full sheet would take gigabytes of memory.
    with unwinding_on_termination(), tempfile.TemporaryDirectory() as folder:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": folder})
        sheet = _Sheet(
            book,
            "comparison" if "group" in figures else f"{patterns.noun}s",
            columns,
            len(patterns),
        )
        for row, (start, stop) in enumerate(pairwise(patterns.offsets.tolist())):
            sheet.write(
                row + 1, starts["figures"], [_cell(values.item(row)) for values in figures.values()]
            )
            for block, cells in groups.items():
                items = [cells[code] for code in patterns.codes[start:stop].tolist()]
                sheet.write(row + 1, starts[block], items)
                further = [cells[int(codes[row])] for codes in singles.values()]
                sheet.write(row + 1, starts[block] + longest, further)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError, such as a full disk
    yield packed.getvalue()


class _Sheet:
    def __init__(self, book: Any, name: str, columns: Sequence[_Column], n_rows: int) -> None:
        self._sheet = sheet = book.add_worksheet(name)
        self._text = book.add_format({"num_format": "@", "align": "left", "indent": 1})
        bold = book.add_format({"bold": True, "align": "left", "indent": 1})
        codes = dict.fromkeys(column.number_format for column in columns)
        formats = {code: book.add_format({"num_format": code}) for code in codes}
        for at, column in enumerate(columns):
            room = max(column.width + 3, len(column.heading) + _FILTER_BUTTON + 2)
            sheet.set_column(at, at, min(room, _WIDEST), formats[column.number_format])
            sheet.write_string(0, at, column.heading, bold)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, n_rows, len(columns) - 1)
        sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{MAX_ROWS}"})

    def write(self, row: int, first: int, cells: Sequence[Any]) -> None:
        for column, cell in enumerate(cells, first):
            if isinstance(cell, bool):
                self._sheet.write_boolean(row, column, cell)
            elif not isinstance(cell, str):
                if math.isfinite(cell):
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


def _figure_column(name: str, values: np.ndarray[Any, Any]) -> _Column:
    if name == "group":
        return _Column(name, "General", max((width(str(label)) for label in values), default=0))
    number_format = _NUMBER_FORMATS.get(name, "General")
    if name == "support":  # with places enough for the rarest
        rarest = values[values > 0].min(initial=1)
        number_format = "0." + "0" * max(2, int(-np.log10(rarest))) + "%"
    largest = values[np.isfinite(values)].max(initial=0) * (100 if "%" in number_format else 1)
    return _Column(name, number_format, len(f"{largest:,.0f}{number_format.partition('.')[2]}."))


def _item_columns(
    patterns: PatternTable, group: str, cells: dict[int, Any], longest: int
) -> list[_Column]:
    by_code, widths = np.zeros(len(patterns.items), np.int64), np.zeros(longest, np.int64)
    by_code[list(cells)] = [width(str(cell)) for cell in cells.values()]
    starts = np.repeat(patterns.offsets[:-1], np.diff(patterns.offsets))
    np.maximum.at(widths, np.arange(len(starts)) - starts, by_code[patterns.codes])
    rooms = {f"{group}_{at}": room for at, room in enumerate(widths.tolist(), 1)}
    for name, codes in patterns.single_items().items():
        rooms[single_heading(name, group)] = int(by_code[codes].max(initial=0))
    # Capitals are wider than the digits that Excel measures in.
    return [_Column(heading, "0", room + room // 4) for heading, room in rooms.items()]
