"""Workbooks."""

import io
import math
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np
import polars as pl

from huopm._model.errors import InputError, concerning, require
from huopm._model.wording import flag, listed, quoted
from huopm._reading.cells.coded import coded_values
from huopm._reading.lines import Lines
from huopm._reading.options import Options
from huopm._reading.sources.header_row import HEAD_ROWS, find_header
from huopm._reading.sources.panics import as_input_error
from huopm._reading.sources.workbook_xml import address, sheet_marks
from huopm._reading.tables.grid import Place, PolarsGrid, Table, spread_rows
from huopm._reading.tables.layouts import reader_of

T = TypeVar("T")

_DAMAGED = "the workbook is damaged or locked by a password"
_MAY_BE_THOUSANDS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_NOT_AVAILABLE = "#N/A"


def excel_parts(data: bytes, options: Options) -> list[tuple[str, Lines]]:
    """Return the lines of each sheet that is to be read, with the sheet's name."""
    book = Workbook(data)
    wanted = options.sheet
    named = [wanted] if isinstance(wanted, str | int) else list(wanted or ())
    takes_all = len(named) == 1 and named[0] in ("all", "*") and not book.has(str(named[0]))
    options = replace(options, is_part=options.is_part or takes_all or len(named) > 1)

    def examine(grid: SheetGrid) -> Callable[[], Lines]:
        return reader_of(grid, options)

    if takes_all or not named:
        readers = list(islice(book.usable_sheets(options, examine), None if takes_all else 2))
    else:
        sheets = list(map(book.named, named))
        if twice := [sheet for sheet in sheets if sheets.count(sheet) > 1]:
            raise InputError(f"sheet {quoted(twice[0])} is given twice")
        readers = [each for sheet in sheets for each in book.usable_sheets(options, examine, sheet)]
    if len(readers) > 1 and not named:
        raise InputError(
            f"more than one sheet holds basket lines: choose among {listed(book.sheets, 40)}"
            f" with {flag('sheet')}, or read them together with {flag('sheet', 'all')}"
        )
    parts = []
    for grid, read in readers:
        with concerning(f"sheet {quoted(grid.sheet)}" if len(readers) > 1 else None):
            parts.append((grid.sheet, read()))
    if takes_all and parts and (skipped := [s for s in book.sheets if s not in dict(parts)]):
        parts[0][1].notes.append(f"skipped the hidden or unfitting sheets {', '.join(skipped)}")
    return parts


class Workbook:
    def __init__(self, data: bytes) -> None:
        _refuse_plain_archive(data)
        fastexcel = require("fastexcel", "Reading a workbook", "excel")
        self.data = data
        with as_input_error(_DAMAGED):
            self._book = fastexcel.read_excel(data)
        self.sheets: list[str] = self._book.sheet_names

    def usable_sheets(
        self, options: Options, examine: Callable[["SheetGrid"], T], named: str | None = None
    ) -> Iterator[tuple["SheetGrid", T]]:
        """Yield the sheet asked for, or else each visible one that `examine` accepts."""
        sheets = self.sheets if named is None else [named]
        faults, is_any_usable = [], False
        for sheet in sheets:
            height = 0
            try:
                grid = SheetGrid(self, sheet, options)
                height = grid.height
                if grid.names and (grid.is_visible or named is not None):
                    yield grid, examine(grid)
                    is_any_usable = True
            except InputError as error:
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


class SheetGrid(PolarsGrid):
    is_report = True
    dot_is_usual = False

    def __init__(self, book: Workbook, sheet: str, options: Options) -> None:
        self._book, self.sheet = book, sheet
        with as_input_error(_DAMAGED):
            self._marks = sheet_marks(book.data, sheet)
        self._texts, loaded = book.load(sheet, "string")
        self.is_visible = loaded.visible == "visible"
        self.height = self._texts.height
        self.names = []
        if self._texts.is_empty():
            return
        self._first_column = loaded.available_columns()[0].absolute_index
        header = find_header(self._texts.head(HEAD_ROWS).fill_null("").rows(), options.named)
        self._first_row = header.first_data_row
        self.names, self.advice = header.names, header.advice
        self.origin, self.notes = [f"sheet = {sheet}"], header.notes

    def _column(self, cells: pl.DataFrame, name: str) -> pl.Series:
        """A column's rows of data. A cell that is merged downwards fills all of its rows."""
        at = self.names.index(name)
        sources = np.arange(self.height)
        for (top, left), (bottom, _) in self._marks.merged:
            if left == self._first_column + at and top >= self._first_row:
                sources[top : bottom + 1] = top
        return cells.to_series(at).alias("").gather(sources[self._first_row :])

    def _errors(self, name: str) -> dict[int, str]:
        """The error cells of a column, by row of data."""
        at = self._first_column + self.names.index(name)
        cells = self._marks.errors.items()
        return {
            row - self._first_row: text
            for (row, column), text in cells
            if column == at and self._first_row <= row < self.height
        }

    def sampled(self, n_rows: int) -> tuple[Callable[[str], Sequence[Any]], list[int]]:
        rows, lengths = spread_rows(self.height - self._first_row, n_rows)
        return lambda name: self._column(self._texts, name).gather(rows).to_list(), lengths

    def series(self, names: Sequence[str]) -> tuple[list[pl.Series], Place]:
        columns = [self._column(self._texts, name) for name in names]
        for name, column in zip(names, columns, strict=True):
            if rows := [row for row, text in self._errors(name).items() if text == _NOT_AVAILABLE]:
                column.scatter(rows, _NOT_AVAILABLE)  # as in a CSV file saved from it
        return columns, lambda row: f"row {row + self._first_row + 1}"

    def load(
        self,
        labels: Collection[str],
        numbers: Collection[str] = (),
        dates: Collection[str] = (),
        deferred: Collection[str] = (),
    ) -> Table:
        table = super().load(labels, numbers, dates, deferred)
        for name in (*labels, *numbers, *dates):
            errors = self._errors(name).items()
            for row, text in (
                each for each in errors if name in numbers or each[1] != _NOT_AVAILABLE
            ):
                cell = address((row + self._first_row, self._first_column + self.names.index(name)))
                fault = f"{table.cell_place(name)(row)}: cell {cell} holds the error {quoted(text)}"
                table.faults.setdefault(name, fault)
        if numbers:
            self._restore_numbers(table, numbers)
        return table

    def stores_numbers(self, name: str) -> bool:
        truths, _ = self._book.load(self.sheet, "boolean")  # which only number cells have
        return bool(self._column(truths, name).is_not_null().any())

    def _restore_numbers(self, table: Table, numbers: Collection[str]) -> None:
        """As text, a number cell is cut to nine decimals, and its decimal mark is in doubt."""
        floats, _ = self._book.load(self.sheet, "float")
        truths = None
        for name in numbers:
            column, exact = table.columns[name], self._column(floats, name).to_numpy()
            texts = pl.Series(column.distinct, dtype=pl.String)
            plain = texts.cast(pl.Float64, strict=False)
            if not plain.has_nulls() and not texts.str.contains(_MAY_BE_THOUSANDS).any():
                # Text with spaces around it is no number to fastexcel.
                table.arrays[name] = np.where(
                    np.isnan(exact), np.append(plain, np.nan)[column.codes], exact
                )
                continue
            # Read as truth values, number cells have one and text cells have none.
            if truths is None:
                truths, _ = self._book.load(self.sheet, "boolean")
            is_number = np.append(plain.is_not_null().to_numpy(), False)[
                column.codes
            ]  # dates are not
            is_number &= self._column(truths, name).is_not_null().to_numpy()
            cells = np.array([*column.distinct, None], object)[column.codes]
            table.columns[name] = coded_values(np.where(is_number, exact.astype(object), cells))


def _refuse_plain_archive(data: bytes) -> None:
    if data.startswith(b"PK"):
        with as_input_error(_DAMAGED):
            members = zipfile.ZipFile(io.BytesIO(data)).namelist()
        if not {"[Content_Types].xml", "content.xml"} & set(members):
            raise InputError(f"the file is a zip archive of {listed(members)}: unpack it first")
