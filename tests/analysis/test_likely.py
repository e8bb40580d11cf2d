"""Likely offers agree with a naive version, serve every cart, and win a back-test."""

import csv
import pickle
from collections import Counter
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.real_data import UNADJUSTED, real_sales
from support.shoppers import as_sales, independent_baskets, planted

import huopm
from huopm import InputWarning, _arguments, backtest, suggest
from huopm._base.holder import record_of
from huopm._offers.backtest import carts_of, split
from huopm.offers import LikelyOffer

ITEMS = st.integers(0, 7)
SETS = st.sets(ITEMS, min_size=1)


def naive_rows(baskets, patterns, min_count, top_k, offerable):
    mean = Fraction(sum(map(len, baskets)), len(baskets))
    rows = []
    for items in patterns:
        holders = [basket for basket in baskets if basket >= set(items)]
        own = []
        for offer in offerable - set(items):
            both = [mean / len(basket) for basket in holders if offer in basket]
            weight = sum(both) / (sum(mean / len(basket) for basket in holders) + 10)
            own += [(items, offer, len(both), float(round(weight, 12)))] * (len(both) >= min_count)
        rows += sorted(own, key=lambda row: (-row[3], row[1]))[:top_k]
    return rows


def naive_cart(rows, counts, cart, allowed, top_k):
    scores = Counter()
    for items, offer, _, weight in rows:
        scores[offer] += Fraction(weight) ** 2 * cart.issuperset(items)
    return sorted(allowed - cart, key=lambda b: (-scores[b], -counts[b], b))[:top_k]


@pytest.mark.parametrize("backend", ["c", "python"])
@given(
    baskets=st.lists(SETS, min_size=1, max_size=25),
    given_sets=st.none() | st.lists(st.sets(ITEMS, min_size=1, max_size=3), max_size=5),
    min_count=st.integers(1, 3),
    top_k=st.sampled_from([1, 2, None]),
    excluded=st.sets(ITEMS, max_size=2),
    only=st.none() | SETS,
    cart=st.sets(st.integers(0, 9), max_size=4),
    in_stock=st.none() | SETS,
)
def test_a_naive_version_agrees(
    backend, baskets, given_sets, min_count, top_k, excluded, only, cart, in_stock
):
    counts = Counter(item for basket in baskets for item in basket)
    excluded, only = excluded & counts.keys(), only and only & counts.keys()
    offerable = (counts.keys() if only is None else only) - excluded
    singles = sorted(counts.keys() - excluded, key=lambda item: (-counts[item], item))
    sets = [[item] for item in singles] if given_sets is None else given_sets
    patterns = list(dict.fromkeys(tuple(sorted(items)) for items in sets))
    rows = naive_rows(baskets, patterns, min_count, top_k, offerable)
    offers = suggest(
        _arguments.as_sales(list(map(list, baskets)), backend=backend),
        given_sets,
        rank="likely",
        min_support=min_count,
        top_k=top_k,
        exclude=excluded,
        only=only,
    )
    best_sellers = [((), item, counts[item], 0) for item in singles if item in offerable]
    assert [(o.items, o.offer, o.count, o.weight) for o in offers] == rows + best_sellers
    allowed = offerable if in_stock is None else offerable & in_stock
    for k in 1, 3, None:
        completed = offers.complete(cart, k, only=in_stock)
        assert [each.offer for each in completed] == naive_cart(rows, counts, cart, allowed, k)
        assert all(each in list(offers) and cart.issuperset(each.items) for each in completed)


def test_batches_and_threads_change_nothing(monkeypatch):
    baskets = independent_baskets(0)
    expected = suggest(baskets, rank="likely", top_k=7, n_jobs=1)
    monkeypatch.setattr("huopm._offers.search._LINES_AT_ONCE", 500)
    assert suggest(baskets, rank="likely", top_k=7, n_jobs=3) == expected


def test_fifty_are_kept_unless_told_and_three_by_gain():
    baskets = [list(range(60))] * 5
    assert sum(o.items == (0,) for o in suggest(baskets, rank="likely")) == 50
    assert sum(o.items == (0,) for o in suggest(baskets, rank="likely", top_k=3)) == 3
    with pytest.raises(
        ValueError, match="rank must be one of 'gain', 'likely', 'margin', not 'lift'"
    ):
        suggest(baskets, rank="lift")


@pytest.mark.parametrize("query", ["chipotle", "grocery_categories", "online_retail"])
def test_real_data_gives_the_offers_of_an_independent_implementation(data_dir, query):
    with (data_dir / "likely.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["query"] == query]
    frame = suggest(real_sales(data_dir, query), rank="likely", **UNADJUSTED).to_polars()
    found = [
        row
        for item in dict.fromkeys(row["item"] for row in rows)
        for row in frame.filter(pl.col("items").list.first() == item)[:3].to_dicts()
    ]
    assert [row["offer"] for row in found] == [row["offer"] for row in rows] != []
    assert [row["weight"] for row in found] == pytest.approx(
        [float(row["weight"]) for row in rows], abs=1e-6
    )


def test_a_stored_feed_serves_every_cart(tmp_path):
    offers = suggest(huopm.datasets.load_demo(), rank="likely", exclude=["milk"])
    offers.write(tmp_path / "feed.parquet")
    for feed in huopm.load(tmp_path / "feed.parquet"), pickle.loads(pickle.dumps(offers)):
        assert feed == offers
        for cart in [], ["unknown"], ["candles"]:
            assert len(feed.complete(cart, 10)) == 10
            assert feed.complete(cart, None) == offers.complete(cart, None)
        assert feed.complete([])[0] == LikelyOffer(
            (), "bread", 135, None, 135 / 400, None, None, None, weight=0
        )
        assert len(feed.complete([], None)) == 53  # all but the milk and the carrier bag


def test_only_filters_offers_by_gain_and_changes_no_figure():
    sales = huopm.datasets.load_demo()
    every = suggest(sales, top_k=None)
    assert suggest(sales, only="parmesan") == [o for o in every if o.offer == "parmesan"] != []
    assert [o.offer for o in every.complete(["spaghetti"], only=["red wine", "x"])] == ["red wine"]
    assert suggest(sales, only=[]) == every.complete(["spaghetti"], only=[]) == []
    with pytest.warns(InputWarning, match="only: no item .* 'parmezan'. Did you mean 'parmesan'"):
        suggest(sales, only=["parmezan", "beer"])
    with pytest.warns(InputWarning, match="only: 2 of the items never sold"):
        suggest(sales, only=["x", "y", "beer"])


def test_a_product_with_no_offer_beyond_chance_points_to_likely_ones():
    sales = huopm.datasets.load_demo()
    assert 'give rank="likely"' in repr(suggest(sales, [["bread"]]))
    assert "likely" not in repr(suggest(sales, [["charcoal"]]))


def test_an_offer_from_baskets_that_name_no_customer_draws_a_remark():
    baskets = planted(independent_baskets(0), [100, 101], 40)
    named = [at + 1 for at in range(len(baskets))]
    assert "name a customer" not in repr(suggest(as_sales(baskets, named)))
    customers = [None if 100 in basket else who for basket, who in zip(baskets, named, strict=True)]
    assert not suggest(as_sales(baskets, customers))  # as their channel explains it
    offers = suggest(as_sales(baskets, customers), within_groups=False)
    assert "but not those with 100 + 101 (40 of 40)" in repr(offers.complete([100]))


@pytest.mark.parametrize("top_k", [1, 4])
def test_the_back_test_agrees_with_completing_each_cart(top_k):
    baskets = planted(independent_baskets(1, 600), [100, 101], 90)
    customers = [at % 40 or None for at in range(len(baskets))]
    sales, n_earlier = as_sales(baskets, customers), len(baskets) - len(baskets) // 5
    carts = carts_of(record_of(sales), np.arange(n_earlier, len(baskets)), [1], 7)
    earlier = sales[:n_earlier]
    likely = suggest(earlier, rank="likely", exclude=[sales.items[1]])
    gain = suggest(earlier, top_k=max(top_k, 3), exclude=[sales.items[1]])
    feeds = likely[[not each.items for each in likely]], gain, likely
    scores = backtest(sales, top_k=top_k, exclude=[sales.items[1]], seed=7)
    for score, feed in zip(scores[:3], feeds, strict=True):
        taken = []
        for cart in carts:
            held, basket = [sales.items[code] for code in cart.codes], baskets[cart.basket]
            assert 1 <= len(held) <= 5
            assert set(held) < basket.keys() - {sales.items[1]}
            taken.append([basket[o.offer] for o in feed.complete(held, top_k) if o.offer in basket])
        assert score.carts == len(carts)
        assert score.hit == pytest.approx(np.mean(list(map(bool, taken))))
        assert score.taken == pytest.approx(np.mean(list(map(len, taken))) / top_k)
        assert score.money == pytest.approx(np.mean(list(map(sum, taken))))
        sums = Counter()
        for cart, own in zip(carts, taken, strict=True):
            sums[customers[cart.basket] or -cart.basket] += bool(own) - score.hit
        squares = sum(each**2 for each in sums.values()) * len(sums) / (len(sums) - 1)
        assert score.hit_error == pytest.approx(squares**0.5 / len(carts))
    assert (
        scores
        == backtest(sales, top_k=top_k, exclude=[sales.items[1]], seed=7)
        != backtest(sales, top_k=top_k)
    )


def test_the_last_fifth_goes_by_date_and_nothing_is_learnt_from_it():
    rows = [
        (n, date(2025, 1, 1) + timedelta(199 - n), item)
        for n in range(200)
        for item in (("new", "newer") if n < 40 else ("old", f"older {n % 3}"))
    ]
    frame = pl.DataFrame(rows, ["order", "date", "item"], orient="row")
    scores = backtest(frame)
    assert [score.hit for score in scores] == [0, 0, 0]
    assert "last fifth by date, from 2025-06-10 on" in repr(scores)
    assert (
        split(record_of(huopm.Transactions.from_frame(frame)))[1].tolist() == list(range(40))[::-1]
    )
    scores = backtest(frame.drop("date"))
    assert (scores[2].hit, "in the order of the data" in repr(scores)) == (1, True)


@pytest.mark.parametrize("baskets", [[], [["a", "b"]] * 99, [["a"]] * 1000])
def test_too_few_baskets_are_named(baskets):
    assert backtest(baskets) == []
    assert "Too few baskets for a back-test" in repr(backtest(baskets))


def test_a_back_test_is_stored(tmp_path):
    (scores := backtest(huopm.datasets.load_demo())).write(tmp_path / "scores.parquet")
    assert huopm.load(tmp_path / "scores.parquet") == scores
    scores[1:].write(tmp_path / "scores.csv")
    lines = Path(tmp_path / "scores.csv").read_text().splitlines()
    figures = "hit,hit_error,taken,taken_error,money,money_error,new_taken,new_taken_error"
    assert lines[0] == f"rank,carts,{figures}"
    ranks = [line.partition(",")[0] for line in lines[1:]]
    assert ranks == ["gain", "likely", "buy again", "personal"]


@pytest.mark.parametrize("query", ["chipotle", "grocery_categories", "online_retail"])
def test_likely_offers_win_on_real_data(data_dir, query):
    best_sellers, gain, likely, *_ = backtest(real_sales(data_dir, query))
    assert likely.taken > max(best_sellers.taken, gain.taken)
