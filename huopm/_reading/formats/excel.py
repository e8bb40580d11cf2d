"""Workbooks, with one row per basket line."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from huopm._model.errors import InputError, require
from huopm._model.types import Int64s
from huopm._model.wording import flag, listed, quoted
from huopm._reading.columns.header_row import HEAD_ROWS, Header, find_header
from huopm._reading.lines import Lines, no_lines
from huopm._reading.options import Options
from huopm._reading.tables.coded import coded_values
from huopm._reading.tables.report_rows import drop_report_rows
from huopm._reading.tables.table import Table, polars_table, table_lines

_MAY_BE_THOUSANDS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"


def excel_lines(data: bytes, options: Options) -> Lines:
    _refuse_plain_archive(data)
    fastexcel = require("fastexcel", "Reading a workbook", "excel")
    with _reading():
        book = fastexcel.read_excel(data)
    chosen = _choose_sheet(book, options)
    if chosen is None:
        return no_lines()
    sheet, cells, header = chosen
    header.choice.notes.insert(0, f"sheet = {sheet}")
    table = polars_table(
        _chosen_columns(cells, header),
        header.choice,
        lambda row: f"row {row + header.first_data_row + 1}",
    )
    table.dot_is_usual = False
    rows = drop_report_rows(table)
    if header.choice.roles.numbers:
        _restore_numbers(table, book, sheet, header, rows)
    return table_lines(table, options)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, MemoryError, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        reason = str(error).partition("\n")[0]
        raise InputError(f"the workbook is damaged or locked by a password: {reason}") from None


def _refuse_plain_archive(data: bytes) -> None:
    if data.startswith(b"PK"):
        with _reading():
            members = zipfile.ZipFile(io.BytesIO(data)).namelist()
        if not {"[Content_Types].xml", "content.xml"} & set(members):
            raise InputError(f"the file is a zip archive of {listed(members)}: unpack it first")


def _load(book: Any, sheet: str, dtype: str) -> pl.DataFrame:
    with _reading():
        # With skip_rows set, empty rows at the top stay, and so rows keep their numbers.
        loaded = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)
        cells: pl.DataFrame = loaded.to_polars() if loaded.width else pl.DataFrame()
    return cells


def _choose_sheet(book: Any, options: Options) -> tuple[str, pl.DataFrame, Header] | None:
    """Take the sheet asked for, or else the only one that holds basket lines."""
    sheets = book.sheet_names if options.sheet is None else [_named(book, options.sheet)]
    usable, faults = [], []
    for sheet in sheets:
        cells = _load(book, sheet, "string")
        if cells.is_empty():
            continue
        try:
            header = find_header(cells.head(HEAD_ROWS).fill_null("").rows(), options)
            usable.append((sheet, cells, header))
        except InputError as error:
            faults.append((cells.height, f"sheet {quoted(sheet)}: {error}"))
        if len(usable) > 1:
            raise InputError(
                f"more than one sheet holds basket lines: choose among {listed(sheets, 40)}"
                f" with {flag('sheet')}"
            )
    if faults and not usable:
        others = f". The sheets are {listed(sheets, 40)}; {flag('sheet')} chooses one"
        raise InputError(max(faults)[1] + (others if len(sheets) > 1 else ""))
    return usable[0] if usable else None


def _named(book: Any, wanted: str | int) -> str:
    sheets: list[str] = book.sheet_names
    for sheet in sheets:
        if isinstance(wanted, str) and sheet.strip().casefold() == wanted.strip().casefold():
            return sheet
    if str(wanted) in map(str, range(1, len(sheets) + 1)):
        return sheets[int(wanted) - 1]
    raise InputError(
        f"{flag('sheet')}: there is no sheet {quoted(wanted)}. Give a position from 1, or one of"
        f" {listed(sheets, 40)}"
    )


def _chosen_columns(cells: pl.DataFrame, header: Header) -> pl.DataFrame:
    columns = [cells.to_series(header.names.index(name)) for name in header.choice.roles.columns]
    return pl.DataFrame([column.alias(str(at)) for at, column in enumerate(columns)]).slice(
        header.first_data_row
    )


def _restore_numbers(table: Table, book: Any, sheet: str, header: Header, rows: Int64s) -> None:
    """As text, a number cell is cut to nine decimals and open to doubt about its decimal mark."""
    floats = _chosen_columns(_load(book, sheet, "float"), header)[rows]
    truths = None
    for name in table.choice.roles.numbers:
        column, at = table.columns[name], table.choice.roles.columns.index(name)
        texts = pl.Series(column.distinct, dtype=pl.String)
        is_plain = texts.cast(pl.Float64, strict=False).is_not_null()
        if is_plain.all() and not texts.str.contains(_MAY_BE_THOUSANDS).any():
            table.arrays[name] = floats.to_series(at).to_numpy()
            continue
        # Read as truth values, number cells have one and text cells have none.
        if truths is None:
            truths = _chosen_columns(_load(book, sheet, "boolean"), header)[rows]
        is_number = np.append(is_plain.to_numpy(), False)[column.codes]  # dates are not plain
        is_number &= truths.to_series(at).is_not_null().to_numpy()
        numbers = floats.to_series(at).to_list()
        table.columns[name] = coded_values(
            numbers[row] if is_number[row] else column.at(row) for row in range(len(rows))
        )
