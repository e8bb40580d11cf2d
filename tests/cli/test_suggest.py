"""`huopm suggest`, and the other answers that a shop acts on."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from support.shoppers import independent_baskets

import huopm
from huopm import suggest
from huopm._table.text_columns import beside
from huopm.datasets import DEMO_FILE, load_demo


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_FILE, "demo.csv")


def write_sales(baskets):
    rows = [
        (at, f"p{item}", f"Product_{item}", f"aisle{item % 5}", value)
        for at, basket in enumerate(baskets)
        for item, value in basket.items()
    ]
    columns = ["order", "sku", "description", "category", "sales"]
    pl.DataFrame(rows, columns, orient="row").write_csv("sales.csv")


def test_the_screen_has_the_best_sellers_and_a_file_has_all(run):
    write_sales([{2 * n: 100 - n, 2 * n + 1: 1} for n in range(25)] * 9 + [{99: 2225}] * 9)
    status, output, messages = run("suggest sales.csv")
    heading, *rows, _, _ = output.splitlines()
    assert " ".join(heading.split()) == "with offer baskets that took it lift gain"
    assert [row.split()[0] for row in rows] == [f"Product_{2 * n}" for n in range(20)]
    assert rows[0].split()[1:6] == ["Product_1", "9", "of", "9", "100%"]
    assert "for 50 of 51 products, which make 50% of the sales" in messages
    assert (status, "-o offers.csv writes all" in messages) == (0, True)
    assert run("suggest sales.csv -o offers.csv")[:2] == (0, "")
    assert len(pl.read_csv("offers.csv")) == 50
    assert len(run("suggest sales.csv --format jsonl")[1].splitlines()) == 50


def test_several_products_are_one_basket(run):
    output = run("suggest demo.csv --for charcoal --for sausages --for parmesan --format jsonl")[1]
    expected = suggest(load_demo(), top_k=None).complete(["charcoal", "sausages", "parmesan"])
    assert [json.loads(line)["offer"] for line in output.splitlines()] == [
        o.offer for o in expected
    ]
    assert len(expected) == 3


def test_a_product_goes_by_code_or_name(run):
    write_sales([{2 * n: 5, 2 * n + 1: 1} for n in range(25)] * 9)
    assert "Product_5" in run("suggest sales.csv --for p4")[1]
    assert "Product_5" in run("suggest sales.csv --for Product_4")[1]


def test_an_unknown_product_gets_near_matches(run):
    status, _, messages = run("suggest demo.csv --for charcol")
    assert (status, "Did you mean 'charcoal'?" in messages) == (1, True)


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--for bananas", "No offer with 'bananas': nothing is in its 100 baskets"),
        ("--for candles --min-count 90", "and an offer takes 90"),
        ("--for coffee --for croissant", "the basket already holds all"),
    ],
)
def test_no_offer_comes_with_the_reason(run, flags, reason):
    status, output, messages = run(f"suggest demo.csv {flags}")
    assert (status, output) == (0, "")
    assert reason in messages


@pytest.mark.parametrize("flags", ["--top-k 0", "--jobs 0", "-o demo.csv", "-o out.spmf"])
def test_wrong_flags_are_bad_usage(run, flags):
    assert run(f"suggest demo.csv {flags}")[0] == 2


def test_explain_gives_each_items_attach_rate(run):
    output = run("explain demo.csv beer charcoal sausages")[1]
    assert "30 of the 34 baskets with charcoal and sausages also had beer (88%)" in output
    record = json.loads(run("explain demo.csv beer charcoal sausages --format json")[1])
    assert record["attach"] == [30 / 34, 30 / 34, 1]


@pytest.mark.parametrize("items", [["milk"], ["milk", "beer"], ["beer", "nappies", "candles"]])
def test_an_attach_rate_is_of_the_baskets_with_the_other_items(items):
    sales = load_demo()
    explanation = sales.explain(items)
    for item in items:
        base = sum(basket.keys() >= set(items) - {item} for basket in sales)
        assert explanation.attach[item] == explanation.count / max(base, 1)


def test_no_finding_shows_leads_and_the_command_for_categories(run):
    write_sales(independent_baskets(1))
    status, output, messages = run("summarize sales.csv --top-k 5")
    assert (status, output.splitlines()[0][:5], len(output.splitlines())) == (0, "Leads", 8)
    assert messages.splitlines()[-1] == "  huopm summarize sales.csv --top-k 5 --level category"
    _, nothing, messages = run("summarize sales.csv -o out.csv")
    assert (nothing, len(pl.read_csv("out.csv"))) == ("", 0)
    assert output in messages
    assert "huopm report sales.csv --level category" in run("report sales.csv -o -")[1]


@pytest.mark.parametrize(
    "command",
    [
        "summarize sales.csv --include p1 --exclude=p2 --exclude p3 --exclude-charges",
        "summarize --include p1 -- sales.csv",
        "suggest sales.csv --exclude p1 --min-count 500",
        "report sales.csv --include p1",
        "trips sales.csv --patterns saved.parquet",
    ],
)
def test_the_command_for_categories_names_no_product(run, command):
    write_sales([dict.fromkeys(basket, 1) for basket in independent_baskets(1)])
    run("mine sales.csv --min-count 2 --min-occupancy 0.1 --top-k 1 -o saved.parquet")
    (advice,) = (line for line in run(command)[2].splitlines() if line.startswith("  huopm "))
    assert not {"p1", "--exclude=p2", "p3", "saved.parquet"} & set(advice.split())
    assert ("--exclude-charges" in advice) == ("--exclude-charges" in command)
    status, _, messages = run(advice.removeprefix("  huopm "))
    assert (status, "level = category" in messages, "warning" in messages) == (0, True, False)


def test_the_page_s_command_for_categories_names_no_product(run):
    write_sales(independent_baskets(1))
    assert "report sales.csv --level category<" in run("report sales.csv --include p1 -o -")[1]


@pytest.mark.parametrize("command", ["summarize", "suggest"])
def test_groups_that_change_nothing_are_pointed_out(run, command):
    assert "`huopm compare` shows" in run(f"{command} demo.csv --by store --top-k none")[2]
    assert "compare" not in run(f"{command} demo.csv")[2]


def offered(run, flags):
    status, out, err = run(f"suggest {DEMO_FILE.name} --rank likely --format jsonl {flags}")
    return status, {json.loads(line)["offer"] for line in out.splitlines()}, err


@pytest.mark.parametrize(
    "text",
    [
        "beer\nparmesan\nnever, sold\n",
        "\ufeffbeer\r\n\r\n parmesan \r\n",
        "item\nbeer\nparmesan\n",
        "Stock list\n\nunits;sku\n4;beer\n2;parmesan\n1;caviar\n",
        "beer,4\nparmesan,2\n",
    ],
)
def test_only_takes_a_list_or_a_table_of_items(run, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_FILE, ".")
    Path("stock.csv").write_bytes(text.encode())
    status, offers, err = offered(run, "--only stock.csv --only milk")
    assert (status, offers) == (0, {"beer", "parmesan", "milk"})
    assert "only the 2 items of the sales that stock.csv lists" in err


def test_a_word_is_an_item_before_it_is_a_file(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_FILE, ".")
    Path("beer").write_text("milk\n")
    Path("other.txt").write_text("caviar\n")
    assert (offered(run, "--only beer")[1], offered(run, "--only ./beer")[1]) == (
        {"beer"},
        {"milk"},
    )
    assert "no such file, and no item has the code or name 'bear'" in offered(run, "--only bear")[2]
    assert "other.txt: it names no item" in offered(run, "--only other.txt")[2]
    assert offered(run, "--only other.txt -o other.txt")[0] == 2


def test_a_cart_gets_the_likely_offers_of_the_feed(run, monkeypatch):
    monkeypatch.chdir(DEMO_FILE.parent)
    feed = huopm.suggest(huopm.read(DEMO_FILE), rank="likely")
    expected = {each.offer for each in feed.complete(["bread", "coffee"])}
    assert offered(run, "--for bread --for coffee")[1] == expected
    assert "give --rank likely" in run("suggest demo.csv --for bread")[2]


def test_backtest_is_seeded_and_says_how_it_split(run, monkeypatch):
    monkeypatch.chdir(DEMO_FILE.parent)
    status, out, err = run("backtest demo.csv")
    assert (
        (status, out)
        == run("backtest demo.csv --seed 0")[:2]
        != run("backtest demo.csv --seed 1")[:2]
    )
    assert "the last fifth by date" in err


def test_two_names_that_just_fit_stay_side_by_side():
    name = "a" * 40 + "   " + "b" * 47
    assert list(beside([[name]], [["12345678"]])) == [f"{name}  12345678"]
