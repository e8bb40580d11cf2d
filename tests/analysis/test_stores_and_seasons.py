"""Chance within groups, windows of dates, and pairs of groups."""

import datetime
import io
import pickle

import numpy as np
import polars as pl
import pytest
from support import plain_summary
from support.examples import seeds
from support.plain_offers import plain_offers
from support.reading import read_text
from support.shoppers import independent_baskets, mixed_shop, planted

import huopm
from huopm import InputError, Transactions, suggest, summarize
from huopm._comparison import index_text
from huopm.cli import main

START = datetime.date(2025, 1, 1)


def lines_of(baskets, **facts):
    rows = [
        (number, item, float(value), *(own[number] for own in facts.values()))
        for number, basket in enumerate(baskets)
        for item, value in basket.items()
    ]
    return pl.DataFrame(
        rows, ["order", "item", "value", *facts], orient="row", infer_schema_length=None
    )


def with_ranges(seed):
    """Each store has a favourite item, so that its trips lean towards it."""
    baskets, customers = mixed_shop(seed)
    random = np.random.default_rng(seed)
    stores = [int(min(b.keys() & {7, 9, 100}, default=random.choice([7, 9, 1]))) for b in baskets]
    frame = lines_of(baskets, store=stores, customer=customers)
    return baskets, customers, stores, Transactions.from_frame(frame, by="store")


@pytest.mark.parametrize("seed", seeds(4))
def test_a_naive_summary_agrees(seed):
    baskets, customers, stores, sales = with_ranges(seed)
    backend = ("c", "python")[seed % 2]
    found = summarize(sales, min_support=9, max_length=3, within_groups=True, backend=backend)
    plain = plain_summary.summary(baskets, 9, 3, customers=customers, groups=stores)
    assert [(f.items, f.lift) for f in found] == [(row[0], pytest.approx(row[4])) for row in plain]
    assert [f.lift for f in found] != [
        f.lift for f in summarize(sales, min_support=9, max_length=3)
    ]


@pytest.mark.parametrize("seed", seeds(6))
def test_naive_offers_agree(seed):
    baskets, customers, stores, sales = with_ranges(seed)
    patterns, top_k = [[8], [9, 10], [0, 1]] if seed == 5 else None, (1, 3, None)[seed % 3]
    plain = plain_offers(baskets, customers, patterns, top_k=top_k, groups=stores)
    found = suggest(sales, patterns, top_k=top_k, within_groups=True)
    assert [(f.items, f.offer, f.lift, f.gain) for f in found] == [
        (*row[:2], pytest.approx(row[5]), pytest.approx(row[6])) for row in plain
    ]


@pytest.fixture(scope="module")
def two_channels():
    """No item goes with another, and the web shop has its own codes for a third of them."""
    baskets = independent_baskets(3, 8000, 30)
    channels = ["web" if at % 3 == 0 else "shop" for at in range(len(baskets))]
    own = [
        {item + 100 * (channel == "web" and item % 3 == 0): value for item, value in basket.items()}
        for basket, channel in zip(baskets, channels, strict=True)
    ]
    return own, channels


def test_a_channel_does_not_pass_for_a_finding(two_channels):
    baskets, channels = two_channels
    sales = Transactions.from_frame(lines_of(baskets, channel=channels), by="channel")
    findings = summarize(sales)
    assert len(findings) >= 5 < len(suggest(sales))
    assert len(summarize(sales, within_groups=True)) == 0
    assert len(suggest(sales, within_groups=True)) <= 2
    assert repr(findings).count(" †") == len(findings)
    assert f"† The groups explain {len(findings)} findings" in repr(findings)
    assert repr(pickle.loads(pickle.dumps(findings[1:]))).count(" †") == len(findings) - 1
    assert "explained" not in findings.to_polars().columns
    assert huopm.Report(sales).html().count("the groups explain it") == len(findings)


def test_baskets_with_no_customer_are_judged_apart_by_default(two_channels):
    baskets, channels = two_channels
    customers = [None if channel == "web" else at for at, channel in enumerate(channels)]
    sales = Transactions.from_frame(lines_of(planted(baskets, [50, 51], 80), customer=customers))
    assert [finding.items for finding in summarize(sales)] == [(50, 51)]
    assert len(summarize(sales, within_groups=False)) > 5
    assert len(suggest(sales)) <= 4 < len(suggest(sales, within_groups=False))
    assert len(huopm.trips(sales)) < len(huopm.trips(sales, within_groups=False))
    assert huopm.backtest(sales)[1] != huopm.backtest(sales, within_groups=False)[1]
    assert "judged apart" in huopm.Report(sales).html()


def test_a_real_finding_stays_and_the_command_offers_the_flag(two_channels, tmp_path, capsys):
    baskets, channels = two_channels
    lines_of(planted(baskets, [50, 51], 80), channel=channels).write_csv(path := tmp_path / "a.csv")
    command = ["summarize", str(path), "--by", "channel"]
    assert main(command) == 0
    shown, said = capsys.readouterr()
    assert ("50 + 51 †" in shown, "give --within-groups" in said) == (False, True)
    assert main([*command, "--within-groups", "--format", "csv"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 2
    assert main(["report", *command[1:], "--within-groups", "-o", "-"]) == 0
    assert "--by channel --within-groups" in capsys.readouterr().out


@pytest.mark.parametrize("verb", [summarize, suggest])
def test_it_takes_groups_and_one_changes_nothing(verb):
    baskets, _ = mixed_shop(0)
    with pytest.raises(InputError, match=r'needs groups.*by="store"'):
        verb(baskets, within_groups=True)
    sales = Transactions.from_frame(lines_of(baskets, store=[1] * len(baskets)), by="store")
    assert verb(sales, within_groups=True) == verb(sales)


def test_a_set_menu_cannot_be_told_from_chance():
    others = [basket for basket in independent_baskets(0) if len(basket) > 3]
    assert "as a set menu is" in repr(summarize(others + [{"soup": 1, "pie": 1}] * 40))
    assert "set menu" not in repr(summarize(independent_baskets(0)))


DAYS = (
    "order,store,date,item / 1,330,2025-01-31 23:59,tea / 2,330,2025-02-01 08:00,jam"
    " / 3,7,2025-02-20 09:00,rye / 4,7,,fig"
)


@pytest.mark.parametrize(
    ("window", "items"),
    [
        ({"since": "2025-02-01"}, ("jam", "rye")),
        ({"until": datetime.date(2025, 1, 31)}, ("tea",)),
        ({"since": np.datetime64("2025-02-01"), "until": datetime.datetime(2025, 2, 1)}, ("jam",)),
    ],
)
def test_a_window_keeps_whole_days(window, items):
    assert read_text(DAYS, strict=True, **window).items == items


@pytest.mark.parametrize(
    ("text", "window", "message"),
    [
        (DAYS, {"since": "2026-01-01"}, "no basket since 2026-01-01.* 2025-01-31 to 2025-02-20"),
        (DAYS, {"since": "1/2/2025"}, "takes a day such as 2025-01-31"),
        (DAYS, {"since": "2025-03-01", "until": "2025-02-01"}, "is after"),
        ("order,item / 1,a", {"until": "2025-01-01"}, "needs the date.*date="),
        ("order,date,item / 1,01/02/2025,a", {"since": "2025-01-15"}, "could be.*date_format"),
    ],
)
def test_a_window_that_cannot_be_kept(text, window, message):
    with pytest.raises(InputError, match=message):
        read_text(text, **window)


@pytest.mark.parametrize("in_orders", [[], ["store"], ["date"], ["store", "date"]])
def test_a_store_and_a_period_make_pairs(in_orders):
    frame = pl.read_csv(DAYS.replace(" / ", "\n").encode())
    orders = frame.select("order", *in_orders) if in_orders else None
    given = {"orders": orders, "by": "store", "until": "2025-12-31"}
    sales = Transactions.from_frame(frame.drop(in_orders), period="month", **given)
    assert sales.groups == ["330 / 2025-01", "330 / 2025-02", "7 / 2025-02"]
    assert pickle.loads(pickle.dumps(sales))[1:].groups == sales.groups[1:]
    hours = Transactions.from_frame(frame.drop(in_orders), period="hour", **given)
    assert hours.groups[0] == "330 / 23"


def seasons(n_days, **arguments):
    """Ice sells more and more, and tea does not."""
    random = np.random.default_rng(0)
    days = np.sort(random.integers(0, n_days, 3000))
    baskets = [
        {"ice": 3, "cone": 3}
        if random.random() < day / n_days / 2
        else {f"tea{at % 7}": 2, f"b{at % 9}": 1}
        for at, day in enumerate(days.tolist())
    ]
    dates = [START + datetime.timedelta(day) for day in days.tolist()]
    stores = [("North", "South")[at % 2] for at in range(len(days))]
    return Transactions.from_frame(lines_of(baskets, date=dates, store=stores), **arguments)


def test_a_period_that_is_covered_in_part_is_marked():
    whole, cut = seasons(120, period="month"), seasons(121, period="month")
    assert "*" not in repr(huopm.compare(whole))
    for grid in huopm.compare(cut), huopm.trips(cut).by_group():
        assert (repr(grid).count("*"), "05*" in repr(grid)) == (2, True)
        assert grid.to_polars()["group"][-1] == "2025-05"
    late = seasons(120, period="month", since="2025-01-20")
    assert "01*" in repr(huopm.compare(late))


def test_the_report_shows_stores_months_and_what_changed():
    page = huopm.Report(seasons(121, by="store", period="month")).html()
    assert all(f"Findings by <bdi>{title}</bdi>" in page for title in ("store", "month"))
    changes = page.partition("<h2>What changed")[2].partition("</section>")[0]
    assert "▲" in changes.partition("cone + ice")[2].partition("</tr>")[0]
    assert "a season cannot be told" in changes
    assert "season" not in huopm.Report(seasons(800)).html()
    assert "What changed" not in huopm.Report(huopm.read(io.BytesIO(b"order,item\n1,a\n"))).html()


def test_an_index_that_differs_shows_it():
    texts = [index_text(index, True) for index in (1.04, 0.996, 1.3)]
    assert (texts, index_text(1.04, False)) == (["1.04", "0.996", "1.3"], "1.0")
