"""`huopm info`."""

import argparse
import math
import warnings
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from huopm._analysis.remarks import level_hint
from huopm._mining.candidates import default_min_count
from huopm._model.baskets import Baskets
from huopm._model.holder import record_of
from huopm._model.wording import listed
from huopm._writing.items import name_of
from huopm.cli._console import emit_lines, say
from huopm.cli._reading import add_input_flags, read_input

_PERCENTAGES = ("10", "5", "1", "0.5", "0.1", "0.01")
_TOP_ITEMS = 5


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_flags(parser)


def run(args: argparse.Namespace) -> None:
    with warnings.catch_warnings(record=True) as caught:
        baskets = record_of(read_input(args))
    for message in (str(warning.message) for warning in caught):
        if message not in baskets.left_out:  # those are part of the report
            say(f"warning: {message}")
    emit_lines(_overview(baskets))
    if len(baskets):
        emit_lines(["", *_top_items(baskets), "", *_survivors(baskets)])
    if hint := level_hint(baskets, default_min_count(len(baskets))):
        emit_lines(["", hint])


def _overview(baskets: Baskets) -> Iterator[str]:
    left_out = [message.removeprefix("left out ") for message in baskets.left_out]
    facts = {
        "Read as": baskets.notes,
        "Baskets": (f"{len(baskets):,}",),
        "Items": (f"{len(baskets.items):,}",),
        "Lines": (f"{len(baskets.codes):,}",),
        "Basket length": (_lengths(baskets),) if len(baskets) else (),
        "Dates": _dates(baskets),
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


def _dates(baskets: Baskets) -> list[str]:
    days = () if baskets.days is None else baskets.days[~np.isnat(baskets.days)]
    return [f"{np.min(days)} to {np.max(days)}"] if len(days) else []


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
