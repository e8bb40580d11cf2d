"""Cells that only look like something else."""

import datetime
import io
import unicodedata
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from support.mining import run_python
from support.reading import as_transactions, read_text, read_warned

import huopm
from huopm import HUOPMPlus, InputError, Transactions

DECOMPOSED = unicodedata.normalize("NFD", "café")


def read(data, **options):
    return huopm.read(io.BytesIO(data), **options)


@pytest.mark.parametrize(
    ("cell", "number"),
    [(" $-   ", 0), ("- €", 0), ("$1,200", 1200), ("£12,000", 12_000), ("1.200 €", 1200)],
)
def test_money_as_accountants_write_it(cell, number):
    assert read_text(f"order;item;amount / 1;a;{cell} / 1;b;5")[0]["a"] == number


def test_other_evidence_goes_before_the_currency():
    assert read_text("order;item;amount / 1;a;$1,200 / 1;b;$2,5")[0]["a"] == 1.2
    assert read_text("order,item,amount / 1,a,$3.499")[0]["a"] == 3.499
    with pytest.raises(InputError, match="--decimal"):
        read_text("order;item;amount / 1;a;1,459 €")


def test_spellings_that_look_the_same_are_one_item_in_every_form():
    lists = [["café", "oat bar"], [DECOMPOSED, "oat\xa0bar"], [DECOMPOSED, "oat\u2009bar"]]
    text = " / ".join(f"{at},{item}" for at, items in enumerate(lists) for item in items)
    expected = [{"café": 1, "oat bar": 1}] * 3
    assert list(as_transactions(lists)) == list(read_text("order,item / " + text)) == expected
    assert as_transactions([["m²", "m2", "cafe", "café", "a  b", "a b"]]).shape == (1, 6)


def test_a_lone_spelling_stays_and_is_found_by_the_other():
    baskets = as_transactions([[DECOMPOSED]], {"café": 3})
    assert (baskets[0], baskets.explain("café").count) == ({DECOMPOSED: 3}, 1)
    assert HUOPMPlus(1, 0).fit([["café"]]).transform(baskets).sum() == 1


@pytest.mark.parametrize("n_before", [0, 1500])
def test_a_json_number_has_no_decimal_mark_to_guess(n_before):
    line = '{{"order": 1, "item": "{}", "qty": {}, "price": "2,5"}}\n'.format
    text = (
        line("x", '"1,5"') * n_before + line("a", "1.234") + line("b", '"1.000"' if n_before else 2)
    )
    basket = read_text(text)[0]
    assert (basket["a"], basket["b"]) == (1.234 * 2.5, 2500 if n_before else 5)


def workbook(fill):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet("Sales")
        for row, cells in enumerate(
            [("order", "item", "price", "note"), (1, "a", 2), (1, "b", 3), (2, "a", 2)]
        ):
            sheet.write_row(row + 1, 2, cells)
        fill(book, sheet)
    return buffer.getvalue()


CLEAN = [{"a": 2, "b": 3}, {"a": 2}]


@pytest.mark.parametrize(
    "fill",
    [
        lambda _, sheet: (
            sheet.merge_range("C3:C4", ""),
            sheet.write("C3", 1),
            sheet.merge_range("C1:E1", "Sales"),
        ),
        lambda _, sheet: sheet.write_string("E4", " 3.00\xa0"),
        lambda _, sheet: sheet.write_formula("F3", "=1/0", None, "#DIV/0!"),
        lambda book, sheet: sheet.write_blank("XFD1048576", None, book.add_format({"bold": 1})),
    ],
    ids=["merged", "padded", "unused error", "far-off format"],
)
def test_a_workbook_as_people_keep_it(fill):
    assert list(read(workbook(fill))) == CLEAN


def test_an_empty_id_that_is_not_merged_stays_empty():
    with pytest.warns(huopm.InputWarning, match="first: row 4"):
        assert read(
            workbook(lambda book, sheet: sheet.write_blank("C4", None, book.add_format()))
        ).items == ("a",)


def test_a_hidden_sheet_is_read_only_by_name():
    def add_hidden(book, _):
        sheet = book.add_worksheet("Old")
        sheet.write_column(0, 0, ["order", 1])
        sheet.write_column(0, 1, ["item", "z"])
        sheet.hide()

    data = workbook(add_hidden)
    assert (list(read(data)), read(data, sheet="Old").items) == (CLEAN, ("z",))


@pytest.mark.parametrize(("cell", "error"), [("E4", "#DIV/0!"), ("E5", "#N/A"), ("D3", "#REF!")])
def test_an_error_cell_is_named(cell, error):
    with pytest.raises(InputError, match=f"cell {cell} holds the error '{error}'"):
        read(workbook(lambda _, sheet: sheet.write_formula(cell, "=1/0", None, error)))


@pytest.mark.parametrize("cell", ["XFD1048576", "Z1048576", "XFD9000"])
def test_a_stray_cell_is_refused_within_2_gb(tmp_path, cell):
    (tmp_path / "book").write_bytes(workbook(lambda _, sheet: sheet.write(cell, "x")))
    script = """
import os
os.environ["POLARS_MAX_THREADS"] = "2"
import huopm
try:
    huopm.read("book")
except huopm.InputError as error:
    print(error)
"""
    assert f"as far as {cell}," in run_python(script, tmp_path, gigabytes=2)


ODD_COLUMNS = {
    "at": pa.array([0, 0], pa.timestamp("us", "+05:30")),
    "far": pa.array([0, 0], pa.timestamp("us", "Mars/Olympus")),
    "huge": pa.array([Decimal(1)] * 2, pa.decimal256(50, 2)),
}


def odd_file(*names):
    odd = {name: ODD_COLUMNS[name] for name in names}
    table = pa.table({"order": [1, 1], "item": ["a", "b"], **odd, "price": [2, 3]})
    pq.write_table(table, buffer := io.BytesIO())
    return table, buffer.getvalue()


@pytest.mark.parametrize("name", ODD_COLUMNS)
def test_an_unused_column_of_an_odd_type_does_no_harm(capfd, name):
    table, data = odd_file(name)
    assert list(read(data)) == list(Transactions.from_frame(table)) == CLEAN[:1]
    assert capfd.readouterr().err == ""


def test_a_used_one_is_read_or_named_and_no_panic_shows(capfd):
    table, data = odd_file("at", "huge")
    # Polars 1 takes a fixed offset for UTC.
    local, utc = (
        datetime.datetime(1970, 1, 1, 5, 30),
        datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC),
    )
    assert read(data, basket="at").basket_ids in ([local], [utc])
    with pytest.raises(InputError, match="column 'huge' cannot be read"):
        read(data, price="huge")
    with pytest.raises(InputError, match="cannot be read"):
        Transactions.from_frame(table, price="huge")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("is_nested", [False, True])
@pytest.mark.parametrize(("zone", "hour"), [("+05:30", "05"), ("-03:30", "20"), ("Mars/X", "00")])
def test_times_in_a_zone_that_polars_lacks_are_those_of_the_clock(zone, hour, is_nested):
    times = pa.array([0], pa.timestamp("us", zone))
    at = pa.StructArray.from_arrays([times], ["time"]) if is_nested else times
    lines = {"lines": [[{"sku": "a"}]]} if is_nested else {"item": ["a"]}
    pq.write_table(pa.table({"order": [1], "at": at, **lines}), buffer := io.BytesIO())
    sales = read(buffer.getvalue(), date="at.time" if is_nested else "at", period="hour")
    assert sales.groups == [hour]


def test_the_two_half_past_ones_of_a_clock_change_are_two_baskets():
    times = pd.to_datetime(["2024-10-27 00:30", "2024-10-27 01:30"], utc=True).tz_convert(
        "Europe/London"
    )
    baskets = Transactions.from_frame(pd.DataFrame({"at": times, "item": "a"}), basket="at")
    assert [f"{time:%H:%M%z}" for time in baskets.basket_ids] == ["01:30+0100", "01:30+0000"]


MENU = pl.DataFrame(
    {"price": [2.5, 4.0], "kcal": [9, 8], "item_id": [7, 8], "label": ["tea", "jam"]}
)


@pytest.mark.parametrize("save", ["write_csv", "write_parquet", "write_ndjson", "write_excel"])
@pytest.mark.parametrize("sold", [("7", "8"), ("tea", "jam")])
def test_a_profit_table_has_any_format_and_any_columns(tmp_path, save, sold):
    getattr(MENU, save)(tmp_path / "menu.xlsx")
    for profits in tmp_path / "menu.xlsx", MENU:
        baskets = read_text("order,item / 1,{} / 1,{}".format(*sold), profits=profits)
        assert baskets[0] == dict(zip(sold, (2.5, 4), strict=True))


@pytest.mark.parametrize(
    "saved", ["profit,item\n2,7\n3,tea", "2;tea\n3;rye", "worth,thing\n2,tea\n3,rye"]
)
def test_the_profit_may_come_first(tmp_path, saved):
    (tmp_path / "profits").write_text(saved)
    assert read_text("order,item / 1,tea", profits=tmp_path / "profits")[0]["tea"] in (2, 3)


@pytest.mark.parametrize("first", ["tea,lots", "fig,2..5"])
def test_a_faulty_first_profit_is_no_header(tmp_path, first):
    (tmp_path / "profits").write_text(f"{first}\njam,4")
    with pytest.raises(InputError, match="profit table: line 1"):
        read_text("order,item / 1,tea", profits=tmp_path / "profits")


@pytest.mark.parametrize(
    "saved",
    [
        "# profits, May\ntea 2\n7up 3",
        "Export,1 May 2024\nsku,size,price\ntea,S,2\n7up,L,3",
        ",sku,profit\n0,tea,2\n1,7up,3",
        "2,tea\n3,7up",
    ],
)
def test_a_profit_file_with_or_without_a_header(tmp_path, saved):
    (tmp_path / "profits").write_text(saved)
    sales = read_text("order,item / 1,tea / 1,7up", profits=tmp_path / "profits")
    assert sales[0] == {"tea": 2, "7up": 3}


def test_the_authors_format_may_use_tabs():
    profits = {1: 10, 2: 1, 4: 5}
    assert list(read_text("2\t1\t3\t4\n1\t4\n", profits=profits)) == [{1: 20, 4: 15}, {4: 5}]
    assert list(read_text("1\t2\n2\t4\n", profits=profits)) == [{1: 10, 2: 1}, {2: 1, 4: 5}]


def test_rows_of_items_are_suggested_only_for_rows_of_items():
    with pytest.raises(InputError) as error:
        read_warned("kuitti,tuote,hinta / 1,tee,2 / 1,hillo,3")
    assert "--input-format" not in str(error.value)
