"""A result says so if it is not all that it seems to be."""

import polars as pl
import pytest

import huopm
from huopm import HUOPMPlus
from huopm.cli import main
from huopm.datasets import DEMO_FILE

PARTIAL = "(shares are of what keep and drop leave of each basket)"


def test_the_default_limit_of_a_search_is_told_only_where_it_cut():
    sales, said = huopm.datasets.load_demo(), "stopped at its default of the best 100"
    assert said in repr(HUOPMPlus().fit(sales).patterns_)
    assert said in HUOPMPlus().fit(sales).patterns_._repr_html_()
    for model in HUOPMPlus(top_k=100), HUOPMPlus(0.01, 0), HUOPMPlus(0.2):
        assert said not in repr(model.fit(sales).patterns_)


@pytest.mark.parametrize(
    ("choice", "is_partial"),
    [
        ({"drop": {"item": "milk"}}, True),
        ({"keep": {"category": ["Beer and wine", "Party and barbecue"]}}, True),
        ({"keep": {"store": "Harbour"}}, False),
        ({}, False),
    ],
)
def test_the_heading_says_if_products_were_taken_out_of_baskets(choice, is_partial, tmp_path):
    sales = huopm.read(DEMO_FILE, **choice)
    verbs = huopm.summarize, huopm.trips, huopm.suggest, huopm.compare
    results = [verb(sales) for verb in verbs]
    for result in (*results, results[1].by_group(), HUOPMPlus().fit(sales[:200]).patterns_):
        result.write(tmp_path / "a.parquet")
        for each in result, huopm.load(tmp_path / "a.parquet"):
            assert (PARTIAL in " ".join(repr(each).split()[:30])) == is_partial
    assert ("of what is left" in huopm.Report(sales).html()) == is_partial


def test_rows_that_are_no_goods_take_nothing_out_of_a_basket():
    rows = {"order": [1, 1], "type": ["Sale", "Payment"], "item": ["tea", "Cash"], "value": [2, 2]}
    sales = huopm.read(pl.DataFrame(rows), drop={"type": "Payment"})
    assert PARTIAL not in repr(huopm.trips(sales))


@pytest.mark.parametrize("command", ["mine", "trips", "changes", "summarize", "suggest", "compare"])
def test_each_command_says_so(command, capsys):
    assert main([command, str(DEMO_FILE), "--drop", "item=milk"]) == 0
    assert PARTIAL in capsys.readouterr().err.splitlines()[0]
