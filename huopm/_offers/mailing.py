"""Each known customer's next offers, for an empty cart."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from huopm._base.advice import flag
from huopm._base.baskets import UNKNOWN
from huopm._base.errors import InputError
from huopm._base.groups import natural_order
from huopm._base.tallies import Sparse
from huopm._base.types import Bools, Floats, Int64s, NDArray
from huopm._base.wording import counted
from huopm._offers.history import NOT_OFFERED, once_each, personal_scores, recency
from huopm._offers.table import LikelyTable
from huopm._stats.sales import Part, Sales
from huopm._table.table import AMOUNT, COUNT, FLAG, LABEL, Figure, ResultTable, View, name_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MailingTable(ResultTable):
    """A row's one item is the offer."""

    customers: tuple[Any, ...]
    owners: Int64s  # positions in customers
    scores: Floats
    were_bought: Bools

    result, noun, has_items = "Mailing", "offer", False
    columns = (
        Figure("number", "owners", COUNT, "", places=()),
        Figure("customer", "customer_by_row", LABEL, "The customer's id."),
        Figure("offer", "offer_by_row", LABEL, "The product to offer."),
        Figure("score", "scores", AMOUNT, "It grows with the customer's purchases, and all sales."),
        Figure("bought_before", "were_bought", FLAG, "Whether they have had it.", "bought before"),
        Figure("offer_name", "name_by_row", LABEL, "Its name, if any has one.", is_optional=True),
    )
    shown = "score", "bought_before"

    @property
    def customer_by_row(self) -> NDArray[Any]:
        return np.array(self.customers, object)[self.owners]

    @property
    def offer_by_row(self) -> NDArray[Any]:
        return np.array(self.items, object)[self.codes]

    @property
    def name_by_row(self) -> NDArray[Any] | None:
        names = [name_of(item, self.names) for item in self.items]
        return np.array(names, object)[self.codes] if self.names else None

    def compact(self) -> Self:
        """A stored slice names no other customer."""
        used, owners = np.unique(self.owners, return_inverse=True)
        customers = tuple(self.customers[at] for at in used.tolist())
        return replace(super().compact(), customers=customers, owners=owners)

    def view(self) -> View:
        view, customers = super().view(), self.texts(self.column("customer"))
        offers = ["offer", *map("".join, view.names)]
        return view._replace(
            names=[[each] for each in customers], names_heading="for", beside=offers
        )

    def caption(self) -> str:
        customers = counted(len(np.unique(self.owners)), "customer")
        return f"{counted(len(self), self.noun)} for {customers}"


def mailing(feed: LikelyTable, sales: Sales, top_k: int) -> MailingTable:
    whole, (_, offers, n_baskets) = sales.whole, feed.best_sellers
    if not (whole.visits and whole.visits.n_customers):
        raise InputError(
            f"no basket names a customer. Name their column with {flag('customer')}, in the lines"
            f" or in {flag('orders')}"
        )
    if ((codes := feed.codes_of(whole.items)) == NOT_OFFERED).all() and len(offers):
        raise InputError("the feed knows no item of these sales: read both at the same level")
    place_of = np.full(len(feed.items) + 1, NOT_OFFERED)  # among the best sellers
    place_of[offers] = np.arange(len(offers))
    top_k = min(top_k, len(offers))
    chosen = sales.tally(_chosen, place_of[codes], n_baskets[offers] / feed.n_baskets, top_k)
    ids = list(chosen)
    customers = tuple(ids[at] for at in natural_order(ids))
    places, scores, bought = np.concatenate([chosen[each] for each in customers]).T
    return MailingTable(
        offsets=np.arange(len(places) + 1),
        codes=offers[places.astype(np.int64)],
        items=feed.items,
        names=feed.names,
        n_baskets=len(whole),
        customers=customers,
        owners=np.arange(len(ids)).repeat(top_k),
        scores=scores,
        were_bought=bought > 0,
    )


def _chosen(part: Part, places: Int64s, shares: Floats, top_k: int) -> dict[Any, Floats]:
    """By customer, a row for each offer: its place, its score and the history's part of that."""
    baskets, width = part.baskets, len(shares)
    if not baskets.customers:
        return {}
    owners = baskets.customers.codes.astype(np.int64)
    days = part.order if baskets.days is None else baskets.days.astype(np.int64)
    order = np.lexsort((part.order, days, owners))
    ages = np.empty_like(order)
    ages[order] = owners[order].searchsorted(owners[order], "right") - 1 - np.arange(len(order))
    rows = np.arange(len(baskets)).repeat(np.diff(baskets.offsets))
    is_known = owners[rows] != UNKNOWN
    rows, held = once_each(rows[is_known], places[baskets.codes[is_known]], width)
    known = np.flatnonzero(baskets.customers.sizes())
    # Of what a customer never bought, only the first best sellers can be offers.
    spare = (known[:, None] * width + np.arange(top_k)).ravel()
    cells = np.append(owners[rows] * width + held, spare)
    bought = Sparse.of(cells, np.append(recency(ages[rows]), np.zeros(len(spare))))
    assert bought.sums is not None
    whose, offers = np.divmod(bought.cells, width)
    scores = personal_scores(bought.sums, shares[offers])
    best = np.lexsort((-scores, whose))[whose.searchsorted(known)[:, None] + np.arange(top_k)]
    ids = map(baskets.customers.ids.__getitem__, known.tolist())
    return dict(zip(ids, np.column_stack([offers, scores, bought.sums])[best], strict=True))
