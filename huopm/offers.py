"""What to offer with each product, and with a basket in hand."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from huopm._arguments import as_baskets, as_pattern_table, offer_query
from huopm._model.holder import holding
from huopm._model.lookup import as_items, codes_called_any, included_and_excluded
from huopm._model.offers import DEFAULT_MIN_COUNT, DEFAULT_TOP_K, OfferTable
from huopm._model.state import fields_of, stamped, unstamped
from huopm._model.types import Item
from huopm._result import Result

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

    from huopm.patterns import Pattern

__all__ = ["Offer", "Offers", "suggest"]


@dataclass(frozen=True)
class Offer:
    """With these items in the basket, offer that one."""

    items: tuple[Item, ...]
    offer: Item
    count: int
    customers: int | None
    attach: float
    lift: float
    gain: float
    occupancy: float


class Offers(Result[OfferTable, Offer]):
    """What `suggest` found."""

    def __init__(self) -> None:
        raise TypeError("Offers come from huopm.suggest")

    def complete(self, basket: Iterable[Item] | Item, top_k: int | None = DEFAULT_TOP_K) -> Offers:
        """Return what a basket lacks."""
        from huopm._mining.query import integer_or_none

        table, top_k = self._record, integer_or_none("top_k", top_k)
        codes = codes_called_any(as_items("basket", basket), table.items, table.names)
        return holding(Offers, table.completing(codes, top_k))

    def to_pandas(self, names: bool | None = None) -> pd.DataFrame:
        """Return a pandas frame."""
        from huopm._writing.frames import pandas_frame

        return pandas_frame(self._record, bool(self._record.names) if names is None else names)

    def to_polars(self, names: bool | None = None) -> pl.DataFrame:
        """Return a Polars frame."""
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
    """Return what to offer with each product."""
    from huopm._analysis.offering import find_offers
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
