"""What customers bought before, and how much that counts towards their likely offers."""

from collections.abc import Sequence

import numpy as np

from huopm._base.arrays import counted_keys, pair_keys, without_noise
from huopm._base.types import Floats, Int64s, Ints

NOT_OFFERED = -1
_HALVING_AGE = 10  # a basket counts for half once so many have followed it
_LIKELY_WORTH = 10  # of a certain offer, in latest baskets that held it


def recency(ages: Int64s) -> Floats:
    return 1 / (1 + ages / _HALVING_AGE)


def personal_scores(bought: Floats, likely: Floats) -> Floats:
    """`bought` is the summed recency of the baskets that held each item."""
    return without_noise(bought + _LIKELY_WORTH * likely)


def once_each(baskets: Ints, codes: Ints, n_codes: int) -> tuple[Int64s, Int64s]:
    """The lines that can be offered. Two products of a basket may be one category of a feed."""
    is_offered = codes != NOT_OFFERED
    keys = counted_keys(pair_keys(baskets[is_offered], codes[is_offered], n_codes))[0]
    return np.divmod(keys, n_codes)


def ages_of(lengths: Sequence[int] | Int64s) -> Int64s:
    """For each line of some baskets, of which the oldest comes first."""
    return np.arange(len(lengths))[::-1].repeat(np.asarray(lengths, np.int64))


def bought_in(ages: Ints, codes: Ints, n_codes: int) -> Floats:
    """By item: the summed recency of the baskets that hold it. It takes their lines."""
    ages, codes = once_each(ages, codes, n_codes)
    return np.bincount(codes, recency(ages), n_codes).astype(np.float64, copy=False)
