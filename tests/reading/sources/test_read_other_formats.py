import datetime
import io
import json
import sys
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter
from support.reading import notes_of

import huopm
from huopm import InputError, InputWarning

HEADER = ["Order ID", "SKU", "Qty", "Price"]


def read(data, **options):
    return huopm.read(io.BytesIO(data.encode() if isinstance(data, str) else data), **options)


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "d mmm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return buffer.getvalue()


def parquet(**columns):
    buffer = io.BytesIO()
    pl.DataFrame(columns).write_parquet(buffer)
    return buffer.getvalue()


def test_a_workbook_is_read_with_its_title_and_totals():
    rows = [
        [],
        ["Sales"],
        HEADER,
        [1001.0, 7, 2, 1.234],
        [],
        [1001, "007", 1, 1e-12],
        [2, "NA", 1, 3],
    ]
    baskets = read(workbook(Notes=[["Hello"]], Empty=[], Sales=[*rows, ["Total", None, 4]]))
    assert list(baskets) == [{"7": 2.468, "007": 1e-12}, {"NA": 3}]
    assert baskets.basket_ids == ["1001", "2"]
    assert notes_of(baskets)[0] == "sheet = Sales"


def test_a_workbook_may_mix_number_cells_and_text_cells():
    rows = [HEADER, [1, "a", 1, 1.234], [1, "b", 1, "2,50 €"], [1, "c", 1, "1.234"]]
    assert read(workbook(Sales=rows))[0] == {"a": 1.234, "b": 2.5, "c": 1234}


def test_a_text_cell_that_could_be_thousands_is_not_taken_for_a_number_cell():
    assert read(workbook(Sales=[HEADER, [1, "a", "1.200", "2,5"]]))[0] == {"a": 3000}
    with pytest.raises(InputError, match="--decimal"):
        read(workbook(Sales=[HEADER, [1, "a", "1.200", 2.5]]))


@pytest.mark.parametrize("cell", ["free", datetime.date(2024, 5, 1), True])
def test_a_faulty_cell_is_named_by_its_row_in_the_sheet(cell):
    with pytest.raises(InputError, match="row 5, column 'Price'"):
        read(workbook(Sales=[[], HEADER, [1, "a", 1, 2], [], [1, "b", 1, cell]]))


def test_among_several_sheets_of_sales_one_must_be_chosen():
    data = workbook(May=[HEADER, [1, "a", 1, 2]], June=[HEADER, [1, "b", 1, 2]])
    with pytest.raises(InputError, match=r"'May', 'June'.*--sheet"):
        read(data)
    assert [read(data, sheet=sheet).items for sheet in ("june", 2, "1")] == [("b",), ("b",), ("a",)]
    with pytest.raises(InputError, match="'July' is not one sheet"):
        read(data, sheet="July")


def test_a_workbook_without_lines_is_empty():
    assert read(workbook(Empty=[])).shape == read(workbook(Sales=[HEADER])).shape == (0, 0)


def test_a_workbook_without_the_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    with pytest.raises(ImportError, match="pip install fastexcel"):
        read(workbook(Sales=[HEADER]))


def test_parquet_keeps_its_types():
    data = parquet(
        price=[Decimal("1.50"), Decimal("2.00")], tags=[[1], []], sku=[7, 8], order=[2**62 + 1] * 2
    )
    baskets = read(data)
    assert list(baskets) == [{7: 1.5, 8: 2}]
    assert baskets.basket_ids == [2**62 + 1]


def test_binary_ids_in_parquet_become_text():
    baskets = read(parquet(order=[b"\xff\x00"], item=[b"tea"]))
    assert (baskets.basket_ids, baskets.items) == (["ff00"], ("tea",))


@pytest.mark.parametrize("name", ["^a$", "*"])
def test_a_column_name_is_never_a_pattern(name):
    record = {name: "2", "item": "tea", "order": "1"}
    files = [
        ",".join(record) + "\n" + ",".join(record.values()),
        json.dumps(record),
        parquet(**record),
        workbook(Sales=[list(record), list(record.values())]),
    ]
    assert [read(data, value=name)[0] for data in files] == [{"tea": 2}] * 4


def test_a_fault_in_parquet_is_named_by_row():
    with pytest.raises(InputError, match="row 2, column 'qty': inf"):
        read(parquet(order=[1, 1], item=["a", "b"], qty=[1.0, float("inf")]))


def test_json_lines_may_mix_numbers_and_text():
    records = [
        {"order": 10**20 + 1, "item": 7, "qty": 2, "price": 1.234},
        {"price": "$3.50", "qty": "1", "item": "crème", "order": 10**20 + 1, "extra": [1]},
        {"order": 10**20 + 2, "item": "007", "qty": 1, "price": 1e-7},
    ]
    baskets = read("\n\n".join(map(json.dumps, records)))
    assert list(baskets) == [{"7": 2.468, "crème": 3.5}, {"007": 1e-7}]
    assert baskets.basket_ids == [str(10**20 + 1), str(10**20 + 2)]


def test_lines_that_polars_refuses_read_as_an_array_does():
    rows = [{"order": 1, "item": 7.0, "qty": 2}, {"order": 1, "item": 8.0, "qty": float("nan")}]
    for text in json.dumps(rows), "\n".join(map(json.dumps, rows)):
        with pytest.warns(InputWarning, match="empty or NaN"):
            assert list(read(text)) == [{7: 2}]


@pytest.mark.parametrize("gap", ['"qty": null', '"qty": NaN', '"other": 1'])
def test_a_gap_in_json_lines_is_left_out(gap):
    text = f'{{"order": 1, "item": "a", "qty": 2}}\n\n{{"order": 1, "item": "b", {gap}}}\n'
    with pytest.warns(InputWarning, match="first: line 3"):
        assert list(read(text)) == [{"a": 2}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"order": 1, "item": "a"}\n' * 2000 + '{"order": 1, "it', "line 2001 is not one whole"),
        ('[{"order": 1, "item": "a"}, ["b"]]', "value 2 of the JSON array is no object"),
        ('{"order": 1, "item": {"name": "a"}}', "'item' holds"),
        ('{"order": 1, "item": "a"}\n' * 2000 + '{"order": 1, "item": ["a"]}', "holds lists"),
    ],
    ids=["cut short", "array", "nested", "late list"],
)
def test_other_json_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        'whole milk,"salt, coarse",7\n7\n7,7\n',
        'whole milk, "salt, coarse" , 7,\r\n\r\n7,,,\r\n7,7,,',
        "Groceries in May\n\nwhole milk;salt, coarse;7\n7\n7;7\n\n",
        "# Exported today\nwhole milk;salt, coarse;7\n7\n7;7\n",
        "whole milk;salt, coarse;7\n7\n7;7\n",
        "whole milk\tsalt, coarse\t7\n7\n7\t7\n",
        "Item(s);Item 1;Item 2;Item 3\n3;whole milk;salt, coarse;7\n1;7;;\n2;7;7;\n",
    ],
)
def test_a_row_can_be_a_basket(text):
    expected = [{"whole milk": 1, "salt, coarse": 1, "7": 1}, {"7": 1}, {"7": 2}]
    assert list(read(text, format="baskets")) == expected


def test_numbered_columns_are_a_header_but_numbered_items_are_not():
    assert list(read("0,1\ntea,jam\n", format="baskets")) == [{"tea": 1, "jam": 1}]
    assert len(read("0,1\n5,2\n", format="baskets")) == 2
    assert len(read("item1,item2\nitem2\n", format="baskets")) == 2


def test_baskets_quoted_as_a_whole_are_split():
    baskets = read('Products\n"tea,jam"\ntea\n', format="baskets")
    assert list(baskets) == [{"tea": 1, "jam": 1}, {"tea": 1}]


def test_rows_of_items_are_not_guessed_at():
    with pytest.raises(InputError, match="--input-format baskets"):
        read("milk,bread\ntea\njam,tea,milk\n")
