"""The flags that say how to read a file, shared by every command that reads."""

import argparse
import errno
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import fields
from functools import partial
from typing import Any

from huopm._base.errors import ReadingMemoryError
from huopm._base.wording import quoted
from huopm._reading.plan import CHOICES, Arguments, Reading
from huopm._reading.read import read_files
from huopm._reading.roles import ROLES
from huopm._reading.sources.paths import expanded

_OF_GROUPS = "level", "by"
_ARGUMENTS = (*(each.name for each in fields(Arguments)), "profits", "products", "orders")


def add_input_flags(parser: argparse.ArgumentParser, *, one_file: bool = False) -> None:
    parser.add_argument(
        "files",
        nargs=1 if one_file else "+",
        metavar="FILE",
        help='a file of sales, or a pattern such as "*.csv"; - is standard input',
    )

    add = parser.add_argument_group("categories and groups").add_argument
    add("--products", metavar="FILE", help="a table of the items: names, prices, categories")
    add("--product-key", metavar="COLUMN", help="that table's column of item codes")
    add("--orders", metavar="FILE", help="a table of the baskets: dates, stores, customers")
    add("--order-key", metavar="COLUMN", help="that table's column of basket ids")
    _add_roles(add, _OF_GROUPS)
    add("--period", **_one_of("period", "group the baskets by their "))
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y, where dates read both ways")

    add = parser.add_argument_group(
        "columns (found by headers and contents unless given)"
    ).add_argument
    _add_roles(add, [name for name in ROLES if name not in (*_OF_GROUPS, "fill")])
    add("--discount-type", **_one_of("discount_type", "what a discount is: "))
    add("--cost-per", **_one_of("cost_per", "what a cost is for: "))
    add("--margin-type", **_one_of("margin_type", "what a margin is for, or is: "))
    add("--void-scope", **_one_of("void_scope", "what a void mark holds for: "))
    add("--totals", action="append", metavar="LABEL", help="rows called so are sums, and no items")
    add("--cents", action=argparse.BooleanOptionalAction, help="the money is in hundredths")

    add = parser.add_argument_group("rows").add_argument
    choice: dict[str, Any] = {
        "action": "append",
        "metavar": "COLUMN=VALUE",
        "type": _column_and_cell,
    }
    add("--keep", **choice, help="take only the rows with this value; may be repeated")
    add("--drop", **choice, help="leave out the rows with this value; may be repeated")
    _add_roles(add, ["fill"])
    add("--since", metavar="DAY", help="only the baskets from this day on, as in 2025-01-31")
    add("--until", metavar="DAY", help="only the baskets up to and including this day")
    add(
        "--net-returns",
        action=argparse.BooleanOptionalAction,
        help="take each return off the sale that it undoes (default: yes)",
    )

    add = parser.add_argument_group("input (found from the content unless given)").add_argument
    add("--input-format", dest="read_as", **_one_of("format", "one of "))
    add("--profits", metavar="FILE", help="a table of items and their unit profits")
    add("--encoding", help="such as utf-8, utf-16 or cp1252")
    add(
        "--sheet",
        action="append",
        help="a sheet or an archive's file, by name or position; repeat, or give all",
    )
    add("--separator", metavar="CHAR", help="what stands between columns, or the word tab")
    add("--split", nargs="?", const=True, metavar="MARK", help="each cell lists a basket's items")
    add(
        "--no-split",
        dest="split",
        action="store_const",
        const=False,
        help="never take a cell for a list",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add(
        "--ignore-case",
        action=argparse.BooleanOptionalAction,
        help="join items that differ only in letter case",
    )
    add("--strict", action="store_true", help="fail where a line would be left out")
    add("--verbose", action="store_true", help="say where lines were left out, and all in full")


def _add_roles(add: Callable[..., object], names: Iterable[str]) -> None:
    for name in names:
        action = "append" if ROLES[name].is_several else "store"
        add(f"--{name.replace('_', '-')}", action=action, metavar="COLUMN", help=ROLES[name].help)


def _column_and_cell(text: str) -> str:
    if text and "=" not in text:
        raise argparse.ArgumentTypeError(
            f"give COLUMN=VALUE, as in Status=Paid, not {quoted(text)}"
        )
    return text


def _choice(settings: list[str] | None) -> dict[str, list[str]] | None:
    choice: dict[str, list[str]] = {}
    for name, _, cell in (setting.partition("=") for setting in settings or () if setting):
        choice.setdefault(name, []).append(cell)
    return None if settings is None else choice


def _one_of(argument: str, start: str) -> dict[str, Any]:
    choices, metavar = CHOICES[argument], argument.rpartition("_")[2].upper()
    return {"choices": choices, "metavar": metavar, "help": start + ", ".join(choices)}


def read_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """As `huopm.read` takes them. The flag --format is that of the output."""
    given = vars(args) | {
        "format": args.read_as,
        "keep": _choice(args.keep),
        "drop": _choice(args.drop),
    }
    return {"path": args.files} | {name: given[name] for name in _ARGUMENTS}


def read_quietly(args: argparse.Namespace, **more: Any) -> Reading:
    if sys.stdin is None and "-" in input_paths(args):
        raise OSError(errno.EBADF, "standard input is closed")
    return _advising_on_abort(
        partial(read_files, read_arguments(args) | more, getattr(args, "progress", None))
    )


def _advising_on_abort(call: Callable[[], Reading]) -> Reading:
    """Polars raises no MemoryError: it aborts the process."""
    with ExitStack() as stack:
        try:
            from huopm.cli._aborts import call_with_last_words

            stack.callback(os.close, errors := os.dup(2))  # the readers redirect the usual one
        except (ImportError, OSError):
            pass
        else:
            return call_with_last_words(call, f"\nerror: {ReadingMemoryError()}\n".encode(), errors)
    return call()


def input_paths(args: argparse.Namespace) -> list[str]:
    return [
        *map(str, expanded(args.files)),
        *filter(None, (args.profits, args.products, args.orders)),
    ]
