"""What the page says to offer with each product: by gain, or failing that, as likely."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from huopm._mining.query import Query
from huopm._offers.find import by_falling_value, find_offers
from huopm._offers.table import DEFAULT_TOP_K, OfferTable
from huopm._stats.presence import single_items
from huopm._stats.sales import Sales

_MOST_PRODUCTS = 5000  # more than a page has room for
_FIGURES = "items", "offer", "count", "customers", "lift", "gain"


class Suggestion(NamedTuple):
    name: str
    took: int | None  # baskets; None for a best seller
    customers: int | None
    lift: float | None  # None for a likely offer
    gain: float | None


class ProductOffers(NamedTuple):
    name: str
    code: str  # to be searched for, if it is not the name
    baskets: int
    offers: list[Suggestion]


class OfferList:
    """Every product that is not excluded, best sellers first."""

    def __init__(self, sales: Sales, query: Query, excluded: list[int]) -> None:
        self._baskets = sales.whole
        order = by_falling_value(sales.whole)
        order = order[(sales.whole.item_counts[order] > 0) & ~np.isin(order, excluded)]
        self.n_products = len(order) if len(order) > 1 else 0
        self._codes = order[: min(self.n_products, _MOST_PRODUCTS)]
        self.by_gain = find_offers(sales, None, query, excluded)
        others = single_items(sales.whole, self._codes[~np.isin(self._codes, self.by_gain.codes)])
        self._likely = find_offers(sales, others, query, excluded, rank="likely")

    def products(self) -> Iterator[ProductOffers]:
        baskets, runs = self._baskets, self.by_gain.runs()
        spans = dict(zip(self.by_gain.codes[runs[:-1]].tolist(), pairwise(runs), strict=True))
        label = single_items(baskets, np.flatnonzero(baskets.item_counts)).labels()
        for code in self._codes.tolist():
            table: OfferTable = self.by_gain
            if code not in spans:
                table = self._likely.completing([code], DEFAULT_TOP_K)
            start, stop = spans.get(code, (0, len(table)))
            cells: Any = (table.plain(name, start, stop) for name in _FIGURES)
            offers = [
                Suggestion(label[offer], count if items else None, *figures)
                for items, offer, count, *figures in zip(*cells, strict=True)
            ]
            item = baskets.items[code]
            yield ProductOffers(
                label[item],
                str(item) * (item in baskets.names),
                int(baskets.item_counts[code]),
                offers,
            )
