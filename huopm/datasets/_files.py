"""Synthetic baskets as the contents of a file, a batch at a time."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from huopm._base.arrays import offsets_of
from huopm._table.fields import by_key, listing, rows
from huopm._table.storage import parquet_bytes
from huopm.datasets._shop import Shop


def spmf_chunks(shop: Shop) -> Iterator[bytes]:
    for lengths, codes, quantities in shop.batches():
        offsets = offsets_of(lengths)
        utilities = shop.prices[codes] * quantities
        fields = (
            listing(codes + 1, offsets, str, " "),
            by_key(np.add.reduceat(utilities, offsets[:-1]), ":{}:".format),
            listing(utilities, offsets, str, " "),
            "\n",
        )
        yield from rows(fields, len(lengths))


def csv_chunks(shop: Shop) -> Iterator[bytes]:
    for number, frame in enumerate(_frames(shop)):
        yield frame.write_csv(include_header=number == 0).encode()


def parquet_chunks(shop: Shop) -> Iterator[bytes]:
    yield parquet_bytes(pl.concat(_frames(shop), rechunk=False))


def _frames(shop: Shop) -> Iterator[pl.DataFrame]:
    """One row per basket line, as a till would export it."""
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
