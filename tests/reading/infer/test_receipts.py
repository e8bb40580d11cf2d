"""Which lines form a basket, and which are no lines. Any warning that is not expected fails."""

import random

import pandas as pd
import pytest
from support.reading import asked, read_text, read_warned

from huopm import InputError, Transactions


def till_rolls(days=3, stores="AB", receipts=6):
    return [
        (number, f"2024-03-{day + 1:02} 09:{number % 50:02}", store, item)
        for day in range(days)
        for store in stores
        for number in range(1, receipts + 1)
        for item in ("tea", f"bun {number % 3}")
    ]


def text_of(rows, header="receipt,date,store,item"):
    return "\n".join((header, *(",".join(map(str, row)) for row in rows)))


@pytest.mark.parametrize("order", ["as sold", "by number", "shuffled"])
@pytest.mark.parametrize("receipts", [6, 900])
def test_numbers_that_start_again_are_joined_with_what_tells_them_apart(order, receipts):
    rows = till_rolls(receipts=receipts)
    if order != "as sold":
        random.Random(0).shuffle(rows) if order == "shuffled" else rows.sort()
    baskets = read_text(text_of(rows))
    assert (len(baskets), set(map(len, baskets))) == (6 * receipts, {2})
    assert "basket = receipt + date + store (the numbers start again" in repr(baskets)
    assert ("1", "2024-03-01", "A") in baskets.basket_ids


@pytest.mark.parametrize(
    ("rows", "header", "key"),
    [
        (till_rolls(stores="A"), "receipt,date,store,item", "receipt + date ("),
        (till_rolls(days=1), "receipt,date,Kasse,item", "receipt + Kasse ("),
        (till_rolls(), "receipt,kun,myymälä,item", "receipt + kun + myymälä ("),
    ],
)
def test_only_the_columns_needed_are_joined_whatever_their_names(rows, header, key):
    assert key in repr(read_text(text_of(rows, header)))


def test_a_frame_is_joined_alike_and_a_named_basket_never():
    frame = pd.DataFrame(till_rolls(), columns=["receipt", "date", "store", "item"])
    frame["date"] = pd.to_datetime(frame["date"])
    assert len(Transactions.from_frame(frame)) == 36
    assert len(Transactions.from_frame(frame, basket="receipt")) == 6


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("Ship Date", "2024-03-01", "2024-03-04"),
        ("date", "2024-03-01 09:00", "2024-03-01 09:01"),
        ("date", "2024-03-01 23:59", "2024-03-02 00:00"),
    ],
)
def test_an_order_shipped_twice_or_rung_up_slowly_stays_one(name, first, second):
    rows = [
        (order, when, item) for order in range(8) for when, item in ((first, "a"), (second, "b"))
    ]
    assert len(read_text(text_of(rows, f"order,{name},item"))) == 8


def test_unclear_evidence_is_asked_about():
    rows = [
        (order, f"2024-03-{order + late:02}", item)
        for order in range(1, 9)
        for late, item in enumerate("ab")
    ]
    assert "--basket-per date" in asked(text := text_of(rows, "order,date,item"))
    assert [len(read_text(text, basket_per=per)) for per in ("date", "")] == [16, 8]


def test_a_file_sorted_by_item_keeps_its_orders():
    rows = [
        (order, f"2024-03-{order // 3 + 1:02}", "A", item) for item in "abc" for order in range(30)
    ]
    assert len(read_text(text_of(rows))) == 30


@pytest.mark.parametrize("word", ["NaN", "NULL", "null", "NA", "None", "#N/A"])
def test_an_id_spelled_as_nothing_is_empty_but_such_an_item_is_not(word):
    baskets, messages = read_warned(f"order,item / {word},a / 7,b / 7,{word} / NAN7,b")
    assert list(baskets) == [{"b": 1, word: 1}, {"b": 1}]
    assert "1 line with an empty" in messages


@pytest.mark.parametrize(
    ("name", "no", "yes"),
    [
        ("Void?", "false", "TRUE"),
        ("is_cancelled", 0, 1),
        ("Storno", "", "ja"),
        ("Status", "paid", "Voided"),
        ("Cancelled at", "", "2024-03-01 10:00"),
    ],
)
def test_a_void_line_is_left_out(name, no, yes):
    text = f"order,item,{name} / 1,a,{no} / 1,b,{yes} / 2,a,{no}"
    baskets, messages = read_warned(text)
    assert baskets.items == ("a",)
    assert messages == f"left out 1 line marked as void or cancelled in {name!r} (first: line 3)"
    assert read_text(text, void="").items == ("a", "b")
    with pytest.raises(InputError, match="void"):
        read_text(text, strict=True)


def test_a_status_of_1_is_no_void_unless_the_column_is_named():
    text = "order,item,status / 1,a,0 / 1,b,1 / 2,a,0"
    assert read_text(text).items == ("a", "b")
    assert read_warned(text, void="status")[0].items == ("a",)


def test_a_status_on_the_first_line_only_holds_for_the_order():
    baskets, _ = read_warned("order,status,item / 1,paid,a / 1,,b / 2,voided,a / 2,,b")
    assert baskets.basket_ids == ["1"]


@pytest.mark.parametrize(
    "sums",
    [
        ("1,Total,3,,7", "2,Total,1,,2"),
        ("1,Sub-total:,,7,7 / 1,ORDER TOTAL,,7,7", "2,Sub-total:,,2,2"),
        ("1,Итого,3,,7", "Total for March,,4,,9"),
        ("1 Total,,3,,7", "2 Total,,1,,2"),
    ],
)
def test_subtotals_are_no_items(sums):
    text = f"order,item,qty,price,sales / 1,a,2,2,4 / 1,b,1,3,3 / {sums[0]} / 2,a,1,2,2 / {sums[1]}"
    baskets = read_text(text)
    assert list(baskets) == [{"a": 4, "b": 3}, {"a": 2}]
    assert "skipped the totals in line" in repr(baskets)


def test_a_product_called_total_stays_even_where_it_happens_to_add_up():
    text = "order,item,price / 1,milk,2 / 1,Total,2 / 2,rye,5 / 2,Total,2 / 3,Total,2"
    assert [basket["Total"] for basket in read_text(text)] == [2, 2, 2]
