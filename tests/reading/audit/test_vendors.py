"""What shops' systems write, as their documentation has it."""

import json

import polars as pl
import pytest
from support.oddities import long_export, true_baskets, value_of
from support.reading import asked, offered_flags, read_text, read_warned, read_with_flags
from support.shops import as_csv, plain_baskets
from support.troubles import as_columns

from huopm import InputError, Transactions

ROWS = [row for row in long_export(4) if row["Order No"] < 1060]
TRUTH = true_baskets(ROWS)


def nested(key, line, **facts):
    orders = {}
    for at, row in enumerate(ROWS):
        order = orders.setdefault(row["Order No"], {"id": row["Order No"], **facts, key: []})
        order[key].append(line(row, at))
    return json.dumps(list(orders.values()))


def flat(line):
    return as_csv(as_columns([line(row, at) for at, row in enumerate(ROWS)])).decode()


def in_cents(row, at):
    """A line's price, discount, tax and total."""
    net, each = round(100 * value_of(row)), 30 * (at % 4 == 0)
    price, tax = round(100 * row["Price"]) + each, net * (7, 19)[at % 2] // 100
    return price, each * row["Qty"], tax, net + tax


def stripe(row, at):
    price, off, tax, total = in_cents(row, at)
    amounts = {"subtotal": price * row["Qty"], "discount": off, "tax": tax, "total": total}
    own = {"description": row["SKU"], "quantity": row["Qty"], "currency": "usd"}
    return own | {f"amount_{n}": amounts[n] for n in amounts} | {"price": {"unit_amount": price}}


def square(row, at):
    price, *rest = in_cents(row, at)
    names = "base_price", "gross_sales", "total_discount", "total_tax", "total"
    amounts = zip(names, (price, price * row["Qty"], *rest), strict=True)
    money = {f"{name}_money": {"amount": amount, "currency": "USD"} for name, amount in amounts}
    return {"name": row["SKU"], "quantity": str(row["Qty"]), **money}


def odoo(*totals):
    def line(row, at):
        off, net = 20 * (at % 4 == 0), value_of(row)
        amounts = {"price_subtotal": net, "price_total": round(1.15 * net, 2)}
        own = {"order_id": row["Order No"], "product": row["SKU"], "product_uom_qty": row["Qty"]}
        prices = {"price_unit": round(row["Price"] / (1 - off / 100), 4), "discount": off}
        return own | prices | {name: amounts[name] for name in totals}

    return flat(line)


def shopify(row, at):
    removed = at % 5 == 0
    units = {"quantity": row["Qty"] + removed, "current_quantity": row["Qty"]}
    off = [{"amount": str(units["quantity"])}] * (at % 2)
    price = f"{row['Price'] + at % 2:.2f}"
    return {"sku": row["SKU"], **units, "price": price, "discount_allocations": off}


def toast(row, at):
    own = {"guid": f"s{at}", "entityType": "MenuItemSelection", "voided": False}
    item = {
        "item": {"guid": f"g-{row['SKU']}", "entityType": "MenuItem"},
        "displayName": row["SKU"],
    }
    money = {"price": value_of(row), "receiptLinePrice": row["Price"], "tax": 0.5}
    return own | item | {"quantity": row["Qty"]} | money


def woocommerce(row, at):
    code = int(row["SKU"][1:]) * (row["SKU"] > "P2")
    return {"id": at, "name": row["SKU"], "product_id": code, "total": str(value_of(row))}


def by_name(sales):
    return plain_baskets(
        {sales.names.get(item, item): value for item, value in basket.items()} for basket in sales
    )


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        pytest.param(nested("line_items", stripe), {}, id="Stripe"),
        pytest.param(nested("line_items", stripe), {"cents": True}, id="Stripe, in cents"),
        pytest.param(nested("line_items", square), {}, id="Square"),
        pytest.param(odoo("price_subtotal", "price_total"), {}, id="Odoo"),
        pytest.param(odoo("price_total"), {}, id="Odoo, with no subtotal"),
        pytest.param(
            nested("line_items", shopify),
            {"discount": "line_items.discount_allocations.amount", "discount_type": "amount"},
            id="Shopify",
        ),
        pytest.param(nested("selections", toast), {}, id="Toast"),
        pytest.param(nested("line_items", woocommerce), {}, id="WooCommerce"),
    ],
)
def test_the_value_is_after_discounts_and_refunds_and_before_tax(text, arguments):
    assert by_name(read_text(text, **arguments)) == TRUTH


def test_a_code_of_0_with_one_name_is_a_product():
    assert read_text("order,sku,description / 1,0,tea / 1,7,jam / 2,7,jam").items == ("0", "7")


def test_cents_keep_the_discount():
    text = "order,item,qty,price,discount,Order Total / 1,a,2,500,100,1100 / 1,b,1,200,0,1100"
    assert read_text(text + " / 2,a,1,500,0,500", cents=True)[0] == {"a": 9, "b": 2}


def test_sent_beside_sale_is_a_quotation():
    text = "order,item,state / 1,a,sale / 2,b,sent / 3,c,done"
    assert read_text(text).items == ("a", "c")
    assert read_text(text, accept={"state": "sent"}).items == ("a", "b", "c")


def test_a_value_that_is_net_of_a_rate_shows_by_its_items_prices():
    def line(row, at):
        off = (0, 0.2, 0.5)[at % 3]
        own = {"Order ID": row["Order No"], "Product": row["SKU"], "Quantity": row["Qty"]}
        return own | {"Sales": round(value_of(row) * (1 - off), 4), "Discount": off}

    assert "value = Sales" in repr(read_text(flat(line)))
    assert "still to come off" in asked(flat(lambda *n: line(*n) | {"Sales": value_of(n[0])}))


def test_a_subtotal_after_two_discounts_is_the_value():
    def line(row, at):
        own = {"Order ID": row["Order No"], "SKU": row["SKU"], "Quantity": row["Qty"]}
        offs = {"Platform Discount": at % 2 * row["Qty"], "Seller Discount": at % 3 * row["Qty"]}
        return own | offs | {"Price": row["Price"] + at % 2 + at % 3, "Due": value_of(row)}

    assert plain_baskets(read_text(flat(line))) == TRUTH


def test_a_unit_of_measure_is_no_item():
    def line(row, at):
        return {
            "order": row["Order No"],
            "name": row["SKU"],
            "product_uom/name": ("kg", "Units")[at % 2],
        }

    assert len(read_text(flat(line)).items) == len({row["SKU"] for row in ROWS})


@pytest.mark.parametrize("name", ["Pie, large", '"Pie, large"'])
def test_names_in_a_counted_list_may_have_commas(name):
    cells = [f"2 x tea, 1 x {name}", f"1 x {name}, 1 x jam", "1 x jam, 3 x tea", "1 x tea"]
    sales = Transactions.from_frame(pl.DataFrame({"order": range(4), "items": cells}))
    assert (sales[0], len(sales.items)) == ({"tea": 2, "Pie, large": 1}, 3)


def test_a_lines_id_is_no_basket_where_another_column_groups_the_rows(tmp_path):
    def line(row, at):
        is_first = not at or ROWS[at - 1]["Order No"] != row["Order No"]
        return row | {"Order No": row["Order No"] if is_first else None, "Transaction ID": at}

    (path := tmp_path / "sales").write_text(text := flat(line), newline="")
    assert plain_baskets(read_with_flags([path], offered_flags(asked(text))[0])[0]) == TRUTH
    days = flat(lambda row, at: row | {"Order No": at, "Date": row["Date"][:10]})
    assert len(read_text(days)) == len(ROWS)


def test_a_packages_money_on_a_parent_row_is_asked_about():
    rows = "1,2025-01-01 09:00,,,,9", "2,2025-01-01 09:00,a,2,3,", "3,2025-01-01 09:00,b,1,3,"
    text = " / ".join(["order,date,item,qty,price,Sales", *rows, "4,2025-01-01 09:30,a,2,3,6"])
    assert offered_flags(asked(text))[0] == ["--basket", "date", "--price", "price"]
    assert read_warned(text, basket="date", price="price")[0][0] == {"a": 6, "b": 3}


@pytest.mark.parametrize("is_sorted_by_item", [False, True])
@pytest.mark.parametrize(
    "money",
    [
        lambda row, at: {"KWMENG": row["Qty"], "NETPR": row["Price"], "NETWR": value_of(row)},
        lambda row, at: {"KWMENG": row["Qty"], "NETPR": row["Price"]},
        lambda row, at: {
            "가": row["Qty"],
            "나": round(value_of(row) + at % 3 // 2, 2),
            "다": at % 3 // 2 * 1.0,
            "라": value_of(row),
        },
    ],
    ids=["three that multiply", "a quantity and a price", "gross, discount and net"],
)
def test_unknown_headers_get_the_likeliest_columns(money, is_sorted_by_item, tmp_path):
    def line(row, at):
        place = sum(each["Order No"] == row["Order No"] for each in ROWS[:at]) + 1
        keys = {"VBELN": row["Order No"], "POSNR": 10 * place, "ERDAT": row["Date"][:10]}
        return {"MANDT": 100, **keys, "ARKTX": f"{row['SKU']} box", **money(row, at)}

    rows = [line(row, at) for at, row in enumerate(ROWS)]
    rows.sort(key=lambda row: row["ARKTX"] if is_sorted_by_item else "")
    (path := tmp_path / "sales").write_bytes(as_csv(as_columns(rows)))
    with pytest.raises(InputError, match="For the likeliest") as error:
        read_with_flags([path], [])
    sales = read_with_flags([path], offered_flags(str(error.value))[-1])[0]
    assert plain_baskets({item[:-4]: b[item] for item in b} for b in sales) == TRUTH
