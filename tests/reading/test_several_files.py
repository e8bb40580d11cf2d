import io
import re

import polars as pl
import pytest
import xlsxwriter

from huopm import InputError, InputWarning, read
from huopm.cli import main

JAN = "order,item,value\n1,pen,2\n1,pad,3\n2,ink,4\n"
FEB = "order,item,value\n1,pen,5\n1,pad,6\n2,pen,7\n"
ALL = [{"pen": 2, "pad": 3}, {"ink": 4}, {"pen": 5, "pad": 6}, {"pen": 7}]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "01.csv").write_text(JAN)
    (tmp_path / "02.csv").write_text(FEB)
    return tmp_path


def frame_of(text):
    return pl.read_csv(io.StringIO(text))


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(text.splitlines()):
                sheet.write_row(number, 0, row.split(","))


def test_ids_that_start_again_stay_apart_and_that_is_said():
    sales = read(["01.csv", "02.csv"])
    assert list(sales) == ALL
    assert sales.basket_ids == [("01.csv", "1"), ("01.csv", "2"), ("02.csv", "1"), ("02.csv", "2")]
    assert "ids start again" in repr(sales)


def test_ids_that_go_on_are_kept_as_they_are(folder):
    (folder / "02.csv").write_text("order,item,value\n3,pen,5\n3,pad,6\n4,pen,7\n")
    sales = read(["01.csv", "02.csv"])
    assert (list(sales), sales.basket_ids) == (ALL, ["1", "2", "3", "4"])
    assert "start again" not in repr(sales)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: frame_of(FEB).write_parquet(path),
        lambda path: frame_of(FEB).write_ndjson(path),
        lambda path: frame_of(FEB).select("value", "item", "order").write_csv(path, separator=";"),
        lambda path: path.write_text(FEB, encoding="utf-16"),
        lambda path: path.write_text("February\n\n" + FEB.replace("\n", "\r\n").rstrip()),
        lambda path: path.write_text(FEB.replace("order,item,value", "Receipt,Product,Sales")),
        lambda path: workbook(path, Feb=FEB),
    ],
    ids=["parquet", "jsonl", "reordered", "utf-16", "title", "other names", "excel"],
)
def test_files_may_differ(folder, write):
    write(folder / "other")
    assert list(read(["01.csv", "other"])) == ALL


def test_parquet_files_alike(folder):
    frame_of(JAN).write_parquet("a.parquet")
    frame_of(FEB).write_parquet("b.parquet")
    assert list(read(["a.parquet", "b.parquet"])) == ALL


def test_an_item_stored_as_a_number_is_the_same_as_in_text(folder):
    frame_of("order,item,value\n1,7,2\n1,8,3\n").write_parquet("a.parquet")
    (folder / "b.csv").write_text("order,item,value\n2,7,2\n2,x,3\n")
    assert read(["a.parquet", "b.csv"]).shape == (2, 3)


def test_each_file_has_its_own_decimal_mark(folder):
    (folder / "a.csv").write_text("order;item;value\n1;pen;1.234\n1;pad;0.5\n")
    (folder / "b.csv").write_text("order;item;value\n2;pen;1.234\n2;pad;0,5\n")
    assert list(read(["a.csv", "b.csv"])) == [{"pen": 1.234, "pad": 0.5}, {"pen": 1234, "pad": 0.5}]


def test_a_column_that_only_one_file_fills(folder):
    (folder / "a.csv").write_text("order,sku,product,value\n1,A,pen,2\n1,B,pad,3\n2,A,pen,1\n")
    (folder / "b.csv").write_text("order,sku,product,value\n3,A,,2\n3,B,,3\n")
    sales = read(["a.csv", "b.csv"])
    assert (len(sales), dict(sales.names)) == (3, {"A": "pen", "B": "pad"})


def test_a_pattern_is_expanded_in_order():
    assert list(read("*.csv")) == ALL
    with pytest.raises(FileNotFoundError, match=r"\*\.tsv"):
        read("*.tsv")


def test_a_name_with_brackets_is_no_pattern(folder):
    (folder / "0[12].csv").write_text(JAN)
    assert list(read("0[12].csv")) == ALL[:2]


@pytest.mark.parametrize("again", ["01.csv", "./01.csv", "*.csv"])
def test_a_file_given_twice_is_an_error(again):
    with pytest.raises(InputError, match=r"01\.csv.* twice"):
        read(["01.csv", again])


def test_no_files_is_an_error():
    with pytest.raises(InputError, match="no file"):
        read([])


def test_errors_and_warnings_name_the_file_and_its_own_line(folder):
    (folder / "02.csv").write_text(FEB + "2,pad,lots\n")
    with pytest.raises(InputError, match=r"02\.csv.*line 5.*lots"):
        read("*.csv")
    (folder / "02.csv").write_text(FEB + "2,pad,-1\n")
    with pytest.warns(InputWarning, match=r"02\.csv, line 5"):
        read("*.csv")


@pytest.mark.parametrize("text", ["", "order,item,value\n"])
def test_an_empty_month_does_no_harm(folder, text):
    (folder / "03.csv").write_text(text)
    assert list(read("*.csv")) == ALL


def test_a_file_without_money_among_others_is_an_error(folder):
    (folder / "02.csv").write_text("order,item\n1,pen\n1,pad\n")
    with pytest.raises(InputError, match=r"no prices or values in .02\.csv"):
        read("*.csv")


def test_spmf_files(folder):
    (folder / "a.txt").write_text("1 2:9:3 4\n")
    (folder / "b.txt").write_text("2:5:5\n")
    sales = read("*.txt")
    assert list(sales) == [{1: 3, 2: 4}, {2: 5}]
    assert sales.explain([1, 2]).occupancy == pytest.approx(7 / 9)


@pytest.mark.parametrize("sheet", ["all", ["Jan", "Feb"], [1, 3]])
def test_sheets_are_read_together(sheet):
    workbook("year.xlsx", Jan=JAN, Notes="Prices rose in May", Feb=FEB)
    assert list(read("year.xlsx", sheet=sheet)) == ALL


def test_several_sheets_of_sales_are_not_guessed_at():
    workbook("year.xlsx", Jan=JAN, Feb=FEB)
    with pytest.raises(InputError, match="all"):
        read("year.xlsx")


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("info 01.csv 02.csv", "Baskets +4"),
        ("mine *.csv --min-count 2", r"100\.0% +2 +50\.0% +pad \+ pen"),
        ("explain 01.csv --file 02.csv pen pad", "count +2"),
        ("explain *.csv pen pad", "count +2"),
    ],
)
def test_commands_take_several_files(capsys, command, shown):
    assert main(command.split()) == 0
    assert re.search(shown, capsys.readouterr().out)


def test_no_input_is_overwritten(folder, capsys):
    assert main(["mine", "*.csv", "-o", "02.csv"]) != 0
    assert (folder / "02.csv").read_text() == FEB
