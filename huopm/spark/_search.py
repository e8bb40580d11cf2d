"""Runs the compiled core on each group, and keeps what is maximal among all groups."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from huopm._base.arrays import offsets_of
from huopm._base.baskets import Baskets
from huopm._base.blocks import Block
from huopm._base.errors import LimitError
from huopm._mining.backends import solve, too_many_patterns, without_subsets
from huopm._mining.problem import Found, build_ranked_problem
from huopm._mining.query import DEFAULT_MAX_PATTERNS, Query
from huopm._reading.parts.whole import Assembly
from huopm.spark._shuffle import tails_by_group
from huopm.spark._task_plan import TaskPlan, leaves_candidates
from huopm.spark._workers import Batches, cached, on_workers, unpacked

MOST_CELLS = 2**31 - 1  # the core numbers a task's lines and baskets with 32 bits
_ROWS_PER_BATCH = 20_000


@contextmanager
def searched(pieces: DataFrame, assembly: Assembly, plan: TaskPlan) -> Iterator[DataFrame]:
    """The patterns, best first. The frame is quick to use while the block lasts."""
    query, tails = plan.query, tails_by_group(pieces, assembly, plan)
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
    """In one task: by groups, that of the commonest items would need nearly all candidates too."""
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
