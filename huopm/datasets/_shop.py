"""What the generators share: their checks and prices, and their baskets in memory or as a file."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._base.arrays import offsets_of
from huopm._base.baskets import Baskets
from huopm._base.errors import wrong_parameter
from huopm._base.notes import Note
from huopm._base.types import Int32s, Int64s, NDArray
from huopm._table.storage import parquet_bytes
from huopm._table.text_files import by_key, rows

if TYPE_CHECKING:
    import polars as pl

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
            lines = lines[~repeats(lines)]
            quantities = self.rng.integers(1, 5, len(lines), np.uint8, endpoint=True)
            lengths = np.bincount(lines >> 32)[: self.n_baskets - start]
            wanted = lengths.sum()
            yield lengths, lines[:wanted].astype(np.int32), quantities[:wanted]

    def baskets(self, note: str) -> Baskets:
        lengths, codes, quantities = map(np.concatenate, zip(*self.batches(), strict=True))
        offsets = offsets_of(lengths)
        utilities = self.prices.astype(np.float64)[codes]
        utilities *= quantities
        sold = np.zeros(self.n_items, np.bool_)
        sold[codes] = True
        if not sold.all():
            codes = (np.cumsum(sold, dtype=np.int32) - 1)[codes]
        return Baskets.whole(
            offsets=offsets,
            codes=codes,
            utilities=utilities,
            totals=np.add.reduceat(utilities, offsets[:-1]),
            items=tuple((np.flatnonzero(sold) + 1).tolist()),
            notes=(Note(note, "reading"),),
        )


def repeats(ordered: Int64s) -> NDArray[np.bool_]:
    """Mark the values that equal the one before."""
    return np.concatenate(([False], ordered[1:] == ordered[:-1]))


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


def spmf_chunks(shop: Shop) -> Iterator[bytes]:
    for lengths, codes, quantities in shop.batches():
        offsets = offsets_of(lengths)
        utilities = shop.prices[codes] * quantities
        fields = (
            by_key(codes + 1, str)._replace(offsets=offsets, separator=b" "),
            by_key(np.add.reduceat(utilities, offsets[:-1]), ":{}:".format),
            by_key(utilities, str)._replace(offsets=offsets, separator=b" "),
            b"\n",
        )
        yield from rows(fields, len(lengths))


def csv_chunks(shop: Shop) -> Iterator[bytes]:
    for number, frame in enumerate(_frames(shop)):
        yield frame.write_csv(include_header=number == 0).encode()


def parquet_chunks(shop: Shop) -> Iterator[bytes]:
    import polars as pl

    yield parquet_bytes(pl.concat(_frames(shop), rechunk=False))


def _frames(shop: Shop) -> Iterator[pl.DataFrame]:
    """One row per basket line, as a till would export it."""
    import polars as pl

    first = 1
    for lengths, codes, quantities in shop.batches():
        columns = {
            "basket": np.repeat(np.arange(first, first + len(lengths)), lengths),
            "item": codes + 1,
            "quantity": quantities,
            "price": shop.prices[codes],
        }
        yield pl.DataFrame(columns).cast(pl.Int32)
        first += len(lengths)


FORMATS = {"spmf": spmf_chunks, "csv": csv_chunks, "parquet": parquet_chunks}
