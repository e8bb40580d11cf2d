"""A table of orders, and sales that have no receipt id. Any unexpected warning fails."""

import io
import sqlite3

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from support.reading import asked, read_text, read_warned
from support.shops import zipped

from huopm import HUOPMPlus, InputError, Transactions, read
from huopm._base.holder import record_of
from huopm.cli import main

LINES = "order_id,item,price / 1,a,2 / 1,b,3 / 2,a,2 / 3,b,3"
ORDERS = (
    "customer,id,date,store,total / 2,3,2025-02-01,N,9 / 3,1,2025-01-31,S,9 / 1,2,2025-01-30,N,9"
)


def table(text):
    return io.BytesIO(text.replace(" / ", "\n").encode())


def cursor(text):
    pd.read_csv(table(text)).to_sql("rows", connection := sqlite3.connect(":memory:"), index=False)
    return connection.execute("select * from rows")


@pytest.mark.parametrize(
    "opened",
    [table, cursor, lambda text: pd.read_csv(table(text)), lambda text: pl.read_csv(table(text))],
)
def test_orders_give_groups_and_dates_and_no_money(opened):
    sales = read_text(LINES, orders=opened(ORDERS), by="store")
    assert (sales.groups, sales[0]) == (["S", "N", "N"], {"a": 2, "b": 3})
    assert str(record_of(sales).days[2]) == "2025-02-01"
    assert "table of orders: key = id, group = store, date = date" in repr(sales)
    assert read_text(LINES, orders=opened(ORDERS), period="month").groups[1:] == [
        "2025-01",
        "2025-02",
    ]


def test_the_lines_own_column_goes_first_and_the_key_can_be_named():
    lines = "order_id,item,store / 1,a,X / 2,a,Y"
    assert read_text(lines, orders=table(ORDERS), by="store").groups == ["X", "Y"]
    assert read_text(LINES, orders=table(ORDERS), by="store", order_key="customer").groups[0] == "N"


@pytest.mark.parametrize(("name", "options"), [("status", {}), ("dropped", {"void": "dropped"})])
def test_a_void_order_is_left_out(name, options):
    orders = table(f"order_id,{name} / 1,cancelled / 2,paid / 3,")
    sales, warned = read_warned(LINES, orders=orders, **options)
    assert (sales.basket_ids, "2 lines marked as void" in warned) == (["2", "3"], True)


def test_a_basket_that_the_orders_lack_has_empty_cells_and_one_warning():
    sales, warned = read_warned(LINES, orders=table("order_id,store / 2,N"), by="store")
    assert sales.groups == ["(none)", "N", "(none)"]
    assert warned.startswith("the table of orders lacks 2 baskets, such as '1', '3'")
    assert "\n" not in warned


def test_an_id_listed_twice_must_agree_in_the_columns_used():
    orders = "order_id,store,note / 1,N,x / 2,N,x / 3,S,x / 1,N,y"
    assert read_text(LINES, orders=table(orders), by="store").groups == ["N", "N", "S"]
    with pytest.raises(InputError, match=r"1 id in 'order_id' listed twice .* 'note': '1'"):
        read_text(LINES, orders=table(orders), by="note")


def test_an_id_of_several_columns_is_joined_by_them_all():
    lines, orders = "no,till,item / 1,A,a / 1,B,b", table("till,no,cashier / B,1,Bo / A,1,Al")
    assert read_text(lines, basket=["no", "till"], orders=orders, by="cashier").groups == [
        "Al",
        "Bo",
    ]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (LINES, {"by": "town"}, "table of orders: --by: .* no column 'town'"),
        (LINES, {"void": "gone"}, "no column 'gone'"),
        ("order_id,item / x,a", {}, "none of its columns .* holds the baskets"),
        ("1 2:3:1 2", {}, "no ids to be joined by"),
    ],
)
def test_orders_that_cannot_serve_are_refused(lines, options, message):
    with pytest.raises(InputError, match=message):
        read_text(lines, orders=table(ORDERS), **options)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {"lines.csv": LINES, "orders.csv": "order_id,store / 1,N / 2,S / 3,N"}
    with xlsxwriter.Workbook("book.xlsx") as book:
        for name, text in texts.items():
            (tmp_path / name).write_bytes(table(text).read())
            sheet = book.add_worksheet(name)
            for number, row in enumerate(text.split(" / ")):
                sheet.write_row(number, 0, row.split(","))
    (tmp_path / "both.zip").write_bytes(zipped({n: table(t).read() for n, t in texts.items()}))


@pytest.mark.parametrize(
    ("given", "advice", "mended"),
    [
        ("lines.csv orders.csv", "--orders orders.csv", "lines.csv --orders orders.csv"),
        ("book.xlsx --by store", "--orders book.xlsx", "book.xlsx --orders book.xlsx"),
        ("both.zip", "--orders", "both.zip --sheet lines --orders both.zip"),
    ],
)
def test_orders_that_come_with_the_lines_are_pointed_out(folder, capsys, given, advice, mended):
    assert main(["info", *given.split()]) == 1
    assert advice in capsys.readouterr().err
    assert main(["info", *mended.split(), "--by", "store"]) == 0
    assert "2: 'N', 'S'" in capsys.readouterr().out


def test_a_workbook_with_a_sheet_of_orders_is_still_read_and_says_so(folder):
    assert "sheet 'orders.csv' looks like a table of orders" in repr(read("book.xlsx"))


def test_a_cursor_is_a_table_wherever_a_frame_is():
    expected = list(read_text(LINES))
    assert list(read(cursor(LINES))) == list(Transactions.from_frame(cursor(LINES))) == expected
    assert HUOPMPlus(1, 1).fit(cursor(LINES)).patterns_[0].items == ("a", "b")
    assert read_text("order,item / 1,a", profits=cursor("item,profit / a,4"))[0] == {"a": 4}
    with pytest.raises(InputError, match="execute a SELECT"):
        read(sqlite3.connect(":memory:").cursor())


def test_a_database_file_shows_the_way_in(tmp_path):
    with sqlite3.connect(tmp_path / "shop") as connection:
        connection.execute("create table lines (item)")
    with pytest.raises(InputError, match=r"SQLite database.*huopm\.read\(sqlite3\.connect"):
        read(tmp_path / "shop")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            "customer,day,item / 7,2025-01-01,a / 7,2025-01-02,a / 7,2025-01-01,b",
            "a customer's day",
        ),
        (
            "time,item / 2025-01-01 09:00:07,a / 2025-01-01 09:00:07,b / 2025-01-01 09:00:09,a",
            "second",
        ),
        ("id,product,note / 1,a,x / 1,b,x / 2,a,x", "it groups the rows"),
    ],
)
def test_with_no_receipt_id_the_only_possible_basket_is_taken_and_said(text, reason):
    sales = read_text(text)
    assert (list(sales), reason in repr(sales)) == ([{"a": 1, "b": 1}, {"a": 1}], True)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("customer,item / 7,a / 7,b / 8,a", "--basket customer"),
        (
            "date,item / 2025-01-01 09:00,a / 2025-01-01 09:00,b / 2025-01-01 09:05,a",
            "--basket date",
        ),
        ("id,product / 1,a / 2,b / 1,a / 2,b", "holds the basket"),
        ("doc,customer,date,item" + " / 1,7,2025-01-01,a / 2,7,2025-01-01,b" * 2, "--basket doc"),
        ("web-order-id,item / x,a / x,b", "--basket web-order-id"),
        ("id,product / 1,a / 2,b / 3,a", "holds the basket"),
    ],
)
def test_where_the_basket_is_unclear_it_is_asked_for(text, advice):
    with pytest.raises(InputError, match=advice):
        read_text(text)


def test_of_two_columns_the_numbers_are_ids_unless_they_may_be_quantities():
    assert len(read_text("kuitti,tuote / 1,a / 1,b / 2,a / 2,c / 3,a / 3,b")) == 3
    with pytest.raises(InputError, match="holds the basket"):
        read_text("kpl,tuote / 1,a / 2,b / 1,c / 3,a / 1,b / 2,c")


def test_a_receipt_goes_before_a_customers_day_and_guests_are_doubted():
    text = "customer,date,item / guest,2025-01-01,a / guest,2025-01-01,b / 7,2025-01-01,b"
    assert "stand for many customers" in asked(text)
    assert len(read_text("order,customer,date,item / 1,7,2025-01-01,a / 2,7,2025-01-01,b")) == 2


def test_a_check_only_divides_an_order_and_the_finest_category_may_be_the_item():
    assert len(read_text("check id,order id,item / 1,1,a / 2,1,b / 3,2,a / 3,2,b")) == 2
    text = "order,department,category / 1,food,jam / 1,home,mug / 2,food,jam / 2,food,rye"
    assert read_text(text + " / 2,home,mug").items == ("jam", "mug", "rye")


def test_whoever_keeps_the_cancelled_orders_of_their_table_has_them_counted():
    orders = io.BytesIO(b"order,status\n1,paid\n2,cancelled\n")
    sales = read_text("order,item / 1,tea / 2,jam", orders=orders, keep={"status": "cancelled"})
    assert sales.items == ("jam",)
