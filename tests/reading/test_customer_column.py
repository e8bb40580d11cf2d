"""Which column is the customer, and who each basket's is."""

import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from huopm import HUOPMPlus, InputError, InputWarning, Transactions, read, summarize
from huopm.cli import main
from huopm.datasets import DEMO_FILE

WHO = ["ann", "bob", "", "ann", "cy", "di"]
EXPECTED = [who or None for who in WHO]


def sales_text(columns, first=1):
    """Two lines a basket. A cell may be a pair, for lines that differ."""
    rows = [",".join(["order_id", "item", "price", *columns])]
    for at, cells in enumerate(zip(*columns.values(), strict=True), first):
        for line, item in enumerate(["tea", "jam"]):
            own = (cell[line] if isinstance(cell, tuple) else str(cell) for cell in cells)
            rows.append(",".join([str(at), item, "2.50", *own]))
    return "\n".join(rows) + "\n"


def sales(columns, **arguments):
    return read(io.BytesIO(sales_text(columns).encode()), **arguments)


HEADERS = """CustomerID, customer, Customer Name, cust_no, Member_number, household_key,
Loyalty Card, loyalty_id, Loyalty card no., card_id, user_id, Buyer, E-mail, Email Address,
customer.email, Buyer Email, Sales[Customer ID], customer/id, Kundennummer, Kundenkarte,
Carte de fidélité,
N° client, id_cliente, Correo electrónico, Tessera, Klantnummer, Numer klienta, Müşteri No,
ID Pelanggan, Код клиента, 会员卡号, 顧客ID"""
OTHERS = """Customer type, Customer city, Customer Segment, customer_zip_code, Customer Rating,
Member since, household_size, Loyalty points, Card type, Cashier, Salesperson Email, store.email,
seller.email, Email opt-in, user_agent, Customer PO Number, Kundengruppe, Tipo de cliente"""


@pytest.mark.parametrize("header", [each.strip() for each in HEADERS.split(",")])
def test_the_header_names_the_customer(header):
    found = sales({header: WHO})
    assert found.customers == EXPECTED
    assert f"customer = {header}" in repr(found)


@pytest.mark.parametrize("header", [each.strip() for each in OTHERS.split(",")])
def test_other_facts_about_the_customer_are_no_ids(header):
    assert sales({header: WHO}).customers is None


@pytest.mark.parametrize(
    "cells",
    [
        ["yes", "no"] * 3,
        [0, 1] * 3,
        [""] * 6,
        ["Gold", "Silver", "Other"] * 2,
        ["Member", "Normal"] * 3,
        ["2025-01-31"] * 6,
    ],
)
def test_a_column_that_holds_no_ids_gives_way(cells):
    assert sales({"Member": cells}).customers is None
    assert sales({"Member": cells, "Email": WHO}).customers == EXPECTED


def test_a_column_that_changes_within_baskets_is_only_taken_when_named():
    columns = {"Buyer": [(who, "secret") for who in WHO]}
    assert sales(columns).customers is None
    assert "'Buyer' changes within baskets" in repr(sales(columns))
    with pytest.warns(InputWarning, match="6 baskets disagree in 'Buyer' .first: line 3") as caught:
        assert sales(columns, customer="buyer").customers == EXPECTED
    assert "secret" not in str(caught[0].message)


@pytest.mark.parametrize("header", ["User", "user_id", "Card"])
def test_a_few_users_or_cards_are_the_staff_or_the_brands(header):
    few, many = [f"u{n % 4}" for n in range(60)], [f"u{n % 9}" for n in range(60)]
    assert sales({header: few}).customers is None
    assert f"'{header}' has only 4 different cells" in repr(sales({header: few}))
    assert sales({header: many}).customers == many
    assert sales({"Customer": few}).customers == few


def test_the_customer_may_stand_on_the_first_line_only():
    assert sales({"Email": [(who, "") for who in WHO]}).customers == EXPECTED


@pytest.mark.parametrize(
    "rivals",
    [
        {"user_id": list("xyxyxy"), "Customer": WHO},
        {"Customer Name": list("xyxyxy"), "Customer ID": WHO},
        {"customer_id": list("uvwxyz"), "customer_unique_id": WHO},
        {"member_id": list("uvwxyz"), "household_id": WHO},
    ],
    ids=lambda rivals: " or ".join(rivals),
)
def test_the_order_of_columns_does_not_choose_among_rivals(rivals):
    assert sales(rivals).customers == sales(dict(reversed(rivals.items()))).customers == EXPECTED


def test_any_column_can_be_named_or_kept_out():
    assert sales({"who": WHO}, customer="who").customers == EXPECTED
    assert sales({"customer": WHO}, customer="").customers is None
    assert sales({"customer": WHO}, ignore="customer").customers is None
    with pytest.raises(InputError, match=r"--customer.*there is no column 'card'"):
        sales({"who": WHO}, customer="card")


@pytest.mark.parametrize(
    "default", ["guest", "GUEST", "Walk-in", "Walk-In Customer", "0", "0.0", "000", "-1", "Gast"]
)
def test_a_default_id_is_unknown_and_the_reading_says_so(default):
    found = sales({"customer": [who or default for who in WHO]})
    assert found.customers == EXPECTED
    assert f"unknown customer = '{default.removesuffix('.0')}'" in repr(found)


def test_ids_that_resemble_a_default_are_customers():
    ids = ["Christopher Guest", "10", "1", "guest-17", "C0", "Johnny Cash"]
    assert sales({"customer": ids}).customers == ids


def test_an_id_with_over_half_of_the_baskets_is_a_default():
    found = sales({"customer": ["999"] * 4 + ["a", "b"]})
    assert found.customers == [None] * 4 + ["a", "b"]
    assert "unknown customer = '999'" in repr(found)
    assert sales({"customer": ["999"] * 3 + ["a", "b", ""]}).customers[0] == "999"


def test_ids_that_a_spreadsheet_rounded_are_unknown():
    with pytest.warns(InputWarning, match="'card' look rounded"):
        assert sales({"card": ["6.34E+15", "6.34E+15", "a", "b"]}).customers == [None, None, *"ab"]


def test_customers_survive_slices_masks_and_pickles():
    found = sales({"customer": WHO})
    assert found[1:4].customers == EXPECTED[1:4]
    assert found[np.array(WHO) == "ann"].customers == ["ann", "ann"]
    assert pickle.loads(pickle.dumps(found[[4, 2]])).customers == ["cy", None]


def test_a_basket_that_is_left_out_takes_its_customer_along():
    text = b"order,item,qty,customer\n1,tea,1,ann\n2,tea,-1,bob\n3,jam,1,cy\n"
    with pytest.warns(InputWarning):
        assert read(io.BytesIO(text)).customers == ["ann", "cy"]


def test_a_customer_spans_files(tmp_path):
    (tmp_path / "1.csv").write_text(sales_text({"customer": ["7.0", "", '"8,0"']}))
    (tmp_path / "2.csv").write_text(sales_text({"customer": [8, 9]}))
    (tmp_path / "3.csv").write_text(sales_text({"till": [1]}))
    frame = pl.DataFrame({"order": [1], "item": ["tea"], "price": [2.0], "Member ID": [7]})
    frame.write_parquet(tmp_path / "4.parquet")
    assert read(str(tmp_path / "*")).customers == ["7", None, "8", "8", "9", None, "7"]


def test_the_table_of_orders_may_name_the_customer():
    orders = pl.DataFrame({"id": range(6, 0, -1), "household": WHO[::-1], "who": list("fedcba")})
    lines = {"till": [1] * 6}
    assert sales(lines, orders=orders).customers == EXPECTED
    assert sales(lines, orders=orders, customer="who").customers == list("abcdef")
    assert sales(lines, orders=orders, customer="").customers is None
    with pytest.raises(InputError, match="listed twice with different cells in 'household'"):
        sales(lines, orders=pl.concat([orders, orders.with_columns(household=pl.lit("x"))]))


def test_a_customers_day_is_a_basket_of_that_customer():
    text = (
        b"who,date,item\na,2025-01-01,tea\na,2025-01-02,jam\nb,2025-01-02,tea\nc,2025-01-02,tea\n"
    )
    assert read(io.BytesIO(text), customer="who").customers == list("aabc")
    assert read(io.BytesIO(text.replace(b"who", b"member"))).customers == list("aabc")
    assert len(read(io.BytesIO(text.replace(b"who", b"member")), customer="")) == 4


def test_wide_tables_lists_and_nested_orders_have_customers():
    ids = {"order_id": [1, 2, 3], "customer_id": [5, 6, 7]}
    forms = [
        {"tea": [1, 0, 1], "card": [0, 1, 1]},
        {"items": [["tea"], ["card"], ["tea", "card"]]},
        {"lines": [[{"sku": "tea", "qty": 1}], [{"sku": "card", "qty": 1}]] * 2},
    ]
    for form in forms:
        found = Transactions.from_frame(pl.DataFrame(ids | {k: v[:3] for k, v in form.items()}))
        assert (found.customers, found.items) == ([5, 6, 7], ("card", "tea"))


def test_a_frame_given_to_summarize_has_its_customers_and_fit_ignores_them():
    frame = pd.read_csv(str(DEMO_FILE))
    frame["loyalty_card"] = frame["loyalty_card"].str[1:].astype(float)
    assert summarize(frame) == summarize(read(str(DEMO_FILE)))
    assert {type(who) for who in Transactions.from_frame(frame).customers} == {int, type(None)}
    frame.loc[1, "loyalty_card"] = 1  # which would draw a warning
    assert HUOPMPlus(0.05).fit(frame).transform(frame.drop(columns="loyalty_card")).shape[0] == 400


def test_info_counts_the_customers_and_pins_their_column(capsys):
    assert main(["info", str(DEMO_FILE)]) == main(["info", str(DEMO_FILE), "--as-flags"]) == 0
    printed = capsys.readouterr().out
    known = list(filter(None, read(str(DEMO_FILE)).customers))
    assert f"Customers      {len(set(known))}, named in {len(known) / 400:.0%}" in printed
    assert "--customer loyalty_card" in printed
