"""The core built for the stable ABI beside one built for this Python alone. Needs a compiler."""

import importlib.util
import os
import subprocess
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks.measure import best_times, on_one_core, row, table
from benchmarks.workloads import Workload, ensure, load, speed_workloads
from huopm import _core
from huopm._arguments import query_of
from huopm._base.holder import record_of
from huopm._base.threads import in_threads
from huopm._mining.problem import build_problem


def core_for_this_python(folder: Path) -> Any:
    source = folder / "source"
    subprocess.run(["git", "clone", "-q", Path(__file__).parents[1], source], check=True)
    command = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, source]
    environment = os.environ | {"HUOPM_STABLE_ABI": "0", "HUOPM_REQUIRE_CORE": "1"}
    subprocess.run(list(map(str, command)), env=environment, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        name = next(name for name in wheel.namelist() if name.startswith("huopm/_core.cp"))
        spec = importlib.util.spec_from_file_location("huopm._core", wheel.extract(name, folder))
    assert spec
    assert spec.loader
    core = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(core)
    return core


def compare(workload: Workload, other: Any) -> float:
    baskets, model = load(workload.data), workload.model()
    problem = build_problem(record_of(baskets), query_of(model))

    def run(core: Any) -> Any:
        return core.Search(problem, 1).run(in_threads)[0]

    workload.check(model.fit(baskets).patterns_, baskets)
    ensure(
        np.array_equal(run(other).codes, record_of(model.patterns_).codes),
        f"{workload}: builds differ",
    )
    stable, own = best_times(*(on_one_core(partial(run, core)) for core in (_core, other)))
    row(workload, stable / own)
    return stable / own


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        other = core_for_this_python(Path(folder))
        table("Stable ABI ÷ this Python's ABI", "Workload", "ratio")
        row("geometric mean", geometric_mean([compare(each, other) for each in speed_workloads()]))


if __name__ == "__main__":
    main()
