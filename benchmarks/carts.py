"""Likely offers beside other ways to complete a cart: the share of offers taken, and the time."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from implicit.als import AlternatingLeastSquares
from implicit.nearest_neighbours import BM25Recommender
from scipy import sparse
from threadpoolctl import threadpool_limits

import huopm
from benchmarks.measure import best_times, in_new_process, memory, ms, row, table
from benchmarks.workloads import DATA, customer_sets, ensure, quietly
from huopm import Transactions, suggest
from huopm._base.baskets import Baskets
from huopm._base.holder import record_of
from huopm._base.types import Floats, Int64s
from huopm._offers.backtest import Cart, _owners, _ratios, carts_of, histories_of, split
from huopm._offers.history import ages_of, bought_in
from huopm._stats.charges import charge_codes

Scorer = Callable[[list[int]], Floats]  # from a cart's codes to a score for every item

_OFFERS = 3
_NEIGHBOURS = 300
_MOST_EASE_ITEMS = 5000  # it inverts a matrix of items × items


def data_sets() -> dict[str, Callable[[], Transactions]]:
    sets = customer_sets()
    if not DATA:
        return sets
    categories: Any = sets["grocery categories"]
    types = partial(categories, level="product_type")
    return {
        "restaurant": partial(huopm.read, DATA / "chipotle.tsv"),
        **sets,
        "grocery types": types,
    }


def _summed(weights: Any) -> Scorer:
    return lambda cart: np.asarray(weights[cart].sum(axis=0)).ravel()


def cosine(held: Any) -> list[Scorer]:
    scaled = held @ sparse.diags(1 / np.sqrt(np.maximum(np.asarray(held.sum(axis=0)).ravel(), 1)))
    return [_summed((scaled.T @ scaled).tocsr())]


def ease(held: Any) -> list[Scorer]:
    """Steck, "Embarrassingly Shallow Autoencoders for Sparse Data", at three settings."""
    if held.shape[1] > _MOST_EASE_ITEMS:
        return []
    gram = (held.T @ held).toarray().astype(np.float64)
    inverses = (np.linalg.inv(gram + ridge * np.eye(len(gram))) for ridge in (50, 500, 5000))
    return [_summed(-inverse / inverse.diagonal()) for inverse in inverses]


def bm25(held: Any) -> list[Scorer]:
    model = BM25Recommender(K=100)
    model.fit(held, show_progress=False)
    return [_summed(model.similarity)]


def als(held: Any) -> list[Scorer]:
    with threadpool_limits(1, "blas"):  # as implicit asks, since it has threads of its own
        model = AlternatingLeastSquares(factors=min(64, held.shape[1] // 4), random_state=0)
        model.fit(held, show_progress=False)

    def scores(cart: list[int]) -> Floats:
        user = sparse.csr_matrix((np.ones(len(cart)), cart, [0, len(cart)]), (1, held.shape[1]))
        found: Floats = model.item_factors @ model.recalculate_user(0, user)
        return found

    return [scores]


RIVALS = {"cosine": cosine, "EASE": ease, "implicit BM25": bm25, "implicit ALS": als}


def taken(scorer: Scorer, carts: Sequence[Cart], popularity: Floats) -> float:
    """Ties go to the best sellers, as ours do."""
    n_taken = 0
    for cart in carts:
        scores = scorer(cart.codes) + 1e-12 * popularity
        scores[cart.codes] = -np.inf
        n_taken += len(cart.rest.keys() & np.argpartition(-scores, _OFFERS)[:_OFFERS].tolist())
    return n_taken / _OFFERS / len(carts)


def compare_rankings() -> None:
    columns = "Carts", "best sellers", "gain", "likely", "± its error", *RIVALS, "likely ÷ best"
    table("Share of three offers taken (ms to learn)", "Data", *columns)
    for name, load in data_sets().items():
        sales = quietly(load)
        earlier, later, _ = split(record_of(sales))
        carts, learnt = carts_of(record_of(sales), later, [], 0), sales[earlier]
        best_sellers, gain, likely, *_ = huopm.backtest(sales, progress=False)
        own = record_of(learnt)
        held = sparse.csr_matrix((np.ones(len(own.codes)), own.codes, own.offsets), learnt.shape)
        popularity = own.item_counts / own.item_counts.max()
        plain = taken(lambda _, scores=popularity: scores, carts, popularity)  # type: ignore[misc]
        ensure(abs(plain - best_sellers.taken) < 0.005, f"{name}: the back-tests differ")
        calls = (partial(suggest, learnt, rank=rank, progress=False) for rank in ("gain", "likely"))
        times = best_times(*calls, seconds=1)
        cells = [
            f"{score.taken:.3f} ({ms(own)})"
            for score, own in zip((gain, likely), times, strict=True)
        ]
        best = best_sellers.taken
        theirs = []
        for learn in RIVALS.values():
            started = time.perf_counter()
            scorers = learn(held)
            seconds = (time.perf_counter() - started) / max(len(scorers), 1)
            share = max((taken(each, carts, popularity) for each in scorers), default=0)
            theirs.append(f"{share:.3f} ({ms(seconds)})" if scorers else "too large")
            best = max(best, share)
        error = f"{likely.taken_error:.3f}"
        row(
            name,
            len(carts),
            f"{best_sellers.taken:.3f}",
            *cells,
            error,
            *theirs,
            likely.taken / best,
        )


def nearest_customers(baskets: Baskets, earlier: Int64s) -> Callable[[Floats], Floats]:
    """After TIFU-KNN: 0.7 of a customer's own decayed purchases, and 0.3 of their neighbours'."""
    assert baskets.customers
    owners, rows = baskets.customers.codes, []
    for owner in np.unique(owners[earlier][owners[earlier] >= 0]):
        own = baskets.take(earlier[owners[earlier] == owner])
        bought = bought_in(ages_of(np.diff(own.offsets)), own.codes, len(own.items))
        rows.append(sparse.csr_matrix(bought / np.linalg.norm(bought)))
    others = sparse.vstack(rows).tocsr()

    def scores(bought: Floats) -> Floats:
        own = bought / (np.linalg.norm(bought) or 1)
        nearest = np.argsort(-(others @ own))[:_NEIGHBOURS]
        found: Floats = 0.7 * own + 0.3 * np.asarray(others[nearest].mean(axis=0)).ravel()
        return found

    return scores


def compare_for_customers() -> None:
    ranks = "likely", "buy again", "nearest customers", "personal"
    columns = *ranks, "likely, new", "personal, new", "100 baskets, µs", "Mailing, ms"
    table("Share of three offers taken, with customers", "Data", *columns)
    for name, load in data_sets().items():
        sales = quietly(load)
        if not (baskets := record_of(sales)).customers:
            continue
        _, _, likely, again, personal = huopm.backtest(sales, progress=False)
        earlier, later, _ = split(baskets)
        carts = carts_of(baskets, later, charges := charge_codes(baskets.items, baskets.names), 0)
        scorer, shares = nearest_customers(baskets, earlier), []
        popularity = baskets.take(earlier).item_counts / len(earlier)
        histories = histories_of(baskets, np.append(earlier, later), carts)
        for cart, bought in zip(carts, histories, strict=True):
            scores = popularity.copy() if bought is None or not bought.any() else scorer(bought)
            scores[charges] = -np.inf
            shares.append(taken(lambda _, own=scores: own, [cart], popularity))  # type: ignore[misc]
        owners = _owners(baskets)[[cart.basket for cart in carts]]
        nearest = _ratios(np.array([[shares]]), np.ones((1, 1, len(carts))), owners)
        figures: list[Any] = [
            *((each.taken, each.taken_error) for each in (likely, again)),
            tuple(each.item() for each in nearest),
            (personal.taken, personal.taken_error),
            *((each.new_taken, each.new_taken_error) for each in (likely, personal)),
        ]
        feed = suggest(sales, rank="likely", progress=False)
        history = [list(basket) for basket in sales[-100:]]
        serving = partial(feed.complete, history[0][:5], history=history)
        mailing = partial(feed.for_customers, sales)
        one, everyone = (best_times(call, seconds=1)[0] for call in (serving, mailing))
        cells = ("{:.3f} ± {:.3f}".format(*each) for each in figures)
        row(name, *cells, round(1e6 * one), ms(everyone))


def peak_memory(name: str) -> int:
    suggest(quietly(data_sets()[name]), rank="likely", progress=False)
    return memory("VmHWM")


def time_feeds() -> None:
    columns = (
        "gain, ms",
        "likely, ms",
        "Peak, MB",
        "gain cart, µs",
        "likely cart, µs",
        "with only, µs",
    )
    table("All products, and a cart of five", "Data", *columns)
    for name, load in customer_sets().items():
        sales = quietly(load)
        calls = [
            partial(suggest, sales, rank="gain", progress=False),
            partial(suggest, sales, rank="likely", progress=False),
        ]
        gain, likely = (call() for call in calls)
        cart = [sales.items[code] for code in np.argsort(-record_of(sales).item_counts)[:5]]
        serving = partial(gain.complete, cart), partial(likely.complete, cart)
        micro = best_times(*serving, partial(likely.complete, cart, only=sales.items[::2]))
        peak = round(in_new_process(peak_memory, name) / 1e6)
        row(name, *map(ms, best_times(*calls)), peak, *(round(1e6 * each) for each in micro))


if __name__ == "__main__":
    time_feeds()
    compare_for_customers()
    compare_rankings()
