"""Sends each group what it needs of each basket, as Parallel FP-Growth does."""

from collections.abc import Iterator

import numpy as np
from pyspark.sql import DataFrame

from huopm._base.arrays import offsets_of, select_rows
from huopm._base.blocks import Block
from huopm._base.types import Bools, Int64s
from huopm._reading.parts.whole import Assembly
from huopm.spark._task_plan import NO_GROUP, TaskPlan, needs_whole_baskets
from huopm.spark._workers import Batches, on_workers, packed_row, partitioned, unpacked


def tails_by_group(pieces: DataFrame, assembly: Assembly, plan: TaskPlan) -> DataFrame:
    """Return blocks whose codes are ranks, with one group in each partition."""
    tails = pieces.mapInArrow(on_workers(_cut_tails, assembly, plan), "group int, block binary")
    return partitioned(tails, "`group`", plan.n_groups)


def _cut_tails(assembly: Assembly, plan: TaskPlan, batches: Batches) -> Batches:
    ranks = np.full(len(plan.labels), -1, np.int32)
    ranks[plan.ranked_codes] = np.arange(len(plan.ranked_codes))
    for _, piece in unpacked(batches):
        block = piece.block._replace(codes=ranks[assembly.codes_of(piece)].take(piece.block.codes))
        for group, tails in tails_of(_searchable(block, plan.n_included), plan):
            yield packed_row({"group": group}, block=tails)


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
