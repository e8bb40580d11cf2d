"""`huopm info`."""

import argparse
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from huopm._analysis.charges import placeholders_hint
from huopm._analysis.remarks import level_hint
from huopm._mining.candidates import default_min_count
from huopm._model.baskets import Baskets
from huopm._model.wording import listed, option_name, options_for
from huopm._reading.describing import pinned_arguments
from huopm._writing.items import name_of
from huopm.cli._console import emit_lines, say
from huopm.cli._input_flags import add_input_flags, read_arguments, read_quietly

EXAMPLES = {
    "sales.csv": "which columns are used, and what is left out",
    "sales.csv --basket receipt --item category": "check another choice of columns",
    "sales.csv --as-flags": "the flags that repeat this reading, for a monthly job",
}
MAIN_FLAGS = "--basket --item --quantity --price --value --as-flags"
_PERCENTAGES = ("10", "5", "1", "0.5", "0.1", "0.01")
_TOP_ITEMS = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--as-flags",
        action="store_true",
        help="print only the flags that repeat this reading, and leave nothing to guess",
    )
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    baskets, plans, _ = read_quietly(args)
    for doubt in baskets.doubts:
        say(f"warning: {doubt}")
    if args.as_flags:
        emit_lines([_as_flags(pinned_arguments(plans, read_arguments(args)))])
        return
    emit_lines(_overview(baskets, plans[0].date or (plans[0].of_orders or plans[0]).date))
    if len(baskets):
        emit_lines(["", *_top_items(baskets), "", *_survivors(baskets)])
    hints = placeholders_hint(baskets), level_hint(baskets, default_min_count(len(baskets)))
    for hint in filter(None, hints):
        emit_lines(["", hint])


def _as_flags(pinned: dict[str, Any]) -> str:
    if unlike := [option_name(name) for name, value in pinned.items() if value is None]:
        say(f"warning: the files differ in {', '.join(unlike)}, which stay to be guessed")
    settings = ((name, value) for name, value in pinned.items() if value is not None)
    return " ".join(option for setting in settings for option in options_for(*setting))


def _overview(baskets: Baskets, date: str | None) -> Iterator[str]:
    left_out = [message.removeprefix("left out ") for message in baskets.left_out]
    facts = {
        "Read as": baskets.notes,
        "Baskets": (f"{len(baskets):,}",),
        "Items": (f"{len(baskets.items):,}",),
        "Lines": (f"{len(baskets.codes):,}",),
        "Basket length": (_lengths(baskets),) if len(baskets) else (),
        "Dates": _dates(baskets, date),
        "Customers": _customers(baskets),
        "Groups": _groups(baskets),
        "Left out": left_out or ["nothing"],
    }
    for heading, lines in facts.items():
        for place, line in enumerate(lines):
            yield f"{'' if place else heading:15}{line}"


def _lengths(baskets: Baskets) -> str:
    lengths = np.diff(baskets.offsets)
    return (
        f"shortest {lengths.min():,}, median {np.median(lengths):g},"
        f" mean {lengths.mean():.1f}, longest {lengths.max():,}"
    )


def _dates(baskets: Baskets, column: str | None) -> list[str]:
    days = () if baskets.days is None else baskets.days[~np.isnat(baskets.days)]
    return [f"{np.min(days)} to {np.max(days)}, in {column}"] if len(days) else []


def _customers(baskets: Baskets) -> list[str]:
    if baskets.customers is None or not len(baskets):
        return []
    sizes = baskets.customers.sizes()
    return [
        f"{np.count_nonzero(sizes):,}, named in {sizes.sum() / len(baskets):.0%} of the baskets"
    ]


def _groups(baskets: Baskets) -> list[str]:
    labels = baskets.groups.compact().labels if baskets.groups else ()
    return [f"{len(labels):,}: {listed(labels)}"] if labels else []


def _top_items(baskets: Baskets) -> Iterator[str]:
    yield "support    baskets  most frequent items"
    counts = baskets.item_counts
    for code in np.argsort(-counts, kind="stable")[:_TOP_ITEMS].tolist():
        item = baskets.items[code]
        label = name_of(item, baskets.names)
        code_too = f" ({item})" if label != str(item) else ""
        yield f"{counts[code] / len(baskets):7.1%} {counts[code]:10,}  {label}{code_too}"


def _survivors(baskets: Baskets) -> Iterator[str]:
    yield "support    baskets  items that reach it"
    for percentage in _PERCENTAGES:
        min_count = math.ceil(Decimal(percentage) * len(baskets) / 100)
        n_items = np.count_nonzero(baskets.item_counts >= min_count)
        yield f"{percentage:>6}% {min_count:10,}  {n_items:,}"
        if min_count == 1:
            break
