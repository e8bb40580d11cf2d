"""What it costs to judge chance within groups, and to net the returns."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import polars as pl

import huopm
from benchmarks.measure import median_ratio, round_times, row, table
from benchmarks.workloads import DATA, customer_sets, ensure, quietly
from huopm import Transactions
from huopm._base.holder import record_of

N_GROUPS = 300


def in_random_groups(sales: Transactions) -> Transactions:
    record = record_of(sales)
    lengths, rng = np.diff(record.offsets), np.random.default_rng(0)
    of_baskets = {"basket": np.arange(len(sales)), "group": rng.integers(0, N_GROUPS, len(sales))}
    lines = {name: column.repeat(lengths) for name, column in of_baskets.items()}
    frame = pl.DataFrame(lines | {"item": record.codes, "value": record.utilities})
    return Transactions.from_frame(frame, by="group")


def grouped_sets() -> dict[str, Callable[[], Transactions]]:
    return {
        f"{name}, by store": partial(load, by="store_id")  # type: ignore[call-arg]
        for name, load in customer_sets().items()
        if "grocery" in name
    } | {
        f"{name}, random groups": partial(lambda load: in_random_groups(load()), load)
        for name, load in customer_sets().items()
        if "grocery" not in name
    }


def within_groups() -> None:
    table("within_groups ÷ without", "Data", "Groups", "summarize", "suggest", "Offers kept")
    for name, load in grouped_sets().items():
        sales, ratios = quietly(load), []
        for verb in huopm.summarize, huopm.suggest:
            plain = partial(verb, sales, within_groups=False, progress=False)
            ratios.append(
                median_ratio(*round_times(partial(plain, within_groups=True), plain, seconds=3))
            )
        kept, made = (len(huopm.suggest(sales, within_groups=each)) for each in (True, False))
        row(name, len(set(sales.groups or ())), *ratios, f"{kept / made:.0%}")


def one_item_returned(n: int) -> Callable[[], Transactions]:
    """One customer buys two of an item n times, and then returns one n times."""
    # As many baskets are of others, or the customer would be taken for a till's default.
    customers = np.append(np.ones(2 * n, np.int64), np.arange(2, 2 * n + 2))
    lines = {"order": np.arange(4 * n), "quantity": np.repeat([2, -1, 1, 1], n)}
    frame = pl.DataFrame(lines | {"customer": customers, "item": "tea", "price": 3.0})
    return partial(Transactions.from_frame, frame, customer="customer")


def netting() -> None:
    table("net_returns", "Case", "Ratio")
    if DATA:

        def answer(**more: Any) -> object:
            sales = quietly(partial(huopm.read, DATA / "online_retail.csv.gz", **more))
            return huopm.summarize(sales, progress=False)

        times = round_times(answer, partial(answer, net_returns=False), seconds=8)
        row("Online Retail, read and summarized: netted ÷ not", median_ratio(*times))
    many, few = (partial(quietly, one_item_returned(n)) for n in (10**6, 10**5))
    ensure(record_of(few()).utilities.sum() == 9 * 10**5, "the returns were not netted")
    row(
        "One item returned a million times ÷ 100,000",
        median_ratio(*round_times(many, few, seconds=4)),
    )


if __name__ == "__main__":
    within_groups()
    netting()
