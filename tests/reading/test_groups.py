import io
import pickle
import warnings
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from support.reading import as_parquet, read_text, read_warned

from huopm import InputError, InputWarning, Transactions, read
from huopm._base.holder import record_of


def with_cells(cells, column="when", **options):
    rows = [f'{number},tea,1,"{cell}"' for number, cell in enumerate(cells)]
    text = "\n".join([f"order,item,value,{column}", *rows])
    return read(io.BytesIO(text.encode()), by=column, **options)


def order_of(sales):
    return list(record_of(sales).groups.compact().labels)


def test_without_by_there_are_no_groups():
    assert read_text("order,item,date / 1,tea,2025-01-02").groups is None


def test_a_basket_is_in_the_group_of_its_first_line():
    text = "order,item,value,store / 1,tea,1,N / 2,tea,1, / 1,jam,1,S / 3,jam,1,S"
    sales, warned = read_warned(text, by="store", basket="order")
    assert sales.groups == ["N", "(none)", "S"]
    assert "1 basket disagree in 'store' (first: line 4)" in warned


def test_a_label_on_the_first_line_only_is_no_disagreement():
    assert read_text("order,item,value,store / 1,tea,1,N / 1,jam,1,", by="store").groups == ["N"]


def test_baskets_left_out_take_their_labels_along():
    text = "order,item,value,store / 1,tea,0,N / 2,tea,1,S"
    assert read_warned(text, by="store")[0].groups == ["S"]


@pytest.mark.parametrize(
    ("period", "label"),
    [
        ("day", "2011-03-04"),
        ("week", "2011-W09"),
        ("month", "2011-03"),
        ("quarter", "2011-Q1"),
        ("year", "2011"),
        ("weekday", "Fri"),
        ("hour", "08"),
    ],
)
def test_periods(period, label):
    assert with_cells(["2011-03-04 08:26", ""], period=period).groups == [label, "(none)"]


def test_weeks_are_iso_weeks():
    days = ["2021-01-03", "2021-01-04", "2024-12-30"]
    assert with_cells(days, period="week").groups == ["2020-W53", "2021-W01", "2025-W01"]


@pytest.mark.parametrize(
    "cell",
    [
        "2025-12-31",
        "2025/12/31 20:26:00",
        "2025-12-31T23:59:59.123-08:00",
        "2025-12-31 00:10:00 +0530",
        "2025-12-31T20:26:00Z",
        "31/12/2025",
        "12/31/25 8:26 PM",
        "31.12.2025",
        "31-Dec-25",
        "31 December 2025",
        "Wed, Dec 31, 2025 8:26 pm",
        "31. Dezember 2025",
        "20251231",
        "46022",
        "46022.85",
    ],
)
def test_dates_as_people_save_them(cell):
    assert with_cells([cell], period="day").groups == ["2025-12-31"]


def test_hours_of_a_twelve_hour_clock():
    cells = ["12/31/25 12:05 AM", "12/31/25 12:05 PM", "12/31/25 8:26 PM"]
    assert with_cells(cells, period="hour").groups == ["00", "12", "20"]


def test_the_whole_column_settles_what_comes_first():
    early = ["01/02/2025"] * 5000
    assert with_cells([*early, "13/02/2025"], period="month").groups[0] == "2025-02"
    assert with_cells([*early, "02/13/2025"], period="month").groups[0] == "2025-01"


def test_dates_that_read_both_ways_need_a_format_only_where_it_matters():
    cells = ["01/02/2025", "03/02/2025"]
    with pytest.raises(InputError, match=r"line 2.*2025-02-01 or 2025-01-02.*--date-format"):
        with_cells(cells, period="month")
    assert with_cells(cells, period="year").groups == ["2025", "2025"]
    assert with_cells(cells, period="month", date_format="%m/%d/%Y").groups[1] == "2025-03"


def test_the_cell_that_does_not_fit_a_format_is_the_one_named():
    with pytest.raises(InputError, match=r"line 3.*'soon' does not fit"):
        with_cells(["2025-01-31", "soon"], period="month", date_format="%Y-%m-%d")


def test_one_file_settles_the_dates_of_another():
    head = "order;item;date\n"
    files = [f"{head}1;tea;01/02/2025".encode(), b"item,order,date\ntea,2,13/02/2025"]
    assert read(list(map(io.BytesIO, files)), period="month").groups == ["2025-02"] * 2


@pytest.mark.parametrize("cell", ["soon", "2025-02-30", "13/13/2025"])
def test_a_cell_that_is_no_date_is_named(cell):
    with pytest.raises(InputError, match=f"line 3.*{cell}"):
        with_cells(["2025-01-31", cell], period="month")


def test_hours_need_times():
    with pytest.raises(InputError, match="no time of day"):
        with_cells(["2025-01-31"], period="hour")


def test_a_period_alone_finds_the_date_of_the_sale():
    text = "order,item,ship date,order date / 1,tea,2025-02-01,2025-01-31"
    assert read_text(text, period="month").groups == ["2025-01"]
    with pytest.raises(InputError, match="cannot tell which column holds the date"):
        read_text("order,item / 1,tea", period="month")


def test_stored_times_keep_their_own_clock():
    late = datetime(2025, 12, 31, 23, 30, tzinfo=ZoneInfo("America/Los_Angeles"))
    columns = {"order": [1], "item": ["tea"], "at": [late]}
    polars = pl.DataFrame(columns).with_columns(pl.col("at").dt.convert_time_zone(late.tzinfo.key))
    for period, label in (("day", "2025-12-31"), ("hour", "23")):
        options = {"by": "at", "period": period}
        assert Transactions.from_frame(pd.DataFrame(columns), **options).groups == [label]
        assert Transactions.from_frame(polars, **options).groups == [label]
        assert read(io.BytesIO(as_parquet(polars)), **options).groups == [label]


def test_dates_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "d/m/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["order", "item", "date"])
        sheet.write_row(1, 0, [1, "tea", date(2025, 2, 1)])
    assert read(tmp_path / "a.xlsx", period="month").groups == ["2025-02"]


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        (["2", "9", "10", "(none)"], {}),
        (["Store 2", "Store 10"], {}),
        (["Monday", "Friday", "Sunday"], {}),
        (["Jan", "Apr", "Dec"], {}),
        (["31/12/2024", "15/01/2025"], {}),
    ],
)
def test_groups_have_their_natural_order(labels, options):
    assert order_of(with_cells(labels[::-1], **options)) == labels


def test_weeks_start_on_monday():
    assert order_of(with_cells(["2025-01-05", "2025-01-06"], period="weekday")) == ["Mon", "Sun"]


def test_groups_survive_slicing_and_pickling():
    sales = with_cells(["b", "a", "c"], "store")
    assert sales[1:].groups == ["a", "c"]
    assert sales[[True, False, True]].groups == ["b", "c"]
    opened = pickle.loads(pickle.dumps(sales[[2, 0]]))
    assert (opened.groups, order_of(opened)) == (["c", "b"], ["b", "c"])


def test_wrong_arguments():
    with pytest.raises(InputError, match=r"no column 'shop'.*'store'"):
        read_text("order,item,store / 1,tea,N", by="shop")
    with pytest.raises(InputError, match="one of day, week"):
        with_cells(["2025-01-01"], period="monthly")
    with pytest.raises(InputError, match="does not apply to the format spmf"):
        read_text("1 2:3:1 2", by="store", format="spmf")


@pytest.mark.parametrize("period", ["month", "hour"])
@pytest.mark.parametrize("date_format", [None, "%d/%m/%Y"])
def test_a_column_without_any_date_gives_no_group(period, date_format):
    text = io.BytesIO(b"order,date,item\n1,,tea\n")
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        assert read(text, by="date", period=period, date_format=date_format).groups == ["(none)"]
