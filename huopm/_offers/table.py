"""Offers: for some items in a basket, one more that goes with them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, groupby
from typing import Any, ClassVar, Self

import numpy as np

from huopm._base.arrays import marks_at, offsets_of, select_rows, without_noise
from huopm._base.lookup import Finder
from huopm._base.notes import Note
from huopm._base.types import Bools, Categories, Floats, Int32s, Int64s, Item
from huopm._base.wording import counted, measure_of
from huopm._offers.history import NOT_OFFERED, personal_scores
from huopm._stats.hints import no_customers
from huopm._table.margins import OWN_COSTED
from huopm._table.patterns import BASKETS, CUSTOMERS, MEAN_SHARE, PatternTable
from huopm._table.table import AMOUNT, COUNT, ITEM, RATIO, SHARE, Figure, ResultTable

DEFAULT_MIN_COUNT, DEFAULT_TOP_K = 5, 3
# How many offers each product keeps by default, by the ranking.
KEPT = {"gain": DEFAULT_TOP_K, "likely": 50, "margin": DEFAULT_TOP_K}
_MOST_REMEMBERED = 2**17  # spellings of items

_OFFER = Figure("offer", "offers", ITEM, "The product to offer.")
_COUNT = BASKETS._replace(help="The number of baskets that hold the items and the offer.")
_ATTACH = Figure(
    "attach",
    "counts",
    SHARE,
    "The fraction of the baskets with the items that also have the offer: a rule's confidence.",
    "baskets that took it",
    per="bases",
)
WEIGHT = Figure(
    "weight",
    "weights",
    RATIO._replace(in_excel="0.000", text="{:.3f}".format),
    "Of a likely offer: as attach, but short baskets count for more, and rare items for less.",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OfferTable(ResultTable):
    """A row's items are what the basket holds. Its count includes the offer."""

    offers: Int32s
    counts: Int64s
    bases: Int64s  # the baskets that hold the items, with the offer or without
    coverage: str = ""  # how many products have an offer
    ignores_case: bool = False  # these two are those of the baskets
    categories: Categories = ()

    result, noun = "Offers", "offer"
    n_previewed: ClassVar[int] = 30
    of_the_whole: ClassVar[Mapping[str, Any]] = {"coverage": "", "remarks": ()}
    of_a_search: ClassVar[bool] = False

    @cached_property
    def finder(self) -> Finder:
        return Finder(self.items, self.names, self.ignores_case, self.categories)

    @property
    def scores(self) -> Floats:
        """What the offers of one basket are ranked by."""
        raise NotImplementedError

    def runs(self) -> list[int]:
        """The rows at which other items begin, and the number of rows."""
        return [0, *accumulate(len(list(run)) for _, run in groupby(self.itemsets()))]

    def completing(
        self,
        basket: list[int],
        top_k: int | None,
        only: list[int] | None = None,
        bought: Floats | None = None,
    ) -> Self:
        """Each offer's best row, of those with their items in the basket and their offer not.

        For likely offers, `bought` has for each item how much the customer's history counts.
        """
        in_basket = marks_at(np.array(basket, np.int64), len(self.items))
        is_open = ~in_basket
        if only is not None:
            is_open &= marks_at(np.array(only, np.int64), len(self.items))
        starts, by_first_item = self._by_first_item
        rows = by_first_item[select_rows(starts, np.flatnonzero(in_basket))[1]]
        offsets, places = select_rows(self.offsets, rows)
        is_within = np.logical_and.reduceat(in_basket[self.codes[places]], offsets[:-1])
        rows = rows[is_within & is_open[self.offers[rows]]]
        return self.take(self._ranked(rows, is_open, top_k, bought))

    def _ranked(self, rows: Int64s, is_open: Bools, top_k: int | None, bought: Any) -> Int64s:
        raise NotImplementedError

    @cached_property
    def _by_first_item(self) -> tuple[Int64s, Int64s]:
        """So that a basket costs as much as its own rows, however large the shop."""
        rows = np.flatnonzero(self.lengths)
        firsts = self.codes[self.offsets[rows]]
        starts = offsets_of(np.bincount(firsts, minlength=len(self.items)))
        return starts, rows[np.argsort(firsts, kind="stable")]

    def texts(self, column: Figure) -> list[str]:
        if column is not _ATTACH:
            return super().texts(column)
        took = zip(self.counts.tolist(), self.bases.tolist(), strict=True)
        return [f"{count:,} of {base:,} {count / base:4.0%}" for count, base in took]

    def caption(self) -> str:
        n_offers = int(np.count_nonzero(self.lengths))
        sizes = f"{counted(n_offers, self.noun)} in {self.scope()}"
        return f"{sizes}, {self.coverage}" if n_offers and self.coverage else sizes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GainTable(OfferTable, PatternTable):
    customers: Int64s | None = None
    lifts: Floats
    gains: Floats
    margin_gains: Floats | None = None
    own_costed: Floats | None = None  # of the offer's sales there
    is_by_margin: bool = False
    anonymous: Int64s | None = None  # its baskets with no customer, if they are oddly many

    columns = (
        _OFFER,
        _COUNT,
        CUSTOMERS._replace(is_optional=False),
        _ATTACH,
        Figure(
            "lift", "lifts", RATIO, "How many times as often as chance explains they come together."
        ),
        Figure(
            "gain",
            "gains",
            AMOUNT,
            "What a basket with the items spends on the offer, beyond what other baskets of its"
            " size do. This is an association, and not what a promotion would earn.",
        ),
        MEAN_SHARE._replace(
            help="The mean share that the items and the offer make of their baskets' value."
        ),
        Figure(
            "margin_gain",
            "margin_gains",
            AMOUNT,
            "As gain, with the offer's margin in place of its value. It gives the costs away, so a"
            " file has it only if the offers are ranked by it.",
            "margin gain",
            is_optional=True,
            known="own_costed",
        ),
        OWN_COSTED,
        Figure("anonymous", "anonymous", COUNT, "", places=()),
    )
    shown = "offer", "attach", "customers", "lift", "gain", "margin_gain"

    @property
    def scores(self) -> Floats:
        by_margin = self.margin_gains if self.is_by_margin else None
        return self.gains if by_margin is None else by_margin

    def _ranked(self, rows: Int64s, is_open: Bools, top_k: int | None, bought: Any) -> Int64s:
        rows = rows[np.lexsort((rows, self.offers[rows], -self.counts[rows], -self.scores[rows]))]
        firsts = np.unique(self.offers[rows], return_index=True)[1]
        return rows[np.sort(firsts)][:top_k]

    def for_files(self) -> Self:
        return self if self.is_by_margin else replace(self, margin_gains=None, own_costed=None)

    def key(self) -> str:
        sales = measure_of(self.has_money).sales
        return f"lift: × chance; gain: extra {sales} of the offer, against other baskets as large"

    def notes(self) -> list[Note]:
        return [*self.remarks, *no_customers(self, self.anonymous, self.noun)]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LikelyTable(OfferTable):
    """The rows with no items are the best sellers, with a weight of 0."""

    weights: Floats

    noun = "likely offer"
    columns = _OFFER, _COUNT, _ATTACH, WEIGHT
    shown = "offer", "attach", "weight"

    @property
    def scores(self) -> Floats:
        return self.weights

    def _ranked(self, rows: Int64s, is_open: Bools, top_k: int | None, bought: Any) -> Int64s:
        best_sellers, their_offers, n_baskets = self.best_sellers
        reach = top_k and top_k + len(is_open) - int(np.count_nonzero(is_open))
        spare = best_sellers[:reach][is_open[their_offers[:reach]]][:top_k]
        if bought is not None:
            spare = np.append(spare, best_sellers[(is_open & (bought > 0)).take(their_offers)])
        rows = np.append(rows[np.lexsort((rows, -self.weights[rows]))], spare)
        offers, firsts, which = np.unique(self.offers[rows], return_index=True, return_inverse=True)
        scores = without_noise(np.bincount(which, self.weights[rows] ** 2).astype(np.float64))
        if bought is not None:
            likely = np.maximum(np.sqrt(scores), n_baskets[offers] / self.n_baskets)
            scores = personal_scores(bought[offers], likely)
        return rows[firsts[np.lexsort((offers, -n_baskets[offers], -scores))]][:top_k]

    def codes_of(self, items: Sequence[Item]) -> Int64s:
        """One for each item. A name that several items have stands for the best seller of those."""
        return np.fromiter(map(self._code_of, self.finder.at_level(items)), np.int64, len(items))

    @cached_property
    def _code_of(self) -> Callable[[Item], int]:
        """It remembers, as a history has thousands of items, and a name takes long to look up."""
        called, sold = self.finder.called, self.best_sellers[2].__getitem__
        remembering = lru_cache(_MOST_REMEMBERED)
        return remembering(lambda item: max(called(item), key=sold, default=NOT_OFFERED))

    @cached_property
    def best_sellers(self) -> tuple[Int64s, Int32s, Int64s]:
        """Their rows and their offers, in order, and each item's number of baskets."""
        rows = np.flatnonzero(self.lengths == 0)
        rows = rows[np.lexsort((self.offers[rows], -self.counts[rows]))]
        n_baskets = np.zeros(len(self.items), np.int64)
        n_baskets[self.offers[rows]] = self.counts[rows]
        return rows, self.offers[rows], n_baskets

    def phrases(self) -> list[list[str]]:
        return [phrase or ["(anything)"] for phrase in super().phrases()]

    def key(self) -> str:
        return "weight: how likely it is added, with short baskets counting most; not tested"
