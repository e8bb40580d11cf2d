"""What `trips` costs, what its themes name, and whether they hold in baskets they never saw."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from benchmarks.measure import median_ratio, ms, round_times, row, table
from benchmarks.summary import shuffled
from benchmarks.workloads import DATA, customer_sets, ensure, quietly
from huopm import Transactions, Trips, summarize, trips
from huopm._base.holder import record_of
from huopm.datasets import make_clicks, make_quest


def data_sets() -> dict[str, Callable[[], Transactions]]:
    sets = customer_sets()
    if DATA:
        sets["grocery types"] = partial(sets["grocery categories"], level="product_type")  # type: ignore[call-arg]
    return sets


def hidden_half_lift(found: Trips, unseen: Transactions) -> float:
    """Owes nothing to the themes but their signs.

    Each unseen mixed basket is cut in two. One half picks the theme of which it holds the most
    signs, if those are two or more. The other half is set beside the hidden halves of its length.
    """
    table = record_of(trips(unseen, [], themes=False))
    baskets = record_of(unseen[table.is_mixed[table.basket_reasons]])
    members = np.array([[item in t.signs for item in baskets.items] for t in found if t.signs], int)
    is_seen = np.random.default_rng(0).random(len(baskets.codes)) < 0.5
    shape = len(baskets), len(baskets.items)
    seen, hidden = (
        sparse.csr_array((half.astype(int), baskets.codes, baskets.offsets), shape)
        for half in (is_seen, ~is_seen)
    )
    votes, held, lengths = seen @ members.T, hidden @ members.T, hidden.sum(axis=1)
    bands = np.unique(np.rint(4 * np.log2(lengths + 1)), return_inverse=True)[1]
    n_lines = np.maximum(np.bincount(bands, lengths), 1)
    rates = np.array([np.bincount(bands, each) / n_lines for each in held.T])
    second, first = np.sort(np.pad(votes, [(0, 0), (1, 0)]), axis=1)[:, -2:].T
    rows = np.flatnonzero((first >= 2) & (first > second))
    themes = votes[rows].argmax(axis=1)
    return float(held[rows, themes].sum() / (rates[themes, bands[rows]] @ lengths[rows]))


def agreement(labels: list[str], others: list[str]) -> float:
    """On the baskets that have a theme in both."""
    pairs = [pair for pair in zip(labels, others, strict=True) if all(map(is_theme, pair))]
    return float(adjusted_rand_score(*zip(*pairs, strict=True)))


def is_theme(label: str) -> bool:
    return label.startswith("theme: ")


def quality() -> None:
    columns = "Themes", "Mixed sales named", "Still mixed", "Hidden-half lift", "Agreement"
    table("themes", "Data", *columns, "Themes when shuffled")
    for name, load in data_sets().items():
        found = trips(sales := quietly(load), progress=False)
        named = sum(trip.share for trip in found if trip.signs)
        mixed = sum(trip.share for trip in found if not trip.items) - named
        is_seen = np.random.default_rng(0).random(len(sales)) < 0.8
        fewer = trips(sales[is_seen], progress=False)
        figures: list[object] = ["", ""]
        if named and any(trip.signs for trip in fewer):
            figures[0] = hidden_half_lift(fewer, sales[~is_seen])
            figures[1] = agreement(np.array(found.labels)[is_seen].tolist(), fewer.labels)
        by_chance = trips(quietly(partial(shuffled, load)), progress=False)
        n, n_by_chance = (sum(bool(trip.signs) for trip in each) for each in (found, by_chance))
        row(name, n, f"{named / (named + mixed):.0%}", f"{mixed:.0%}", *figures, n_by_chance)


def cost() -> None:
    columns = "Lines", "Themes", "summarize, ms", "Labels, ms", "Themes add, ms", "÷ summarize"
    table("the steps of trips", "Data", *columns)
    large = {
        "synthetic quest": partial(make_quest, 10**6, 10_000, 10, 4),
        "synthetic clicks": partial(make_clicks, 1_250_000),
    }
    for name, load in (data_sets() | large).items():
        sales = quietly(load)
        found = trips(sales, findings := summarize(sales, progress=False))
        ensure(sum(trip.trips for trip in found) == len(sales), f"{name}: baskets were lost")
        calls = (partial(trips, sales, findings, themes=themes) for themes in (False, True))
        summary, plain, themed = round_times(
            partial(summarize, sales, progress=False), *calls, seconds=3
        )
        row(
            name,
            len(record_of(sales).codes),
            sum(bool(trip.signs) for trip in found),
            *(ms(float(np.median(times))) for times in (summary, plain, themed - plain)),
            median_ratio(themed - plain, summary),
        )


if __name__ == "__main__":
    quality()
    cost()
