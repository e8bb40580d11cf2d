"""A user answers once, and the audit goes on."""

import tomllib

import polars as pl
import pytest
from support.oddities import long_export, true_baskets, value_of
from support.reading import offered_flags, read_with_flags
from support.shops import plain_baskets

from huopm import InputError, Transactions, read
from huopm.cli import main

ROWS = [row for row in long_export(0) if row["Order No"] < 1600]
MAY = pl.DataFrame(ROWS).rename({"Order No": "Num"}).with_columns(Discount=0.0)
IS_LATE = pl.col("Num") >= 1540


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(frame, *flags):
        frame.write_csv("may.csv")
        assert (
            main(["info", "may.csv", "--basket", "Num", *flags, "--save-reading", "shop.toml"]) == 0
        )
        return tomllib.loads((tmp_path / "shop.toml").read_text("utf-8"))

    return save


def test_the_file_is_short_and_serves_every_way_in(saved, capsys):
    assert saved(MAY) == {"basket": "Num", "item": "SKU", "quantity": "Qty", "price": "Price"}
    assert plain_baskets(read("may.csv", reading="shop.toml")) == true_baskets(ROWS)
    assert len(Transactions.from_frame(MAY, reading="shop.toml")) == 600
    capsys.readouterr()
    assert main(["mine", "may.csv", "--reading", "shop.toml", "--min-count", "9"]) == 0
    total = sum(map(value_of, ROWS))
    counted = f"Counted 600 baskets worth {total:,.2f}, from 2025-01-01 to 2025-01-10"
    assert counted in capsys.readouterr().err.splitlines()


def test_given_arguments_override_it(saved):
    saved(MAY, "--no-net-returns")
    sales = Transactions.from_frame(MAY, reading="shop.toml", value="Qty")
    assert sum(sales[0].values()) == sum(row["Qty"] for row in ROWS if row["Order No"] == 1000)
    assert (
        main(["info", "may.csv", "--reading", "shop.toml", "--net-returns", "--save-reading", "b"])
        == 0
    )
    with open("b", "rb") as file:
        assert tomllib.load(file).keys() == {"basket", "item", "quantity", "price"}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"Discount": pl.when(IS_LATE).then(0.1).otherwise(0)}, "the discounts in 'Discount'"),
        ({"Status": pl.when(IS_LATE).then(pl.lit("Disputed"))}, "'Status' has 'Disputed'"),
        ({"Total": pl.col("Qty") * pl.col("Price") - IS_LATE}, "'Total' differs"),
        ({"Num": pl.col("Num") % 300}, "come back on later days"),
    ],
)
def test_next_months_oddity_is_still_caught(saved, change, said):
    saved(MAY)
    with pytest.raises(InputError, match=said):
        Transactions.from_frame(MAY.with_columns(**change), reading="shop.toml")


def test_a_new_status_that_is_plain_is_decided(saved):
    saved(MAY)
    june = MAY.with_columns(Status=pl.when(IS_LATE).then(pl.lit("Cancelled")))
    with pytest.warns(UserWarning, match="left out"):
        assert len(Transactions.from_frame(june, reading="shop.toml")) == 540


def test_an_answer_holds_whether_its_rows_come_again_or_not(saved):
    odd = 'it\'s "held"\\\x7f'
    may = MAY.with_columns(Total=pl.col("Price") + IS_LATE, Note=pl.when(IS_LATE).then(pl.lit(odd)))
    found = saved(may, "--price", "Price", "--drop", f"Note={odd}")
    assert (found["ignore"], found["drop"]) == ("Total", {"Note": odd})
    for frame, n_baskets in (may, 540), (may.filter(~IS_LATE), 540), (MAY, 600):
        assert len(Transactions.from_frame(frame, reading="shop.toml")) == n_baskets


@pytest.mark.parametrize("currency", [{}, {"Cur": pl.lit("EUR")}], ids=["no column", "no cell"])
def test_advice_holds_beside_an_answer_that_this_month_does_not_need(saved, currency):
    may = MAY.with_columns(Cur=pl.when(IS_LATE).then(pl.lit("JPY")).otherwise(pl.lit("EUR")))
    saved(may, "--drop", "Cur=JPY")
    june = MAY.with_columns(Status=pl.when(IS_LATE).then(pl.lit("Disputed")), **currency)
    june.write_csv("june.csv")
    with pytest.raises(InputError) as error:
        read_with_flags(["june.csv"], reading := ["--reading", "shop.toml"])
    assert (
        len(read_with_flags(["june.csv"], reading + offered_flags(str(error.value))[0])[0]) == 540
    )
    with pytest.raises(InputError, match="no row has 'Disptued'"):
        read("june.csv", reading="shop.toml", drop={"Status": "Disptued"})


def test_a_table_is_sought_beside_the_file(saved, tmp_path, monkeypatch):
    (tmp_path / "range.csv").write_text("sku,name\n" + "".join(f"P{n},N{n}\n" for n in range(40)))
    assert saved(MAY, "--products", "range.csv")["products"] == "range.csv"
    monkeypatch.chdir(tmp_path.parent)
    assert Transactions.from_frame(MAY, reading=tmp_path / "shop.toml").names["P7"] == "N7"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('baskt = "Num"', r"shop.toml: 'baskt' is no argument of read. Did you mean 'basket'"),
        ('reading = "other"', "'reading' is no argument"),
        ('cents = "no"', "cents takes bool"),
        ("item = true", "item takes str"),
        ('drop = "Refund"', "drop takes mapping"),
        ("basket = Num", "shop.toml: it is no TOML file.*line 1"),
    ],
)
def test_a_fault_in_the_file_is_named(text, said, tmp_path):
    (tmp_path / "shop.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        Transactions.from_frame(MAY, reading=tmp_path / "shop.toml")


def test_the_input_is_never_saved_over(saved):
    saved(MAY)
    assert main(["info", "may.csv", "--basket", "Num", "--save-reading", "may.csv"]) == 2
