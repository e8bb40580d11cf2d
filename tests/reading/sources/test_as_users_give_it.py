"""Frames, cells and workbooks in the shapes that other programs leave them in."""

import io
import uuid
from datetime import date

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

import huopm
from huopm import InputError, InputWarning

LINES = {"order_id": [1, 1, 2], "item": ["tea", "pie", "tea"], "price": [2.0, 3.0, 2.0]}
BASKETS = [{"tea": 2, "pie": 3}, {"tea": 2}]


@pytest.mark.parametrize(
    "kind",
    [
        pd.DataFrame,
        pl.DataFrame,
        pl.LazyFrame,
        pa.table,
        pa.record_batch,
        lambda columns: pa.table(columns).to_reader(),
    ],
)
def test_read_takes_what_from_frame_does(kind):
    assert list(huopm.read(kind(LINES))) == BASKETS
    assert list(huopm.Transactions.from_frame(kind(LINES))) == BASKETS


def test_a_series_of_paths_is_no_frame(tmp_path):
    pl.DataFrame(LINES).write_csv(path := tmp_path / "lines.csv")
    assert list(huopm.read(pd.Series([str(path)]))) == BASKETS
    assert list(huopm.read(pl.Series([str(path)]))) == BASKETS


def test_an_arrow_table_may_repeat_a_column():
    lines = pa.table(LINES).append_column("item", pa.array(LINES["item"]))
    assert list(huopm.read(lines)) == BASKETS


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
def test_uuids_are_ids(kind):
    if kind is pa.table and not hasattr(pa, "uuid"):
        pytest.skip("PyArrow has UUIDs from version 18")
    a, b, c = (uuid.UUID(int=2**127 + number) for number in range(3))
    columns = {"order_id": [a, a, b], "item": [b, c, b]}
    if kind is pa.table:
        columns = {n: pa.array([u.bytes for u in own], pa.uuid()) for n, own in columns.items()}
    assert list(huopm.read(kind(columns))) == [{str(b): 1, str(c): 1}, {str(b): 1}]


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_a_bit_marks_a_void_line(kind):
    with pytest.warns(InputWarning, match="1 line marked as void"):
        sales = huopm.read(kind(LINES | {"voided": [b"\x00", b"\x01", b"\x00"]}))
    assert list(sales) == [{"tea": 2}, {"tea": 2}]


@pytest.mark.parametrize("row", [0, 5, 3000])
@pytest.mark.parametrize(
    "cell", ["x" * 140_000, '"' + "x,\n" * 50_000 + '"'], ids=["bare", "quoted"]
)
def test_a_long_cell_is_read_in_any_row(row, cell):
    rows = [f"{n // 2},item {n % 2},{cell if n == row else 'fine'}\n" for n in range(3002)]
    assert len(huopm.read(io.BytesIO("".join(["order,item,note\n", *rows]).encode()))) == 1501


def test_a_quote_that_stays_open_is_still_refused():
    text = 'order,item\n1,"tea\n' + "2,pie\n" * 50_000
    with pytest.raises(InputError, match="line 2: a quote opens here"):
        huopm.read(io.BytesIO(text.encode()))


@pytest.mark.parametrize("epoch", [CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900])
@pytest.mark.parametrize("written", ["number", "formatted", "text", "digits"])
def test_a_workbooks_dates_count_from_its_own_first_day(tmp_path, epoch, written):
    day, book = date(2025, 3, 1), openpyxl.Workbook()
    book.epoch = epoch
    cells = {"number": to_excel(day, epoch), "formatted": day, "text": str(day), "digits": 20250301}
    for row in ("order", "item", "date"), (1, "tea", cells[written]), (1, "pie", cells[written]):
        book.active.append(row)
    book.save(tmp_path / "sales.xlsx")
    assert list(huopm.read(tmp_path / "sales.xlsx", period="day").groups) == ["2025-03-01"]


PRODUCTS = {"sku": [11, 12], "department": ["food"] * 2, "category": ["tea", "bags"]}


def test_a_bare_code_is_shown_with_its_finest_category():
    lines, products = pl.DataFrame({"order": [1, 1], "sku": [11, 12]}), pl.DataFrame(PRODUCTS)
    sales = huopm.read(lines, products=products)
    assert dict(sales.names) == {11: "11 (tea)", 12: "12 (bags)"}
    assert "  12 (bags)\n" in f"{sales.explain([12])!r}\n"
    assert "12 (bags)" in [trip.label for trip in huopm.trips(sales)]  # and so it is no charge
    assert not huopm.read(lines, products=products, name="").names
    assert not huopm.read(lines, products=products, level="category").names
    named = products.with_columns(name=pl.Series(["Assam", "Tote"]))
    assert huopm.read(lines, products=named).names[12] == "Tote"
