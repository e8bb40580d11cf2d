"""What fastexcel does not tell of an .xlsx sheet: merged cells, error cells and far-off ones."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from huopm._model.errors import InputError

Cell = tuple[int, int]  # its row and its column, from 0

_ADDRESS = rb"([A-Z]{1,3})([0-9]{1,7})"
_MERGED = re.compile(rb'ref="' + _ADDRESS + b":" + _ADDRESS + b'"')
_ERROR_TEXT = re.compile(rb"<(?:\w+:)?v>([^<]*)")
_MOST_CELLS_AS_A_BLOCK = 5_000_000  # the reader takes 32 bytes for each, empty ones too
_BYTES_PER_CELL = 3  # of XML. A filled cell takes about 30, so nine in ten may be empty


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
    return marks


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
