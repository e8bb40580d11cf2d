from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from huopm._base.holder import record_of
from huopm.datasets import load_demo, load_paper_example, make_clicks, make_quest

GENERATORS = [make_quest, make_clicks]


def lengths_of(baskets):
    return np.diff(record_of(baskets).offsets)


def test_paper_example_has_the_papers_transaction_utilities():
    example = load_paper_example()
    assert [sum(basket.values()) for basket in example] == [63, 62, 35, 25, 14, 60, 13, 6, 74, 65]
    assert example[0] == {"a": 9, "b": 20, "c": 2, "d": 12, "e": 20}
    assert example.basket_ids[5] == "T6"


def test_demo_is_a_till_export_that_says_it_is_synthetic():
    demo = load_demo()
    assert len(demo) == 400
    assert "milk" in demo.items
    assert "synthetic" in repr(demo)
    assert "quantity × price" in repr(demo)


@pytest.mark.parametrize("make", GENERATORS)
@pytest.mark.parametrize("shape", [{}, {"n_items": 30, "mean_length": 10}])
def test_generated_baskets_are_well_formed(make, shape):
    baskets = make(500, **shape)
    as_dicts = list(baskets)
    assert len(as_dicts) == 500
    assert [len(basket) for basket in as_dicts] == lengths_of(baskets).tolist()
    assert min(map(len, as_dicts)) >= 1
    assert [sum(basket.values()) for basket in as_dicts] == record_of(baskets).totals.tolist()
    assert all(value >= 1 and value.is_integer() for value in record_of(baskets).utilities)
    assert baskets.items == tuple(sorted(set().union(*as_dicts)))
    assert "synthetic" in repr(baskets)


@pytest.mark.parametrize("make", GENERATORS)
def test_seed_decides_the_baskets(make):
    assert list(make(50, seed=3)) == list(make(50, seed=3)) != list(make(50, seed=4))


@pytest.mark.parametrize(("make", "fewer"), [(make_quest, 7000), (make_clicks, 33_000)])
def test_more_baskets_extend_the_same_stream(make, fewer):
    assert list(make(2 * fewer)[fewer - 50 : fewer]) == list(make(fewer)[-50:])


@pytest.mark.parametrize(("length", "pattern_length"), [(40, 10), (10, 4)])
def test_quest_baskets_have_the_mean_length_asked_for(length, pattern_length):
    baskets = make_quest(5000, mean_length=length, mean_pattern_length=pattern_length)
    assert lengths_of(baskets).mean() == pytest.approx(length, rel=0.05)


def test_quest_items_come_together_far_more_often_than_by_chance():
    baskets = list(make_quest(2000, mean_length=10, mean_pattern_length=4, n_patterns=200))
    singles = Counter(item for basket in baskets for item in basket)
    pairs = Counter(pair for basket in baskets for pair in combinations(sorted(basket), 2))
    (first, second), together = pairs.most_common(1)[0]
    assert together > 3 * singles[first] * singles[second] / len(baskets)


def test_clicks_are_heavy_tailed():
    clicks = make_clicks(100_000)
    lengths = lengths_of(clicks)
    assert lengths.mean() == pytest.approx(8, rel=0.05)
    assert np.median(lengths) <= 4
    assert 1000 < lengths.max() <= 2500
    assert record_of(clicks).item_counts.max() == pytest.approx(60_000, rel=0.02)
    assert np.median(record_of(clicks).item_counts) < 20


def test_smallest_shapes_give_baskets_of_one_item():
    assert set(lengths_of(make_quest(20, 1, 1, 1, 1))) == {1}
    assert set(lengths_of(make_clicks(20, mean_length=1, max_length=1))) == {1}


@pytest.mark.parametrize(
    ("make", "name", "value", "error"),
    [
        (make_quest, "n_baskets", 0, ValueError),
        (make_quest, "n_baskets", 1e5, TypeError),
        (make_quest, "mean_length", 2000, ValueError),
        (make_quest, "mean_pattern_length", 41, ValueError),
        (make_quest, "seed", -1, ValueError),
        (make_clicks, "mean_length", float("nan"), ValueError),
        (make_clicks, "mean_length", "8", TypeError),
        (make_clicks, "n_items", 10, ValueError),
    ],
)
def test_bad_parameter_is_named(make, name, value, error):
    with pytest.raises(error, match=f"^{name} must be"):
        make(**{name: value})
