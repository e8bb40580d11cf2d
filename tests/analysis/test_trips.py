"""Every basket gets one reason, as a naive version gives it, and the rows add up."""

import csv
import io
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import betainc
from support import plain_summary
from support.examples import seeds
from support.reading import as_transactions
from support.real_data import UNADJUSTED, real_sales
from support.shoppers import as_sales, mixed_shop, shop_of_regulars

import huopm
from huopm import trips
from huopm._base.holder import record_of
from huopm._trips.dearest import dearest
from huopm._trips.find import plain_dearest

FEW, BIG = "(a few things)", "(big shop)"
ITEMS = st.integers(0, 9)
BASKETS = st.lists(
    st.dictionaries(ITEMS, st.sampled_from([0, 1, 1, 1, 2, 3, 10]), min_size=1).filter(
        lambda basket: any(basket.values())
    ),
    min_size=1,
    max_size=12,
)


def naive_reason(basket, patterns, excluded):
    kept = {item: Fraction(value) for item, value in basket.items() if item not in excluded}
    bill = sum(kept.values())
    held = [
        items for items in (*patterns, *((item,) for item in kept)) if kept.keys() >= set(items)
    ]
    best = max(held, key=lambda items: sum(map(kept.get, items)), default=())  # the first of equals
    if 2 * sum(map(kept.get, best)) > bill:
        return best
    return FEW if not bill or 2 * sum(sorted(kept.values())[-3:]) > bill else BIG


def naive_rows(baskets, customers, patterns, excluded):
    reasons = [naive_reason(basket, patterns, excluded) for basket in baskets]
    rows = []
    for reason in {*patterns, *((item,) for basket in baskets for item in basket), *reasons}:
        items = () if reason in (FEW, BIG) else reason
        holders = [basket for basket in baskets if basket.keys() >= set(items)]
        led = [at for at, own in enumerate(reasons) if own == reason]
        if holders and not excluded.intersection(items):
            rows.append(
                (
                    items,
                    len(led),
                    len({customers[at] for at in led} - {None}),
                    sum(sum(baskets[at].values()) for at in led),
                    sum(baskets[at][item] for at in led for item in items),
                    len(holders) if items else None,
                    sum(basket[item] for basket in holders for item in items) if items else None,
                    reason == BIG,
                )
            )
    rows.sort(key=lambda row: (-row[3], 1 if row[6] is None else -row[6], row[0], row[7]))
    return reasons, [row[:-1] for row in rows]


@given(
    BASKETS,
    st.lists(st.sets(ITEMS, min_size=1, max_size=3).map(sorted).map(tuple), max_size=6),
    st.sets(ITEMS, max_size=3),
    st.sampled_from([1, 0.1, 1e-7]),
    st.randoms(),
)
def test_a_naive_version_agrees_and_the_rows_add_up(baskets, patterns, excluded, unit, random):
    scaled = [{item: value * unit for item, value in basket.items()} for basket in baskets]
    customers = [random.choice([None, 1, 2, 3]) for _ in baskets]
    sales = as_sales(scaled, customers, customer="customer", value="value")
    excluded &= set(sales.items)
    found = trips(sales, patterns, exclude=excluded)
    reasons, rows = naive_rows(baskets, sales.customers or [None] * 12, patterns, excluded)

    def whole(money):
        return None if money is None else round(money / unit, 6)

    assert [
        (t.items, t.trips, t.customers or 0, whole(t.sales), whole(t.own), t.count, whole(t.value))
        for t in found
    ] == rows
    by_label = {trip.label: trip.items or trip.label for trip in found}
    assert [by_label[label] for label in found.labels] == reasons
    assert sum(trip.trips for trip in found) == len(baskets)
    assert sum(trip.share for trip in found) == pytest.approx(1)
    assert all(t.leads == (t.trips / t.count if t.items else None) for t in found)


@given(BASKETS, st.sets(ITEMS), st.sampled_from([1, 0.1, 1 / 3]))
def test_both_passes_over_the_lines_agree(baskets, excluded, unit):
    own = record_of(as_sales(baskets, [None] * len(baskets)))
    is_excluded = np.isin(own.items, list(excluded)).astype(np.uint8)
    arrays = own.offsets, own.codes, own.utilities * unit, is_excluded
    for compiled, plain in zip(dearest(*arrays), plain_dearest(*arrays), strict=True):
        assert (compiled.dtype, compiled.tolist()) == (plain.dtype, plain.tolist())


@pytest.mark.parametrize(("offsets", "codes"), [([0, 2], [0]), ([0, 1], [1]), ([0, 5, 1], [0])])
def test_the_compiled_pass_reads_nothing_outside_its_arrays(offsets, codes):
    arrays = np.array(offsets, np.int64), np.array(codes, np.int32), np.ones(1), np.zeros(1, "u1")
    with pytest.raises(ValueError, match="bad arrays"):
        dearest(*arrays)


@pytest.mark.parametrize("query", ["chipotle", "grocery_categories", "online_retail_no_postage"])
def test_real_data_gives_the_rows_of_an_independent_implementation(data_dir, query):
    with (data_dir / "trips.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["query"] == query]
    exclude = ["DOT", "POST"] * query.endswith("postage")
    found = trips(real_sales(data_dir, query), exclude=exclude, themes=False, **UNADJUSTED)
    assert len(rows) == 12
    for trip, row in zip(found, rows, strict=False):
        assert (" + ".join(map(str, trip.items)) or trip.label) == row["reason"]
        for name in "trips", "customers", "sales", "own", "count", "value":
            expected = pytest.approx(float(row[name]), abs=0.0051) if row[name] else None
            assert getattr(trip, name) == expected, (row, name)


@pytest.mark.parametrize("seed", seeds(3))
def test_the_mix_by_group_agrees_with_a_naive_version(seed):
    baskets, customers = shop_of_regulars(seed)
    stores = [(who or at) % 3 if at % 5 else 0 for at, who in enumerate(customers)]
    lines = [
        (at, item, value, customers[at], stores[at])
        for at, basket in enumerate(baskets)
        for item, value in (
            basket | {"own brand": 900} if stores[at] == 1 and at % 3 else basket
        ).items()
    ]
    text = "basket,item,value,customer,store\n" + "\n".join(
        ",".join(str(cell or "") if at == 3 else str(cell) for at, cell in enumerate(line))
        for line in lines
    )
    found = trips(huopm.read(io.BytesIO(text.encode()), by="store"))
    labels, chosen = found.labels, found[[4, 0, 1, 2]]
    rows = chosen.by_group().to_polars().to_dicts()
    loyalty = plain_summary.loyalty(customers, stores)
    assert [row["label"] for row in rows[::3]] == [trip.label for trip in chosen]
    assert 0 < sum(row["differs"] for row in rows) < len(rows) == 12
    totals = Counter()
    for at, _, value, *_ in lines:
        totals[at] += value
    for row in rows:
        led = [at for at, label in enumerate(labels) if label == row["label"]]
        here, rate = (
            [at for at in led if stores[at] == int(row["group"])],
            stores.count(int(row["group"])) / len(stores),
        )
        assert (row["trips"], row["sales"]) == (len(here), sum(totals[at] for at in here))
        assert row["index"] == pytest.approx(len(here) / len(led) / rate)
        marked = [{label: 1} for label in labels]
        factor = 1 + (plain_summary.clumping(marked, customers, [row["label"]]) - 1) * loyalty
        inside, outside = len(here) / factor, (len(led) - len(here)) / factor
        tails = (
            betainc(inside, outside + 1, rate) if inside else 1,
            betainc(outside, inside + 1, 1 - rate) if outside else 1,
        )
        assert row["differs"] == (min(tails) <= 0.05 / 2 / 12)


def test_with_no_groups_all_baskets_are_one():
    found = trips(huopm.datasets.load_demo())[::-1]
    frame = found.by_group(top_k=None).to_polars()
    assert frame["trips"].to_list() == [trip.trips for trip in found]
    assert (set(frame["group"]), frame["differs"].any()) == ({"all"}, False)


def test_by_default_the_findings_can_be_reasons():
    sales = huopm.datasets.load_demo()
    found = trips(sales, exclude=["beer"])
    findings = huopm.summarize(sales, exclude=["beer"], exclude_charges=True)
    assert {trip.items for trip in found if trip.items[1:]} == {each.items for each in findings}
    assert found == trips(sales, findings, exclude=["beer"])
    assert "Passed over 1 pattern with an excluded item" in repr(
        trips(sales, [["beer", "milk"]], exclude=["beer"])
    )


def test_no_baskets_and_one_basket():
    nothing = trips([])
    assert (nothing, nothing.labels, len(nothing.by_group())) == ([], [], 0)
    assert repr(nothing) == "0 reasons in 0 baskets"
    assert nothing.to_polars().columns == trips([["a"]]).to_polars().columns
    assert repr(trips([["a"]])).splitlines()[1:4] == [
        "reason  trips  share of units  average basket  other things  leads",
        "a           1            100%            1.00          0.00   100%",
        "total       1            100%            1.00          0.00      -",
    ]


def test_a_declared_total_is_part_of_the_bill():
    found = trips(huopm.read(io.BytesIO(b"1 2:10:6 1\n1 2:20:6 1\n1 2:12:4 3\n")), [])
    assert found.labels == ["1", BIG, FEW]


def test_no_two_rows_have_one_label():
    baskets = [{"(big shop)": 9}, {"'(big shop)'": 8}, {7: 7}, {"7": 6}, {"a + b": 5}]
    baskets += [{"a": 2, "b": 2}, dict.fromkeys("cdefgh", 1)]
    found = trips(baskets, [["a", "b"]])
    assert found.labels == [
        "'(big shop)'",
        "\"'(big shop)'\"",
        "7",
        "'7'",
        "a + b",
        "'a' + 'b'",
        BIG,
    ]
    namesakes = huopm.read(io.BytesIO(b"order,sku,description,value\n1,A,Tea,2\n2,B,Tea,1\n"))
    assert trips(namesakes).labels == ["Tea (A)", "Tea (B)"]


def test_trips_are_stored_whole(tmp_path):
    found = trips(huopm.read(huopm.datasets.DEMO_FILE, by="store"))[1:]
    found.write(tmp_path / "trips.parquet")
    found.by_group().write(tmp_path / "mix.parquet")
    for again in pickle.loads(pickle.dumps(found)), huopm.load(tmp_path / "trips.parquet"):
        assert (again, again.labels, repr(again)) == (found, found.labels, repr(found))
        assert repr(again.by_group()) == repr(huopm.load(tmp_path / "mix.parquet"))


def test_explain_gives_an_items_row_and_what_is_at_stake():
    sales = huopm.datasets.load_demo()
    [row] = [trip for trip in trips(sales) if trip.items == ("beer",)]
    beer = sales.explain("beer")
    assert beer.trip == pickle.loads(pickle.dumps(sales.explain("beer"))).trip == row
    assert row.at_stake > beer.value + row.sales - row.own
    assert "It draws people in: it is the reason for 5 of its 39 baskets" in repr(beer)
    assert f"Sales of {row.at_stake:.2f} involve it" in repr(beer)
    assert "It rides along" in repr(sales.explain("bread"))
    assert sales.explain("carrier bag").trip is sales.explain(["beer", "milk"]).trip is None


@pytest.mark.parametrize("seed", seeds(4))
def test_the_sales_that_involve_a_product_are_its_own_and_all_of_the_trips_that_it_leads(seed):
    baskets = mixed_shop(seed)[0]
    found = trips(baskets)
    reason = {trip.label: trip.items for trip in found}
    assert any(len(reason[label]) > 1 for label in found.labels)
    for trip in (trip for trip in found if len(trip.items) == 1):
        [item] = trip.items
        involved = (
            sum(basket.values()) if item in reason[label] else basket.get(item, 0)
            for basket, label in zip(baskets, found.labels, strict=True)
        )
        assert trip.at_stake == pytest.approx(sum(involved))


@pytest.mark.parametrize(
    ("n_led", "n"),
    [(1, 5), (2, 5), (3, 5), (0, 15), (0, 16), (28, 100), (27, 100), (12, 100), (13, 100)],
)
def test_a_product_draws_people_in_or_rides_along_by_wilsons_interval(n_led, n):
    baskets = [{"tea": 9, at: 1} if at < n_led else {"tea": 1, at: 9} for at in range(n)]
    low, high = stats.binomtest(n_led, n).proportion_ci(method="wilson")
    role = "It draws people in" if low > 0.2 else "It rides along" if high < 0.2 else "too few"
    assert role in repr(as_transactions(baskets).explain("tea"))
    page = huopm.Report(baskets).html()
    lists = page.partition("Draw people in")[2].partition("</section>")[0].partition("Ride along")
    assert [">tea<" in each for each in lists[::2]] == [low > 0.2, high < 0.2]


def test_one_basket_is_too_few_to_say():
    assert "too few baskets" in repr(as_transactions([{"tea": 1}]).explain("tea"))
