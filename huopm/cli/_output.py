"""Where output goes: its flags, the checks before any work is done, and its delivery."""

import argparse
import os
import sys
import textwrap
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from huopm._base.baskets import Baskets
from huopm._base.errors import require
from huopm._base.files import check_writable, is_file, save, with_home
from huopm._table.formats import chosen_format, chunks, formats_of
from huopm._table.table import Figure, ResultTable
from huopm.cli._console import emit, say
from huopm.cli._usage import UsageError

STANDARD_OUTPUT = "-"
_BINARY = {"parquet": "Parquet", "xlsx": "A workbook"}


def add_result_flags(
    parser: argparse.ArgumentParser,
    kind: type[ResultTable],
    *,
    plot: bool = False,
    further: Sequence[Figure] = (),
) -> argparse._ArgumentGroup:
    """Also end the help with the columns."""
    add_output_flags(group := parser.add_argument_group("output"), formats_of(kind))
    if plot:
        group.add_argument("--plot", metavar="FILE", help="also save a picture, as .png or .svg")
    parser.set_defaults(formats=formats_of(kind), plot=None)
    columns = (
        textwrap.fill(each.help, 79, initial_indent=f"  {each.name:14}", subsequent_indent=" " * 16)
        for each in (*kind.columns, *further)
        if each.places
    )
    heading = "columns of a file, beside the items:" if kind.has_items else "columns of a file:"
    parser.epilog = "\n".join((heading, *columns))
    return group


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


def checked_format(path: str, format: str | None, formats: Collection[str]) -> str:
    format = chosen_format(path, format, formats)
    if format in _BINARY and _is_terminal(path):
        raise UsageError(f"{_BINARY[format]} is no text for a terminal: name a file with -o")
    if format == "xlsx":
        from huopm._table.xlsx import check_installed

        check_installed()
    return format


def check_destination(flag: str, path: str, inputs: Iterable[str] = ()) -> None:
    if path == STANDARD_OUTPUT:
        return
    if any(_is_same_file(with_home(path), with_home(source)) for source in inputs):
        raise UsageError(f"{flag} {path} would overwrite the input")
    check_writable(path)


def check_further_file(name: str, args: argparse.Namespace, inputs: Iterable[str]) -> None:
    """For a flag that names a file beside that of -o."""
    check_destination(f"--{name}", path := getattr(args, name), inputs)
    for flag, other in {"-o": args.output, "--plot": name != "plot" and args.plot}.items():
        if other and os.path.realpath(with_home(path)) == os.path.realpath(with_home(other)):
            raise UsageError(f"--{name} and {flag} name the same file")


def check_outputs(args: argparse.Namespace, inputs: Sequence[str]) -> None:
    """Refuse what could not be written, and settle `args.format`."""
    if "formats" in args:
        args.format = checked_format(args.output, args.format, args.formats)
    check_destination("-o", args.output, inputs)
    if args.plot is not None:
        _check_plot(args, inputs)


def table_chunks(table: ResultTable, path: str, format: str) -> Iterator[bytes]:
    is_on_screen = path == STANDARD_OUTPUT and format == "table"
    return chunks(
        table if is_on_screen else table.for_files(),
        format,
        to_file=path != STANDARD_OUTPUT and is_file(path),
    )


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


def _is_terminal(path: str) -> bool:
    return path in (STANDARD_OUTPUT, "/dev/stdout") and bool(sys.stdout and sys.stdout.isatty())


def _check_plot(args: argparse.Namespace, inputs: Sequence[str]) -> None:
    check_further_file("plot", args, inputs)
    if _image_format(args.plot) not in ("png", "svg"):
        raise UsageError(f"--plot needs a name that ends in .png or .svg, not {args.plot}")
    require("matplotlib", "--plot", "plot")


def _image_format(path: str) -> str:
    return os.path.splitext(path)[1].removeprefix(".").lower()


def save_plot(path: str | None, table: ResultTable, baskets: Baskets) -> None:
    if path is None:
        return
    from huopm.plot import picture

    # Matplotlib warns once per character that its font lacks; one line says it all.
    with warnings.catch_warnings(record=True) as caught:
        save(path, [picture(table, baskets, _image_format(path))])
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    lacking = [message for message in messages if message.startswith("Glyph ")]
    if lacking and _image_format(path) == "png":
        say("warning: the plot's font lacks some characters; an .svg file keeps them as text")
    for message in messages.keys() - lacking:
        say(f"warning: {message}")
