"""What changed between two windows: against plain sums, planted changes and shuffled days."""

import pickle
import re
from collections import defaultdict
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from support.parts import chain

import huopm
from huopm import InputError, Transactions
from huopm.datasets import load_demo

pytestmark = pytest.mark.filterwarnings("ignore::huopm.InputWarning")

START = date(2024, 1, 1)
SEASON = "a season cannot be told from a trend"


def shop(rows):
    """Each row is a basket: its day after the start, its customer, and its items' values."""
    lines = [
        (at, None if day is None else START + timedelta(day), customer, item, float(value))
        for at, (day, customer, basket) in enumerate(rows)
        for item, value in basket.items()
    ]
    frame = pl.DataFrame(lines, ["order", "date", "customer", "item", "value"], orient="row")
    return Transactions.from_frame(frame, customer="customer" if rows[0][1] else "")


def daily(days):
    return shop([(day, None, {"tea": 2}) for day in days])


def window(first, last):
    return START + timedelta(first), START + timedelta(last)


def split(before, after):
    """Take the bills of each window. Return the parts of the change by trips and by bill."""
    if not (before and after):
        return sum(after) - sum(before), 0
    (n0, n1), (b0, b1) = map(len, (before, after)), map(np.mean, (before, after))
    return (n1 - n0) * (b0 + b1) / 2, (b1 - b0) * (n0 + n1) / 2


@pytest.mark.parametrize("windows", [(), ("2025-02-01..2025-02-20", "2025-05-01..2025-07-28")])
@pytest.mark.parametrize("has_customers", [True, False])
def test_every_figure_is_the_plain_sum_and_all_add_up(windows, has_customers):
    lines = chain().filter(pl.col("quantity") > 0)
    sales = Transactions.from_frame(lines, customer="customer_id" if has_customers else "")
    changes, trips = huopm.changes(sales, *windows), huopm.trips(sales)
    facts = {id: rest for id, *rest in lines["order_id", "date", "customer_id"].rows()}
    by_label, by_customer = (defaultdict(lambda: ([], [])) for _ in range(2))
    baskets = [], []
    for id, basket, label in zip(sales.basket_ids, sales, trips.labels, strict=True):
        day, customer = facts[id]
        customer = customer if has_customers and customer != "guest" else None
        for side, (first, last) in enumerate((changes.before, changes.after)):
            if first <= date.fromisoformat(day) <= last:
                by_label[label][side].append(sum(basket.values()))
                by_customer[customer][side].append(sum(basket.values()))
                baskets[side].append(basket)

    found, wanted = ({(r.label, r.items, r.signs) for r in rows} for rows in (changes, trips))
    assert found == wanted
    for row in changes:
        before, after = by_label[row.label]
        assert (row.trips_before, row.trips_after) == (len(before), len(after))
        assert (row.sales_before, row.sales_after) == pytest.approx((sum(before), sum(after)))
        assert (row.by_trips, row.by_bill) == pytest.approx(split(before, after))
        values = [
            sum(each[item] for each in side if {*row.items} <= {*each} for item in row.items)
            for side in baskets
        ]
        wanted = pytest.approx(values) if row.items else [None, None]
        assert [row.value_before, row.value_after] == wanted
    sizes = [round(abs(row.change), 6) for row in changes]
    assert sizes == sorted(sizes, reverse=True)

    unnamed, known = by_customer.pop(None), by_customer.values()
    regulars = ([bill for each in known if all(each) for bill in each[side]] for side in (0, 1))
    assert changes.bridge == pytest.approx(
        {
            "gained": sum(sum(after) for before, after in known if not before),
            "lost": -sum(sum(before) for before, after in known if not after),
            **dict(zip(("trips", "bills"), split(*regulars), strict=True)),
            "unnamed": sum(unnamed[1]) - sum(unnamed[0]),
        }
    )
    before, after = (sum(sum(basket.values()) for basket in side) for side in baskets)
    assert sum(row.change for row in changes) == pytest.approx(after - before)
    assert sum(changes.bridge.values()) == pytest.approx(after - before)


def test_a_reason_differs_as_it_does_between_two_groups():
    late = (pl.col("date") >= "2025-04-20").alias("late")
    sales = Transactions.from_frame(chain(n_baskets=3000).with_columns(late), by="late")
    changes = huopm.changes(sales, ("2025-01-10", "2025-04-19"), ("2025-04-20", "2025-07-28"))
    differing = huopm.trips(sales).by_group(None).to_polars().filter("differs")["label"]
    assert {row.label for row in changes if row.differs} == set(differing)
    assert "Product 47 + Product 48" in differing


def test_a_theme_has_a_row_unless_themes_are_off():
    [theme] = [row for row in huopm.changes(load_demo()) if row.signs]
    assert (theme.items, theme.value_after, theme.trips_after > 0) == ((), None, True)
    assert not any(row.signs for row in huopm.changes(load_demo(), themes=False))


def test_online_retail(data_dir):
    changes = huopm.changes(huopm.read(data_dir / "online_retail.csv.gz"))
    days = list(map(str, (*changes.before, *changes.after)))
    assert days == ["2011-06-11", "2011-09-09", "2011-09-10", "2011-12-09"]
    assert round(sum(row.change for row in changes)) == 1_715_258
    assert list(map(round, changes.bridge.values())) == [967908, -262254, 450670, 240486, 318447]


@pytest.mark.parametrize(
    ("days", "given", "before", "after"),
    [
        (range(14), {}, (0, 6), (7, 13)),
        (range(41), {}, (13, 26), (27, 40)),
        (range(454), {}, (272, 362), (363, 453)),
        (range(455), {}, (0, 90), (364, 454)),
        ([-9000, *range(200)], {}, (18, 108), (109, 199)),  # a stray date reaches nowhere
        (range(500), {"after": window(400, 429)}, (36, 65), (400, 429)),
        (range(500), {"after": window(300, 329)}, (270, 299), (300, 329)),
        (range(900), {"after": window(500, 899)}, (100, 499), (500, 899)),
        (range(200), {"before": window(0, 9)}, (0, 9), (109, 199)),
        (range(2), {"before": window(0, 0), "after": window(1, 1)}, (0, 0), (1, 1)),
    ],
)
def test_the_default_windows(days, given, before, after):
    changes = huopm.changes(daily(days), **given)
    assert (changes.before, changes.after) == (window(*before), window(*after))


@pytest.mark.parametrize(
    "first", ["2024-01-20", datetime(2024, 1, 20, 9, 30), np.datetime64("2024-01-20T00", "ns")]
)
def test_a_day_is_a_date_or_its_text(first):
    assert huopm.changes(daily(range(30)), after=[first, "2024-01-25"]).after == window(19, 24)


@pytest.mark.parametrize(
    ("days", "windows", "remarks"),
    [
        (range(455), (), []),
        (range(800), ("2024-03-01..2024-03-31", "2025-03-01..2025-03-31"), []),
        (range(100), (), [SEASON]),
        (range(800), (window(0, 29), window(365, 393)), ["unequal length, 30 and 29 days"]),
        (range(385), (window(0, 29), window(364, 393)), ["cover the windows only in part"]),
        ([*range(400), *range(430, 455)], (), ["sales on 91 and on 61 days"]),
        ([*range(455), None], (), ["1 basket with no date left out"]),
    ],
)
def test_what_could_pass_for_a_change_is_said(days, windows, remarks):
    said = repr(huopm.changes(daily(days), *windows))
    assert all(remark in said for remark in remarks)
    assert len(re.findall(r"(?m)^(?:The |1 basket)", said)) == len(remarks)


@pytest.mark.parametrize(
    ("days", "given", "message"),
    [
        (range(13), {}, "under two weeks.*2024-01-01 to 2024-01-13: give before= and after="),
        (range(60), {"after": window(70, 80)}, "no basket in the later window, 2024-03-11"),
        (range(60), {"after": window(0, 9)}, "no basket in the earlier window, 2023-12-22"),
        (range(60), {"before": window(0, 20), "after": window(20, 30)}, "overlap.*must end before"),
        (range(60), {"before": window(40, 50), "after": window(0, 9)}, "in the wrong order"),
        (range(60), {"after": (date.min, date.max)}, "overlap"),
        (range(60), {"after": window(9, 0)}, "in order, as 2024-01-01..2024-01-10"),
        *(
            (range(60), {"after": bad}, "two days, such as")
            for bad in ("2024-01-09", 7, ["1/2/24"])
        ),
    ],
)
def test_an_error_says_what_to_give(days, given, message):
    with pytest.raises(ValueError, match=message):
        huopm.changes(daily(days), **given)


@pytest.mark.parametrize("baskets", [[["tea"]] * 30, []])
def test_it_needs_dates(baskets):
    with pytest.raises(InputError, match=r"need the date of each sale.*date="):
        huopm.changes(baskets)


@pytest.fixture(scope="module")
def planted():
    """Halfway through, ice replaces soup, one regular takes to caviar, and one buys a piano."""
    rng, rows = np.random.default_rng(0), [(50, "c1", {"piano": 900})]
    for day in rng.integers(0, 56, 2000).tolist():
        basket = {f"tea {rng.integers(5)}": 3}
        if rng.random() < 0.2:
            basket = {"ice" if day >= 28 else "soup": 4}
        rows.append((day, f"c{rng.integers(300)}", basket))
    rows += [(28 + at % 28, "c0", {"caviar": 9}) for at in range(60)]
    return huopm.changes(shop(rows))


def test_only_what_many_customers_changed_is_beyond_chance(planted):
    assert {row.label for row in planted if row.value_differs} == {"ice", "soup"}
    assert {"ice", "soup"} <= {row.label for row in planted if row.differs}
    assert not any(row.differs for row in planted if row.label.startswith(("piano", "tea")))


def test_the_screen_marks_what_is_new_gone_or_within_chance(planted):
    opening, _, reasons, _, products, *_ = repr(planted).split("\n\n")
    assert opening.startswith("Sales rose by 1,")
    assert "within chance) from 2024-01-01..2024-01-28 to 2024-01-29..2024-02-25" in opening
    reasons, products = (
        {line.split("  ")[0]: line.split("  ")[-1].strip() for line in table.splitlines()}
        for table in (reasons, products)
    )
    assert [reasons[name] for name in ("ice", "soup", "piano")] == ["▲", "▼", "within chance"]
    marks = [products[name] for name in ("ice", "soup", "piano", "tea 1")]
    assert marks == ["new", "vanished", "new, within chance", "within chance"]


def test_with_days_at_random_little_is_beyond_chance():
    rng, lines, n_alarms, n_steady = np.random.default_rng(0), chain(n_baskets=500), 0, 0
    for _ in range(20):
        days = pl.Series(np.datetime64("2025-01-01") + rng.integers(0, 60, 500).astype("m8[D]"))
        sales = Transactions.from_frame(lines.with_columns(date=days[lines["order_id"] - 1000]))
        changes = huopm.changes(sales, "2025-01-01..2025-01-20", "2025-01-21..2025-03-01")
        n_alarms += any(row.differs or row.value_differs for row in changes)
        n_steady += "within chance)" in repr(changes)
    assert n_alarms <= 2
    assert n_steady >= 17


def test_without_customers_the_whole_change_is_split_by_trips_and_bill():
    rows = [(day, None, {"tea": 2 + day // 7}) for day in [*range(14), *range(7, 14)] * 9]
    lines = [" ".join(line.split()) for line in repr(huopm.changes(shop(rows))).splitlines()]
    assert lines[0].startswith("Sales rose by 252.00 (+200.0%) from")
    assert lines[4:6] == ["trips: 63 → 126 +157.50", "average bill: 2.00 → 3.00 +94.50"]


def test_it_is_sliced_saved_and_pickled_whole(planted, tmp_path):
    for result in planted, planted[1:3], planted[:0]:
        result.write(tmp_path / "changes.parquet")
        for copy in huopm.load(tmp_path / "changes.parquet"), pickle.loads(pickle.dumps(result)):
            assert (copy, repr(copy)) == (result, repr(result))
            assert (copy.after, copy.bridge) == (planted.after, planted.bridge)
    assert planted[1:3] == list(planted)[1:3]
    assert planted.to_pandas()["change"].tolist() == [row.change for row in planted]


def test_a_notebook_shows_all_three_tables_as_text():
    shown = huopm.changes(shop([(day, None, {"<b>": 1 + day}) for day in range(14)]))._repr_html_()
    assert (shown.count("<table"), shown.count("&lt;b&gt;"), "<b>" in shown) == (3, 2, False)
    assert SEASON in shown
