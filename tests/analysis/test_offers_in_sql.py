"""The SQL of docs/offers.md, as it is typed, gives the offers that `complete` gives."""

import os
import re
import shutil
import subprocess
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest

import huopm
from huopm.cli import main

REQUIRED = os.environ.get("HUOPM_REQUIRE_DATABASES") == "1"
PAGE = (Path(__file__).parents[2] / "docs" / "offers.md").read_text("utf-8")
SQLITE_IMPORT, DUCKDB_IMPORT, FOR_A_CART, FOR_A_CUSTOMER = re.findall(
    r"(?ms)^```sql\n(.*?)^```", PAGE
)
CODES = {  # of the nth product
    "names": None,
    "numbers": lambda n: str(7 * n + 1),  # which sort otherwise as text
    "zeros": lambda n: f"{n:04}",
    "odd text": lambda n: f'thé "{n}", l\'un; 茶',  # the file then has a byte-order mark
}


def in_sqlite(statements):
    if not (REQUIRED or shutil.which("sqlite3")):
        pytest.skip("needs the sqlite3 command")
    script = SQLITE_IMPORT + "\n".join(statements)
    done = subprocess.run(["sqlite3", "-bail"], input=script, capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def in_duckdb(statements):
    with (import_module if REQUIRED else pytest.importorskip)("duckdb").connect() as database:
        database.execute(DUCKDB_IMPORT)
        rows = [row for each in statements for row in database.execute(each).fetchall()]
    return [cell for (cell,) in rows if isinstance(cell, str)]  # and no count of changed rows


def filling(table, rows):
    cells = (", ".join("'" + str(cell).replace("'", "''") + "'" for cell in row) for row in rows)
    values = ", ".join(f"({row})" for row in cells)
    return [f"DELETE FROM {table};", *([f"INSERT INTO {table} VALUES {values};"] if rows else [])]


@pytest.fixture(params=CODES)
def sales(request, tmp_path, monkeypatch):
    """The demo, whose feed is in feed.csv. With codes it also has the columns of names."""
    monkeypatch.chdir(tmp_path)
    demo, code = huopm.datasets.load_demo(), CODES[request.param]
    lines = [(n, item, value) for n, basket in enumerate(demo) for item, value in basket.items()]
    frame = pl.DataFrame(lines, ["order", "description", "value"], orient="row")
    if code:
        codes = {item: code(n) for n, item in enumerate(demo.items)}
        frame = frame.with_columns(sku=pl.col("description").replace(codes))
    frame.write_csv("sales.csv")
    assert main(["suggest", "sales.csv", "--rank", "likely", "-o", "feed.csv"]) == 0
    assert pl.read_csv("feed.csv", infer_schema=False).width == (7 if code else 5)
    return huopm.read("sales.csv")


@pytest.mark.parametrize("run", [in_sqlite, in_duckdb])
def test_a_cart_is_served(sales, run):
    feed = huopm.suggest(sales, rank="likely")
    carts = [[], ["unknown"], *([item] for item in sales.items)]
    carts += [list(basket)[:4] for basket in sales[:15]]
    statements = ["CREATE TABLE cart (item TEXT);"]
    for cart in carts:
        statements += [*filling("cart", [(item,) for item in cart]), FOR_A_CART]
    assert run(statements) == [str(each.offer) for cart in carts for each in feed.complete(cart)]


@pytest.mark.parametrize("run", [in_sqlite, in_duckdb])
def test_a_known_customer_is_served(sales, run):
    feed, wanted = huopm.suggest(sales, rank="likely"), []
    statements = [
        "CREATE TABLE cart (item TEXT);",
        "CREATE TABLE past (customer TEXT, day DATE, basket INTEGER, item TEXT);",
    ]
    for n in range(12):
        history = [[*basket, *basket, "gone"] for basket in sales[20 * n : 23 * n]]
        past = [
            ("L103", f"2025-01-{1 + at // 3:02}", at % 3 + 100 - at // 3 * 3, item)
            for at, basket in enumerate(history)
            for item in basket
        ]
        past += [("L104", "2025-02-01", 1, item) for item in sales[n]]
        cart = list(sales[399 - n])[: n % 4]
        statements += [*filling("past", past), *filling("cart", [(item,) for item in cart])]
        statements.append(FOR_A_CUSTOMER)
        wanted += [str(each.offer) for each in feed.complete(cart, history=history)]
    assert run(statements) == wanted
