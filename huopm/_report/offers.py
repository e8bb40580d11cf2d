"""What the page says to offer with each product."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from huopm._model.offers import OfferTable
from huopm._writing.items import labels


class Suggestion(NamedTuple):
    name: str
    took: int  # baskets
    customers: int | None
    lift: float
    gain: float


class Product(NamedTuple):
    name: str
    code: str  # to be searched for, if it is not the name
    baskets: int
    offers: list[Suggestion]


def products(table: OfferTable) -> Iterator[Product]:
    """Best sellers first."""
    label = labels(table)
    for start, stop in pairwise(table.runs()):
        item = table.items[table.codes[start]]
        offers = [
            Suggestion(
                name=label[table.items[table.offers[row]]],
                took=int(table.counts[row]),
                customers=None if table.customers is None else int(table.customers[row]),
                lift=float(table.lifts[row]),
                gain=float(table.gains[row]),
            )
            for row in range(start, stop)
        ]
        code = str(item) if item in table.names else ""
        yield Product(label[item], code, int(table.bases[start]), offers)
