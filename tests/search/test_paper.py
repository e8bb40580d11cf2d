"""The running example of Chen, Chen and Gan (arXiv 2111.12218)."""

import pytest
from support.mining import mine, solve_with

from huopm import HUOPMPlus
from huopm._arguments import query_of
from huopm._base.holder import record_of
from huopm._mining.fallback import Miner
from huopm._mining.problem import build_problem
from huopm.datasets import load_paper_example

UP_TO_THREE = {
    "d": (6, 0.351549), "e": (6, 0.478444), "b": (8, 0.386891), "ce": (4, 0.507790),
    "bc": (5, 0.412971), "ad": (3, 0.522222), "ae": (4, 0.608973), "ab": (5, 0.620512),
    "de": (3, 0.623667), "bd": (4, 0.506173), "be": (6, 0.732759), "ace": (3, 0.623161),
    "abc": (3, 0.512050), "cde": (3, 0.690104), "bcd": (4, 0.566002), "bce": (4, 0.760142),
    "abe": (4, 0.882079), "bde": (3, 0.852610),
}  # fmt: skip
LONGER = {"abce": (3, 0.892063), "bcde": (3, 0.919048)}
T6 = 5

each_backend = pytest.mark.parametrize("backend", ["c", "python"])


def figures(patterns):
    return {"".join(p.items): (p.count, round(p.occupancy, 6)) for p in patterns}


def first_level(max_length):
    """The fallback's miner, its nodes by item, and the integer that stands for a share of 1."""
    baskets = load_paper_example()
    problem = build_problem(
        record_of(baskets), query_of(HUOPMPlus(0.3, 0.3, max_length=max_length))
    )
    miner = Miner(problem)
    nodes = {baskets.items[problem.ranked_codes[n.rank]]: n for n in miner.single_items()}
    return miner, nodes, 2**problem.share_bits


@each_backend
def test_eighteen_patterns_of_up_to_three_items(backend):
    patterns = mine(load_paper_example(), 0.3, 0.3, max_length=3, backend=backend)
    assert figures(patterns) == UP_TO_THREE


@each_backend
def test_twenty_patterns_of_any_length(backend):
    assert figures(mine(load_paper_example(), 0.3, 0.3, backend=backend)) == UP_TO_THREE | LONGER


@each_backend
def test_eleven_are_closed_and_three_maximal(backend):
    assert len(mine(load_paper_example(), 0.3, 0.3, kind="closed", backend=backend)) == 11
    maximal = mine(load_paper_example(), 0.3, 0.3, kind="maximal", backend=backend)
    assert list(figures(maximal)) == ["bcde", "abce", "ad"]


def test_items_are_ordered_by_ascending_support():
    assert list(first_level(3)[1]) == ["c", "a", "d", "e", "b"]


@pytest.mark.parametrize(
    ("max_length", "item", "field", "mean"),
    [
        (None, "a", "rruo", 0.697108),  # with no limit, rruo is ruo
        (3, "a", "rruo", 0.643139),
        (3, "c", "uo", 0.05108),
        (3, "c", "rruo", 0.760251),
    ],
)
def test_fuo_tables(max_length, item, field, mean):
    _, nodes, whole = first_level(max_length)
    table = nodes[item].fuo_table
    assert getattr(table, field) / table.sup / whole == pytest.approx(mean, abs=1e-5)


def test_uo_nlist_entries():
    miner, nodes, whole = first_level(3)
    assert [share / whole for share in nodes["a"].uo_nlist[T6].luo] == pytest.approx([0.5, 1 / 6])
    entry = miner.construct(None, nodes["c"], nodes["a"], (0,)).uo_nlist[T6]
    assert entry.uo / whole == pytest.approx(0.2)
    assert [share / whole for share in entry.luo] == pytest.approx([0.5])


@each_backend
def test_the_length_bound_visits_fewer_nodes_than_the_plain_one(backend):
    query = {"min_support": 0.3, "min_occupancy": 0.75, "max_length": 2}
    tight, tight_counts = solve_with({}, load_paper_example(), backend, **query)
    loose, loose_counts = solve_with(
        {"length_bound": False}, load_paper_example(), backend, **query
    )
    assert tight == loose
    assert tight_counts["nodes_visited"] < loose_counts["nodes_visited"]
