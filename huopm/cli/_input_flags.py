"""The flags that say how to read a file, shared by every command that reads."""

import argparse
import errno
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import fields
from functools import partial
from typing import Any

from huopm._model.errors import ReadingMemoryError
from huopm._model.holder import holding
from huopm._reading.plan import CHOICES, Arguments, Reading
from huopm._reading.read import read_files
from huopm._reading.sources.paths import expanded
from huopm.transactions import Transactions

_COLUMNS = {
    "item": "the item's code or name",
    "quantity": "the number of units",
    "price": "the price or profit of one unit",
    "value": "the value of the whole line",
    "name": "the item's display name",
    "discount": "a rate or an amount to take off the line",
    "date": "when the basket was sold",
    "customer": "who bought the basket, if its header does not say so",
    "fallback-item": "the item where its own column is empty",
}
_SEVERAL_COLUMNS = {
    "basket": "the basket's id; repeat for an id of several columns",
    "basket-per": "receipt numbers start again with this date or store; may be repeated",
    "void": "marks the lines that were cancelled; may be repeated",
    "ignore": "a column to take no notice of; may be repeated",
}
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
    add("--level", metavar="COLUMN", help="take this column, such as a category, as the item")
    add("--by", metavar="COLUMN", help="each basket's group, such as its store or date")
    add("--period", **_one_of("period", "group the baskets by their "))
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y, where dates read both ways")

    add = parser.add_argument_group(
        "columns (found by headers and contents unless given)"
    ).add_argument
    for column, meaning in _SEVERAL_COLUMNS.items():
        add(f"--{column}", action="append", metavar="COLUMN", help=meaning)
    for column, meaning in _COLUMNS.items():
        add(f"--{column}", metavar="COLUMN", help=meaning)
    add("--discount-type", **_one_of("discount_type", "what a discount is: "))
    add("--void-scope", **_one_of("void_scope", "what a void mark holds for: "))
    add("--totals", action="append", metavar="LABEL", help="rows called so are sums, and no items")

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
    add("--ignore-case", action="store_true", help="join items that differ only in letter case")
    add("--strict", action="store_true", help="fail where a line would be left out")


def _one_of(argument: str, start: str) -> dict[str, Any]:
    choices, metavar = CHOICES[argument], argument.rpartition("_")[2].upper()
    return {"choices": choices, "metavar": metavar, "help": start + ", ".join(choices)}


def read_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """As `huopm.read` takes them. The flag --format is that of the output."""
    given = vars(args) | {"format": args.read_as}
    return {"path": args.files} | {name: given[name] for name in _ARGUMENTS}


def read_input(args: argparse.Namespace) -> Transactions:
    return holding(Transactions, read_quietly(args).announced().baskets)


def read_quietly(args: argparse.Namespace) -> Reading:
    if sys.stdin is None and "-" in input_paths(args):
        raise OSError(errno.EBADF, "standard input is closed")
    return _advising_on_abort(partial(read_files, read_arguments(args)))


def _advising_on_abort(call: Callable[[], Reading]) -> Reading:
    """Polars raises no MemoryError: it aborts the process."""
    with ExitStack() as stack:
        try:
            from huopm._running.aborts import call_with_last_words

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
