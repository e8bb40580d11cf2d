"""What the generators share: their checks, prices and quantities, and batches of baskets."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np

from huopm._base.arrays import numbered_keys, offsets_of
from huopm._base.baskets import Baskets
from huopm._base.errors import wrong_parameter
from huopm._base.notes import Note
from huopm._base.types import Int32s, Int64s, NDArray

LINES_PER_BATCH = 1 << 18  # small enough for the temporary arrays to stay in cache
LARGEST_SIZE = 2**31 - 1


class Shop(ABC):
    """A stream of baskets. More baskets extend the stream; they change nothing before them."""

    def __init__(self, n_baskets: int, n_items: int, mean_length: float, seed: int) -> None:
        check_number("n_baskets", n_baskets, int, 1, LARGEST_SIZE)
        check_number("n_items", n_items, int, 1, LARGEST_SIZE)
        check_number("mean_length", mean_length, float, 1, n_items)
        check_number("seed", seed, int, 0)
        self.n_baskets = n_baskets
        self.n_items = n_items
        self.mean_length = mean_length
        self.rng = np.random.default_rng(seed)
        # Most items are cheap and a few are dear, as in the utility-mining literature.
        prices = np.ceil(self.rng.lognormal(mean=3, sigma=1, size=n_items))
        self.prices: Int64s = prices.clip(1, 1000).astype(np.int64)

    @abstractmethod
    def draw(self, n_baskets: int) -> Int64s:
        """Return `basket << 32 | code` for each line, sorted, with every basket present."""

    def batches(self) -> Iterator[tuple[Int64s, Int32s, NDArray[np.uint8]]]:
        """The lengths of consecutive baskets, their codes and quantities. Code c is item c + 1."""
        size = max(1, int(LINES_PER_BATCH / self.mean_length))
        for start in range(0, self.n_baskets, size):
            # The last batch is drawn in full too, or its baskets would depend on n_baskets.
            lines = self.draw(size)
            lines = lines[np.diff(lines, prepend=-1) > 0]
            quantities = self.rng.integers(1, 5, len(lines), np.uint8, endpoint=True)
            lengths = np.bincount(lines >> 32)[: self.n_baskets - start]
            wanted = lengths.sum()
            yield lengths, lines[:wanted].astype(np.int32), quantities[:wanted]

    def baskets(self, note: str) -> Baskets:
        lengths, codes, quantities = map(np.concatenate, zip(*self.batches(), strict=True))
        offsets = offsets_of(lengths)
        utilities = self.prices.astype(np.float64)[codes]
        utilities *= quantities
        sold, _, codes = numbered_keys(codes)
        return Baskets.whole(
            offsets=offsets,
            codes=codes,
            utilities=utilities,
            totals=np.add.reduceat(utilities, offsets[:-1]),
            items=tuple((sold + 1).tolist()),
            notes=(Note(note, "reading"),),
        )


def rows_and_places(lengths: Int64s) -> tuple[Int64s, Int64s]:
    """For rows of these lengths laid end to end: each value's row, and its place in that row."""
    owners = np.repeat(np.arange(len(lengths), dtype=np.int64), lengths)
    return owners, np.arange(len(owners)) - offsets_of(lengths)[owners]


def check_number(name: str, value: Any, kind: type, low: float, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral if kind is int else Real):
        wanted = "an integer" if kind is int else "a number"
        raise wrong_parameter(name, wanted, value, right_type=False)
    if not low <= float(value) <= high:
        allowed = f"{low:,} or more" if high == math.inf else f"from {low:,} to {high:,}"
        raise wrong_parameter(name, allowed, value)
