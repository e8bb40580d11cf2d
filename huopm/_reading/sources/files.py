"""From files to the readers of their formats. Most need Polars, so they load on demand."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from huopm._model.errors import InputError, concerning
from huopm._model.wording import flag
from huopm._reading.cells.encoding import Text, as_utf8
from huopm._reading.lines import Lines, no_lines
from huopm._reading.plan import COLUMN_ROLES, LIST_ROLES, Plan
from huopm._reading.sources.basket_rows import basket_lines
from huopm._reading.sources.content import Source, binary_format, load
from huopm._reading.sources.detect import is_json, text_format
from huopm._reading.sources.paths import check_distinct, full_names, short_names
from huopm._reading.sources.spmf import quantity_lines, spmf_lines

if TYPE_CHECKING:
    from huopm._reading.table import Table

_READY = {"spmf": spmf_lines, "quantities": quantity_lines, "baskets": basket_lines}
_OF_TABLES = (*(name for name in COLUMN_ROLES if name != "level"), *LIST_ROLES, "period", "split")
_OF_MATRICES = "basket", "ignore", "date", "by", "period", "sheet", "separator"
_ARGUMENTS = {  # that each format takes
    "spmf": (),
    "quantities": (),
    "csv": (*_OF_TABLES, "separator"),
    "tsv": (*_OF_TABLES, "separator"),
    "parquet": _OF_TABLES,
    "jsonl": _OF_TABLES,
    "excel": (*_OF_TABLES, "sheet"),
    "baskets": ("basket", "separator"),
}


class Part(NamedTuple):
    """A file or a sheet, or several files of one shape."""

    content: "Table | Lines"
    name: str = ""
    subject: str | None = None  # to start its errors with, if it is one of several
    settings: Mapping[str, Any] = {}  # for the plan
    notes: Sequence[str] = ()
    members: Sequence["Part"] = ()


def open_files(
    sources: list[Source], plan: Plan, examine: Callable[["Table"], object]
) -> list[Part]:
    """`examine` raises an `InputError` at a sheet that holds no baskets."""
    check_distinct(sources)
    subjects = full_names(sources) if len(sources) > 1 else [None]
    files = []
    for source, subject in zip(sources, subjects, strict=True):
        with concerning(subject):
            files.append(_recognised(load(source), plan))
    _check_arguments([format for format, _ in files if format], plan)
    parts: list[Part] = []
    for name, subject in zip(short_names(sources), subjects, strict=True):
        format, text = files.pop(0)
        notes = [f"encoding guessed as {text.encoding} (--encoding sets it)"] * text.is_guess
        part = Part(
            no_lines(), name, subject, {"format": format, "encoding": text.encoding or None}
        )
        with concerning(subject):
            if format == "excel":
                parts += _sheets(part, text.data, plan, examine)
            elif format:
                content = _opened(format, text.data, plan, parts[-1].content if parts else None)
                parts.append(part._replace(content=content, notes=notes))
    return [_stacked(list(alike)) for _, alike in groupby(parts, _shape)]


def side_tables(source: Any, encoding: str | None) -> list["Table"]:
    """Open a frame, or a file's bytes, that is to be looked up in. A workbook gives its sheets."""
    if not isinstance(source, bytes):
        from huopm._reading.sources.frames import frame_table

        return [frame_table(source)]
    if (format := binary_format(source)) == "excel":
        from huopm._reading.sources.excel import Workbook

        return list(Workbook(source).usable_sheets(Plan(), id))
    data = source if format else as_utf8(source, encoding).data
    if not re.search(rb"\S", data):
        return []
    return [_table(format or ("jsonl" if is_json(data) else "csv"), data, Plan(), None)]


def _recognised(data: bytes, plan: Plan) -> tuple[str | None, Text]:
    """An empty file has no format."""
    evident, named = binary_format(data), None if plan.format == "matrix" else plan.format
    if named and evident != (named if named in ("parquet", "excel") else None):
        raise InputError(
            f"the file's content is {evident or f'not {named}'}: leave out {flag('format')}"
        )
    if evident:
        return evident, Text(data, "")
    text = as_utf8(data, plan.encoding)
    return (named or text_format(text.data, plan) if re.search(rb"\S", text.data) else None), text


def _check_arguments(formats: list[str], plan: Plan) -> None:
    """A sheet or a separator need apply to only one of the files."""
    for argument in (*_OF_TABLES, "sheet", "separator"):
        setting = getattr(plan, argument)
        if setting in (None, (), False) or (plan.has_products and argument in ("name", "price")):
            continue
        unfit = [format for format in formats if argument not in _ARGUMENTS[format]]
        if plan.format == "matrix" and argument not in _OF_MATRICES:
            unfit = ["matrix"]
        elif argument in ("sheet", "separator") and len(unfit) < len(formats):
            continue
        if unfit:
            raise InputError(f"{flag(argument)} does not apply to the format {unfit[0]}")


def _opened(format: str, data: bytes, plan: Plan, earlier: Any) -> "Table | Lines":
    return _READY[format](data, plan) if format in _READY else _table(format, data, plan, earlier)


def _table(format: str, data: bytes, plan: Plan, earlier: Any) -> "Table":
    if format == "parquet":
        from huopm._reading.sources.parquet import ParquetTable

        return ParquetTable(data)
    if format == "jsonl":
        from huopm._reading.sources.jsonl import JsonTable

        return JsonTable(data)
    from huopm._reading.sources.delimited import DelimitedTable

    separator = plan.separator or ("\t" if format == "tsv" else None)
    return DelimitedTable(data, replace(plan, separator=separator), earlier)


def _sheets(
    file: Part, data: bytes, plan: Plan, examine: Callable[["Table"], object]
) -> Iterator[Part]:
    from huopm._reading.sources.excel import chosen_sheets

    sheets = chosen_sheets(data, plan, examine)
    for sheet in sheets:
        part = file._replace(content=sheet)
        if len(sheets) > 1:
            name = f"{file.name}: {sheet.title}" if file.subject else sheet.title
            subject = ": ".join(filter(None, (file.subject, f"sheet {sheet.title!r}")))
            part = part._replace(name=name, subject=subject)
        yield part


def _shape(part: Part) -> object:
    shape = None if isinstance(part.content, Lines) else part.content.origin.shape
    return (shape, part.settings, part.notes) if shape else object()


def _stacked(parts: list[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    from huopm._reading.sources.stack import Stack

    tables = {part.name: part.content for part in parts if not isinstance(part.content, Lines)}
    return parts[0]._replace(content=Stack(tables), subject=None, members=parts)
