"""Workbooks. What fastexcel does not tell, such as merged cells, is read from their XML."""

import io
import math
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from huopm._base.advice import flag
from huopm._base.errors import InputError, NoLines, require
from huopm._base.wording import listed, quoted
from huopm._reading.cells.coded import Coded, coded_values
from huopm._reading.column import Amounts, Column, SeriesColumn
from huopm._reading.plan import Plan
from huopm._reading.sources.header_row import HEAD_ROWS, find_header, later_header
from huopm._reading.sources.rust_panics import as_input_error
from huopm._reading.table import Origin, Table

_DAMAGED = "the workbook is damaged or locked by a password"
_MAY_BE_THOUSANDS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_NOT_AVAILABLE = "#N/A"
_UNCALCULATED = (
    "a formula that was never calculated. Open the workbook in a spreadsheet, recalculate it and"
    " save it"
)

Cell = tuple[int, int]  # its row and its column, from 0

_ADDRESS = rb"([A-Z]{1,3})([0-9]{1,7})"
_MERGED = re.compile(rb'ref="' + _ADDRESS + b":" + _ADDRESS + b'"')
_ERROR_TEXT = re.compile(rb"<(?:\w+:)?v>([^<]*)")
_XLS_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")  # that record, and the start of the next
_MOST_CELLS_AS_A_BLOCK = 5_000_000  # the reader takes 32 bytes for each, empty ones too
_BYTES_PER_CELL = 3  # of XML. A filled cell takes about 30, so nine in ten may be empty


def chosen_sheets(
    data: bytes, plan: Plan, examine: Callable[[Table], object], path: str
) -> list["Sheet"]:
    """Those that the plan names, or else the visible one at which `examine` raises no error."""
    book = Workbook(data)
    named = [plan.sheet] if isinstance(plan.sheet, str | int) else list(plan.sheet or ())
    takes_all = named == ["all"] and not book.has("all")
    if named and not takes_all:
        titles = list(map(book.named, named))
        if twice := [title for title in titles if titles.count(title) > 1]:
            raise InputError(f"sheet {quoted(twice[0])} is given twice")
        return [sheet for title in titles for sheet in book.usable_sheets(plan, examine, title)]
    sheets = list(islice(book.usable_sheets(plan, examine), None if takes_all else 2))
    if len(sheets) > 1 and not takes_all:
        raise InputError(
            f"more than one sheet holds basket lines: choose among {listed(book.sheets, 40)}"
            f" with {flag('sheet')}, or read them together with {flag('sheet', 'all')}"
        )
    skipped = [title for title in book.sheets if title not in (sheet.title for sheet in sheets)]
    if takes_all and sheets and skipped:
        note = f"skipped the hidden or unfitting sheets {', '.join(skipped)}"
        sheets[0].origin = replace(sheets[0].origin, notes=[*sheets[0].origin.notes, note])
    if sheets and book.order_sheets and not plan.has_orders:
        sheets[0].point_to_orders(book.order_sheets[0], path)
    return sheets


class Workbook:
    def __init__(self, data: bytes) -> None:
        fastexcel = require("fastexcel", "Reading a workbook", "excel")
        self.data = data
        with as_input_error(_DAMAGED):
            self._book = fastexcel.read_excel(data)
            self.counts_from_1904 = _counts_from_1904(data)
        self.sheets: list[str] = self._book.sheet_names
        self.order_sheets: list[str] = []  # those passed over that have a row for each basket

    def usable_sheets(
        self, plan: Plan, examine: Callable[[Table], object], named: str | None = None
    ) -> Iterator["Sheet"]:
        """Yield the sheet asked for, or else each visible one that `examine` accepts."""
        sheets = self.sheets if named is None else [named]
        faults, is_any_usable = [], False
        for sheet in sheets:
            height = 0
            try:
                table = Sheet(self, sheet, plan)
                height = table.height
                if table.names and (table.is_visible or named is not None):
                    examine(table)
                    yield table
                    is_any_usable = True
            except InputError as error:
                if isinstance(error, NoLines):
                    self.order_sheets.append(sheet)
                faults.append((height or math.inf, f"sheet {quoted(sheet)}: {error}"))
        if faults and not is_any_usable:
            others = f". The sheets are {listed(sheets, 40)}; {flag('sheet')} chooses one"
            raise InputError(max(faults)[1] + (others if len(sheets) > 1 else ""))

    def load(self, sheet: str, dtype: str) -> tuple[pl.DataFrame, Any]:
        """Return the cells, all of one type, and fastexcel's description of them."""
        with as_input_error(_DAMAGED):
            # With skip_rows set, empty rows at the top stay, and so rows keep their numbers.
            loaded = self._book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)
            return loaded.to_polars() if loaded.width else pl.DataFrame(), loaded

    def has(self, wanted: str) -> bool:
        return wanted in (sheet.strip().casefold() for sheet in self.sheets)

    def named(self, wanted: str | int) -> str:
        sheets = self.sheets
        for sheet in sheets:
            if isinstance(wanted, str) and sheet.strip().casefold() == wanted.strip().casefold():
                return sheet
        if str(wanted) in map(str, range(1, len(sheets) + 1)):
            return sheets[int(wanted) - 1]
        raise InputError(
            f"{flag('sheet')}: there is no sheet {quoted(wanted)}. Give a position from 1, or one"
            f" of {listed(sheets, 40)}"
        )


class Sheet(Table):
    def __init__(self, book: Workbook, title: str, plan: Plan) -> None:
        self._book, self.title = book, title
        with as_input_error(_DAMAGED):
            self._marks = sheet_marks(book.data, title)
        self._texts, loaded = book.load(title, "string")
        self.is_visible = loaded.visible == "visible"
        self.height = self._texts.height
        self.names = []
        if self._texts.is_empty():
            return
        self._first_column = loaded.available_columns()[0].absolute_index
        header = find_header(self._texts.head(HEAD_ROWS).fill_null("").rows(), plan.taken)
        self._first_row = first_row = header.first_data_row
        origin = Origin(
            settings={"sheet": title},
            notes=header.notes,
            advice=header.advice,
            is_report=True,
            dot_is_usual=False,
            counts_from_1904=book.counts_from_1904,
        )
        super().__init__(header.names, origin, lambda row: f"row {row + first_row + 1}")
        is_name = pl.sum_horizontal(pl.all().str.strip_chars().is_in(self.names)) > 1
        rows = self._texts.fill_null("").with_row_index("", 1)[first_row:]
        for number, *cells in rows.filter(self._texts[first_row:].select(is_name)[:, 0]).rows():
            order = later_header(self.positions, cells, f"row {number}")
            if order and order != sorted(order):
                raise InputError(
                    f"row {number} is a header with its columns in another order. Move the rows"
                    f" from there on to a sheet of their own, and give {flag('sheet', 'all')}"
                )

    def point_to_orders(self, title: str, path: str) -> None:
        hint = (
            f"sheet {quoted(title)} looks like a table of orders: {flag('orders', path)} joins it"
        )
        self.origin = replace(self.origin, notes=[*self.origin.notes, hint], hint=f". The {hint}")

    def _column(self, cells: pl.DataFrame, name: str) -> pl.Series:
        """A column's rows of data. A cell that is merged downwards fills all of its rows."""
        at = self.positions[name]
        sources = np.arange(self.height)
        for (top, left), (bottom, _) in self._marks.merged:
            if left == self._first_column + at and top >= self._first_row:
                sources[top : bottom + 1] = top
        return cells.to_series(at).alias("").gather(sources[self._first_row :])

    def _errors(self, name: str) -> dict[int, str]:
        """The error cells of a column, by row of data."""
        at = self._first_column + self.positions[name]
        cells = self._marks.errors.items()
        return {
            row - self._first_row: text
            for (row, column), text in cells
            if column == at and self._first_row <= row < self.height
        }

    def read(self, names: Sequence[str]) -> list[Column]:
        columns: list[Column] = []
        for name in names:
            texts, errors = self._column(self._texts, name), self._errors(name)
            if rows := [row for row, text in errors.items() if text == _NOT_AVAILABLE]:
                texts.scatter(rows, _NOT_AVAILABLE)  # as in a CSV file saved from it
            columns.append(SeriesColumn(texts, partial(self._numbers, name)))
            others = (row for row, text in errors.items() if text != _NOT_AVAILABLE)
            columns[-1].fault = next((self._fault(name, row) for row in others), None)
        return columns

    def _fault(self, name: str, row: int) -> str:
        cell = address((row + self._first_row, self._first_column + self.positions[name]))
        error = self._errors(name)[row]
        said = error if error == _UNCALCULATED else f"the error {quoted(error)}"
        return f"cannot be read: cell {cell} holds {said}"

    def stores_numbers(self, name: str) -> Callable[[], bool]:
        return lambda: bool(self._column(self._truths, name).is_not_null().any())

    @cached_property
    def _truths(self) -> pl.DataFrame:
        """Read as truth values, number cells have one and text cells have none."""
        return self._book.load(self.title, "boolean")[0]

    @cached_property
    def _floats(self) -> pl.DataFrame:
        return self._book.load(self.title, "float")[0]

    def _numbers(self, name: str, cells: Coded) -> Amounts:
        """As text, a number cell is cut to nine decimals, and its decimal mark is in doubt."""
        for row in self._errors(name):
            raise InputError(f"column {quoted(name)} {self._fault(name, row)}")
        exact = self._column(self._floats, name).to_numpy()
        texts = pl.Series(cells.distinct, dtype=pl.String)
        plain = texts.cast(pl.Float64, strict=False)
        if not plain.has_nulls() and not texts.str.contains(_MAY_BE_THOUSANDS).any():
            # Text with spaces around it is no number to fastexcel.
            return np.where(np.isnan(exact), np.append(plain, np.nan)[cells.codes], exact)
        is_number = np.append(plain.is_not_null().to_numpy(), False)[cells.codes]  # dates are not
        is_number &= self._column(self._truths, name).is_not_null().to_numpy()
        written = np.array([*cells.distinct, None], object)[cells.codes]
        return coded_values(np.where(is_number, exact.astype(object), written))


@dataclass
class SheetMarks:
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # first and last
    errors: dict[Cell, str] = field(default_factory=dict)  # such as "#DIV/0!"


def address(cell: Cell) -> str:
    return f"{_letters(cell[1])}{cell[0] + 1}"


def sheet_marks(data: bytes, sheet: str) -> SheetMarks:
    """Refuse a sheet that would fill the memory. Other kinds of workbook give no marks."""
    xml = _sheet_xml(data, sheet) if data.startswith(b"PK") else b""
    _refuse_stray_cell(xml)
    end = xml.rfind(b"sheetData>")
    merges = xml[xml.find(b"mergeCells", end) : xml.rfind(b"mergeCells", end)]
    marks = SheetMarks(
        [(_cell(*found[:2]), _cell(*found[2:])) for found in _MERGED.findall(merges)]
    )
    for kind in re.finditer(b' t="e"', xml):
        tag = xml[xml.rfind(b"<", 0, kind.start()) : xml.find(b">", kind.end())]
        place, text = re.search(b' r="' + _ADDRESS, tag), _ERROR_TEXT.search(xml, kind.end())
        if place and text and not tag.endswith(b"/"):
            marks.errors[_cell(*place.groups())] = text[1].decode()
    return replace(
        marks, errors=dict.fromkeys(_uncalculated(data, xml), _UNCALCULATED) | marks.errors
    )


def _uncalculated(data: bytes, xml: bytes) -> list[Cell]:
    """A program that writes formulas leaves their values empty or 0, for a spreadsheet to fill."""
    if b"</f>" not in xml or re.search(rb"</f><v>(?!0?</v>)", xml):
        return []
    settings = zipfile.ZipFile(io.BytesIO(data)).read("xl/workbook.xml")
    if not re.search(rb'fullCalcOnLoad="(?:1|true)"', settings) and b"</f><v>" in xml:
        return []
    return [_cell(*found) for found in re.findall(b' r="' + _ADDRESS + b'"[^<>]*><f[ >]', xml)]


def _counts_from_1904(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return _XLS_1904 in data
    archive = zipfile.ZipFile(io.BytesIO(data))
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return re.search(rb"date1904=.(?:1|true)", settings) is not None


def _sheet_xml(data: bytes, sheet: str) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in archive.namelist():
        return b""
    book, links = (
        ElementTree.fromstring(archive.read(name))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    entry = next(entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    return archive.read("xl/" + target.lstrip("/").removeprefix("xl/"))


def _refuse_stray_cell(xml: bytes) -> None:
    closing = b"</c>" if b"</c>" in xml else b":c>"
    last = re.match(b' r="' + _ADDRESS, xml[xml.rfind(b' r="', 0, xml.rfind(closing)) :][:20])
    if not last:
        return
    lowest = _cell(*last.groups())
    room = max(_MOST_CELLS_AS_A_BLOCK, len(xml) // _BYTES_PER_CELL)
    n_columns = room // (lowest[0] + 1)
    far_right = rb' r="([A-Z]{%d,3})([0-9]{1,7})"[^>/]*>' % min(len(_letters(n_columns)), 3)
    for found in re.finditer(far_right, xml):
        if (cell := _cell(*found.groups()))[1] >= n_columns:
            ends = [lowest] if lowest[1] >= n_columns else [cell, lowest]
            strays = " and ".join(map(address, ends))
            raise InputError(
                f"its cells reach as far as {strays}, with nearly all between them empty, which"
                " would fill the memory: delete what lies outside the table"
            )


def _cell(letters: bytes, number: bytes) -> Cell:
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return int(number) - 1, column - 1


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
