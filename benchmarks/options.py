"""What top_k, kind and include cost, each beside the plain run that it replaces."""

from functools import partial

import numpy as np

from benchmarks.measure import best_times, ms, on_one_core, row, table
from benchmarks.workloads import (
    DATA,
    GROCERY,
    Workload,
    ensure,
    known_workloads,
    load,
    speed_workloads,
)
from huopm import HUOPMPlus
from huopm._base.holder import record_of
from huopm._summary.find import default_min_count
from huopm._summary.table import MAX_CANDIDATES


def compare(label: str, workload: Workload, model: HUOPMPlus, plain: HUOPMPlus) -> None:
    baskets = load(workload.data)
    own, other = best_times(*(on_one_core(partial(m.fit, baskets)) for m in (model, plain)))
    workload.check(model.patterns_, baskets)
    row(f"{workload}, {label}", len(model.patterns_), ms(own), ms(other), own / other)


def top_k(workload: Workload) -> None:
    model = workload.model().fit(load(workload.data))
    told = workload.model(top_k=None, min_occupancy=model.patterns_[-1].occupancy)
    kind = "" if workload.kind == "all" else f" {workload.kind}"
    compare(f"top {workload.top_k}{kind}", workload, model, told)
    ensure(told.patterns_[: workload.top_k] == model.patterns_, f"{workload}: top_k differs")


def hard_top_k() -> list[Workload]:
    """Low counts, a large k, the candidates of a summary, and maximal patterns of dense data."""
    if not DATA:
        return [Workload("synthetic dense", 0.15, None, top_k=100_000)]
    candidates = [
        Workload(name, default_min_count(len(load(name))), None, 4, 2, top_k=MAX_CANDIDATES)
        for name in ("online_retail", GROCERY)
    ]
    return [
        *(Workload("online_retail", count, None, top_k=100) for count in (5, 7, 10)),
        Workload("mushroom", 0.1, None, top_k=100_000),
        *candidates,
        Workload("chess", 0.5, None, kind="maximal", top_k=100),
    ]


def include(workload: Workload) -> None:
    """Take the item in the median number of patterns, and the one in the most."""
    baskets = load(workload.data)
    everything = workload.model().fit(baskets)
    n_holding = np.bincount(record_of(everything.patterns_).codes)
    used = np.flatnonzero(n_holding)
    codes = used[np.argsort(n_holding[used])][[len(used) // 2, -1]]
    models = [workload.model(include=[baskets.items[code]]) for code in codes]
    calls = (on_one_core(partial(model.fit, baskets)) for model in (everything, *models))
    whole, typical, commonest = best_times(*calls, seconds=1.5)
    for model, code in zip(models, codes, strict=True):
        workload.but().check(model.patterns_, baskets)
        ensure(len(model.patterns_) == n_holding[code], f"{workload}: include differs")
    support = record_of(baskets).item_counts[codes[1]] / len(baskets)
    row(workload, typical / whole, commonest / whole, f"{support:.1%}")


def main() -> None:
    columns = "Workload", "Patterns", "ms"
    table("top_k beside a run that is told the k-th occupancy", *columns, "told, ms", "ratio")
    for workload in [*known_workloads(), *hard_top_k()]:
        if workload.top_k:
            top_k(workload)
    table('closed and maximal beside kind="all"', *columns, "all, ms", "ratio")
    for workload in known_workloads():
        if workload.kind != "all":
            compare(workload.kind, workload, workload.model(), workload.model(kind="all"))
    table("include ÷ mining everything", "Workload", "median item", "top item", "its support")
    for workload in speed_workloads():
        include(workload)


if __name__ == "__main__":
    main()
