"""Archives, JSON documents, nested orders and systems' headers. Any unexpected warning fails."""

import gzip
import io
import json
import sys

import pandas as pd
import polars as pl
import pytest
from support.mining import run_python
from support.reading import as_parquet, as_transactions, read_text, read_warned
from support.shops import as_workbook, zipped

import huopm
from huopm import InputError

JAN, FEB = b"order,item\n1,a\n1,b\n", b"item,order\nc,1\n"


def read(data, **options):
    return huopm.read(io.BytesIO(data.encode() if isinstance(data, str) else data), **options)


@pytest.mark.parametrize(
    "content",
    [JAN, gzip.compress(JAN), as_workbook({"order": [1, 1], "item": ["a", "b"]})],
    ids=["csv", "gzip", "workbook"],
)
def test_an_archive_of_one_table_is_that_table(content):
    others = {"x/": b"", "__MACOSX/x/._sales": b"\0", ".DS_Store": b"\0", "README.txt": b"Hello"}
    assert list(read(zipped({"x/sales": content, **others}))) == [{"a": 1, "b": 1}]


def test_members_of_one_shape_are_several_files():
    sales = read(zipped({"10.csv": FEB, "9.csv": JAN}))
    assert sales.basket_ids == [("9.csv", "1"), ("10.csv", "1")]


def test_other_members_are_listed_and_can_be_chosen():
    data = zipped({"x/jan.csv": JAN, "x/may.csv": b"receipt,sku\n5,z"})
    with pytest.raises(InputError, match=r"different shapes: 'x/jan.csv', 'x/may.csv'.*--sheet"):
        read(data)
    chosen = [read(data, sheet=sheet).items for sheet in ("x/may.csv", "MAY", 2, "all")]
    assert chosen == [("z",)] * 3 + [("a", "b", "z")]
    with pytest.raises(InputError, match="'june' is not one file of the archive"):
        read(data, sheet="june")


def altered(data, offset, byte):
    return data[:offset] + bytes([byte]) + data[offset + 1 :]


ONE = zipped({"sales.csv": JAN * 50})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ONE[:-30], "damaged or cut short"),
        (altered(ONE, 45, 0xFF), r"sales\.csv: it is damaged"),
        (altered(ONE, ONE.index(b"PK\1\2") + 8, 1), "locked by a password"),
        (altered(ONE, ONE.index(b"PK\1\2") + 10, 99), "packed in an unusual way"),
        (zipped({"inner.zip": ONE}), "within an archive"),
        (zipped({}), "holds no table"),
        (zipped({"a.csv": b"order,item,qty\n1,a,lots"}), r"a\.csv: line 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_archive_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_what_would_not_fit_in_memory_is_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1 2 3 4\n" * 2**21) * 300)
    at = ONE.index(b"PK\1\2") + 24
    (tmp_path / "a.zip").write_bytes(ONE[:at] + (4 * 10**9).to_bytes(4, "little") + ONE[at + 4 :])
    script = """
import huopm
for name in "a.gz", "a.zip":
    try:
        huopm.read(name)
    except huopm.LimitError as error:
        print(error)
"""
    messages = run_python(script, tmp_path, gigabytes=1).splitlines()
    assert [message.partition(",")[0] for message in messages] == [
        "the file unpacks to more than 0.5 GB"
    ] * 2


ROWS = [{"order": 1, "item": "a", "price": 1.234}, {"order": 1, "item": "b", "price": "2,5"}]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "document",
    [ROWS, {"total": 2, "data": ROWS}, {"d": {"rows": ROWS}}, {"rows": ROWS, "links": [{"to": 1}]}],
)
def test_an_array_of_objects_is_a_table(document, indent):
    assert list(read(json.dumps(document, indent=indent))) == [{"a": 1.234, "b": 2.5}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "nested too deeply"),
        ('{"a":' * 100_000 + '1\n{"a": 1}', "not one whole JSON object|too deeply"),
        (json.dumps(ROWS, indent=1)[:-9], "cut short or damaged.*line"),
        (
            json.dumps({"may": ROWS, "june": ROWS}),
            "lists 'may', 'june'.*--item may.item",
        ),
        ('[{"order": 1, "item": "\\ud800"}]', "half a character"),
        ('[{"order": 1, "item": "a", "qty": "x"}]', "object 1, column 'qty'"),
        ("{}\n{}\n", "have no keys"),
    ],
    ids=range(7),
)
def test_faulty_json_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("text", ["[]", "{}", "[{}]", '{"orders": [], "count": 0}'])
def test_a_document_with_no_rows_is_an_empty_file(text):
    assert list(read(text)) == []
    assert list(huopm.read([io.BytesIO(text.encode()), io.BytesIO(JAN)])) == [{"a": 1, "b": 1}]


def test_a_lone_row_may_have_an_empty_array():
    assert list(read('{"x": 1, "y": 5, "tags": []}', basket="x", item="y")) == [{"5": 1}]


def test_a_document_on_one_line_may_be_longer_than_a_line_of_text(monkeypatch):
    monkeypatch.setattr("huopm._base.limits.MAX_TEXT_LINE_BYTES", 100)
    assert len(read(json.dumps(ROWS * 50))) == 1


def line(name, quantity, price):
    return {"id": 900 + quantity, "title": name, "quantity": quantity, "price": price}


ORDERS = [
    {
        "id": number,
        "order_number": 1,
        "total": total,
        "shop": {"city": city},
        "tax_lines": [{"title": "VAT", "price": 1.5}],
        "line_items": lines,
    }
    for number, total, city, lines in [
        (7, 11.0, "Ely", [line("tea", 2, 3.5), line("jam", 1, 4.0)]),
        (8, 10.5, "Rye", [line("tea", 3, 3.5)]),
    ]
]
NESTED = [{"tea": 7, "jam": 4}, {"tea": 10.5}]


@pytest.mark.parametrize(
    "data",
    [
        json.dumps({"orders": ORDERS}),
        "\n".join(map(json.dumps, ORDERS)),
        as_parquet(pl.DataFrame(ORDERS)),
    ],
    ids=["json", "jsonl", "parquet"],
)
def test_orders_with_their_lines_inside_are_flattened(data):
    sales = read(data, by="shop.city")
    assert (list(sales), list(map(int, sales.basket_ids))) == (NESTED, [7, 8])
    assert sales.groups == ["Ely", "Rye"]


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        pl.DataFrame,
        lambda o: pl.DataFrame(o).to_arrow(),
        lambda o: pl.DataFrame(o).to_pandas(),
    ],
)
def test_so_is_a_frame_also_after_a_fit(make):
    assert list(as_transactions(make(ORDERS))) == NESTED
    model = huopm.HUOPMPlus(1, 1).fit(make(ORDERS))
    assert model.transform(make(ORDERS[:1])).toarray().tolist() == [[1]]
    assert model.n_features_in_ == 6


def test_a_document_with_an_id_is_one_order_unless_it_holds_several():
    assert list(read(json.dumps(ORDERS[0], indent=1))) == NESTED[:1]
    assert list(read(json.dumps({"id": 7, "lines": ORDERS[0]["line_items"]}))) == NESTED[:1]
    assert list(read(json.dumps({"id": "export", "data": ORDERS}))) == NESTED
    assert read(json.dumps({"id": "export", "data": ROWS})).basket_ids == ["1"]


def test_orders_need_no_id_and_an_empty_one_is_reported():
    orders = [{"lines": [{"sku": "a"}, {"sku": "b"}]}, {"lines": []}, {"lines": [{"sku": "a"}]}]
    with pytest.warns(huopm.InputWarning, match="object 2"):
        assert list(read(json.dumps(orders))) == [{"a": 1, "b": 1}, {"a": 1}]


def test_lines_with_a_list_of_their_own_are_not_flattened():
    rows = [row | {"options": [{"name": "big"}, {"name": "hot"}]} for row in ROWS]
    assert read("\n".join(map(json.dumps, rows))).items == ("a", "b")


@pytest.mark.parametrize(
    "header",
    [
        "Fact[Order ID],Dim[Product],Fact[Qty],Fact[Price]",
        "orders.id,products.name,lines.qty,lines.price",
        "sale/order_id/name,sale/product_id/name,sale/quantity,sale/price_unit",
        "o.order_id,p.sku,l.quantity,l.unit_price",
        "N\ufffdmero de factura,Art?culo,Cantidad,Precio",
        "NÃºmero de factura,ArtÃ\xadculo,Cantidad,Precio",
    ],
)
def test_a_header_may_be_a_path_or_have_a_damaged_letter(header):
    assert list(read_text(f"{header} / 1,a,2,3 / 1,b,1,5")) == [{"a": 6, "b": 5}]


@pytest.mark.parametrize(
    "other",
    ["shipping.price", "Avg.Price", "Sales/Item", "customer.name", "list.price", "tax[price]"],
)
def test_a_path_is_no_rival_to_a_plain_header(other):
    assert list(read_text(f"order,item,qty,price [EUR],{other} / 1,a,1,3,1 / 1,b,1,5,1")) == [
        {"a": 3, "b": 5}
    ]


WIDE = "1,0,2,0 / 0,1,0,0 / 1,1,0,3"


@pytest.mark.parametrize(
    ("name", "cells"), [("remark", ["", "gift", ""]), ("total", [9, 2, 14]), ("when", ["Mon"] * 3)]
)
def test_a_wide_table_may_have_details(name, cells):
    rows = (f"{row},{cell}" for row, cell in zip(WIDE.split(" / "), cells, strict=True))
    sales = read_text(" / ".join((f"a,b,c,d,{name}", *rows)))
    assert (list(sales), f"no items: {name}" in repr(sales)) == (
        list(read_text("a,b,c,d / " + WIDE)),
        True,
    )


def test_lines_with_a_few_flags_are_not_wide():
    with pytest.raises(InputError, match="cannot tell"):
        read_warned("kuitti,tuote,x,y,z,w / A,tee,0,0,0,0 / A,hillo,1,0,0,1 / B,tee,0,0,0,0")


def test_ids_may_be_listed_with_spaces_under_a_plural():
    assert read_text("order,items / 1,7 8 / 2,8").items == ("7", "8")
    assert read_text("order,item / 1,7 8 / 2,8").items == ("7 8", "8")


def test_utilities_may_have_names_between_tabs():
    assert list(read("green tea\tjam:9:3\t5\njam:5:5\n")) == [
        {"green tea": 3, "jam": 5},
        {"jam": 5},
    ]
    with pytest.raises(InputError, match="line 2: the item '2x'"):
        read("1\t2:9:3\t5\n2x:5:5\n")
    with pytest.raises(InputError, match="line 2"):
        read("tea\tjam:9:3\t5\ntea\tjam:5:5\n")
