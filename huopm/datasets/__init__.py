"""Data to try the miner on: the paper's example, and synthetic baskets of any size."""

from dataclasses import replace

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.holder import holding, record_of
from huopm._model.ragged import offsets_of
from huopm.datasets._clicks import Clicks
from huopm.datasets._demo import DEMO_FILE
from huopm.datasets._quest import Quest
from huopm.transactions import Transactions, read

__all__ = ["load_demo", "load_paper_example", "make_clicks", "make_quest"]

_PAPER_PROFITS = {"a": 3, "b": 5, "c": 1, "d": 2, "e": 10}
_PAPER_QUANTITIES = (
    {"a": 3, "b": 4, "c": 2, "d": 6, "e": 2},
    {"a": 7, "b": 4, "c": 1, "e": 2},
    {"a": 5, "b": 2, "e": 1},
    {"b": 4, "c": 1, "d": 2},
    {"a": 2, "d": 4},
    {"a": 2, "b": 2, "c": 6, "d": 4, "e": 3},
    {"a": 1, "b": 2},
    {"d": 3},
    {"b": 3, "c": 5, "d": 2, "e": 5},
    {"b": 3, "e": 5},
)


def load_paper_example() -> Transactions:
    """The ten baskets, T1 to T10, of Chen, Chen and Gan's running example (arXiv 2111.12218)."""
    items = sorted(_PAPER_PROFITS)
    lines = [line for basket in _PAPER_QUANTITIES for line in basket.items()]
    offsets = offsets_of(np.array([len(basket) for basket in _PAPER_QUANTITIES]))
    utilities = np.array([quantity * _PAPER_PROFITS[item] for item, quantity in lines], np.float64)
    baskets = Baskets.whole(
        offsets=offsets,
        codes=np.array([items.index(item) for item, _ in lines], np.int32),
        utilities=utilities,
        totals=np.add.reduceat(utilities, offsets[:-1]),
        items=tuple(items),
        input_ids=[f"T{number + 1}" for number in range(len(_PAPER_QUANTITIES))],
    )
    return holding(Transactions, baskets)


def load_demo() -> Transactions:
    """A synthetic till export: 400 receipts of a made-up grocery, with quantities and prices.

    Weekly shops mix with trips that have one reason, such as a barbecue or a birthday.
    """
    receipts = record_of(read(DEMO_FILE))
    notes = ("synthetic grocery receipts", *receipts.notes)
    return holding(Transactions, replace(receipts, notes=notes))


def make_quest(
    n_baskets: int = 100_000,
    n_items: int = 1000,
    mean_length: float = 40,
    mean_pattern_length: float = 10,
    n_patterns: int = 2000,
    *,
    seed: int = 0,
) -> Transactions:
    """Synthetic baskets in the style of IBM Quest. The defaults have the shape of T40I10D100K.

    Baskets are filled from a pool of `n_patterns` overlapping patterns, each of which loses a
    few items whenever it is used. Items are integers from 1 to `n_items`. A utility is a
    quantity from 1 to 5 times the item's price, a log-normal integer from 1 to 1,000.
    With all else equal, a smaller `n_baskets` gives the first baskets of a larger one.
    """
    shop = Quest(n_baskets, n_items, mean_length, mean_pattern_length, n_patterns, seed)
    return holding(Transactions, shop.baskets("synthetic, IBM Quest style"))


def make_clicks(
    n_baskets: int = 990_000,
    n_items: int = 41_000,
    mean_length: float = 8,
    max_length: int = 2500,
    *,
    seed: int = 0,
) -> Transactions:
    """Synthetic visits to a web site. The defaults have the shape of the kosarak data.

    Lengths and item frequencies are heavy-tailed, and the top item is in about 60% of baskets.
    Items, utilities and the effect of `n_baskets` are as in `make_quest`.
    """
    shop = Clicks(n_baskets, n_items, mean_length, max_length, seed)
    return holding(Transactions, shop.baskets("synthetic clicks"))
