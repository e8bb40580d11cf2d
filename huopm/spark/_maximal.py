"""Drops the patterns that are maximal in their own group, but have a superset in another.

A superset holds the pattern's first item. So each candidate goes to the groups of all its items,
and every group then has all that it needs to judge its own.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from huopm._mining.backends import without_subsets
from huopm._model.problem import Found
from huopm._model.types import Int32s
from huopm.spark._platform import partitioned
from huopm.spark._rows import as_found, pattern_rows, row_schema
from huopm.spark._task_plan import NO_GROUP, TaskPlan
from huopm.spark._workers import on_workers


def only_maximal(candidates: DataFrame, plan: TaskPlan) -> DataFrame:
    """Sift two or more candidates."""
    # Any other candidate is a superset of the included items alone.
    longer = candidates.where(F.size("items") > plan.n_included)
    copies = longer.mapInArrow(on_workers(_copy_to_groups, plan), row_schema(plan))
    by_group = partitioned(copies, "group", plan.n_groups)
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
