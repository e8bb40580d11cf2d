"""The search in groups, as in Parallel FP-Growth: each gets its tails, and runs the core."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from huopm._base.arrays import offsets_of, select_rows
from huopm._base.baskets import Baskets
from huopm._base.blocks import Block
from huopm._base.errors import LimitError
from huopm._base.types import Bools, Int64s
from huopm._mining.backends import solve, too_many_patterns, without_subsets
from huopm._mining.problem import Found, build_ranked_problem
from huopm._mining.query import DEFAULT_MAX_PATTERNS, Query
from huopm._reading.parts.whole import Assembly
from huopm.spark._task_plan import NO_GROUP, TaskPlan, leaves_candidates, needs_whole_baskets
from huopm.spark._workers import Batches, cached, on_workers, packed_row, partitioned, unpacked

MOST_CELLS = 2**31 - 1  # the core numbers a task's lines and baskets with 32 bits
_ROWS_PER_BATCH = 20_000


@contextmanager
def searched(pieces: DataFrame, assembly: Assembly, plan: TaskPlan) -> Iterator[DataFrame]:
    """The patterns, best first. The frame is quick to use while the block lasts."""
    tails = pieces.mapInArrow(on_workers(_cut_tails, assembly, plan), "group int, block binary")
    query, tails = plan.query, partitioned(tails, "`group`", plan.n_groups)
    item_type = "long" if pa.types.is_integer(plan.labels.type) else "string"
    schema = f"items array<{item_type}>, count long, occupancy double"
    with ExitStack() as caches:
        # Cached, or the count and the sort would each run the search again.
        rows = cached(tails.mapInArrow(on_workers(search_group, plan), schema), caches)
        n_rows = _count_rows(rows, query, _most_rows(query))
        if leaves_candidates(query) and n_rows > 1:
            rows = cached(rows.repartition(1).mapInArrow(on_workers(_sift, plan), schema), caches)
            n_rows = _count_rows(rows, query, query.max_patterns)
        length = F.size("items").cast("long").alias("length")
        support = (F.col("count") / max(plan.n_baskets, 1)).alias("support")
        rows = rows.select("items", length, "count", support, "occupancy")
        rows = rows.orderBy(F.desc("occupancy"), F.desc("count"), "length", "items")
        yield rows.limit(query.top_k) if query.top_k and n_rows > query.top_k else rows


def _cut_tails(assembly: Assembly, plan: TaskPlan, batches: Batches) -> Batches:
    """Blocks whose codes are ranks, each with what a group needs of some baskets."""
    ranks = np.full(len(plan.labels), -1, np.int32)
    ranks[plan.ranked_codes] = np.arange(len(plan.ranked_codes))
    for _, piece in unpacked(batches):
        block = piece.block._replace(codes=ranks[assembly.codes_of(piece)].take(piece.block.codes))
        for group, tails in _tails_of(_searchable(block, plan.n_included), plan):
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


def _tails_of(block: Block, plan: TaskPlan) -> Iterator[tuple[int, Block]]:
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


def search_group(plan: TaskPlan, batches: Batches) -> Batches:
    blocks: dict[int, list[Block]] = {}
    for group, block in unpacked(batches):
        blocks.setdefault(group, []).append(block)
    for group in list(blocks):
        baskets = _joined(blocks.pop(group), plan)
        try:
            found = _patterns_of(baskets, plan, group)
        except LimitError:
            # Not raised, or Spark would repeat the whole search several times before it gave up.
            yield _overflow_row(plan)
        else:
            yield from _pattern_rows(found, plan)


def _joined(blocks: list[Block], plan: TaskPlan) -> Baskets:
    if sum(len(block.codes) + len(block.lengths) for block in blocks) > MOST_CELLS:
        raise LimitError("a group has more lines than one task can take: raise groups")
    block = Block.joined(blocks)
    block = block._replace(codes=plan.ranked_codes[block.codes])
    return block.as_baskets(items=tuple(range(len(plan.labels))))


def _patterns_of(baskets: Baskets, plan: TaskPlan, group: int) -> Found:
    query = replace(plan.query, max_patterns=_most_rows(plan.query), progress=False)
    if group:  # the included items alone belong to the first group
        query = replace(query, min_length=max(query.min_length, plan.n_included + 1))
    leading = np.equal(plan.groups, group)
    problem = build_ranked_problem(
        baskets, query, plan.ranked_codes, plan.n_included, plan.n_baskets, leading
    )
    return solve(problem, query, "c")[0]


def _sift(plan: TaskPlan, batches: Batches) -> Batches:
    """One task takes all candidates, which are limited to as many as one group may hold."""
    candidates = as_found(pa.Table.from_batches(list(batches)), plan)
    yield from _pattern_rows(without_subsets(candidates, len(plan.labels)), plan)


def _pattern_rows(found: Found, plan: TaskPlan) -> Batches:
    for start in range(0, len(found.counts), _ROWS_PER_BATCH):
        part = found.take(np.arange(start, min(start + _ROWS_PER_BATCH, len(found.counts))))
        items = pa.ListArray.from_arrays(part.offsets, plan.labels.take(part.codes))
        yield pa.record_batch({"items": items, "count": part.counts, "occupancy": part.occupancies})


def as_found(rows: pa.Table | pa.RecordBatch, plan: TaskPlan) -> Found:
    return Found(
        offsets_of(np.array(pc.list_value_length(rows["items"]))),
        np.array(pc.index_in(pc.list_flatten(rows["items"]), plan.labels), np.int32),
        np.array(rows["count"]),
        np.array(rows["occupancy"]),
    )


def _overflow_row(plan: TaskPlan) -> pa.RecordBatch:
    """A row of nulls, which says that a group found more than it may hold."""
    kinds = pa.list_(plan.labels.type), pa.int64(), pa.float64()
    return pa.record_batch([pa.nulls(1, kind) for kind in kinds], ["items", "count", "occupancy"])


def _most_rows(query: Query) -> int | None:
    """As on one machine, a small limit does not count the candidates for maximal patterns."""
    if query.max_patterns and leaves_candidates(query):
        return max(query.max_patterns, DEFAULT_MAX_PATTERNS)
    return query.max_patterns


def _count_rows(rows: DataFrame, query: Query, limit: int | None) -> int:
    """Return the number of patterns, or raise the `LimitError`."""
    [(n_rows, n_patterns)] = rows.agg(F.count("*"), F.count("count")).collect()
    if n_rows > n_patterns or (limit and min(n_rows, query.top_k or n_rows) > limit):
        raise too_many_patterns(query)
    return int(n_rows)
