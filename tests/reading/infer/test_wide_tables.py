import io

import pandas as pd
import polars as pl
import pytest
from support.reading import as_parquet, as_transactions, read_text, read_warned

from huopm import InputError, Transactions, read

BASKETS = [{"tea": 1, "jam": 1}, {"jam": 1, "rye": 1}, {"tea": 1}]
ROWS = "1,1,0 / 0,1,1 / 1,0,0"
WITH_IDS = "11,1,1,0 / 12,0,1,1 / 13,1,0,0"


def frame_of(text, **options):
    return pd.read_csv(io.StringIO(text.replace(" / ", "\n")), **options)


@pytest.mark.parametrize(
    ("yes", "no"), [("1", "0"), ("True", "False"), ("1.0", ""), ("yes", "no"), ("1", "?")]
)
def test_one_hot_files_need_no_flag(yes, no):
    rows = ROWS.translate({ord("1"): yes, ord("0"): no})
    assert list(read_text(f"tea,jam,rye / {rows}")) == BASKETS


def test_quantities_and_profits():
    sales = read_text("tea,jam,rye / 2,,1 / ,3,", profits={"tea": 5, "jam": 1, "rye": 2})
    assert list(sales) == [{"tea": 10, "rye": 2}, {"jam": 3}]


@pytest.mark.parametrize("name", ["order_id", "", "Unnamed: 0", "TransactionID", "InvoiceNo"])
def test_an_id_column_is_no_item(name):
    text = f"{name},tea,jam,rye / {WITH_IDS}"
    frame = frame_of(text)
    parquet = io.BytesIO(as_parquet(pl.from_pandas(frame)))
    for sales in (read_text(text), as_transactions(frame), read(parquet)):
        assert list(sales) == BASKETS
        assert list(map(int, sales.basket_ids)) == [11, 12, 13]


def test_an_item_called_like_an_id_stays_an_item():
    assert read_text(f"ticket,jam,rye / {ROWS}").items == ("jam", "rye", "ticket")


def test_a_pivots_sums_are_left_out():
    lines = pd.DataFrame({"order": [5, 5, 6, 7], "item": ["tea", "jam", "jam", "rye"], "n": 2})
    pivot = lines.pivot_table("n", "order", "item", "sum", margins=True)
    expected = [{"tea": 2, "jam": 2}, {"jam": 2}, {"rye": 2}]
    assert list(as_transactions(pivot)) == expected
    assert list(read_text(pivot.to_csv())) == expected
    assert list(read_text(pivot.to_csv().replace("All", "Grand Total"))) == expected


def test_an_item_called_all_that_is_no_sum_stays():
    assert "All" in read_text(f"tea,jam,All / {ROWS}").items


def test_wide_tables_have_groups():
    text = "order,store,tea,jam / 1,N,1,0 / 2,S,1,1"
    assert read_text(text, by="store").groups == ["N", "S"]
    assert Transactions.from_frame(frame_of(text), by="store").groups == ["N", "S"]


def test_a_table_of_lines_in_numbers_is_not_wide():
    sales = read_text("order,item,quantity / 1,7,1 / 1,8,1 / 2,7,1")
    assert list(sales) == [{"7": 1, "8": 1}, {"7": 1}]


def test_a_full_table_of_numbers_must_be_called_a_matrix():
    text = "tea,jam / 2,3 / 4,5"
    with pytest.raises(InputError, match="matrix"):
        read_text(text)
    assert list(read_text(text, format="matrix")) == [{"tea": 2, "jam": 3}, {"tea": 4, "jam": 5}]


def test_a_bad_cell_is_named():
    with pytest.raises(InputError, match=r"line 3.*jam.*lots"):
        read_text("tea,jam / 1,0 / 0,lots", format="matrix")


def test_a_negative_cell_is_a_return():
    sales, warned = read_warned("tea,jam,rye / 1,-1,0 / 0,1,1")
    assert sales[0] == {"tea": 1}
    assert "line 2" in warned


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_a_frame_of_names_padded_with_nan(dtype):
    frame = frame_of("tea,jam / jam,rye / tea,", header=None).astype(dtype)
    assert list(as_transactions(frame)) == BASKETS


def test_a_frame_of_attributes_gets_advice_that_fits():
    frame = pd.DataFrame({"colour": ["red", "blue", "red"], "smell": ["sweet", "sweet", "foul"]})
    with pytest.raises(InputError, match="get_dummies"):
        as_transactions(frame.astype("category"))
