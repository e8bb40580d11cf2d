"""A feed of categories serves a cart of products, and a table of stock says what is in stock."""

import pickle
from pathlib import Path

import polars as pl
import pytest

import huopm
from huopm.cli import main
from huopm.datasets import DEMO_FILE

DEMO = pl.read_csv(DEMO_FILE)
PRODUCTS = DEMO.select("item", "category").unique(maintain_order=True).with_row_index("sku", 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("rank", ["gain", "likely"])
def test_a_feed_at_a_level_completes_a_cart_of_codes_or_names(rank):
    lines = DEMO.join(PRODUCTS, on="item", maintain_order="left").select("receipt", "sku", "price")
    new = pl.DataFrame({"sku": [999], "item": ["firelighters"], "category": ["Party and barbecue"]})
    products = pl.concat([PRODUCTS, new], how="vertical_relaxed").rename({"item": "name"})
    offers = huopm.suggest(huopm.read(lines, products=products, level="category"), rank=rank)
    offers.write("feed.parquet")
    for feed in offers, huopm.load("feed.parquet"), pickle.loads(pickle.dumps(offers)):
        expected = feed.complete(["Party and barbecue"])
        assert expected[0].items == ("Party and barbecue",)
        for cart in [2], ["2", "unknown"], ["charcoal"], [999], ["firelighters"]:
            assert feed.complete(cart) == expected
        assert [each.offer for each in feed.complete([2], only=["beer"])] == ["Beer and wine"]


def test_the_command_takes_a_product_for_its_category(capsys):
    outputs = []
    for held, only in ("charcoal", "beer"), ("Party and barbecue", "Beer and wine"):
        flags = "--level", "category", "--for", held, "--only", only
        assert main(["suggest", str(DEMO_FILE), *flags]) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1] != ""


def test_products_and_categories_may_both_be_numbered():
    rows = [(n, sku, sku // 10) for n in range(30) for sku in ((10, 20), (3 + 30, 2 + 40))[n % 2]]
    frame = pl.DataFrame([*rows, (0, 3, 1)], ["order", "sku", "aisle"], orient="row")
    feed = huopm.suggest(huopm.read(frame, level="aisle"), rank="likely")
    assert (feed.complete([3])[0].offer, feed.complete([3, 10])[0].offer) == (4, 2)


@pytest.mark.parametrize(
    ("table", "offers"),
    [
        *(
            (f"item,{name}\nbeer,0\nsausages,3", ["sausages"])
            for name in ("qty", "Stock", "On hand")
        ),
        ("item,Variant Inventory Qty\nbeer,-2\nsausages,", ["sausages"]),
        ("item,in_stock\nbeer,no\nsausages,yes", ["sausages"]),
        ("item,stock,available\nbeer,4,0\nsausages,3,3", ["sausages"]),
        ("store,item,quantity\nA,beer,0\nB,beer,1\nA,sausages,0", ["beer"]),
        ("StockCode,discount\nbeer,0\nsausages,0", ["beer", "sausages"]),
        ("beer\nsausages", ["beer", "sausages"]),
    ],
)
def test_a_table_of_stock_offers_nothing_that_is_sold_out(table, offers, capsys):
    Path("stock.csv").write_text(table)
    flags = "--for", "charcoal", "--only", "stock.csv", "-o", "offers.csv"
    assert main(["suggest", str(DEMO_FILE), *flags]) == 0
    assert sorted(pl.read_csv("offers.csv")["offer"]) == offers
    assert ("in stock by" in capsys.readouterr().err) == (len(offers) == 1)
