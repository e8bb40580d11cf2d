"""Items that are spelled in several ways, or that go by their name on some lines."""

from collections.abc import Iterator

import pyarrow as pa
from pyspark.sql import DataFrame, types
from pyspark.sql import functions as F

from huopm._model.types import canonical
from huopm.spark._workers import on_workers


def with_fallback_items(frame: DataFrame) -> DataFrame:
    """A line with no code gets the one that its name has elsewhere, or else goes by the name."""
    frame = frame.withColumns({n: F.col(n).cast("string") for n in ("item", "fallback_item")})
    codes = frame.groupBy("fallback_item").agg(F.max("item").alias("its_code"))
    item = F.coalesce("item", "its_code", "fallback_item")
    return frame.join(codes, "fallback_item", "left").withColumn("item", item).drop("its_code")


def with_cases_joined(frame: DataFrame) -> DataFrame:
    """Give items that differ only in letter case their commonest spelling."""
    if not isinstance(frame.schema["item"].dataType, types.StringType):
        return frame
    uses = frame.where(F.col("item").isNotNull()).groupBy("item").count()
    folded = uses.mapInArrow(on_workers(_fold), "item string, count long, folded string")
    best = F.min(F.struct(-F.col("count"), "item"))["item"].alias("usual")
    groups = folded.groupBy("folded").agg(best, F.collect_list("item").alias("all"))
    others = groups.where(F.size("all") > 1).select(F.explode("all").alias("item"), "usual")
    joined = frame.join(others.hint("broadcast"), "item", "left")
    return joined.withColumn("item", F.coalesce("usual", "item")).drop("usual")


def _fold(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Spark's `lower` would keep ß apart from SS."""
    for batch in batches:
        folded = [canonical(item.casefold()) for item in batch["item"].to_pylist()]
        yield batch.append_column("folded", pa.array(folded, pa.string()))
