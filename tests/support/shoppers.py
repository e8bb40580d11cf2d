"""Seeded baskets in which nothing belongs together, unless it is planted."""

import numpy as np


def independent_baskets(seed, n_baskets=1500, n_items=40):
    """Popularity falls with an item's number, and some shoppers buy far more than others."""
    random = np.random.default_rng(seed)
    popularity = 1 / np.arange(1, n_items + 1) ** random.uniform(0.7, 1.4)
    appetites = random.lognormal(1, random.uniform(0.5, 1.2), (n_baskets, 1))
    held = random.poisson(appetites * popularity / popularity.sum())
    values = held * random.integers(1, 30, n_items)
    return [
        {int(item): int(row[item]) for item in np.flatnonzero(row)} for row in values if row.any()
    ]


def planted(baskets, items, n, seed=0, worth=60):
    """Add the items to n of the baskets."""
    chosen = set(np.random.default_rng(seed).choice(len(baskets), n, replace=False).tolist())
    trip = dict.fromkeys(items, worth)
    return [basket | trip if at in chosen else basket for at, basket in enumerate(baskets)]
