"""What to offer with each product, and with a basket in hand."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from huopm._arguments import as_baskets, as_pattern_table, offer_query
from huopm._model.docstrings import with_shared_parameters
from huopm._model.holder import holding
from huopm._model.lookup import as_items, codes_called_any, included_and_excluded
from huopm._model.offers import DEFAULT_MIN_COUNT, DEFAULT_TOP_K, OfferTable
from huopm._model.pickling import fields_of, stamped, unstamped
from huopm._model.types import Item
from huopm._result import Result

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

    from huopm.patterns import Pattern

__all__ = ["Offer", "Offers", "suggest"]


@dataclass(frozen=True)
class Offer:
    """With these items in the basket, offer that one.

    Attributes
    ----------
    items : tuple of int or str
        What the basket holds: one product, or a combination that was given to `suggest`.
    offer : int or str
        The product to offer.
    count : int
        The number of baskets that hold the items and the offer.
    customers : int or None
        How many different customers those baskets name. None if the data names none.
    attach : float
        The fraction of the baskets with the items that also have the offer: a rule's confidence.
    lift : float
        How many times as often as chance explains they come together.
    gain : float
        What a basket with the items spends on the offer, beyond what other baskets of its size do.
        This is an association, and not what a promotion would earn.
    occupancy : float
        The mean share that the items and the offer make of their baskets' value.
    """

    items: tuple[Item, ...]
    offer: Item
    count: int
    customers: int | None
    attach: float
    lift: float
    gain: float
    occupancy: float


class Offers(Result[OfferTable, Offer]):
    """What `suggest` found: a sequence of `Offer`.

    The best-selling products come first, and each one's offers go by falling gain. It prints as a
    table. A slice, a mask or a list of positions gives `Offers` again.

    Attributes
    ----------
    names : mapping
        The display name of each item that has one.
    """

    def __init__(self) -> None:
        raise TypeError("Offers come from huopm.suggest")

    def complete(self, basket: Iterable[Item] | Item, top_k: int | None = DEFAULT_TOP_K) -> Offers:
        """Return the best offers for a basket in hand.

        It takes the offers whose items are all in the basket and whose product is not. Of several
        offers of one product, it keeps the one with the highest gain.

        Parameters
        ----------
        basket : collection of items
            The items, by code or display name. Unknown ones are passed over.
        top_k : int or None, default=3
            The most offers to return. None returns all.

        Returns
        -------
        Offers
            By falling gain.

        Examples
        --------
        >>> import huopm
        >>> offers = huopm.suggest(huopm.datasets.load_demo())
        >>> [each.offer for each in offers.complete(["charcoal", "sausages", "coffee"])]
        ['beer', 'croissant']
        """
        from huopm._mining.query import integer_or_none

        table, top_k = self._record, integer_or_none("top_k", top_k)
        codes = codes_called_any(as_items("basket", basket), table.items, table.names)
        return holding(Offers, table.completing(codes, top_k))

    def to_pandas(self, names: bool | None = None) -> pd.DataFrame:
        """Return a pandas frame with a row for each offer.

        Parameters
        ----------
        names : bool, optional
            Whether to add the columns ``names`` and ``offer_name``. By default they are there if
            the data has display names.

        Returns
        -------
        pandas.DataFrame
            It has a column for each field of `Offer`.
        """
        from huopm._writing.frames import pandas_frame

        return pandas_frame(self._record, bool(self._record.names) if names is None else names)

    def to_polars(self, names: bool | None = None) -> pl.DataFrame:
        """Return a Polars frame with a row for each offer.

        Parameters
        ----------
        names : bool, optional
            Whether to add the columns ``names`` and ``offer_name``. By default they are there if
            the data has display names.

        Returns
        -------
        polars.DataFrame
            It has a column for each field of `Offer`.
        """
        from huopm._writing.frames import polars_frame

        return polars_frame(self._record, bool(self._record.names) if names is None else names)

    def _between(self, start: int, stop: int) -> Iterator[Offer]:
        table, rows = self._record, slice(start, stop)
        counts = table.counts[rows]
        return map(
            Offer,
            table.itemsets(start, stop),
            [table.items[code] for code in table.offers[rows].tolist()],
            counts.tolist(),
            [None] * len(counts) if table.customers is None else table.customers[rows].tolist(),
            (counts / table.bases[rows]).tolist(),
            *(column[rows].tolist() for column in (table.lifts, table.gains, table.occupancies)),
        )

    def __repr__(self) -> str:
        from huopm._writing.offers import preview

        return preview(self._record)

    def _repr_html_(self) -> str:
        from huopm._writing.offers import html_preview

        return html_preview(self._record)

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**fields_of(self._record.compact()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._record = OfferTable(**unstamped(state))


@with_shared_parameters
def suggest(
    X: Any,
    patterns: Iterable[Pattern | Iterable[Item]] | None = None,
    *,
    min_support: float = DEFAULT_MIN_COUNT,
    top_k: int | None = DEFAULT_TOP_K,
    exclude: Collection[Item] | None = None,
    profits: Any = None,
    n_jobs: int | None = -1,
    progress: bool | Literal["auto"] = "auto",
) -> Offers:
    """Find what to offer with each product, or with each of some combinations.

    An offer is in those baskets more often than chance explains among baskets of the same size, and
    not only through the habit of a few customers. So a product may get none.

    Parameters
    ----------
    {X}
    {patterns}
        By default, each product that is not excluded.
    min_support : int or float, default=5
        The least number of baskets (an int), or the least fraction of them (a float), that must
        hold the offer together with what it goes with.
    top_k : int or None, default=3
        The most offers for each product or combination. None keeps all.
    {exclude}
    {profits}
    {n_jobs}
    {progress}

    Returns
    -------
    Offers
        The best sellers first, or in the order of `patterns`.

    See Also
    --------
    Offers.complete : The best offers for one basket.

    Examples
    --------
    >>> import huopm
    >>> sales = huopm.datasets.load_demo()
    >>> best = huopm.suggest(sales, [["charcoal", "sausages"]])[0]
    >>> best.offer, best.count, round(best.attach, 2)
    ('beer', 30, 0.88)
    """
    from huopm._analysis.offers import find_offers
    from huopm._mining.backends import choose_backend

    query = offer_query(
        min_support=min_support, top_k=top_k, exclude=exclude, n_jobs=n_jobs, progress=progress
    )
    baskets = as_baskets(X, profits)
    table = find_offers(
        baskets,
        None if patterns is None else as_pattern_table(patterns, baskets),
        min_count=query.min_count(len(baskets)),
        top_k=query.top_k,
        excluded=included_and_excluded((), query.exclude, baskets.items, baskets.names)[1],
        backend=choose_backend("auto"),
        n_threads=query.threads,
        progress=query.progress,
    )
    return holding(Offers, table)
