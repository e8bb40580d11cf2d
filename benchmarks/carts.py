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
from huopm._base.holder import record_of
from huopm._base.types import Floats
from huopm._offers.backtest import Cart, carts_of, split

Scorer = Callable[[list[int]], Floats]  # from a cart's codes to a score for every item

_OFFERS = 3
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
        best_sellers, gain, likely = huopm.backtest(sales, progress=False)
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
    compare_rankings()
