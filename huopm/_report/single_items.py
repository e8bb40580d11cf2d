"""Single items that are a trip by themselves."""

from typing import NamedTuple

import numpy as np

from huopm._analysis.charges import looks_like_charge
from huopm._analysis.pattern_baskets import item_occupancies
from huopm._model.baskets import Baskets
from huopm._writing.items import name_of

LEAST_SHARE = 0.5
_MOST = 10


class Single(NamedTuple):
    name: str
    is_charge: bool
    baskets: int
    occupancy: float
    alone: int  # baskets that hold nothing else
    value: float


def singles(baskets: Baskets, min_count: int, excluded: list[int]) -> list[Single]:
    n_items, counts = len(baskets.items), baskets.item_counts
    means = item_occupancies(baskets)
    is_trip = (counts >= min_count) & (means >= LEAST_SHARE)
    is_trip[excluded] = False
    values = np.bincount(baskets.codes, baskets.utilities, n_items)
    only_lines = baskets.offsets[:-1][np.diff(baskets.offsets) == 1]
    alone = np.bincount(baskets.codes[only_lines], minlength=n_items)
    codes = np.flatnonzero(is_trip)
    best = codes[np.argsort(-means[codes], kind="stable")[:_MOST]].tolist()
    names = [name_of(baskets.items[code], baskets.names) for code in best]
    return [
        Single(name, looks_like_charge(name), counts[code], means[code], alone[code], values[code])
        for name, code in zip(names, best, strict=True)
    ]
