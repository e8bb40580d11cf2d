"""Fuzz `huopm.read`: any bytes give sound baskets or a clear error, on either tokenizer.

    pip install atheris
    python fuzz/fuzz_read.py -max_total_time=600 [FOLDER]

FOLDER keeps the inputs that reached new code, from one run to the next. Other flags are
libFuzzer's. docs/development.md shows how to run it on a sanitized build.
"""

import importlib
import io
import json
import pkgutil
import sys
import tarfile
import tempfile
import warnings
import zipfile
from contextlib import suppress
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from typing import Any

import atheris
import numpy as np
import polars
import xlsxwriter

with atheris.instrument_imports(include=["huopm"]):
    import huopm
    from huopm import _reading

    # The readers load on first use, which would be too late to instrument them.
    for module in pkgutil.walk_packages(_reading.__path__, "huopm._reading."):
        importlib.import_module(module.name)
    from huopm._base.holder import record_of
    from huopm._base.types import item_order
    from huopm._reading.saved import saved_patterns
    from huopm._reading.sources import spmf_tokens as compiled
    from huopm._reading.sources import spmf_tokens_fallback as plain

SALES = b"order,sku,qty\n1,a,2\n1,7,1\n2,a,1\n"
PROFITS = dict.fromkeys(range(10), 1.5)
RESTARTS = b"".join(
    b"%d,2025-01-0%d,N,%s,1,2,4\n" % (number, day, item)
    for day in (1, 2, 3)
    for number in (1, 2)
    for item in (b"T,tea", b",jam")
)
PAID = b"".join(b"%d,y,a,%d,EUR\n,y,b,1,\n%d,z,Cash,%d,\n" % (n, n, n, n + 1) for n in (2, 3, 5))
TYPED = b"order,date,item,qty,price\n1,2025-01-31,a,2,1.5\n1,,7,1,3\n2,2025-02-01,a,true,\n"


def typed_rows(text: bytes) -> list[list[Any]]:
    """Cells as JSON would read them, or else as dates or text."""

    def typed(cell: str) -> Any:
        for parse in (json.loads, datetime.fromisoformat):
            with suppress(ValueError, RecursionError):
                return parse(cell)
        return cell or None

    lines = text.decode(errors="replace").splitlines()
    return [list(map(typed, line.split(","))) for line in lines[:200]]


def as_parquet(text: bytes) -> bytes:
    columns = {}
    for name, *cells in zip_longest(*typed_rows(text)):
        is_uniform = len(set(map(type, cells)) - {type(None)}) == 1
        with suppress(TypeError, OverflowError, ValueError, polars.exceptions.PolarsError):
            texts = [None if cell is None else str(cell) for cell in cells]
            columns[ascii(name).strip("'")] = polars.Series(cells if is_uniform else texts)
    with suppress(polars.exceptions.PolarsError):
        polars.DataFrame(columns).write_parquet(file := io.BytesIO(), compression="uncompressed")
        return file.getvalue()
    return b""


def as_workbook(text: bytes) -> bytes:
    settings = {"in_memory": True, "nan_inf_to_errors": True, "remove_timezone": True}
    settings |= {"strings_to_urls": False, "strings_to_formulas": False}
    with xlsxwriter.Workbook(file := io.BytesIO(), settings) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(typed_rows(text)):
            with suppress(TypeError, OverflowError):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def as_zip(text: bytes) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for number, member in enumerate(text.split(b"\n\n")[:5]):
            archive.writestr(f"{number}.csv", member)
    return file.getvalue()


def as_tar(text: bytes) -> bytes:
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        (entry := tarfile.TarInfo("sales.csv")).size = len(text)
        archive.addfile(entry, io.BytesIO(text))
    return file.getvalue()[:2048]


SAVERS = {"parquet": as_parquet, "workbook": as_workbook, "zip": as_zip, "tar": as_tar}
# An input's first byte picks the arguments. Each comes with a file to start from.
CASES: list[tuple[dict[str, Any], bytes]] = [
    ({}, b"Title\n@ITEM=1=tea\n1 4:14.5:6 8e0\n# note\r\n2 2 3:5:-1 nan 5\n"),
    ({"format": "spmf"}, b"1 2 3\n\n4\t9223372036854775807\n"),
    ({"profits": PROFITS}, b"2, 1, 3.5, 4\n1, 4,,\n"),
    ({}, b'Sales\norder,sku,description,qty,price\n1,a,"x, ""y""\n",2,$1.5\nTotal,,,2,\n'),
    ({"ignore_case": True}, b"sep=;\nBon;Artikel;Umsatz\n1;cr\xe8me;1.234,5 \x80\n1;A;(5)\n2;a;1"),
    ({"basket": ["column_1", "column_2"], "item": "column_3"}, b'1\tx\t9" a\n1\ty\tb\t\n'),
    ({"format": "baskets"}, b"Title\n\nid,Item 1,Item 2\n1,tea,jam\n2,tea,\n"),
    ({"strict": True}, b'{"order": 1, "item": "\\u00e8", "qty": 2.5}\n{"order": 2, "item": 7}\n'),
    ({"decimal": ","}, "order|item|value\n1|a|1 234,5\n".encode("utf-16")),
    ({"by": "date", "period": "week"}, b"order,date,item\n1,13/01/2025 9:30 PM,a\n2,1/2/25,b\n"),
    ({"by": "date", "period": "hour"}, b"order,date,item\n1,2025-03-30T02:30:00+01:00,a\n"),
    ({"by": "date", "period": "month"}, b"order,date,item\n1,5 Mar 2024,a\n2,6 Okt. 2024,a\n"),
    ({"by": "date", "period": "day"}, b"order,date,item\n1,45000.5,a\n2,20240131,b\n"),
    ({"by": "d", "period": "year", "date_format": "%d.%m.%y"}, b"order,d,item\n1,01.02.25,a\n"),
    ({"by": "store"}, b"receipt,date,store,item,total,discount\n1,2025-01-01,N,a,2,10%\n1,,S,b,3,"),
    ({}, b'order,items,qty\n1,"[\'a\', ""b,c""]","[1, 2]"\n2,[],[]\n3,"{a,b}","{1,1}"\n'),
    ({"split": True}, b"order,items,prices\n1,a | b,1.5|2\n2,2 x a,3\n"),
    ({}, b'{"id": 1, "items": ["a", 7], "qty": [1, 2]}\n["a", "b"]\n'),
    ({}, b"id,tea,jam,ham\nr1,1,0,yes\nr2,,1,no\nr3,0,?,TRUE\n"),
    ({"format": "matrix"}, b",tea,jam,All\n1,2,,2\n2,1.5,3,4.5\nAll,3.5,3,6.5\n"),
    ({"side": "profits"}, b"sku,profit\na,1.5\n7,2\n"),
    ({"side": "profits"}, b"a 1\n7, 2\n"),
    ({"side": "products"}, b"sku,name,category,price\na,Tea,Drinks,2\n007,Jam,,1\n"),
    ({}, b"receipt,date,store,sku,product,qty,price,total\n" + RESTARTS),
    ({"discount": "off"}, b"order,item,sales,off,status\n1,a,2,.5,paid\n1,b,3,,\n1,Total,5,,\n"),
    # The same cells, saved in another format, and such files' own bytes.
    *(({"saved as": kind}, TYPED) for kind in SAVERS),
    *(({"bytes of": kind}, save(TYPED)) for kind, save in SAVERS.items()),
    ({}, b'{"orders": [{"id": 1, "at": {"city": "a"}, "lines": [{"sku": 7, "qty": 1.5}]}]}'),
    ({}, b"Sales[Customer],l.date,a/item/name\n1,2025-01-01 10:00:01,a\n1,2025-01-01 10:00:01,b"),
    ({}, b"tea\tgreen tea:5:2\t3\njam:1:1\n"),
    (
        {},
        b'{"orders": {"edges": [{"node": {"id": 1, "lines": {"data": [{"sku": 7}]}}}]}}',
    ),
    ({}, b'{"id": "a"}\n{"id": "b", "sku": 7, "price": {"amount": 2}, "__parentId": "a"}\n'),
    (
        {},
        b'[{"id": 1, "total": 2, "items": [{"sku": 7, "price": 3, "discounts": [{"amount": 1}]}]}]',
    ),
    ({}, b"order,type,item,total,currency\n" + PAID + b"\nSummary\nCash,,x,3\n"),
    ({"drop": {"type": ["z"]}, "fill": "order"}, b"order,type,item,total,currency\n" + PAID),
    ({"discount": "off", "discount_type": "basket"}, b"order,item,sales,off\n1,a,2,1\n1,b,3,\n"),
    (
        {},
        b"order,item,qty,price,discount,subtotal\nIts id,a,Units,Each,,\n1,a,2,3,1,4\n1,b,1,3,0,3",
    ),
    ({}, b'date,time,items,total\n2025-01-01,9:31,"2 x a, 1 x b",4\n2025-01-01,9:47,1 x a,-1\n'),
    ({"side": "orders"}, b"order,date,status\n1,2025-01-01,void\n2,,paid\n"),
    ({"patterns": True}, b"length,item_1,item_2\n2,'=a,7\n1,b,\n"),
]


def check_tokenizers_agree(text: bytes) -> None:
    for grammar in plain.UTILITIES, plain.ITEMS, plain.QUANTITIES:
        ours, theirs = compiled.scan(text, 0, grammar), plain.scan(text, 0, grammar)
        assert ours[-1] == theirs[-1]
        if ours[-1] < 0:
            for one, other in zip(ours, theirs, strict=True):
                assert np.array_equal(one, other, equal_nan=True)


def check_baskets(baskets: huopm.Transactions) -> None:
    assert list(baskets.items) == sorted(set().union(*baskets), key=item_order)
    assert [len(basket) for basket in baskets] == np.diff(record_of(baskets).offsets).tolist()
    assert len(baskets.basket_ids) == len(baskets) <= record_of(baskets).n_input_baskets
    assert record_of(baskets).account[-1].count >= len(record_of(baskets).codes)
    assert baskets.groups is None or len(baskets.groups) == len(baskets)
    for basket, total in zip(baskets, record_of(baskets).totals, strict=True):
        assert min(basket.values()) >= 0
        assert 0 < total < np.inf
        assert sum(basket.values()) / total <= 1 + 1e-12


def test_one_input(data: bytes) -> None:
    options, _ = CASES[sum(data[:1]) % len(CASES)]
    text = data[1:]
    if not options.keys() - {"format", "profits"}:
        check_tokenizers_agree(text)
    with suppress(huopm.InputError, huopm.LimitError):
        if "patterns" in options:
            saved_patterns(io.BytesIO(text))
        elif side := options.get("side"):
            level = "category" if side == "products" else None
            with tempfile.NamedTemporaryFile(buffering=0) as file:
                file.write(text)
                check_baskets(huopm.read(io.BytesIO(SALES), level=level, **{side: file.name}))
        elif kind := options.get("saved as"):
            check_baskets(huopm.read(io.BytesIO(SAVERS[kind](text))))
        elif "bytes of" in options:
            check_baskets(huopm.read(io.BytesIO(text)))
        else:
            check_baskets(huopm.read(io.BytesIO(text), **options))


def main() -> None:
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", huopm.InputWarning)
    with tempfile.TemporaryDirectory() as seeds:
        for number, (_, text) in enumerate(CASES):
            Path(seeds, str(number)).write_bytes(bytes([number]) + text)
        atheris.Setup([*sys.argv, seeds], test_one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
