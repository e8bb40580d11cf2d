"""Patterns as the rows of a Spark frame."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from huopm._base.arrays import offsets_of
from huopm._mining.backends import too_many_patterns
from huopm._mining.problem import Found
from huopm._mining.query import DEFAULT_MAX_PATTERNS, Query
from huopm.spark._task_plan import TaskPlan, leaves_candidates

_ROWS_PER_BATCH = 20_000


def row_schema(plan: TaskPlan) -> str:
    item_type = "long" if pa.types.is_integer(plan.labels.type) else "string"
    return f"items array<{item_type}>, count long, occupancy double"


def pattern_rows(found: Found, plan: TaskPlan) -> Iterator[pa.RecordBatch]:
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


def overflow_row(plan: TaskPlan) -> pa.RecordBatch:
    """A row of nulls, which says that a group found more than it may hold."""
    kinds = pa.list_(plan.labels.type), pa.int64(), pa.float64()
    return pa.record_batch([pa.nulls(1, kind) for kind in kinds], ["items", "count", "occupancy"])


def most_rows(query: Query) -> int | None:
    """As on one machine, a small limit does not count the candidates for maximal patterns."""
    if query.max_patterns and leaves_candidates(query):
        return max(query.max_patterns, DEFAULT_MAX_PATTERNS)
    return query.max_patterns


def count_rows(rows: DataFrame, query: Query, limit: int | None) -> int:
    """Return the number of patterns, or raise the `LimitError`."""
    [(n_rows, n_patterns)] = rows.agg(F.count("*"), F.count("count")).collect()
    if n_rows > n_patterns or (limit and min(n_rows, query.top_k or n_rows) > limit):
        raise too_many_patterns(query)
    return int(n_rows)
