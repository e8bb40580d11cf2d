"""Rare and late oddities in a long export. Each changes its rows, and not its true baskets."""

import random
from datetime import datetime, timedelta

from support.shops import cents

N_ORDERS, FIRST_ODD = 3000, 2960  # so the odd orders are in few samples


def long_export(seed):
    rng, rows = random.Random(seed), []
    prices = [rng.randrange(150, 2000) / 100 for _ in range(40)]
    for order in range(N_ORDERS):
        time = datetime(2025, 1, 1, 9) + timedelta(order // 60, 300 * (order % 60))
        for item in rng.sample(range(40), rng.randint(1, 5)):
            cells = 1000 + order, str(time), f"P{item}", rng.choice([1, 1, 2, 3]), prices[item]
            rows.append(dict(zip(("Order No", "Date", "SKU", "Qty", "Price"), cells, strict=True)))
    return rows


def true_baskets(rows):
    baskets = {}
    for row in rows:
        baskets.setdefault(row["Order No"], []).append((row["SKU"], value_of(row)))
    return sorted(map(sorted, baskets.values()))


def value_of(row):
    return cents(row["Qty"] * row["Price"])


def is_odd(row):
    return row["Order No"] >= 1000 + FIRST_ODD


def further_orders(column, usual, other, **cells):
    def oddity(rows):
        more = (row | {"Order No": row["Order No"] + N_ORDERS} for row in filter(is_odd, rows))
        return [row | {column: usual} for row in rows] + [
            row | {column: other, **cells} for row in more
        ]

    oddity.__name__ = f"{other} under {column}"
    return oddity


def numbers_that_wrap(rows):
    return [row | {"Order No": row["Order No"] % 999} for row in rows]


def numbers_that_start_again_late(rows):
    return [row | {"Order No": 1000 + (row["Order No"] - 1000) % 2940} for row in rows]


def placeholder(cell):
    def oddity(rows):
        return rows + [row | {"Order No": cell} for row in filter(is_odd, rows)]

    oddity.__name__ = f"the id {cell}"
    return oddity


def an_overlap(rows):
    return rows + list(filter(is_odd, rows))


def a_row_for_each_payment(rows):
    split = [row | {"Tender": "Cash"} for row in filter(is_odd, rows)]
    return sorted([row | {"Tender": "Card"} for row in rows] + split, key=lambda r: r["Order No"])


def an_overlap_saved_as_floats(rows):
    again = [row | {"Order No": f"{row['Order No']}.0"} for row in filter(is_odd, rows)]
    return [row | {"Order No": str(row["Order No"])} for row in rows] + again


def a_second_till(rows):
    """On the last day, it has the numbers that the first till had that morning."""
    second = [row | {"Till": 2, "Order No": row["Order No"] - 20} for row in filter(is_odd, rows)]
    return [row | {"Till": 1} for row in rows if not is_odd(row)] + second


def payments_in_some_orders(rows):
    bills = {}
    for row in filter(is_odd, rows):
        bill = bills.setdefault(row["Order No"], row | {"SKU": "Visa", "Qty": 1, "Price": 0})
        bill["Price"] = cents(bill["Price"] + value_of(row))
    return rows + list(bills.values())


def a_discount(*columns):
    def oddity(rows):
        def priced(row):
            cells = {"Discount": 50 * is_odd(row), "Total": value_of(row)}
            price = cents(row["Price"] * (1 + is_odd(row)))
            return row | {"Price": price, **{name: cells[name] for name in columns}}

        return list(map(priced, rows))

    oddity.__name__ = f"a discount in {' and '.join(columns)}"
    return oddity


def units_that_came_back(rows):
    return [
        row | {"Qty": row["Qty"] + is_odd(row), "Qty Refunded": int(is_odd(row))} for row in rows
    ]


def empty_values(rows):
    return [row | {"Line Total": None if is_odd(row) else value_of(row)} for row in rows]


def packs(rows):
    def packed(row):
        units, price = (row["Qty"], row["Price"]) if is_odd(row) else (1, value_of(row))
        return {n: row[n] for n in ("Order No", "Date", "SKU")} | {"Price": price, "Pk": units}

    return list(map(packed, rows))


def weights(rows):
    def weighed(row):
        return row | {"Qty": "1,250", "Price": round(value_of(row) / 1.25, 4)}

    return [weighed(row) if is_odd(row) else row | {"Qty": str(row["Qty"])} for row in rows]


# By how many times the reader has to ask.
ODDITIES = {
    further_orders("Action", "Sale", "Refund"): 0,
    further_orders("Action", "Sale", "Hold"): 0,
    further_orders("Flag 7", None, "Disputed"): 1,
    further_orders("Cur", "EUR", "JPY", Price=900.0): 1,
    numbers_that_wrap: 0,
    numbers_that_start_again_late: 0,
    placeholder(0): 1,
    placeholder("5.1E+12"): 1,
    an_overlap: 0,
    an_overlap_saved_as_floats: 0,
    a_row_for_each_payment: 0,
    a_second_till: 1,
    payments_in_some_orders: 0,
    a_discount("Discount", "Total"): 0,
    a_discount("Total"): 1,
    units_that_came_back: 0,
    empty_values: 0,
    packs: 1,
    weights: 1,
}
