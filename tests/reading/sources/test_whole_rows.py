"""Every row is whole, wherever it stands, with the compiled splitter and without."""

import csv
import io
import json
import sys

import pandas as pd
import pytest
import xlsxwriter
from support.reading import notes_of

import huopm
from huopm import InputError
from huopm._base import limits

HEADER = "order,date,item,qty,price,tax,note"
ROWS = [
    f"{100 + n // 2},2025-01-{1 + n // 120:02},p{n % 7},{1 + n % 3},{2 + n % 7}.5,0.{1 + n % 7},"
    for n in range(3000)
]
PLACES = [1, 1234, 2990]


@pytest.fixture(params=["compiled", "in blocks, CR LF", "plain"])
def read(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setitem(sys.modules, "huopm._reading.sources.csv_cells", None)
    line_end = "\r\n" if "CR" in request.param else "\n"
    if "blocks" in request.param:
        monkeypatch.setattr(limits, "BLOCK_BYTES", 3000)

    def read(lines, end="\n", **options):
        text = ("\n".join(lines) + end).replace("\n", line_end)
        return huopm.read(io.BytesIO(text.encode()), **options)

    return read


@pytest.fixture(scope="module")
def clean():
    return list(huopm.read(io.BytesIO("\n".join([HEADER, *ROWS]).encode())))


def in_order(lines, order):
    return [",".join(line.split(",")[at] for at in order) for line in lines]


@pytest.mark.parametrize("at", PLACES)
@pytest.mark.parametrize("order", [(0, 1, 2, 3, 5, 4, 6), (6, 5, 4, 3, 2, 1, 0)])
def test_a_header_in_another_order_is_read_by_its_own_names(read, clean, at, order):
    sales = read([HEADER, *ROWS[:at], *in_order([HEADER, *ROWS[at:]], order)], period="day")
    assert (list(sales), sales.groups[-1]) == (clean, "2025-01-25")
    assert f"the header in line {at + 2} has another order, and is read by name" in notes_of(sales)


def test_a_third_header_may_go_back_to_the_first_order(read, clean):
    middle = in_order([HEADER, *ROWS[900:1000]], (0, 1, 2, 4, 3, 5, 6))
    assert list(read([HEADER, *ROWS[:900], *middle, HEADER, *ROWS[1000:]])) == clean


@pytest.mark.parametrize(
    "header", [HEADER.replace("price", "cost"), HEADER + ",status", "order,date,item,qty"]
)
def test_a_header_with_other_columns_is_an_error(read, header):
    with pytest.raises(InputError, match=r"line 1236 is a header with other columns.* own"):
        read([HEADER, *ROWS[:1234], header, *ROWS[1234:]])


def test_cells_that_are_called_as_columns_make_no_header(read):
    rows = [f"{order},item,note,order" for order in ("1", "A2")]
    assert list(read(["order,item,note,kind", *rows])) == [{"item": 1}] * 2


def test_a_sheet_with_a_header_in_another_order_is_an_error(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for at, line in enumerate([HEADER, *ROWS[:4], *in_order([HEADER], (0, 1, 2, 3, 5, 4, 6))]):
            sheet.write_row(at, 0, line.split(","))
    with pytest.raises(InputError, match="row 6 is a header with its columns in another order"):
        huopm.read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(("at", "gap"), [(0, 1), (1234, 400), (2990, 9)])
def test_stray_quotes_in_notes_swallow_no_rows(read, clean, at, gap):
    rows = ROWS.copy()
    rows[at] += '"rush'
    rows[at + gap] += 'cake 12"'
    sales = read([HEADER, *rows])
    assert list(sales) == clean
    assert f"the quote in line {at + 2} is text, as whole rows follow it" in notes_of(sales)


def test_stray_quotes_in_a_table_of_words(read):
    rows = ['ann,"tea', "ann,jam", "bob,rye", 'bob,pie"']
    assert list(read(["order,item", *rows])) == [{'"tea': 1, "jam": 1}, {"rye": 1, 'pie"': 1}]


def test_rows_between_quotes_that_have_no_plain_reading_are_an_error(read):
    rows = ROWS.copy()
    rows[1234] += '"rush'
    rows[1240] = 'soon"'
    with pytest.raises(InputError, match=r"line 1236: a quote .* rows down to line 1242. Remove"):
        read([HEADER, *rows])


@pytest.mark.parametrize(
    "note",
    [
        "ring twice\nthen wait",
        "Deliver to:\n12 High St, Flat 2, Soho, London, W1 4AB, UK, by noon",
        "a, b, c, d, e, f, g\nh, i, j, k, l, m, n\n\no, p, q, r, s, t, u",
        "sizes\n1,2,3\n4,5,6,7,8,9,10,11,12",
    ],
)
def test_a_real_note_may_have_line_breaks_and_separators(read, clean, note):
    rows = [f'{row}"{note}"' if at in PLACES else row for at, row in enumerate(ROWS)]
    assert list(read([HEADER, *rows])) == clean


def test_stray_quotes_among_rows_of_items_are_an_error(read):
    with pytest.raises(InputError, match="line 2: a quote opens here and takes in other rows"):
        read(["tea,jam", 'rye,"pie', 'tea,cake 12"'], format="baskets")


@pytest.mark.parametrize("size", [2, 5, 9, 17, 20, 22])
def test_a_file_that_ends_inside_a_row_is_an_error(read, size):
    with pytest.raises(InputError, match="line 3001: the file ends inside this row"):
        read([HEADER, *ROWS[:-1], ROWS[-1][:size]], end="")


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [row.rstrip(",") for row in ROWS],
        [row + "ok" if at % 5 != 4 else row.rstrip(",") for at, row in enumerate(ROWS)],
        [*ROWS, "Total,,,6000"],
        [*ROWS, "", "Printed on 3 March"],
    ],
    ids=["whole", "all short", "some short", "a total", "a footer"],
)
def test_a_last_line_needs_no_line_break(read, clean, rows):
    assert list(read([HEADER, *rows], end="")) == clean


@pytest.mark.parametrize("at", PLACES)
@pytest.mark.parametrize(
    ("written", "item"),
    [
        (r'"pipe 12\" long"', 'pipe 12" long'),
        (r'"ends 12\""', 'ends 12"'),
        (r'"a\",\"b"', 'a","b'),
        (r'"x\\\"y"', r"x\"y"),
        ('"two\nlines \\"q\\""', 'two\nlines "q"'),
    ],
)
def test_a_quote_may_be_escaped_as_spark_does(read, at, written, item):
    sales = read([HEADER, *ROWS[:at], f"9,2025-01-01,{written},1,2,0,a\\", *ROWS[at:]])
    assert sales[sales.basket_ids.index("9")] == {item: 2}


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("item", ["C:\\tea,\\", '{"a": "x\\"y"}', "a\\\\b", '12\\"', "\\n"])
def test_other_backslashes_are_text(read, item, quoting):
    rows = [["order", "item", "note"], [1, item, item], [2, item, ""]]
    csv.writer(text := io.StringIO(), quoting=quoting, lineterminator="\n").writerows(rows)
    assert list(read(text.getvalue().splitlines(), split=False)) == [{item: 1}] * 2


@pytest.mark.parametrize("n_rows", [3, 5000])
def test_a_databases_null_is_an_empty_cell(read, n_rows):
    rows = ["1,tea,2,\\N,\\N"] * n_rows + ["\\N,tea,2,\\N,A", "2,\\N,2,\\N,A", "2,jam,\\\\N,\\N,A"]
    with pytest.warns(huopm.InputWarning, match="left out"):
        sales = read(["order,item,price,cancelled_at,store", *rows], by="store")
    assert (list(sales), sales.groups) == ([{"tea": 2 * n_rows}], ["(none)"])


def orders(late, depth):
    """All but the last have one line of tea, and the last has `late` in the order or its line."""
    rows = [{"order_id": n, "lines": [{"item": "tea", "price": 2}]} for n in range(2500)]
    (rows[-1]["lines"][0] if depth == "line" else rows[-1]).update(late)
    return [row | row.pop("lines")[0] for row in rows] if depth == "flat" else rows


SAVED = {
    "JSON Lines": lambda rows: io.BytesIO("\n".join(map(json.dumps, rows)).encode()),
    "spaced": lambda rows: io.BytesIO(
        "\n".join(json.dumps(row, separators=(",", " : ")) for row in rows).encode()
    ),
    "JSON": lambda rows: io.BytesIO(json.dumps(rows).encode()),
    "pandas": pd.DataFrame,
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("depth", ["flat", "order", "line"])
def test_a_key_that_first_appears_late_is_a_column(saved, depth):
    with pytest.warns(huopm.InputWarning, match="left out 1"):
        assert len(huopm.read(SAVED[saved](orders({"status": "cancelled"}, depth)))) == 2499


def test_so_is_one_deep_down():
    late = {"a": {"b": {"c": {"d": {"e": {"f": {"g": "north"}}}}}}}
    sales = huopm.read(SAVED["JSON Lines"](orders(late, "order")), by="a.b.c.d.e.f.g")
    assert sales.groups[-2:] == ["(none)", "north"]
