"""Real Spark sessions on loopback, and the comparison with one machine."""

import os
import sys
import tempfile
import warnings
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from support.parts import assert_alike

import huopm

if os.environ.get("HUOPM_REQUIRE_SPARK") != "1":
    pytest.importorskip("pyspark", reason='PySpark is absent: pip install ".[spark]"')

import pyarrow as pa
import pyspark
from pyspark.sql import SparkSession
from pyspark.sql.pandas.types import from_arrow_schema

import huopm.spark
from huopm.spark import READING

REQUIRED = os.environ.get("HUOPM_REQUIRE_SPARK") == "1"


@cache
def spark_home():
    """Links to the installation, because executors write their logs into Spark's home."""
    home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    for part in ("bin", "jars", "python"):
        Path(home.name, part).symlink_to(Path(pyspark.__file__).parent / part)
    Path(home.name, "RELEASE").touch()
    return home


@contextmanager
def session(master, settings=()):
    # Workers import the same huopm as the tests do, whether built in place or installed.
    paths = os.pathsep.join([str(Path(huopm.__file__).parents[1]), str(Path(__file__).parent)])
    defaults = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
        "spark.sql.shuffle.partitions": 3,
        "spark.sql.ansi.enabled": True,
        "spark.executorEnv.PYTHONPATH": paths,
        "spark.executorEnv.PYTHONSAFEPATH": "1",  # and not the one in the working folder
        # Short jobs end before the optimising compiler pays off.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m",
        "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_HOME", spark_home().name)
        patch.setenv("SPARK_SCALA_VERSION", "2.12" if pyspark.__version__ < "4" else "2.13")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        builder = SparkSession.builder.master(master).config(map=defaults | dict(settings))
        with builder.getOrCreate() as spark:
            yield spark
        for name in settings:  # the JVM outlives the session, and would hand them to the next
            pyspark.SparkContext._jvm.System.clearProperty(name)


def random_lines(seed, n_baskets=150, n_items=14):
    """Shuffled lines with repeats, gifts, and items that always go together."""
    rng = np.random.default_rng(seed)
    baskets = np.repeat(np.arange(n_baskets), rng.integers(1, 10, n_baskets))
    weights = 1 / np.arange(2, n_items + 2)
    items = rng.choice(n_items, len(baskets), p=weights / weights.sum())
    prices = rng.integers(1, 4, len(baskets))
    for item, companion in (5, 0), (3, 1), (2, n_items):
        holders = baskets[items == item]
        baskets = np.append(baskets, holders)
        items = np.append(items, np.full(len(holders), companion))
        prices = np.append(prices, rng.integers(0, 2, len(holders)))
    quantities = rng.integers(1, 3, len(baskets))
    lines = pa.table({"basket": baskets, "item": items, "quantity": quantities, "price": prices})
    return lines.take(rng.permutation(len(baskets)))


def on_one_machine(lines, **arguments):
    reading = {name: arguments.pop(name) for name in READING if name in arguments}
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        baskets = huopm.Transactions.from_frame(lines, **reading)
    return huopm.HUOPMPlus(**arguments).fit(baskets).patterns_.to_polars().rows()


def frame_of(spark, lines):
    """Spark 3.5 takes no Arrow table."""
    rows = list(zip(*lines.to_pydict().values(), strict=True))
    return spark.createDataFrame(rows, from_arrow_schema(lines.schema))


def in_small_parts(monkeypatch, lines_per_part, sample_rows=300):
    monkeypatch.setattr("huopm.spark._source.LINES_PER_PART", lines_per_part)
    monkeypatch.setattr("huopm.spark._source.SAMPLE_ROWS", sample_rows)


def assert_verb_is_same(spark, verb, lines, reading, **arguments):
    """Take a Polars frame. Return what Spark found."""
    frame = frame_of(spark, pa.table(lines.to_dict(as_series=False))).repartition(3)
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        found = getattr(huopm.spark, verb)(frame, **reading, **arguments)
        wanted = getattr(huopm, verb)(huopm.Transactions.from_frame(lines, **reading), **arguments)
    assert type(found) is type(wanted)
    assert len(wanted) > 2
    assert_alike(found.to_polars(), wanted.to_polars())
    return found


def rows_of(result):
    return [tuple(row) for row in result.collect()]


def assert_same(spark, lines, *, partitions=None, groups=2, **arguments):
    """Compare every figure to the bit, and the order. Return the rows."""
    frame = frame_of(spark, lines)
    frame = frame.repartition(partitions) if partitions else frame.coalesce(1)
    rows = rows_of(huopm.spark.mine(frame, groups=groups, **arguments))
    assert rows == on_one_machine(lines, **arguments)
    return rows
