"""Lines are found wherever an API puts them, and an archive loses no member in silence."""

import gzip
import io
import json
import tarfile
import zipfile

import openpyxl
import polars as pl
import pytest
import xlsxwriter
from support.reading import as_parquet, asked, notes_of, offered_flags, read_text
from support.shops import zipped

from huopm import InputError, read

TRUTH = [{"tea": 3.0, "jam": 4.0}, {"tea": 1.5}]
LINES = (
    [{"sku": "tea", "quantity": 2, "price": 1.5}, {"sku": "jam", "quantity": 1, "price": 4.0}],
    [{"sku": "tea", "quantity": 1, "price": 1.5}],
)
ORDERS = [
    {"id": at, "taxes": [{"title": "VAT", "price": 9.0}], "line_items": lines}
    for at, lines in enumerate(LINES, 7)
]
ROWS = [{"order_id": at} | line for at, lines in enumerate(LINES, 7) for line in lines]
CSV = b"order,item\n1,tea\n"


def edges(records):
    return {"edges": [{"cursor": "c", "node": each} for each in records], "pageInfo": {"n": 1}}


def wrapped(wrap):
    return [{"id": order["id"], "lineItems": wrap(order["line_items"])} for order in ORDERS]


def one_a_line(records):
    return "\n".join(map(json.dumps, records))


BULK = [
    row
    for order in ORDERS
    for row in (
        {"id": order["id"], "name": "#1"},
        *(
            {"id": f"L{line['sku']}", **line, "__parentId": order["id"]}
            for line in order["line_items"]
        ),
    )
]
DOCUMENTS = {
    "pages a line": one_a_line({"orders": [order], "next": "x"} for order in ORDERS),
    "pages in an array": json.dumps([{"page": 1, "total": 2, "data": [each]} for each in ORDERS]),
    "pages of flat rows": one_a_line([{"results": ROWS[:1]}, {"results": ROWS[1:]}]),
    "an envelope with an id": json.dumps({"id": "job", "orders": ORDERS}),
    "edges": json.dumps({"data": {"orders": edges(wrapped(edges))}}),
    "nodes": json.dumps({"data": {"shop": {"orders": {"nodes": wrapped(lambda n: {"nodes": n})}}}}),
    "list objects": json.dumps({"data": wrapped(lambda lines: {"object": "list", "data": lines})}),
    "parents": one_a_line(BULK),
    "parents last": one_a_line(sorted(BULK, key=lambda row: "sku" not in row)),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_lines_are_found(name):
    sales = read_text(DOCUMENTS[name])
    assert (list(sales), sales.basket_ids) == (TRUTH, ["7", "8"])


def test_the_same_rule_serves_parquet():
    assert list(read(io.BytesIO(as_parquet(pl.DataFrame(wrapped(edges)))))) == TRUTH


def test_a_single_order():
    assert list(read_text(json.dumps({"order": ORDERS[0]}, indent=1))) == TRUTH[:1]


def test_the_customer_of_a_level_above_stays():
    people = [{"id": n, "customer_id": f"C{n}", "orders": [ORDERS[n]]} for n in (0, 1)]
    sales = read_text(json.dumps(people))
    assert (list(sales), sales.customers) == (TRUTH, ["C0", "C1"])


def test_a_lines_own_lists_are_not_the_lines():
    line = {"name": "tea", "quantity": 2, "price": 3, "modifiers": [{"name": "milk", "price": 1}]}
    assert list(read_text(json.dumps([{"id": 1, "items": [line]}]))) == [{"tea": 6}]


def test_one_of_two_arrays_can_be_named():
    text = json.dumps({"may": ROWS, "june": ROWS[:1]})
    assert list(read_text(text, item="may.sku")) == TRUTH


def test_a_product_table_comes_out_of_its_envelope(tmp_path):
    menu = [{"sku": "tea", "category": "hot", "variants": [{"sku": "x"}]}]
    (path := tmp_path / "menu.json").write_text(json.dumps({"data": {"products": menu}}))
    assert read(io.BytesIO(CSV), products=path, level="category").items == ("hot",)


def test_a_lines_discounts_are_added_up():
    first, second = LINES[0]
    lines = [first | {"discount_allocations": [{"amount": "0.5"}, {"amount": "0.25"}]}, second]
    text = json.dumps([{"id": 1, "total_price": 6.25, "total_discounts": 0.75, "lines": lines}])
    assert list(read_text(text)) == [{"tea": 2.25, "jam": 4}]


@pytest.mark.parametrize(
    ("field", "currency", "value"),
    [
        ("total_money", "USD", 4.5),
        ("total_money", "JPY", 450),
        ("total", "USD", None),
        ("total", "SEK", 450),
    ],
)
def test_money_objects_may_be_in_cents(field, currency, value):
    line = {"name": "tea", "quantity": 2, field: {"amount": 450, "currency": currency}}
    text = json.dumps({"orders": [{"id": "a", "line_items": [line]}]})
    if value:
        assert read_text(text)[0] == {"tea": value}
    else:
        assert offered_flags(asked(text)) == [["--cents"], ["--no-cents"]]
    assert (read_text(text, cents=True)[0], read_text(text, cents=False)[0]) == (
        {"tea": 4.5},
        {"tea": 450},
    )


def tarred(members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.type = len(content), tarfile.REGTYPE if content else tarfile.SYMTYPE
            archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred, lambda members: gzip.compress(tarred(members))])
def test_every_member_is_read_or_named(pack):
    members = {"d\\a.csv": CSV, "licence_sales.csv": CSV, "d\\README.txt": b"x", "void.csv": b""}
    sales = read(io.BytesIO(pack(members | {".old.csv": b"order,item\n1,jam\n"})))
    said = "; ".join(notes_of(sales))
    assert (len(sales), sales.items) == (2, ("tea",))
    assert all(repr(name) in said for name in ("d/README.txt", "void.csv", ".old.csv", "d/a.csv"))
    assert read(io.BytesIO(pack({"a.csv": CSV, ".b.csv": CSV[:-4] + b"jam"})), sheet=".b.csv")[
        0
    ] == {"jam": 1}


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_two_members_of_one_name_are_both_read():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", CSV)
        archive.writestr("a.csv", CSV)
    assert len(read(io.BytesIO(file.getvalue()))) == 2


def test_a_name_in_utf8_needs_no_mark():
    data = zipped({"mXXrz.csv": CSV, "b.csv": b"x,y\n"}).replace(b"XX", "ä".encode())
    assert read(io.BytesIO(data), sheet="märz").items == ("tea",)


def test_other_packings_get_a_remedy():
    data = bytearray(zipped({"a.csv": CSV}))
    data[8] = data[data.index(b"PK\x01\x02") + 10] = 9
    with pytest.raises(InputError, match=r"Deflate64.*Unpack the archive"):
        read(io.BytesIO(data))
    with pytest.raises(InputError, match="packed with xz: unpack it first"):
        read(io.BytesIO(b"\xfd7zXZ\0\0\x04"))


@pytest.mark.parametrize("spoil", [lambda data: data[:520], lambda data: data[:1030] + data[1031:]])
def test_a_damaged_tar_is_refused(spoil):
    with pytest.raises(InputError, match="damaged"):
        read(io.BytesIO(spoil(tarred({"a.csv": CSV, "b.csv": CSV}))))


def test_formulas_that_were_never_calculated_are_named():
    rows = ("order", "item", "price"), (1, "tea", 2), (1, "jam", "=6/2")

    def written(value):
        with xlsxwriter.Workbook(file := io.BytesIO()) as book:
            sheet = book.add_worksheet()
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
            sheet.write_formula("C3", "=6/2", None, value)
        return io.BytesIO(file.getvalue())

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    for source in written(0), io.BytesIO(file.getvalue()):
        with pytest.raises(InputError, match="cell C3 holds a formula that was never calculated"):
            read(source)
    assert read(written(3))[0] == {"tea": 2, "jam": 3}
    assert read(written(0), price="")[0] == {"tea": 1, "jam": 1}
