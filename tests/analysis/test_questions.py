"""include, exclude and explain."""

import io

import pytest
from support.mining import mine

import huopm
from huopm import HUOPMPlus, InputError, InputWarning
from huopm.datasets import load_paper_example, make_quest

SALES = b"""order_id,sku,description,value
o1,10,Green tea,6
o1,20,Honey,2
o1,P1,Postage,2
o2,10,Green tea,3
o2,20,Honey,1
o3,20,Honey,4
o3,P2,Postage,1
"""


@pytest.fixture
def sales():
    return huopm.read(io.BytesIO(SALES))


@pytest.mark.parametrize("include", [["10"], [10], ["Green tea"], "Green tea", {"10", "Green tea"}])
def test_include_takes_a_code_or_a_name(sales, include):
    patterns = mine(sales, 2, 0, include=include)
    assert [(p.items, p.occupancy) for p in patterns] == [(("10", "20"), 0.9), (("10",), 0.675)]


def test_the_minimum_count_still_refers_to_all_baskets(sales):
    assert mine(sales, 0.9, 0, include=["10"]) == []


def test_excluded_items_stay_in_the_totals(sales):
    patterns = mine(sales, 1, 0, exclude=["Postage"])
    assert {item for p in patterns for item in p.items} == {"10", "20"}
    assert patterns[0].occupancy == 0.9


def test_include_narrows_the_search():
    baskets = make_quest(2000, 100, 10, 4, 50)
    everything = HUOPMPlus(0.01, 0.1).fit(baskets)
    item = everything.patterns_[0].items[0]
    narrowed = HUOPMPlus(0.01, 0.1, include=[item]).fit(baskets)
    assert narrowed.patterns_ == [p for p in everything.patterns_ if item in p.items]
    assert narrowed.stats_.nodes_visited < everything.stats_.nodes_visited


@pytest.mark.parametrize("typed", ["Gren tea", "tea"])
def test_an_unknown_item_suggests_near_matches(sales, typed):
    with pytest.raises(InputError, match=f"include: .*'{typed}'. Did you mean 'Green tea'"):
        mine(sales, include=[typed])
    with pytest.warns(InputWarning, match=f"exclude: .*'{typed}'. Did you mean 'Green tea'"):
        assert mine(sales, exclude=[typed]) == mine(sales)


def test_a_shared_name_needs_a_code(sales):
    with pytest.raises(InputError, match=r"2 items are called 'Postage' \('P1', 'P2'\)"):
        mine(sales, include=["Postage"])


def test_an_item_cannot_be_both_included_and_excluded(sales):
    with pytest.raises(ValueError, match="include and exclude both name '20'"):
        mine(sales, include=["Honey"], exclude=["20"])


def test_a_number_and_its_text_stay_apart_when_both_are_items():
    baskets = [[7, "a"], ["7", "b"]]
    assert mine(baskets, 1, 1, include=[7])[0].items == (7, "a")
    assert mine(baskets, 1, 1, include=["7"])[0].items == ("7", "b")


def test_explain_gives_the_figures_and_the_baskets(sales):
    why = sales.explain(["Honey", "Green tea"])
    assert (why.items, why.count, why.occupancy, why.value) == (("10", "20"), 2, 0.9, 12)
    assert (why.support, why.baskets) == (2 / 3, ["o1", "o2"])
    assert why.shares == {"10": 0.675, "20": 0.225}
    assert "0.675000  Green tea (10)" in repr(why)


def test_explain_agrees_with_every_pattern_to_the_bit():
    baskets = load_paper_example()
    for pattern in mine(baskets, 1, 0):
        why = baskets.explain(pattern.items)
        assert huopm.Pattern(why.items, why.count, why.support, why.occupancy) == pattern


def test_explain_of_items_never_bought_together_is_zero(sales):
    why = sales.explain(["P1", "P2"])
    assert (why.count, why.occupancy, why.value, why.baskets) == (0, 0, 0, [])


def test_explain_needs_an_item(sales):
    with pytest.raises(ValueError, match="at least one item"):
        sales.explain([])
