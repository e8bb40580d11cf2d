"""The flags that say how to read a file, shared by every command that reads."""

import argparse
import errno
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from huopm._model.errors import ReadingMemoryError
from huopm._model.periods import PERIODS
from huopm._reading.sources.files import FORMATS
from huopm._reading.sources.paths import expanded
from huopm.transactions import Transactions, read

_COLUMNS = {
    "item": "the item's code or name",
    "quantity": "the number of units",
    "price": "the price or profit of one unit",
    "value": "the value of the whole line",
    "name": "the item's display name",
    "discount": "a rate or an amount to take off the line",
    "void": "marks the lines that were cancelled",
}
_ARGUMENTS = (
    *("basket", *_COLUMNS),
    *("profits", "encoding", "sheet", "separator", "decimal", "ignore_case", "strict"),
    *("products", "product_key", "level", "by", "period", "date_format", "split"),
)


def add_input_flags(parser: argparse.ArgumentParser, *, one_file: bool = False) -> None:
    parser.add_argument(
        "files",
        nargs=1 if one_file else "+",
        metavar="FILE",
        help="the baskets, or a pattern such as '*.csv'; - is standard input",
    )

    add = parser.add_argument_group("categories and groups").add_argument
    add("--products", metavar="FILE", help="a table of the items: names, prices, categories")
    add("--product-key", metavar="COLUMN", help="its column of codes (default: the one that fits)")
    add("--level", metavar="COLUMN", help="take this column, such as a category, as the item")
    add("--by", metavar="COLUMN", help="each basket's group, such as its store or date")
    add(
        "--period", choices=PERIODS, metavar="PERIOD", help=f"cut dates to the {', '.join(PERIODS)}"
    )
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y, where dates read both ways")

    add = parser.add_argument_group(
        "columns (found by headers and contents unless given)"
    ).add_argument
    add("--basket", action="append", metavar="COLUMN", help="the basket's id; repeat to combine")
    for column, meaning in _COLUMNS.items():
        add(f"--{column}", metavar="COLUMN", help=meaning)

    add = parser.add_argument_group("input (found from the content unless given)").add_argument
    add("--input-format", choices=FORMATS, metavar="FORMAT", help=", ".join(FORMATS))
    add("--profits", metavar="FILE", help="a table of items and their unit profits")
    add("--encoding", help="such as utf-8, utf-16 or cp1252")
    add("--sheet", action="append", help="by name or position from 1; repeat for more, or give all")
    add("--separator", metavar="CHAR", help="what stands between columns, or the word tab")
    add("--split", nargs="?", const=True, metavar="MARK", help="each cell lists a basket's items")
    add("--no-split", dest="split", action="store_const", const=False, help="no cell does")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--ignore-case", action="store_true", help="join items that differ only in letter case")
    add("--strict", action="store_true", help="fail where a line would be left out")


def read_input(args: argparse.Namespace) -> Transactions:
    if sys.stdin is None and "-" in input_paths(args):
        raise OSError(errno.EBADF, "standard input is closed")
    arguments = {name: getattr(args, name) for name in _ARGUMENTS}
    return _advising_on_abort(partial(read, args.files, format=args.input_format, **arguments))


def _advising_on_abort(call: Callable[[], Transactions]) -> Transactions:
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
    return [*map(str, expanded(args.files)), *filter(None, (args.profits, args.products))]
