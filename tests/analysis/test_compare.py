import io
import json
import math
import pickle
import random

import pandas as pd
import polars as pl
import pytest
from scipy.stats import binom
from support.examples import seeds
from support.real_data import AS_WRITTEN, UNADJUSTED

import huopm
from huopm import HUOPMPlus, InputError, Transactions, compare, read, summarize
from huopm._table.text_columns import width
from huopm.datasets import DEMO_FILE

KEYS = ["items", "group", "baskets", "count", "support", "occupancy", "value", "index", "differs"]


def plain_rows(baskets, labels, patterns):
    groups = sorted(set(labels))
    for items in patterns:
        holders = [basket for basket in baskets if set(items) <= basket.keys()]
        for group in groups:
            own = [basket for basket, label in zip(baskets, labels, strict=True) if label == group]
            held = [basket for basket in own if set(items) <= basket.keys()]
            worth = [sum(basket[item] for item in items) for basket in held]
            shares = [w / sum(basket.values()) for w, basket in zip(worth, held, strict=True)]
            expected = sum(
                sum(len(b) == len(basket) for b in holders)
                / sum(len(b) == len(basket) for b in baskets)
                for basket in own
            )
            n, count = len(holders), len(held)
            rate = min(expected / max(n, 1), 1)
            tail = min(binom.cdf(count, n, rate), binom.sf(count - 1, n, rate))
            yield [
                *(group, len(own), count, count / len(own)),
                sum(shares) / count if count else math.nan,
                sum(worth),
                count / expected if expected else math.nan,
                tail <= 0.05 / 2 / len(patterns) / len(groups),
            ]


@pytest.mark.parametrize("seed", seeds(5))
def test_the_figures_are_those_of_the_definition(seed):
    rng = random.Random(seed)
    labels = [rng.choice([1, 2, 2, 3]) for _ in range(200)] + [4]
    baskets = [
        {item: rng.randint(1, 9) for item in rng.sample("abcdefgh"[label - 1 :], rng.randint(1, 5))}
        for label in labels
    ]
    patterns = [("a",), ("a", "b"), ("c", "d", "e"), ("b", "unsold")]
    frame = compare(baskets, patterns, groups=labels).to_pandas()
    assert list(frame.columns) == KEYS
    assert frame["items"].tolist() == [items for items in patterns for _ in range(4)]
    rows = frame[KEYS[1:]].to_numpy().tolist()
    for row, expected in zip(rows, plain_rows(baskets, labels, patterns), strict=True):
        assert row == pytest.approx(expected, nan_ok=True)
    assert frame["differs"].any()


def test_large_baskets_alone_make_no_difference():
    rng = random.Random(0)
    baskets = [rng.sample(range(12), size) for size in [2] * 1000 + [9] * 1000]
    frame = compare(baskets, [[0, 1]], groups=["kiosk"] * 1000 + ["mall"] * 1000).to_pandas()
    assert frame["support"][1] > 10 * frame["support"][0]
    assert not frame["differs"].any()


@pytest.fixture(scope="module")
def by_store():
    return compare(read(DEMO_FILE, by="store"))


def test_the_demo_has_one_real_difference(by_store):
    differing = by_store.to_polars().filter("differs").select("items", "group").rows()
    assert differing == [(["beer", "charcoal", "sausages"], "Harbour")]


def test_with_no_groups_old_patterns_are_scored_on_new_sales():
    sales = read(DEMO_FILE)
    findings = summarize(sales[:200])
    frame = compare(sales[200:], findings).to_pandas()
    assert set(frame["group"]) == {"all"}
    for finding, count, occupancy in zip(findings, frame["count"], frame["occupancy"], strict=True):
        facts = sales[200:].explain(finding.items)
        assert (count, occupancy) == (facts.count, pytest.approx(facts.occupancy))


def test_patterns_come_in_any_form():
    sales = read(io.BytesIO(b"order,sku,description\n1,7,Tea\n1,8,Jam\n2,7,Tea\n"))
    patterns = HUOPMPlus(1, 0, min_length=2).fit([[7, 8]]).patterns_
    forms = (
        patterns,
        list(patterns),
        patterns[0],
        patterns.to_pandas(),
        [{"Tea", 8}],
        [["7", "8", 7]],
    )
    for form in forms:
        frame = compare(sales, form).to_pandas(names=True)
        assert (frame["count"].tolist(), frame["names"][0]) == ([1], ("Tea", "Jam"))
    with pytest.raises(TypeError, match="collections of items"):
        compare(sales, ["Tea", "Jam"])
    with pytest.raises(ValueError, match="no items"):
        compare(sales, [[]])


def test_labels_by_id_find_their_baskets():
    lines = pd.DataFrame({"order": [9, 9, 5, 7], "item": list("abac"), "store": list("NNSW")})
    stores = lines.groupby("order")["store"].first()  # sorted by id, unlike the baskets
    for groups in (stores, stores.to_dict(), ["N", "S", "W"], pl.Series(["N", "S", "W"])):
        frame = compare(Transactions.from_frame(lines), [["b"]], groups=groups).to_pandas()
        assert frame["count"].tolist() == [1, 0, 0]


def test_labels_may_count_baskets_that_are_left_out():
    with pytest.warns(huopm.InputWarning):
        frame = compare([["a"], [], ["b"]], [["b"]], groups=["x", "y", None]).to_pandas()
    assert frame[["group", "count"]].to_numpy().tolist() == [["x", 0], ["(none)", 1]]


def test_wrong_groups():
    with pytest.raises(InputError, match="1 labels for 2 baskets"):
        compare([["a"], ["b"]], [["a"]], groups=["x"])
    with pytest.raises(TypeError, match="by="):
        compare([["a"]], groups="store")


def test_an_id_as_the_group_is_refused_before_any_search(monkeypatch):
    monkeypatch.setattr("huopm.comparison.summarize", None)
    with pytest.raises(InputError, match=r"10,001 different labels.*If it is an id"):
        compare([["a"]] * 10_001, groups=range(10_001))


@pytest.mark.parametrize(("baskets", "patterns"), [([], [["a"]]), ([["a"]], [])])
@pytest.mark.parametrize("format", ["table", "csv", "jsonl", "parquet"])
def test_nothing_to_compare(tmp_path, baskets, patterns, format):
    comparison = compare(baskets, patterns)
    comparison.write(tmp_path / "out", format)
    assert len(comparison) == len(comparison.to_pandas()) == len(comparison.to_polars()) == 0
    assert "pattern" in repr(comparison)


def test_files_have_a_row_for_each_pattern_and_group(tmp_path):
    comparison = compare([["a", "b"], ["a"]], [["a", "b"]], groups=["=1+1", "é"])
    for name in ("out.csv", "out.jsonl", "out.parquet"):
        comparison.write(tmp_path / name)
    rows = [
        dict(zip(KEYS, [["a", "b"], "=1+1", 1, 1, 1.0, 1.0, 2.0, 1.0, False], strict=True)),
        dict(zip(KEYS, [["a", "b"], "é", 1, 0, 0.0, None, 0.0, None, False], strict=True)),
    ]
    assert list(map(json.loads, (tmp_path / "out.jsonl").read_bytes().splitlines())) == rows
    assert pl.read_parquet(tmp_path / "out.parquet").to_dicts() == rows
    assert (tmp_path / "out.csv").read_text("utf-8").splitlines() == [
        "\ufefflength,group,baskets,count,support,occupancy,value,index,differs,item_1,item_2",
        "2,'=1+1,1,1,1.0,1.0,2.0,1.0,false,a,b",
        "2,é,1,0,0.0,,0.0,,false,a,b",
    ]


def test_few_groups_are_a_grid_and_many_a_list_of_differences(by_store):
    assert "2.4▲" in repr(by_store).splitlines()[2]
    labels = [f"store {n % 40}" for n in range(4000)]
    baskets = [["a", "b" if n % 40 == 7 or n % 80 == 3 else "c"] for n in range(4000)]
    lines = repr(compare(baskets, [["a", "b"]], groups=labels)).splitlines()
    assert [" ".join(line.split()[3:5]) for line in lines[2:4]] == ["store 7", "store 3"]
    assert max(map(width, lines)) <= 100


def test_labels_stay_text():
    comparison = compare([["<i>"], ["a"]], [["<i>"]], groups=["\x1b[2J", "<b>"])
    assert "\x1b" not in repr(comparison)
    assert "<b>" not in comparison._repr_html_()
    assert "&lt;i&gt;" in comparison._repr_html_()


def test_a_comparison_pickles(by_store):
    opened = pickle.loads(pickle.dumps(by_store))
    assert opened.to_polars().equals(by_store.to_polars())
    assert repr(opened) == repr(by_store)


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
def test_online_retail_by_month(data_dir):
    sales = read(data_dir / "online_retail.csv.gz", by="InvoiceDate", period="month", **AS_WRITTEN)
    frame = compare(sales, summarize(sales, exclude=["DOT", "POST"], **UNADJUSTED)).to_pandas()
    assert (len(frame), frame["differs"].sum()) == (260, 18)
    frame = compare(sales, [["22632", "22633"]]).to_pandas()
    assert (frame["group"][0], frame["count"][0]) == ("2010-12", 51)
    assert frame["index"][0] == pytest.approx(2.6347, abs=5e-5)
