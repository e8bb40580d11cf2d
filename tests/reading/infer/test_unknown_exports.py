"""The general checks: each kind of export is right or asks, and its ordinary twin stays quiet."""

import io
import random

import pytest
from support.reading import asked, notes_of, offered_flags, read_text, read_warned, read_with_flags
from support.shops import as_csv

import huopm

PRICES = {"tea": 2.2, "jam": 3.45, "rye": 4.1, "fig": 1.3, "ham": 7.95, "pen": 0.85}


def sold(n_orders=24):
    """The order, its line's place, the item, the units and the price."""
    rng = random.Random(5)
    return [
        (order, place, item, rng.choice([1, 1, 1, 2, 3]), PRICES[item])
        for order in range(101, 101 + n_orders)
        for place, item in enumerate(rng.sample(sorted(PRICES), 1 + order % 4))
    ]


def export(header, cells, rows=None):
    """`cells` makes a line's row, or a list of rows, from the fields of `sold`."""
    made = (cells(*line) for line in rows or sold())
    table = [row for each in made for row in (each if isinstance(each, list) else [each])]
    return as_csv(dict(zip(header.split(","), zip(*table, strict=True), strict=True))).decode()


def truth(value=lambda order, place, item, units, price: units * price):
    baskets = {}
    for line in sold():
        baskets.setdefault(line[0], {})[line[2]] = value(*line)
    return [pytest.approx(basket, abs=0.006) for basket in baskets.values()]


def bill(order):
    return round(sum(units * price for own, _, _, units, price in sold() if own == order), 2)


@pytest.fixture
def follow(tmp_path):
    """Read with the first flags of the one question."""

    def read(text, naming):
        (path := tmp_path / "sales.csv").write_text(text, encoding="utf-8", newline="")
        question = asked(text)
        assert naming in question
        sales, _ = read_with_flags([path], offered_flags(question)[0])
        assert notes_of(sales, "doubt") == ()
        return list(sales)

    return read


@pytest.mark.parametrize(
    ("column", "usual", "other"),
    [
        ("Status", "Completed", "wc-failed"),
        ("Status", "Shipped", "Cancelled by customer"),
        ("Transaction Type", "Sale", "Sales Return"),
        ("Tipo", "Venta", "Devolución"),
        ("Action", "Sale", "Chargeback"),
        ("Status", "Completed", "Pending payment"),
        ("Status", "Completed", "Not completed"),
        ("Payment Status", "Paid", "Unauthorized"),
        ("Doc Type", "", "Credit Note"),
        ("is_test", "false", "true"),
        ("Is Test Order", "0", "1"),
        ("Training Mode", "N", "Y"),
    ],
)
def test_words_that_plainly_mean_no_sale_are_left_out(column, usual, other):
    text = export(
        f"order,item,qty,price,{column}",
        lambda o, _, i, q, p: [(o, i, q, p, usual)] + [(o + 500, i, q, p, other)] * (o % 5 == 0),
    )
    sales, said = read_warned(text)
    assert (list(sales), f"in {column!r}, worth" in said, "give" in said) == (truth(), True, False)
    assert len(read_text(text, void="")) > len(sales)
    assert len(read_text(text, keep={column: other})) == 4


@pytest.mark.parametrize(
    ("column", "usual", "other"),
    [
        ("Status", "Delivered", "Return requested"),
        ("Entry Type", "Sale", "Stock move"),
        ("Type", "Payment", "Refund"),
        ("Disputed", "No", "Yes"),
        ("Result", "good", "expired"),
        ("Transaction", "Sale", "Disputed"),
    ],
)
def test_other_words_draw_a_question_with_rows_and_money(column, usual, other, follow):
    text = export(
        f"order,item,qty,price,{column}",
        lambda o, _, i, q, p: [(o, i, q, p, usual)] + [(o + 500, i, 1, 2, other)] * (o % 5 == 0),
    )
    assert follow(text, "(at stake: 10 rows in 4 of 28 baskets, and 20.00 against") == truth()


@pytest.mark.parametrize(
    ("column", "events"),
    [
        ("event_type", "view view cart purchase"),
        ("event_name", "view_item add_to_cart add_shipping_info scroll purchase"),
        ("Event", "addtocart click purchase"),
        ("action", "add_to_cart begin_checkout purchase"),
    ],
)
def test_sales_may_be_few_in_a_log_of_events(column, events, follow):
    text = export(
        f"order,item,qty,price,{column}",
        lambda o, _, i, q, p: [(o, i, q, p, event) for event in events.split()],
    )
    assert follow(text, f"column {column!r} has ") == truth()


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("Order Type", lambda order, item: "Delivery" if order % 4 else "Table"),
        ("Order Type", lambda order, item: "Standard" if order % 4 else "Dine in"),
        ("Transaction Type", lambda order, item: "Sale" if order % 4 else "Online Sale"),
        ("Status", lambda order, item: "Discontinued" if item == "pen" else "Active"),
        ("Status", lambda order, item: ("Paid", "Ready for pickup", "Pending")[order % 3]),
        ("Order Status", lambda order, item: "Completed" if order % 4 else "In kitchen"),
        ("Invoice Type", lambda order, item: "Standard" if order % 4 else "Simplified"),
        ("Event name", lambda order, item: ("Open air", "Cup final", "Quiz night")[order % 3]),
        ("Room", lambda order, item: "Sea view" if order % 4 else "View"),
        ("Financial Status", lambda order, item: "paid" if order % 4 else "partially_refunded"),
        ("Status", lambda order, item: ("Sales Order", "Locked", "Sale Order/Done")[order % 3]),
        ("Status", lambda order, item: "Delivered" if order % 4 else "Sent"),
        ("Status", lambda order, item: "Completed" if order % 4 else "Hold"),
        ("Return Status", lambda order, item: "Not returned"),
        ("State", lambda order, item: ("New York", "Texas", "OK", "CA")[order % 4]),
        ("Type", lambda order, item: ("Invoice", "Transfer", "Card")[order % 3]),
        ("Type", lambda order, item: "Draft" if item < "j" else "Bottle"),
        ("Category", lambda order, item: "Header" if item < "j" else "Test"),
        ("Refund", lambda order, item: ("0", "1", "2.5")[order % 3]),
    ],
)
def test_ordinary_kinds_stay_quiet(column, cell):
    text = export(f"order,item,qty,price,{column}", lambda o, _, i, q, p: (o, i, q, p, cell(o, i)))
    assert list(read_text(text)) == truth()


def test_a_flag_that_follows_the_product_is_asked_about():
    text = export(
        "order,item,qty,price,Cancellation", lambda o, _, i, q, p: (o, i, q, p, i in "tea jam")
    )
    assert list(read_text(text, accept={"Cancellation": True})) == truth()
    assert offered_flags(asked(text))[0] == ["--drop", "Cancellation=True"]
    assert "tea" not in read_warned(text, void="Cancellation")[0].items


@pytest.mark.parametrize("name", ["{} (Voided)", "VOID - {}", "**Storno** {}", "{} [cancelled]"])
def test_a_name_may_mark_its_line(name):
    text = export(
        "order,item,value",
        lambda o, at, i, q, p: [(o, i, q * p)] + [(o, name.format(i), 0)] * (at == 2),
    )
    sales, said = read_warned(text)
    assert (list(sales), "marked as void or cancelled in 'item'" in said) == (truth(), True)


def test_a_product_may_have_such_a_word_in_its_name():
    assert len(read_text("order,item,value / 1,Void fill,2 / 1,Noise cancel (black),3").items) == 2
    text = "order,item,value / 1,Stamp (cancelled),2 / 1,Album,3"
    assert offered_flags(asked(text))[0] == ["--drop", "item=Stamp (cancelled)"]
    assert len(read_text(text, accept={"item": "Stamp (cancelled)"}).items) == 2


@pytest.mark.parametrize(
    "paid",
    [
        lambda order: [("Drawer", bill(order))],
        lambda order: [("Drawer", round(1.2 * bill(order), 2))],
        lambda order: [("Head", bill(order)), ("Drawer", bill(order))],
        lambda order: [("Cash", 5 * (bill(order) // 5 + 1))],
        lambda order: [("Cash", 0.5), ("Credit Card", round(bill(order) - 0.5, 2))],
    ],
    ids=["exact", "with tax", "twice", "with change", "split"],
)
def test_rows_that_repeat_the_bill_are_skipped(paid):
    text = export(
        "order,item,value",
        lambda o, at, i, q, p: [(o, i, q * p)] + [(o, *row) for row in paid(o) if not at],
    )
    assert list(read_text(text)) == truth()
    assert len(read_text(text, totals="").items) > len(PRICES)


def test_a_doubt_about_sums_in_a_few_orders_names_one_of_their_rows():
    usual = [f"{n},tea,2 / {n},jam,3" for n in range(100)]
    late = [f"{n},pie,{n} / {n},Card,1 / {n},Ref {n},{n + 5} / {n},fig,4" for n in range(100, 112)]
    assert "as in line 204." in asked(" / ".join(["order,item,value", *usual, *late]))


def test_goods_that_happen_to_add_up_stay():
    rows = [f"{n},sandwich,6 / {n},coffee,3.5 / {n},Card,2.5" for n in range(30)]
    assert len(read_text(" / ".join(["order,item,value", *rows])).items) == 3


@pytest.mark.parametrize("parents", [True, False])
def test_a_bundle_beside_its_parts_is_asked_about(parents, follow):
    name = "Sampler" if parents else "Lunch deal"

    def rows(order, place, item, units, price):
        head = [(order, name, bill(order), "")] * (order % 4 == 2 and not place)
        return [*head, (order, item, units * price, name * (order % 4 == 2 and parents))]

    assert follow(export("order,item,value,parent", rows), repr(name)) == truth()


def test_priced_extras_are_no_bundle():
    text = export("order,item,qty,price,parent", lambda o, at, i, q, p: (o, i, q, p, "x" * at))
    assert list(read_text(text)) == truth()


PLAIN = export("order,item,qty,price", lambda o, _, i, q, p: (o, i, q, p))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + "\r\nBy tender\r\nTaken,Notes,1,20\r\nTaken,EFT,1,30\r\n",
        PLAIN + "\r\nPrinted on 3 March 2025\r\n",
        PLAIN + f"Takings,All,1,{sum(map(bill, range(101, 125)))}\r\n",
        PLAIN.replace(
            "\r\n", "\r\nIts id,Its name,How many,Price of one\r\nRequired,,Yes,Yes\r\n", 1
        ),
    ],
    ids=["summary", "remark", "sum", "help"],
)
def test_rows_around_the_table_are_skipped(text):
    assert list(sales := read_text(text)) == truth()
    assert "skipped" in notes_of(sales)[-1]


def test_a_last_basket_may_have_a_word_for_its_id():
    assert read_text(PLAIN + "staff,tea,1,2\r\n").basket_ids[-1] == "staff"


def test_dashes_are_empty_cells():
    sales, said = read_warned("order,item,qty,price / 1,a,1,2 / 1,--,1,2 / --,a,1,2 / 1,b,--,-")
    assert (list(sales), said.split(" with")[0]) == ([{"a": 2}], "left out 3 lines")


def cut(order, place, item, units, price):
    return units * price * (0.8 if (order + place) % 3 == 0 else 1)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Price,Price Paid", lambda *line: (line[4], cut(*line) / line[3])),
        ("List Price,Total", lambda *line: (line[4], cut(*line))),
        ("Price,Net Amount", lambda *line: (line[4], cut(*line))),
        ("Umsatz brutto,Umsatz netto", lambda *line: (line[3] * line[4], cut(*line))),
        ("Price,Discount,Total", lambda *n: (n[4], n[4] - cut(*n) / n[3], cut(*n))),
        ("Price,Discount,Total", lambda *n: (n[4], 20 * (cut(*n) < n[3] * n[4]), cut(*n))),
    ],
)
def test_what_was_paid_goes_first(header, cells):
    text = export(
        f"order,item,qty,{header}", lambda *n: (n[0], *n[2:4], *(round(c, 3) for c in cells(*n)))
    )
    assert list(read_text(text, decimal=".")) == truth(cut)


def test_unused_numbers_are_named(follow):
    text = export("order,item,qty,price,took", lambda *n: (n[0], *n[2:], round(cut(*n), 2)))
    assert follow(text, "'took'") == truth(cut)
    assert follow(PLAIN.replace("qty", "No. bought"), "'No. bought'") == truth()


@pytest.mark.parametrize("factor", [1 / 1.2, 0.55])
def test_one_rate_of_tax_and_a_cost_draw_no_question(factor):
    text = export(
        "order,item,qty,price,x", lambda o, _, i, q, p: (o, i, q, p, round(p * factor, 2))
    )
    assert list(read_text(text)) == truth()


def off(order):
    return 0.5 * (order % 3)


def spread(order, place, item, units, price):
    return units * price * (1 - off(order) / bill(order))


@pytest.mark.parametrize("on_all_lines", [True, False])
def test_an_orders_discount_is_spread_if_its_total_shows_that(on_all_lines):
    def row(order, place, item, units, price):
        own = off(order), 4.9, round(bill(order) - off(order) + 4.9, 2)
        return order, item, units, price, *(own if on_all_lines or not place else [""] * 3)

    text = export("order,item,qty,price,Discount,Shipping,Order Total", row)
    assert list(read_text(text)) == list(read_text(text, discount="Discount")) == truth(spread)
    assert list(read_text(text, discount="")) == truth()
    teas = [{"tea": b.expected["tea"]} for b in truth(spread) if "tea" in b.expected]
    assert list(read_text(text, keep={"item": "tea"})) == list(map(pytest.approx, teas))
    assert offered_flags(asked(text, price="price"))[0][:2] == ["--discount", "Discount"]


def test_a_discount_that_was_taken_off_is_not_offered():
    def row(*line):
        return line[0], line[2], round(spread(*line), 4), off(line[0]), bill(line[0]) - off(line[0])

    text = export("order,item,Line Total,Discount,Order Total", row)
    assert list(read_text(text)) == truth(spread)
    assert "taken off already" in asked(text, discount="Discount")


def test_a_discount_for_each_unit():
    text = export("order,item,qty,price,Unit Discount", lambda *n: (n[0], *n[2:], 0.25 * n[1]))
    expected = truth(lambda order, place, item, units, price: units * (price - 0.25 * place))
    assert list(read_text(text, discount="Unit Discount")) == expected


def test_a_price_is_what_adds_up_to_the_orders_total():
    text = export(
        "order,item,qty,Cost of goods,Item Cost,Order Subtotal",
        lambda o, _, i, q, p: (o, i, q, p / 2, p, bill(o)),
    )
    assert list(read_text(text)) == truth()


@pytest.mark.parametrize("column", ["Währung", "x"])
def test_currencies_are_not_added_in_silence(column, follow):
    text = export(
        f"order,item,qty,price,{column}",
        lambda o, _, i, q, p: [(o, i, q, p, "EUR")] + [(o + 500, i, q, 160, "JPY")] * (o % 5 == 0),
    )
    assert follow(text, "the currencies 'EUR', 'JPY'") == truth()
    assert read_warned(text.replace("price", "Price (EUR)", 1))[1] == ""


def test_signs_of_several_currencies_are_named():
    assert "currencies '$', '€'" in asked("order,item,price / 1,a,€2 / 2,a,$3")
    assert len(read_text("order,item,price / 1,a,€2 / 2,a,3 EUR / 3,a,4")) == 3


def test_a_header_may_say_cents():
    text = "order,item,price_cents / 1,a,250"
    assert list(read_text(text)) == list(read_text(text, price="price_cents"))
    assert read_text(text)[0] == {"a": 2.5}
    assert read_text(text, cents=False)[0] == {"a": 250}


@pytest.mark.parametrize("header", ["Vch No.", "Tab", "Check", "shop-order-id", "POS Receipt No"])
def test_lesser_names_of_the_basket(header):
    assert list(read_text(PLAIN.replace("order", header, 1))) == truth()


def test_a_coupon_is_no_basket():
    text = export("Voucher,item", lambda o, _, i, q, p: (("SPRING", "VIP")[o % 2], i))
    with pytest.raises(huopm.InputError, match="cannot tell which column holds the basket"):
        read_text(text)


def test_a_few_words_are_no_basket():
    text = export("Order,Bill,item,qty,price", lambda o, _, i, q, p: ("ABC"[o % 3], o, i, q, p))
    assert list(read_text(text)) == truth()
    assert len(read_text(text, basket="Order")) == 3


def test_a_date_and_a_time_are_the_basket():
    def text(minute, n_orders=24):
        def row(order, _, *rest):
            return "2025-03-01", "{}:{:02}".format(*divmod(minute(order), 60)), *rest

        return export("Date,Time,item,qty,price", row, sold(n_orders))

    assert list(read_text(text(lambda order: 7 * order))) == truth()
    assert "two customers" in asked(text(lambda order: 2 * order, 200))
    with pytest.raises(huopm.InputError, match="cannot tell") as error:
        read_text(text(lambda order: 60 * (order % 9)))
    assert "--basket Date" not in str(error.value)


def test_what_is_new_on_each_order_is_no_customer():
    def customers(header, cells):
        return read_text(export(f"order,item,{header}", lambda o, _, i, q, p: (o, i, *cells(o))))

    both = customers("Customer No,Customer Name", lambda order: (f"X{order}", f"N{order % 4}"))
    assert len(set(both.customers)) == 4
    assert customers("Customer Ref", lambda order: [f"PO{order}"]).customers is None
    assert len(set(customers("Customer ID", lambda order: [f"C{order}"]).customers)) == 24


@pytest.mark.parametrize(("closing", "is_asked"), [(22, False), (26, True)])
def test_checks_that_start_again_and_run_past_midnight(closing, is_asked):
    rows = [
        f"{check},2025-03-{day + hour // 24:02} {hour % 24:02}:20,{item}"
        for day in range(1, 8)
        for check in range(1, 7)
        for hour, item in ((closing - 8 + check, "tea"), (closing - 6 + check, "jam"))
    ]
    text = " / ".join(["Check No,Date,item", *rows])
    assert "run past midnight" in asked(text) if is_asked else len(read_text(text)) == 42


@pytest.mark.parametrize(
    "spell", ["{1} x {0}", "{0} (x{1})", "{1}× {0}", "{1} {0}", "{0} ({1})", "{0}: {1}"]
)
def test_a_list_may_give_units(spell):
    lists = {}
    for order, _, item, units, _ in sold():
        lists.setdefault(order, []).append(spell.format(item, units))
    text = as_csv({"order": [*lists], "items": [*map(", ".join, lists.values())]}).decode()
    assert list(read_text(text)) == truth(lambda order, place, item, units, price: units)
    assert len(read_warned(text, quantity="")[0].items) > len(PRICES)


def test_a_name_in_a_list_may_look_like_units():
    text = "order,items / 1,tea|4 x AA battery / 2,4 x AA battery|jam / 3,tea / 4,jam|tea"
    assert read_text(text, quantity="").items == ("4 x AA battery", "jam", "tea")
    text = "order,items / 1,9 pie|12 pie / 2,12 tart|9 pie / 3,9 tart / 4,12 pie|9 tart|12 tart"
    assert read_warned(text)[0].items == ("12 pie", "12 tart", "9 pie", "9 tart")


def test_a_list_with_a_negative_total_is_a_refund():
    sales, said = read_warned("order,items,total / 1,tea|jam,5 / 2,jam|tea,-5 / 3,tea,2")
    assert (len(sales), "marked as no sale in 'total'" in said) == (2, True)


def test_lines_under_unknown_headers_are_no_wide_table():
    text = export(
        "aa,bb,cc,dd,ee,ff,gg,hh,ii", lambda o, _, i, q, p: (f"K{o}", i, 0, 0, "", 0, q, p, q * p)
    )
    with pytest.raises(huopm.InputError, match="cannot tell"):
        read_text(text)
    assert list(read_text(text, basket="aa", item="bb")) == truth()


def test_one_unfinished_row_does_not_spoil_a_wide_table():
    rows = [f"Mon,{n},{n % 2},{n % 3},1,0" for n in range(2, 12)]
    assert len(read_text(" / ".join(["when,total,a,b,c,d", *rows, ",,,2,,"])).items) == 3


def test_the_finest_category_is_the_item_whatever_the_letter_case():
    def row(order, place, item, *_):
        return order, (str.upper, str.title)[place % 2]("food" if item < "k" else "rest"), item

    assert len(read_text(export("order,Category,Sub-Category", row)).items) == len(PRICES)


def test_a_header_with_no_rows_is_empty_whatever_its_ids():
    assert len(huopm.read(io.BytesIO(b"Order Id,Check Id,Item Id,SKU,Qty\n"))) == 0


def test_an_item_column_that_numbers_the_lines_gives_way_or_is_asked_about():
    def numbered(header):
        return export(header, lambda o, at, i, q, p: (o, at + 1, i, p), sold(100))

    assert sorted(read_text(numbered("order,line item,thing,price")).items) == sorted(PRICES)
    assert offered_flags(asked(numbered("order,item,thing,weight")))[0] == ["--item", "thing"]


def test_a_discount_that_leaves_nothing_is_named():
    text = export("order,item,qty,price,off", lambda o, _, i, q, p: (o, i, q, p, round(q * p, 2)))
    sales, said = read_warned(text, discount="off", discount_type="amount")
    assert (len(sales), "no basket is left after the discounts in 'off'" in said) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"keep": {"item": []}}, "--keep lists no cell for 'item'"),
        ({"cost": "qty", "margin": "price"}, "--cost or --margin, not both"),
        ({"cost": "price", "profits": {"tea": 1}}, "leave out --cost"),
        ({"date_format": "dd/mm"}, "takes the codes of strptime"),
        ({"product_key": "item"}, "--product-key needs --products"),
        ({"order_key": "order"}, "--order-key needs --orders"),
        ({"discount_type": "rate"}, "--discount-type needs --discount"),
    ],
)
def test_arguments_that_cannot_hold_are_named(arguments, message):
    with pytest.raises(huopm.InputError, match=message):
        read_text(PLAIN, **arguments)
