import csv
import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from support.shells import words_of

import huopm
from huopm.cli import main
from huopm.datasets import DEMO_FILE

TRIPS = huopm.trips(huopm.read(DEMO_FILE, by="store"))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_FILE, "sales.csv")


def test_the_screen_has_twenty_rows_the_others_and_the_total(run):
    status, out, err = run("trips sales.csv")
    lines = out.splitlines()
    assert (status, len(lines)) == (0, 1 + 20 + 2 + 6)
    assert lines[2].split()[-6:] == ["30", "15.9%", "26.03", "2.17", "100%", "-"]
    assert lines[21].split()[:4] == ["16", "other", "reasons", "36"]
    assert lines[22].split()[:3] == ["total", "400", "100%"]
    assert "'carrier bag'. To keep them, give --keep-charges" in err
    assert "Excluded" not in run("trips sales.csv --keep-charges")[2]


def test_a_format_or_a_file_has_every_row(run):
    assert len(run("trips sales.csv --format table")[1].splitlines()) == 1 + len(TRIPS) + 1 + 6
    rows = list(map(json.loads, run("trips sales.csv --format jsonl")[1].splitlines()))
    assert rows == TRIPS.to_polars().to_dicts()
    assert [rows[0][key] for key in ("items", "count", "value", "leads")] == [[], None, None, None]
    assert run("trips sales.csv -o trips.csv --plot trips.svg")[:2] == (0, "")
    assert pl.read_csv("trips.csv")["count"].to_list() == [trip.count for trip in TRIPS]
    assert "beer + charcoal + sausages" in Path("trips.svg").read_text("utf-8")


def test_groups_follow_the_table_on_the_screen_and_replace_it_in_a_file(run):
    out = run("trips sales.csv --by store")[1]
    assert out.startswith(run("trips sales.csv")[1])
    assert "2.6▲" in out
    assert run("trips sales.csv --by store --top-k 3 -o mix.xlsx")[0] == 0
    assert (
        pl.read_excel("mix.xlsx")["trips"].to_list()
        == TRIPS.by_group(3).to_polars()["trips"].to_list()
    )


@pytest.mark.parametrize("file", ["labels.csv", "labels.parquet", "labels.xlsx"])
def test_the_labels_join_back_to_the_sales(run, file):
    assert run(f"trips sales.csv --labels {file}")[0] == 0
    labels = getattr(pl, f"read_{file.partition('.')[2].replace('xlsx', 'excel')}")(file)
    assert labels["reason"].to_list() == TRIPS.labels
    assert (
        labels["basket"].cast(int).to_list()
        == pl.read_csv("sales.csv")["receipt"].unique(maintain_order=True).to_list()
    )


def test_an_id_of_several_columns_keeps_them_apart_and_text_stays_text(run):
    Path("a.csv").write_text("till,no,item,value\n=1+1,1,@x,2\nb,1,tea,1\n")
    assert run("trips a.csv --basket till --basket no --labels out.csv")[0] == 0
    with open("out.csv", newline="") as file:
        assert list(csv.reader(file)) == [
            ["basket_1", "basket_2", "reason"],
            ["'=1+1", "1", "'@x"],
            ["b", "1", "tea"],
        ]


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "json"])
def test_the_labels_have_the_date_and_the_customer_where_those_are_known(run, ending):
    sales = pl.read_csv("sales.csv").with_columns(
        customer_id=pl.col("loyalty_card").str.slice(1).cast(int),
        date=pl.when(pl.col("receipt") != 1002).then("date"),
    )
    sales.drop("loyalty_card").write_parquet("sales.parquet")
    assert run(f"trips sales.parquet --labels labels.{ending}")[0] == 0
    labels = getattr(pl, f"read_{ending.replace('xlsx', 'excel')}")(f"labels.{ending}")
    assert labels.columns == ["basket", "reason", "date", "customer"]
    wanted = sales.select("receipt", "date", "customer_id").unique(maintain_order=True)
    assert labels.drop("reason").rows() == wanted.rows()


def test_the_screen_says_what_the_rows_without_items_mean(run):
    _, out, err = run("trips sales.csv")
    assert ("\ntheme: naan, " in out, "and 1 theme in" in err) == (True, True)
    assert "\ntheme: mixed baskets with" in out
    _, out, err = run("trips sales.csv --no-themes")
    assert ("theme" in out + err, "lift" in out) == (False, False)
    assert "(a few things): three products make most of the bill, however many it has" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--labels sales.csv", "would overwrite the input"),
        ("--labels a.csv -o a.csv", "--labels and -o name the same file"),
        ("--labels a.png", "--labels needs a name that ends in one of .csv,"),
    ],
)
def test_labels_that_cannot_be_written_are_refused_first(run, flags, message):
    status, out, err = run(f"trips sales.csv {flags}")
    assert (status, out, message in err) == (2, "", True)


def test_saved_patterns_can_be_the_reasons(run):
    assert run("summarize sales.csv --top-k 1 -o best.parquet")[0] == 0
    out = run("trips sales.csv --patterns best.parquet")[1]
    assert ("beer + charcoal" in out, "coffee + croissant" in out) == (True, False)


def test_mostly_mixed_sales_get_a_command_for_their_categories(capsys):
    rows = (f"{n},{n % 7}{item},kind {n % 7},1\n" for n in range(200) for item in "abcdefghijkl")
    Path("a.csv").write_text("order,item,category,value\n" + "".join(rows))
    assert main(["trips", "a.csv"]) == 0
    *_, said, command = capsys.readouterr().err.splitlines()
    assert said.startswith("100% of the sales are in mixed baskets")
    assert main(words_of(command)[1:]) == 0
    out, err = capsys.readouterr()
    assert ("kind 0" in out, "mixed baskets" in err) == (True, False)


def test_explain_says_which_sales_involve_an_item(run):
    assert "Sales of 915.95 involve it" in run("explain sales.csv beer")[1]
    record = json.loads(run("explain sales.csv beer --format json")[1])
    assert (record["trips"], round(record["at_stake"], 2)) == (5, 915.95)


@pytest.mark.parametrize("command", ["summarize", "suggest", "backtest", "compare", "report"])
def test_other_commands_exclude_charges_too(run, command):
    for flags in "", "--exclude-charges":
        said = run(f"{command} sales.csv {flags}")[2]
        assert "no products: 'carrier bag'. To keep them, give --keep-charges\n" in said
    status, _, said = run(f"{command} sales.csv --keep-charges --no-within-groups")
    assert (status, "Excluded" in said) == (0, False)
