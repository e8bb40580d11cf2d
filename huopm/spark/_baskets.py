"""Totals the baskets of each partition, and packs them into a block."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from huopm._model.types import Int32s, Int64s
from huopm._reading.baskets.rules import EMPTIED, WORTHLESS, build
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan
from huopm.spark._blocks import Block
from huopm.spark._columns import basket_place
from huopm.spark._gather import parcels_by_basket, unwrapped
from huopm.spark._lines import CleanLines, report_left_out
from huopm.spark._workers import on_workers

_CAUSES = {"empty": EMPTIED, "worthless": WORTHLESS}


def basket_blocks(lines: CleanLines) -> DataFrame:
    """Return a row per block. Its codes are positions in its own `items`.

    `counts` and `volumes` give, per item, the number of baskets that hold it and of their lines.
    """
    schema = (
        f"block binary, n_baskets long, items array<{lines.item_type}>, counts array<long>,"
        " volumes array<long>, "
    ) + ", ".join(f"n_{cause} long, {cause} string" for cause in _CAUSES)
    return parcels_by_basket(lines).mapInArrow(on_workers(_pack, lines.keys), schema)


def count_baskets(blocks: DataFrame, strict: bool) -> int:
    """Return the number of baskets, and report those that were left out."""
    sums = [F.sum(f"n_{name}").alias(f"n_{name}") for name in ("baskets", *_CAUSES)]
    [row] = blocks.agg(*sums, *(F.min(name).alias(name) for name in _CAUSES)).collect()
    for name, cause in _CAUSES.items():
        if row[f"n_{name}"]:
            report_left_out(row[f"n_{name}"], "basket", cause, row[name], strict)
    return row.n_baskets or 0


def _pack(keys: list[str], batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    if (table := unwrapped(batches)) is not None:
        yield _block_row(table, keys)


def _basket_numbers(table: pa.Table, keys: list[str]) -> Int32s:
    first, *others = (table[key].chunk(0).dictionary_encode() for key in keys)
    numbers: Int32s = first.indices.to_numpy()
    for key in others:
        pairs = numbers.astype(np.int64) * len(key.dictionary) + key.indices.to_numpy()
        numbers = pa.array(pairs).dictionary_encode().indices.to_numpy()
    return numbers


def _block_row(table: pa.Table, keys: list[str]) -> pa.RecordBatch:
    lines = _as_lines(table, keys)
    baskets = build(lines, Plan())
    lengths = np.diff(baskets.offsets)
    block = Block(lengths, baskets.totals, baskets.codes, baskets.utilities)
    volumes = np.bincount(block.codes, np.repeat(lengths, lengths), len(baskets.items))
    columns = {
        "block": pa.array([block.narrowed().packed()], pa.binary()),
        "n_baskets": pa.array([len(baskets)], pa.int64()),
        "items": pa.array([baskets.items], pa.list_(table["item"].type)),
        "counts": pa.array([baskets.item_counts], pa.list_(pa.int64())),
        "volumes": pa.array([volumes.astype(np.int64)], pa.list_(pa.int64())),
    }
    return pa.record_batch(columns | _left_out(lines, baskets.positions))


def _as_lines(table: pa.Table, keys: list[str]) -> Lines:
    baskets = _basket_numbers(table, keys)
    items = table["item"].chunk(0).dictionary_encode()

    def place(basket: int) -> str:
        row = int(np.argmax(baskets == basket))
        return basket_place([table[key][row].as_py() for key in keys])

    return Lines(
        baskets=baskets,
        n_baskets=int(baskets.max()) + 1,
        codes=items.indices.fill_null(MISSING).to_numpy(),
        items=items.dictionary.to_pylist(),
        values=table["utility"].to_numpy(),
        basket_place=place,
    )


def _left_out(lines: Lines, kept: Int64s) -> dict[str, pa.Array]:
    assert lines.values is not None
    has_line = np.zeros(lines.n_baskets, np.bool_)
    has_line[lines.baskets[~np.isnan(lines.values)]] = True
    worthless = has_line.copy()
    worthless[kept] = False
    columns = {}
    for name, affected in zip(_CAUSES, (~has_line, worthless), strict=True):
        place = lines.basket_place(int(affected.argmax())) if affected.any() else None
        columns[f"n_{name}"] = pa.array([np.count_nonzero(affected)], pa.int64())
        columns[name] = pa.array([place], pa.string())
    return columns
