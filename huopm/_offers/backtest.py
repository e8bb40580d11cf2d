"""Tries each way of ranking offers on later carts. docs/offers.md has the method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from huopm._base.baskets import UNKNOWN, Baskets
from huopm._base.notes import Note
from huopm._base.types import Floats, Int64s, NDArray
from huopm._base.wording import counted, measure_of
from huopm._mining.query import Query
from huopm._offers.find import find_offers
from huopm._offers.table import KEPT, OfferTable
from huopm._stats.sales import Part
from huopm._table.table import AMOUNT, COUNT, LABEL, SHARE, Figure, ResultTable, View

RANKS = "best sellers", "gain", "likely"
_LONGEST_CART = 5
_FEWEST_CARTS, _MOST_CARTS = 20, 5000

_HIT = Figure("hit", "hits", SHARE, "The share of carts whose basket held an offer.")
_TAKEN = Figure(
    "taken", "taken", SHARE, "The share of offers that it held. An empty place is a miss."
)
_MONEY = Figure("money", "money", AMOUNT, "What those offers sold for there, per cart.")


class Cart(NamedTuple):
    basket: int
    codes: list[int]
    rest: dict[int, float]  # the value of each other item of the basket


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScoreTable(ResultTable):
    ranks: Int64s  # positions in RANKS
    carts: Int64s
    hits: Floats
    hit_errors: Floats
    taken: Floats
    taken_errors: Floats
    money: Floats
    money_errors: Floats

    result, noun, has_items = "Backtest", "ranking", False
    columns = (
        Figure("number", "ranks", COUNT, "", places=()),
        Figure("rank", "rank_by_row", LABEL, 'The ranking: "best sellers", "gain" or "likely".'),
        Figure("carts", "carts", COUNT, "The number of carts that were tried."),
        _HIT._replace(heading="carts with a hit"),
        Figure("hit_error", "hit_errors", SHARE, "Its standard error."),
        _TAKEN._replace(heading="offers taken"),
        Figure("taken_error", "taken_errors", SHARE, "Its standard error."),
        _MONEY._replace(heading="{value} per cart"),
        Figure("money_error", "money_errors", AMOUNT, "Its standard error."),
    )
    shown = "hit", "taken", "money"

    @property
    def rank_by_row(self) -> NDArray[Any]:
        return np.array(RANKS, object)[self.ranks]

    def phrases(self) -> list[list[str]]:
        return [[rank] for rank in self.rank_by_row]

    def texts(self, column: Figure) -> list[str]:
        errors = super().texts(self.column(f"{column.name}_error"))
        return list(map("{} ± {}".format, super().texts(column), errors))

    def view(self) -> View:
        return super().view()._replace(names_heading="ranking")

    def key(self) -> str:
        sales = measure_of(self.has_money).sales
        return f"±: standard error. No offer was made, so none caused any of these {sales}"

    def caption(self) -> str:
        carts = counted(int(self.carts.max(initial=0)), "cart")
        return f"{carts} from {counted(self.n_baskets, 'basket')}"


def backtested(
    sales: Part, query: Query, excluded: Sequence[int], notes: Sequence[Note], seed: int
) -> ScoreTable:
    baskets = sales.baskets
    earlier, later, how = split(baskets)
    carts = carts_of(baskets, later, excluded, seed)
    outcomes = np.zeros((0, 3, len(carts)))
    if len(carts) < _FEWEST_CARTS:
        how = (
            f"Too few baskets for a back-test: the last fifth has {len(carts):,} of two items or"
            f" more, and it takes {_FEWEST_CARTS}. Try a longer period."
        )
    else:
        learnt = Part(baskets.take(earlier), sales.backend)
        gain, likely = (_feed(learnt, query, excluded, rank) for rank in RANKS[1:])
        feeds = likely.take(np.flatnonzero(likely.lengths == 0)), gain, likely
        outcomes = np.array([_outcomes(feed, carts, query.top_k or 0) for feed in feeds])
    means = outcomes.sum(axis=2) / max(len(carts), 1)
    errors = _standard_errors(outcomes - means[..., None], baskets, carts)
    return ScoreTable(
        **ResultTable.no_items(len(outcomes)),
        n_baskets=len(baskets),
        has_money=baskets.has_money,
        remarks=(Note(how), *notes),
        ranks=np.arange(len(outcomes), dtype=np.int64),
        carts=np.full(len(outcomes), len(carts), np.int64),
        hits=means[:, 0],
        hit_errors=errors[:, 0],
        taken=means[:, 1],
        taken_errors=errors[:, 1],
        money=means[:, 2],
        money_errors=errors[:, 2],
    )


def _feed(sales: Part, query: Query, excluded: Sequence[int], rank: str) -> OfferTable:
    kept = max(KEPT[rank], query.top_k or 0)
    return find_offers(sales, None, replace(query, top_k=kept), excluded, rank=rank)


def split(baskets: Baskets) -> tuple[Int64s, Int64s, str]:
    """The baskets to learn from, the last fifth, and a sentence on which that is."""
    days, n_earlier = baskets.days, len(baskets) - len(baskets) // 5
    order = np.arange(len(baskets), dtype=np.int64)
    how = "in the order of the data, as it has no dates"
    if days is not None and n_earlier < len(baskets):
        how = "in the order of the data, as too few have a date"
        if np.count_nonzero(np.isnat(days)) <= len(baskets) // 2:
            order = np.argsort(days.astype(np.int64), kind="stable")  # which puts no date first
            how = f"by date, from {days[order[n_earlier]]} on"
    sentence = f"Learnt from {counted(n_earlier, 'basket')}, and tried on the last fifth {how}."
    return order[:n_earlier], order[n_earlier:], sentence


def carts_of(baskets: Baskets, rows: Int64s, excluded: Sequence[int], seed: int) -> list[Cart]:
    """One to five random items of a basket, and never all."""
    random, carts = np.random.RandomState(seed), []  # its numbers are the same in every NumPy
    unwanted = set(excluded)
    for row in random.permutation(rows).tolist():
        span = slice(baskets.offsets[row], baskets.offsets[row + 1])
        lines = zip(baskets.codes[span].tolist(), baskets.utilities[span].tolist(), strict=True)
        rest = {code: value for code, value in sorted(lines) if code not in unwanted}
        if len(rest) > 1:
            size = random.randint(min(len(rest) - 1, _LONGEST_CART)) + 1
            codes = random.permutation(list(rest))[:size].tolist()
            carts.append(Cart(row, codes, {code: rest[code] for code in rest.keys() - codes}))
        if len(carts) == _MOST_CARTS:
            break
    return carts


def _outcomes(feed: OfferTable, carts: Sequence[Cart], top_k: int) -> Floats:
    """Three rows: whether a cart had a hit, the share of its offers taken, and their value."""
    offered = (feed.completing(cart.codes, top_k).offers.tolist() for cart in carts)
    taken = [
        [cart.rest[code] for code in codes if code in cart.rest]
        for cart, codes in zip(carts, offered, strict=True)
    ]
    return np.array([(bool(own), len(own) / top_k, sum(own)) for own in taken], np.float64).T


def _standard_errors(residuals: Floats, baskets: Baskets, carts: Sequence[Cart]) -> Floats:
    """All carts of one customer are one observation."""
    rows = np.array([cart.basket for cart in carts], np.int64)
    owners = baskets.customers.codes[rows] if baskets.customers else np.full(len(rows), UNKNOWN)
    distinct, which = np.unique(np.where(owners == UNKNOWN, -1 - rows, owners), return_inverse=True)
    sums = np.zeros((*residuals.shape[:2], len(distinct)))
    np.add.at(sums.T, which, residuals.T)
    freedom = len(distinct) - 1 if len(distinct) > 1 else np.nan
    errors: Floats = np.sqrt((sums**2).sum(axis=2) * len(distinct) / freedom) / max(len(carts), 1)
    return errors
