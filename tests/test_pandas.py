"""Results and baskets among the habits of pandas."""

import numpy as np
import pandas as pd
import pytest

import huopm
from huopm import HUOPMPlus, InputError, Transactions


@pytest.fixture(scope="module")
def sales():
    return huopm.datasets.load_demo()


@pytest.fixture(scope="module", params=["patterns", "findings"])
def result(request, sales):
    return (
        HUOPMPlus().fit(sales).patterns_ if request.param == "patterns" else huopm.summarize(sales)
    )


def common(result):
    least = np.median([pattern.count for pattern in result])
    return least, [pattern for pattern in result if pattern.count > least]


@pytest.mark.parametrize("dtype", [bool, "boolean"])
def test_a_sorted_mask_picks_by_its_index(result, dtype):
    least, expected = common(result)
    frame = result.to_pandas().sort_values("count")
    assert result[(frame["count"] > least).astype(dtype)] == expected != []


def test_masks_that_are_in_order_go_by_position(result):
    least, expected = common(result)
    frame = result.to_pandas()
    assert result[frame.set_index("items")["count"] > least] == expected
    assert set(result[3:][frame[3:]["count"] > least]) == set(expected) - set(result[:3])
    frame = frame.sort_values("count")
    assert set(result[frame.index][frame["count"] > least]) == set(expected)


@pytest.mark.parametrize("ids", [["c", "a", "b"], [30, 10, 20], [2, 0, 1]])
def test_a_mask_of_baskets_goes_by_positions_or_ids(ids):
    lines = pd.DataFrame({"order": ids, "item": list("xyz"), "value": [9, 1, 2]})
    baskets = Transactions.from_frame(lines)
    masks = [
        lines["value"] > 5,
        lines.sort_values("value")["value"] > 5,
        lines.set_index("order")["value"] > 5,
        lines.groupby("order")["value"].sum() > 5,
        pd.Series([True, None, False], dtype="boolean"),
    ]
    assert [list(baskets[mask]) for mask in masks] == [[{"x": 9}]] * len(masks)


def test_explain_takes_a_pattern_or_a_finding(result, sales):
    facts = sales.explain(result[0])
    assert (facts.items, facts.occupancy) == (result[0].items, result[0].occupancy)
    assert sales.explain(result.to_pandas().iloc[0]) == facts


def test_a_frames_method_points_to_to_pandas(result, sales):
    with pytest.raises(AttributeError, match=r"\.to_pandas\(\)\.head"):
        result.head()
    with pytest.raises(AttributeError, match=r"\.to_pandas\(\)\.sort_values"):
        huopm.compare(sales, result).sort_values("index")


@pytest.mark.parametrize(
    ("columns", "call"),
    [
        ({"foo": [1, 1, 2], "sku": list("aba")}, "basket=..., item='sku'"),
        (
            {"order": [1, 1], "sku": list("ab"), "qty": [1, 2], "quantity": [3, 1]},
            "basket='order', item='sku', quantity=...",
        ),
    ],
)
def test_an_error_about_columns_shows_the_call_to_make(columns, call):
    for use in HUOPMPlus().fit, huopm.summarize:
        with pytest.raises(InputError) as caught:
            use(pd.DataFrame(columns))
        assert f"Transactions.from_frame(df, {call})" in str(caught.value)


@pytest.mark.filterwarnings("error")
def test_the_empty_cells_of_a_pivot_table_are_absent_items():
    lines = pd.DataFrame({"order": [1, 1, 2, 3], "item": list("abac"), "value": [3, 1, 2, 5]})
    pivot = lines.pivot_table(index="order", columns="item", values="value", aggfunc="sum")
    assert HUOPMPlus(1, 0).fit(pivot).patterns_ == HUOPMPlus(1, 0).fit(lines).patterns_
    assert list(Transactions.from_matrix(pivot)) == [{"a": 3, "b": 1}, {"a": 2}, {"c": 5}]
