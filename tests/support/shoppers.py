"""Seeded baskets in which nothing belongs together, unless it is planted."""

import numpy as np
import polars as pl

from huopm import Transactions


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


def shop_of_regulars(seed):
    """Baskets and their customers. Some pairs are one regular's, some are shared by 3 to 40."""
    random = np.random.default_rng(seed)
    baskets = independent_baskets(seed, 700, 12)
    customers = [int(who) or None for who in random.integers(-15, 60, len(baskets)).clip(0)]
    for pair, n_fans in enumerate([1, 1, 2, 3, 6, 12, 40]):
        fans = random.choice(np.arange(1, 60), n_fans, replace=False).tolist()
        own = [at for at, who in enumerate(customers) if who in fans]
        for at in random.permutation(own)[:30].tolist():
            worth = random.integers(10, 90, 2).tolist()
            baskets[at] = baskets[at] | {100 + 2 * pair: worth[0], 101 + 2 * pair: worth[1]}
    return baskets, customers


def as_sales(baskets, customers, **arguments):
    rows = [
        (number, item, float(value), who and int(who))
        for number, (basket, who) in enumerate(zip(baskets, customers, strict=True))
        for item, value in basket.items()
    ]
    schema = {"basket": pl.Int64, "item": pl.Int64, "value": pl.Float64, "customer": pl.Int64}
    return Transactions.from_frame(pl.DataFrame(rows, schema, orient="row"), **arguments)


def themed_lines(seed=0, n_baskets=1500, n_themes=3, share=0.6):
    """Some baskets also draw on the ten items of one theme: "T0.0" to "T0.9" for the first."""
    random, rows = np.random.default_rng(seed), []
    weights = 1 / np.arange(3, 123)
    for number in range(n_baskets):
        usual = random.choice(120, random.integers(3, 12), p=weights / weights.sum())
        items = {f"P{item}" for item in usual}
        theme = int(random.integers(n_themes)) if random.random() < share else None
        if theme is not None:
            items |= {f"T{theme}.{at}" for at in random.choice(10, random.integers(3, 7), False)}
        store, customer = "north" if theme == 0 or number % 2 else "south", random.integers(400)
        for item in sorted(items):
            price = 2 + int(item[-1]) / 4
            rows.append((number, store, f"c{customer}", item, f"Name {item}", price, price - 1))
    names = "order_id", "store", "customer_id", "sku", "name", "price", "unit_cost"
    return pl.DataFrame(rows, names, orient="row")


def mixed_shop(seed):
    """Regulars, trips that overlap, and a few baskets far longer than the rest."""
    random = np.random.default_rng(seed)
    baskets, customers = shop_of_regulars(seed)
    for trip in range(5):
        items = random.choice([*range(7, 16), 100, 102], random.integers(2, 6), replace=False)
        worth = random.integers(5, 90).item()
        baskets = planted(baskets, items.tolist(), random.integers(8, 50), seed + trip, worth)
    baskets += [dict.fromkeys([*range(12), *range(200, stop)], 1) for stop in (209, 212, 240)]
    return baskets, [*customers, 1, 2, None]
