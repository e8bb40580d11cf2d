"""Small inputs with long baskets, on one thread. Linux only."""

import time
import warnings
from statistics import median

import numpy as np
import polars as pl

from benchmarks.measure import in_new_process, memory, ms, row, table
from benchmarks.workloads import DATA, Workload, ensure
from huopm import HUOPMPlus, InputWarning, Transactions, trips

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


def with_wholesale_orders(n_range: int) -> Transactions:
    """20,000 ordinary baskets, and 300 that each hold a random 80% of a range at one price."""
    random, popularity = np.random.default_rng(0), 1 / np.arange(5, 2005)
    lengths, prices = random.integers(1, 15, 20_000), random.uniform(1, 20, 2000).round(2)
    items = random.choice(2000, lengths.sum(), p=popularity / popularity.sum())
    ordinary = {"order": np.arange(20_000).repeat(lengths), "item": items, "value": prices[items]}
    rows = np.argsort(random.random((300, n_range)))[:, : n_range * 4 // 5]
    orders = 20_000 + np.arange(300).repeat(rows.shape[1])
    wholesale = pl.DataFrame({"order": orders, "item": 2000 + rows.ravel(), "value": 5.0})
    return Transactions.from_frame(pl.concat([pl.DataFrame(ordinary), wholesale]))


def wholesale_orders() -> None:
    table("trips, with 300 wholesale orders", "Items in their range", "ms", "Cut short")
    for n_range in 150, 300, 1000:
        sales = with_wholesale_orders(n_range)
        with warnings.catch_warnings(record=True, action="always") as said:
            started = time.perf_counter()
            trips(sales, n_jobs=1, progress=False)
        row(n_range, ms(time.perf_counter() - started), "yes" if said else "no")


def main() -> None:
    if DATA:
        each_day()
    wholesale_orders()
    table(f"Two identical baskets of {_N_ITEMS:,} items", "Question", "ms", "Peak, MB")
    for question, min_occupancy in ("occupancy 1.0", 1.0), ("the best 100", None):
        seconds, peak = in_new_process(identical_baskets, min_occupancy)
        row(question, ms(seconds), peak // 10**6)


if __name__ == "__main__":
    main()
