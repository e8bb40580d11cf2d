"""Which column is the basket, and which the item. Any warning that is not expected fails."""

import pandas as pd
import pytest
from support.reading import as_transactions, read_text

from huopm import InputError

ORDERS = [(1, "tea"), (1, "jam"), (2, "rye"), (2, "tea"), (2, "jam"), (3, "fig")]
BASKETS = [{"tea": 1, "jam": 1}, {"rye": 1, "tea": 1, "jam": 1}, {"fig": 1}]


def with_column(header, cells):
    rows = (f"{order},{cell},{item}" for (order, item), cell in zip(ORDERS, cells, strict=True))
    return " / ".join((header, *rows))


@pytest.mark.parametrize("header", ["order,SKU,product", "order,item_id,flavour_name"])
@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ([""] * 6, "is empty"),
        (["NULL"] * 6, "is empty"),
        (["", "J", "", "", "J", ""], "is mostly empty"),
        (["000"] * 6, "never changes"),
        ([1, 2, 1, 2, 3, 1], "numbers each basket's lines"),
        ([200, 100, 100, 300, 200, 100], "numbers each basket's lines"),
        (list("abcdef"), "differs on every line"),
    ],
)
def test_a_useless_code_gives_way_and_the_notes_say_why(header, cells, reason):
    baskets = read_text(with_column(header, cells))
    assert list(baskets) == BASKETS
    assert reason in repr(baskets)


def test_what_the_user_names_wins():
    assert read_text(with_column("order,sku,product", [1, 2, 1, 2, 3, 1]), item="sku").shape == (
        3,
        3,
    )


def test_small_codes_that_go_with_the_names_are_no_positions():
    baskets = read_text("order,item_id,product / 1,1,tea / 1,2,jam / 2,1,tea / 2,2,jam / 2,3,rye")
    assert baskets.names == {"1": "tea", "2": "jam", "3": "rye"}


def test_a_short_file_keeps_an_item_that_never_repeats():
    assert read_text("order,item,colour / 1,hat,red / 1,cap,blue / 2,tie,red").items == (
        "cap",
        "hat",
        "tie",
    )


def test_an_unknown_name_is_taken_only_if_nothing_else_fits():
    text = with_column("order,waiter,scoop", "AABBBA")
    assert list(read_text(text)) == BASKETS
    assert list(as_transactions(pd.DataFrame(ORDERS, columns=["order", "scoop"]))) == BASKETS
    with pytest.raises(InputError, match="which column holds the item"):
        read_text(with_column("order,size,scoop", "SMSMSS"))


def test_columns_that_split_the_rows_alike_are_no_tie():
    rows = (f"{order},B{order},{item},{item.upper()}" for order, item in ORDERS)
    assert list(read_text(" / ".join(("order_id,invoice_no,sku,product_id", *rows)))) == BASKETS


@pytest.mark.parametrize(
    ("header", "role"), [("order_id,invoice_no,item", "basket"), ("order,sku,product_id", "item")]
)
def test_columns_that_split_them_otherwise_are_one(header, role):
    with pytest.raises(InputError, match=f"the {role} could be any"):
        read_text(with_column(header, "ABBABB"))


def test_an_id_of_the_line_is_not_the_basket():
    assert list(read_text(with_column("receipt,transaction_id,item", range(6)))) == BASKETS


def test_the_sample_is_spread_over_the_file():
    early = (f"{n // 2},,thing {n % 7}" for n in range(3000))
    late = (f"{n // 2},S{n % 7},thing {n % 7}" for n in range(3000, 40_000))
    baskets = read_text("\n".join(("order,sku,product", *early, *late)))
    assert baskets.shape == (20_000, 7)
    assert ("S0" in baskets.items, "product on 3,000 lines" in repr(baskets)) == (True, True)


@pytest.mark.parametrize(
    "header",
    [
        "Número do Pedido,Nome do Produto,Qtd,Preço Unitário (R$)",
        "N. Scontrino,Descrizione articolo,Quantità,Prezzo",
        "Bonnummer,Artikelomschrijving,Aantal,Prijs per stuk",
        "Nr paragonu,Nazwa towaru,Ilość,Cena netto",
        "FİŞ NO,ÜRÜN ADI,MİKTAR,Birim Fiyatı",
        "No. Transaksi,Nama Barang,Jumlah,Harga Satuan",
        "№ чека,Наименование товара,Кол-во,Цена",
        "订单编号,商品名称,数量,单价(元)",
        "伝票番号,商品名,個数,単価",
    ],
)
def test_headers_in_other_languages(header):
    assert list(read_text(f"{header} / 1,a,2,3 / 1,b,1,5")) == [{"a": 6, "b": 5}]
