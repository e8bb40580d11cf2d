"""Times huopm.spark beside MLlib's FPGrowth, both from the same basket lines in Parquet.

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
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyspark
from pyspark.ml.fpm import FPGrowth
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

import huopm
import huopm.spark
from benchmarks.measure import row, table
from benchmarks.workloads import ensure
from huopm._model.holder import record_of
from huopm.datasets import make_clicks, make_quest

SHAPES: dict[str, Callable[[int], huopm.Transactions]] = {
    "clicks": make_clicks,
    "quest": lambda n: make_quest(n, mean_length=10, mean_pattern_length=4),
}
BASKETS_PER_FILE = 250_000
WARM_UP_BASKETS = 20_000

Job = Callable[[DataFrame, argparse.Namespace], DataFrame]


@dataclass(frozen=True)
class Run:
    seconds: float
    result: pl.DataFrame
    stages: list[list[dict[str, Any]]]  # Spark's record of each task, by stage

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


def timed(job: Job, cores: int, folder: Path, options: argparse.Namespace) -> Run:
    """Time a job from Parquet to Parquet, in a session of its own that a small run has warmed."""
    name = f"{job.__name__}-{cores}"
    output, events = folder / name, folder / f"{name}-events"
    with session(cores, options.memory, events) as spark:
        job(spark.read.parquet(str(folder / "warm-up")), options).count()
        began, started = time.time(), time.perf_counter()
        job(spark.read.parquet(str(folder / "lines")), options).write.parquet(str(output))
        seconds = time.perf_counter() - started
    result = pl.read_parquet(sorted(output.glob("*.parquet")))
    return Run(seconds, result, stages_since(began, events))


def stages_since(began: float, events: Path) -> list[list[dict[str, Any]]]:
    [log] = events.glob("local-*")
    stages = defaultdict(list)
    for event in map(json.loads, log.read_text().splitlines()):
        is_task = event["Event"] == "SparkListenerTaskEnd"
        if is_task and event["Task Info"]["Launch Time"] >= began * 1000:
            stages[event["Stage ID"]].append(event["Task Metrics"])
    return [stages[number] for number in sorted(stages)]


def search_stage(run: Run) -> int:
    """The search reads the second large shuffle. The first has the lines, later ones patterns."""
    largest = sorted(range(len(run.stages)), key=lambda n: bytes_written(run.stages[n]))[-2:]
    return max(largest) + 1


def on_one_machine(folder: Path, options: argparse.Namespace) -> tuple[float, pl.DataFrame, int]:
    """Return the seconds, the patterns and the number of frequent itemsets, without Spark."""
    started = time.perf_counter()
    baskets = huopm.Transactions.from_frame(pl.read_parquet(folder / "lines"))
    model = huopm.HUOPMPlus(options.min_support, options.min_occupancy, n_jobs=2, progress=False)
    patterns = model.fit(baskets).patterns_.to_polars()
    seconds = time.perf_counter() - started
    return seconds, patterns, len(model.set_params(min_occupancy=0).fit(baskets).patterns_)


def report(one: Run, two: Run, mllib: Run, seconds_alone: float) -> None:
    table("From basket lines in Parquet to the result", "Run", "Seconds", "Shuffle, MB", "Results")
    runs = {"huopm.spark, 1 core": one, "huopm.spark, 2 cores": two, "FPGrowth, 2 cores": mllib}
    for label, run in runs.items():
        row(label, f"{run.seconds:.1f}", round(run.shuffled_bytes / 1e6), len(run.result))
    row("huopm without Spark, 2 cores", f"{seconds_alone:.1f}", "", len(two.result))
    print()
    print(f"time against FPGrowth: {two.seconds / mllib.seconds:.2f} (target: at most 0.50)")
    print(f"speed-up from 1 to 2 cores: {one.seconds / two.seconds:.2f}")
    times = [[task["Executor Run Time"] for task in tasks] for tasks in two.stages]
    search = search_stage(two)
    print(f"shuffle of the tails alone: {bytes_written(two.stages[search - 1]) / 1e6:,.0f} MB")
    print(
        f"largest of {len(times[search])} search tasks:"
        f" {max(times[search]) / sum(times[search]):.1%} of the search's time"
    )
    print(f"largest task of all: {max(map(max, times)) / sum(map(sum, times)):.1%} of all work")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baskets", type=int, default=5_000_000)
    parser.add_argument("--shape", choices=SHAPES, default="clicks")
    parser.add_argument("--min-support", type=float, default=0.005)
    parser.add_argument("--min-occupancy", type=float, default=0.1)
    parser.add_argument("--groups", type=int)
    parser.add_argument("--mllib-partitions", type=int, default=8)
    parser.add_argument("--memory", default="10g", help="of Spark's JVM")
    return parser.parse_args()


def generate(folder: Path, options: argparse.Namespace) -> None:
    baskets = SHAPES[options.shape](options.baskets)
    write_lines(baskets, folder / "lines")
    write_lines(baskets[:WARM_UP_BASKETS], folder / "warm-up")
    print(
        f"{baskets}\nmin_support {options.min_support}, min_occupancy {options.min_occupancy},"
        f" Spark {pyspark.__version__}",
        flush=True,
    )


def main() -> None:
    options = parse_options()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        generate(folder, options)
        seconds_alone, expected, n_frequent = on_one_machine(folder, options)
        two, one = (timed(huopm_patterns, cores, folder, options) for cores in (2, 1))
        mllib = timed(mllib_itemsets, 2, folder, options)
    ensure(one.result.equals(expected), "on one core, the patterns differ from one machine's")
    ensure(two.result.equals(expected), "on two cores, the patterns differ from one machine's")
    ensure(len(mllib.result) == n_frequent, "FPGrowth found another number of frequent itemsets")
    report(one, two, mllib, seconds_alone)
    print("checked: the patterns equal those of one machine, to the bit and in order")


if __name__ == "__main__":
    main()
