"""Themes are tested, held and repeatable, and go wherever the other rows of the trips go."""

import json
import pickle
from collections import Counter
from functools import cache

import numpy as np
import polars as pl
import pytest
from support.examples import seeds
from support.parts import InParts, assert_alike
from support.real_data import real_sales
from support.shoppers import themed_lines

import huopm
from huopm import Transactions, trips
from huopm._base import limits

MIXED = "(a few things)", "(big shop)"
LINES = themed_lines()


def read(lines, **arguments):
    return Transactions.from_frame(lines, value="price", **arguments)


def themes_of(found):
    return [trip for trip in found if trip.signs]


def outcome(found):
    return [(trip.signs, trip.lift, trip.trips) for trip in themes_of(found)]


@cache
def planted():
    sales = read(LINES, by="store")
    return sales, trips(sales, [])


@pytest.mark.parametrize(("n_themes", "share"), [(1, 0.2), (2, 0.6), (3, 1), (7, 0.6)])
def test_planted_themes_are_found_and_no_others(n_themes, share):
    sales = read(themed_lines(n_themes, 1500, n_themes, share))
    found = trips(sales, [])
    assert sorted(sorted(trip.signs) for trip in themes_of(found)) == [
        [f"T{theme}.{at}" for at in range(10)] for theme in range(n_themes)
    ]
    named = {trip.label: trip.signs[0][:2] for trip in themes_of(found)}
    for basket, label in zip(sales, found.labels, strict=True):
        assert named.get(label) == next((item[:2] for item in basket if item[0] == "T"), None)


def test_a_themes_figures_are_those_of_its_baskets():
    sales, found = planted()
    for theme in themes_of(found):
        rows = [at for at, label in enumerate(found.labels) if label == theme.label]
        baskets = [sales[at] for at in rows]
        signs = [value for each in baskets for item, value in each.items() if item in theme.signs]
        assert theme.label == "theme: " + ", ".join(f"Name {item}" for item in theme.signs[:3])
        assert (theme.items, theme.count, theme.value, theme.leads) == ((), None, None, None)
        assert theme.trips == len(rows)
        assert theme.customers == len(set(np.take(sales.customers, rows)))
        assert theme.sales == sum(sum(basket.values()) for basket in baskets)
        assert theme.own == sum(signs)
        assert (theme.margin, theme.bill_margin) == (len(signs), sum(map(len, baskets)))
        assert 2.5 < theme.lift < 5.5  # a fifth of the baskets have it, and they are the longer
    assert len(themes_of(found)) == 3
    assert {trip.lift for trip in found if not trip.signs} == {None}


def test_themes_take_only_mixed_baskets_and_the_rows_still_add_up():
    sales = huopm.datasets.load_demo()
    found, plain = trips(sales), trips(sales, themes=False)
    [theme] = themes_of(found)
    moves = {pair for pair in zip(plain.labels, found.labels, strict=True) if pair[0] != pair[1]}
    assert moves == {(label, theme.label) for label in MIXED}
    assert [trip for trip in found if trip.items] == [trip for trip in plain if trip.items]
    assert Counter(found.labels) == {trip.label: trip.trips for trip in found if trip.trips}
    assert sum(trip.share for trip in found) == pytest.approx(1)
    assert not themes_of(plain)


def test_a_basket_needs_two_signs_a_clear_lead_and_more_than_its_length_explains():
    usual = [f"P{item}" for item in range(120)]
    probes = [
        ["T0.1", "T0.2", *usual[:4]],
        ["T0.1", *usual[:4]],
        ["T0.1", "T0.2", "T1.1", "T1.2"],
        ["T0.1", "T0.2", *usual],
    ]
    baskets = [*map(list, planted()[0]), *probes]
    labels = trips(baskets, []).labels[-4:]
    assert (labels[0][:9], *labels[1:]) == ("theme: T0", MIXED[0], MIXED[0], MIXED[1])


@pytest.mark.parametrize("seed", seeds(8))
def test_shuffled_baskets_have_none(seed):
    lines = LINES.with_columns(pl.col("sku", "name", "price").shuffle(seed))
    assert not themes_of(trips(read(lines), []))


@pytest.mark.parametrize("seed", seeds(3))
def test_dear_items_are_no_theme_though_they_meet_in_mixed_baskets(seed):
    """One or two of them lead their basket, so a mixed one has none or several."""
    random = np.random.default_rng(seed)
    picks = (random.choice(100, 10, replace=False).tolist() for _ in range(8000))
    baskets = [{item: 1000 + 50 * item if item < 8 else 1 for item in items} for items in picks]
    assert not themes_of(trips(baskets, []))


def test_the_habit_of_a_few_regulars_is_no_theme():
    has_theme = pl.col("sku").str.starts_with("T0").any().over("order_id")
    regular = pl.format("regular {}", pl.col("order_id") % 6)
    lines = LINES.with_columns(
        customer_id=pl.when(has_theme).then(regular).otherwise("customer_id")
    )
    assert sorted(trip.signs[0][:2] for trip in themes_of(trips(read(lines), []))) == ["T1", "T2"]
    assert len(themes_of(trips(read(lines, customer=""), []))) == 3


def test_a_standing_order_is_no_theme():
    order = [f"S{item}" for item in range(8)]
    assert len(themes_of(trips([*map(list, planted()[0]), *[order] * 300], []))) == 3


@pytest.mark.parametrize(
    "baskets",
    [
        [list("abcdefg")] * 100,
        [[f"common {n % 8}", f"x{n}", f"y{n}"] for n in range(400)],  # no two common ones meet
        [["milk", f"common {n % 8}" if n < 90 else f"z{n}", f"x{n}"] for n in range(2000)],
        [[(n + step) % 9 for step in range(4)] for n in range(9)],
    ],
)
def test_odd_and_small_shops_get_none_and_no_word_of_it(baskets):
    assert "theme" not in repr(trips(baskets))


@pytest.mark.parametrize("most", [{}, {"_MOST_BASKETS": 700}, {"_MOST_LINES": 6000}])
def test_any_order_any_batches_and_any_parts_give_the_same_themes(most, monkeypatch):
    for name, value in most.items():
        monkeypatch.setattr(f"huopm._trips.themes.{name}", value)
    again = LINES.filter(pl.col("order_id") < 200).with_columns(
        pl.col("order_id") + 5000, pl.col("customer_id") + "b"
    )
    lines = pl.concat([LINES, again])
    wanted = trips(sales := read(lines), [], n_jobs=1)
    assert len(outcome(wanted)) == 3
    assert_alike(trips(InParts(lines, value="price"), []).to_polars(), wanted.to_polars())
    mixed_up = read(lines.sample(fraction=1, shuffle=True, seed=1))
    monkeypatch.setattr(limits, "BATCH_ROWS", 800)
    found = trips(mixed_up, [], n_jobs=2)
    assert outcome(found) == outcome(wanted)
    by_id = dict(zip(sales.basket_ids, wanted.labels, strict=True))
    assert found.labels == [by_id[id] for id in mixed_up.basket_ids]


def test_excluded_items_play_no_part():
    is_left = ~pl.col("sku").is_in(excluded := ["T0.0", "T1.5", "P77"])
    found = trips(planted()[0], [], exclude=excluded)
    assert outcome(found) == outcome(trips(read(LINES.filter(is_left)), []))
    assert sorted(len(trip.signs) for trip in themes_of(found)) == [9, 9, 10]


def test_a_theme_can_differ_between_groups():
    _, found = planted()
    [first] = (trip.label for trip in themes_of(found) if "T0.0" in trip.signs)
    north = found.by_group().to_polars().filter(label=first, group="north")
    assert (north["differs"].item(), north["index"].item() > 1.5) == (True, True)


def test_frames_and_files_have_the_signs(tmp_path):
    found = planted()[1][:6]
    signs = [list(trip.signs) for trip in found]
    names = [[f"Name {item}" for item in own] for own in signs]
    assert 0 < sum(map(bool, signs)) < 6
    assert list(map(list, found.to_pandas()["signs"])) == signs
    assert found.to_polars(names=True)["signs_names"].to_list() == names
    for ending in "json", "parquet", "csv", "xlsx":
        found.write(tmp_path / f"trips.{ending}")
    rows = json.loads((tmp_path / "trips.json").read_text("utf-8"))
    assert rows == pl.read_parquet(tmp_path / "trips.parquet").to_dicts()
    assert [row["signs"] for row in rows] == signs
    assert [row["signs_names"] for row in rows] == names
    for sheet in pl.read_csv(tmp_path / "trips.csv"), pl.read_excel(tmp_path / "trips.xlsx"):
        assert sheet["signs"].fill_null("").to_list() == list(map("; ".join, names))
        assert sheet["lift"].to_list() == pytest.approx([trip.lift for trip in found])


def test_themes_are_stored_whole_even_in_a_slice_without_their_signs_rows(tmp_path):
    found = planted()[1]
    found = found[[bool(trip.signs) for trip in found]]
    found.write(tmp_path / "trips.parquet")
    for again in pickle.loads(pickle.dumps(found)), huopm.load(tmp_path / "trips.parquet"):
        assert (again, again.labels, repr(again)) == (found, found.labels, repr(found))
        assert again.to_polars(names=True).equals(found.to_polars(names=True))


def test_an_item_that_is_called_as_a_theme_keeps_a_label_of_its_own():
    baskets = list(map(list, planted()[0]))
    label = themes_of(trips(baskets, []))[0].label
    labels = [trip.label for trip in trips([*baskets, [label]], [])]
    assert (labels.count(label), labels.count(repr(label))) == (1, 1)


def test_signs_that_sell_at_a_loss_are_not_named_as_a_product():
    cost = pl.col("price") + pl.when(pl.col("sku").str.starts_with("T0")).then(1).otherwise(-1)
    found = trips(read(LINES.with_columns(unit_cost=cost)), [])
    assert min(trip.margin for trip in themes_of(found)) < 0
    assert "Sold at a loss" not in repr(found)


def test_themes_must_be_true_or_false():
    with pytest.raises(TypeError, match="themes must be True or False"):
        trips([["a"]], themes="no")


def test_most_of_online_retail_gets_a_name(data_dir):
    found = trips(real_sales(data_dir, "online_retail"))
    assert sum(trip.share for trip in found if trip.label in MIXED) < 0.3
    assert min(trip.lift for trip in themes_of(found)) >= 1.5
    for words in "CHRISTMAS", "JUMBO BAG", "REGENCY":
        assert any(words in trip.label for trip in themes_of(found))
