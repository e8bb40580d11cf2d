"""Tries each way of ranking offers on later carts. docs/offers.md has the method."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from huopm._base.arrays import select_rows, without_noise
from huopm._base.baskets import UNKNOWN, Baskets
from huopm._base.notes import Note
from huopm._base.types import Days, Floats, Int32s, Int64s, NDArray
from huopm._base.wording import counted, measure_of
from huopm._mining.query import Query
from huopm._offers.find import find_offers
from huopm._offers.history import NOT_OFFERED, bought_in
from huopm._offers.table import KEPT, LikelyTable, OfferTable
from huopm._stats.sales import Part
from huopm._table.table import AMOUNT, COUNT, LABEL, SHARE, Figure, ResultTable, View

RANKS = "best sellers", "gain", "likely", "buy again", "personal"
_OUTWEIGHING = 1e9  # which leaves the best sellers only the ties and the empty places
_LONGEST_CART = 5
_FEWEST_CARTS, _MOST_CARTS = 20, 5000
_MEANS = "hits", "taken", "money", "new_taken"  # the last needs customers
_ERRORS = "hit_errors", "taken_errors", "money_errors", "new_errors"

_HIT = Figure("hit", "hits", SHARE, "The share of carts whose basket held an offer.")
_TAKEN = Figure(
    "taken", "taken", SHARE, "The share of offers that it held. An empty place is a miss."
)
_MONEY = Figure("money", "money", AMOUNT, "What those offers sold for there, per cart.")
_NEW = Figure(
    "new_taken",
    "new_taken",
    SHARE,
    "As taken, of the offers to known customers who had not bought the product before.",
    "new offers taken",
    is_optional=True,
    has_gaps=True,
)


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
    new_taken: Floats | None = None
    new_errors: Floats | None = None

    result, noun, has_items = "Backtest", "ranking", False
    columns = (
        Figure("number", "ranks", COUNT, "", places=()),
        Figure("rank", "rank_by_row", LABEL, 'The ranking, such as "likely" or "buy again".'),
        Figure("carts", "carts", COUNT, "The number of carts that were tried."),
        _HIT._replace(heading="carts with a hit"),
        Figure("hit_error", "hit_errors", SHARE, "Its standard error."),
        _TAKEN._replace(heading="offers taken"),
        Figure("taken_error", "taken_errors", SHARE, "Its standard error."),
        _MONEY._replace(heading="{value} per cart"),
        Figure("money_error", "money_errors", AMOUNT, "Its standard error."),
        _NEW,
        _NEW._replace(name="new_taken_error", source="new_errors", help="Its standard error."),
    )
    shown = "hit", "taken", "money", "new_taken"

    @property
    def rank_by_row(self) -> NDArray[Any]:
        return np.array(RANKS, object)[self.ranks]

    def phrases(self) -> list[list[str]]:
        return [[rank] for rank in self.rank_by_row]

    def texts(self, column: Figure) -> list[str]:
        errors = super().texts(self.column(f"{column.name}_error"))
        texts = map("{} ± {}".format, super().texts(column), errors)
        return [text.removesuffix(" ± -") for text in texts]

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
    outcomes = np.zeros((0, 2, 4, len(carts)))
    if len(carts) < _FEWEST_CARTS:
        how = (
            f"Too few baskets for a back-test: the last fifth has {len(carts):,} of two items or"
            f" more, and it takes {_FEWEST_CARTS}. Try a longer period."
        )
    else:
        learnt, top_k = Part(baskets.take(earlier), sales.backend), query.top_k or 0
        gain, likely = (
            find_offers(learnt, None, replace(query, top_k=max(KEPT[by], top_k)), excluded, rank=by)
            for by in ("gain", "likely")
        )
        assert isinstance(likely, LikelyTable)
        histories = histories_of(baskets, np.append(earlier, later), carts)
        outcomes = np.stack([*_tried(gain, likely, carts, histories, top_k)], axis=-1)
    owners = _owners(baskets)[[cart.basket for cart in carts]]
    means, errors = _ratios(outcomes[:, 0], outcomes[:, 1], owners)
    if not (baskets.visits and baskets.visits.n_customers):
        means, errors = means[:3, :3], errors[:3, :3]
    return ScoreTable(
        **ResultTable.no_items(len(means)),
        n_baskets=len(baskets),
        has_money=baskets.has_money,
        remarks=(Note(how), *notes),
        ranks=np.arange(len(means), dtype=np.int64),
        carts=np.full(len(means), len(carts), np.int64),
        **dict(zip(_MEANS, means.T, strict=False)),
        **dict(zip(_ERRORS, errors.T, strict=False)),
    )


def split(baskets: Baskets) -> tuple[Int64s, Int64s, str]:
    """The baskets to learn from, the last fifth, and a sentence on which that is."""
    n_earlier, order = len(baskets) - len(baskets) // 5, np.arange(len(baskets), dtype=np.int64)
    cause = "it has no dates" if baskets.days is None else "its dates are too few"
    how = f"in the order of the data, as {cause}"
    if (days := _days(baskets)) is not None and n_earlier < len(baskets):
        # These order the baskets of one day, so that the order of the file's rows changes nothing.
        prints = baskets.fingerprints()
        if customers := baskets.customers:
            of_customers = [zlib.crc32(repr(each).encode()) for each in (*customers.ids, None)]
            prints += np.array(of_customers)[customers.codes]
        keys = without_noise(baskets.totals), prints, days.astype(np.int64)
        order = np.lexsort(keys)  # which puts no date first
        how = f"by date, from {days[order[n_earlier]]} on"
    sentence = f"Learnt from {counted(n_earlier, 'basket')}, and tried on the last fifth {how}."
    return order[:n_earlier], order[n_earlier:], sentence


def _days(baskets: Baskets) -> Days | None:
    """If most baskets have one, and not all the same."""
    days = baskets.days
    if days is None or np.isnat(days).sum() > len(days) // 2 or (days == days[:1]).all():
        return None
    return days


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


def histories_of(baskets: Baskets, order: Int64s, carts: Sequence[Cart]) -> Iterator[Floats | None]:
    """What each cart's customer had bought, if they are known. `order` is that of `split`.

    A basket of the cart's own day, or of no day, may be a later one, so it does not count.
    """
    owners, days = _owners(baskets), _days(baskets)
    times = baskets.positions if days is None else days
    order = order[np.argsort(owners[order], kind="stable")]
    in_order = owners[order]
    returned, n_items = baskets.returned, len(baskets.items)
    if returned:  # they were in their baskets until then
        sold_at, back_at = returned.positions if days is None else returned.days
        found = map(baskets.finder.spelled, returned.items)
        their_codes = np.array([NOT_OFFERED if code is None else code for code in found], np.int32)
    for cart in carts:
        owner, now = owners[cart.basket], times[cart.basket]
        own = order[slice(*in_order.searchsorted([owner, owner + 1]))]
        own = own[times[own] < now]
        offsets, lines = select_rows(baskets.offsets, own)
        rows = own.repeat(np.diff(offsets))
        past = [(baskets.positions[rows], times[rows], baskets.codes[lines])]
        if returned:
            held = (returned.customers == owner) & (sold_at < now) & ~(back_at < now)
            past.append((returned.positions[0][held], sold_at[held], their_codes[held]))
        places, when, codes = map(np.concatenate, zip(*past, strict=True))
        _, firsts, which = np.unique(places, return_index=True, return_inverse=True)
        ages = np.argsort(np.lexsort((firsts, when[firsts]))[::-1])
        yield bought_in(ages[which], codes, n_items) if owner >= 0 else None


def _owners(baskets: Baskets) -> Int64s:
    """A basket of no known customer has a negative number of its own."""
    unknown = -1 - np.arange(len(baskets))
    customers = baskets.customers
    return np.where(customers.codes == UNKNOWN, unknown, customers.codes) if customers else unknown


def _tried(
    gain: OfferTable,
    likely: LikelyTable,
    carts: Sequence[Cart],
    histories: Iterator[Floats | None],
    top_k: int,
) -> Iterator[Floats]:
    """For each cart and each of RANKS, the two sides of each figure's fraction."""
    best_sellers = likely.take(likely.best_sellers[0])
    for cart, bought in zip(carts, histories, strict=True):
        offered = [feed.completing(cart.codes, top_k) for feed in (best_sellers, gain, likely)]
        if bought is None:
            offered += offered[0], offered[2]
        else:
            offered.append(best_sellers.completing(cart.codes, top_k, bought=_OUTWEIGHING * bought))
            offered.append(likely.completing(cart.codes, top_k, bought=bought))
        yield np.array([_outcome(each.offers, cart, bought, top_k) for each in offered])


def _outcome(offers: Int32s, cart: Cart, bought: Floats | None, top_k: int) -> list[list[float]]:
    taken = [cart.rest[code] for code in offers.tolist() if code in cart.rest]
    new = [] if bought is None else offers[bought[offers] == 0].tolist()
    n_new_taken = len(cart.rest.keys() & new)
    return [[bool(taken), len(taken), sum(taken), n_new_taken], [1, top_k, 1, len(new)]]


def _ratios(parts: Floats, wholes: Floats, owners: Int64s) -> tuple[Floats, Floats]:
    """Over all carts, with standard errors. All carts of one customer are one observation."""
    totals = np.where(wholes.any(axis=2), wholes.sum(axis=2), np.nan)
    ratios = parts.sum(axis=2) / totals
    distinct, which = np.unique(owners, return_inverse=True)
    sums = np.zeros((*ratios.shape, len(distinct)))
    np.add.at(sums.T, which, (parts - ratios[..., None] * wholes).T)
    freedom = len(distinct) - 1 if len(distinct) > 1 else np.nan
    return ratios, np.sqrt((sums**2).sum(axis=2) * len(distinct) / freedom) / totals
