"""What `summarize` finds."""

import csv
import warnings

import numpy as np
import polars as pl
import pytest
from support import plain_summary
from support.examples import seeds
from support.mining import run_python
from support.real_data import AS_WRITTEN, UNADJUSTED
from support.shoppers import independent_baskets, planted

import huopm
from huopm import LimitError, Transactions, read, summarize
from huopm._base.holder import record_of
from huopm._stats import containment, containment_fallback
from huopm._stats.chance import ChanceTest
from huopm._stats.sales import Part
from huopm._summary.find import default_min_count
from huopm.datasets import load_demo, make_quest


def small_shop(seed):
    """Overlapping trips among other purchases, and a few baskets far longer than the rest."""
    random = np.random.default_rng(seed)
    baskets = independent_baskets(seed, 500, 12)
    for trip in range(4):
        items = random.choice(np.arange(6, 16), random.integers(2, 5), replace=False).tolist()
        baskets = planted(
            baskets, items, random.integers(25, 50), seed + trip, random.integers(5, 90).item()
        )
    long_ones = [dict.fromkeys([*range(8), *range(100, stop)], 1) for stop in (109, 112, 140)]
    return baskets + long_ones


@pytest.mark.parametrize("seed", seeds(12))
def test_a_plain_version_agrees(seed):
    baskets = small_shop(seed)
    options = [
        {},
        {"top_k": 2},
        {"max_length": 2},
        {"max_length": 5},
        {"exclude": [0, 7]},
        {"include": [9]},
    ][seed % 6]
    expected = plain_summary.summary(baskets, 8, **options)
    findings = summarize(baskets, min_support=8, **options)
    assert [(f.items, f.count, [v.items for v in f.variants]) for f in findings] == [
        (items, count, variants) for items, count, *_, variants in expected
    ]
    figures = [figure for f in findings for figure in (f.low, f.high, f.lift, f.value)]
    assert figures == pytest.approx([figure for row in expected for figure in row[2:6]])
    assert findings or "include" in options


@pytest.mark.parametrize("length", [2, 3, 4, 6])
def test_the_expected_count_is_the_largest_over_all_splits(length):
    baskets = small_shop(length)
    record = record_of(Transactions.from_frame(as_lines(baskets)))
    rows = np.array([np.random.default_rng(n).permutation(8)[:length] for n in range(5)], np.int32)
    found = ChanceTest(Part(record, "c"), 1, length)._of_all_splits(rows).max(axis=0)
    assert found == pytest.approx(
        [plain_summary.expected_count(baskets, row.tolist()) for row in rows]
    )


def as_lines(baskets):
    rows = [(at, *line) for at, basket in enumerate(baskets) for line in basket.items()]
    return pl.DataFrame(rows, ["basket", "item", "value"], orient="row")


def test_chance_alone_seldom_gives_a_finding():
    # At one in twenty, more than six of sixty would happen three times in a hundred.
    assert sum(len(summarize(independent_baskets(seed))) > 0 for seed in range(60)) <= 6


@pytest.mark.parametrize("seed", seeds(6))
def test_a_planted_combination_is_found(seed):
    trip = (25, 31, 38, 39)[: 2 + seed % 3]
    assert summarize(planted(independent_baskets(seed), trip, 70, seed))[0].items == trip


def test_the_demo_has_its_trips():
    findings = summarize(load_demo())
    assert len(findings) == 8
    assert {
        ("beer", "charcoal", "sausages"),
        ("birthday cake", "candles"),
        ("baby wipes", "nappies"),
    } <= {f.items for f in findings}


def test_back_ends_threads_and_batches_change_nothing(monkeypatch):
    baskets = make_quest(1500, 60, 5, 3, 25)
    expected = summarize(baskets, top_k=None, n_jobs=1)
    assert len(expected) > 5
    assert summarize(baskets, top_k=None, n_jobs=5) == expected
    assert summarize(baskets, top_k=None, backend="python") == expected
    monkeypatch.setattr("huopm._summary.selection._NARROWEST", 3)
    monkeypatch.setattr("huopm._stats.chance._CELLS_AT_ONCE", 100)
    assert summarize(baskets, top_k=None) == expected


def test_both_indexes_count_and_add_alike():
    baskets = make_quest(3000, 30, 8, 3, 20)
    patterns = record_of(huopm.HUOPMPlus(0.02, 0, max_length=3).fit(baskets).patterns_)
    baskets, sets = record_of(baskets), (patterns.offsets, patterns.codes)
    bins = (np.arange(len(baskets)) % 7).astype(np.int32)
    answers = []
    for twin in containment, containment_fallback:
        index = twin.Index(baskets.offsets, baskets.codes, len(baskets.items))
        values = index.by_item(baskets.utilities / 7)
        arrays = (
            index.histograms(bins, 7, *sets),
            index.sum_by_item(values, *sets),
            *index.sum_by_set(values, *sets),
        )
        answers.append([array.tolist() for array in arrays])
    assert answers[0] == answers[1]
    assert np.sum(answers[0][0], axis=1).tolist() == patterns.counts.tolist()


@pytest.mark.parametrize("bins", [[0], [0, 2], [-1, 0]])
def test_the_index_refuses_bins_out_of_range(bins):
    sets = np.array([0, 1, 2], np.int64), np.array([0, 0], np.int32)
    with pytest.raises(ValueError, match="one bin per set"):
        containment.Index(*sets, 1).histograms(np.array(bins, np.int32), 2, *sets)


def test_a_tail_far_below_the_smallest_float_passes():
    (first, _) = summarize([["a", "b"]] * 20_000 + [["c", "d"]] * 19_000)
    assert (first.items, first.lift, first.low, first.high) == (
        ("a", "b"),
        pytest.approx(1.95),
        1,
        1,
    )


@pytest.mark.parametrize(
    ("n", "count"), [(0, 5), (225, 5), (226, 6), (900, 10), (901, 11), (19_960, 48)]
)
def test_the_default_minimum_count(n, count):
    assert default_min_count(n) == count


def test_a_long_kit_is_tested_or_refused_but_never_waited_for():
    def kits(length):
        return [list(range(kit * length, (kit + 1) * length)) for kit in range(8)] * 300

    assert summarize(kits(10), max_length=None, top_k=1)[0].items == tuple(range(10))
    with pytest.raises(LimitError, match=r"17 items.*max_length="):
        summarize(kits(17), max_length=None)


def test_a_long_run_shows_progress(monkeypatch, capsys):
    def ticking(work, cancel, tick):
        work()
        tick()

    monkeypatch.setattr("huopm._base.threads._PATIENCE_SECONDS", 0)
    monkeypatch.setattr("huopm._summary.find.supervised", ticking)
    summarize(load_demo(), progress=True)
    assert "8 findings]" in capsys.readouterr().err


@pytest.mark.parametrize("backend", ["c", "python"])
def test_ctrl_c_ends_the_testing(tmp_path, backend):
    script = f"""
import signal, threading, huopm
from huopm._stats.chance import ChanceTest
signal.signal(signal.SIGINT, signal.default_int_handler)
once = ChanceTest.sieve
def endless(test, patterns, **how):
    signal.raise_signal(signal.SIGINT)
    while True:
        once(test, patterns, **how)
ChanceTest.sieve = endless
try:
    huopm.summarize(huopm.datasets.load_demo(), backend={backend!r})
except KeyboardInterrupt:
    for thread in threading.enumerate():
        if thread.name == "huopm":
            thread.join()
    print("stopped")
"""
    assert run_python(script, tmp_path) == "stopped"


def grocery_categories(folder):
    products = folder / "grocery_products.csv.gz"
    return read(folder / "grocery_lines.parquet", products=products, level="product_category")


def online_retail(folder):
    return huopm.read(folder / "online_retail.csv.gz", customer="", **AS_WRITTEN)


QUERIES = {
    "chipotle": (lambda folder: huopm.read(folder / "chipotle.tsv"), []),
    "online_retail": (online_retail, []),
    "online_retail_no_postage": (online_retail, ["DOT", "POST"]),
    "grocery_categories": (grocery_categories, []),
}


@pytest.mark.parametrize("query", QUERIES)
def test_real_data_gives_the_findings_of_an_independent_implementation(data_dir, query):
    with (data_dir / "findings.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["query"] == query]
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        read, exclude = QUERIES[query]
        findings = summarize(read(data_dir), exclude=exclude, **UNADJUSTED)
    assert [(" | ".join(map(str, f.items)), f.count, len(f.variants)) for f in findings] == [
        (row["items"], int(row["count"]), int(row["variants"])) for row in rows
    ]
    for name, digits in {"occupancy": 6, "low": 6, "high": 6, "lift": 4, "value": 2}.items():
        expected = pytest.approx([float(row[name]) for row in rows], abs=0.51 * 10**-digits)
        assert [getattr(finding, name) for finding in findings] == expected


def test_foodmart_has_no_finding(data_dir):
    assert summarize(huopm.read(data_dir / "foodmart.txt.gz")) == []
