import io

import pandas as pd
import polars as pl
import pytest
from support.reading import as_parquet, read_text, read_warned

from huopm import InputError, Transactions, read
from huopm.cli import main

LINES = "order,sku,qty / 1,7,1 / 1,8,2 / 2,7,1 / 2,9,1"
MENU = "category,code,name,price / Mains,7,Stew,8 / Drinks,8,Tea,1 / Mains,9,Pie,5"
SOLD = "order,sku,value / 1,7,8 / 1,8,2 / 2,7,8 / 2,9,5"


def table(text):
    return io.BytesIO(text.replace(" / ", "\n").encode())


@pytest.mark.parametrize(
    "opened",
    [
        lambda: table(MENU),
        lambda: table(MENU.replace(",", ";")),
        lambda: pd.read_csv(table(MENU)),
        lambda: pd.read_csv(table(MENU), index_col="code"),
        lambda: pl.read_csv(table(MENU)),
        lambda: io.BytesIO(as_parquet(pl.read_csv(table(MENU)))),
        lambda: table(pl.read_csv(table(MENU)).write_ndjson()),
    ],
    ids=["csv", "semicolons", "pandas", "index", "polars", "parquet", "jsonl"],
)
def test_a_product_table_gives_names_and_prices(opened):
    sales = read_text(LINES, products=opened())
    assert list(sales) == [{"7": 8, "8": 2}, {"7": 8, "9": 5}]
    assert dict(sales.names) == {"7": "Stew", "8": "Tea", "9": "Pie"}
    assert "key = code, name = name, unit price = price" in repr(sales)


def test_the_lines_own_money_wins():
    sales = read_text(SOLD.replace("1,7,8", "1,7,6"), products=table(MENU))
    assert sales[0] == {"7": 6, "8": 2}


def test_the_key_is_found_by_its_values():
    menu = "id,ref,name / 1,7,Stew / 2,8,Tea / 7,9,Pie"
    assert read_text(SOLD, products=table(menu)).names["7"] == "Stew"
    sales, warned = read_warned(SOLD, products=table(menu), product_key="id")
    assert sales.names["7"] == "Pie"
    assert "lacks 2 items" in warned


def test_a_table_of_other_things_is_refused():
    with pytest.raises(InputError, match=r"product table: none of its columns .* holds the items"):
        read_text(SOLD, products=table("store,town / a,Leeds"))


def test_leading_zeros_count_in_text():
    menu = "sku,name / 007,Bond / 7,Seven"
    sales = read_text("order,sku,value / 1,007,1 / 1,7,1", products=table(menu))
    assert dict(sales.names) == {"007": "Bond", "7": "Seven"}


def test_leading_zeros_do_not_count_beside_numbers():
    numbers = pl.DataFrame({"sku": [7, 8], "name": ["Stew", "Tea"]})
    assert read_text("order,sku,value / 1,007,1 / 1,008,1", products=numbers).names["007"] == "Stew"
    lines = pl.DataFrame({"order": [1, 1], "sku": [7, 8], "value": [1, 1]})
    sales = Transactions.from_frame(lines, products=table("sku,name / 007,Stew / 008,Tea"))
    assert dict(sales.names) == {7: "Stew", 8: "Tea"}


def test_a_code_listed_twice_must_agree_in_the_columns_used():
    menu = MENU + " / Soups,7,Stew,8"
    assert len(read_text(LINES, products=table(menu))) == 2
    with pytest.raises(InputError, match=r"listed twice with different cells in .category.: .7"):
        read_text(LINES, products=table(menu), level="category")


def test_a_price_is_needed_for_every_item():
    with pytest.raises(InputError, match="'6'"):
        read_text(LINES + " / 2,6,1", products=table(MENU))


def test_lines_that_fall_together_add_up():
    sales = read_text(LINES, products=table(MENU), level="category")
    assert list(sales) == [{"Mains": 8, "Drinks": 2}, {"Mains": 13}]
    assert not sales.names


def test_a_level_may_be_a_column_of_the_lines():
    text = "order,item,aisle,value / 1,tea,drinks,1 / 1,cola,drinks,2 / 2,jam,spreads,3"
    assert list(read_text(text, level="aisle")) == [{"drinks": 3}, {"spreads": 3}]


def test_returns_are_left_out_before_lines_fall_together():
    text = "order,item,aisle,value / 1,tea,drinks,5 / 1,cola,drinks,-2 / 2,jam,spreads,3"
    sales, warned = read_warned(text, level="aisle")
    assert sales[0] == {"drinks": 5}
    assert "line 3" in warned


def test_items_without_a_category_stay_with_one_warning():
    menu = "sku,category / 7,Mains / 8,"
    sales, warned = read_warned(SOLD, products=table(menu), level="category")
    assert list(sales) == [{"Mains": 8, "8": 2}, {"Mains": 8, "9": 5}]
    assert warned.startswith("2 items with no category")
    assert "\n" not in warned


def test_a_wrong_level_lists_those_that_could_serve():
    with pytest.raises(InputError, match=r"no column .aisle.*could serve.*'category'") as caught:
        read_text(LINES, products=table(MENU), level="aisle")
    assert "price" not in str(caught.value)


def test_spmf_items_take_a_level():
    sales = read(io.BytesIO(b"7 8 9:20:8 2 5\n"), products=table(MENU), level="category")
    assert list(sales) == [{"Mains": 13, "Drinks": 2}]
    assert sales.explain("Mains").occupancy == pytest.approx(13 / 20)


@pytest.mark.parametrize("command", ["info", "summarize"])
@pytest.mark.parametrize(("n_codes", "is_suggested"), [(400, True), (4, False)])
def test_a_level_is_suggested_where_items_are_rare(
    tmp_path, capsys, command, n_codes, is_suggested
):
    rows = [f"{n // 2},p{n % n_codes},c{n % 4},{1 + n % 7}" for n in range(800)]
    path = tmp_path / "sales.csv"
    path.write_text("\n".join(["order,sku,category,value", *rows]))
    assert main([command, str(path)]) == 0
    assert ("--level category" in "".join(capsys.readouterr())) == is_suggested
