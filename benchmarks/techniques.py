"""What each of the core's optional techniques is worth: the time without it ÷ the time with it."""

from functools import partial

import numpy as np

from benchmarks.measure import median_ratio, on_one_core, round_times, row, table
from benchmarks.workloads import (
    ensure,
    load,
    low_count_workloads,
    product_workloads,
    speed_workloads,
)
from huopm._base.holder import record_of

WITHOUT = {
    "merged rows": "merging",
    "root tiers": "tiers",
    "sieve": "sieve",
    "bit masks": "masks",
    "vector instructions": "vectors",
    "columns": "columns",
    "last levels": "last_levels",
    "dropping": "dropping",
    "ranking": "ranking",
}


def main() -> None:
    table("Time without a technique ÷ time with it", "Workload", *WITHOUT)
    for workload in [*speed_workloads(), *product_workloads(), *low_count_workloads()[:1]]:
        baskets = load(workload.data)
        runs = [partial(workload.solve, baskets)]
        runs += [partial(workload.solve, baskets, part) for part in WITHOUT.values()]
        # A round's first runs pay for the move to another core, so the usual one is timed last.
        _, *others, usual = round_times(*map(on_one_core, [*runs, runs[0]]), seconds=3)
        patterns = workload.model().fit(baskets).patterns_
        workload.check(patterns, baskets)
        for run in runs:
            ensure(
                np.array_equal(run()[0].codes, record_of(patterns).codes),
                f"{workload}: a switch matters",
            )
        row(workload, *(median_ratio(other, usual) for other in others))


if __name__ == "__main__":
    main()
