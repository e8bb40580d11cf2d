"""One set of rules, checked on every form that can express the case."""

import io
import json
import math
import pickle
import warnings

import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.examples import examples
from support.reading import as_transactions

import huopm
from huopm import InputError, InputWarning, Transactions
from huopm._base.holder import record_of
from huopm._reading import side_tables
from huopm._reading.lines import no_lines
from huopm._reading.plan import Plan

COLUMNS = ["order", "item", "qty", "price"]


def profit_table(profits):
    return side_tables.profit_table(profits, no_lines(), Plan())


def as_csv(rows, **options):
    lines = [
        ",".join("" if cell is None else str(cell) for cell in row) for row in [COLUMNS, *rows]
    ]
    return huopm.read(io.BytesIO("\n".join(lines).encode()), **options)


def as_jsonl(rows, **options):
    lines = [json.dumps(dict(zip(COLUMNS, row, strict=True))) for row in rows]
    return huopm.read(io.BytesIO("\n".join(lines).encode()), **options)


def as_pandas(rows, **options):
    return Transactions.from_frame(pd.DataFrame(rows, columns=COLUMNS), **options)


def as_polars(rows, **options):
    return Transactions.from_frame(pl.DataFrame(rows, schema=COLUMNS, orient="row"), **options)


every_form = pytest.mark.parametrize("form", [as_csv, as_jsonl, as_pandas, as_polars])
MESSY = [
    ("A", "tea", 1, 2.0),
    ("B", "returned", -1, 2.0),
    ("A", "gift", 1, 0.0),
    ("C", "sample", 1, 0.0),
    ("A", "tea", 2, 1.5),
    ("D", "jam", 1, 4.0),
    ("D", "refund", 1, -4.0),
    ("D", "none", 0, 4.0),
    ("D", None, 1, 4.0),
    (None, "stray", 1, 4.0),
    ("D", "unpriced", 1, None),
    ("D", "both", -1, -1.0),
]


@every_form
def test_what_is_left_out_is_reported_once_per_cause(form):
    with pytest.warns(InputWarning) as caught:
        baskets = form(MESSY)
    assert list(baskets) == [{"tea": 5, "gift": 0}, {"jam": 4}]
    assert baskets.items == ("gift", "jam", "tea")
    assert baskets.basket_ids == ["A", "D"]
    assert (record_of(baskets).positions.tolist(), list(record_of(baskets).input_ids)) == (
        [0, 3],
        list("ABCD"),
    )
    assert [str(warning.message).partition(" (first")[0] for warning in caught] == [
        "left out 3 lines with an empty or NaN basket id, item or number, worth 8.00",
        "left out 3 lines with a negative quantity, price or value, worth 7.00",
        "left out 1 line with a quantity of 0",
        "left out 1 basket with no line left",
        "left out 1 basket worth 0",
    ]
    assert {warning.filename for warning in caught} == {__file__}
    assert pickle.loads(pickle.dumps(baskets)).basket_ids == ["A", "D"]


@every_form
@pytest.mark.parametrize("row", [MESSY[1], MESSY[3], MESSY[8]])
def test_strict_makes_each_cause_an_error(form, row):
    with pytest.raises(InputError, match=r"first: (line|row) \d.*--strict"):
        form([MESSY[0], row], strict=True)


@every_form
@pytest.mark.parametrize(
    "rows", [[("A", "a", 1e200, 1e200)], [("A", "a", 1, 1e308), ("A", "b", 1, 1e308)]]
)
def test_an_overflow_is_an_error(form, rows):
    with pytest.raises(InputError, match="too large"):
        form(rows)


@every_form
def test_items_without_a_profit_are_named(form):
    rows = [("A", item, 1, 1.0) for item in "abcdefgh"]
    with pytest.raises(InputError, match="missing 7 items: 'b', 'c', 'd', 'e', 'f' and 2 more"):
        form(rows, profits={"a": 1})


lines = st.tuples(
    st.sampled_from("ABCD"),
    st.sampled_from("abcde"),
    st.integers(-1, 3),
    st.sampled_from([-1.0, 0.0, 0.1, 0.7, 3.0]),
)


@settings(derandomize=True, max_examples=examples(200), deadline=None)
@given(st.lists(lines, min_size=1, max_size=25))
def test_the_rules_match_a_plain_loop(rows):
    expected = {order: {} for order, *_ in rows}
    for order, item, quantity, price in rows:
        if quantity > 0 and price >= 0:
            expected[order][item] = expected[order].get(item, 0) + quantity * price
    expected = {order: basket for order, basket in expected.items() if any(basket.values())}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        baskets = as_polars(rows, net_returns=False)
    assert list(zip(baskets.basket_ids, baskets, strict=True)) == list(expected.items())
    assert baskets.items == tuple(sorted(set().union(*expected.values())))
    assert record_of(baskets).totals.tolist() == pytest.approx(
        [sum(b.values()) for b in expected.values()]
    )


def test_a_total_does_not_depend_on_the_order_of_the_lines():
    baskets = as_transactions([{"a": 0.1, "b": 0.2, "c": 0.3}, {"c": 0.3, "b": 0.2, "a": 0.1}])
    assert record_of(baskets).totals[0] == record_of(baskets).totals[1]


@pytest.mark.parametrize(
    "saved",
    [
        "7, 2.5\ntea, 4\n",
        "item,profit\r\n7,2.5\r\n\r\ntea,4",
        "Prices\nArtikel;Preis;\n7;2,50 €;\ntea;4;\n",
        "# profits\n7\t2.5\n# more\ntea\t4\n7\t2.5\n",
        "7 2.5\ntea 4\n",
        'sep=,\n"7","2,5"\ntea,4\n',
    ],
)
def test_a_profit_file_is_read_as_it_is(tmp_path, saved):
    (tmp_path / "profits").write_text(saved, "utf-8-sig", newline="")
    assert profit_table(tmp_path / "profits") == {"7": 2.5, "tea": 4}


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("a,1\nb,lots\n", "line 2: 'lots'"),
        ("a,1\nb,2,3\n", "line 2 has 3 fields"),
        ("a,1,x\nb,2,y\n", "line 1 has 3 fields"),
        ("a,1\na,2\n", "item 'a' has two profits"),
        ("a;1.234\n", "line 1: .*--decimal"),
    ],
)
def test_a_fault_in_a_profit_file_is_named(tmp_path, saved, message):
    (tmp_path / "profits").write_text(saved)
    with pytest.raises(InputError, match=f"profit table: {message}"):
        profit_table(str(tmp_path / "profits"))


def test_a_series_of_profits_becomes_a_plain_dict():
    table = profit_table(pd.Series([1, 2], index=[7, 8]))
    assert table == {7: 1, 8: 2}
    assert {type(value) for pair in table.items() for value in pair} == {int, float}


@pytest.mark.parametrize("profits", [{"a": "lots"}, {"a": math.inf}, {1.5: 1}])
def test_a_faulty_profit_is_refused(profits):
    with pytest.raises(InputError, match="profit table"):
        profit_table(profits)


def test_a_list_is_no_profit_table():
    with pytest.raises(TypeError, match="mapping"):
        profit_table([1, 2])


def test_a_number_meets_its_text_only_where_that_is_unambiguous():
    assert as_transactions([["7", 8]], {7: 2, "8": 3})[0] == {"7": 2, 8: 3}
    for basket in ["007", 7], ["7", 7]:
        with pytest.raises(InputError, match="missing 1 item"):
            as_transactions([basket], {7: 2})


def test_negative_and_empty_profits_leave_their_lines_out():
    with pytest.warns(InputWarning) as caught:
        baskets = as_transactions([list("abcd")], {"a": 2, "b": -1, "c": None, "d": 0})
    assert (list(baskets), len(caught)) == ([{"a": 2, "d": 0}], 2)


def test_a_profit_table_without_profits_is_told_so(tmp_path):
    (profits := tmp_path / "profits.csv").write_text("item\n1\n2\n")
    with pytest.raises(InputError, match="items in 'item', but no column of their profits"):
        huopm.read(io.BytesIO(b"1, 1, 2, 2\n3, 1\n"), profits=profits)
