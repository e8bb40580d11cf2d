"""`huopm info`."""

import argparse
import math
import warnings
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from huopm._commands.console import emit_lines, say
from huopm._commands.reading import add_input_flags, read_input
from huopm.io.output._items import name_of
from huopm.transactions import Transactions

_PERCENTAGES = ("10", "5", "1", "0.5", "0.1", "0.01")
_TOP_ITEMS = 5


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    with warnings.catch_warnings(record=True) as caught:
        transactions = read_input(args)
    for message in (str(warning.message) for warning in caught):
        if message not in transactions._left_out:  # those are part of the report
            say(f"warning: {message}")
    emit_lines(_overview(transactions))
    if len(transactions):
        emit_lines(["", *_top_items(transactions), "", *_survivors(transactions)])


def _overview(transactions: Transactions) -> Iterator[str]:
    left_out = [message.removeprefix("left out ") for message in transactions._left_out]
    facts = {
        "Read as": transactions._notes,
        "Baskets": (f"{len(transactions):,}",),
        "Items": (f"{len(transactions.items):,}",),
        "Lines": (f"{len(transactions._codes):,}",),
        "Basket length": (_lengths(transactions),) if len(transactions) else (),
        "Left out": left_out or ["nothing"],
    }
    for heading, lines in facts.items():
        for place, line in enumerate(lines):
            yield f"{'' if place else heading:15}{line}"


def _lengths(transactions: Transactions) -> str:
    lengths = np.diff(transactions._offsets)
    return (
        f"shortest {lengths.min():,}, median {np.median(lengths):g},"
        f" mean {lengths.mean():.1f}, longest {lengths.max():,}"
    )


def _top_items(transactions: Transactions) -> Iterator[str]:
    yield "support    baskets  most frequent items"
    counts = transactions._item_counts
    for code in np.argsort(-counts, kind="stable")[:_TOP_ITEMS].tolist():
        item = transactions.items[code]
        label = name_of(item, transactions.names)
        code_too = f" ({item})" if label != str(item) else ""
        yield f"{counts[code] / len(transactions):7.1%} {counts[code]:10,}  {label}{code_too}"


def _survivors(transactions: Transactions) -> Iterator[str]:
    yield "support    baskets  items that reach it"
    for percentage in _PERCENTAGES:
        min_count = math.ceil(Decimal(percentage) * len(transactions) / 100)
        n_items = np.count_nonzero(transactions._item_counts >= min_count)
        yield f"{percentage:>6}% {min_count:10,}  {n_items:,}"
        if min_count == 1:
            break
