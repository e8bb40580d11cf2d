"""One law for all tallies, and the verbs' answers from parts against those from the whole."""

import re
from functools import cache
from pathlib import Path

import polars as pl
import pytest
from support.parts import InParts, assert_alike, chain

import huopm
from huopm import Transactions
from huopm._stats import chance, in_parts

pytestmark = pytest.mark.filterwarnings("ignore::huopm.InputWarning")

READINGS = {
    "all": {"by": "store", "period": "month"},
    "plain": {"customer": "", "cost": "", "date": "", "net_returns": False},
    "netted": {"by": "store", "level": "category", "drop": {"sku": "P9"}},
}
VERBS = {
    "summarize": huopm.summarize,
    "summarize all": lambda sales: huopm.summarize(sales, top_k=None, min_support=3, max_length=5),
    "summarize some": lambda sales: huopm.summarize(sales, exclude=["P40"], min_support=400),
    "trips": huopm.trips,
    "trips by group": lambda sales: huopm.trips(sales, [["P1", "P2"], ["P3"]]).by_group(),
    "compare": huopm.compare,
    "compare given": lambda sales: huopm.compare(sales, [["P1", "P2"], ["P1", "absent"]]),
    "gain": huopm.suggest,
    "gain given": lambda sales: huopm.suggest(sales, [["P42", "P43"], ["P1"], ["P0", "P42"]]),
    "likely": lambda sales: huopm.suggest(sales, rank="likely"),
    "likely given": lambda sales: huopm.suggest(sales, [["P1", "P2"]], rank="likely"),
}
WITH_GROUPS_AND_COSTS = {
    "summarize within": lambda sales: huopm.summarize(sales, within_groups=True),
    "gain within": lambda sales: huopm.suggest(sales, within_groups=True),
    "mailing": lambda sales: huopm.suggest(sales, rank="likely").for_customers(sales),
    "margin": lambda sales: huopm.suggest(sales, rank="margin"),
}


@cache
def both(reading):
    lines, arguments = chain(), READINGS[reading]
    return InParts(lines, **arguments), Transactions.from_frame(lines, **arguments)


@pytest.mark.parametrize(
    ("reading", "verb"),
    [(reading, verb) for reading in READINGS for verb in VERBS]
    + [(reading, verb) for reading in ("all", "netted") for verb in WITH_GROUPS_AND_COSTS],
)
def test_parts_give_the_answer_of_the_whole(reading, verb):
    found, wanted = map((VERBS | WITH_GROUPS_AND_COSTS)[verb], both(reading))
    assert_alike(found.to_polars(), wanted.to_polars())
    assert without_cents(repr(found)) == without_cents(repr(wanted))


@pytest.mark.parametrize("reading", ["all", "netted"])
def test_parts_give_the_changes_of_the_whole(reading):
    found, wanted = map(huopm.changes, both(reading))
    assert_alike((found.to_polars(), found.bridge), (wanted.to_polars(), wanted.bridge))
    assert without_cents(repr(found)) == without_cents(repr(wanted))


def test_a_part_may_have_no_basket_in_the_windows():
    lines = chain(n_baskets=12)
    windows = "2025-01-10..2025-01-10", "2025-01-11..2025-01-31"
    found, wanted = (
        huopm.changes(sales, *windows) for sales in (InParts(lines), Transactions.from_frame(lines))
    )
    assert sum(row.trips_before + row.trips_after for row in wanted) == 2
    assert repr(found) == repr(wanted)


def without_cents(text):
    """Half a cent may round either way."""
    return re.sub(r"(?<=[0-9])\.[0-9]+", "", text)


@pytest.mark.parametrize("reading", READINGS)
def test_parts_give_the_page_of_the_whole(reading):
    def answers(sales):
        page = huopm.Report(sales).html().partition('id="about"')[0]
        return without_cents(re.sub(r'base64,[^"]*|data-key="[^"]*', "", page)).splitlines()

    found, wanted = map(answers, both(reading))
    assert "Product 42" in "".join(wanted) or reading == "netted"
    assert found == wanted


def test_the_law_is_tried_on_every_tally(monkeypatch):
    monkeypatch.setattr("huopm._summary.candidates._LEAST_BUDGET", 500)
    monkeypatch.setattr("huopm._summary.candidates._BUDGET_PER_LINE", 0)
    sales = InParts(chain(), **READINGS["all"])
    for verb in (*VERBS.values(), *WITH_GROUPS_AND_COSTS.values(), huopm.Report):
        verb(sales)
    source = "".join(path.read_text("utf-8") for path in Path(huopm.__file__).parent.rglob("*.py"))
    written = set(re.findall(r"\.tally\(\s*(?:self\.)?(\w+)", source)) - {"counter"}
    assert len(written) > 8
    assert written <= set(sales.tallied)


def test_a_summary_takes_few_tallies():
    sales = InParts(chain(), **READINGS["plain"])
    assert len(huopm.summarize(sales, min_support=3)) > 2
    assert len(sales.tallied) <= 4


def test_little_memory_changes_no_answer(monkeypatch):
    monkeypatch.setattr(in_parts, "_MOST_KEPT", 50)
    monkeypatch.setattr(chance, "_CELLS_FORESEEN", 300)
    sales, whole = InParts(chain(), **READINGS["all"]), both("all")[1]
    assert repr(huopm.summarize(sales)) == repr(huopm.summarize(whole))


@pytest.mark.parametrize("n_lines", [0, 1, 9])
@pytest.mark.parametrize("verb", [huopm.summarize, huopm.trips, huopm.suggest, huopm.compare])
def test_next_to_no_baskets_are_as_on_one_machine(verb, n_lines):
    lines = chain(n_baskets=5).filter(pl.col("quantity") > 0).head(n_lines)
    assert repr(verb(InParts(lines))) == repr(verb(Transactions.from_frame(lines)))
