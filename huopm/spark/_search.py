"""Runs the compiled core on each group, and keeps what is maximal among all groups."""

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
from huopm.spark._task_plan import TaskPlan, leaves_candidates
from huopm.spark._workers import cached, on_workers, unpacked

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
            rows = rows.repartition(1).mapInArrow(on_workers(_sift, plan), row_schema(plan))
            rows = caches.enter_context(cached(rows))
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
            yield from pattern_rows(found, plan)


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


def _sift(plan: TaskPlan, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """In one task: by groups, that of the commonest items would need nearly all candidates too."""
    candidates = as_found(pa.Table.from_batches(list(batches)), plan)
    yield from pattern_rows(without_subsets(candidates, len(plan.labels)), plan)
