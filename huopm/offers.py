"""What to offer with each product, and with a basket in hand."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

from huopm._arguments import as_pattern_table, as_sales, excluded_codes, listed_codes, offer_query
from huopm._base.docstrings import with_columns, with_shared_parameters
from huopm._base.errors import ParameterError
from huopm._base.holder import holding
from huopm._base.lookup import as_items
from huopm._base.pickling import rebuilt
from huopm._base.types import Item
from huopm._mining.query import checked_choice, checked_integer, integer_or_none, parameters_among
from huopm._offers.find import find_offers
from huopm._offers.history import ages_of, bought_in
from huopm._offers.mailing import MailingTable, mailing
from huopm._offers.table import (
    DEFAULT_MIN_COUNT,
    DEFAULT_TOP_K,
    KEPT,
    WEIGHT,
    GainTable,
    LikelyTable,
    OfferTable,
)
from huopm._result import RowSequence
from huopm.patterns import Pattern

__all__ = ["CustomerOffer", "LikelyOffer", "Mailing", "Offer", "Offers", "suggest"]


@with_columns(GainTable.columns)
@dataclass(frozen=True)
class Offer:
    """With these items in the basket, offer that one.

    Attributes
    ----------
    items : tuple of int or str
        What the basket holds: one product, or a combination that was given to `suggest`.
    {columns}
    customers : int or None
        How many different customers those baskets name. None if the data names none.
    """

    items: tuple[Item, ...]
    offer: Item
    count: int
    customers: int | None
    attach: float
    lift: float
    gain: float
    occupancy: float
    margin_gain: float | None = None


@with_columns([WEIGHT])
@dataclass(frozen=True)
class LikelyOffer(Offer):
    """An `Offer` of ``rank="likely"``. Its `customers`, `lift`, `gain` and `occupancy` are None.

    A best seller, which fills any empty place, has no items and a weight of 0.

    Attributes
    ----------
    {columns}
    """

    weight: float = 0.0


@with_columns(MailingTable.columns)
@dataclass(frozen=True)
class CustomerOffer:
    """What to offer a known customer next.

    Attributes
    ----------
    {columns}
    """

    customer: Any
    offer: Item
    score: float
    bought_before: bool
    offer_name: str | None = None


class Mailing(RowSequence[MailingTable, CustomerOffer]):
    """What `Offers.for_customers` chose: a sequence of `CustomerOffer`. It holds customers' ids."""

    _table, _row = MailingTable, CustomerOffer


class Offers(RowSequence[OfferTable, Offer]):
    """What `suggest` found: a sequence of `Offer`, or of `huopm.offers.LikelyOffer`.

    The best-selling products come first, and each one's offers go by falling gain or weight. Likely
    offers end with a row for each best seller, which has no items. It prints as a table. A slice, a
    mask or a list of positions gives `Offers` again.

    Attributes
    ----------
    names : mapping
        The display name of each item that has one.
    """

    @property
    def _row(self) -> type[Offer]:
        return LikelyOffer if isinstance(self._record, LikelyTable) else Offer

    @classmethod
    def _rebuilt(cls, fields: dict[str, Any]) -> OfferTable:
        return rebuilt(LikelyTable, fields) if "weights" in fields else rebuilt(GainTable, fields)

    def complete(
        self,
        basket: Iterable[Item] | Item,
        top_k: int | None = DEFAULT_TOP_K,
        *,
        only: Collection[Item] | Item | None = None,
        history: Iterable[Collection[Item]] | None = None,
    ) -> Offers:
        """Return the best offers for a basket in hand.

        It takes the offers whose items are all in the basket and whose product is not. Of several
        offers of one product, it keeps the best.

        Likely offers are ranked by the sum of their squared weights, and best sellers fill any
        empty places. So there are `top_k` even for an empty or unknown basket.

        Parameters
        ----------
        basket : collection of items
            The items, by code or display name. Unknown ones are passed over. If the offers are for
            a `level`, each product stands for its category.
        top_k : int or None, default=3
            The most offers to return. None returns all.
        only : collection of items, optional
            Offer nothing but these, such as what is in stock. Unknown ones are passed over.
        history : iterable of collections of items, optional
            A known customer's earlier baskets, oldest first. What they held ranks higher among
            likely offers, and more so if it was bought often and lately.

        Returns
        -------
        Offers
            The best first.

        Examples
        --------
        >>> import huopm
        >>> offers = huopm.suggest(huopm.datasets.load_demo())
        >>> [each.offer for each in offers.complete(["charcoal", "sausages", "coffee"])]
        ['beer', 'croissant']
        """
        table, top_k = self._record, integer_or_none("top_k", top_k)
        finder = table.finder
        codes = finder.codes(finder.at_level(as_items("basket", basket)))
        wanted = None if only is None else finder.codes(finder.at_level(as_items("only", only)))
        if history is None:
            return holding(Offers, table.completing(codes, top_k, wanted))
        feed, earlier = self._likely("history"), list(history)
        if any(isinstance(each, str) or not isinstance(each, Collection) for each in earlier):
            raise TypeError('history must hold baskets, such as [["milk", "rye"], ["milk"]]')
        held = feed.codes_of(as_items("history", chain.from_iterable(earlier)))
        bought = bought_in(ages_of(list(map(len, earlier))), held, len(feed.items))
        return holding(Offers, feed.completing(codes, top_k, wanted, bought))

    def for_customers(self, X: Any, top_k: int = DEFAULT_TOP_K) -> Mailing:
        """Return each known customer's next likely offers, for a mailing.

        They are those of `complete` for an empty cart, with the customer's baskets as the history.

        Parameters
        ----------
        X : Transactions, path or data frame
            Sales that name their customers. Baskets go by day, and then in the order of the data.
        top_k : int, default=3
            The number of offers for each customer. To limit them, give `only` to `suggest`.

        Returns
        -------
        Mailing
            By customer, and then the best first.

        Examples
        --------
        >>> import huopm
        >>> sales = huopm.datasets.load_demo()
        >>> first = huopm.suggest(sales, rank="likely").for_customers(sales)[0]
        >>> first.offer, first.bought_before
        ('milk', True)
        """
        top_k = checked_integer("top_k", top_k)
        return holding(Mailing, mailing(self._likely("for_customers"), as_sales(X), top_k))

    def _likely(self, wanted: str) -> LikelyTable:
        if not isinstance(self._record, LikelyTable):
            raise ParameterError(f'{wanted} needs offers that were made with rank="likely"')
        return self._record


@with_shared_parameters
def suggest(
    X: Any,
    patterns: Iterable[Pattern | Iterable[Item]] | None = None,
    *,
    rank: Literal["gain", "likely", "margin"] = "gain",
    min_support: float = DEFAULT_MIN_COUNT,
    top_k: int | Literal["auto"] | None = "auto",
    only: Collection[Item] | Item | None = None,
    exclude: Collection[Item] | None = None,
    exclude_charges: bool = True,
    within_groups: bool | None = None,
    profits: Any = None,
    n_jobs: int | None = -1,
    progress: bool | Literal["auto"] = "auto",
) -> Offers:
    """Find what to offer with each product, or with each of some combinations.

    Rank by gain or by margin for a shelf or a bundle, and as likely for a cart.

    Parameters
    ----------
    {X}
    {patterns}
        By default, each product that is not excluded.
    rank : {"gain", "likely", "margin"}, default="gain"
        "gain" keeps what goes with a product beyond chance and habit, so a product may get no
        offer. "margin" orders those same offers by `margin_gain`, and needs costs. "likely" says
        what a cart will hold next, with no test.
    min_support : int or float, default=5
        The least number of baskets (an int), or the least fraction of them (a float), that must
        hold the offer together with what it goes with.
    top_k : int, None or "auto", default="auto"
        The most offers for each product or combination. None keeps all. "auto" is 3 by gain, and
        50 as likely, since `Offers.complete` adds those up.
    only : collection of items, optional
        Offer nothing but these, such as what is in stock. One item shows what leads to it.
    {others}

    Returns
    -------
    Offers
        The best sellers first, or in the order of `patterns`.

    See Also
    --------
    Offers.complete : The best offers for one basket.
    backtest : How each ranking does on later baskets.

    Examples
    --------
    >>> import huopm
    >>> sales = huopm.datasets.load_demo()
    >>> best = huopm.suggest(sales, [["charcoal", "sausages"]])[0]
    >>> best.offer, best.count, round(best.attach, 2)
    ('beer', 30, 0.88)
    """
    kept = KEPT[checked_choice("rank", rank, KEPT)]
    top_k = kept if isinstance(top_k, str) and top_k == "auto" else top_k
    query = offer_query(**parameters_among(locals()))
    if within_groups and rank == "likely":
        raise ParameterError("within_groups is for the test of chance, which likely offers skip")
    sales = as_sales(X, profits)
    given = None if patterns is None else as_pattern_table(patterns, sales.whole)
    wanted = None if only is None else listed_codes(only, sales.whole)
    excluded, notes = excluded_codes(query, sales)
    table = find_offers(sales, given, query, excluded, notes, rank=rank, only=wanted)
    return holding(Offers, table)
