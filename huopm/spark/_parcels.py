"""Rows on their way between tasks. Spark pays for each row, so each holds a whole parcel."""

import pickle
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
from pandas.util import hash_array
from pyspark import TaskContext

from huopm._base.arrays import narrowed
from huopm._base.types import Int64s, NDArray
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.values import MISSING
from huopm._reading.column import series_column

SCHEMA = "part int, start long, parcel binary"
LINES, ORDERS = 0, 1  # the sides

Batches = Iterator[pa.RecordBatch]
Placed = tuple[pa.Table, Int64s]  # with each row's position in the frame


def packed_row(numbers: dict[str, int], **things: Any) -> pa.RecordBatch:
    columns = {name: pa.array([number], pa.int32()) for name, number in numbers.items()}
    for name, thing in things.items():
        columns[name] = pa.array([pickle.dumps(thing, protocol=5)], pa.binary())
    return pa.record_batch(columns)


def unpacked(batches: Batches) -> Iterator[tuple[Any, ...]]:
    """The rows that `packed_row` made of one thing."""
    for batch in batches:
        *numbers, cells = batch.columns
        things = (pickle.loads(cell.as_buffer()) for cell in cells)
        yield from zip(*(each.to_pylist() for each in numbers), things, strict=True)


def by_key(batches: Batches) -> Iterator[tuple[int, list[Any]]]:
    """Take such rows of a key, a rank and a thing. Give each key's things, by their ranks."""
    ranked: dict[int, list[tuple[int, Any]]] = {}
    for key, rank, thing in unpacked(batches):
        ranked.setdefault(key, []).append((rank, thing))
    for key in sorted(ranked):
        yield key, [thing for _, thing in sorted(ranked.pop(key), key=lambda each: each[0])]


def wrapped_by_key(key: list[str], side: int, n_parts: int, size: int, batches: Batches) -> Batches:
    """Number the rows as `monotonically_increasing_id` does. One more column would cost more."""
    task = TaskContext.get()
    start = task.partitionId() << 33 if task else 0
    batches = filter(len, batches)
    for first in batches:
        waiting, n_rows = [first], len(first)
        while n_rows < size and (batch := next(batches, None)) is not None:
            waiting.append(batch)
            n_rows += len(batch)
        table = pa.Table.from_batches(waiting).combine_chunks()
        parts = parts_by_key([pl.Series(table[name]) for name in key], n_rows, n_parts)
        yield wrapped((table, np.arange(start, start + n_rows)), parts, side)
        start += n_rows


def wrapped(rows: Placed, parts: NDArray[Any], side: int) -> pa.RecordBatch:
    """A parcel for each part that some row goes to, or one of no rows."""
    # NumPy sorts integers of up to 16 bits in linear time.
    order = np.argsort(parts.astype(np.min_scalar_type(parts.max(initial=0))), kind="stable")
    table, positions = rows[0].take(order), rows[1].take(order)
    sizes = np.bincount(parts, minlength=1)
    used, stops = np.flatnonzero(sizes).tolist() or [0], np.cumsum(sizes)
    starts, parcels = [], []
    for span in (slice(stops[part] - sizes[part], stops[part]) for part in used):
        starts.append(start := int(positions[span][:1].sum()))
        steps = narrowed(np.diff(positions[span], prepend=start))  # which compress very well
        # A slice of a table would be pickled with all the rest.
        with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
            writer.write_table(table[span])
        parcels.append(pickle.dumps((side, start, steps, sink.getvalue()), protocol=5))
    return pa.record_batch({"part": np.array(used, np.int32), "start": starts, "parcel": parcels})


def by_part(batches: Batches) -> Iterator[tuple[int, dict[int, Placed]]]:
    """Each part that has lines, with the rows of each side in the order of its frame."""
    for part, parcels in by_key(batches):
        if LINES in (sides := {parcel[0] for parcel in parcels}):
            rows = {side: _unwrapped([p for p in parcels if p[0] == side]) for side in sides}
            parcels.clear()  # and so free their memory
            yield part, rows


def _unwrapped(parcels: list[Any]) -> Placed:
    tables = [pa.ipc.open_stream(stream).read_all() for *_, stream in parcels]
    places = [start + steps.cumsum(dtype=np.int64) for _, start, steps, _ in parcels]
    table, positions = pa.concat_tables(tables).combine_chunks(), np.concatenate(places)
    if (positions[1:] > positions[:-1]).all():
        return table, positions
    order = np.argsort(positions, kind="stable")
    return table.take(order), positions[order]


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
