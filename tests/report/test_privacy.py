"""The page gets sent on."""

import polars as pl
import pytest
from support.pages import texts_of
from support.parts import InParts, chain

from huopm import Report, Transactions
from huopm.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::huopm.InputWarning")

ROW = pl.int_range(pl.len())
NUMBERED = chain(n_baskets=1200).with_columns(pl.col("order_id") + 7_776_000)
LINES = NUMBERED.with_columns(order_id=pl.format("L112-{}", "order_id"))
SAID = "ring Ada's mum: 7770 123"
CASES = {
    "text ids": (LINES, {}),
    "numbers as ids": (NUMBERED, {}),
    "ids that the orders lack": (
        NUMBERED.drop("store"),
        {"orders": NUMBERED.select("order_id", "store").unique(maintain_order=True)[9:]},
    ),
    "ids as groups": (LINES, {"by": "order_id"}),
    "ids that are dropped": (LINES, {"drop": {"order_id": "L112-7777001"}}),
    "a remark as the status": (
        LINES.with_columns(
            status=pl.when(ROW < 1).then(pl.lit(f"Refund, {SAID}")).otherwise(pl.lit("paid"))
        ),
        {},
    ),
    "a remark as the date": (
        LINES.with_columns(date=pl.when(ROW == 0).then(pl.lit(SAID)).otherwise("date")),
        {"date": "date"},
    ),
}


def assert_private(page):
    assert "Real baskets" in page
    assert [secret for secret in ("L112", "77770", "7770 ", "Ada") if secret in page] == []


@pytest.mark.parametrize("read", [Transactions.from_frame, InParts])
@pytest.mark.parametrize("case", CASES)
def test_it_has_no_id_of_a_basket_and_no_free_text(case, read):
    lines, arguments = CASES[case]
    page = Report(read(lines, **arguments)).html()
    assert_private(" ".join(texts_of(page, "main")))
    assert ("Worth checking" in page) >= ("date" in case or "lack" in case)


@pytest.mark.parametrize("flags", [[], ["--drop", "order_id=L112-7777001"]])
def test_the_command_says_a_doubt_in_full_and_its_page_does_not(flags, tmp_path, capsys):
    CASES["a remark as the status"][0].write_csv(tmp_path / "a.csv")
    assert main(["report", str(tmp_path / "a.csv"), *flags, "-o", "-"]) == 0
    page, said = capsys.readouterr()
    assert_private(" ".join(texts_of(page, "main")))
    assert SAID in said
    assert "doubt too slight to ask about" in page
