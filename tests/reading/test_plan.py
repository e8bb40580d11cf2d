"""The reader decides once: a source is evaluated once, and a plan can be printed and kept."""

import io
import os
import pickle
import random

import pandas as pd
import polars as pl
import pytest
from support.reading import as_transactions, printed_flags, read_text, read_with_flags
from support.shops import as_workbook

from huopm import HUOPMPlus, InputError, Transactions, read
from huopm.cli import main


def restless(frame, evaluations):
    """A lazy frame whose rows come in another order each time, as after `group_by`."""

    def shuffled(rows):
        evaluations.append(len(rows))
        return rows.sample(fraction=1, shuffle=True, seed=len(evaluations))

    return frame.lazy().map_batches(shuffled, projection_pushdown=False, slice_pushdown=False)


IDS = list(range(100, 140))


@pytest.mark.parametrize(
    "columns",
    [
        {"items": [["tea", f"item {n}"] for n in IDS]},
        {"tea": [n % 3 for n in IDS], "fig": [1 + n % 2 for n in IDS], "rye": [0] * 40},
        {"item": [f"item {n % 7}" for n in IDS], "price": IDS},
    ],
    ids=["lists", "wide", "lines"],
)
def test_a_lazy_frame_is_evaluated_once(columns):
    frame, evaluations = pl.DataFrame({"order_id": IDS, **columns}), []
    sales, expected = as_transactions(restless(frame, evaluations)), as_transactions(frame)
    assert dict(zip(sales.basket_ids, sales, strict=True)) == dict(zip(IDS, expected, strict=True))
    assert evaluations == [40]


@pytest.mark.parametrize("argument", ["products", "profits"])
def test_a_lazy_table_of_items_is_evaluated_once(argument):
    menu, evaluations = pl.DataFrame({"sku": IDS, "price": [n / 2 for n in IDS]}), []
    lines = pl.DataFrame({"order": 1, "sku": IDS})
    sales = Transactions.from_frame(lines, **{argument: restless(menu, evaluations)})
    assert (sales[0], evaluations) == ({n: n / 2 for n in IDS}, [40])


@pytest.mark.parametrize("make", [pl.DataFrame, pd.DataFrame, lambda c: pl.DataFrame(c).to_arrow()])
def test_reading_a_frame_leaves_standard_error_alone(make, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(os, "dup2")
        assert list(as_transactions(make({"order": [1, 1], "item": ["a", "b"]}))) == [
            {"a": 1, "b": 1}
        ]


def test_transform_keeps_the_decimal_mark_of_the_fit():
    def frame(*cells):
        return pd.DataFrame({"order": 1, "item": ["a", "b"], "amount": cells})

    model = HUOPMPlus(1, 0, include=["a"], max_length=1).fit(frame("1.200,00", "300,00"))
    model = pickle.loads(pickle.dumps(model))
    assert model.transform(frame("1.200", "300")).toarray().tolist() == [[0.8]]
    assert model.transform(frame("1.5", "0.5")).toarray().tolist() == [[0.75]]


def test_a_fit_on_one_day_does_not_join_the_receipts_of_later_days():
    def days(*numbers):
        rows = [(n, f"2025-06-0{day}", item) for day in numbers for n in (1, 2) for item in "ab"]
        return pd.DataFrame(rows, columns=["receipt", "date", "item"])

    assert HUOPMPlus(1, 0).fit(days(1)).transform(days(2, 3, 4)).shape[0] == 6


@pytest.mark.parametrize(
    ("keys", "sold", "options"),
    [
        ([7, 8], ("007", "8"), {}),
        (["007", "008"], ("007", "008"), {}),
        (["TEA", "Jam"], ("tea", "jam"), {"ignore_case": True}),
        (["cafe\u0301", "oat\xa0bar"], ("café", "oat bar"), {}),
    ],
)
@pytest.mark.parametrize("argument", ["products", "profits"])
def test_products_and_profits_match_keys_by_one_rule(argument, keys, sold, options):
    menu = pl.DataFrame({"code": keys, "price": [2, 3]})
    sales = read_text("order,sku / 1,{} / 1,{}".format(*sold), **{argument: menu}, **options)
    assert sales[0] == dict(zip(sold, (2, 3), strict=True))


@pytest.mark.parametrize(("keys", "sold"), [(["7", "8"], ("007", "8")), ([7, 8], ("007", "7"))])
@pytest.mark.parametrize("argument", ["products", "profits"])
def test_neither_takes_007_for_7_in_text_or_beside_it(argument, keys, sold):
    menu = pl.DataFrame({"code": keys, "price": [2, 3]})
    with pytest.raises(InputError, match="missing 1 item: '007'"):
        read_text("order,sku / 1,{} / 1,{}".format(*sold), **{argument: menu})


FORMS = {
    "spmf": ("1 2:5:2 3 / 2:4:4", []),
    "rows of items": ("0;tea;jam / 1;rye / 2;tea;rye", ["--input-format", "baskets"]),
    "lists": ("order,items,total / 1,tea|jam,5 / 2,jam|rye,4 / 3,tea,2", []),
    "lists without ids": ("note,items / x,tea|jam / y,jam|rye / x,tea", []),
    "wide": ("receipt,store,tea,jam / 11,N,1,0 / 12,S,1,1", []),
    "pivot": ("order,tea,jam,All / 1,2,,2 / 2,1,3,4 / All,3,3,6", []),
    "subtotals": ("order,item,sales / 1,a,4 / 1,b,3 / 1,Total,7 / 2,a,2 / 2,Total,2", []),
    "voids": ("order,status,item / 1,paid,a / 1,,b / 2,voided,a / 2,,b", []),
    "gaps in the code": ("order,sku,product / 1,T,tea / 1,,rye / 2,T,tea / 2,J,jam", []),
    "discount": ("order;item;price;off / 1;a;4,5;10% / 1;b;1.000;", ["--discount", "off"]),
    "months": ("order,item,day / 1,a,13/01/2025 / 2,a,01/02/2025", ["--period", "month"]),
    "orders": ("order,item / 1,a / 2,b / 3,c", ["--orders", "orders", "--period", "month"]),
    "customers' days": ("member,date,item / 1,2025-01-01 09:00,a / 1,2025-01-01 10:00,b", []),
    "nested": ('[{"id": 1, "lines": [{"name": "a", "price": 2}, {"name": "b", "price": 1}]}]', []),
    "a faulty date": (
        "order,item,date" + "".join(f" / {n},a,2025-01-{n}" for n in range(10, 40)),
        [],
    ),
    "menu": ("order,sku / 1,7 / 1,8", ["--products", "menu", "--level", "kind"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_can_be_pinned(form, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, flags = FORMS[form]
    (tmp_path / "sales").write_text(text.replace(" / ", "\n"), "utf-8")
    (tmp_path / "menu").write_text("code;kind;price\n7;Thé;1,5\n8;Café;2", "cp1252")
    (tmp_path / "orders").write_text("id,date,status\n1,2025-01-31,paid\n2,2025-02-01,void\n3,,")
    free, _ = read_with_flags(["sales"], flags)
    pinned, guesses = read_with_flags(["sales"], printed_flags(["sales"], capsys, *flags))
    assert len(free) > 0
    assert (list(pinned), pinned.groups, guesses) == (list(free), free.groups, {})


def test_pinned_flags_hold_for_a_month_that_would_be_read_otherwise(tmp_path, capsys):
    head = "order;item;date;price;status\n"
    (tmp_path / "may").write_text(head + "1;a;31/05/2025;2,5;paid\n1;b;31/05/2025;1.200;paid")
    (tmp_path / "june").write_text(head + "2;a;01/06/2025;1.200;paid\n2;b;01/06/2025;3;cancelled")
    flags = printed_flags([tmp_path / "may"], capsys, "--period", "month")
    june, _ = read_with_flags([tmp_path / "june"], flags)
    assert (list(june), june.groups) == ([{"a": 1200}], ["2025-06"])


def test_the_sheet_is_pinned_and_what_files_differ_in_is_said(tmp_path, capsys):
    (tmp_path / "book").write_bytes(as_workbook({"order": [1], "item": ["a"]}))
    (tmp_path / "text").write_text("receipt,item\n2,a")
    assert "--sheet Sheet1" in " ".join(printed_flags([tmp_path / "book"], capsys))
    assert main(["info", str(tmp_path / "book"), str(tmp_path / "text"), "--as-flags"]) == 0
    printed = capsys.readouterr()
    assert ("--item item" in printed.out, "--basket" in printed.out) == (True, False)
    assert "the files differ in --input-format, --sheet, --basket" in printed.err


def test_a_very_wide_table_is_read_in_one_piece():
    rng, names = random.Random(0), [f"item {n}" for n in range(3000)]
    baskets = [dict.fromkeys(rng.sample(names, 5), 1) for _ in range(60)]
    rows = [names, *([str(basket.get(name, 0)) for name in names] for basket in baskets)]
    assert list(read(io.BytesIO("\n".join(map(",".join, rows)).encode()))) == baskets
