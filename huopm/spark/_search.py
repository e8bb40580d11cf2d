"""Runs the compiled core on each group."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from huopm._mining.backends import solve
from huopm._mining.build_problem import build_ranked_problem
from huopm._model.baskets import Baskets
from huopm._model.errors import LimitError
from huopm._model.problem import Found
from huopm._model.ragged import offsets_of
from huopm.spark._blocks import Block
from huopm.spark._rows import most_rows, overflow_row, pattern_rows, row_schema
from huopm.spark._task_plan import TaskPlan
from huopm.spark._workers import on_workers

MOST_CELLS = 2**31 - 1  # the core numbers a task's lines and baskets with 32 bits


def search_groups(tails: DataFrame, plan: TaskPlan) -> DataFrame:
    return tails.mapInArrow(on_workers(search_group, plan), row_schema(plan))


def search_group(plan: TaskPlan, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    blocks: dict[int, list[Block]] = {}
    for batch in batches:
        for group, cell in zip(batch["group"].to_pylist(), batch["block"], strict=True):
            blocks.setdefault(group, []).append(Block.unpacked(cell))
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
    return Baskets.whole(
        offsets=offsets_of(block.lengths),
        codes=plan.ranked_codes[block.codes],
        utilities=block.utilities,
        totals=block.totals,
        items=tuple(range(len(plan.labels))),
    )


def patterns_of(baskets: Baskets, plan: TaskPlan, group: int) -> Found:
    query = replace(plan.query, max_patterns=most_rows(plan.query), progress=False)
    if group:  # the included items alone belong to the first group
        query = replace(query, min_length=max(query.min_length, plan.n_included + 1))
    leading = np.equal(plan.groups, group)
    problem = build_ranked_problem(
        baskets, query, plan.ranked_codes, plan.n_included, plan.n_baskets, leading
    )
    return solve(problem, query, "c")[0]
