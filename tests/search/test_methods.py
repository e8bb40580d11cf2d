"""Inputs on which each method of the core switches on: it saves work, and changes no result."""

import functools
import random

import pytest
from support.examples import seeds
from support.mining import arrays, as_baskets, mine, solve_with
from test_cross_check import assert_back_ends_agree

from huopm import HUOPMPlus, _core
from huopm._arguments import query_of
from huopm._base.holder import record_of
from huopm._base.threads import in_threads
from huopm._mining.problem import build_problem

KINDS = ["all", "closed", "maximal"]
# Under some others the fallback takes minutes, which is why the core has these methods.
LONG_SEEDS = [0, 1, 3, 4, 6, 10, 11, 12, 13, 15, 16, 17, 18, 21, 24, 25, 26]


def long_baskets(seed, n_baskets=14, n_items=48, held=0.5):
    """A few baskets with much in common, whose value lies in a few items each."""
    rng = random.Random(seed)
    dicts = [
        {item: rng.choice([1, 1, 1, 2, 3, 60]) for item in range(n_items) if rng.random() < held}
        for _ in range(n_baskets)
    ]
    return as_baskets(dicts + dicts[: seed % 3])


def work(baskets, query, **switches):
    return solve_with(switches, baskets, n_jobs=1, **query)[1]


def nodes(baskets, query, **switches):
    return work(baskets, query, **switches)["nodes_visited"]


@functools.cache
def long_case(seed):
    rng = random.Random(seed)
    baskets = long_baskets(seed, 10, 76, 0.6)
    query = {
        "min_support": 4,
        "min_length": rng.choice([1, 1, 3]),
        "max_length": rng.choice([None, None, None, 3, 9]),
        "include": [next(iter(baskets[0]))] if seed % 5 == 0 else [],
    }
    # A threshold that some pattern just meets.
    best = mine(baskets, top_k=200, **query)
    return baskets, query | {
        "min_occupancy": best[-1].occupancy,
        "kind": KINDS[seed // 3 % 3],
        "top_k": rng.choice([None, None, 5]),
    }


@pytest.mark.parametrize("seed", seeds(LONG_SEEDS))
def test_back_ends_agree_on_long_baskets(seed):
    assert len(assert_back_ends_agree(*long_case(seed))) > 0


@pytest.mark.parametrize("method", ["columns", "dropping", "ranking"])
def test_those_cases_reach_each_method(method):
    cases = map(long_case, LONG_SEEDS)
    reaching = [case for case in cases if work(*case) != work(*case, **{method: False})]
    assert {query["kind"] for _, query in reaching} == set(KINDS)


@pytest.mark.parametrize("method", ["columns", "dropping", "ranking"])
def test_each_method_saves_nodes_on_long_baskets(method):
    case = long_baskets(0, 20, 150), {"min_support": 5, "min_occupancy": 0.5}
    assert nodes(*case) < nodes(*case, **{method: False})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("max_length", [None, 2, 3, 4, 5, 30])
def test_columns_of_several_words_give_what_rows_give(kind, max_length):
    baskets = long_baskets(1, 700, 90, 0.2)
    query = {"min_support": 5, "min_occupancy": 0.25, "kind": kind, "max_length": max_length}
    expected, counters = solve_with({"columns": False, "ranking": False}, baskets, **query)
    assert len(expected[2]) > 0
    assert max_length == 2 or counters["nodes_visited"] != nodes(baskets, query)
    for n_jobs in (1, 3):
        assert arrays(mine(baskets, n_jobs=n_jobs, **query)) == expected


def sparse_sales(seed):
    """Many rare items and a few common ones. Some baskets are long, and some come twice."""
    rng = random.Random(seed)
    dicts = [
        {int(900 * rng.random() ** 3): rng.randint(1, 9) for _ in range(rng.choice([3, 6, 9, 24]))}
        for _ in range(400)
    ]
    return as_baskets(dicts + dicts[:40])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("min_length", "max_length"), [(1, None), (1, 2), (1, 3), (3, 4)])
def test_back_ends_agree_on_sparse_sales(kind, min_length, max_length):
    query = {"min_support": 3, "min_occupancy": 0.25, "kind": kind}
    query |= {"min_length": min_length, "max_length": max_length}
    assert len(assert_back_ends_agree(sparse_sales(min_length), query)) > 0


@pytest.mark.parametrize("count", [2**16 - 1, 2**16, 2**16 + 1])
def test_counts_at_the_limit_of_the_sieve_are_exact(count):
    """The pair is the rarest, and has few cells in its tails beside the items that follow it."""
    others = dict.fromkeys(range(2, 7), 1)
    baskets = as_baskets([{0: 1, 1: 1}] * count + [others] * (count + 1))
    patterns = mine(baskets, 2, 1.0)
    assert [(p.items, p.count) for p in patterns] == [(tuple(others), count + 1), ((0, 1), count)]


@pytest.mark.parametrize("max_length", [4, 5])
@pytest.mark.parametrize("top_k", [None, 3000])
def test_the_last_levels_give_what_frames_give_where_rows_are_merged(max_length, top_k):
    dicts = list(long_baskets(2, 900, 70, 0.25))
    baskets = as_baskets(dicts + dicts[:150] + dicts[:20])
    query = {"min_support": 6, "min_occupancy": 0.3, "max_length": max_length, "top_k": top_k}
    expected, counters = solve_with({"last_levels": False}, baskets, n_jobs=1, **query)
    assert len(expected[2]) >= 3000
    assert counters != work(baskets, query)
    for n_jobs in (1, 3):
        assert arrays(mine(baskets, n_jobs=n_jobs, **query)) == expected


@pytest.mark.parametrize("top_k", [127, 128, 1000, 5000])
@pytest.mark.parametrize("values", [[1], [1, 2, 60]], ids=["tied", "spread"])
def test_many_best_patterns_from_several_threads_are_the_first_of_all(top_k, values):
    rng = random.Random(0)
    baskets = as_baskets(
        [{item: rng.choice(values) for item in rng.sample(range(40), 12)} for _ in range(300)]
    )
    whole = mine(baskets, 3, 0.0)
    assert len(whole) > 5 * top_k
    for n_jobs in (1, 3):
        assert mine(baskets, 3, top_k=top_k, n_jobs=n_jobs) == whole[:top_k]


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("max_length", [None, 8])
def test_seeding_the_bar_keeps_the_best(seed, max_length):
    query = {"min_support": 2, "top_k": 3 + seed, "max_length": max_length}
    assert len(assert_back_ends_agree(long_baskets(seed, 3, 15, 0.9), query)) == 3 + seed


@pytest.mark.parametrize(("n_items", "top_k"), [(15, 5), (300, 100)])
def test_seeding_the_bar_spares_patterns_that_would_be_replaced(n_items, top_k):
    baskets = record_of(long_baskets(0, 3, n_items, 0.9))
    problem = build_problem(baskets, query_of(HUOPMPlus(2, top_k=top_k)))
    offers = []
    for seeding in (True, False):
        problem.switched_off = [] if seeding else ["seeding"]
        search = _core.Search(problem, 1)
        search.run(in_threads)
        offers.append(search.offers())
    assert offers[0] < offers[1]
