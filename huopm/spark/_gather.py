"""Brings all the lines of a basket into one partition.

The lines cross the shuffle as parcels of Arrow columns, which costs far less than a row each.
"""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from pandas.util import hash_array
from pyspark.sql import DataFrame

from huopm._model.types import Int32s, NDArray
from huopm.spark._lines import CleanLines
from huopm.spark._platform import partitioned
from huopm.spark._workers import on_workers

LINES_PER_PARTITION = 1_000_000


def parcels_by_basket(lines: CleanLines) -> DataFrame:
    # Sized here and not by the session, because a task holds its whole partition in memory.
    n_partitions = max(1, math.ceil(lines.n_lines / LINES_PER_PARTITION))
    task = on_workers(_wrap, lines.keys, n_partitions, LINES_PER_PARTITION)
    parcels = lines.frame.mapInArrow(task, "partition int, parcel binary")
    return partitioned(parcels, "partition", n_partitions)


def unwrapped(batches: Iterator[pa.RecordBatch]) -> pa.Table | None:
    """Return the lines of one partition, if it has any."""
    cells = (cell for batch in batches for cell in batch["parcel"])
    tables = [pa.ipc.open_stream(cell.as_buffer()).read_all() for cell in cells]
    return pa.concat_tables(tables).combine_chunks() if tables else None


def _wrap(
    keys: list[str], n_partitions: int, size: int, batches: Iterator[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    for lines in _joined(batches, size):
        yield _parcels(lines, (_hashes(lines, keys) % np.uint64(n_partitions)).astype(np.int32))


def _joined(batches: Iterator[pa.RecordBatch], size: int) -> Iterator[pa.RecordBatch]:
    waiting, n_waiting = [], 0
    for batch in batches:
        waiting.append(batch)
        n_waiting += batch.num_rows
        if n_waiting >= size:
            yield pa.concat_batches(waiting)
            waiting, n_waiting = [], 0
    if n_waiting:
        yield pa.concat_batches(waiting)


def _hashes(lines: pa.RecordBatch, keys: list[str]) -> NDArray[np.uint64]:
    """The same in every process. Not left to Spark, where one more column is the dearer way."""
    hashes = np.zeros(lines.num_rows, np.uint64)
    for key in keys:
        coded = lines[key].dictionary_encode()
        distinct = hash_array(coded.dictionary.to_numpy(zero_copy_only=False), categorize=False)
        hashes = hashes * np.uint64(1_000_003) + distinct[coded.indices.to_numpy()]
    return hashes


def _parcels(lines: pa.RecordBatch, partitions: Int32s) -> pa.RecordBatch:
    # NumPy sorts integers of up to 16 bits in linear time.
    order = np.argsort(partitions.astype(np.min_scalar_type(partitions.max())), kind="stable")
    lines = lines.take(order)
    sizes = np.bincount(partitions)
    used, stops = np.flatnonzero(sizes), np.cumsum(sizes)
    parcels = [_serialized(lines[stops[at] - sizes[at] : stops[at]]) for at in used]
    return pa.record_batch({"partition": used.astype(np.int32), "parcel": parcels})


def _serialized(lines: pa.RecordBatch) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, lines.schema) as writer:
        writer.write_batch(lines)
    return bytes(sink.getvalue())
