"""A table for people to read. Items come last, so that long names break no alignment."""

import math
from collections.abc import Iterator

import numpy as np

from huopm._model.patterns import PatternTable
from huopm._model.types import Int64s
from huopm._model.wording import counted
from huopm._writing.items import labels, listing, used_items
from huopm._writing.rows import column, rows

PREVIEW_ROWS = 20


def table_chunks(patterns: PatternTable) -> Iterator[bytes]:
    counts, n_baskets = patterns.counts, patterns.n_baskets
    places = support_places(patterns)
    count_width = max(len("count"), len(f"{counts.max(initial=0):,}"))
    support_width = max(len("support"), len("100.%") + places)
    yield f"occupancy  {'count':>{count_width}}  {'support':>{support_width}}  items\n".encode()

    def count_and_support(count: int) -> str:
        return f"{count:{count_width},}  {count / n_baskets:{support_width}.{places}%}  "

    permilles = np.rint(patterns.occupancies * 1000).astype(np.int32)
    label = labels(patterns)
    shown = {code: label[item] for code, item in used_items(patterns).items()}
    fields = (
        column(permilles, lambda permille: f"{permille / 1000:9.1%}  "),
        column(counts, count_and_support),
        listing(patterns, shown, b" + "),
        b"\n",
    )
    yield from rows(fields, len(patterns))


def support_places(patterns: PatternTable) -> int:
    """The decimals that show the lowest support, as a percentage, to two digits."""
    if not len(patterns):
        return 1
    lowest = 100 * patterns.counts.min() / patterns.n_baskets
    return max(1, 1 - math.floor(math.log10(lowest)))


def whole_numbers(**columns: Int64s | None) -> dict[str, list[str]]:
    """The cells of those columns that the data has."""
    return {
        heading: [f"{number:,}" for number in numbers.tolist()]
        for heading, numbers in columns.items()
        if numbers is not None
    }


def caption(patterns: PatternTable, n_shown: int = PREVIEW_ROWS) -> str:
    sizes = f"{counted(len(patterns), patterns.noun)} in {counted(patterns.n_baskets, 'basket')}"
    return f"{sizes}; the first {n_shown}:" if len(patterns) > n_shown else sizes


def preview(patterns: PatternTable) -> str:
    table = b"".join(table_chunks(patterns.head(PREVIEW_ROWS))).decode()
    return caption(patterns) + "\n" + table.removesuffix("\n")
