"""What `suggest` offers."""

import csv

import numpy as np
import pytest
from support.examples import seeds
from support.mining import WITHOUT_EXTENSIONS, run_python
from support.plain_offers import plain_offers
from support.real_data import UNADJUSTED, real_sales
from support.shoppers import as_sales, independent_baskets, mixed_shop, planted

from huopm import InputWarning, suggest, summarize
from huopm._base.holder import record_of
from huopm._offers import pairs, pairs_fallback, search
from huopm._offers.pair_input import PairInput
from huopm._stats.chance import LengthBins
from huopm._stats.sales import Part
from huopm.datasets import load_demo

FIGURES = "attach", "lift", "gain", "occupancy"


@pytest.mark.parametrize("seed", seeds(12))
def test_a_plain_version_agrees(seed, monkeypatch):
    monkeypatch.setattr(search, "_LINES_AT_ONCE", 2000)
    baskets, customers = mixed_shop(seed)
    options = [{}, {"top_k": 1}, {"top_k": None}, {"min_support": 2}, {"exclude": [0, 9]}, {}][
        seed % 6
    ]
    patterns = None
    if seed % 3 == 2:
        patterns = [[8], *(f.items[1:] for f in summarize(baskets)), [0, 1], [9, 0, 10], [999]]
        patterns = list(dict.fromkeys(tuple(sorted(each)) for each in patterns))
    sales, customers = (baskets, None) if seed > 7 else (as_sales(baskets, customers), customers)
    offers = suggest(sales, patterns, **options)
    expected = plain_offers(baskets, customers, patterns, **options)
    assert [(o.items, o.offer, o.count, o.customers) for o in offers] == [r[:4] for r in expected]
    figures = [getattr(offer, name) for offer in offers for name in FIGURES]
    assert figures == pytest.approx([figure for row in expected for figure in row[4:]])
    assert len(offers) > 3


@pytest.mark.parametrize("seed", seeds(4))
def test_both_counters_agree(seed):
    baskets, random = record_of(as_sales(*mixed_shop(seed))), np.random.default_rng(seed)
    patterns = [random.permutation(14)[: 1 + n % 4] for n in range(40)]
    offsets = np.cumsum([0, *map(len, patterns)], dtype=np.int64)
    codes = np.concatenate(patterns).astype(np.int32)
    data = PairInput(
        Part(baskets, "python"),
        baskets.utilities,
        random.random(len(baskets.items)) < 0.8,
        LengthBins(baskets, 5),
        most_expected=np.array([np.inf]),
    )
    if seed % 2:  # the compiled one then skips the pairs that cannot pass
        data.most_expected = np.append(np.arange(30) * 0.77, np.inf)
    (bases, ours), (plain_bases, plain) = (
        module.PairCounter(baskets, data).count(offsets, codes, 1 + seed)
        for module in (pairs, pairs_fallback)
    )
    order = np.lexsort((ours[1], ours[0]))
    assert np.array_equal(bases, plain_bases)
    assert len(order) > 100
    for own, other in zip(ours, plain, strict=True):
        assert own.dtype == other.dtype
        assert np.array_equal(own[order], other)


def test_offers_need_no_compiled_module(tmp_path):
    script = """
import warnings, huopm
with warnings.catch_warnings(action="ignore"):
    print(ascii(huopm.suggest(huopm.datasets.load_demo())))
"""
    assert run_python(WITHOUT_EXTENSIONS + script, tmp_path) == ascii(suggest(load_demo()))


def test_shuffled_sales_give_offers_for_at_most_one_product_in_twenty():
    n_products = n_with_offers = 0
    for seed in range(10):
        baskets = mixed_shop(seed)[0] + independent_baskets(seed)
        lines = [line for basket in baskets for line in basket.items()]
        np.random.default_rng(seed).shuffle(lines)
        dealt = [dict(lines.pop() for _ in basket) for basket in baskets]
        n_products += len({item for basket in dealt for item in basket} & set(range(200)))
        n_with_offers += len({offer.items for offer in suggest(dealt)})
        assert len({offer.items for offer in suggest(baskets)}) > 10
    assert n_with_offers <= n_products / 20


def test_what_is_in_every_basket_is_offered_with_nothing():
    baskets = [basket | {"bag": 50} for basket in planted(independent_baskets(0), ["a", "b"], 40)]
    assert [(o.items, o.offer) for o in suggest(baskets, [["a"], ["bag"]])] == [(("a",), "b")]


def test_an_excluded_item_is_never_offered_but_may_be_asked_about():
    sales = load_demo()
    offers = suggest(sales, exclude=["beer"])
    assert not [offer for offer in offers if "beer" in (offer.offer, *offer.items)]
    assert suggest(sales, [["beer"]], exclude=["beer"]) == suggest(sales, [["beer"]]) != []
    with pytest.warns(InputWarning, match="Did you mean 'beer'"):
        suggest(sales, exclude=["beers"])


def test_findings_and_their_frames_serve_as_patterns():
    sales = load_demo()
    findings = summarize(sales, max_length=2)
    offers = suggest(sales, findings)
    assert offers == suggest(sales, findings.to_polars()) == suggest(sales, list(findings) * 2)
    order = [finding.items for finding in findings]
    places = [order.index(offer.items) for offer in offers]
    assert places == sorted(places) != []


@pytest.mark.parametrize(
    ("item", "reason"),
    [
        ("absent", "no basket holds it"),
        ("rare", "it is in 2 baskets, and an offer takes 5"),
        ("alone", "no other product is in 5 of its 9 baskets"),
        (0, "clearly more often than baskets of those sizes explain"),
        ("own", "only the habit of a few customers"),
    ],
)
def test_a_product_with_no_offer_gets_the_reason(item, reason):
    code = {"rare": 101, "alone": 102, "own": 103, "absent": 105}.get(item, item)
    baskets = independent_baskets(0) + [{101: 1, 0: 1}] * 2 + [{102: 1}] * 9
    customers = [*range(2, len(baskets) + 2), *[1] * 30]
    offers = suggest(as_sales(baskets + [{103: 1, 104: 1}] * 30, customers), [[code]])
    assert offers == []
    assert reason in " ".join(repr(offers).split())


@pytest.mark.parametrize("baskets", [[], [["a"]] * 9, [["a", "b"]] * 200], ids=len)
def test_no_offer_is_an_empty_result_that_says_why(baskets):
    offers = suggest(baskets)
    assert offers == offers.complete(["a"]) == suggest(baskets, []) == []
    assert "No offer: " in repr(offers)


@pytest.mark.parametrize(
    "wrong", [{"min_support": 0}, {"top_k": 0}, {"n_jobs": 0}, {"progress": 3}], ids=str
)
def test_wrong_parameters_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        suggest([["a"]], **wrong)


def test_ctrl_c_ends_the_search_and_a_long_one_shows_progress(tmp_path):
    script = """
import contextlib, io, signal, threading, huopm
from huopm._offers.search import OfferSearch
from huopm._base import threads
signal.signal(signal.SIGINT, signal.default_int_handler)
threads._PATIENCE_SECONDS, once, shown = 0, OfferSearch._choose, io.StringIO()
def endless(search, span):
    while "offers" not in shown.getvalue():
        once(search, span)
    signal.raise_signal(signal.SIGINT)
    while True:
        once(search, span)
OfferSearch._choose = endless
try:
    with contextlib.redirect_stderr(shown):
        huopm.suggest(huopm.datasets.load_demo(), progress=True)
except KeyboardInterrupt:
    print("suggesting" in shown.getvalue())
"""
    assert run_python(script, tmp_path) == "True"


@pytest.mark.parametrize("query", ["online_retail_no_postage", "grocery_categories"])
def test_real_data_gives_the_offers_of_an_independent_implementation(data_dir, query):
    with open(data_dir / "offers.tsv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["query"] == query]
    sales, exclude = real_sales(data_dir, query), ["DOT", "POST"] * query.endswith("postage")
    patterns = [row["items"].split(" | ") for row in rows]
    offers = suggest(sales, patterns, exclude=exclude, **UNADJUSTED)
    assert [(" | ".join(o.items), o.offer, o.count, o.customers) for o in offers] == [
        (row["items"], row["offer"], int(row["count"]), int(row["customers"])) for row in rows
    ]
    for name in FIGURES:
        expected = pytest.approx(
            [float(row[name]) for row in rows], abs=1e-4 if name == "lift" else 1e-6
        )
        assert [getattr(offer, name) for offer in offers] == expected
    assert {o for o in offers if len(o.items) == 1} <= set(
        suggest(sales, exclude=exclude, **UNADJUSTED)
    )
