"""`suggest` beside mlxtend's rules for pairs: time, memory, and how many offers hold elsewhere."""

import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from mlxtend.frequent_patterns import association_rules, fpgrowth
from scipy.special import gammainc

from benchmarks.measure import best_times, in_new_process, memory, ms, row, table
from benchmarks.workloads import customer_sets, ensure, quietly
from huopm import Transactions, suggest, summarize
from huopm._base.holder import record_of
from huopm._offers.pair_input import PairInput
from huopm._offers.pairs import PairCounter
from huopm._stats.chance import LengthBins
from huopm._stats.sales import Part

Rules = set[tuple[int, int]]  # the codes of a product and of its offer

_COUNT = 5
_MLXTEND_SECONDS = 15  # a lower count is tried only while a run takes less
_COUNTS_TO_TRY = 1000, 500, 200, 100, 50, 20, 10, _COUNT


def one_hot(sales: Transactions, min_count: int) -> pd.DataFrame:
    """Of the frequent items alone, which spares mlxtend time and memory."""
    baskets = record_of(sales)
    frequent = np.flatnonzero(baskets.item_counts >= min_count)
    rows = np.arange(len(baskets)).repeat(np.diff(baskets.offsets))
    lines = np.isin(baskets.codes, frequent)
    cells = np.zeros((len(baskets), len(frequent)), np.bool_)
    cells[rows[lines], frequent.searchsorted(baskets.codes[lines])] = True
    return pd.DataFrame(cells, columns=frequent)


def mlxtend_rules(frame: pd.DataFrame, min_count: int) -> Any:
    itemsets = fpgrowth(frame, (min_count - 0.5) / len(frame), use_colnames=True, max_len=2)
    return association_rules(itemsets, len(frame), min_threshold=0)


def best_three(rules: Any, metric: str) -> Rules:
    best = rules.sort_values(metric, ascending=False, kind="stable").groupby("antecedents").head(3)
    return {(min(a), min(b)) for a, b in zip(best.antecedents, best.consequents, strict=True)}


def our_three(sales: Transactions, min_count: int) -> Rules:
    offers = record_of(suggest(sales, min_support=min_count, progress=False))
    return set(zip(offers.codes.tolist(), offers.offers.tolist(), strict=True))


def halves(sales: Transactions) -> tuple[Transactions, Transactions]:
    """By customer. A basket with none is dealt on its own."""
    baskets, random = record_of(sales), np.random.default_rng(0)
    is_first = random.random(len(baskets)) < 0.5
    if customers := baskets.customers:
        own = (random.random(len(customers.ids)) < 0.5)[customers.codes]
        is_first = np.where(customers.codes >= 0, own, is_first)
    return sales[is_first], sales[~is_first]


def held(rules: Rules, sales: Transactions) -> str:
    """The part that is beyond chance in these baskets, among those of one size, at 5% each."""
    baskets = record_of(sales)
    counter = PairCounter(
        baskets,
        PairInput(
            Part(baskets, "c"),
            baskets.utilities,
            np.ones(len(baskets.items), np.bool_),
            LengthBins(baskets, 2),
            most_expected=np.array([np.inf]),
        ),
    )
    n_held = 0
    for product in {product for product, _ in rules}:
        found = counter.count(np.array([0, 1], np.int64), np.array([product], np.int32), 1)
        _, items, counts, _, expected = found[1]
        n_held += sum(
            (product, b) in rules for b in items[gammainc(counts, expected) <= 0.05].tolist()
        )
    return f"{n_held / max(len(rules), 1):.0%} of {len(rules):,}"


def peak_memory(name: str) -> int:
    suggest(quietly(customer_sets()[name]), progress=False)
    return memory("VmHWM")


def time_all_products() -> None:
    columns = "Products", "Offers", "ms", "1 thread, ms", "÷ summarize", "Peak of the process, MB"
    table("suggest at its default count", "Data", *columns)
    for name in customer_sets():
        sales = quietly(customer_sets()[name])
        calls = [partial(suggest, sales, n_jobs=n, progress=False) for n in (-1, 1)]
        ensure((offers := calls[0]()) == calls[1](), f"{name}: the threads change the offers")
        every, one, summary = best_times(*calls, partial(summarize, sales, progress=False))
        peak = round(in_new_process(peak_memory, name) / 1e6)
        row(name, len(sales.items), len(offers), ms(every), ms(one), every / summary, peak)


def compare_with_mlxtend() -> None:
    tools = "huopm", "By confidence", "By lift"
    table("On half of the customers", "Data", "Count", "huopm, ms", "mlxtend, ms", "ratio", *tools)
    for name in list(customer_sets())[:2]:
        first, second = halves(quietly(customer_sets()[name]))
        for count in _COUNTS_TO_TRY:
            frame, started = one_hot(first, count), time.perf_counter()
            rules = mlxtend_rules(frame, count) if frame.shape[1] > 1 else None
            if (theirs := time.perf_counter() - started) > _MLXTEND_SECONDS:
                break
        assert rules is not None
        every_pair = set(zip(map(min, rules.antecedents), map(min, rules.consequents), strict=True))
        ensure((offers := our_three(first, count)) <= every_pair, f"{name}: a stray offer")
        (ours,) = best_times(partial(suggest, first, min_support=count, progress=False), seconds=1)
        chosen = offers, best_three(rules, "confidence"), best_three(rules, "lift")
        row(
            name,
            count,
            ms(ours),
            ms(theirs),
            f"{ours / theirs:.4f}",
            *(held(each, second) for each in chosen),
        )


if __name__ == "__main__":
    time_all_products()
    compare_with_mlxtend()
