"""Steps that differ between Spark's versions and platforms, done in a way that all allow."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pyspark.errors import AnalysisException, UnsupportedOperationException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

# How platforms say that they allow no such step. A job that fails raises none of these.
_REFUSALS = AnalysisException, UnsupportedOperationException, RuntimeError
_KEYS_PER_PARTITION = 40  # so many miss a partition once in 10¹⁷ times


def partitioned(frame: DataFrame, column: str, n_partitions: int) -> DataFrame:
    """Give each number in a column, from 0, a partition of its own.

    Spark partitions by a hash, under which a third of them would stay empty. So each number is
    sent under a key that hashes to it.
    """
    if n_partitions == 1:
        return frame.repartition(1)
    tried = frame.sparkSession.range(_KEYS_PER_PARTITION * n_partitions, numPartitions=1)
    hashed = tried.groupBy(F.pmod(F.hash("id"), F.lit(n_partitions))).min("id")
    found = {row[0]: row[1] for row in hashed.collect()}
    keys = ", ".join(f"{found.get(partition, 0)}L" for partition in range(n_partitions))
    return frame.repartition(n_partitions, F.expr(f"array({keys})[`{column}`]"))


@contextmanager
def cached(frame: DataFrame) -> Iterator[DataFrame]:
    """Where caching is refused, as on serverless platforms, Spark works the frame out again."""
    is_cached = False
    with suppress(*_REFUSALS):
        frame.persist()
        is_cached = True
    try:
        yield frame
    finally:
        if is_cached:
            frame.unpersist()


def checkpointed(frame: DataFrame) -> DataFrame:
    """Unlike a cache, a checkpoint is freed when the user drops the frame."""
    with suppress(*_REFUSALS):
        return frame.localCheckpoint()
    return frame
