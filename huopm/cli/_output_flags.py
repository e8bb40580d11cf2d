"""The flags that say where output goes, and the checks made before any work is done."""

import argparse
import os
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress

from huopm._model.home import with_home
from huopm._writing.destination import check_writable, is_file, save
from huopm._writing.formats import Result, chosen_format, chunks
from huopm.cli._console import emit
from huopm.cli._usage import UsageError, naming_flags

STANDARD_OUTPUT = "-"
_BINARY = {"parquet": "Parquet", "xlsx": "A workbook"}


def add_output_flags(group: argparse._ArgumentGroup, formats: Collection[str]) -> None:
    group.add_argument(
        "-o",
        "--output",
        default=STANDARD_OUTPUT,
        metavar="FILE",
        help="write to this file and not to standard output",
    )
    group.add_argument(
        "--format",
        choices=formats,
        metavar="FORMAT",
        help=f"{', '.join(formats)} (default: by the extension of -o, or {next(iter(formats))})",
    )


def checked_format(args: argparse.Namespace, formats: Collection[str]) -> str:
    with naming_flags({"format": "--format"}):
        format = chosen_format(args.output, args.format, formats)
    if format in _BINARY and _is_terminal(args.output):
        raise UsageError(f"{_BINARY[format]} is no text for a terminal: name a file with -o")
    if format == "xlsx":
        from huopm._writing.xlsx import check_installed

        check_installed()
    return format


def check_destination(flag: str, path: str, inputs: Iterable[str] = ()) -> None:
    if path == STANDARD_OUTPUT:
        return
    if any(_is_same_file(with_home(path), with_home(source)) for source in inputs):
        raise UsageError(f"{flag} {path} would overwrite the input")
    check_writable(path)


def deliver(path: str, content: Iterable[bytes]) -> None:
    if path == STANDARD_OUTPUT:
        emit(content)
    else:
        save(path, content)


def deliver_as(path: str, format: str, result: Result) -> None:
    deliver(path, chunks(result, format, to_file=path != STANDARD_OUTPUT and is_file(path)))


def is_read_on_screen(path: str, format: str) -> bool:
    return path == STANDARD_OUTPUT and format == "table"


def _is_same_file(path: str, source: str) -> bool:
    with suppress(OSError):  # what does not exist cannot be overwritten
        status = os.fstat(0) if source == "-" else os.stat(source)
        return os.path.isfile(path) and os.path.samestat(os.stat(path), status)
    return False


def _is_terminal(path: str) -> bool:
    return path in (STANDARD_OUTPUT, "/dev/stdout") and bool(sys.stdout and sys.stdout.isatty())
