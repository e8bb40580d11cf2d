"""The flags that say how to read a file, shared by mine, info and explain."""

import argparse
import errno
import sys

from huopm._reading.files import FORMATS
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
)


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the baskets; - is standard input")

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
    add("--sheet", help="a workbook's sheet, by name or by position from 1")
    add("--separator", metavar="CHAR", help="what stands between columns, or the word tab")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--ignore-case", action="store_true", help="join items that differ only in letter case")
    add("--strict", action="store_true", help="fail where a line would be left out")


def read_input(args: argparse.Namespace) -> Transactions:
    if sys.stdin is None and "-" in input_paths(args):
        raise OSError(errno.EBADF, "standard input is closed")
    arguments = {name: getattr(args, name) for name in _ARGUMENTS}
    return read(args.file, format=args.input_format, **arguments)


def input_paths(args: argparse.Namespace) -> list[str]:
    return [path for path in (args.file, args.profits) if path is not None]
