import copy
import datetime
import enum
import pickle
import sys
import tracemalloc
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from support.reading import as_transactions

from huopm import InputError, InputWarning, Transactions
from huopm._base.holder import record_of

LONG = {"Order": [5, 3, 5], "Item": ["tea", "tea", "jam"], "Qty": [1, 2, 3], "Price": [2.0, 2, 0.5]}
WIDE = {"tea": [2, 4], "jam": [1.5, 0], "unsold": [0, 0]}
BASKETS = [{"tea": 2, "jam": 1.5}, {"tea": 4}]
FRAMES = [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, pa.RecordBatch.from_pydict]


def test_dicts_and_lists_mix_and_stay_as_they_were():
    given = [["a", "a", 2], {"a": 3, 2: 0.5}, Counter("bb"), ("b",), {2}]
    before = copy.deepcopy(given)
    baskets = as_transactions(given, {"a": 10, "b": 1, 2: 2})
    assert list(baskets) == [{"a": 20, 2: 2}, {"a": 30, 2: 1}, {"b": 2}, {"b": 1}, {2: 2}]
    assert baskets.items == (2, "a", "b")
    assert given == before


def test_a_generator_is_read_once():
    assert list(as_transactions(iter([n, n + 1]) for n in range(2))) == [{0: 1, 1: 1}, {1: 1, 2: 1}]


def test_other_scalars_become_plain_items_and_numbers():
    colour = enum.Enum("Colour", {"RED": "red"}, type=str).RED
    basket = {
        np.int8(1): Decimal("1.5"),
        np.str_("a"): Fraction(1, 2),
        3.0: np.float32(2),
        2**70: "4",
    }
    baskets = as_transactions([basket, [colour], np.array([1, 3])])
    assert baskets[0] == {1: 1.5, "a": 0.5, 3: 2, 2**70: 4}
    assert [(item, type(item)) for item in baskets.items] == [
        *((1, int), (3, int), (2**70, int), ("a", str), ("red", str))
    ]


def test_empty_values_and_baskets_are_left_out_but_keep_their_places():
    with pytest.warns(InputWarning) as caught:
        baskets = as_transactions([[], ["a", None, np.nan, ""], {"b": pd.NA}, None, ["b"]])
    assert (baskets.basket_ids, record_of(baskets).n_input_baskets) == ([1, 4], 5)
    assert [str(w.message).split(" with")[0] for w in caught] == [
        *("left out 4 lines", "left out 3 baskets")
    ]


@pytest.mark.parametrize(
    ("basket", "message"),
    [
        ("tea", "is the string 'tea'"),
        (7, "is 7"),
        ([1, True], r"True \(bool\) cannot be an item"),
        ([1.5], "cannot be an item"),
        ([("tea", 2)], "cannot be an item"),
        ([["tea"]], "cannot be an item"),
        ({"tea": "lots"}, "item 'tea': 'lots' is not a number"),
        ({"tea": [1]}, "is not a number"),
        ({"tea": float("inf")}, "infinite"),
        ({"tea": 10**400}, "infinite"),
    ],
)
def test_a_faulty_basket_is_named(basket, message):
    with pytest.raises(InputError, match=f"^basket 1.*{message}"):
        as_transactions([["a"], basket])


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ("sales.csv", "huopm.read"),
        (Path("sales.csv"), "huopm.read"),
        ({"tea": 1}, "one mapping"),
        (None, "not NoneType"),
        (type("DataFrame", (), {"__module__": "pyspark.sql.dataframe"})(), "huopm.spark.mine"),
    ],
)
def test_other_things_are_pointed_elsewhere(given, advice):
    with pytest.raises(TypeError, match=advice):
        as_transactions(given)


def test_transactions_pass_as_they_are():
    baskets = as_transactions(BASKETS)
    assert record_of(as_transactions(baskets)) is record_of(baskets)
    with pytest.raises(ValueError, match="already hold"):
        as_transactions(baskets, {"tea": 1})


@pytest.mark.parametrize("make", [pd.Series, pl.Series, pa.array])
def test_a_column_of_lists_is_a_list_of_baskets(make):
    assert list(as_transactions(make([["a", "b"], ["b"]]))) == [{"a": 1, "b": 1}, {"b": 1}]


def test_an_array_of_text_holds_items():
    assert list(as_transactions(np.array([["a", "b"], ["b", "b"]]))) == [{"a": 1, "b": 1}, {"b": 2}]


@pytest.mark.parametrize("make", FRAMES)
def test_a_long_frame_is_recognised(make):
    baskets = as_transactions(make(LONG))
    assert (list(baskets), baskets.basket_ids) == (BASKETS, [5, 3])


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(LONG).astype("category"),
        pd.DataFrame(LONG).astype(object),
        pd.DataFrame(LONG).convert_dtypes(),
        pd.DataFrame(LONG).convert_dtypes(dtype_backend="pyarrow"),
        pd.DataFrame(LONG).set_index(["Order", "Item"]),
        pd.DataFrame(LONG | {"Price": ["2,00 €", 2, "0,5"], "Order": [5.0, 3.0, 5.0]}),
        pl.DataFrame(LONG, schema_overrides={"Item": pl.Categorical, "Order": pl.UInt8}),
        pl.DataFrame(LONG, schema_overrides={"Item": pl.Enum(["unsold", "jam", "tea"])}),
        pl.DataFrame(LONG | {"Item": [b"tea", b"tea ", b"jam"], "Price": ["$2", "2", ".5"]}),
    ],
)
def test_the_types_of_the_columns_do_not_matter(frame):
    baskets = as_transactions(frame)
    assert (list(baskets), repr(baskets.basket_ids)) == (BASKETS, "[5, 3]")


def test_a_pandas_frame_needs_no_pyarrow(monkeypatch):
    frame = pd.DataFrame(LONG, dtype=object)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert list(as_transactions(frame)) == BASKETS


def test_integer_items_stay_integers_even_beside_text_or_gaps():
    assert as_transactions(pd.DataFrame({"order": 1, "item": [7, "7"]})).items == (7, "7")
    with pytest.warns(InputWarning, match="first: row 1"):
        assert repr(as_transactions(pd.DataFrame({"order": 1, "item": [7, None]})).items) == "(7,)"


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_ids_of_several_columns_are_plain_values(make):
    days = [datetime.datetime(2024, 1, day) for day in (1, 2, 1)]
    frame = make({"who": [1, 1, 1], "day": days, "what": LONG["Item"]})
    baskets = Transactions.from_frame(frame, basket=["who", "day"], item="what")
    assert baskets.basket_ids == [(1, days[0]), (1, days[1])]
    assert b"pandas" not in pickle.dumps(baskets)


def test_columns_can_have_numbers_as_labels():
    frame = pd.DataFrame([[1, "a", 2]])
    assert Transactions.from_frame(frame, basket=0, item=1, value=2)[0] == {"a": 2}


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    ("items", "message"), [([1.5], "row 0, column 'item': 1.5"), ([[["a"]]], "holds lists")]
)
def test_a_column_that_cannot_hold_items_is_refused(make, items, message):
    with pytest.raises(InputError, match=message):
        as_transactions(make({"order": [1], "item": items}))


def test_a_later_change_to_the_frame_does_not_reach_the_baskets():
    frame = pd.DataFrame({"order": [1, 1], "item": ["a", "b"], "value": [1.0, 2.0]})
    baskets = as_transactions(frame)
    frame.loc[0, "value"] = 9
    assert baskets[0] == {"a": 1, "b": 2}


@pytest.mark.parametrize("make", FRAMES)
def test_a_wide_frame_is_recognised(make):
    baskets = as_transactions(make(WIDE))
    assert (list(baskets), baskets.items) == (BASKETS, ("jam", "tea"))


@pytest.mark.parametrize(
    "dtype", [bool, int, "boolean", pd.SparseDtype(bool, False), "Sparse[int]"]
)
def test_a_one_hot_frame_may_have_any_labels(dtype):
    labels = ["ticket", 7, ("size", "L"), 2.5]
    frame = pd.DataFrame([[1, 1, 0, 0], [1, 0, 1, 1]], ["x", "y"], labels).astype(dtype)
    baskets = as_transactions(frame)
    assert list(baskets) == [{"ticket": 1, 7: 1}, {"ticket": 1, "size L": 1, "2.5": 1}]
    assert baskets.basket_ids == ["x", "y"]


def test_a_pivot_table_is_a_matrix_whose_gaps_are_absent_items():
    baskets = as_transactions(pd.DataFrame(LONG).pivot_table("Qty", "Order", "Item"))
    assert (list(baskets), baskets.basket_ids) == ([{"tea": 2}, {"tea": 1, "jam": 3}], [3, 5])


@pytest.mark.parametrize(
    "columns",
    [
        {"a": [1, 1, 2], "b": [5, 7, 5], "c": [1, 2, 1]},
        {"a": [0, 0, 1, 1, 2], "b": [0, 1, 0, 2, 1]},
        {"who": ["x", "y"], "what": ["tea", "jam"]},
    ],
)
def test_an_unclear_frame_is_not_guessed_at(columns):
    with pytest.raises(InputError, match=r"from_frame.*from_matrix"):
        as_transactions(pd.DataFrame(columns))


@pytest.mark.parametrize(
    "make",
    [np.array, sparse.csr_matrix, sparse.csc_array, sparse.coo_array, sparse.dok_array],
)
def test_a_matrix_has_a_column_per_item(make):
    matrix = make(np.array([[2, 1.5, 0], [4, 0, 0]]))
    assert list(as_transactions(matrix)) == [{0: 2, 1: 1.5}, {0: 4}]
    assert list(Transactions.from_matrix(matrix, list(WIDE))) == BASKETS
    assert Transactions.from_matrix(matrix, ["tea", "jam", "x"], profits={"tea": 2, "jam": 0})[
        0
    ] == {
        "tea": 4,
        "jam": 0,
    }


def test_stored_zeros_and_repeats_of_a_sparse_matrix_are_settled_on_a_copy():
    matrix = sparse.csr_array((np.array([100, 0, 100], np.int8), [1, 0, 1], [0, 3]), shape=(1, 2))
    assert list(as_transactions(matrix)) == [{1: 200}]
    assert matrix.data.tolist() == [100, 0, 100]


def test_a_sparse_matrix_is_never_made_dense():
    rows = np.arange(20_000, dtype=np.int64)
    matrix = sparse.coo_array((np.ones(len(rows)), (rows, rows * 10**6)), shape=(len(rows), 10**12))
    frame = pd.DataFrame.sparse.from_spmatrix(
        sparse.coo_array((np.ones(len(rows)), (rows, rows % 1000)))
    )
    as_transactions(frame[:1])  # imports are not counted
    tracemalloc.start()
    shapes = as_transactions(matrix).shape, as_transactions(frame).shape
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert shapes == ((20_000, 20_000), (20_000, 1000))
    assert peak < 15e6


@pytest.mark.parametrize(
    ("matrix", "items", "message"),
    [
        (np.ones(3), None, "two dimensions"),
        (np.ones((1, 3)), ["a"], "3 columns"),
        (np.ones((1, 1), complex), None, "not complex128"),
        (np.array([[1, np.inf]]), None, "row 0, item 1: .*infinite"),
        ([[1, 2], [3]], None, "equal length"),
        (pd.DataFrame({"a": [1], "b": ["lots"]}), None, "row 0, column 'b': 'lots'"),
    ],
)
def test_a_faulty_matrix_is_refused(matrix, items, message):
    with pytest.raises(InputError, match=message):
        Transactions.from_matrix(matrix, items)
