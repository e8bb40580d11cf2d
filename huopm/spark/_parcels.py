"""Rows on their way between tasks. Spark pays for each row, so they go as parcels of columns."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
from pandas.util import hash_array

from huopm._base.arrays import narrowed
from huopm._base.types import Int64s, NDArray
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.values import MISSING
from huopm._reading.column import series_column
from huopm._reading.parts.rows import PartRows

SCHEMA = "part int, side int, start long, parcel binary"
LINES, ORDERS = 0, 1  # the sides

Placed = tuple[pa.Table, Int64s]  # with each row's position in the frame


def numbered(batches: Iterator[pa.RecordBatch], size: int) -> Iterator[Placed]:
    """As `monotonically_increasing_id` does. One more column from Spark is the dearer way."""
    from pyspark import TaskContext

    task = TaskContext.get()
    start = task.partitionId() << 33 if task else 0
    batches = filter(len, batches)
    for first in batches:
        waiting, n_rows = [first], len(first)
        while n_rows < size and (batch := next(batches, None)) is not None:
            waiting.append(batch)
            n_rows += len(batch)
        yield pa.Table.from_batches(waiting).combine_chunks(), np.arange(start, start + n_rows)
        start += n_rows


def wrapped(rows: Placed, parts: NDArray[Any], side: int) -> pa.RecordBatch:
    """A parcel for each part that some row goes to."""
    table, positions = rows
    # NumPy sorts integers of up to 16 bits in linear time.
    order = np.argsort(parts.astype(np.min_scalar_type(parts.max(initial=0))), kind="stable")
    table, positions = table.take(order), positions.take(order)
    sizes = np.bincount(parts, minlength=1)
    used, stops = np.flatnonzero(sizes) if len(parts) else np.zeros(1, int), np.cumsum(sizes)
    spans = [slice(stops[at] - sizes[at], stops[at]) for at in used]
    return pa.record_batch(
        {
            "part": used.astype(np.int32),
            "side": np.full(len(used), side, np.int32),
            "start": np.array([positions[span][:1].sum() for span in spans], np.int64),
            "parcel": [_serialized(table[span], positions[span]) for span in spans],
        }
    )


def _serialized(table: pa.Table, positions: Int64s) -> bytes:
    steps = narrowed(np.diff(positions, prepend=positions[:1]))  # which compress to next to nothing
    table, sink = table.append_column("", pa.array(steps)), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def unwrapped(parcels: Iterable[tuple[int, Any]]) -> Placed:
    """Take each parcel with its start. The rows come out in the order of the frame."""
    tables, places = [], []
    for start, parcel in sorted(parcels, key=lambda each: each[0]):
        table = pa.ipc.open_stream(parcel).read_all()
        places.append(start + table[""].to_numpy().cumsum(dtype=np.int64))
        tables.append(table.drop_columns([""]))
    table, positions = pa.concat_tables(tables).combine_chunks(), np.concatenate(places)
    if (positions[1:] > positions[:-1]).all():
        return table, positions
    order = np.argsort(positions, kind="stable")
    return table.take(order), positions[order]


def by_part(batches: Iterator[pa.RecordBatch]) -> Iterator[tuple[int, dict[int, Placed]]]:
    """Each part that has lines, with the rows of each side."""
    parts: dict[int, dict[int, list[tuple[int, Any]]]] = {}
    for batch in batches:
        labels = (batch[name].to_pylist() for name in ("part", "side", "start"))
        for part, side, start, cell in zip(*labels, batch["parcel"], strict=True):
            parts.setdefault(part, {}).setdefault(side, []).append((start, cell.as_buffer()))
    for part in sorted(part for part, sides in parts.items() if LINES in sides):
        yield part, {side: unwrapped(own) for side, own in parts.pop(part).items()}


def as_rows(rows: Placed, names: list[str]) -> PartRows:
    """The table's columns are called by their places among the names."""
    table, positions = rows
    columns = pl.DataFrame(table).get_columns()
    return PartRows(names, {names[int(each.name[1:])]: each for each in columns}, positions)


def parts_by_key(key: list[pl.Series], n_rows: int, n_parts: int) -> Int64s:
    """Rows with no key are dealt out, so that they cannot crowd one part."""
    hashes, is_bare = np.zeros(n_rows, np.uint64), np.full(n_rows, not key)
    for cells in key:
        if cells.dtype.is_integer():
            is_bare |= cells.is_null().to_numpy()
            own = hash_array(cells.cast(pl.Float64).fill_null(0).to_numpy())
        else:
            coded = series_column(cells).cells.without_nulls()
            is_bare |= coded.codes == MISSING
            own = _hashes(coded)
        hashes = hashes * np.uint64(1_000_003) + own
    if is_bare.any():
        hashes[is_bare] = np.flatnonzero(is_bare)
    return (hashes % np.uint64(n_parts)).astype(np.int64)


def parts_by_cell(cells: Coded, n_parts: int, of_empty: int) -> Int64s:
    parts = (_hashes(cells) % np.uint64(n_parts)).astype(np.int64)
    return np.where(cells.codes == MISSING, of_empty, parts)


def _hashes(cells: Coded) -> NDArray[np.uint64]:
    """The same in every process, and for 7, "7" and "007", which a table of orders may mix."""
    texts = pl.Series(list(map(str, cells.distinct)), dtype=pl.String)
    numbers = texts.cast(pl.Float64, strict=False).to_numpy() + 0.0
    hashes = np.where(
        np.isnan(numbers), hash_array(texts.to_numpy(), categorize=False), hash_array(numbers)
    )
    return np.append(hashes, np.uint64(0))[cells.codes]
