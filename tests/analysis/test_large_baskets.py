"""Where very large baskets have too much in common, a summary keeps to shorter combinations."""

import numpy as np
import polars as pl
import pytest
from support.parts import InParts
from support.shoppers import independent_baskets, planted

import huopm
from huopm import InputWarning, _arguments, summarize
from huopm._summary import candidates

CUT = "Only combinations of up to {} items were sought"


def with_wholesale(n_range, n_orders):
    """Each order holds a random 80% of the range, at one price."""
    random = np.random.default_rng(0)
    baskets = planted(independent_baskets(0, 600, 12), [100, 101, 102, 103], 60)
    orders = (200 + random.permutation(n_range)[: n_range * 4 // 5] for _ in range(n_orders))
    return baskets + [dict.fromkeys(order.tolist(), 5) for order in orders]


def as_frame(baskets):
    rows = [(n, item, value) for n, own in enumerate(baskets) for item, value in own.items()]
    return pl.DataFrame(rows, ["order", "item", "value"], orient="row")


def test_wholesale_orders_do_not_stall_a_summary():
    """With four items, this has over 4 billion combinations to tell apart."""
    findings = summarize(with_wholesale(600, 20), top_k=1)
    assert CUT.format(3) in repr(findings)
    assert set(findings[0].items) < {100, 101, 102, 103}


@pytest.fixture
def small_budget(monkeypatch):
    def set_to(budget):
        monkeypatch.setattr(candidates, "_LEAST_BUDGET", budget)
        monkeypatch.setattr(candidates, "_BUDGET_PER_LINE", 0)

    return set_to


@pytest.mark.parametrize(("budget", "length"), [(3000, 2), (35_000, 3), (300_000, 4)])
def test_the_cut_is_the_same_however_the_search_runs(small_budget, budget, length):
    """The orders hold 16,800 triples and 54,600 fours."""
    baskets = with_wholesale(20, 30)
    wanted = summarize(baskets, max_length=length)
    small_budget(budget)
    frame = as_frame(baskets)
    for found in (
        summarize(baskets, n_jobs=1),
        summarize(baskets[::-1], n_jobs=3),
        summarize(frame.sample(fraction=1, shuffle=True, seed=0)),
        summarize(_arguments.as_sales(baskets, backend="python")),
        summarize(InParts(frame)),
    ):
        assert [each.items for each in found] == [each.items for each in wanted] != []
        assert (CUT.format(length) in repr(found)) == (length < 4)
        assert repr(found).count("Only combinations") == (length < 4)


def test_trips_say_so_too_and_the_advice_works(small_budget):
    small_budget(35_000)
    baskets = with_wholesale(20, 30)
    with pytest.warns(InputWarning, match=CUT.format(3)):
        huopm.trips(baskets)
    for arguments in {"min_support": 40}, {"exclude": range(200, 220)}:
        assert summarize(baskets, **arguments)[0].items == (100, 101, 102, 103)
    assert "Only combinations" not in repr(summarize(baskets, max_length=3))


def test_large_baskets_that_the_search_can_skip_cut_nothing(small_budget, monkeypatch):
    small_budget(35_000)
    monkeypatch.setattr("huopm._summary.find.MAX_CANDIDATES", 5)
    assert summarize(with_wholesale(20, 30))[0].items == (100, 101, 102, 103)
