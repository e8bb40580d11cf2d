"""`fit` beside pyfim, which only counts the frequent itemsets: no utilities, no patterns kept."""

import argparse
from functools import partial
from itertools import pairwise
from statistics import geometric_mean

import fim

from benchmarks.measure import best_times, ms, on_one_core, row, table
from benchmarks.workloads import (
    SYNTHETIC_AT_SCALE,
    Workload,
    ensure,
    load,
    product_workloads,
    speed_workloads,
)
from huopm._arguments import query_of
from huopm._base.holder import record_of


def compare(workload: Workload) -> tuple[float, float]:
    baskets = load(workload.data)
    codes = record_of(baskets).codes.tolist()
    lists = [codes[start:stop] for start, stop in pairwise(record_of(baskets).offsets.tolist())]
    one, two = workload.model(n_jobs=1), workload.model(n_jobs=2)
    options = {"target": "s", "report": "#", "supp": -query_of(one).min_count(len(baskets))}
    if workload.max_length:
        options["zmax"] = workload.max_length
    fpgrowth, eclat, on_one, on_two = best_times(
        on_one_core(partial(fim.fpgrowth, lists, **options)),
        on_one_core(partial(fim.eclat, lists, **options)),
        on_one_core(partial(one.fit, baskets)),
        partial(two.fit, baskets),
        seconds=8,
    )
    workload.check(one.patterns_, baskets)
    ensure(one.patterns_ == two.patterns_, f"{workload}: threads change it")
    pyfim = min(fpgrowth, eclat)
    times = ms(pyfim), ms(on_one), ms(on_two)
    row(workload, len(one.patterns_), *times, on_one / pyfim, on_two / pyfim, on_one / on_two)
    return on_one / pyfim, on_two / pyfim


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="the two large synthetic sets instead")
    is_large = parser.parse_args().large
    workloads = SYNTHETIC_AT_SCALE if is_large else speed_workloads()
    times = "pyfim, ms", "1 thread, ms", "2 threads, ms"
    ratios = "1 thread ÷ pyfim", "2 threads ÷ pyfim", "gain from 2"
    table("fit beside pyfim", "Workload", "Patterns", *times, *ratios)
    on_one, on_two = zip(*map(compare, workloads), strict=True)
    row("geometric mean", "", "", "", "", geometric_mean(on_one), geometric_mean(on_two), "")
    for workload in [] if is_large else product_workloads():
        compare(workload)


if __name__ == "__main__":
    main()
