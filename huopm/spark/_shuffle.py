"""Sends each group what it needs of each basket, as Parallel FP-Growth does."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame

from huopm._model.ragged import offsets_of, select_rows
from huopm._model.types import Bools, Int64s
from huopm.spark._blocks import Block
from huopm.spark._platform import partitioned
from huopm.spark._task_plan import NO_GROUP, TaskPlan, needs_whole_baskets
from huopm.spark._workers import on_workers


def tails_by_group(blocks: DataFrame, plan: TaskPlan) -> DataFrame:
    """Return blocks whose codes are ranks, with one group in each partition."""
    parcels = blocks.select("items", "block").mapInArrow(
        on_workers(_cut_tails, plan), "group int, block binary"
    )
    return partitioned(parcels, "group", plan.n_groups)


def _cut_tails(plan: TaskPlan, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    ranked_labels = plan.labels.take(plan.ranked_codes)
    for batch in batches:
        for items, cell in zip(batch["items"], batch["block"], strict=True):
            ranks = pc.index_in(items.values, ranked_labels).fill_null(-1).to_numpy()
            block = Block.unpacked(cell)
            block = _searchable(block._replace(codes=ranks.take(block.codes)), plan.n_included)
            for group, tails in tails_of(block, plan):
                columns = pa.array([group], pa.int32()), pa.array([tails.packed()], pa.binary())
                yield pa.record_batch(list(columns), ["group", "block"])


def _searchable(block: Block, n_included: int) -> Block:
    """Keep the ranked items of the baskets that hold all the included ones."""
    kept = block.codes >= 0
    if n_included:
        is_holder = _per_basket(block, kept & (block.codes < n_included)) == n_included
        kept &= np.repeat(is_holder, block.lengths)
    lengths = _per_basket(block, kept)
    filled = lengths > 0
    return Block(
        lengths[filled], block.totals[filled], block.codes[kept], block.utilities[kept]
    ).narrowed()


def _per_basket(block: Block, marked: Bools) -> Int64s:
    return np.add.reduceat(marked, offsets_of(block.lengths)[:-1], dtype=np.int64)


def tails_of(block: Block, plan: TaskPlan) -> Iterator[tuple[int, Block]]:
    offsets = offsets_of(block.lengths)
    for group, baskets in _baskets_by_group(block, plan):
        lines = select_rows(offsets, baskets)[1]
        tails = Block(
            block.lengths[baskets], block.totals[baskets], block.codes[lines], block.utilities[:0]
        )
        if not needs_whole_baskets(plan.query):
            kept = tails.codes >= int(np.searchsorted(plan.groups, group))
            kept |= tails.codes < plan.n_included
            lengths = _per_basket(tails, kept).astype(block.lengths.dtype)
            places = np.flatnonzero(kept)
            tails, lines = tails._replace(lengths=lengths, codes=tails.codes[places]), lines[places]
        yield group, tails._replace(utilities=block.utilities[lines])


def _baskets_by_group(block: Block, plan: TaskPlan) -> Iterator[tuple[int, Int64s]]:
    # The first group also reports the included items alone, for which it needs all their baskets.
    groups = np.where(plan.groups == NO_GROUP, 0, plan.groups).astype(np.int64)
    pairs = (groups << 32).take(block.codes)
    pairs |= np.repeat(np.arange(len(block.lengths)), block.lengths)
    pairs.sort()
    pairs = pairs[np.flatnonzero(np.diff(pairs, prepend=-1))]
    for run in np.split(pairs, np.flatnonzero(np.diff(pairs >> 32)) + 1):
        if len(run):
            yield int(run[0] >> 32), run & 0xFFFFFFFF
