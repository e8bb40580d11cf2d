"""Times the verbs of huopm.spark, and MLlib's FPGrowth, all from the same basket lines in Parquet.

Run with: python -m benchmarks.spark [--baskets N]
"""

import argparse
import json
import os
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyspark
from polars.testing import assert_frame_equal
from pyspark.ml.fpm import FPGrowth
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

import huopm
import huopm.spark
from benchmarks.measure import in_new_process, memory, row, table
from benchmarks.workloads import ensure
from huopm._base.holder import record_of
from huopm.datasets import make_clicks, make_quest

SHAPES: dict[str, Callable[[int], huopm.Transactions]] = {
    "clicks": make_clicks,
    "quest": lambda n: make_quest(n, mean_length=10, mean_pattern_length=4),
}
BASKETS_PER_FILE = 250_000
WARM_UP_BASKETS = 20_000
VERBS = "summarize", "trips", "suggest"

Job = Callable[[DataFrame, argparse.Namespace], Any]


@dataclass(frozen=True)
class Run:
    seconds: float
    result: pl.DataFrame
    stages: list[list[dict[str, Any]]]  # Spark's record of each task, by stage
    peak: int  # bytes, of the driver's Python

    @property
    def shuffled_bytes(self) -> int:
        return sum(map(bytes_written, self.stages))


def bytes_written(tasks: list[dict[str, Any]]) -> int:
    return sum(task["Shuffle Write Metrics"]["Shuffle Bytes Written"] for task in tasks)


def huopm_patterns(lines: DataFrame, options: argparse.Namespace) -> DataFrame:
    return huopm.spark.mine(
        lines,
        min_support=options.min_support,
        min_occupancy=options.min_occupancy,
        groups=options.groups,
    )


def verb_result(verb: str, lines: DataFrame, options: argparse.Namespace) -> Any:
    return getattr(huopm.spark, verb)(lines)


def mllib_itemsets(lines: DataFrame, options: argparse.Namespace) -> DataFrame:
    # Cached, as MLlib advises: it reads the baskets three times.
    baskets = lines.groupBy("basket").agg(F.collect_set("item").alias("items")).select("items")
    miner = FPGrowth(minSupport=options.min_support, numPartitions=options.mllib_partitions)
    return miner.fit(baskets.cache()).freqItemsets


def write_lines(baskets: huopm.Transactions, folder: Path) -> None:
    folder.mkdir()
    items = np.array(baskets.items, np.int32)
    for start in range(0, len(baskets), BASKETS_PER_FILE):
        part = baskets[start : start + BASKETS_PER_FILE]
        ids = np.repeat(record_of(part).positions, np.diff(record_of(part).offsets))
        lines = pl.DataFrame(
            {
                "basket": ids,
                "item": items[record_of(part).codes],
                "value": record_of(part).utilities,
            }
        )
        lines.write_parquet(folder / f"{start:012}.parquet")


@contextmanager
def session(cores: int, memory: str, events: Path) -> Iterator[SparkSession]:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    events.mkdir()
    settings: dict[str, Any] = {
        "spark.driver.memory": memory,
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
        "spark.log.level": "ERROR",
        "spark.sql.shuffle.partitions": 16,  # the default of 200 would slow MLlib down
        "spark.eventLog.enabled": True,
        "spark.eventLog.dir": events.as_uri(),
        "spark.eventLog.compress": False,
        "spark.eventLog.rolling.enabled": False,
    }
    with SparkSession.builder.master(f"local[{cores}]").config(map=settings).getOrCreate() as spark:
        yield spark


def timed(job: Job, folder: Path, options: argparse.Namespace, cores: int = 2) -> Run:
    """Time a job from Parquet to Parquet, in a session of its own that a small run has warmed."""
    with tempfile.TemporaryDirectory() as name:
        output, events = Path(name, "result.parquet"), Path(name, "events")
        with session(cores, options.memory, events) as spark:
            save(
                job(spark.read.parquet(str(folder.parent / "warm-up")), options),
                Path(name, "a.parquet"),
            )
            began, started = time.time(), time.perf_counter()
            save(job(spark.read.parquet(str(folder)), options), output)
            seconds, peak = time.perf_counter() - started, memory("VmHWM")
        result = pl.read_parquet(sorted(output.glob("*.parquet")) or output)
        return Run(seconds, result, stages_since(began, events), peak)


def save(result: Any, path: Path) -> None:
    (result.write.parquet if isinstance(result, DataFrame) else result.write)(str(path))


def stages_since(began: float, events: Path) -> list[list[dict[str, Any]]]:
    [log] = events.glob("local-*")
    stages = defaultdict(list)
    for event in map(json.loads, log.read_text().splitlines()):
        is_task = event["Event"] == "SparkListenerTaskEnd"
        if is_task and event["Task Info"]["Launch Time"] >= began * 1000:
            stages[event["Stage ID"]].append(event["Task Metrics"])
    return [stages[number] for number in sorted(stages)]


def on_one_machine(folder: Path, options: argparse.Namespace) -> dict[str, tuple[float, Any]]:
    """Return the seconds and the result of each verb, with the reading."""
    started, found = time.perf_counter(), {}
    baskets = huopm.Transactions.from_frame(pl.read_parquet(folder))
    reading = time.perf_counter() - started
    model = huopm.HUOPMPlus(options.min_support, options.min_occupancy, n_jobs=2, progress=False)
    calls = {"mine": lambda: model.fit(baskets).patterns_} | {
        verb: partial(getattr(huopm, verb), baskets, progress=False) for verb in VERBS
    }
    for verb, call in calls.items():
        started, result = time.perf_counter(), call()
        found[verb] = reading + time.perf_counter() - started, result.to_polars()
    return found


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baskets", type=int, default=5_000_000)
    parser.add_argument("--shape", choices=SHAPES, default="clicks")
    parser.add_argument("--min-support", type=float, default=0.005)
    parser.add_argument("--min-occupancy", type=float, default=0.1)
    parser.add_argument("--groups", type=int)
    parser.add_argument("--mllib-partitions", type=int, default=8)
    parser.add_argument("--no-mllib", action="store_true")
    parser.add_argument("--memory", default="10g", help="of Spark's JVM")
    return parser.parse_args()


def generate(folder: Path, options: argparse.Namespace) -> None:
    baskets = SHAPES[options.shape](options.baskets)
    write_lines(baskets, folder / "lines")
    write_lines(baskets[: len(baskets) // 10], folder / "tenth")
    write_lines(baskets[:WARM_UP_BASKETS], folder / "warm-up")
    print(
        f"{baskets}\nmin_support {options.min_support}, min_occupancy {options.min_occupancy},"
        f" Spark {pyspark.__version__}",
        flush=True,
    )


def main() -> None:
    options = parse_options()
    jobs: dict[str, Job] = {"mine": huopm_patterns} | {v: partial(verb_result, v) for v in VERBS}
    with tempfile.TemporaryDirectory() as name:
        in_new_process(generate, Path(name), options)
        lines, tenth = Path(name, "lines"), Path(name, "tenth")
        alone = in_new_process(on_one_machine, lines, options)
        table(
            "From basket lines in Parquet to the result",
            *("Verb", "Seconds", "÷ mine", "Without Spark", "Results"),
            *("Shuffle, MB: a tenth", "all", "Driver's peak, MB: a tenth", "all"),
        )
        for verb, job in jobs.items():
            few, run = (in_new_process(timed, job, folder, options) for folder in (tenth, lines))
            if verb == "mine":
                mined = run
            seconds, wanted = alone[verb]
            assert_frame_equal(
                run.result, wanted.select(run.result.columns), check_exact=verb == "mine"
            )
            sizes = few.shuffled_bytes, run.shuffled_bytes, few.peak, run.peak
            times = f"{run.seconds:.1f}", run.seconds / mined.seconds, f"{seconds:.1f}"
            row(verb, *times, len(run.result), *(round(size / 1e6) for size in sizes))
        print("\nchecked: each result equals that of one machine", flush=True)
        if not options.no_mllib:
            mllib = in_new_process(timed, mllib_itemsets, lines, options)
            ensure(len(mllib.result) >= len(mined.result), "FPGrowth found too few itemsets")
            print(
                f"FPGrowth: {mllib.seconds:.1f} s, {mllib.seconds / mined.seconds:.2f} times mine,"
                f" for {len(mllib.result):,} itemsets"
            )


if __name__ == "__main__":
    main()
