"""A coupon comes off its basket, and no other negative line does."""

import polars as pl
import pytest
from support.reading import as_transactions, notes_of, read_text, read_warned

from huopm import Transactions
from huopm._base.holder import record_of

NAMES = [
    *("Coupon", "DISCOUNT", "Staff discount", "Coupon SAVE10", "Discount on jam", "Promo (10%)"),
    *("Multibuy saving", "10% off", "Voucher", "Treuerabatt", "Remise fidélité", "Descuento"),
]


@pytest.mark.parametrize("name", NAMES)
def test_it_comes_off_the_other_lines_by_their_value(name):
    sales = read_text(f"order,item,value / 1,tea,15 / 1,{name},-6 / 1,jam,5 / 2,tea,4", strict=True)
    assert list(sales) == [{"tea": 10.5, "jam": 3.5}, {"tea": 4}]
    assert notes_of(sales)[-1] == "took 1 coupon line off the bills"
    first, *_, last = record_of(sales).account
    assert (first.count, first.money, last.count, last.money) == (4, 18, 3, 18)


@pytest.mark.parametrize("cells", ["1,-6", "-1,6", ",-6", "2,-3"])
def test_the_sign_may_be_on_either_number(cells):
    text = f"order,item,qty,price / 1,tea,2,5 / 1,jam,1,10 / 1,Coupon,{cells}"
    assert list(read_text(text)) == [{"tea": 7, "jam": 7}]


def test_it_may_be_called_so_by_its_line_its_product_or_its_profit():
    text = "order,sku,description,value / 1,T,Tea,10 / 1,M,Coupon,-4 / 2,M,Misc,1 / 3,M,Misc,1"
    assert read_text(text)[0] == {"T": 6}
    menu = pl.DataFrame({"sku": ["T", "X9"], "name": ["Tea", "Loyalty discount"]})
    assert list(read_text("order,sku,value / 1,T,10 / 1,X9,-4", products=menu)) == [{"T": 6}]
    assert list(as_transactions([["T", "Coupon"]], {"T": 10, "Coupon": -4})) == [{"T": 6}]


@pytest.mark.parametrize(
    "line",
    [
        *("1,Mug,-1,4", "1,Coupon organiser,-1,4", "1,Promo mug,1,-4", "1,Compact disc,-1,4"),
        *("1,Gift voucher,1,-4", "1,Bottle return,1,-4", "2,Coupon,1,-4", ",Coupon,1,-4"),
    ],
)
def test_any_other_negative_line_is_left_out(line):
    sales, said = read_warned(f"order,item,qty,price / 1,tea,1,10 / {line}")
    assert (list(sales), said.startswith("left out 1 line")) == ([{"tea": 10}], True)


def test_a_void_coupon_and_a_void_line_play_no_part():
    text = "order,item,value,void / 1,tea,10,0 / 1,jam,10,1 / 1,Coupon,-4,0 / 1,Coupon,-3,1"
    assert list(read_warned(text)[0]) == [{"tea": 6}]


def test_it_comes_off_what_the_returns_leave():
    text = "order,item,qty,price / 1,tea,1,10 / 1,jam,1,10 / 1,Coupon,1,-6 / 1,tea,-1,10"
    assert list(read_text(text)) == [{"jam": 4}]


@pytest.mark.parametrize("off", ["0.3", "5"])
def test_a_basket_that_it_pays_in_full_is_worth_nothing(off):
    sales, said = read_warned(f"order,item,value / 1,a,0.1 / 1,b,0.2 / 1,Coupon,-{off} / 2,a,1")
    assert (list(sales), "1 basket worth 0" in said) == ([{"a": 1}], True)
    assert record_of(sales).account[0].money == pytest.approx(1.3 - float(off))


def test_a_basket_that_it_turns_into_a_loss_shows_one():
    lines = {"order": [1] * 3, "item": ["tea", "jam", "Coupon"], "value": [10, 10, -6]}
    sales = Transactions.from_frame(pl.DataFrame(lines | {"cost": [8, 8, None]}), cost="cost")
    why = sales.explain("tea")
    assert (why.occupancy, why.value, why.margin, why.bill_margin) == (0.5, 7, -1, -2)
