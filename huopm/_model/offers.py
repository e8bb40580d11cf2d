"""Offers: for some items in a basket, one more that goes with them."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from huopm._model.patterns import PatternTable
from huopm._model.types import Floats, Int32s, Int64s, NDArray

DEFAULT_MIN_COUNT, DEFAULT_TOP_K = 5, 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OfferTable(PatternTable):
    """A row's pattern is what the basket holds. Its count and occupancy include the offer."""

    offers: Int32s  # positions in items
    bases: Int64s  # the baskets that hold the pattern, with the offer or without
    customers: Int64s | None
    lifts: Floats
    gains: Floats
    has_money: bool
    # Of the whole result, and so gone after a slice:
    coverage: str = ""  # how many products have an offer
    remarks: tuple[str, ...] = ()  # such as why there is none

    noun: ClassVar[str] = "offer"
    has_length: ClassVar[bool] = False

    @property
    def attach_rates(self) -> Floats:
        return self.counts / self.bases

    def single_items(self) -> dict[str, Int32s]:
        return {"offer": self.offers}

    def figures(self) -> dict[str, NDArray[Any]]:
        return {
            "count": self.counts,
            "customers": np.full(len(self), np.nan) if self.customers is None else self.customers,
            "attach": self.attach_rates,
            "lift": self.lifts,
            "gain": self.gains,
            "occupancy": self.occupancies,
        }

    def take(self, rows: Int64s) -> Self:
        return replace(
            super().take(rows),
            offers=self.offers[rows],
            bases=self.bases[rows],
            customers=None if self.customers is None else self.customers[rows],
            lifts=self.lifts[rows],
            gains=self.gains[rows],
            coverage="",
            remarks=(),
        )

    def compact(self) -> Self:
        offers = self.used_codes().searchsorted(self.offers).astype(np.int32)
        return replace(super().compact(), offers=offers)

    def runs(self) -> list[int]:
        """The rows at which another pattern begins, and the number of rows."""
        itemsets = self.itemsets()
        starts = (at for at in range(len(self)) if not at or itemsets[at] != itemsets[at - 1])
        return [*starts, len(self)]

    def completing(self, basket: list[int], top_k: int | None) -> Self:
        """Each offer's best row, of those with their pattern in the basket and their offer not."""
        if not len(self):
            return self.head(0)
        is_within = np.logical_and.reduceat(np.isin(self.codes, basket), self.offsets[:-1])
        rows = np.flatnonzero(is_within & ~np.isin(self.offers, basket))
        rows = rows[np.lexsort((self.offers[rows], -self.counts[rows], -self.gains[rows]))]
        firsts = np.unique(self.offers[rows], return_index=True)[1]
        return self.take(rows[np.sort(firsts)][:top_k])
