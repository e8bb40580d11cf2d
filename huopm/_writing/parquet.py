"""Parquet, with the keys of JSON Lines as its columns."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

from huopm._model.patterns import PatternTable
from huopm._writing.frames import polars_frame

if TYPE_CHECKING:
    import polars as pl


def parquet_chunks(patterns: PatternTable) -> Iterator[bytes]:
    yield parquet_bytes(
        polars_frame(patterns, names=bool(patterns.names)).drop("length", strict=False)
    )


def parquet_bytes(frame: pl.DataFrame) -> bytes:
    # In memory first: Polars would wrap a full disk or a closed pipe in an error of its own.
    packed = io.BytesIO()
    frame.write_parquet(packed)
    return packed.getvalue()
