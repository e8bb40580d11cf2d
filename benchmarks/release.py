"""This working tree beside an earlier commit. Both are built afresh, so it needs a compiler."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.measure import median_ratio, ms, round_times, row, table
from benchmarks.reading import write_export
from benchmarks.workloads import (
    DATA,
    GROCERY,
    Workload,
    ensure,
    low_count_workloads,
    product_workloads,
    speed_workloads,
    write_spmf,
)

LATEST_RELEASE = "0d85ab4"
PROJECT = Path(__file__).parents[1]
# Named, so that builds whose defaults differ do the same work.
_READING = "net_returns=False, ignore_case=False"
_JUDGING = "exclude_charges=False, within_groups=False"
# Answers each line of input, an expression, with a line of output.
_SERVER = """
import os, sys, warnings, huopm
warnings.simplefilter("ignore")
CORES = sorted(os.sched_getaffinity(0))
for line in sys.stdin:
    print(eval(line), flush=True)
"""


class Build:
    """One installed version, in a process of its own that stays up between rounds."""

    def __init__(self, source: Path, stack: ExitStack) -> None:
        self.folder = source.with_suffix(".installed")
        install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target"]
        self.environment = os.environ | {"HUOPM_REQUIRE_CORE": "1", "PYTHONPATH": str(self.folder)}
        subprocess.run([*install, self.folder, source], env=self.environment, check=True)
        pipe = subprocess.PIPE
        self.server = stack.enter_context(self.start(_SERVER, pipe))
        ensure(self.ask("huopm.__file__").startswith(str(self.folder)), "another huopm was loaded")

    def start(self, script: str, pipe: int | None = None) -> subprocess.Popen[str]:
        command = [sys.executable, "-P", "-c", script]
        return subprocess.Popen(command, env=self.environment, stdin=pipe, stdout=pipe, text=True)

    def run(self, script: str) -> None:
        ensure(self.start(script).wait() == 0, f"{script} failed")

    def summarize(self, *arguments: object) -> None:
        command = [sys.executable, "-P", "-m", "huopm", "summarize", *map(str, arguments)]
        subprocess.run(command, env=self.environment, check=True, capture_output=True)

    def ask(self, expression: str) -> str:
        assert self.server.stdin
        assert self.server.stdout
        print(expression, file=self.server.stdin, flush=True)
        answer = self.server.stdout.readline()
        ensure(bool(answer), f"{expression} failed")
        return answer


def sources(commit: str, folder: Path) -> tuple[Path, Path]:
    now, then = folder / "now", folder / "then"
    shutil.copytree(PROJECT, now, ignore=shutil.ignore_patterns(".*", "build", "*.so", "*.pyd"))
    subprocess.run(["git", "clone", "-q", PROJECT, then], check=True)
    subprocess.run(["git", "-C", then, "checkout", "-q", commit], check=True)
    return now, then


def compare(label: object, calls: Sequence[Callable[[], object]]) -> float:
    now, then = round_times(*calls, seconds=6)
    row(label, ms(float(np.median(now))), ms(float(np.median(then))), median_ratio(then, now))
    return median_ratio(then, now)


def compare_answers(label: object, builds: Sequence[Build], timed: str, check: str) -> float:
    """Time an expression. `check` is worked out from its value, `it`, and must come out alike."""
    answers = {build.ask(f"(lambda it: {check})({timed})") for build in builds}
    ensure(len(answers) == 1, f"{label}: the builds differ")
    return compare(label, [partial(build.ask, f"{timed} is None") for build in builds])


def compare_fit(workload: Workload, builds: Sequence[Build], folder: Path) -> float:
    write_spmf(workload.data, folder / "baskets.txt")
    for build in builds:
        build.ask(f"len(baskets := huopm.read({str(folder / 'baskets.txt')!r}))")
        build.ask("os.sched_setaffinity(0, CORES[:1])")
    fit = f"huopm.{workload.model()!r}.fit(baskets).patterns_"
    figures = "hash(tuple((p.items, p.count, p.occupancy) for p in it))"
    return compare_answers(workload, builds, fit, figures)


def compare_reading(builds: Sequence[Build], folder: Path) -> None:
    for path in folder / "sales.csv", *([DATA / "grocery_lines.parquet"] if DATA else []):
        read = f"huopm.read({str(path)!r}, {_READING})"
        compare_answers(f"read {path.name}", builds, read, "(it.shape, it[0], it[-1])")


def compare_summaries(builds: Sequence[Build], folder: Path) -> None:
    """On every core, as by default."""
    inputs = {"sales.csv": repr(str(folder / "sales.csv"))}
    if DATA:
        lines, products = str(DATA / "grocery_lines.parquet"), str(DATA / "grocery_products.csv.gz")
        inputs[GROCERY] = f"{lines!r}, products={products!r}, level='product_category'"
    figures = "[(f.items, f.count, f.occupancy, len(f.variants)) for f in it]"
    for name, arguments in inputs.items():
        for build in builds:
            build.ask(f"len(baskets := huopm.read({arguments}, {_READING}))")
        summary = f"huopm.summarize(baskets, {_JUDGING})"
        compare_answers(f"summarize {name}", builds, summary, figures)


def compare_command(builds: Sequence[Build], folder: Path) -> None:
    """With no flags, so each build is held to its own library."""
    sales, written = folder / "sales.csv", folder / "findings.jsonl"
    for build in builds:
        build.summarize(sales, "-o", written)
        counts = [json.loads(line)["count"] for line in written.read_text("utf-8").splitlines()]
        own = build.ask(f"[each.count for each in huopm.summarize(huopm.read({str(sales)!r}))]")
        ensure(counts == json.loads(own), "huopm summarize: the command gives other findings")
    compare("`huopm summarize sales.csv`", [partial(build.summarize, sales) for build in builds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=LATEST_RELEASE)
    commit = parser.parse_args().commit
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        with ThreadPoolExecutor() as pool:
            builds = list(pool.map(partial(Build, stack=stack), sources(commit, folder)))
        table(f"This tree beside {commit}", "Workload", "now, ms", "then, ms", "times as fast")
        for script in "import huopm", "from huopm import HUOPMPlus, read":
            compare(f"`{script}`", [partial(build.run, script) for build in builds])
        write_export(folder / "sales.csv")
        compare_reading(builds, folder)
        compare_summaries(builds, folder)
        compare_command(builds, folder)
        ratios = [compare_fit(workload, builds, folder) for workload in speed_workloads()]
        row("geometric mean of the fits", "", "", geometric_mean(ratios))
        for workload in *product_workloads(), *low_count_workloads():
            compare_fit(workload, builds, folder)


if __name__ == "__main__":
    main()
