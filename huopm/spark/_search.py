"""Runs the compiled core on each group, and keeps what is maximal among all groups.

A superset holds the pattern's first item. So each candidate goes to the groups of all its items,
and every group then has all that it needs to judge its own.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from huopm._base.baskets import Baskets
from huopm._base.blocks import Block
from huopm._base.errors import LimitError
from huopm._base.types import Int32s
from huopm._mining.backends import solve, without_subsets
from huopm._mining.problem import Found, build_ranked_problem
from huopm._reading.parts.whole import Assembly
from huopm.spark._pattern_rows import (
    as_found,
    count_rows,
    most_rows,
    overflow_row,
    pattern_rows,
    row_schema,
)
from huopm.spark._shuffle import tails_by_group
from huopm.spark._task_plan import NO_GROUP, TaskPlan, leaves_candidates
from huopm.spark._workers import cached, on_workers, partitioned, unpacked

MOST_CELLS = 2**31 - 1  # the core numbers a task's lines and baskets with 32 bits


@contextmanager
def searched(pieces: DataFrame, assembly: Assembly, plan: TaskPlan) -> Iterator[DataFrame]:
    """The patterns, best first. The frame is quick to use while the block lasts."""
    query, tails = plan.query, tails_by_group(pieces, assembly, plan)
    with ExitStack() as caches:
        # Cached, or the count and the sort would each run the search again.
        rows = tails.mapInArrow(on_workers(search_group, plan), row_schema(plan))
        n_rows = count_rows(rows := caches.enter_context(cached(rows)), query, most_rows(query))
        if leaves_candidates(query) and n_rows > 1:
            rows = caches.enter_context(cached(only_maximal(rows, plan)))
            n_rows = count_rows(rows, query, query.max_patterns)
        length = F.size("items").cast("long").alias("length")
        support = (F.col("count") / max(plan.n_baskets, 1)).alias("support")
        rows = rows.select("items", length, "count", support, "occupancy")
        rows = rows.orderBy(F.desc("occupancy"), F.desc("count"), "length", "items")
        yield rows.limit(query.top_k) if query.top_k and n_rows > query.top_k else rows


def search_group(plan: TaskPlan, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    blocks: dict[int, list[Block]] = {}
    for group, block in unpacked(batches):
        blocks.setdefault(group, []).append(block)
    for group in list(blocks):
        baskets = _as_baskets(blocks.pop(group), plan)
        try:
            found = patterns_of(baskets, plan, group)
        except LimitError:
            # Not raised, or Spark would repeat the whole search several times before it gave up.
            yield overflow_row(plan)
        else:
            yield from pattern_rows(found, plan, group)


def _as_baskets(blocks: list[Block], plan: TaskPlan) -> Baskets:
    if sum(len(block.codes) + len(block.lengths) for block in blocks) > MOST_CELLS:
        raise LimitError("a group has more lines than one task can take: raise groups")
    block = Block.joined(blocks)
    block = block._replace(codes=plan.ranked_codes[block.codes])
    return block.as_baskets(items=tuple(range(len(plan.labels))))


def patterns_of(baskets: Baskets, plan: TaskPlan, group: int) -> Found:
    query = replace(plan.query, max_patterns=most_rows(plan.query), progress=False)
    if group:  # the included items alone belong to the first group
        query = replace(query, min_length=max(query.min_length, plan.n_included + 1))
    leading = np.equal(plan.groups, group)
    problem = build_ranked_problem(
        baskets, query, plan.ranked_codes, plan.n_included, plan.n_baskets, leading
    )
    return solve(problem, query, "c")[0]


def only_maximal(candidates: DataFrame, plan: TaskPlan) -> DataFrame:
    """Sift two or more candidates."""
    # Any other candidate is a superset of the included items alone.
    longer = candidates.where(F.size("items") > plan.n_included)
    copies = longer.mapInArrow(on_workers(_copy_to_groups, plan), row_schema(plan))
    by_group = partitioned(copies, "`group`", plan.n_groups)
    return by_group.mapInArrow(on_workers(_sift, plan), row_schema(plan))


def _groups_of_items(found: Found, plan: TaskPlan) -> Int32s:
    by_code = np.full(len(plan.labels), NO_GROUP, np.int32)
    by_code[plan.ranked_codes] = plan.groups
    return by_code[found.codes]


def _copy_to_groups(plan: TaskPlan, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        found = as_found(batch, plan)
        groups = _groups_of_items(found, plan)
        rows = np.repeat(np.arange(batch.num_rows), np.diff(found.offsets))
        pairs = np.unique((rows << 32 | groups)[groups != NO_GROUP])
        copies = batch.drop_columns(["group"]).take(pairs >> 32)
        yield copies.append_column("group", pa.array(pairs.astype(np.int32)))


def _sift(plan: TaskPlan, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    received = list(batches)
    if not received:
        return
    rows = pa.Table.from_batches(received)
    for group in rows["group"].unique().to_pylist():
        yield from _sift_group(rows.filter(rows["group"].to_numpy() == group), plan, group)


def _sift_group(rows: pa.Table, plan: TaskPlan, group: int) -> Iterator[pa.RecordBatch]:
    found = without_subsets(as_found(rows, plan), len(plan.labels))
    groups = _groups_of_items(found, plan)
    groups[groups == NO_GROUP] = plan.n_groups
    is_own = np.minimum.reduceat(groups, found.offsets[:-1]) == group
    yield from pattern_rows(found.take(np.flatnonzero(is_own)), plan, group)
