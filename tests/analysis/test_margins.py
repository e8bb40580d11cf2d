"""Margins beside the sales, as a naive version adds them up."""

import io
import json
import pickle
import random
import warnings
from pathlib import Path

import polars as pl
import pytest
from support.examples import seeds
from support.shoppers import mixed_shop

import huopm
from huopm import InputError, Transactions
from huopm.cli import main

ROOT = Path(__file__).parents[2]
FEAST = "order,item,value,cost\n" + "".join(
    f"{n},turkey,20,24\n{n},stuffing,3,1\n{n},cranberry,2,1\n{n + 50},tea,2,1\n"
    f"{n + 100},tea,2,1\n{n + 100},rye{n},2,1\n{n + 100},fig{n},2,1\n"
    for n in range(30)
)


def shop(seed):
    """The sales, each basket's margins, and its store. Each item takes two lines."""
    rng, (baskets, customers) = random.Random(seed), mixed_shop(seed)
    costs = [{item: rng.randint(1, 40) for item in basket} for basket in baskets]
    rows = [
        (number, item, value / 2, costs[number][item] / 2, customers[number], number % 3)
        for number, basket in enumerate(baskets)
        for item, value in [*basket.items()] * 2
    ]
    rows = rng.sample(rows, len(rows)) if seed % 2 else rows
    frame = pl.DataFrame(
        rows, ["order", "item", "value", "cost", "customer", "store"], orient="row"
    )
    roles = {"cost": "cost", "by": "store", "value": "value", "basket": "order"}
    sales = Transactions.from_frame(frame, **roles, drop_copies=False)
    margins = [{i: baskets[at][i] - costs[at][i] for i in baskets[at]} for at in sales.basket_ids]
    return sales, margins


def earned(margins, items):
    held = [basket for basket in margins if basket.keys() >= set(items)]
    own = sum(basket[item] for basket in held for item in items)
    return pytest.approx((own, sum(sum(basket.values()) for basket in held)))


@pytest.mark.parametrize("seed", seeds(4))
def test_a_naive_version_agrees(seed):
    sales, margins = shop(seed)
    findings = huopm.summarize(sales, backend=("c", "python")[seed % 2])
    assert len(findings) > 3
    for each in findings:
        why = sales.explain(each)
        assert (each.margin, each.bill_margin) == earned(margins, each.items)
        assert (why.margin, why.bill_margin) == earned(margins, each.items)
    for row in huopm.compare(sales, findings).to_polars().iter_rows(named=True):
        own = [m for m, group in zip(margins, sales.groups, strict=True) if group == row["group"]]
        assert (row["margin"], row["bill_margin"]) == earned(own, row["items"])
    trips = huopm.trips(sales, [*findings, [0]])
    for trip in trips:
        led = [m for m, label in zip(margins, trips.labels, strict=True) if label == trip.label]
        assert (trip.margin, trip.bill_margin) == earned(led, trip.items)


@pytest.mark.parametrize("seed", seeds(4))
def test_offers_by_margin_are_the_tested_ones_in_another_order(seed):
    sales, margins = shop(seed)
    by_gain = huopm.suggest(sales, top_k=None)
    for each in by_gain:
        both = [m[each.offer] for m in margins if m.keys() >= {*each.items, each.offer}]
        excess = (each.count - each.count / each.lift) * each.attach / each.count
        assert each.margin_gain == pytest.approx(excess * sum(both) / len(both))
    by_margin = huopm.suggest(sales, rank="margin", top_k=2)
    for items in {each.items for each in by_gain}:
        own = [each for each in by_gain if each.items == items]
        best = sorted(own, key=lambda each: (-each.margin_gain, -each.count, each.offer))[:2]
        found = [each for each in by_margin if each.items == items]
        assert [each.offer for each in found] == [each.offer for each in best]
        assert [each.gain for each in found] == pytest.approx([each.gain for each in best])
    gains = [each.margin_gain for each in by_margin.complete(sales.items[7:12], None)]
    assert gains == sorted(gains, reverse=True) != []


def test_a_loss_leader_stays_in_its_finding():
    sales = huopm.read(io.BytesIO(FEAST.encode()))
    (feast,) = huopm.summarize(sales)
    assert (feast.items, feast.margin) == (("cranberry", "stuffing", "turkey"), -30)
    assert "Sold at a loss: 'cranberry' + 'stuffing' + 'turkey' (its baskets do not" in repr(
        huopm.trips(sales)
    )
    assert "Together they sell for 25.00 a basket, with a loss of 1.00" in repr(
        sales.explain(feast)
    )
    assert "rest of the basket does not pay" in repr(sales.explain("turkey"))


def test_margins_last_through_slices_pickles_and_files(tmp_path):
    sales, margins = shop(0)
    part = pickle.loads(pickle.dumps(sales[::2]))
    assert (part.explain(0).margin, part.explain(0).bill_margin) == earned(margins[::2], [0])
    verbs = huopm.summarize, huopm.trips, huopm.compare, lambda X: huopm.suggest(X, rank="margin")
    for result in (verb(sales) for verb in verbs):
        result.write(tmp_path / "result.parquet")
        for copy in huopm.load(tmp_path / "result.parquet"), pickle.loads(pickle.dumps(result)):
            assert copy.to_polars().equals(result.to_polars())
            assert repr(copy) == repr(result)
    assert copy.complete([7, 8]) == result.complete([7, 8])


def test_data_with_no_cost_keeps_its_columns():
    sales = huopm.datasets.load_demo()
    for verb in huopm.summarize, huopm.trips, huopm.compare, huopm.suggest:
        assert not [name for name in verb(sales).to_polars().columns if "margin" in name]
    assert "margin" not in huopm.Report(sales).html().partition("</style>")[2]
    with pytest.raises(InputError, match=r"needs the costs.*cost="):
        huopm.suggest(sales, rank="margin")


def test_the_report_and_the_commands_show_margins(capsys):
    files = [str(ROOT / "huopm" / "demo.csv"), "--products", str(ROOT / "docs" / "demo_costs.csv")]
    assert main(["report", *files, "-o", "-"]) == 0
    section = capsys.readouterr().out.partition("<h2>What earns")[2].partition("</section>")[0]
    losses = section.partition("Loss leaders")[2]
    assert "beer + charcoal + sausages" in section
    assert all(text in losses for text in ("Yes, the rest", "they lose money", "shows no cause"))
    assert main(["explain", files[0], "nappies", *files[1:], "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["margin"] < 0


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
@pytest.mark.parametrize("seed", seeds(4))
def test_an_unknown_cost_gets_the_rate_of_its_item_or_else_of_the_shop(seed):
    rng, baskets = random.Random(seed), mixed_shop(seed)[0]
    rows = [
        (
            at,
            item,
            value / 2,
            None if item == 8 or rng.random() < 0.2 else rng.randint(1, 20),
            at % 2,
        )
        for at, basket in enumerate(baskets)
        for item, value in [*basket.items()] * 2
    ]
    frame = pl.DataFrame(rows, ["order", "item", "value", "cost", "store"], orient="row")
    roles = {"cost": "cost", "by": "store", "value": "value", "basket": "order"}
    sales = Transactions.from_frame(frame, **roles, drop_copies=False)
    known, costed = pl.col("value") - pl.col("cost"), pl.col("value") * pl.col("cost").is_not_null()
    rate = known.sum() / costed.sum()
    frame = frame.with_columns(
        margin=known.fill_null(pl.col("value") * rate.over("item").fill_nan(rate)), costed=costed
    )

    def figures(orders, items):
        bills = frame.filter(pl.col("order").is_in(list(orders)))
        own = bills.filter(pl.col("item").is_in(list(items)))
        share = bills["costed"].sum() / bills["value"].sum() if len(bills) else 1
        return pytest.approx((own["margin"].sum(), bills["margin"].sum(), share), abs=1e-6)

    findings, trips = huopm.summarize(sales), huopm.trips(sales)
    for each in findings:
        why = sales.explain(each)
        assert (each.margin, each.bill_margin, each.costed) == figures(why.baskets, each.items)
        assert (why.margin, why.bill_margin, why.costed) == figures(why.baskets, each.items)
    for row in huopm.compare(sales, findings[:2]).to_polars().iter_rows(named=True):
        own = [at for at in sales.explain(row["items"]).baskets if at % 2 == row["group"]]
        assert (row["margin"], row["bill_margin"], row["costed"]) == figures(own, row["items"])
    for trip in trips[:15]:
        led = [at for at, label in enumerate(trips.labels) if label == trip.label]
        assert (trip.margin, trip.bill_margin, trip.costed) == figures(led, trip.items)


def feast(turkey, stuffing, n_unknown_turkeys=0):
    """Turkeys lose 4 each, if their cost is known. The shop's usual margin is below 0 too."""
    rows = [
        f"{n},turkey,20,{'' if n < n_unknown_turkeys else turkey}\n{n},stuffing,{stuffing}\n"
        for n in range(20)
    ]
    with warnings.catch_warnings(action="ignore", category=huopm.InputWarning):
        text = "order,item,value,cost\n" + "".join(rows)
        return huopm.read(io.BytesIO(text.encode()), cost="cost", value="value")


@pytest.mark.parametrize(
    ("sales", "of_trips", "of_explain", "of_page"),
    [
        ((24, "10,1"), "baskets pay for it", "basket pays for", "Yes, the rest"),
        ((24, "10,1", 1), "baskets pay for it", "basket pays for", "Yes, the rest"),
        ((24, "3,"), "do not pay for it", "does not pay", "they lose money"),
        ((24, "10,"), "too many unknown costs", "may pay", "Too many costs are unknown"),
        ((24, "10,1", 4), None, "with a margin of ~-4.00", "is known to be sold at a loss"),
    ],
)
def test_a_verdict_holds_whatever_the_unknown_lines_earn(sales, of_trips, of_explain, of_page):
    trips = " ".join(repr(huopm.trips(sales := feast(*sales))).split())
    assert of_trips in trips if of_trips else "Sold at a loss" not in trips
    assert of_explain in repr(sales.explain("turkey"))
    assert of_page in huopm.Report(sales).html()


@pytest.mark.parametrize(("n_unknown", "n_marks"), [(2, 0), (3, 1), (4, 2)])
def test_a_figure_of_which_over_a_tenth_is_estimated_is_marked(n_unknown, n_marks, tmp_path):
    sales = feast(24, "10,1", n_unknown)
    (trips := huopm.trips(sales)).write(tmp_path / "trips.parquet")
    grid = huopm.compare(sales, [["turkey"]])
    for result in trips, huopm.load(tmp_path / "trips.parquet"), grid:
        row = next(line for line in repr(result).splitlines() if line.startswith("turkey"))
        assert (row.count("~"), "~: over a tenth" in repr(result)) == (n_marks, n_marks > 0)


def test_a_file_of_offers_has_the_margin_only_if_it_is_ranked_by_it(tmp_path, capsys):
    files = [str(ROOT / "huopm" / "demo.csv"), "--products", str(ROOT / "docs" / "demo_costs.csv")]
    sales = huopm.read(files[0], products=files[2])
    for rank in "gain", "margin":
        offers = huopm.suggest(sales, rank=rank)
        assert offers[0].margin_gain is not None
        for ending, read in (
            ("csv", pl.read_csv),
            ("jsonl", pl.read_ndjson),
            ("xlsx", pl.read_excel),
        ):
            offers.write(path := tmp_path / f"a.{ending}")
            assert ("margin_gain" in read(path).columns) == (rank == "margin")
        assert main(["suggest", *files, "--rank", rank, "-o", str(tmp_path / "a.parquet")]) == 0
        assert (huopm.load(tmp_path / "a.parquet")[0].margin_gain is None) == (rank == "gain")
        assert main(["suggest", *files, "--rank", rank, "--format", "csv"]) == 0
        assert ("margin" in capsys.readouterr().out) == (rank == "margin")
