"""What top_k, kind and include cost, each beside the plain run that it replaces."""

from functools import partial

import numpy as np

from benchmarks.measure import best_times, ms, row, table
from benchmarks.workloads import Workload, ensure, known_workloads, load, speed_workloads
from huopm import HUOPMPlus


def compare(label: str, workload: Workload, model: HUOPMPlus, plain: HUOPMPlus) -> None:
    baskets = load(workload.data)
    own, other = best_times(partial(model.fit, baskets), partial(plain.fit, baskets), seconds=1.5)
    workload.check(model.patterns_, baskets)
    row(f"{workload}, {label}", len(model.patterns_), ms(own), ms(other), own / other)


def top_k(workload: Workload) -> None:
    model = workload.model().fit(load(workload.data))
    told = workload.model(top_k=None, min_occupancy=model.patterns_[-1].occupancy)
    compare(f"top {workload.top_k}", workload, model, told)
    ensure(told.patterns_[: workload.top_k] == model.patterns_, f"{workload}: top_k differs")


def include(workload: Workload) -> None:
    """Take the item in the most patterns, which narrows the data least."""
    baskets = load(workload.data)
    everything = workload.model().fit(baskets)
    code = np.bincount(everything.patterns_._codes).argmax()
    model = workload.model(include=[baskets.items[code]])
    compare("include", workload.but(), model, everything)
    n_holding = np.count_nonzero(everything.patterns_._codes == code)
    ensure(len(model.patterns_) == n_holding, f"{workload}: include differs")


def main() -> None:
    columns = "Workload", "Patterns", "ms"
    table("top_k beside a run that is told the k-th occupancy", *columns, "told, ms", "ratio")
    for workload in known_workloads():
        if workload.top_k:
            top_k(workload)
    table('closed and maximal beside kind="all"', *columns, "all, ms", "ratio")
    for workload in known_workloads():
        if workload.kind != "all":
            compare(workload.kind, workload, workload.model(), workload.model(kind="all"))
    table("include beside mining everything", *columns, "everything, ms", "ratio")
    for workload in speed_workloads():
        include(workload)


if __name__ == "__main__":
    main()
