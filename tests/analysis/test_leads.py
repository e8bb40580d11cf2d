"""A summary with no finding still tells something, and its advice can be followed."""

import math
import pickle
import re

import polars as pl
import pytest
from scipy import stats
from support import plain_summary
from support.examples import seeds
from support.shoppers import as_sales, independent_baskets, planted

from huopm import HUOPMPlus, Report, Transactions, compare, suggest, summarize
from huopm._base.holder import record_of


def leads_of(findings):
    return record_of(findings).leads


@pytest.mark.parametrize("seed", seeds(6))
def test_the_leads_are_the_candidates_closest_to_passing(seed):
    baskets = planted(independent_baskets(seed, 250, 9), [6, 7, 8], 5, seed)
    findings = summarize(baskets, min_support=6)
    n_frequent = HUOPMPlus(6).fit(baskets).stats_.frequent_items
    misses = []
    for each in HUOPMPlus(6, 0, min_length=2, max_length=4).fit(baskets).patterns_:
        expected, length = plain_summary.expected_count(baskets, each.items), len(each.items)
        level = 0.05 / 2 ** (length - 1) / math.comb(n_frequent, length)
        if each.count > expected:
            misses.append(
                (stats.poisson.sf(each.count - 1, expected) / level, each.items, expected)
            )
    assert findings == []
    closest = sorted(misses)[:5]
    assert leads_of(findings).itemsets() == [items for _, items, _ in closest] != []
    assert leads_of(findings).expected == pytest.approx([expected for *_, expected in closest])


def test_leads_are_shown_and_marked_but_are_no_findings(tmp_path):
    baskets = independent_baskets(1)
    findings = pickle.loads(pickle.dumps(summarize(baskets)))
    first = " + ".join(map(str, leads_of(findings).itemsets()[0]))
    for shown in repr(findings), findings._repr_html_(), Report(baskets, findings).html():
        assert "may well be chance" in shown
        assert first in re.sub("</?bdi>", "", shown)
        assert f"{leads_of(findings).expected[0]:.1f}" in shown
    assert len(findings) == len(findings.to_polars()) == 0
    for format in "csv", "table":
        findings.write(tmp_path / "out", format)
        assert len((tmp_path / "out").read_text("utf-8").splitlines()) == 1


def test_there_are_no_leads_beside_findings():
    findings = summarize(planted(independent_baskets(0), [101, 102], 40))
    assert "Leads" not in repr(findings) + repr(findings[:0])


def test_a_habit_is_no_lead():
    baskets = independent_baskets(1)
    sales = as_sales(baskets + [{101: 1, 102: 1}] * 30, [*range(2, len(baskets) + 2), *[1] * 30])
    findings = summarize(sales)
    assert "all that is beyond chance is the habit of a few" in " ".join(repr(findings).split())
    assert len(leads_of(findings)) == 5
    assert (101, 102) not in leads_of(findings).itemsets()


def test_with_no_candidate_the_items_that_carry_their_baskets_are_shown():
    baskets = [{"tv": 90, f"x{n}": 10} for n in range(9)] + [
        {"gum": 1, f"y{n}": 3} for n in range(9)
    ]
    baskets += [{f"z{n}": 1} for n in range(3) for _ in range(5)] + [{"once": 5}]
    findings = summarize(baskets)
    assert leads_of(findings).itemsets() == [("z0",), ("z1",), ("z2",), ("tv",), ("gum",)]
    assert "carry their baskets" in repr(findings)
    assert "90.0%" in repr(findings)
    assert ("tv",) not in leads_of(summarize(baskets, exclude=["tv"])).itemsets()


def test_advice_is_given_only_if_it_can_help():
    rows = [
        (at, item, f"aisle {item % 5}")
        for at, basket in enumerate(independent_baskets(1))
        for item in basket
    ]
    lines = pl.DataFrame(rows, ["order", "item", "category"], orient="row")
    for analyse in summarize, lambda sales: suggest(sales, min_support=900):
        assert 'level="category"' in " ".join(repr(analyse(Transactions.from_frame(lines))).split())
        assert "categor" not in repr(analyse(lines.drop("category")))
        assert "categor" not in repr(analyse(lines.with_columns(order=pl.int_range(len(rows)))))
    pairs = [[n, n + 1] for n in range(200)]
    assert "min_support=" not in repr(summarize(pairs))
    assert "min_support=" in repr(summarize(pairs, min_support=50))


@pytest.mark.parametrize("n_planted", [0, 60])
def test_units_are_never_called_sales_or_the_bill(n_planted):
    baskets = planted(independent_baskets(1), [101, 102], n_planted)
    for profits, is_money in (None, False), (dict.fromkeys(range(200), 1), True):
        sales = Transactions.from_frame(as_lines(baskets), profits=profits)
        results = summarize(sales), suggest(sales), compare(sales, [[0, 1]])
        page = re.sub(r"(?s)<(pre|script|style).*?</\1>", "", Report(sales).html())
        for text in "".join(map(repr, results)), page:
            assert bool(re.search(r"(?i)\b(sales|bill|sold for)\b", text)) == is_money


def as_lines(baskets):
    rows = [(at, item, n) for at, basket in enumerate(baskets) for item, n in basket.items()]
    return pl.DataFrame(rows, ["order", "item", "quantity"], orient="row")
