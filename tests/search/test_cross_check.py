"""The core, the fallback and the definitions agree. Every built wheel runs this file."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.examples import seeds
from support.mining import arrays, as_baskets, mine, solve_with
from support.oracle import all_figures, brute_force

ITEMS = [3, 10, -1, "a", "B", "10", "é", "z"]
SWITCHED_OFF = [
    {"masks": False},
    {"vectors": False},
    {"merging": False},
    {"tiers": False},
    {"sieve": False},
    {"length_bound": False},
    {"masks": False, "merging": False},
    {"columns": False},
    {"last_levels": False},
    {"dropping": False, "seeding": False},
    {"ranking": False},
]


@st.composite
def basket_lists(draw):
    values = draw(st.sampled_from([[1], [0, 1], [0, 1, 2, 3, 7], [0.1, 0.2, 0.7], [1, 5, 40, 333]]))
    items = ITEMS[: draw(st.integers(2, len(ITEMS)))]
    basket = st.dictionaries(
        st.sampled_from(items), st.sampled_from(values), min_size=draw(st.integers(1, len(items)))
    ).filter(lambda basket: any(basket.values()))
    repeated = st.tuples(basket, st.sampled_from([1, 1, 1, 2, 3]))
    return [b for b, n in draw(st.lists(repeated, min_size=1, max_size=10)) for _ in range(n)]


@st.composite
def queries(draw, with_options):
    baskets = draw(basket_lists())
    # Thresholds come from the patterns' own figures, so that ties at both are the rule.
    count, occupancy = draw(st.sampled_from(list(all_figures(baskets).values())))
    min_length = draw(st.sampled_from([1, 1, 2, 3, 5]))
    query = {
        "min_support": draw(st.sampled_from([1, 2, count, count, 0.1, 0.25, 0.5, 1.0])),
        "min_occupancy": draw(st.sampled_from([occupancy, occupancy, 0, 0.3, 0.5, 0.8, 1])),
        "min_length": min_length,
        "max_length": draw(st.none() | st.integers(min_length, 8)),
    }
    if with_options:
        items = draw(st.permutations(list(as_baskets(baskets).items)))
        n_included, n_excluded = (draw(st.sampled_from([0, 0, 0, 1, 2])) for _ in range(2))
        query |= {
            "kind": draw(st.sampled_from(["all", "closed", "maximal"])),
            "top_k": draw(st.none() | st.integers(1, 12)),
            "include": items[:n_included],
            "exclude": items[n_included : n_included + n_excluded],
        }
        if draw(st.integers(0, 3)) == 0:
            query["min_occupancy"] = None
    return baskets, query


def assert_back_ends_agree(baskets, query):
    plain = mine(baskets, backend="python", **query)
    for n_jobs in (1, 2, 7):
        assert arrays(mine(baskets, n_jobs=n_jobs, **query)) == arrays(plain)
    for switches in SWITCHED_OFF:
        assert solve_with(switches, baskets, **query)[0] == arrays(plain), switches
    return plain


def assert_all_agree(dicts, query):
    patterns = assert_back_ends_agree(as_baskets(dicts), query)
    expected = brute_force(dicts, **query)
    assert [(p.items, p.count) for p in patterns] == [row[:2] for row in expected]
    for pattern, (_, count, occupancy) in zip(patterns, expected, strict=True):
        assert abs(pattern.occupancy - occupancy) < 1e-12
        assert pattern.occupancy == round(pattern.occupancy, 12) <= 1
        assert pattern.support == count / len(dicts)


@given(queries(with_options=False))
def test_thresholds_and_lengths_give_the_defined_result(case):
    assert_all_agree(*case)


@given(queries(with_options=True))
def test_any_combination_of_options_gives_the_defined_result(case):
    assert_all_agree(*case)


@pytest.mark.parametrize("kind", ["all", "closed", "maximal"])
@given(case=queries(with_options=True), top_k=st.integers(1, 30))
def test_ties_at_the_kth_place_fall_by_the_order(kind, case, top_k):
    dicts, query = case
    equal = [dict.fromkeys(basket, 1) for basket in dicts[:3]]
    assert_all_agree(
        equal,
        query | {"kind": kind, "top_k": top_k, "min_support": 1, "include": [], "exclude": []},
    )


def wide_case(seed):
    """Too many items for a brute force, and for one bit mask: nodes of both layouts arise."""
    rng = random.Random(seed)
    n_items = rng.choice([12, 70, 150])
    themes = [rng.sample(range(n_items), rng.randint(2, 9)) for _ in range(12)]
    long_basket = list(range(n_items)) if seed % 3 == 0 else []
    dicts = []
    for number in range(rng.choice([40, 250])):
        items = [item for item in rng.choice(themes) if rng.random() < 0.9]
        items += rng.sample(range(n_items), rng.randint(1, 5))
        items += long_basket if number < 2 else []
        dicts.append({item: rng.choice([1, 1, 2, 9, 50]) for item in items})
    max_length = rng.choice([None, None, 2, 3, 4, 8])
    return as_baskets(dicts), {
        "min_support": rng.choice([4, 5, 8]),
        "min_occupancy": rng.choice([0.05, 0.2, 0.5]),
        "min_length": rng.choice([1, 1, 2]),
        "max_length": max_length,
        "kind": ["all", "closed", "maximal", "closed"][seed % 4],
        "top_k": rng.choice([None, None, 1, 20]),
        "include": [rng.choice(list(dicts[5]))] if rng.random() < 0.2 else [],
    }


@pytest.mark.parametrize("seed", seeds(36))
def test_back_ends_agree_on_wide_data(seed):
    assert_back_ends_agree(*wide_case(seed))


@pytest.mark.parametrize("kind", ["all", "closed", "maximal"])
def test_threads_that_share_the_root_and_one_subtree_change_nothing(kind):
    rng = random.Random(5)
    dicts = [
        {item: rng.randint(1, 9) for item in [0, *rng.sample(range(1, 22), 11)]}
        for _ in range(6000)
    ]
    baskets = as_baskets(dicts)
    query = {"min_support": 40, "min_occupancy": 0.4, "kind": kind, "include": [0]}
    alone = mine(baskets, n_jobs=1, **query)
    assert len(alone) > 10_000
    for n_jobs in (2, 7):
        assert arrays(mine(baskets, n_jobs=n_jobs, **query)) == arrays(alone)
        assert mine(baskets, n_jobs=n_jobs, top_k=50, **query) == alone[:50]


@pytest.mark.parametrize("seed", seeds(12))
def test_back_ends_agree_where_many_baskets_end_alike(seed):
    """Such baskets are merged again for the later items. Each rare item implies a common one."""
    rng = random.Random(seed)
    dicts = []
    for _ in range(300):
        rare = rng.sample(range(10, 30), 2)
        common = [item for item in range(7) if rng.random() < 0.5 + item / 16]
        items = [*rare, *common, rare[0] % 7, *[7] * (1 in common and 2 in common)]
        dicts.append({item: rng.randint(1, 9) for item in items})
    query = {
        "min_support": rng.choice([3, 20]),
        "min_occupancy": rng.choice([0.1, 0.5]),
        "min_length": rng.choice([1, 3]),
        "max_length": rng.choice([None, 4]),
        "kind": ["all", "closed", "maximal"][seed % 3],
    }
    assert len(assert_back_ends_agree(as_baskets(dicts), query)) > 0
