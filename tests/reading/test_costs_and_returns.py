"""Where a margin comes from, and how returns are taken off their sales."""

import io
import random

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.reading import notes_of, offered_flags, read_text, read_warned
from support.real_data import real_sales
from support.shops import as_csv

import huopm
from huopm import InputError, Transactions
from huopm._base.holder import record_of
from huopm.cli import main

GOODS = {"tea": (2.5, 1.0), "jam": (4.0, 3.0), "ham": (12.0, 13.0), "rye": (3.0, 1.8)}
rng = random.Random(1)
SOLD = [
    (n, item, rng.randint(1, 3), *GOODS[item])
    for n in range(12)
    for item in rng.sample([*GOODS], 2)
]
TRUTH = {
    item: pytest.approx(sum(q * (p - c) for _, i, q, p, c in SOLD if i == item)) for item in GOODS
}


def export(**more):
    columns = dict(zip(("order", "item", "qty", "price"), zip(*SOLD, strict=True), strict=False))
    return as_csv(columns | {name: [cell(*row[2:]) for row in SOLD] for name, cell in more.items()})


def margins(sales):
    return {item: sales.explain([item]).margin for item in sales.items}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((name, lambda q, p, c: q * c) for name in ("COGS", "Cost of goods", "Cost", "Unit Cost")),
        *((n, lambda q, p, c: c) for n in ("Purchase Rate", "Cost per item", "Cost", "EK", "COGS")),
        *((name, lambda q, p, c: q * (p - c)) for name in ("Gross profit", "Margin", "Marge")),
        *((name, lambda q, p, c: p - c) for name in ("Unit margin", "Margin")),
        *((name, lambda q, p, c: 100 * (1 - c / p)) for name in ("Margin", "Margin %")),
        ("Margin", lambda q, p, c: 1 - c / p),
        ("Profit", lambda q, p, c: f"{100 * (1 - c / p):.9f}%"),
        ("Cost", lambda q, p, c: -q * c),
    ],
)
def test_a_cost_or_a_margin_is_found_and_changes_no_basket(header, cell):
    sales = huopm.read(io.BytesIO(export(**{header: cell})))
    assert margins(sales) == TRUTH
    assert list(sales) == list(huopm.read(io.BytesIO(export())))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Shipping Cost", lambda q, p, c: 1),
        ("Item Cost", lambda q, p, c: p),
        ("Total Cost", lambda q, p, c: 1.2 * q * p),
        ("Cost", lambda q, p, c: 0),
        ("Cost", lambda q, p, c: "n/a"),
    ],
)
def test_what_is_no_cost_of_goods(header, cell):
    sales = huopm.read(io.BytesIO(export(**{header: cell})))
    assert set(margins(sales).values()) == {None}


def test_the_files_own_profit_settles_a_cost_and_else_it_is_asked():
    text = "order,item,qty,price,cost,{} / 1,a,2,10,4,12 / 1,b,2,20,9,22"
    assert margins(read_text(text.format("profit"))) == {"a": 12, "b": 22}
    sales, said = read_warned(text.format("x"))
    assert margins(sales) == {"a": None, "b": None}
    assert offered_flags(said)[0] == ["--cost", "cost", "--cost-per", "unit"]
    assert margins(read_text(text.format("x"), cost_per="line")) == {"a": 16, "b": 31}
    with pytest.raises(InputError, match="could be per unit or per line"):
        read_text(text.format("x"), cost="cost")


def test_an_unknown_cost_is_estimated_and_too_many_hide_the_margins():
    text = "order,item,value,{} / 1,a,{},6 / 1,b,10,{} / 2,b,10,"
    for header, unknown in ("cost", 0), ("cost", "n/a"), ("profit", 10):
        sales, said = read_warned(text.format(header, 30, unknown))
        assert margins(sales) == ({"a": 24, "b": 16} if header == "cost" else {"a": 6, "b": 4})
        assert said.startswith("the cost is unknown (empty or 0) for 40% of the sales")
    sales, said = read_warned(text.format("cost", 10, 0))
    assert (margins(sales)["a"], offered_flags(said)) == (None, [["--cost", "cost"]])
    assert margins(read_warned(text.format("cost", 10, 0), cost="cost")[0])["a"] == 4
    with pytest.raises(InputError, match="line 3, column 'cost'"):
        read_text(text.format("cost", 10, "n/a"), cost="cost")


def test_a_product_table_gives_the_cost_of_a_unit_and_levels_add_up():
    menu = pl.DataFrame(
        {"item": [*GOODS], "cost": [c for _, c in GOODS.values()], "category": [*"aabb"]}
    )
    assert margins(huopm.read(io.BytesIO(export()), products=menu)) == TRUTH
    by_level = margins(huopm.read(io.BytesIO(export()), products=menu, level="category"))
    assert by_level["a"] - TRUTH["tea"].expected == TRUTH["jam"]
    clashing = pl.concat([menu, menu[:1].with_columns(cost=pl.lit(9.0))])
    with pytest.warns(huopm.InputWarning, match="no margins are shown"):
        assert margins(huopm.read(io.BytesIO(export()), products=clashing))["tea"] is None


def test_discounts_and_files_with_no_cost():
    first = b"order,item,qty,price,off,unit cost\n1,tea,2,5,1,3\n"
    second = b"order,item,qty,price,off\n1,tea,1,5,0\n"
    with pytest.warns(huopm.InputWarning, match="for 36% of the sales"):
        sales = huopm.read(map(io.BytesIO, (first, second)), discount="off", discount_type="amount")
    assert margins(sales) == {"tea": pytest.approx(14 * 3 / 9)}


def test_losses_that_are_left_out_point_to_the_margin():
    text = "order,item,profit / 1,turkey,-4 / 1,stuffing,2"
    assert offered_flags(read_warned(text)[1]) == [["--margin", "profit"]]
    assert margins(read_text(text, margin="profit")) == {"stuffing": 2, "turkey": -4}
    assert "--margin" in read_warned("order,item / 1,a / 1,b", profits={"a": -1, "b": 1})[1]


def naive_netting(rows):
    """Rows are (order, customer, day, item, quantity, price)."""
    rows = sorted(map(list, rows), key=lambda row: row[2])
    for at, (order, customer, _, item, units, _) in enumerate(rows):
        earlier = [row for row in reversed(rows[:at]) if row[3] == item]
        own = [row for row in earlier if row[0] == order]
        for sale in own + [row for row in earlier if customer and row[1] == customer]:
            taken = max(min(-units, sale[4]), 0)
            sale[4], units = sale[4] - taken, units + taken
    baskets = {}
    for order, _, _, item, units, price in (row for row in rows if row[4] > 0):
        value, margin = baskets.setdefault(order, {}).get(item, (0, 0))
        baskets[order][item] = value + units * price, margin + units * (price - 1)
    return baskets


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
@given(
    st.lists(
        st.tuples(
            *(st.integers(0, 7), st.integers(1, 3), st.sampled_from("ab")),
            *(st.sampled_from([-3, -1, -0.5, 1, 2, 4]), st.integers(1, 5)),
        ),
        max_size=25,
    ),
    st.booleans(),
)
def test_a_naive_netting_agrees(lines, has_dates):
    padding = [(order, f"C{order}", 1, "c", 1, 1) for order in range(10, 20)]
    rows = [(o, (None, "A", "B")[o % 3], d if has_dates else 1, *rest) for o, d, *rest in lines]
    rows += padding
    names = "order", "customer", "date", "item", "qty", "price"
    frame = pl.DataFrame(rows, names, orient="row", infer_schema_length=None)
    frame = frame.with_columns(date=pl.format("2025-01-0{}", "date"), cost=1)
    roles = {"basket": "order", "item": "item", "price": "price", "customer": "customer"}
    sales = Transactions.from_frame(
        frame,
        **roles,
        drop_copies=False,
        basket_per="",
        date="date" * has_dates,
        cost="cost",
        cost_per="unit",
        net_returns=True,
    )
    own = record_of(sales)
    found = {key: {} for key in sales.basket_ids}
    for key, start, stop in zip(found, own.offsets, own.offsets[1:], strict=False):
        for at in range(start, stop):
            found[key][own.items[own.codes[at]]] = pytest.approx(
                (own.utilities[at], own.margins[at])
            )
    assert found == naive_netting(rows)


def test_seconds_order_a_file_that_has_the_newest_line_first():
    text = "order,date,item,qty / 1,2025-01-01 10:00:40,a,-1 / 1,2025-01-01 10:00:10,a,3"
    assert list(read_text(text, net_returns=True, strict=True)) == [{"a": 2}]


@pytest.mark.parametrize("date", [None, "date"])
def test_returns_that_cannot_go_by_date_say_so(date):
    text = "order,date,item,qty / 1,soon,a,-1 / 2,2025-01-01,a,3"
    said = read_warned(text, net_returns=True, date=date)[1]
    assert "returns are netted in the order of the file" in said
    assert "order of the file" not in read_warned(text, net_returns=True, date="")[1]
    assert "order of the file" not in read_warned(text, net_returns=False)[1]
    assert "order of the file" not in read_warned(text.replace("-1", "1"))[1]


def test_of_two_dates_the_user_names_the_one_for_returns():
    text = (
        "order,order date,invoice date,item,qty / 1,2025-01-01 11:00,2025-01-03,a,-1"
        " / 1,2025-01-01 10:00,2025-01-03,a,3"
    )
    assert "gave no clear date. Name one with --date" in read_warned(text, net_returns=True)[1]
    assert list(read_text(text, net_returns=True, date="order date")) == [{"a": 2}]


def test_a_cost_per_unit_gives_no_margin_without_a_quantity():
    rows = (f"{n},{item},{units * price},{cost}" for n, item, units, price, cost in SOLD)
    sales = read_text(" / ".join(["order,item,sales,cost", *rows]))
    assert notes_of(sales)[-1] == "no margins, as 'cost' is per unit and there is no quantity"
    assert set(margins(sales).values()) == {None}


def test_refunds_with_positive_numbers_and_refunded_orders():
    text = (
        "order,customer,status,item,qty / 1,A,paid,tea,3 / 2,A,refunded,tea,1 / 2,A,refunded,tea,-1"
        " / 3,A,Refund,tea,1 / 4,B,paid,jam,1 / 5,C,paid,jam,1 / 6,D,refunded,rye,1"
    )
    sales, said = read_warned(text, net_returns=True)
    assert (list(sales), "give" in said) == ([{"tea": 2}, {"jam": 1}, {"jam": 1}], False)
    assert record_of(sales).account[-1].count == 3


def test_returns_are_netted_unless_that_is_switched_off():
    text = "order,item,qty,price / 1,a,2,5 / 1,a,-1,5"
    assert list(read_text(text)) == [{"a": 5}]
    assert notes_of(read_text(text))[-1].startswith("netted returns")
    sales, said = read_warned(text, net_returns=False)
    assert (list(sales), said.endswith("worth 5.00 (first: line 3)")) == ([{"a": 10}], True)


def test_a_return_is_no_visit_that_makes_its_customer_the_tills_default():
    text = "order,customer,item,qty / 1,A,tea,2 / 2,A,tea,-1 / 3,B,jam,1"
    assert list(read_text(text)) == [{"tea": 1}, {"jam": 1}]


def test_a_return_finds_its_sale_in_a_file_of_another_shape():
    later = b"date,order,customer,item,qty\n2025-02-01,9,A,tea,-1\n"
    earlier = b"order,customer,date,item,qty\n1,A,2025-01-01,tea,3\n2,B,2025-01-01,tea,1\n"
    assert list(huopm.read(map(io.BytesIO, (later, earlier)))) == [{"tea": 2}, {"tea": 1}]


def test_an_order_that_is_marked_as_refunded_on_its_first_line_is_left_out_once():
    orders = (
        f"{n},{status},tea,1 / {n},,jam,1"
        for n, status in enumerate(["paid", "refunded", "paid"], 1)
    )
    text = " / ".join(["order,status,item,qty", *orders])
    sales, said = read_warned(text)
    assert (sales.basket_ids, said.count("marked as")) == (["1", "3"], 1)
    assert "2 lines marked as 'refunded'" in said


def test_a_search_nets_as_the_verbs_do_and_transform_keeps_a_row_for_each_basket(tmp_path, capsys):
    rows = [(1, "A", "tea", 2), (1, "A", "jam", 1), (2, "B", "tea", 1), (3, "C", "jam", 1)]
    rows += [(4, "A", "tea", -1), (5, "B", "tea", -1)]
    frame = pl.DataFrame(rows, ["order", "customer", "item", "qty"], orient="row")
    model = huopm.HUOPMPlus(1, 0, max_length=1).fit(frame[:4])
    columns = [list(model.get_feature_names_out()).index(item) for item in ("tea", "jam")]
    shares = model.transform(frame).toarray()[:, columns].tolist()
    assert shares == [[0.5, 0.5], [0, 0], [0, 1], [0, 0], [0, 0]]
    assert model.transform(frame[2:4]).toarray()[:, columns].tolist() == [[1, 0], [0, 1]]
    assert [(p.items, p.count) for p in model.fit(frame).patterns_] == [
        (("jam",), 2),
        (("tea",), 1),
    ]
    frame.write_csv(tmp_path / "a.csv")
    assert main(["mine", str(tmp_path / "a.csv")]) == 0
    assert "in 2 baskets" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::huopm.InputWarning")
def test_online_retail_with_no_arguments(data_dir):
    sales = huopm.read(data_dir / "online_retail.csv.gz")
    assert (*sales.shape, round(record_of(sales).total, 2)) == (19_798, 3_807, 10_150_530.09)
    assert real_sales(data_dir, "online_retail").explain("23843").value > 168_000
    assert "23843" not in sales.items
