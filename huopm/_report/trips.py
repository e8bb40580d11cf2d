"""What the page says of the trips: in sum, and for each product."""

from typing import Any, NamedTuple

import numpy as np

from huopm._base.arrays import without_noise
from huopm._base.types import Int64s
from huopm._trips.table import MIXED, TripTable, role_of

_MOST_PRODUCTS = 500
_FEWEST_BASKETS = 5


class ProductRole(NamedTuple):
    name: str
    code: str  # to be searched for, if it is not the name
    baskets: int
    leads: float  # alone or with other items
    value: float
    at_stake: float


def of_trips(trips: TripTable) -> dict[str, Any]:
    lines, led = trips.overview(), np.flatnonzero(trips.lengths * trips.trips)
    few_things, big_shops = (
        next((line for line in lines if line.name == [label]), None) for label in MIXED
    )
    listed, shared = (
        np.flatnonzero((trips.lengths == 1) & (trips.counts >= _FEWEST_BASKETS)),
        trips.shared_trips(),
    )
    roles = np.array(list(map(role_of, (trips.trips + shared)[listed], trips.counts[listed])), str)
    return {
        "lines": lines,
        "few_things": few_things,
        "big_shops": big_shops,
        "led": trips.together("", led) if len(led) else None,
        "largest": trips.take(led[:3]).lines(3),
        "draws": _products(trips, listed[roles == "draws people in"], shared),
        "riders": _products(trips, listed[roles == "rides along"], shared),
        "n_open": int(np.count_nonzero(trips.lengths == 1) - np.count_nonzero(roles)),
        "fewest": _FEWEST_BASKETS,
        "remarks": trips.remarks,
    }


def _products(trips: TripTable, rows: Int64s, shared: Int64s) -> tuple[list[ProductRole], int]:
    """The best sellers among these rows of single items, and the number of all."""
    best = rows[np.argsort(-without_noise(trips.values[rows]), kind="stable")[:_MOST_PRODUCTS]]
    own = trips.take(best)
    codes = [str(item) * (item in own.names) for (item,) in own.itemsets()]
    counts, values = (own.plain(name, 0, len(own)) for name in ("count", "value"))
    at_stake = own.values + (own.sales - own.own).clip(0) + own.beside
    leads = (own.trips + shared[best]) / own.counts
    return list(map(ProductRole, own.label_by_row, codes, counts, leads, values, at_stake)), len(
        rows
    )
