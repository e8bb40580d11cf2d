"""The law of the plan: any split of a table into whole baskets reads as the whole does."""

import pickle
import random

import polars as pl
import pytest
from support.examples import seeds
from support.reading import notes_of, read_warned

from huopm import HUOPMPlus, Transactions
from huopm._base.holder import holding
from huopm._reading.plan import layout_of
from huopm._reading.read import read_anything, read_frame

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = "tea", "jam", "rye bread", "fig", "milk", "oat cake"
STATES = ("1", "cancelled"), ("paid", "Voided"), ("1", "2", "canceled")


def shop(seed):
    """A till's lines, and what each basket was truly worth."""
    rng = random.Random(seed)
    *sold, void = rng.choice(STATES)
    sign, mark, code_of = rng.choice((1, -1)), rng.choice(".,"), rng.choice((int, "A{}".format))
    rows, truth = [], {}
    for order in range(1, 41):
        state = void if order % 7 == 0 else rng.choice(sold)
        for at in rng.sample(range(len(NAMES)), rng.randint(1, 4)):
            units, price = rng.choice((1, 1, 2, 3, -1)), (1250.0, 4.5, 3.0)[at % 3] + at // 3
            off = rng.choice((0, 0, 2))
            written = f"{price:,.2f}".removesuffix(".00")  # 1,250 reads both ways
            written = written if mark == "." else written.translate(str.maketrans(".,", ",."))
            code = None if order > 12 and rng.random() < 0.2 else code_of(100 + at)
            reversal = -1 if units < 0 else 1
            rows.append((order, code, NAMES[at], units, written, off * sign * reversal, state))
            if units > 0 and state != void:
                truth.setdefault(order, {})[str(code_of(100 + at))] = units * price - off
    columns = "order_id", "sku", "description", "qty", "unit_price", "discount", "status"
    if seed % 2:
        rng.shuffle(rows)
    return pl.DataFrame(rows, columns, orient="row", infer_schema_length=None), truth


def parts_of(frame, seed):
    rng = random.Random(seed)
    orders = rng.sample(range(1, 41), 40)
    while orders:
        size = rng.choice((1, 1, 2, 9))
        yield frame.filter(pl.col("order_id").is_in(orders[:size]))
        del orders[:size]


def by_id(reading):
    sales = holding(Transactions, reading.baskets)
    return {
        key: {str(item): value for item, value in basket.items()}
        for key, basket in zip(sales.basket_ids, sales, strict=True)
    }


@pytest.mark.parametrize("seed", seeds(12))
def test_any_split_reads_as_the_whole(seed):
    frame, truth = shop(seed)
    whole = read_frame(frame, {"discount": "discount", "discount_type": "amount"})
    assert by_id(whole) == truth
    together = {}
    for part in parts_of(frame, seed):
        together |= by_id(read_anything(part, None, layout_of(whole.plans[0])))
    assert together == truth


@pytest.mark.parametrize("seed", seeds(6))
def test_transform_of_a_part_gives_those_rows_of_the_whole(seed):
    frame = shop(seed)[0].drop("discount")
    model = pickle.loads(pickle.dumps(HUOPMPlus(1, 0, max_length=2).fit(frame)))

    def rows(lines):
        orders = lines["order_id"].unique(maintain_order=True)
        return dict(zip(orders, model.transform(lines).toarray().tolist(), strict=True))

    whole = rows(frame)
    assert sum(map(any, whole.values())) > 20
    for part in parts_of(frame, seed):
        assert rows(part).items() <= whole.items()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("off", "kind"), [(2, "amount"), (0.2, "rate")])
def test_a_refund_reverses_its_discount_and_changes_no_other(sign, off, kind):
    rows = f"1,tea,1,10,{sign * off}, / 2,tea,-1,10,{-sign * off}, / 3,tea,1,10,{-sign * off},void"
    head = "order,item,qty,price,discount,status / "
    sales, warned = read_warned(head + rows, discount="discount", discount_type=kind)
    assert (list(sales), "both signs" in warned) == ([{"tea": 8}], False)
    assert any("negative" in note and "worth 8" in note for note in notes_of(sales, "left out"))


def test_among_discounts_of_both_signs_a_negative_one_is_added_in_any_part():
    lines = {"order": [1, 2], "item": "tea", "qty": 1, "price": 10, "discount": [2, -3]}
    frame = pl.DataFrame(lines)
    whole = read_frame(frame, {"discount": "discount"})
    assert by_id(whole) == {1: {"tea": 8}, 2: {"tea": 13}}
    assert "both signs" in whole.baskets.noted("reading")[-1].text
    assert by_id(read_anything(frame[1:], None, layout_of(whole.plans[0]))) == {2: {"tea": 13}}


def test_in_a_named_status_without_words_a_1_is_a_mark():
    sales, _ = read_warned("order,item,status / 1,tea,0 / 2,jam,1", void="status")
    assert list(sales) == [{"tea": 1}]


def test_a_part_whose_dates_read_both_ways_keeps_the_order_of_the_whole():
    rows = [
        (receipt, f"{day:02}/03/2025 {9 + receipt}:{minute:02}", item, 2.5)
        for day in range(1, 21)
        for receipt in range(1, 6)
        for minute, item in enumerate(NAMES[receipt % 3 :][:3])
    ]
    frame = pl.DataFrame(rows, ("receipt", "date", "item", "price"), orient="row")
    whole = read_frame(frame, {"basket_per": "date"})
    part = by_id(read_anything(frame[15:45], None, layout_of(whole.plans[0])))
    assert len(part) == 10
    assert part.items() <= by_id(whole).items()
