"""`summarize` beside the `fit` that fetches its 100,000 candidates, in time and in memory."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

import huopm
from benchmarks.measure import in_new_process, median_ratio, memory, ms, round_times, row, table
from benchmarks.workloads import DATA, ensure, grocery_categories, load
from huopm import HUOPMPlus, Transactions, summarize
from huopm._base.holder import record_of
from huopm._summary.find import default_min_count
from huopm._summary.table import MAX_CANDIDATES


def shuffled(source: Callable[[], Transactions]) -> Transactions:
    """Deal the lines out again, so that each basket gets as many as it had."""
    baskets = record_of(source())
    ids = np.repeat(np.arange(len(baskets)), np.diff(baskets.offsets))
    lines = {"item": baskets.codes, "value": baskets.utilities}
    return Transactions.from_frame(
        pl.DataFrame(lines | {"basket": np.random.default_rng(0).permutation(ids)})
    )


def data_sets() -> dict[str, Callable[[], Transactions]]:
    if not DATA:
        sparse = partial(load, "synthetic sparse")
        return {"synthetic sparse": sparse, "the same, shuffled": partial(shuffled, sparse)}
    return {
        "Online Retail": partial(load, "online_retail"),
        "grocery categories": grocery_categories,
        "the same, shuffled": partial(shuffled, grocery_categories),
    }


def rivals(name: str, n_jobs: int) -> tuple[Callable[[], huopm.Findings], Callable[[], HUOPMPlus]]:
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        baskets = data_sets()[name]()
    limits = {"min_length": 2, "max_length": 4, "top_k": MAX_CANDIDATES, "n_jobs": n_jobs}
    model = HUOPMPlus(default_min_count(len(baskets)), progress=False).set_params(**limits)
    return partial(summarize, baskets, n_jobs=n_jobs, progress=False), partial(model.fit, baskets)


def added_memory(name: str, rival: int) -> int:
    call = rivals(name, 2)[rival]
    summarize([[1, 2]] * 9)  # loads the modules
    with open("/proc/self/clear_refs", "w") as control:
        control.write("5")  # forgets the peak that reading left
    before = memory("VmRSS")
    call()
    return memory("VmHWM") - before


def time_comparison() -> None:
    sales = grocery_categories(by="store_id")
    findings = summarize(sales, progress=False)
    counts = huopm.compare(sales, findings).to_polars()["count"]
    ensure(counts.sum() == sum(finding.count for finding in findings), "baskets were lost")
    table("Twenty findings over the grocery's stores", "Step", "ms", "÷ summarize")
    steps: dict[str, Callable[[], object]] = {
        "summarize": partial(summarize, sales, progress=False),
        "compare": partial(huopm.compare, sales, findings),
        "Report": partial(huopm.Report, sales, findings),
    }
    times = round_times(*steps.values(), seconds=6)
    for name, own in zip(steps, times, strict=True):
        row(name, ms(float(np.median(own))), median_ratio(own, times[0]))


def time_customers() -> None:
    assert DATA
    table("With customers ÷ without", "Data", "summarize", "compare")
    readers = {
        "Online Retail by month": partial(
            huopm.read, DATA / "online_retail.csv.gz", period="month"
        ),
        "grocery categories by store": partial(
            grocery_categories, by="store_id", orders=DATA / "grocery_baskets.parquet"
        ),
    }
    for name, reader in readers.items():
        with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
            both = reader(), reader(customer="")
        findings = summarize(both[0], progress=False)
        ensure(findings[0].customers is not None, f"{name}: no customers")
        steps = partial(summarize, progress=False), partial(huopm.compare, patterns=findings)
        times = (
            round_times(*(partial(step, sales) for sales in both), seconds=5) for step in steps
        )
        row(name, *(median_ratio(*each) for each in times))


def main() -> None:
    times = "fit, ms", "summarize, ms", "ratio", "on 1 thread"
    table("summarize beside fit", "Data", "Findings", *times, "fit, MB", "summarize, MB")
    for name in data_sets():
        summary, fit = rivals(name, 2)
        findings, candidates = summary(), set(fit().patterns_)
        ensure(all(candidates.issuperset(f.variants) for f in findings), f"{name}: a stray variant")
        ours, theirs = round_times(summary, fit, seconds=6)
        alone = median_ratio(*round_times(*rivals(name, 1), seconds=6))
        peaks = (round(in_new_process(added_memory, name, rival) / 1e6) for rival in (1, 0))
        medians = (ms(float(np.median(times))) for times in (theirs, ours))
        row(name, len(findings), *medians, median_ratio(ours, theirs), alone, *peaks)
    if DATA:
        time_comparison()
        time_customers()


if __name__ == "__main__":
    main()
