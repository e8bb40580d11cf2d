"""Workbooks. What fastexcel does not tell, such as merged cells, is read from their XML."""

import io
import math
import re
import zipfile
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from huopm._base.advice import flag
from huopm._base.errors import InputError, NoLines, require
from huopm._base.threads import check_polars_can_run
from huopm._base.wording import listed, quoted
from huopm._reading.cells.coded import Coded, coded_values
from huopm._reading.column import Amounts, Column, SeriesColumn
from huopm._reading.plan import Plan
from huopm._reading.sources.archives import chosen_by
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

_ADDRESS = rb"([A-Z]{1,3}[0-9]{1,7})"
_MERGED = re.compile(rb'ref="' + _ADDRESS + b":" + _ADDRESS + b'"')
_ERROR_TEXT = re.compile(rb"<(?:\w+:)?v>([^<]*)")
_XLS_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")  # that record, and the start of the next
_MOST_CELLS_AS_A_BLOCK = 5_000_000  # the reader takes 32 bytes for each, empty ones too
_BYTES_PER_CELL = 3  # of XML. A filled cell takes about 30, so nine in ten may be empty


class Workbook:
    def __init__(self, data: bytes, plan: Plan, examine: Callable[[Table], object]) -> None:
        """`examine` raises an `InputError` at a sheet that is of no use."""
        check_polars_can_run()
        fastexcel = require("fastexcel", "Reading a workbook", "excel")
        self.plan, self._examine = plan, examine
        self.settings, self.counts_from_1904 = b"", _XLS_1904 in data
        with as_input_error(_DAMAGED):
            self._book = fastexcel.read_excel(data)
            if data.startswith(b"PK"):
                self._zip = zipfile.ZipFile(io.BytesIO(data))
                if "xl/workbook.xml" in self._zip.namelist():
                    self.settings = self._zip.read("xl/workbook.xml")
                self.counts_from_1904 = bool(re.search(rb"date1904=.(?:1|true)", self.settings))
        self._titles: list[str] = self._book.sheet_names
        self._order_sheets: list[str] = []  # those passed over that have a row for each basket

    def chosen_sheets(self, path: str) -> list["Sheet"]:
        """Those that the plan names, or else the one that is usable."""
        if named := chosen_by(self.plan.sheet, self._titles, self._called, "sheet of the workbook"):
            return [sheet for title in named for sheet in self.usable_sheets(title)]
        takes_all = bool(self.plan.sheet)
        sheets = list(islice(self.usable_sheets(), None if takes_all else 2))
        if len(sheets) > 1 and not takes_all:
            raise InputError(
                f"more than one sheet holds basket lines: choose among {listed(self._titles, 40)}"
                f" with {flag('sheet')}, or read them together with {flag('sheet', 'all')}"
            )
        skipped = [title for title in self._titles if all(title != own.title for own in sheets)]
        if takes_all and sheets and skipped:
            sheets[0].notes.append(f"skipped the hidden or unfitting sheets {', '.join(skipped)}")
        if sheets and self._order_sheets and not self.plan.has_orders:
            orders = f"sheet {quoted(self._order_sheets[0])}"
            hint = f"{orders} looks like a table of orders: {flag('orders', path)} joins it"
            sheets[0].notes.append(hint)
            sheets[0].origin = replace(sheets[0].origin, hint=f". The {hint}")
        return sheets

    def _called(self, name: str | int) -> list[str]:
        wanted = name.strip().casefold() if isinstance(name, str) else None
        return [title for title in self._titles if title.strip().casefold() == wanted][:1]

    def usable_sheets(self, named: str | None = None) -> Iterator["Sheet"]:
        """Yield the sheet asked for, or else each visible one that `examine` accepts."""
        titles = self._titles if named is None else [named]
        faults, is_any_usable = [], False
        for title in titles:
            height = 0
            try:
                sheet = Sheet(self, title)
                height = sheet.height
                if height and (sheet.is_visible or named is not None):
                    self._examine(sheet)
                    yield sheet
                    is_any_usable = True
            except InputError as error:
                if isinstance(error, NoLines):
                    self._order_sheets.append(title)
                faults.append((height or math.inf, f"sheet {quoted(title)}: {error}"))
        if faults and not is_any_usable:
            others = f". The sheets are {listed(titles, 40)}; {flag('sheet')} chooses one"
            raise InputError(max(faults)[1] + (others if len(titles) > 1 else ""))

    def load(self, sheet: str, dtype: str) -> tuple[pl.DataFrame, Any]:
        """Return the cells, all of one type, and fastexcel's description of them."""
        with as_input_error(_DAMAGED):
            # With skip_rows set, empty rows at the top stay, and so rows keep their numbers.
            loaded = self._book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)
            return loaded.to_polars() if loaded.width else pl.DataFrame(), loaded

    def xml(self, sheet: str) -> bytes:
        """Only an .xlsx file has any."""
        if not self.settings:
            return b""
        entries = ElementTree.fromstring(self.settings).iterfind(".//{*}sheet")
        entry = next(entry for entry in entries if entry.get("name") == sheet)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        links = ElementTree.fromstring(self._zip.read("xl/_rels/workbook.xml.rels"))
        target = next(each.get("Target", "") for each in links if each.get("Id") == link)
        return self._zip.read("xl/" + target.lstrip("/").removeprefix("xl/"))


class Sheet(Table):
    def __init__(self, book: Workbook, title: str) -> None:
        with as_input_error(_DAMAGED):
            _refuse_stray_cell(xml := book.xml(title))
            self._faults = _faulty_cells(xml, book.settings)
            end = xml.rfind(b"sheetData>")
            merges = xml[xml.find(b"mergeCells", end) : xml.rfind(b"mergeCells", end)]
            self._merged = [(_cell(first), _cell(last)) for first, last in _MERGED.findall(merges)]
        del xml
        texts, loaded = book.load(title, "string")
        self._book, self.title, self._by_type = book, title, {"string": texts}
        self.is_visible = loaded.visible == "visible"
        self.height = texts.height
        if not self.height:
            return
        self._first_column = loaded.available_columns()[0].absolute_index
        header = find_header(texts.head(HEAD_ROWS).fill_null("").rows(), book.plan.taken)
        self.notes = header.notes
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
        rows = texts.fill_null("").with_row_index("", 1)[first_row:]
        for number, *cells in rows.filter(texts[first_row:].select(is_name)[:, 0]).rows():
            order = later_header(self.positions, cells, f"row {number}")
            if order and order != sorted(order):
                raise InputError(
                    f"row {number} is a header with its columns in another order. Move the rows"
                    f" from there on to a sheet of their own, and give {flag('sheet', 'all')}"
                )

    def _column(self, name: str, dtype: str) -> pl.Series:
        """A column's rows of data. A cell that is merged downwards fills all of its rows."""
        if dtype not in self._by_type:
            self._by_type[dtype], _ = self._book.load(self.title, dtype)
        cells, at = self._by_type[dtype], self.positions[name]
        sources = np.arange(self.height)
        for (top, left), (bottom, _) in self._merged:
            if left == self._first_column + at and top >= self._first_row:
                sources[top : bottom + 1] = top
        return cells.to_series(at).alias("").gather(sources[self._first_row :])

    def read(self, names: Sequence[str]) -> list[Column]:
        return list(map(self._read, names))

    def _read(self, name: str) -> Column:
        texts, at = self._column(name, "string"), self._first_column + self.positions[name]
        faults = {
            row - self._first_row: fault
            for (row, column), fault in self._faults.items()
            if column == at and self._first_row <= row < self.height
        }
        if rows := [row for row, fault in faults.items() if _NOT_AVAILABLE in fault]:
            texts.scatter(rows, _NOT_AVAILABLE)  # as in a CSV file saved from it
        read = SeriesColumn(texts, partial(self._numbers, name, [*faults.values()]))
        read.fault = next((fault for fault in faults.values() if _NOT_AVAILABLE not in fault), None)
        return read

    def stores_numbers(self, name: str) -> Callable[[], bool]:
        """Read as truth values, number cells have one and text cells have none."""
        return lambda: bool(self._column(name, "boolean").is_not_null().any())

    def _numbers(self, name: str, faults: list[str], cells: Coded) -> Amounts:
        """As text, a number cell is cut to nine decimals, and its decimal mark is in doubt."""
        if faults:
            raise InputError(f"column {quoted(name)} {faults[0]}")
        exact = self._column(name, "float").to_numpy()
        texts = pl.Series(cells.distinct, dtype=pl.String)
        plain = texts.cast(pl.Float64, strict=False)
        if not plain.has_nulls() and not texts.str.contains(_MAY_BE_THOUSANDS).any():
            # Text with spaces around it is no number to fastexcel.
            return np.where(np.isnan(exact), np.append(plain, np.nan)[cells.codes], exact)
        is_number = np.append(plain.is_not_null().to_numpy(), False)[cells.codes]  # dates are not
        is_number &= self._column(name, "boolean").is_not_null().to_numpy()
        written = np.array([*cells.distinct, None], object)[cells.codes]
        return coded_values(np.where(is_number, exact.astype(object), written))


def _faulty_cells(xml: bytes, settings: bytes) -> dict[Cell, str]:
    """With what is to be said after the name of their column."""
    held = dict.fromkeys(_uncalculated(xml, settings), _UNCALCULATED)
    for kind in re.finditer(b' t="e"', xml):
        tag = xml[xml.rfind(b"<", 0, kind.start()) : xml.find(b">", kind.end())]
        place, text = re.search(b' r="' + _ADDRESS, tag), _ERROR_TEXT.search(xml, kind.end())
        if place and text and not tag.endswith(b"/"):
            held[place[1]] = f"the error {quoted(text[1].decode())}"
    return {_cell(at): f"cannot be read: cell {at.decode()} holds {held[at]}" for at in held}


def _uncalculated(xml: bytes, settings: bytes) -> list[bytes]:
    """A program that writes formulas leaves their values empty or 0, for a spreadsheet to fill."""
    if b"</f>" not in xml or re.search(rb"</f><v>(?!0?</v>)", xml):
        return []
    if not re.search(rb'fullCalcOnLoad="(?:1|true)"', settings) and b"</f><v>" in xml:
        return []
    return re.findall(b' r="' + _ADDRESS + b'"[^<>]*><f[ >]', xml)


def _refuse_stray_cell(xml: bytes) -> None:
    closing = b"</c>" if b"</c>" in xml else b":c>"
    last = re.match(b' r="' + _ADDRESS, xml[xml.rfind(b' r="', 0, xml.rfind(closing)) :][:20])
    if not last:
        return
    last_row, last_column = _cell(last[1])
    n_columns = max(_MOST_CELLS_AS_A_BLOCK, len(xml) // _BYTES_PER_CELL) // (last_row + 1)
    n_letters = 1 + bisect([_cell(b"AA1")[1], _cell(b"AAA1")[1]], n_columns)
    for found in re.finditer(rb' r="([A-Z]{%d,3}[0-9]{1,7})"[^>/]*>' % n_letters, xml):
        if _cell(found[1])[1] >= n_columns:
            strays = last[1] if last_column >= n_columns else found[1] + b" and " + last[1]
            raise InputError(
                f"its cells reach as far as {strays.decode()}, with nearly all between them empty,"
                " which would fill the memory: delete what lies outside the table"
            )


def _cell(address: bytes) -> Cell:
    letters, column = address.rstrip(b"0123456789"), 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return int(address[len(letters) :]) - 1, column - 1
