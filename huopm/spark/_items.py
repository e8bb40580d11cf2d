"""Counts the items, and brings the few that the search needs to the driver."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from huopm._mining.build_problem import NO_LIMIT
from huopm._mining.query import Query
from huopm._model.lookup import code_of, included_and_excluded
from huopm._model.types import Int64s
from huopm.spark._columns import Source
from huopm.spark._lines import as_spelled_in, item_of


@dataclass(frozen=True)
class Items:
    """The frequent items and those that the query names, sorted. A code is a position here."""

    labels: pa.Array
    counts: Int64s
    volumes: Int64s  # the lines of all the baskets that hold the item
    included: list[int]
    excluded: list[int]


def needed_items(blocks: DataFrame, source: Source, query: Query, min_count: int) -> Items:
    tallies = (
        blocks.select(F.inline(F.arrays_zip("items", "counts", "volumes")))
        .groupBy(F.col("items").alias("item"))
        .agg(F.sum("counts").alias("count"), F.sum("volumes").alias("volume"))
    )
    wanted = [*query.include, *query.exclude]
    item_type = tallies.schema["item"].dataType.simpleString()
    is_needed = F.col("count") >= min(min_count, NO_LIMIT)
    is_needed |= F.col("item").isin([as_spelled_in(item, item_type) for item in wanted])
    rows = sorted(tallies.where(is_needed).collect())
    items, names = [row.item for row in rows], {}
    if "name" in source.headers and any(code_of(item, items) is None for item in wanted):
        is_needed |= F.col("name").isin([item for item in wanted if isinstance(item, str)])
        named = tallies.join(_commonest_names(source), "item", "left")
        rows = sorted(named.where(is_needed).collect())
        items = [row.item for row in rows]
        names = {row.item: row.name for row in rows if row.name is not None}
    labels = pa.array(items, pa.string() if item_type == "string" else pa.int64())
    counts, volumes = (
        np.array([row[name] for row in rows], np.int64) for name in ("count", "volume")
    )
    return Items(
        labels, counts, volumes, *included_and_excluded(query.include, query.exclude, items, names)
    )


def _commonest_names(source: Source) -> DataFrame:
    pairs = source.frame.select(item_of(source).alias("item"), F.col("name").cast("string"))
    uses = pairs.dropna().groupBy("item", "name").count()
    return uses.groupBy("item").agg(F.min(F.struct(-F.col("count"), "name"))["name"].alias("name"))
