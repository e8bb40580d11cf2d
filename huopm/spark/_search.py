"""The search in groups, as in Parallel FP-Growth: each gets its tails, and runs the core."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from scipy.sparse import csr_array

from huopm._base.arrays import marks_at, narrowed, offsets_of
from huopm._base.blocks import Block
from huopm._base.errors import LimitError
from huopm._base.types import Floats
from huopm._mining.backends import solve, too_many_patterns, without_subsets
from huopm._mining.problem import Found, Problem, rank_items
from huopm._mining.query import DEFAULT_MAX_PATTERNS, Query
from huopm._reading.parts.whole import Assembly
from huopm.spark._parcels import Batches, by_key, packed_row, unpacked
from huopm.spark._source import SparkSource
from huopm.spark._workers import cached, mapped, partitioned

FEWEST_GROUPS = 8
LINES_PER_GROUP = 40_000_000
MOST_CELLS = 2**31 - 1  # the core numbers a task's lines and baskets with 32 bits
_ROWS_PER_BATCH = 20_000
# A pattern of no basket, which says that a group found more than it may hold.
_OVERFLOW = Found(np.zeros(2, np.int64), np.zeros(0, np.int32), np.zeros(1, np.int64), np.zeros(1))


class TaskPlan:
    """All that a task must know. A group finds the patterns whose first item is one of its own."""

    def __init__(
        self, assembly: Assembly, query: Query, n_groups: int | None, fewest: int = FEWEST_GROUPS
    ) -> None:
        whole = assembly.whole
        self.query, self.n_baskets = query, len(whole)
        # By code. A column has one type.
        if all(isinstance(item, int) and -(2**63) <= item < 2**63 for item in whole.items):
            self.labels = pa.array(whole.items, pa.int64())
        else:
            self.labels = pa.array(map(str, whole.items), pa.string())
        # Whether a group's patterns may still have supersets among those of another group.
        self.leaves_candidates = query.kind == "maximal" and query.top_k is None
        # Whether a task must see a pattern's earlier items too, to rule out its supersets.
        self.needs_whole_baskets = query.kind != "all" and not self.leaves_candidates
        self.most_rows = query.max_patterns
        if self.most_rows and self.leaves_candidates:  # a small limit does not count those
            self.most_rows = max(self.most_rows, DEFAULT_MAX_PATTERNS)

        included, excluded = whole.finder.included_and_excluded(query.include, query.exclude)
        ranked = rank_items(whole.item_counts, query.min_count(len(whole)), included, excluded)
        self.ranked_codes, self.n_included = ranked, min(len(included), len(ranked))
        # Estimate how many lines the search under each first item starts from.
        counts = whole.item_counts[ranked[self.n_included :]].astype(np.float64)
        other_lines = assembly.volumes[ranked[self.n_included :]] - counts
        if not self.needs_whole_baskets:
            other_lines *= 1 - np.cumsum(counts) / counts.sum()
        work = counts + other_lines
        cuts = deal(work, n_groups or max(fewest, math.ceil(work.sum() / LINES_PER_GROUP)))
        # Each group's first rank, and the one after its last. The first has the included items.
        self.spans = list(pairwise([0, *(self.n_included + cut for cut in cuts), len(ranked)]))


def deal(work: Floats, n_groups: int) -> list[int]:
    """Where to cut the ranks into at most `n_groups` runs of about equal work.

    Taking turns would balance a little better, but a run of frequent items gets short tails:
    with 8 groups, runs sent 10 to 27% fewer lines on five data sets, sparse and dense.
    """
    done = np.concatenate([[0], np.cumsum(work)])
    middles = (done[:-1] + done[1:]) / 2
    cuts, start = [], 0
    for n_left in range(min(n_groups, len(work)), 1, -1):
        # An equal part of what is left, so that one heavy item does not starve the next group.
        stop = int(np.searchsorted(middles, done[start] + (done[-1] - done[start]) / n_left))
        start = min(max(stop, start + 1), len(work) - n_left + 1)
        cuts.append(start)
    return cuts


def searched(source: SparkSource, assembly: Assembly, plan: TaskPlan) -> DataFrame:
    """The patterns, best first. The frame is quick to use while the source's caches last."""
    tails = mapped(source.pieces, "group int, part int, block binary", _cut_tails, assembly, plan)
    query, tails = plan.query, partitioned(tails, "`group`", len(plan.spans))
    item_type = "long" if pa.types.is_integer(plan.labels.type) else "string"
    schema = f"items array<{item_type}>, count long, occupancy double"
    # Cached, or the count and the sort would each run the search again.
    rows = cached(mapped(tails, schema, search_group, plan), source.caches)
    n_rows = _count_rows(rows, query, plan.most_rows)
    if plan.leaves_candidates and n_rows > 1:
        rows = cached(mapped(rows.repartition(1), schema, _sift, plan), source.caches)
        n_rows = _count_rows(rows, query, query.max_patterns)
    length = F.size("items").cast("long").alias("length")
    support = (F.col("count") / max(plan.n_baskets, 1)).alias("support")
    rows = rows.select("items", length, "count", support, "occupancy")
    rows = rows.orderBy(F.desc("occupancy"), F.desc("count"), "length", "items")
    return rows.limit(query.top_k) if query.top_k and n_rows > query.top_k else rows


def _count_rows(rows: DataFrame, query: Query, limit: int | None) -> int:
    """Return the number of patterns, or raise the `LimitError`."""
    [(n_rows, least_count)] = rows.agg(F.count("*"), F.min("count")).collect()
    if least_count == 0 or (limit and min(n_rows, query.top_k or n_rows) > limit):
        raise too_many_patterns(query)
    return int(n_rows)


def _cut_tails(assembly: Assembly, plan: TaskPlan, batches: Batches) -> Batches:
    """Blocks whose codes are ranks, each with what a group needs of some baskets."""
    for part, piece in unpacked(batches):
        block, n_included = piece.block, plan.n_included
        arrays = block.utilities, assembly.codes_of(piece)[block.codes], offsets_of(block.lengths)
        matrix = csr_array(arrays, (len(block.totals), len(plan.labels)))[:, plan.ranked_codes]
        has_included = np.diff(matrix[:, :n_included].indptr) == n_included
        matrix, totals = matrix[has_included], block.totals[has_included]
        by_rank = matrix.tocsc()
        for group, (first, end) in enumerate(plan.spans):
            holders = by_rank.indices[by_rank.indptr[first] : by_rank.indptr[end]]
            if not len(holders):
                continue
            baskets = np.flatnonzero(marks_at(holders, len(totals)))
            rows = matrix[baskets]
            is_kept = (rows.indices >= first) | (rows.indices < n_included)
            is_kept |= plan.needs_whole_baskets
            lengths = narrowed(np.add.reduceat(is_kept, rows.indptr[:-1], dtype=np.int32))
            lines = np.flatnonzero(is_kept)
            ranks = rows.indices.take(lines).astype(np.min_scalar_type(len(plan.ranked_codes)))
            tails = Block(lengths, totals[baskets], ranks, rows.data.take(lines))
            yield packed_row({"group": group, "part": part}, block=tails)


def search_group(plan: TaskPlan, batches: Batches) -> Batches:
    for group, blocks in by_key(batches):
        if sum(len(block.codes) + len(block.lengths) for block in blocks) > MOST_CELLS:
            raise LimitError("a group has more lines than one task can take: raise groups")
        block = Block.joined(blocks)
        blocks.clear()  # and so free their memory
        block = block._replace(codes=plan.ranked_codes[block.codes])
        baskets = block.as_baskets(items=tuple(range(len(plan.labels))))
        query = replace(plan.query, max_patterns=plan.most_rows, progress=False)
        if group:  # the included items alone belong to the first group
            query.min_length = max(query.min_length, plan.n_included + 1)
        problem = Problem(baskets, query, plan.ranked_codes, plan.n_included, plan.n_baskets)
        first, end = plan.spans[group]
        problem.leading[:first] = problem.leading[end:] = False
        try:
            found = solve(problem, query, "c")[0]
        except LimitError:
            # Not raised, or Spark would repeat the whole search several times before it gave up.
            found = _OVERFLOW
        yield from _pattern_rows(found, plan)


def _sift(plan: TaskPlan, batches: Batches) -> Batches:
    """One task takes all candidates, which are limited to as many as one group may hold."""
    candidates = as_found(pa.Table.from_batches(list(batches)), plan)
    yield from _pattern_rows(without_subsets(candidates, len(plan.labels)), plan)


def _pattern_rows(found: Found, plan: TaskPlan) -> Batches:
    for start in range(0, len(found.counts), _ROWS_PER_BATCH):
        part = found.take(np.arange(start, min(start + _ROWS_PER_BATCH, len(found.counts))))
        items = pa.ListArray.from_arrays(part.offsets, plan.labels.take(part.codes))
        yield pa.record_batch({"items": items, "count": part.counts, "occupancy": part.occupancies})


def as_found(rows: pa.Table, plan: TaskPlan) -> Found:
    return Found(
        offsets_of(np.array(pc.list_value_length(rows["items"]))),
        np.array(pc.index_in(pc.list_flatten(rows["items"]), plan.labels), np.int32),
        np.array(rows["count"]),
        np.array(rows["occupancy"]),
    )
