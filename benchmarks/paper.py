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


def save_figures(sweeps: list[Sweep], path: Path) -> None:
    """Each row is written as it is measured, so that a run that is stopped leaves its figures."""
    settings = [each for sweep in sweeps for part in sweep.settings().values() for each in part]
    with path.open("w", buffering=1, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["data", "min_support", "min_occupancy", "max_length", *Cost._fields])
        for each in dict.fromkeys(settings):
            for length in LENGTHS:
                figures = cost(each.but(max_length=length))
                writer.writerow([each.data, each.min_support, each.min_occupancy, length, *figures])
                print(f"{each.but(max_length=length)}: {figures.patterns:,} patterns", flush=True)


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
        tight = partial(workload.solve, baskets)
        plain = partial(workload.solve, baskets, "length_bound")
        (found, nodes), (same, plain_nodes) = tight(), plain()
        ensure(np.array_equal(found.codes, same.codes), f"{workload}: the bound changes it")
        seconds, plain_seconds = best_times(tight, plain, seconds=1)
        row(workload, nodes, plain_nodes / nodes, plain_seconds / seconds)


def parse_options() -> tuple[list[Sweep], Path]:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", help="your own, in any format that huopm reads, for the paper's")
    add("--min-support", type=float, nargs="+", metavar="SHARE", help="the values to sweep")
    add("--min-occupancy", type=float, nargs="+", metavar="SHARE", help="likewise")
    add("--out", type=Path, default=Path("benchmarks/results"), help="a folder for the figures")
    options = parser.parse_args()
    if options.files and not (options.min_support and options.min_occupancy):
        parser.error("files need --min-support and --min-occupancy")
    if absent := [name for name in options.files if not Path(name).is_file()]:
        parser.error(f"there is no file {absent[0]}")
    sweeps = [
        Sweep(data, tuple(options.min_support or supports), tuple(options.min_occupancy or shares))
        for data, supports, shares in [Sweep(name, (), ()) for name in options.files] or SWEEPS
    ]
    return sweeps, options.out


def main() -> None:
    sweeps, folder = parse_options()
    folder.mkdir(parents=True, exist_ok=True)
    save_figures(sweeps, folder / "paper.csv")
    table("No limit ÷ a limit, over both sweeps", "Data", "max_length", *Cost._fields)
    for sweep in sweeps:
        compare_limits(sweep)
        plot(sweep, folder / f"{Path(sweep.data).name.replace(' ', '-')}.png")
    table("HUOPM's bound ÷ the length upper bound", "Workload", "Nodes", "node ratio", "time ratio")
    for sweep in sweeps:
        compare_bounds(sweep)
    print(f"\nPlots and paper.csv are in {folder}")


if __name__ == "__main__":
    main()
