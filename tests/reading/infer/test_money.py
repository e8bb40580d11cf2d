"""Which columns give the utility. Any warning that is not expected fails."""

import re
import sys

import pytest
from support.reading import asked, read_text, read_warned
from support.shells import words_of

from huopm import InputError
from huopm.cli import main

LINES = [
    (1, "tea", 2, 3.5),
    (1, "jam", 1, 4),
    (2, "tea", 3, 3.5),
    (2, "rye", 2, 1.25),
    (3, "jam", 4, 4),
]
MONEY = [{"tea": 7, "jam": 4}, {"tea": 10.5, "rye": 2.5}, {"jam": 16}]
UNITS = [{"tea": 2, "jam": 1}, {"tea": 3, "rye": 2}, {"jam": 4}]


def table(header, cells):
    rows = (",".join(map(str, (order, item, *cells(q, p)))) for order, item, q, p in LINES)
    return " / ".join((f"order,item,{header}", *rows))


def test_two_columns_that_multiply_to_a_third_need_no_names():
    assert list(read_text(table("yhteensä,hinta,määrä", lambda q, p: (q * p, p, q)))) == MONEY


@pytest.mark.parametrize(
    "header",
    ["kpl,price,yht", "qty,hinta,yht", "amount,price,total", "kpl,value,yht", "qty,hinta,price"],
)
def test_the_product_settles_what_names_leave_open(header):
    assert list(read_text(table(header, lambda q, p: (q, p, q * p)))) == MONEY


def test_a_product_of_weights_is_no_money():
    text = table("qty,unit weight,total weight", lambda q, p: (q, p, q * p))
    assert list(read_text(text)) == UNITS


def test_columns_that_do_not_multiply_are_named():
    assert "'hinta', 'yht', 'kpl' go unused" in asked(
        table("kpl,hinta,yht", lambda q, p: (q, p, q + p))
    )


def test_a_total_that_mostly_agrees_draws_both_flags():
    text = table("qty,price,Total", lambda q, p: (q, p, -q * p if q == 3 else q * p))
    assert re.search(
        "(?s)'Total' differs from 'qty' × 'price'.*--value Total.*--ignore Total", asked(text)
    )
    assert list(read_text(text, ignore="Total")) == MONEY
    assert list(read_text(text, quantity="qty", price="price")) == MONEY


@pytest.mark.parametrize("total", [lambda q, p: round(q * p + 0.004, 2), lambda q, p: q * p * 1.2])
def test_rounding_or_a_total_with_tax_draws_nothing(total):
    assert list(read_text(table("qty,price,Total", lambda q, p: (q, p, total(q, p))))) == MONEY


@pytest.mark.parametrize(
    "totals", [(11, "", 13, "", 16), ("", 11, "", 13, 16), (11, 11, 13, 13, 16)]
)
def test_the_total_of_an_order_is_no_line_value(totals):
    cells = iter(totals * 2)
    assert list(read_text(table("qty,price,Sales", lambda q, p: (q, p, next(cells))))) == MONEY
    baskets = read_text(table("qty,Total", lambda q, _: (q, next(cells))))
    assert (list(baskets), "Total is the order's total" in repr(baskets)) == (UNITS, True)


def test_items_of_one_price_are_no_order_total():
    text = "order,item,amount / 1,a,2 / 1,b,2 / 2,c,3 / 2,d,3 / 3,a,2 / 3,b,2"
    assert read_text(text)[1] == {"c": 3, "d": 3}


def test_a_price_that_is_the_lines_total_is_used_so():
    text = "order,item,qty,price / 1,a,1,2.5 / 2,a,2,5 / 3,a,4,10"
    assert (read_text(text)[2], "line total" in repr(read_text(text))) == ({"a": 10}, True)
    assert read_text(text, price="price")[2] == {"a": 40}


def test_one_such_line_is_asked_about_and_a_bulk_price_is_not():
    assert "--value price" in asked("order,item,qty,price / 1,a,1,2.5 / 2,a,2,5")
    assert read_text("order,item,qty,price / 1,a,1,5 / 2,a,2,4.5 / 3,a,4,4")[2] == {"a": 16}


def test_a_rate_is_a_price_unless_it_is_a_taxs():
    assert list(read_text(table("Qty,Rate", lambda q, p: (q, p)))) == MONEY
    assert list(read_warned(table("Qty,Rate", lambda q, _: (q, 0.2)))[0]) == UNITS


def test_units_of_measure_and_an_empty_value_give_way():
    assert list(read_text(table("units,price,qty,sales", lambda q, p: ("kg", p, q, "")))) == MONEY
    assert read_text(table("units,price", lambda _, p: ("kg", p)))[2] == {"jam": 4}


def test_ids_dates_and_flags_are_no_unused_numbers():
    text = table(
        "qty,CustomerID,zip,year,promo", lambda q, p: (q, 100 * q, 1000 + q, 2020 + q, q % 2)
    )
    assert list(read_text(text)) == UNITS


@pytest.mark.parametrize("name", ["hinta", "à la carte", 'it\'s "$(x)"', "-x"])
@pytest.mark.parametrize("known", ["qty", "price"])
def test_the_suggested_flag_can_be_pasted_and_mends_the_reading(
    name, known, tmp_path, capsys, monkeypatch
):
    quoted = '"' + name.replace('"', '""') + '"'
    text = table(f"qty,{quoted}" if known == "qty" else f"{quoted},price", lambda q, p: (q, p))
    (tmp_path / "sales").write_text(text.replace(" / ", "\n"), "utf-8")
    flags = re.search(r"give (--.*)", asked(text))[1]
    monkeypatch.setattr("huopm._base.advice._gives_flags", False)
    arguments = re.search(r"give (\w+=.*)", asked(text))[1]
    assert list(eval(f"read_text(text, {arguments})")) == MONEY
    assert main(["explain", str(tmp_path / "sales"), "tea", *words_of(flags)]) == 0
    assert ("17.50" in (printed := capsys.readouterr()).out, "warning" in printed.err) == (
        True,
        False,
    )


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("Discount", ("0.25", "0"), "a rate"),
        ("Rabatt", ("25%", ""), "a rate"),
        ("Discount %", ("25", "0"), "a rate"),
        ("Discounts", ("2", ""), "an amount"),
        ("Discounts", ("-$2.00", "$0.00"), "an amount"),
    ],
)
def test_a_discount_is_mentioned_and_can_be_applied(header, cells, kind):
    text = f"order,item,qty,price,{header} / 1,a,2,4,{cells[0]} / 1,b,1,3,{cells[1]}"
    assert f"the discounts in {header!r} may be still to come off" in asked(text)
    baskets = read_text(text, discount=header)
    assert (baskets[0], f"discount = {header} ({kind}" in repr(baskets)) == ({"a": 6, "b": 3}, True)


def test_discounts_at_the_edges():
    head = "order,item,qty,price,discount / 1,b,1,3,0 / "
    assert read_text(head + "1,a,1,1,0.00")[0] == {"a": 1, "b": 3}
    assert read_text(head + "1,a,3,1.1,3.3", discount="discount")[0] == {"a": 0, "b": 3}
    assert "negative" in read_warned(head + "1,a,1,1,2", discount="discount")[1]
    with pytest.raises(InputError, match=r"line 3.*120% is no rate"):
        read_text(head + "1,a,1,1,120%", discount="discount")


@pytest.mark.parametrize(
    ("rows", "advice"),
    [
        (
            "1,a,-1,2 / 1,b,-2,2",
            r"'qty' has no number above 0 on every line.*--quantity( ''|=\s)",
        ),
        ("1,a,1, / 1,b,2,", r"column 'price'.*--price( ''|=\s)"),
        ("1,a,1,0 / 1,b,2,0", r"column 'price'.*--price( ''|=\s)"),
        (",a,1,2 / NULL,b,2,2", "column 'order' is empty.*--basket"),
        ("1,,1,2 / 1,,2,3", "column 'item' is empty.*--item"),
    ],
)
def test_when_nothing_is_left_the_column_at_fault_is_named(rows, advice):
    baskets, messages = read_warned("order,item,qty,price / " + rows)
    assert len(baskets) == 0
    assert re.search(advice, messages)


def test_control_characters_in_a_header_stay_off_the_terminal():
    messages = asked(text := table("qty\x1b,x\x1b[2J", lambda q, p: (q, p)))
    baskets = read_text(text, price="")
    assert "\x1b" not in repr(baskets) + messages
    assert "qty\\x1b" in repr(baskets)
    spelled = '"x<U+001B>[2J"' if sys.platform == "win32" else "$'x\\x1b[2J'"
    assert f"--price {spelled}" in messages
