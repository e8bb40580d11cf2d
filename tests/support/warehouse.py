"""Orders for a warehouse's own writer to cut into parts, and what they must read as."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

import huopm

_ITEMS = ["tea", 'pipe 12" long', "salt, coarse", "a\\b", "thé", "jam", "rye", "pie"]
_AISLES = ["fresh/cold: 5%", "dry goods", None]
_STORES = ["North", "South East"]


def orders():
    """The rows are shuffled, and an order has items of several aisles."""
    random = np.random.default_rng(0)
    rows = [
        {
            "order_id": 1000 + order,
            "sold_at": datetime(2025, 1, 1, 9) + timedelta(hours=7 * order),
            "store": _STORES[order % 2],
            "aisle": _AISLES[at % 3],
            "item": _ITEMS[at],
            "quantity": int(random.integers(1, 4)),
            "price": 1.5 + at,
        }
        for order in range(200)
        for at in random.permutation(len(_ITEMS))[: random.integers(1, 6)].tolist()
    ]
    return pl.DataFrame(rows).sample(fraction=1, shuffle=True, seed=0)


def assert_reads_as_the_one_file(folder):
    def outcome(source):
        sales = huopm.read(source, by="store", period="month")
        return dict(
            zip(map(str, sales.basket_ids), zip(sales, sales.groups, strict=True), strict=True)
        )

    assert sum(path.is_file() for path in folder.rglob("[!._]*")) > 2
    assert outcome(folder) == outcome(orders())
