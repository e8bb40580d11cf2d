"""Reruns the experiments of the HUOPM+ paper, and saves every figure and a plot per data set.

No length limit is HUOPM. Runs use one thread. Linux only.
"""

import argparse
import csv
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.measure import best_times, in_new_process, memory, row, table
from benchmarks.workloads import DATA, Workload, ensure, load
from huopm._model.problem import Switches

LENGTHS = (1, 2, 3, 4, 5, None)


class Sweep(NamedTuple):
    """Each threshold takes its values in turn while the other stays at its first."""

    data: str
    supports: tuple[float, ...]
    occupancies: tuple[float, ...]

    def settings(self) -> dict[str, list[Workload]]:
        first = Workload(self.data, self.supports[0], self.occupancies[0])
        return {
            "min_support": [first.but(min_support=each) for each in self.supports],
            "min_occupancy": [first.but(min_occupancy=each) for each in self.occupancies],
        }


SWEEPS = [
    Sweep("retail" if DATA else "synthetic sparse", (1e-4, 1.5e-4, 2e-4, 3e-4), (0.1, 0.2, 0.35)),
    Sweep("mushroom" if DATA else "synthetic dense", (0.1, 0.15, 0.2, 0.25), (0.25, 0.3, 0.4)),
    Sweep("synthetic clicks", (0.0016, 0.002, 0.003, 0.004), (0.01, 0.1, 0.3)),
    Sweep("synthetic quest", (0.01, 0.0125, 0.015, 0.02), (0.1, 0.15, 0.2)),
]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak above the loaded baskets, the result included
    nodes: int
    patterns: int


def measure(workload: Workload) -> Cost:
    baskets, model = load(workload.data), workload.model()
    before = memory("VmRSS")
    seconds = model.fit(baskets).stats_.seconds
    peak = memory("VmHWM") - before
    if seconds < 0.5:
        (seconds,) = best_times(partial(model.fit, baskets), seconds=0.2)
    workload.check(model.patterns_, baskets)
    return Cost(seconds, peak / 1e6, model.stats_.nodes_visited, len(model.patterns_))


@cache
def cost(workload: Workload) -> Cost:
    load(workload.data)  # here, so that every forked run finds it loaded
    return in_new_process(measure, workload, fork=True)


def plot(sweep: Sweep, path: Path) -> None:
    figure = Figure(figsize=(14, 6.5), layout="constrained")
    figure.suptitle(sweep.data)
    for axes, (swept, settings) in zip(
        figure.subplots(2, 4), sweep.settings().items(), strict=True
    ):
        values = [getattr(setting, swept) for setting in settings]
        for ax, measured in zip(axes, Cost._fields, strict=True):
            for length in LENGTHS:
                costs = [getattr(cost(each.but(max_length=length)), measured) for each in settings]
                label = f"max_length {length}" if length else "no limit (HUOPM)"
                ax.plot(values, costs, "o-" if length else "k^--", label=label)
            ax.set(xlabel=swept, ylabel=measured, xticks=values)
            if measured in ("nodes", "patterns"):
                ax.set_yscale("symlog")
            ax.set_ylim(bottom=0)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.savefig(path, dpi=80)


def save_figures(path: Path) -> None:
    settings = [each for sweep in SWEEPS for part in sweep.settings().values() for each in part]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["data", "min_support", "min_occupancy", "max_length", *Cost._fields])
        for each in dict.fromkeys(settings):
            for length in LENGTHS:
                figures = cost(each.but(max_length=length))
                writer.writerow([each.data, each.min_support, each.min_occupancy, length, *figures])


def compare_limits(sweep: Sweep) -> None:
    settings = [each for part in sweep.settings().values() for each in part]
    for length in (3, 5):
        limited = np.array([cost(each.but(max_length=length)) for each in settings])
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.array([cost(each) for each in settings]) / limited
        spans = (f"{np.nanmin(each):,.1f} to {np.nanmax(each):,.1f}" for each in ratios.T)
        row(sweep.data, length, *spans)


def compare_bounds(sweep: Sweep) -> None:
    baskets = load(sweep.data)
    for length in (3, 5):
        workload = Workload(sweep.data, sweep.supports[0], sweep.occupancies[-1], length)
        tight = partial(workload.solve, baskets, Switches())
        plain = partial(workload.solve, baskets, Switches(length_bound=False))
        (found, nodes), (same, plain_nodes) = tight(), plain()
        ensure(np.array_equal(found.codes, same.codes), f"{workload}: the bound changes it")
        seconds, plain_seconds = best_times(tight, plain, seconds=1)
        row(workload, nodes, plain_nodes / nodes, plain_seconds / seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results"))
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    table("No limit ÷ a limit, over both sweeps", "Data", "max_length", *Cost._fields)
    for sweep in SWEEPS:
        compare_limits(sweep)
        plot(sweep, folder / f"{sweep.data.replace(' ', '-')}.png")
    save_figures(folder / "paper.csv")
    table("HUOPM's bound ÷ the length upper bound", "Workload", "Nodes", "node ratio", "time ratio")
    for sweep in SWEEPS:
        compare_bounds(sweep)
    print(f"\nPlots and paper.csv are in {folder}")


if __name__ == "__main__":
    main()
