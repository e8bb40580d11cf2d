"""Small inputs with long baskets, on one thread. Linux only."""

import time
import warnings
from statistics import median

import polars as pl

from benchmarks.measure import in_new_process, memory, ms, row, table
from benchmarks.workloads import DATA, Workload, ensure
from huopm import HUOPMPlus, InputWarning, Transactions

_N_ITEMS = 3000


def each_day() -> None:
    assert DATA
    lines = pl.read_csv(DATA / "online_retail.csv.gz", infer_schema=False)
    seconds = {}
    for (day,), own in lines.group_by(pl.col("InvoiceDate").str.split(" ").list.first()):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            baskets = Transactions.from_frame(own, basket="InvoiceNo", item="StockCode")
        model = HUOPMPlus(n_jobs=1, progress=False).fit(baskets)
        Workload(day, 1, None).check(model.patterns_, baskets)
        seconds[day] = model.stats_.seconds
    slowest = max(seconds, key=seconds.__getitem__)
    table("Each day of Online Retail, no flags", "Days", "median, ms", "slowest, ms", "on")
    row(len(seconds), ms(median(seconds.values())), ms(seconds[slowest]), slowest)


def identical_baskets(min_occupancy: float | None) -> tuple[float, int]:
    model = HUOPMPlus(2, min_occupancy, n_jobs=1, progress=False).fit([[1]] * 2)
    started = time.perf_counter()
    model.fit([range(_N_ITEMS)] * 2)
    seconds = time.perf_counter() - started
    ensure(len(model.patterns_[0].items) == _N_ITEMS, "the whole basket is not the best pattern")
    return seconds, memory("VmHWM")


def main() -> None:
    if DATA:
        each_day()
    table(f"Two identical baskets of {_N_ITEMS:,} items", "Question", "ms", "Peak, MB")
    for question, min_occupancy in ("occupancy 1.0", 1.0), ("the best 100", None):
        seconds, peak = in_new_process(identical_baskets, min_occupancy)
        row(question, ms(seconds), peak // 10**6)


if __name__ == "__main__":
    main()
