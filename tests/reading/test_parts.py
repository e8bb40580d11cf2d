"""A table that is read in parts, by a plan from a sample, against the same table at hand."""

import warnings

import numpy as np
import polars as pl
import pytest
from support.parts import InParts, assert_alike, chain

from huopm import InputError, Transactions
from huopm._base.holder import record_of

ROW = pl.int_range(pl.len())
LINES = chain(n_baskets=600)
RARE = 1003  # a basket of several lines that is not in the sample
IS_RARE = pl.col("order_id") == RARE


def changed(name, when, cell, lines=LINES):
    return lines.with_columns(pl.when(when).then(cell).otherwise(pl.col(name)).alias(name))


def contents(baskets, ids, groups=None):
    """Each basket by its id."""
    ends = zip(baskets.offsets[:-1], baskets.offsets[1:], strict=True)
    margins = baskets.earnings[0] if baskets.has_margins else np.zeros(len(baskets.codes))
    customers = baskets.customers and baskets.customers.codes
    return {
        key: (
            {
                baskets.items[baskets.codes[at]]: (baskets.utilities[at], margins[at])
                for at in range(*span)
            },
            groups and groups[row],
            None if baskets.days is None else str(baskets.days[row]),
            None
            if customers is None
            else int((customers == customers[row]).sum() * (customers[row] >= 0)),
        )
        for row, (key, span) in enumerate(zip(ids, ends, strict=True))
    }


def read_alike(lines, one_in=5, **arguments):
    with warnings.catch_warnings(action="ignore"):
        wanted = record_of(Transactions.from_frame(lines, **arguments))
    sales, found = InParts(lines, 5, one_in, **arguments), {}
    whole = sales.whole
    for part in sales.parts:
        groups = whole.groups and [whole.groups.labels[at] for at in part.codes_in(whole.groups)]
        found |= contents(part.baskets, part.order.tolist(), groups)
    assert len(found) == len(wanted)
    found = dict(zip(wanted.ids(), map(found.get, sorted(found)), strict=True))
    groups = wanted.groups and wanted.groups.per_basket()
    assert_alike(found, contents(wanted, wanted.ids(), groups))
    for name in "is_partial", "ignores_case", "categories":
        assert getattr(whole, name) == getattr(wanted, name)
    for name in ("items", "names", "item_counts", "item_values", "total", "visits", "has_margins"):
        assert_alike(getattr(whole, name), getattr(wanted, name))
    assert_alike({each.text: each for each in whole.account}, {e.text: e for e in wanted.account})
    assert (whole.groups and whole.groups.compact().labels) == (
        wanted.groups and wanted.groups.compact().labels
    )
    for kind in "doubt", "left out":
        said = ([note.worded(briefly=True) for note in own.noted(kind)] for own in (whole, wanted))
        ours, theirs = (
            sorted(text.split(" (first")[0].split("such as")[0] for text in own) for own in said
        )
        assert [text.removeprefix("judging by a sample, ") for text in ours] == theirs
    return sales


def with_totals(baskets):
    sold = LINES.filter(pl.col("quantity") > 0).drop("unit_cost", "category")
    sums = (
        sold.filter(pl.col("order_id").is_in(baskets))
        .group_by("order_id", "date", "store", "customer_id", maintain_order=True)
        .agg(
            sku=pl.lit("T"),
            name=pl.lit("Subtotal"),
            quantity=pl.lit(1, pl.Int64),
            price=(pl.col("quantity") * pl.col("price")).sum(),
        )
    )
    return pl.concat([sold, sums]).sort("order_id", maintain_order=True)


ORDERS = LINES.select("order_id", "date", "store", "customer_id").unique(maintain_order=True)
BARE = LINES.select("order_id", "sku", "quantity")
PRODUCTS = LINES.select("sku", "name", "category", "price", "unit_cost").unique(maintain_order=True)
PAID = LINES.with_columns(status=pl.lit("paid"))
COMMAS = LINES.with_columns(pl.col("price").round().cast(pl.Int64).cast(pl.String)).drop(
    "unit_cost"
)
LOWER = changed("sku", ROW % 3 == 0, pl.col("sku").str.to_lowercase())

CASES = {
    "plain": (LINES, {}),
    "shuffled": (LINES.sample(fraction=1, shuffle=True, seed=0), {"by": "store"}),
    "groups": (LINES, {"by": "store", "period": "week"}),
    "weekdays": (LINES, {"period": "weekday"}),
    "window": (LINES, {"since": "2025-02-01", "until": "2025-02-02"}),
    "not netted": (LINES, {"net_returns": False}),
    "coupons": (
        LINES.with_columns(
            pl.when(ROW % 9 == 0).then(pl.lit(cell)).otherwise(name).alias(name)
            for name, cell in {"sku": "X", "name": "Coupon", "price": -2.5}.items()
        ),
        {},
    ),
    "codes that tell a from A": (
        changed("name", ROW % 3 == 0, pl.col("name") + " XL", LOWER),
        {},
    ),
    "the same at a level": (
        changed("name", ROW % 3 == 0, pl.col("name") + " XL", LOWER),
        {"level": "category"},
    ),
    "level": (changed("category", pl.col("sku") == "P3", None), {"level": "category"}),
    "kept": (LINES, {"keep": {"store": ["S1"]}, "drop": {"sku": ["P0"]}}),
    "a rare cell is kept": (changed("store", IS_RARE, pl.lit("S9")), {"keep": {"store": "S9"}}),
    "a rare status": (changed("status", IS_RARE, pl.lit("cancelled"), PAID), {}),
    "rare subtotals": (with_totals(list(range(1001, 1600, 43))), {}),
    "a rare void name": (changed("name", IS_RARE, pl.col("name") + " (Voided)"), {}),
    "a rare decimal comma": (
        changed(
            "price", ROW % 7 == 0, pl.lit("1,250"), changed("price", IS_RARE, pl.lit("2,5"), COMMAS)
        ),
        {"decimal": ","},
    ),
    "a rare surcharge": (
        LINES.with_columns(off=pl.when(IS_RARE).then(-0.5).otherwise(0.25)),
        {"discount": "off", "discount_type": "amount"},
    ),
    "a rare gap in the codes": (changed("sku", IS_RARE, None), {}),
    "letter case": (LOWER, {}),
    "letter case kept": (LOWER, {"ignore_case": False}),
    "letter case ignored": (
        changed("sku", ROW % 2 == 0, pl.col("sku").str.to_lowercase()),
        {"ignore_case": True},
    ),
    "unicode": (
        changed(
            "sku", IS_RARE, pl.lit("e\u0301"), changed("sku", pl.col("sku") == "P30", pl.lit("é"))
        ),
        {},
    ),
    "rival names": (changed("name", ROW % 2 == 0, pl.col("name") + "!"), {}),
    "a default customer": (changed("customer_id", pl.col("order_id") % 3 > 0, pl.lit("c1")), {}),
    "no netting beside it": (
        changed("customer_id", pl.col("order_id") % 3 > 0, pl.lit("c1")),
        {"net_returns": False},
    ),
    "a customer said once": (
        changed("customer_id", ~pl.col("order_id").is_first_distinct(), None),
        {},
    ),
    "lines that disagree": (changed("store", ROW % 50 == 1, pl.lit("S7")), {"by": "store"}),
    "few costs": (changed("unit_cost", ROW % 5 > 0, None), {}),
    "a bad date": (changed("date", IS_RARE, pl.lit("soon")), {"net_returns": False}),
    "side tables": (BARE, {"orders": ORDERS, "products": PRODUCTS, "by": "store"}),
    "orders that are lacking": (
        BARE,
        {"orders": ORDERS.gather_every(2), "products": PRODUCTS.select("sku", "name").head(30)},
    ),
    "a rare void order": (
        BARE,
        {
            "orders": ORDERS.with_columns(
                status=pl.when(ROW == 500).then(pl.lit("void")).otherwise(pl.lit("paid"))
            )
        },
    ),
    "netting by the orders": (BARE, {"orders": ORDERS, "net_returns": True}),
    "profits": (BARE, {"profits": PRODUCTS.select("sku", "price")}),
    "lists": (BARE.group_by("order_id", maintain_order=True).agg(items="sku"), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_parts_read_as_the_whole_does(case):
    lines, arguments = CASES[case]
    assert len(read_alike(lines, **arguments).whole)


def test_ordinary_lines_are_read_once_and_a_surprise_twice():
    assert RARE not in InParts(LINES, 5, 5).source.sample().lines.columns["order_id"]
    assert InParts(LINES, 5, 5).source.n_readings == 1
    assert InParts(CASES["a rare void name"][0], 5, 5).source.n_readings == 2
    assert "T" not in InParts(CASES["rare subtotals"][0], 5, 5).whole.items


def test_a_line_with_no_code_gets_the_last_one_of_its_name():
    codes = ["A2", "B", "A1", "B", None, "B"]
    lines = pl.DataFrame({"order": [1, 1, 2, 2, 3, 3], "sku": codes, "name": ["tea", "pie"] * 3})
    sales = read_alike(lines, one_in=1)
    assert dict(zip(sales.whole.items, sales.whole.item_counts, strict=True))["A1"] == 2
    dated = lines.with_columns(
        date=pl.Series(["2025-03-02", "2025-03-01", "2025-03-03"]).repeat_by(2).explode()
    )
    assert InParts(dated).whole.item_counts.tolist() == [1, 2, 3]


def test_a_visit_past_midnight_is_one_basket():
    times = "01 23:55", "02 00:05", "02 12:00", "02 12:01"
    lines = pl.DataFrame(
        {"receipt": [1, 1, 2, 2], "item": [*"abab"], "time": [f"2025-03-{t}" for t in times]}
    )
    assert len(read_alike(lines, one_in=1, basket="receipt", basket_per="time").whole) == 2


@pytest.mark.parametrize("dates", [None, ["2025-01-01"] * 3 + ["2025-01-02", "soon"]])
def test_with_no_order_and_no_dates_a_return_finds_only_its_own_basket(dates):
    rows = [(1, "A", "tea", -1), (1, "A", "tea", 3), (2, "B", "tea", 5), (3, "B", "tea", -2)]
    lines = pl.DataFrame(
        [*rows, (4, "C", "jam", 1)], ["order", "customer", "item", "qty"], orient="row"
    )
    lines = lines.with_columns(date=pl.Series(dates)) if dates else lines
    for n_parts in 1, 3:
        whole = InParts(lines, n_parts, date="date" if dates else None).whole
        assert whole.item_values.tolist() == [1, 7]
        assert any("within their own baskets" in note.text for note in whole.notes) == bool(dates)


def test_a_tills_default_crowds_no_part():
    sales = InParts(CASES["a default customer"][0], 5, 5)
    assert max(len(part.baskets) for part in sales.parts) < len(sales.whole) / 3


@pytest.mark.parametrize(
    ("lines", "arguments", "message"),
    [
        (
            changed("price", IS_RARE, pl.lit("lots"), COMMAS),
            {},
            f"basket '{RARE}', .*'lots' is not",
        ),
        (LINES, {"keep": {"store": "S9"}}, "no row has 'S9' in 'store'"),
        (BARE, {"orders": ORDERS, "drop": {"store": "S9"}}, "no row has 'S9' in 'store'"),
        (LINES, {"since": "2030-01-01"}, "there is no basket since 2030-01-01"),
        (LINES, {"strict": True}, "allows nothing to be left out"),
        (
            BARE.group_by("order_id", maintain_order=True).agg(items=pl.col("sku") + "=2"),
            {},
            r"^items such as 'P\d+=2' look as if .* in 600 of 600 baskets",
        ),
        (LINES, {"fill": "order_id"}, "the rows of a Spark frame have no order"),
    ],
)
def test_bad_input_is_named(lines, arguments, message):
    with pytest.raises(InputError, match=message):
        InParts(lines, 5, 5, **arguments)


def test_no_place_names_a_customer():
    whole = InParts(LINES.drop_nulls("customer_id"), basket=["customer_id", "date"]).whole
    [returns, *_] = whole.noted("left out")
    assert returns.place.startswith("such as basket '2025-")
