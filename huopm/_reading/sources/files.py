"""From files to the readers of their formats."""

import re
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

from huopm._model.errors import InputError, concerning
from huopm._model.wording import flag, quoted
from huopm._reading.cells.encoding import as_utf8
from huopm._reading.lines import Lines, no_lines, read_together
from huopm._reading.options import Options
from huopm._reading.sources.content import Source, binary_format, load
from huopm._reading.sources.detect import text_format
from huopm._reading.sources.paths import check_distinct, full_names, short_names

_OF_TABLES = (
    *("basket", "item", "quantity", "price", "value", "name", "discount", "void"),
    *("by", "period", "split"),
)
_OF_MATRICES = "basket", "by", "period", "sheet", "separator"
# Per format: its reader, imported on demand because most need Polars, and the arguments it takes.
_READERS = {
    "spmf": ("spmf", "spmf_lines", ()),
    "quantities": ("spmf", "quantity_lines", ()),
    "csv": ("delimited", "delimited_lines", (*_OF_TABLES, "separator")),
    "tsv": ("delimited", "delimited_lines", (*_OF_TABLES, "separator")),
    "parquet": ("parquet", "parquet_lines", _OF_TABLES),
    "jsonl": ("jsonl", "jsonl_lines", _OF_TABLES),
    "excel": ("excel", "excel_parts", (*_OF_TABLES, "sheet")),
    "baskets": ("basket_rows", "basket_lines", ("separator",)),
}
FORMATS = (*_READERS, "matrix")  # a matrix is a table in any of the other formats


class _File(NamedTuple):
    data: bytes
    format: str | None  # None if it is empty
    notes: list[str]


def check_format(format: str | None) -> None:
    if format is not None and format not in FORMATS:
        raise InputError(
            f"{flag('format')} must be one of {', '.join(FORMATS)}, not {quoted(format)}"
        )


def file_lines(sources: list[Source], format: str | None, options: Options) -> dict[str, Lines]:
    """Return the lines of each file or sheet by its name, or those of all as one."""
    check_distinct(sources)
    is_one = len(sources) == 1
    subjects = [None] if is_one else full_names(sources)
    files = []
    for source, subject in zip(sources, subjects, strict=True):
        with concerning(subject):
            files.append(_opened(load(source), format, options))
    _check_arguments(files, options)
    if format == "tsv":
        options = replace(options, separator=options.separator or "\t")
    names = short_names(sources)
    if not is_one and (lines := _as_one_table(files, names, options)):
        return {"": lines}
    parts = {}
    for name, subject in zip(names, subjects, strict=True):
        with concerning(subject):
            sheets = _parts(files.pop(0), replace(options, is_part=not is_one))
        for sheet, lines in sheets:
            labels = [name] if len(sheets) == 1 else [sheet] if is_one else [name, sheet]
            parts[": ".join(labels)] = lines
    return parts


def _opened(data: bytes, format: str | None, options: Options) -> _File:
    notes: list[str] = []
    evident = binary_format(data)
    if format not in (None, "matrix") and evident != (
        format if format in ("parquet", "excel") else None
    ):
        raise InputError(
            f"the file's content is {evident or f'not {format}'}: leave out {flag('format')}"
        )
    if evident is None:
        data, notes = as_utf8(data, options.encoding)
        if not re.search(rb"\S", data):
            return _File(data, None, [])
    return _File(
        data, evident or (format != "matrix" and format) or text_format(data, options), notes
    )


def _check_arguments(files: list[_File], options: Options) -> None:
    """A sheet or a separator need apply to only one of the files."""
    given = vars(options.named) | {
        name: getattr(options, name) for name in ("by", "period", "sheet", "separator")
    }
    given["split"] = options.split or None
    if options.has_products:
        del given["name"], given["price"]
    formats = [file.format for file in files if file.format]
    for argument in (name for name, setting in given.items() if setting not in (None, ())):
        unfit = [format for format in formats if argument not in _READERS[format][2]]
        if options.is_matrix and argument not in _OF_MATRICES:
            unfit = ["matrix"]
        elif argument in ("sheet", "separator") and len(unfit) < len(formats):
            continue
        if unfit:
            raise InputError(f"{flag(argument)} does not apply to the format {unfit[0]}")


def _parts(file: _File, options: Options) -> list[tuple[str, Lines]]:
    if file.format is None:
        return [("", no_lines())]
    module, reader, _ = _READERS[file.format]
    read = getattr(import_module(f"huopm._reading.sources.{module}"), reader)(file.data, options)
    if not isinstance(read, Lines):
        return read or [("", no_lines())]
    read.notes += file.notes
    return [("", read)]


def _as_one_table(files: list[_File], names: list[str], options: Options) -> Lines | None:
    """The quick way for files that are alike. Any fault is left for their own readers to name."""
    first = files[0]
    if first.format not in ("csv", "tsv", "parquet"):
        return None
    if any((file.format, file.notes) != (first.format, first.notes) for file in files):
        return None
    from huopm._reading.formats.stacks import stacked_grid
    from huopm._reading.tables.layouts import grid_lines

    with suppress(InputError):
        if grid := stacked_grid([file.data for file in files], names, options):
            lines = grid_lines(grid, options)
            lines.notes = [read_together(names), *lines.notes, *first.notes]
            return lines
    return None
