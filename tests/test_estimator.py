import copy
import threading
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support.mining import as_baskets, mine

import huopm._base.threads
from huopm import HUOPMPlus, InputError, LimitError, Pattern
from huopm.datasets import load_paper_example, make_quest

each_backend = pytest.mark.parametrize("backend", ["c", "python"])


def test_fit_takes_quantities_with_profits():
    model = HUOPMPlus(2, 0.5).fit([{"tea": 2, "jam": 1}, {"tea": 1}], profits={"tea": 3, "jam": 2})
    assert model.patterns_ == [Pattern(("tea",), 2, 1.0, 0.875)]


def test_a_generator_of_mixed_items_is_read_once():
    baskets = (basket for basket in [["b", 10, 9, "B"], [9, "b", "B", 10]])
    assert mine(baskets, 2, 1)[0].items == (9, 10, "B", "b")


@pytest.mark.parametrize(
    ("min_support", "min_count"),
    [(0.07, 7), (np.float32(0.07), 7), (Decimal("0.07"), 7), (Fraction(1, 3), 34), (1e-9, 1),
     (1.0, 100), (1, 1), (np.int64(7), 7), (10**30, 10**30)],
)  # fmt: skip
def test_minimum_count_is_worked_out_in_decimal(min_support, min_count):
    model = HUOPMPlus(min_support, 0).fit([["rare"]] * 7 + [["common"]] * 93)
    assert model.stats_.min_count == min_count
    assert len(model.patterns_) == (min_count <= 7) + (min_count <= 93)


@each_backend
def test_a_pattern_exactly_at_the_threshold_is_in(backend):
    basket = {"a": 0.1, "b": 0.7, "c": 0.2}
    assert ("a", "b") in [p.items for p in mine([basket], 1, 0.8, backend=backend)]
    assert ("a", "b") not in [p.items for p in mine([basket], 1, 0.8 + 1e-11, backend=backend)]


@pytest.mark.parametrize("n_baskets", [3, 2**15, 2**21 - 1])
def test_ties_stay_in_as_baskets_take_bits_from_the_shares(n_baskets):
    baskets = as_baskets([{"a": 1, "b": 2}])[np.zeros(n_baskets, np.int64)]
    patterns = mine(baskets, 1.0, 1 / 3)
    assert [p.count for p in patterns] == [n_baskets] * 3
    assert [p.occupancy for p in patterns] == pytest.approx([1, 2 / 3, 1 / 3], abs=2e-12, rel=0)


@each_backend
def test_a_tiny_threshold_leaves_out_gifts(backend):
    patterns = mine(as_baskets([{"tea": 1, "gift": 0}]), 1, 1e-15, backend=backend)
    assert [p.items for p in patterns] == [("tea",), ("gift", "tea")]


@each_backend
def test_no_baskets_give_an_empty_result(backend):
    assert mine([], backend=backend) == []


def test_without_a_threshold_the_best_100_are_returned():
    baskets = make_quest(300, 30, 8, 3, 20)
    model = HUOPMPlus(0.05).fit(baskets)
    assert model.stats_.top_k == 100
    assert model.patterns_ == mine(baskets, 0.05, 0)[:100]
    assert len(model.patterns_) == 100


def test_stats_tell_what_ran():
    stats = HUOPMPlus(0.3, 0.7, n_jobs=3, kind="closed").fit(load_paper_example()).stats_
    assert (stats.backend, stats.threads, stats.baskets, stats.frequent_items) == ("c", 3, 10, 5)
    assert min(stats.nodes_visited, stats.cut_by_support, stats.cut_by_bound) > 0
    assert stats.cut_by_closure > 0


@pytest.mark.parametrize(
    ("name", "value", "wanted"),
    [
        ("min_support", 0, r"\(0, 1\]"),
        ("min_support", 0.0, r"\(0, 1\]"),
        ("min_support", 5.0, "integer count"),
        ("min_support", True, r"\(0, 1\]"),
        ("min_support", "1%", r"\(0, 1\]"),
        ("min_occupancy", float("nan"), r"\[0, 1\]"),
        ("min_occupancy", 20, r"\[0, 1\]"),
        ("min_length", 0, "1 or more"),
        ("max_length", 2.5, "1 or more"),
        ("top_k", 0, "1 or more"),
        ("kind", "open", "'maximal'"),
        ("max_patterns", -1, "1 or more"),
        ("n_jobs", 0, "-1 for every core"),
        ("backend", "cython", "'c'"),
        ("progress", "yes", "'auto'"),
    ],
)
def test_a_wrong_parameter_is_named_with_its_range(name, value, wanted):
    with pytest.raises(ValueError, match=f"^{name} must be .*{wanted}"):
        HUOPMPlus(**{name: value}).fit([["a"]])


def test_lengths_must_be_in_order():
    with pytest.raises(ValueError, match=r"max_length must be at least min_length \(3\)"):
        mine([["a"]], min_length=3, max_length=2)


def test_huge_parameters_are_no_limit():
    huge = dict.fromkeys(["max_length", "top_k", "max_patterns"], 10**30)
    assert len(mine([["a", "b"]], 1, **huge)) == 3
    assert mine([["a", "b"]], 1, min_length=10**30) == []


@each_backend
@pytest.mark.parametrize(
    ("options", "size"),
    [({}, 20), ({"kind": "closed"}, 11), ({"kind": "maximal"}, 3), ({"top_k": 5}, 5),
     ({"kind": "maximal", "top_k": 2}, 2), ({"top_k": 50}, 20)],
)  # fmt: skip
def test_max_patterns_counts_the_result_alone(backend, options, size):
    arguments = load_paper_example(), 0.3, 0.3
    assert len(mine(*arguments, max_patterns=size, backend=backend, **options)) == size
    with pytest.raises(LimitError, match=f"max_patterns={size - 1} "):
        mine(*arguments, max_patterns=size - 1, backend=backend, **options)


def test_a_failed_fit_leaves_the_earlier_result():
    model = HUOPMPlus(0.3, 0.3).fit(load_paper_example())
    with pytest.raises(InputError):
        model.fit(["a bare string"])
    assert len(model.patterns_) == 20


@each_backend
def test_fit_never_changes_its_input(backend):
    dicts = [{"b": 2, "a": 1}, {"a": 3, "c": 1}]
    profits = {"a": 1, "b": 2, "c": 3}
    before = copy.deepcopy((dicts, profits))
    HUOPMPlus(1, 0, backend=backend).fit(dicts, profits=profits)
    assert (dicts, profits) == before
    baskets = load_paper_example()
    for array in vars(baskets).values():
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    assert len(mine(baskets, 0.3, 0.3, backend=backend)) == 20


def test_estimators_run_side_by_side_in_threads():
    baskets = make_quest(3000, 200, 8, 3, 200)
    models = [HUOPMPlus(0.01, 0.1 + step / 20, n_jobs=2) for step in range(6)]
    threads = [threading.Thread(target=model.fit, args=(baskets,)) for model in models]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for model in models:
        assert model.patterns_ == mine(baskets, 0.01, model.min_occupancy, n_jobs=1) != []


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), ("auto", False)])
def test_a_long_run_shows_a_bar_if_asked(monkeypatch, capsys, progress, shown):
    monkeypatch.setattr(huopm._base.threads, "_PATIENCE_SECONDS", 0)
    mine(load_paper_example(), 0.3, 0.3, backend="python", progress=progress)
    output, messages = capsys.readouterr()
    assert ("/5 items" in messages, output) == (shown, "")


def test_the_fallbacks_bar_counts_the_items_that_follow_the_included_ones(monkeypatch):
    shown = []
    monkeypatch.setattr(huopm._base.threads.Progress, "show", lambda *told: shown.append(told))
    mine(load_paper_example(), 0.3, 0, include=["b"], backend="python", progress=True)
    bar, begun, _ = shown[-1]
    assert begun == bar._total == 4


def test_patterns_are_a_sequence():
    patterns = mine(load_paper_example(), 0.3, 0.3)
    listed = list(patterns)
    assert patterns[-1] == listed[19]
    assert patterns[3:11:2] == listed[3:11:2]
    assert patterns[[4, 0]] == [listed[4], listed[0]]
    assert patterns[np.arange(20) < 2] == listed[:2]
    assert listed[7] in patterns
    with pytest.raises(IndexError):
        patterns[20]


def test_repr_shows_what_differs_from_the_defaults():
    assert repr(HUOPMPlus(0.2, kind="closed")) == "HUOPMPlus(min_support=0.2, kind='closed')"
