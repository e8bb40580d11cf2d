import io

import pandas as pd
import polars as pl
import pytest
from support.reading import as_parquet, as_transactions, asked, read_text, read_warned

from huopm import InputError, Transactions, read

LISTS = [["tea", "jam"], ["jam", "rye"], ["tea"], ["rye", "tea", "jam"]]
BASKETS = [dict.fromkeys(items, 1) for items in LISTS]


def table(cells, column="items"):
    return pl.DataFrame({"order": range(len(cells)), column: cells})


@pytest.mark.parametrize(
    "spell",
    [", ".join, "|".join, "; ".join, str, lambda items: str(items).replace("'", '"')],
    ids=["commas", "pipes", "semicolons", "python", "json"],
)
def test_lists_in_text(spell):
    frame = table(list(map(spell, LISTS)))
    assert list(read_text(frame.write_csv())) == BASKETS
    assert list(as_transactions(frame)) == BASKETS


def test_stored_lists():
    frame = table(LISTS)
    assert list(read(io.BytesIO(as_parquet(frame)))) == BASKETS
    assert list(read_text(frame.write_ndjson())) == BASKETS
    for held in (frame, frame.to_arrow(), frame.to_pandas(), pd.DataFrame({"items": LISTS})):
        assert list(as_transactions(held)) == BASKETS


def test_stored_lists_of_integers_stay_integers():
    assert as_transactions(table([[7, 8], [8]])).items == (7, 8)


def test_a_list_of_quantities_goes_with_its_items():
    frame = table([["tea", "jam"], ["jam"]]).with_columns(quantity=pl.Series([[2, 3], [4]]))
    assert list(as_transactions(frame)) == [{"tea": 2, "jam": 3}, {"jam": 4}]
    with pytest.raises(InputError, match="quantity"):
        as_transactions(frame.with_columns(quantity=pl.Series([[2], [4]])))


def test_an_orders_total_is_no_items_value():
    frame = table(list(map(", ".join, LISTS))).with_columns(total=pl.Series([5, 6, 2, 9]))
    assert list(read_warned(frame.write_csv())[0]) == BASKETS


def test_quoted_parts_stay_whole():
    cells = ["['salt, coarse', \"baker's rye\"]", "['tea']", "[]"]
    sales, _ = read_warned(table(cells).write_csv())
    assert sales.items == ("baker's rye", "salt, coarse", "tea")


def test_a_name_with_a_comma_in_a_table_of_lines_stays_whole():
    text = 'order,item / 1,"salt, coarse" / 1,"salt, fine" / 2,"salt, coarse" / 2,salt'
    assert read_text(text).items == ("salt", "salt, coarse", "salt, fine")


def test_names_whose_parts_keep_their_places_stay_whole():
    names = [f"{kind}, {size}" for kind in ("latte", "mocha") for size in ("small", "large")]
    assert len(read_text(table(names, "item").write_csv()).items) == 4


def test_split_forbids_and_forces():
    text = table(list(map(", ".join, LISTS))).write_csv()
    assert "tea, jam" in read_text(text, split=False).items
    text = table(["tea+jam", "rye+fig"]).write_csv()
    assert len(read_text(text).items) == 2
    assert len(read_text(text, split=True).items) == len(read_text(text, split="+").items) == 4


@pytest.mark.parametrize("spell", ["{}=5", "{}: 2"])
def test_parts_that_look_like_quantities_are_asked_about(spell):
    cells = ["|".join(map(spell.format, items)) for items in LISTS]
    assert "as if they held a quantity" in asked(table(cells).write_csv())


def test_listed_baskets_have_groups_and_levels():
    frame = table(LISTS).with_columns(store=pl.Series(["N", "S", "N", "S"]))
    menu = pl.DataFrame({"item": ["tea", "jam", "rye"], "kind": ["drink", "food", "food"]})
    sales = Transactions.from_frame(frame, by="store", products=menu, level="kind")
    assert (sales[3], sales.groups) == ({"drink": 1, "food": 2}, ["N", "S", "N", "S"])
