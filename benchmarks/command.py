"""The whole `huopm mine` command, from an unpacked SPMF file to a CSV file, beside its budget."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import median_ratio, ms, round_times, row, table
from benchmarks.workloads import Workload, ensure, load, speed_workloads, write_spmf

SECONDS_PER_BYTE = 0.15 / 10e6
SPARE_SECONDS = 0.05


def python(*arguments: object) -> None:
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, env=environment, check=True, capture_output=True)


def compare(workload: Workload, folder: Path) -> None:
    source, result, reference = folder / "baskets.txt", folder / "out.csv", folder / "fit.csv"
    write_spmf(workload.data, source)
    flags = ["--min-support", workload.min_support, "--min-occupancy", workload.min_occupancy]
    if workload.max_length:
        flags += ["--max-length", workload.max_length]
    baskets, model = load(workload.data), workload.model(n_jobs=-1)
    whole, fit, numpy = round_times(
        partial(python, "-m", "huopm", "mine", source, *flags, "--backend", "c", "-o", result),
        partial(model.fit, baskets),
        partial(python, "-c", "import numpy"),
        seconds=8,
    )
    workload.check(model.patterns_, baskets)
    model.patterns_.write(reference)
    ensure(result.read_bytes() == reference.read_bytes(), f"{workload}: the file differs from fit")
    size = source.stat().st_size + result.stat().st_size
    budget = fit + numpy + size * SECONDS_PER_BYTE + SPARE_SECONDS
    medians = (ms(float(np.median(times))) for times in (fit, numpy, budget, whole))
    row(workload, f"{size / 1e6:.1f}", *medians, median_ratio(whole, budget))


def main() -> None:
    times = "fit, ms", "import numpy, ms", "budget, ms", "command, ms"
    table("huopm mine beside its budget", "Workload", "MB in and out", *times, "ratio")
    with tempfile.TemporaryDirectory() as folder:
        for workload in speed_workloads():
            compare(workload, Path(folder))


if __name__ == "__main__":
    main()
