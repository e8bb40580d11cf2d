"""A plain header stands unless the contents contradict it. Any unexpected warning fails."""

import random

import pytest
from support.reading import asked, read_text

from huopm import InputError, datasets, read
from huopm._base.advice import shell_option
from huopm.cli import main
from huopm.datasets import DEMO_FILE


def text_of(header, rows):
    return "\n".join((header, *(",".join(map(str, row)) for row in rows)))


def worth(sales):
    return sum(sum(basket.values()) for basket in sales)


@pytest.mark.parametrize("column", range(7))
def test_the_demo_sorted_by_any_column_keeps_its_baskets(column, tmp_path):
    header, *rows = DEMO_FILE.read_text("utf-8").splitlines()
    rows.sort(key=lambda row: row.split(",")[column])
    (tmp_path / "sorted").write_text("\n".join((header, *rows)), "utf-8")
    assert read(tmp_path / "sorted").shape == datasets.load_demo().shape


def shipped(header, place, per_order=lambda order: ""):
    rng = random.Random(1)
    rows = [
        (order, place(item, rng), f"item {item}", per_order(order))
        for order in range(1, 61)
        for item in rng.sample(range(20), 8)
    ]
    return text_of(header, sorted(rows, key=lambda row: row[1]))


@pytest.mark.parametrize("name", ["location", "site", "shelf"])
@pytest.mark.parametrize("place", [lambda item, _: item % 2, lambda _, rng: rng.choice("AB")])
def test_an_order_from_two_places_is_one(name, place):
    assert len(read_text(shipped(f"order,{name},item,note", place))) == 60


def test_an_order_from_two_stores_is_a_question_unless_its_customer_shows_that_it_is_one():
    def place(_, rng):
        return rng.choice("AB")

    assert "--basket-per store" in asked(text := shipped("order,store,item,note", place))
    assert len(read_text(text, basket_per="")) == 60
    assert len(read_text(shipped("order,store,item,customer", place, lambda n: n % 9))) == 60


def test_the_days_of_times_can_be_named():
    text = "no,at,item / 1,2025-01-01 09:00,a / 1,2025-01-01 09:01,b / 1,2025-01-02 09:00,a"
    assert read_text(text, basket="no", basket_per="at").basket_ids == [
        ("1", "2025-01-01"),
        ("1", "2025-01-02"),
    ]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Sales,Margin %,Profit", lambda q, p: (q * p, 0.25, q * p / 4)),
        ("Amount,Commission Rate,Commission", lambda q, p: (q * p, 0.5, q * p / 2)),
        ("Total,osuus,palkkio", lambda q, p: (q * p, 0.5, q * p / 2)),
        ("qty,price,cost,total cost", lambda q, p: (q, p, p - 1, q * (p - 1))),
        ("qty,rate,amount", lambda q, p: (q, 5 if p < 7 else 18, q * p)),
        ("pcs,rate,net amt", lambda q, p: (q, p + 2, q * p)),
        ("qty,price,Sales", lambda q, p: (q, p, 0)),
        ("qty,price,unit profit", lambda q, p: (q, p, 1)),
        ("qty,price,tax,total", lambda q, p: (q, p, p % 3, q * p + p % 3)),
    ],
)
def test_the_money_is_what_was_paid(header, cells):
    lines = [(1, "a", 2, 6), (1, "b", 3, 8), (2, "a", 4, 6), (2, "c", 2, 10), (3, "b", 1, 8)]
    rows = [(order, item, *cells(q, p)) for order, item, q, p in lines]
    assert worth(read_text(text_of(f"order,item,{header}", rows))) == 88


def test_a_profit_does_not_go_before_a_price():
    assert worth(read_text("order,item,price,profit / 1,a,9,2 / 1,b,4,1")) == 13


@pytest.mark.parametrize("name", ["price", "amount", "sales"])
def test_free_extras_make_no_order_total(name):
    rows = [row for n in range(5) for row in ((n, "soup", 4 + n), (n, "spoon", 0))]
    assert worth(read_text(text_of(f"order,item,{name}", rows))) == 30


def test_equal_lines_are_kept_as_they_are_and_doubted_when_they_are_many():
    def orders(n_orders):
        rows = [(n, item, 10 + n) for n in range(n_orders) for item in ("left", "right")]
        return text_of("order,item,revenue", rows)

    assert worth(read_text(orders(2))) == 42
    assert "--value revenue" in asked(orders(6))
    assert worth(read_text(orders(6), value="revenue")) == 150


@pytest.mark.parametrize(("extra", "is_doubted"), [("shipping", False), ("bin", True)])
def test_an_orders_total_must_be_reproduced_but_for_its_charges(extra, is_doubted):
    rows = [
        (n, item, 1, p, 3 * n, 7 + 3 * n) for n in range(1, 5) for item, p in (("a", 2), ("b", 5))
    ]
    text = text_of(f"order,item,qty,price,{extra},total", rows)
    assert "does not add up to it" in asked(text) if is_doubted else worth(read_text(text)) == 28


def test_a_deadline_voids_nothing_and_one_with_gaps_is_doubted():
    text = "order,item,cancel date / 1,a,2025-05-01 / 2,a,2025-05-02 / 3,a,2025-05-03"
    assert len(read_text(text)) == 3
    assert shell_option("--void", "cancel date") in asked(text + " / 4,a,")


FILLINGS = ["egg, cress", "cress, brie", "brie, egg", "egg", "brie"] * 3


def listed(header, cells):
    rows = [(n, f'"{name}"', *cells(name)) for n, name in enumerate(FILLINGS)]
    return text_of(f"order,{header}", rows)


def test_names_with_commas_stay_whole_beside_their_own_amounts():
    assert read_text(listed("product,qty,price", lambda name: (1, len(name)))).shape == (15, 5)
    assert read_text(listed("product,qty", lambda _: (1,))).shape == (15, 5)


@pytest.mark.parametrize("header", ["product,price", "product,total"])
def test_names_that_could_be_lists_are_asked_about(header):
    assert shell_option("--split", ",") in asked(text := listed(header, lambda name: (len(name),)))
    assert read_text(text, split=False).shape == (15, 5)


@pytest.mark.parametrize("header", ["products,note", "product,quantity"])
def test_a_plural_or_a_count_of_the_parts_proves_a_list(header):
    assert read_text(listed(header, lambda name: (name.count(",") + 1,))).shape == (15, 3)


def test_a_product_called_total_stays_among_units():
    assert read_text("order,item,qty / 1,Total,1 / 1,a,1 / 2,b,1 / 2,Total,1").shape == (2, 3)


def test_sums_that_do_not_add_up_are_a_question():
    text = "order,item,value / 1,a,2 / 1,b,3 / 1,Total,6 / 2,a,2 / 2,Total,3"
    assert "--totals Total" in asked(text)
    assert "Total" in read_text(text, totals="").items
    assert read_text(text, totals="Total").items == ("a", "b")


@pytest.mark.parametrize("other", ["cashier", "lane colour"])
def test_codes_that_look_like_positions_stay_if_they_set_the_price(other):
    rows = [(n, code, "XYZ"[(n + code) % 3], 3 * code) for n in range(9) for code in (1, 2, 3)]
    assert read_text(text_of(f"order,sku,{other},price", rows)).items == ("1", "2", "3")


def test_money_called_purchase_is_a_question_and_a_purchases_id_is_none():
    rows = [(n // 2, "ab"[n % 2], 100 + 7 * n) for n in range(8)]
    with pytest.raises(InputError, match="--basket customer --value purchase"):
        read_text(text_of("customer,item,purchase", rows))
    rows = [(n // 4, "ab"[n % 2], 100 + n // 2) for n in range(8)]
    assert len(read_text(text_of("customer,item,purchase", rows))) == 4


def test_a_dot_that_may_set_off_thousands_is_doubted():
    text = "order,item,price / 1,a,$800 / 1,b,$12.500"
    assert shell_option("--decimal", ",") in asked(text)
    assert worth(read_text(text, decimal=",")) == 13_300
    assert worth(read_text("order,item,price / 1,a,$2 / 1,b,$3.125")) == 5.125


@pytest.mark.parametrize(
    ("header", "options", "value"),
    [
        ("discount", {}, 2),
        ("discount", {"discount_type": "amount"}, 3.5),
        ("discount", {"discount_type": "percent"}, 3.98),
        ("discount amount", {}, 3.5),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_half_off_is_a_rate_unless_the_header_or_an_argument_says_otherwise(
    header, options, value, order
):
    rows = [("order", "item", "price", header), (1, "a", 4, "0.50"), (1, "b", 1, 0)]
    text = "\n".join(",".join(map(str, row[::order])) for row in rows)
    assert read_text(text, discount=header, **options)[0]["a"] == pytest.approx(value)


def test_a_total_settles_what_a_discount_is():
    text = "order,item,qty,price,off,total / 1,a,1,4,0.5,3.5 / 1,b,2,3,0.25,5.75"
    assert worth(read_text(text, discount="off")) == 9.25


@pytest.mark.parametrize("size", ["20x10x15", "20 x 10 x 15 cm", "20*10*15"])
def test_sizes_are_no_dates(size):
    with pytest.raises(InputError, match="cannot tell which column holds the date"):
        read_text(f"order,item,box / 1,a,{size}", period="month")


def test_excels_day_numbers_are_dates_only_under_such_a_header():
    assert read_text("order,item,date / 1,a,45000", period="month").groups == ["2023-03"]
    with pytest.raises(InputError, match="holds the date"):
        read_text("order,item,zip / 1,a,45000", period="month")


def test_a_named_column_must_exist_in_any_form_of_table():
    with pytest.raises(InputError, match="no column 'bogus'"):
        read_text("order,items / 1,a|b / 2,b|c / 3,a", item="bogus")


def test_the_header_of_lists_beside_unnamed_row_labels_is_found():
    assert read_text(',goods / 1,"a,b" / 2,"b,c" / 3,"c,a"').shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "options", "shape"),
    [
        ("1,a,b / 2,b / 3,a,c", {}, (3, 3)),
        ("1,a,b / 2,b / 3,a,c", {"basket": ""}, (3, 6)),
        ("1,2,3 / 2,3 / 3,1", {}, (3, 3)),
        ("# From May, June / # by hand /  / a b / # more / b #1", {}, (2, 3)),
    ],
)
def test_row_numbers_and_comments_are_no_items(text, options, shape):
    assert read_text(text, format="baskets", **options).shape == shape


def test_one_word_in_a_wide_table_is_named():
    with pytest.raises(InputError, match="line 3, column 'b': 'tbc'"):
        read_text("id,a,b,c / 1,1,0,1 / 2,0,tbc,1 / 3,1,1,0 / 4,0,1,1")


def test_an_ignored_column_has_no_role():
    assert worth(read_text("order,item,price,sales / 1,a,2,9", ignore="sales")) == 2


@pytest.mark.parametrize(
    ("command", "end"),
    [
        ("mine", "'N/A' looks like no product. To leave it out, add: --exclude N/A\n"),
        ("summarize", "Excluded as no products: 'N/A'. To keep them, give --keep-charges\n"),
    ],
)
def test_a_placeholder_is_pointed_out(tmp_path, capsys, command, end):
    (tmp_path / "sales").write_text("order,item\n1,tea\n1,N/A\n2,nonesuch")
    assert main([command, str(tmp_path / "sales")]) == 0
    assert capsys.readouterr().err.endswith(end)
