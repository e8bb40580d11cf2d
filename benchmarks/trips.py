"""`trips`, with its summary, beside `summarize` alone, and how both grow with the lines."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measure import median_ratio, ms, round_times, row, table
from benchmarks.workloads import customer_sets, ensure, quietly
from huopm import Transactions, summarize, trips
from huopm._base.holder import record_of
from huopm.datasets import make_clicks, make_quest


def data_sets() -> dict[str, Callable[[], Transactions]]:
    quests = {
        f"synthetic quest, {n:,} baskets": partial(make_quest, n, 10_000, 10, 4)
        for n in (10**5, 10**6)
    }
    clicks = {
        f"synthetic clicks, {n:,} baskets": partial(make_clicks, n) for n in (125_000, 1_250_000)
    }
    return {**customer_sets(), **quests, **clicks}


def main() -> None:
    columns = "Lines", "summarize, ms", "trips, ms", "ratio", "Labelling alone, ns per line"
    table("trips beside summarize", "Data", *columns)
    for name, load in data_sets().items():
        sales = quietly(load)
        findings, n_lines = summarize(sales, progress=False), len(record_of(sales).codes)
        found = trips(sales, progress=False)
        ensure(sum(trip.trips for trip in found) == len(sales), f"{name}: baskets were lost")
        calls = (partial(verb, sales, progress=False) for verb in (summarize, trips))
        theirs, ours, alone = round_times(*calls, partial(trips, sales, findings), seconds=4)
        medians = (ms(float(np.median(times))) for times in (theirs, ours))
        row(
            name,
            n_lines,
            *medians,
            median_ratio(ours, theirs),
            round(1e9 * np.median(alone) / n_lines),
        )


if __name__ == "__main__":
    main()
