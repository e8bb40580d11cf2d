"""Runs this package's functions on Spark's workers, in a way that all its versions allow."""

import math
import pickle
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial, reduce
from itertools import groupby
from typing import Any

import pyarrow as pa
from pyspark.errors import AnalysisException, UnsupportedOperationException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema

import huopm
from huopm._base.errors import InputError, LimitError
from huopm._base.tallies import added
from huopm.spark._parcels import Batches, packed_row, unpacked

TALLIES = "part int, tally binary"

_ERRORS = {kind.__name__: kind for kind in (ImportError, InputError, LimitError)}
_REPORT = re.compile(rf"<huopm ({'|'.join(_ERRORS)})>(.*?)</huopm>", re.DOTALL)

# How platforms say that they allow no such step. A job that fails raises none of these.
REFUSALS = AnalysisException, UnsupportedOperationException, RuntimeError
_BATCH_BYTES = "spark.sql.execution.arrow.maxBytesPerBatch"
_ADDED_AT_ONCE = 64
_KEYS_PER_PARTITION = 40  # so many miss a partition once in 10¹⁷ times


def mapped(
    frame: DataFrame, schema: Any, task: Callable[..., Batches], *arguments: Any
) -> DataFrame:
    """Run `task(*arguments, batches)` on each partition.

    A worker without huopm cannot unpickle anything that refers to it. A nested function travels
    by value, so this one uses no global name, and unpickles the task only after it has looked.
    """
    pickled, version, kinds = pickle.dumps(partial(task, *arguments)), huopm.__version__, [*_ERRORS]

    def run(batches):  # type: ignore[no-untyped-def]
        from importlib import import_module

        try:
            import_module("huopm._core")
            if (found := import_module("huopm").__version__) != version:
                raise ImportError(f"it has version {found}")
        except ImportError as error:
            raise ImportError(
                f"<huopm ImportError>a Spark worker cannot load huopm {version} with its compiled"
                f" core ({error}). Install a wheel of it into the Python that the workers run"
                " (PYSPARK_PYTHON); --py-files cannot ship compiled modules</huopm>"
            ) from None
        try:
            yield from import_module("pickle").loads(pickled)(batches)
        except Exception as error:
            for kind in (base.__name__ for base in type(error).__mro__ if base.__name__ in kinds):
                raise RuntimeError(f"<huopm {kind}>{error}</huopm>") from None
            raise

    return frame.mapInArrow(run, schema)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Raise a worker's error as what it was, instead of inside pages of Java's stack."""
    try:
        yield
    except Exception as error:
        # The last match, because a traceback first quotes the source line that raised it.
        if reports := _REPORT.findall(str(error)):
            kind, message = reports[-1]
            raise _ERRORS[kind](message) from None
        raise


def partitioned(frame: DataFrame, number: str, n_partitions: int) -> DataFrame:
    """Give each value of an SQL expression, from 0, a partition of its own.

    Spark partitions by a hash, under which a third of them would stay empty. So each number is
    sent under a key that hashes to it.
    """
    if n_partitions == 1:
        return frame.repartition(1)
    tried = frame.sparkSession.range(_KEYS_PER_PARTITION * n_partitions, numPartitions=1)
    hashed = tried.groupBy(F.pmod(F.hash("id"), F.lit(n_partitions))).min("id")
    found = {row[0]: row[1] for row in hashed.collect()}
    keys = ", ".join(f"{found.get(partition, 0)}L" for partition in range(n_partitions))
    return frame.repartition(n_partitions, F.expr(f"array({keys})[int({number})]"))


def cached(frame: DataFrame, until: ExitStack) -> DataFrame:
    """Where caching is refused, as on serverless platforms, Spark works the frame out again."""
    with suppress(*REFUSALS):
        frame.persist()
        until.callback(frame.unpersist)
    return frame


def collected(frame: DataFrame) -> pa.Table:
    """As `toArrow`, which Spark 3.5 lacks."""
    batches = [pickle.loads(row.batch) for row in mapped(frame, "batch binary", _pack).collect()]
    return pa.Table.from_batches(batches, None if batches else to_arrow_schema(frame.schema))


def _pack(batches: Batches) -> Batches:
    return (packed_row({}, batch=batch) for batch in batches)


def summed(tallies: DataFrame, n_parts: int) -> Any:
    """Add up a tally for each part, on the executors and always in the same order."""
    while n_parts > 1:
        n_parts = math.ceil(n_parts / _ADDED_AT_ONCE)
        tallies = tallies.repartition(n_parts, F.expr(f"part div {_ADDED_AT_ONCE}"))
        tallies = mapped(tallies.sortWithinPartitions("part"), TALLIES, _add, _ADDED_AT_ONCE)
    [row] = tallies.collect()
    return pickle.loads(row.tally)


def _add(n_at_once: int, batches: Batches) -> Batches:
    for part, rows in groupby(unpacked(batches), lambda row: row[0] // n_at_once):
        yield packed_row({"part": part}, tally=reduce(added, (tally for _, tally in rows)))


@contextmanager
def unmeasured_batches(session: SparkSession) -> Iterator[None]:
    """Spark 4 measures a batch after every row, which takes longer than making it.

    This turns that off for a while, unless the user has a say in it or the platform refuses.
    """
    with ExitStack() as settings:
        with suppress(*REFUSALS):
            if session.conf.get(_BATCH_BYTES, None) is None:
                session.conf.set(_BATCH_BYTES, 2**31 - 1)
                settings.callback(session.conf.unset, _BATCH_BYTES)
        yield
