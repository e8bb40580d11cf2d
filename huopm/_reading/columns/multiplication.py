"""Columns of which two multiply to the third: a quantity, a price and a value, in any language."""

from collections.abc import Collection, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from huopm._model.types import Bools, Floats
from huopm._reading.columns.sample import share

_HALF_A_CENT = 0.0051
_LEAST_AGREEMENT = 0.5


class Product(NamedTuple):
    quantity: str
    price: str
    value: str
    agreement: float  # the part of the lines on which it holds


def find_product(
    numbers: Mapping[str, Floats],
    quantities: Collection[str],
    prices: Collection[str],
    values: Collection[str],
) -> Product | None:
    """Return the product that best fits the columns that names propose for each role."""
    found = []
    money = {*prices, *values}
    for pair in combinations(numbers, 2):
        if quantities and not set(pair) & set(quantities):
            continue
        for value in numbers:
            if value in pair or (money and not money & {*pair, value}):
                continue
            quantity, price = sorted(
                pair, key=lambda name: (name not in quantities, name in prices)
            )
            n_named = (quantity in quantities) + (price in prices) + (value in values)
            agreement = _agreement(numbers[quantity], numbers[price], numbers[value], 3 - n_named)
            if agreement >= _LEAST_AGREEMENT:
                if quantity not in quantities and price not in prices:
                    quantity, price = sorted(pair, key=lambda name: np.nanmedian(numbers[name]))
                merit = agreement == 1, n_named, agreement, np.nansum(numbers[value])
                found.append((merit, Product(quantity, price, value, agreement)))
    return max(found)[1] if found else None


def _agreement(quantities: Floats, prices: Floats, values: Floats, n_unknown: int) -> float:
    """Lines with a 0 or a 1 fit too easily. Each unknown name asks for more of the others."""
    with np.errstate(all="ignore"):
        products = quantities * prices
        # A price is rounded before it is multiplied, and a value after.
        leeway = np.minimum(
            _HALF_A_CENT * (1 + np.abs(quantities)), 0.02 * np.abs(values) + _HALF_A_CENT
        )
        holds: Bools = np.abs(products - values) <= leeway + 1e-9 * np.abs(values)
    is_sale = (quantities > 0) & ~np.isnan(products + values)
    is_telling = is_sale & (quantities != 1) & (prices != 1) & (products != 0)
    is_proved = (
        np.count_nonzero(holds[is_telling]) >= min(n_unknown, 2)
        and share(holds[is_telling]) >= _LEAST_AGREEMENT
    )
    return share(holds[is_sale]) if is_proved or not n_unknown else 0.0
