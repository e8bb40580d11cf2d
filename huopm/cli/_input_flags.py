"""The flags that say how to read a file, shared by every command that reads."""

import argparse
import errno
import os
import re
import sys
from functools import partial
from typing import Any

from huopm._base.advice import option_name
from huopm._base.errors import ReadingMemoryError
from huopm._base.wording import quoted
from huopm._reading.options import CELLS, OPTIONS, SECTIONS, SWITCH, SWITCH_OR_MARK, Option
from huopm._reading.plan import Reading
from huopm._reading.read import read_files
from huopm._reading.reading_file import with_reading
from huopm._reading.sources.paths import expanded
from huopm.cli import _flags as flags

_COMMON = "--basket --item --quantity --price --value --level --since --until --reading"


def add_input_flags(
    parser: argparse.ArgumentParser, also: str = "", *, in_full: bool = False, nargs: Any = "+"
) -> None:
    """Unless `in_full`, the help has only the common flags, and `also` these."""
    meaning = 'a file of sales, or a pattern such as "*.csv"; - is standard input'
    flags.add_flag(parser, "files", flags.FILE, meaning, nargs=nargs)
    meaning = "say where lines were left out, and all in full"
    flags.add_flag(parser, "--verbose", flags.SWITCH, meaning)
    if in_full:
        groups = {title: parser.add_argument_group(title) for title in SECTIONS}
        for name, option in OPTIONS.items():
            _add_flag(groups[option.section], name, _help(option, option.help))
        return
    group = parser.add_argument_group(
        "reading",
        "Columns are found by their headers and contents, unless you name them.\n"
        "`huopm info --help` has all the flags of reading, and they all work here.",
    )
    shown = f"{_COMMON} {also}".split()
    for name, option in OPTIONS.items():
        if option_name(name) in shown:
            _add_flag(group, name, _help(option, option.help.partition(". ")[0]))
        else:
            _add_flag(group, name, argparse.SUPPRESS)


def _add_flag(group: argparse._ArgumentGroup, name: str, help: str) -> None:
    """A flag that is not given is None, so that the option's default holds."""
    option, flag = OPTIONS[name], option_name(name)
    kind = option.kind
    add = partial(group.add_argument, dest=name, default=None, help=help)
    metavar = kind.metavar or name.rpartition("_")[2].upper()
    if kind is SWITCH:
        add(flag, **flags.SWITCH if option.default is False else flags.ON_OR_OFF)
    elif kind is SWITCH_OR_MARK:
        add(flag, nargs="?", const=True, metavar=metavar)
        opposite = help if help == argparse.SUPPRESS else f"the opposite of {flag}"
        add(f"--no-{name}", action="store_false", help=opposite)
    elif kind.is_several:
        add(flag, action=_Cells if kind is CELLS else "append", metavar=metavar)
    else:
        add(flag, choices=option.choices or None, metavar=metavar)


def _help(option: Option, text: str) -> str:
    text = re.sub(r"`(\w+)`", lambda name: option_name(name[1]), text).removesuffix(".")
    if option.choices:
        text += f". Give {option.allowed}"
    if option.kind.is_several:
        text += "; may be repeated"
    if option.default is True:
        text += " (default: yes)"
    return text[0].lower() + text[1:].replace("%", "%%")


class _Cells(argparse.Action):
    """Gather each COLUMN=VALUE by its column. An empty word says that there are none."""

    def __call__(self, parser: Any, namespace: Any, text: Any, flag: str | None = None) -> None:
        choice = getattr(namespace, self.dest) or {}
        if "=" in text:
            column, _, cell = text.partition("=")
            choice.setdefault(column, []).append(cell)
        elif text:
            advice = f"give COLUMN=VALUE, as in Status=Paid, not {quoted(text)}"
            raise argparse.ArgumentError(self, advice)
        setattr(namespace, self.dest, choice)


def read_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """As `huopm.read` takes them."""
    given = {name: getattr(args, name) for name in OPTIONS}
    return {"path": args.files, "are_typed": True, **given}


def read_quietly(args: argparse.Namespace, **more: Any) -> Reading:
    if sys.stdin is None and "-" in input_paths(args):
        raise OSError(errno.EBADF, "standard input is closed")
    read = partial(read_files, read_arguments(args) | more, getattr(args, "progress", None))
    try:  # Polars raises no MemoryError: it aborts the process
        from huopm.cli._aborts import call_with_last_words

        errors = os.dup(2)  # the readers redirect the usual one
    except (ImportError, OSError):
        return read()
    try:
        return call_with_last_words(read, f"\nerror: {ReadingMemoryError()}\n".encode(), errors)
    finally:
        os.close(errors)


def input_paths(args: argparse.Namespace) -> list[str]:
    given = with_reading(read_arguments(args))
    tables = (given[name] for name in ("profits", "products", "orders"))
    return [*map(str, expanded(args.files)), *(path for path in tables if isinstance(path, str))]
