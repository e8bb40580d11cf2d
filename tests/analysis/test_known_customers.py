"""Offers that know a customer's history: for a cart, for a mailing, and in the back-test."""

import pickle
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.parts import assert_alike, chain
from support.shoppers import as_sales

import huopm
from huopm import InputError, Transactions, backtest, suggest
from huopm._base.holder import record_of
from huopm._offers.backtest import carts_of, histories_of, split
from huopm.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::huopm.InputWarning")

SETS = st.sets(st.integers(0, 7), min_size=1)
LINES = chain(n_baskets=600)


def naive_scores(feed, cart, history):
    """Best first."""
    squares, counts, scores = Counter(), {}, {}
    for row in feed:
        squares[row.offer] += row.weight**2 * set(cart).issuperset(row.items)
    for row in feed:
        if not row.items and row.offer not in cart:
            ages = [age for age, basket in enumerate(history[::-1]) if row.offer in basket]
            likely = max(squares[row.offer] ** 0.5, row.attach)
            scores[row.offer] = round(sum(1 / (1 + age / 10) for age in ages) + 10 * likely, 9)
            counts[row.offer] = row.count
    return dict(sorted(scores.items(), key=lambda pair: (-pair[1], -counts[pair[0]], pair[0])))


def offered(offers):
    return [each.offer for each in offers]


@given(
    baskets=st.lists(SETS, min_size=1, max_size=25),
    excluded=st.sets(st.integers(0, 7), max_size=2),
    cart=st.sets(st.integers(0, 9), max_size=3),
    history=st.lists(st.lists(st.integers(0, 9), max_size=5), max_size=14),
    only=st.none() | SETS,
)
def test_a_naive_version_completes_a_cart_alike(baskets, excluded, cart, history, only):
    feed = suggest(list(map(list, baskets)), rank="likely", min_support=1, exclude=excluded)
    wanted = [item for item in naive_scores(feed, cart, history) if only is None or item in only]
    assert not excluded.intersection(wanted)
    for top_k in 1, 3, None:
        assert offered(feed.complete(cart, top_k, only=only, history=history)) == wanted[:top_k]


@given(
    visits=st.lists(st.tuples(SETS, st.sampled_from([7, 8, 10, None])), max_size=25),
    only=st.none() | SETS,
    top_k=st.sampled_from([1, 3, 100]),
)
def test_a_naive_version_makes_the_same_mailing(visits, only, top_k):
    visits = [
        *visits,
        ({0}, 7),
        *[({1}, None)] * len(visits),
        ({1}, None),
    ]  # so none is a default
    sales = as_sales([dict.fromkeys(own, 1) for own, _ in visits], [who for _, who in visits])
    feed, wanted = suggest(sales, rank="likely", only=only), []
    for who in sorted({who for _, who in visits} - {None}):
        history = [own for own, whose in visits if whose == who]
        scores = list(naive_scores(feed, [], history).items())[:top_k]
        wanted += [
            (who, item, pytest.approx(score), any(item in own for own in history))
            for item, score in scores
        ]
    rows = feed.for_customers(sales, top_k)
    assert [(row.customer, row.offer, row.score, row.bought_before) for row in rows] == wanted


def test_a_loaded_feed_takes_a_history_by_codes_or_names_and_holds_no_customer(tmp_path):
    sales = Transactions.from_frame(LINES)
    suggest(sales, rank="likely", exclude=["P39"]).write(tmp_path / "feed.parquet")
    feed = huopm.load(tmp_path / "feed.parquet")
    assert b"c12" not in pickle.dumps(feed)
    assert "P38" not in offered(feed.complete(["P1"]))
    for history in [["P38", "P39", "gone"]] * 9, [{"product 38": 2.5, "Product 39": 1}] * 9:
        found = offered(feed.complete(["P1"], history=iter(history)))
        assert (found[0], "P39" in found) == ("P38", False)


def test_a_feed_of_an_earlier_release_takes_a_history():
    feed = huopm.load(Path(__file__).parents[1] / "stored" / "version_4_likely.parquet")
    history = [[feed[-1].offer]] * 30
    wanted = list(naive_scores(feed, [], history))
    assert offered(feed.complete([], None, history=history)) == wanted
    assert wanted[0] == feed[-1].offer != feed.complete([])[0].offer


def test_products_of_one_category_count_once_in_a_basket():
    feed = suggest(Transactions.from_frame(LINES, level="category"), rank="likely")
    history = [["P36", "P37", "P38"]] * 2
    wanted = list(naive_scores(feed, [], [["kind 9"]] * 2))
    assert offered(feed.complete([], None, history=history)) == wanted
    assert wanted != list(naive_scores(feed, [], [["kind 9"]] * 6))
    by_category = Transactions.from_frame(LINES, level="category")
    assert feed.for_customers(LINES) == feed.for_customers(by_category)


def test_wrong_uses_are_named():
    sales = huopm.datasets.load_demo()
    feed = suggest(sales, rank="likely")
    with pytest.raises(TypeError, match="history must hold baskets"):
        feed.complete([], history=["milk", "bread"])
    with pytest.raises(ValueError, match='history needs offers that were made with rank="likely"'):
        suggest(sales).complete([], history=[])
    with pytest.raises(InputError, match="Name their column with customer="):
        feed.for_customers([["milk"]])
    with pytest.raises(InputError, match="the feed knows no item of these sales"):
        feed.for_customers(LINES)


def test_a_mailing_goes_by_date_and_to_known_customers():
    lines = LINES.filter(pl.col("quantity") > 0)
    feed = suggest(lines, rank="likely")
    wanted = feed.for_customers(lines)
    assert feed.for_customers(lines.sort("date", descending=True, maintain_order=True)) == wanted
    assert {row.customer for row in wanted} == set(lines["customer_id"]) - {None, "guest"}


def test_a_stored_slice_of_a_mailing_names_no_other_customer(tmp_path):
    rows = suggest(LINES, rank="likely").for_customers(LINES)
    own = rows[[row.customer == "c100" for row in rows]]
    own.write(tmp_path / "next.parquet")
    for stored in huopm.load(tmp_path / "next.parquet"), pickle.loads(pickle.dumps(own)):
        assert (stored, record_of(stored).customers) == (own, ("c100",))
    assert [row.offer_name for row in own] == [f"Product {row.offer[1:]}" for row in own] != []


@pytest.mark.parametrize("ending", ["csv", "jsonl", "xlsx"])
def test_the_command_writes_a_mailing(tmp_path, monkeypatch, ending):
    monkeypatch.chdir(tmp_path)
    LINES.write_csv("sales.csv")
    command = "suggest sales.csv --per-customer --only P7 --only P8 --only P9 --top-k 2 -o"
    assert main([*command.split(), f"next.{ending}"]) == 0
    read = {"csv": pl.read_csv, "jsonl": pl.read_ndjson, "xlsx": pl.read_excel}[ending]
    found = read(f"next.{ending}")
    wanted = suggest(LINES, rank="likely", only=["P7", "P8", "P9"]).for_customers(LINES, 2)
    assert found.columns == ["customer", "offer", "score", "bought_before", "offer_name"]
    assert found.drop("score").rows() == wanted.to_polars().drop("score").rows()


def test_the_command_names_the_flag_for_customers(tmp_path, capsys):
    LINES.drop("customer_id").write_csv(path := str(tmp_path / "sales.csv"))
    assert main(["suggest", path, "--per-customer"]) == 1
    assert "Name their column with --customer" in capsys.readouterr().err
    assert main(["suggest", path, "--per-customer", "--rank", "gain"]) == 2


def test_the_back_test_agrees_with_completing_each_cart():
    sales = Transactions.from_frame(LINES, net_returns=False)
    baskets, customers = record_of(sales), record_of(sales).customers.per_basket()
    earlier, later, _ = split(baskets)
    feed, tallies = suggest(sales[earlier], rank="likely"), {}
    carts = carts_of(baskets, later, [], 0)
    for cart in carts:
        held, who = [sales.items[code] for code in cart.codes], customers[cart.basket]
        history = [
            sales[row]
            for row in [*earlier.tolist(), *later.tolist()]
            if who and customers[row] == who and baskets.days[row] < baskets.days[cart.basket]
        ]
        bought = Counter()
        for age, basket in enumerate(history[::-1]):
            bought.update(dict.fromkeys(basket, 1 / (1 + age / 10)))
        best_sellers = [row.offer for row in feed if not row.items and row.offer not in held]
        rankings = {
            "likely": offered(feed.complete(held)),
            "buy again": sorted(best_sellers, key=lambda item: -bought[item])[:3],
            "personal": offered(feed.complete(held, history=history if who else None)),
        }
        for rank, offers in rankings.items():
            taken = [item in sales[cart.basket] for item in offers]
            new = [own for own, item in zip(taken, offers, strict=True) if who and not bought[item]]
            tallies.setdefault(rank, []).append((sum(taken), sum(new), len(new)))
    for score in backtest(sales)[2:]:
        taken, new_taken, new = np.array(tallies.pop(score.rank)).T
        assert score.taken == pytest.approx(taken.mean() / 3)
        assert score.new_taken == pytest.approx(new_taken.sum() / new.sum())
        sums = Counter()
        for cart, residual in zip(carts, new_taken - score.new_taken * new, strict=True):
            sums[customers[cart.basket] or cart.basket] += residual
        squares = sum(each**2 for each in sums.values()) * len(sums) / (len(sums) - 1)
        assert score.new_taken_error == pytest.approx(squares**0.5 / new.sum())
    assert not tallies


def regulars(days):
    """Each of 30 customers has a pair of their own. All come on each (day, kind of pair)."""
    rows = [
        (f"{day}-{who}-{visit}", date(2025, 1, 1) + timedelta(day), f"c{who}", item, 1, 2.0)
        for visit, (day, pair) in enumerate(days)
        for who in range(30)
        for item in (f"{pair} {who}", f"{pair} {who} too")
    ]
    names = "order", "date", "customer", "item", "quantity", "price"
    return pl.DataFrame(rows, names, orient="row")


def test_nothing_of_the_same_day_or_later_is_in_a_history():
    """All products have sold early, to nobody known, and so can be offered."""
    early = regulars([(0, "tea")] * 6 + [(0, "jam")] * 2).with_columns(customer=pl.lit(None, str))
    for last_days, hit in ((8, 9), 0.5), ((9, 9), 0):
        late = regulars([(day, "jam") for day in last_days]).with_columns(pl.col("order") + "x")
        again = backtest(pl.concat([late.reverse(), early]))[3]
        assert (again.rank, again.carts, again.hit) == ("buy again", 60, hit)


@pytest.mark.parametrize("has_ids", [True, False])
def test_the_order_of_the_rows_changes_no_back_test_with_dates(has_ids):
    lines = LINES.filter(pl.col("quantity") > 0)
    if not has_ids:
        facts = pl.col("date", "customer_id").first()
        lines = lines.group_by("order_id").agg(facts, items="sku").drop("order_id")
    first, second = (backtest(lines.sample(fraction=1, shuffle=True, seed=n)) for n in (1, 2))
    assert len(first) == 5
    assert_alike(first.to_polars(), second.to_polars())


def test_with_no_customers_the_back_test_has_no_rows_or_columns_for_them():
    scores = backtest(LINES.drop("customer_id"))
    assert [score.rank for score in scores] == ["best sellers", "gain", "likely"]
    assert "new_taken" not in scores.to_polars().columns


@pytest.mark.parametrize("has_dates", [True, False])
@pytest.mark.parametrize("returned", [["jam"], ["jam", "tea"]])
@pytest.mark.parametrize(("day", "is_held"), [(2, False), (4, True), (5, True)])
def test_a_return_leaves_a_history_only_once_it_has_happened(has_dates, returned, day, is_held):
    """The cart is of day 4. Returning both items leaves nothing of the basket of day 1."""
    visits = [(0, "ann", ["rye"], 1), (1, "ann", ["jam", "tea"], 1), (4, "ann", ["egg", "ham"], 1)]
    visits += [(day, "ann", returned, -1), *((3, f"c{n}", ["jam", "tea"], 1) for n in range(4))]
    rows = [
        (f"A{n}", date(2025, 1, 1 + when), who, item, units, 2.0)
        for n, (when, who, items, units) in enumerate(sorted(visits, key=lambda visit: visit[0]))
        for item in items
    ]
    frame = pl.DataFrame(
        rows, ["order", "date", "customer", "item", "quantity", "price"], orient="row"
    )
    sales = Transactions.from_frame(frame if has_dates else frame.drop("date"), customer="customer")
    baskets = record_of(pickle.loads(pickle.dumps(sales)))
    carts = carts_of(baskets, np.array([len(sales) - 1]), [], 0)
    [bought] = histories_of(baskets, np.append(*split(baskets)[:2]), carts)
    kept = [item for item in ("jam", "tea") if is_held or item not in returned]
    wanted = dict.fromkeys(kept, 1) | {"rye": pytest.approx(1 / 1.1 if kept else 1)}
    assert {item: own for item, own in zip(sales.items, bought, strict=True) if own} == wanted
