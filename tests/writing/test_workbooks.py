"""Excel output, read back with another library."""

import sys

import openpyxl
import pytest
from support.mining import as_baskets, mine

import huopm
from huopm import LimitError
from huopm.cli import main

DEMO = str(huopm.__path__[0] + "/demo.csv")


def sheet_of(result, folder):
    result.write(folder / "out.xlsx")
    return openpyxl.load_workbook(folder / "out.xlsx").active


@pytest.fixture(scope="module")
def results():
    sales = huopm.read(DEMO, by="store")
    findings = huopm.summarize(sales)
    return {
        "patterns": mine(sales),
        "findings": findings,
        "comparison": huopm.compare(sales, findings),
    }


@pytest.mark.parametrize("kind", ["patterns", "findings", "comparison"])
def test_a_sheet_holds_the_figures_and_is_ready_to_read(results, kind, tmp_path):
    sheet, frame = sheet_of(results[kind], tmp_path), results[kind].to_polars()
    columns = {column[0].value: column[1:] for column in sheet.columns}
    for name in frame.columns[1:]:
        assert [cell.value for cell in columns[name]] == pytest.approx(frame[name].to_list())
    items = zip(
        *(cells for name, cells in columns.items() if name.startswith("item_")), strict=True
    )
    assert [[cell.value for cell in row if cell.value] for row in items] == frame["items"].to_list()
    assert (sheet.title, sheet.freeze_panes, sheet.auto_filter.ref) == (
        kind,
        "A2",
        sheet.dimensions,
    )
    assert {columns[name][0].number_format[-1] for name in ("support", "occupancy")} == {"%"}
    first = columns["item_1"]
    assert sheet.column_dimensions[first[0].column_letter].width > max(len(c.value) for c in first)


@pytest.mark.parametrize(
    "text",
    [
        "=1+1",
        "{=1+1}",
        "007",
        "1e3",
        "-2",
        "https://example.com/a",
        "<r>a</r>",
        "<r><t>&</r>",
        "a\nb",
        "茶",
    ],
)
def test_text_stays_text(text, tmp_path):
    sheet = sheet_of(mine(as_baskets([{text: 1}])), tmp_path)
    assert (sheet["E2"].value, sheet["E2"].data_type, sheet["E2"].hyperlink) == (text, "s", None)


def test_integers_keep_every_digit_and_control_characters_show(tmp_path):
    sheet = sheet_of(mine(as_baskets([{5012345678900: 1, 10**15 + 1: 1, "a\x1b": 1}])), tmp_path)
    assert [cell.value for cell in sheet[2][4:]] == [5012345678900, "1000000000000001", "a\\x1b"]
    assert sheet["E2"].number_format == "0"


def test_an_empty_result_has_its_header(tmp_path):
    sheet = sheet_of(mine([["a"]], 2), tmp_path)
    assert list(sheet.values) == [("length", "count", "support", "occupancy", "item_1")]


@pytest.mark.parametrize(
    ("baskets", "most_columns", "message"),
    [
        ([range(20), [20]], 16_384, "needs 1,048,577 rows, and a sheet holds 1,048,576"),
        ([range(3)], 6, "needs 7 columns, and a sheet holds 6"),
        ([["x" * 32_768]], 16_384, "longer than the 32,767 characters"),
    ],
)
def test_too_much_is_an_error_that_keeps_the_earlier_file(
    baskets, most_columns, message, tmp_path, monkeypatch
):
    monkeypatch.setattr("huopm._table.xlsx.MAX_COLUMNS", most_columns)
    (tmp_path / "out.xlsx").write_text("earlier")
    with pytest.raises(LimitError, match=message):
        mine(baskets, 1, 0).write(tmp_path / "out.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("command", ["mine", "summarize", "compare"])
def test_the_commands_write_workbooks_that_compare_reads_back(command, tmp_path, capsys):
    tables = []
    for path in (str(tmp_path / name) for name in ("out.xlsx", "out.jsonl")):
        assert main([command, DEMO, "--by", "store", "-o", path]) == 0
        assert main(["compare", DEMO, "--patterns", path]) == 0
        tables.append(capsys.readouterr().out)
    assert tables[0] == tables[1] != ""


def test_a_missing_library_is_named_before_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    assert main(["mine", "absent.csv", "-o", str(tmp_path / "out.xlsx")]) == 1
    assert '".[excel]"' in capsys.readouterr().err
