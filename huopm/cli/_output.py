"""Where output goes: its flags, the checks before any work is done, and its delivery."""

import argparse
import os
import sys
import textwrap
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from huopm._base.advice import option_name
from huopm._base.baskets import Baskets
from huopm._base.errors import ParameterError, require
from huopm._base.files import check_writable, is_file, save, with_home
from huopm._table.formats import chosen_format, chunks, formats_of
from huopm._table.table import ResultTable
from huopm.cli._console import emit, say
from huopm.cli._flags import FILE, Add, section
from huopm.cli._parser import Parser

STANDARD_OUTPUT = "-"
_BINARY = {"parquet": "Parquet", "xlsx": "A workbook"}
_DESTINATIONS = "output", "plot", "labels", "save_reading"


def add_result_flags(parser: Parser, *kinds: type[ResultTable], plot: bool = False) -> Add:
    """Also end the help with the columns of these kinds of table, the usual one first."""
    add = add_output_flags(parser, formats_of(kinds[0]))
    if plot:
        add("--plot", FILE, "also save a picture, as .png or .svg")
    columns = (
        textwrap.fill(each.help, 79, initial_indent=f"  {each.name:14}", subsequent_indent=" " * 16)
        for each in dict.fromkeys(column for kind in kinds for column in kind.columns)
        if each.places
    )
    heading = "columns of a file, beside the items:" if kinds[0].has_items else "columns of a file:"
    parser.epilog = "\n".join((heading, *columns))
    return add


def add_output_flags(parser: Parser, formats: Collection[str]) -> Add:
    add = section(parser, "output")
    add("-o --output", FILE, "write to this file and not to standard output", default="-")
    meaning = f"{', '.join(formats)} (default: by the extension of -o, or {next(iter(formats))})"
    add("--format", {"choices": formats, "metavar": "FORMAT"}, meaning, dest="write_as")
    parser.set_defaults(formats=formats)
    return add


def _checked_format(path: str, format: str | None, formats: Collection[str]) -> str:
    format = chosen_format(path, format, formats)
    is_shown = path in (STANDARD_OUTPUT, "/dev/stdout") and sys.stdout and sys.stdout.isatty()
    if format in _BINARY and is_shown:
        raise ParameterError(f"{_BINARY[format]} is no text for a terminal: name a file with -o")
    if format == "xlsx":
        from huopm._table.xlsx import check_installed

        check_installed()
    return format


def _labels_format(path: str) -> str:
    formats = [format for format in formats_of(ResultTable) if format != "table"]
    try:
        return _checked_format(path, None, formats)
    except ParameterError:
        endings = ", ".join(f".{format}" for format in formats)
        raise ParameterError(f"--labels needs a name that ends in one of {endings}") from None


def check_outputs(args: argparse.Namespace, inputs: Sequence[str] = ()) -> None:
    """Refuse what could not be written, and settle the formats."""
    if "formats" in args:
        args.write_as = _checked_format(args.output, args.write_as, args.formats)
    if getattr(args, "labels", None) is not None:
        args.labels_as = _labels_format(args.labels)
    taken: dict[str, str] = {}
    for name in _DESTINATIONS:
        if (path := getattr(args, name, None)) is None:
            continue
        flag = "-o" if name == "output" else option_name(name)
        if path != STANDARD_OUTPUT:
            if any(_is_same_file(with_home(path), with_home(source)) for source in inputs):
                raise ParameterError(f"{flag} {path} would overwrite the input")
            check_writable(path)
        if (other := taken.setdefault(os.path.realpath(with_home(path)), flag)) != flag:
            raise ParameterError(f"{flag} and {other} name the same file")
    if (plot := getattr(args, "plot", None)) is not None:
        if _image_format(plot) not in ("png", "svg"):
            raise ParameterError(f"--plot needs a name that ends in .png or .svg, not {plot}")
        require("matplotlib", "--plot", "plot")


def table_chunks(table: ResultTable, path: str, format: str) -> Iterator[bytes]:
    if path == STANDARD_OUTPUT:
        return chunks(table if format == "table" else table.for_files(), format)
    return chunks(table.for_files(), format, to_file=is_file(path))


def deliver(path: str, content: Iterable[bytes]) -> None:
    if path == STANDARD_OUTPUT:
        emit(content)
    else:
        save(path, content)


def _is_same_file(path: str, source: str) -> bool:
    with suppress(OSError):  # what does not exist cannot be overwritten
        status = os.fstat(0) if source == "-" else os.stat(source)
        return os.path.isfile(path) and os.path.samestat(os.stat(path), status)
    return False


def _image_format(path: str) -> str:
    return os.path.splitext(path)[1].removeprefix(".").lower()


def save_plot(path: str | None, table: ResultTable, baskets: Baskets) -> None:
    if path is None:
        return
    from huopm.plot._drawing import picture

    # Matplotlib warns once per character that its font lacks; one line says it all.
    with warnings.catch_warnings(record=True) as caught:
        save(path, [picture(table, baskets, _image_format(path))])
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    lacking = [message for message in messages if message.startswith("Glyph ")]
    if lacking and _image_format(path) == "png":
        say("warning: the plot's font lacks some characters; an .svg file keeps them as text")
    for message in messages.keys() - lacking:
        say(f"warning: {message}")
