"""Columns of which two multiply to the third: a quantity, a price and a value, in any language."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from huopm._model.types import Bools, Floats
from huopm._reading.cells import headers
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, share, steadiness

_HALF_A_CENT = 0.0051
_LEAST_AGREEMENT = 0.5
_MOST_COLUMNS = 24
_ENOUGH_ROWS = 10
_OTHER_NUMBERS = "id", "number", "date", "time", "customer", "other_number", "surcharge", "percent"


class Product(NamedTuple):
    quantity: str
    price: str
    value: str


def number_columns(draft: Draft) -> list[str]:
    """The unused ones that hold numbers, unless their name says that those are something else."""

    def may_count(name: str) -> bool:
        if headers.fits(name, headers.AMOUNTS) or headers.is_word(name, "basket_or_value"):
            return "%" not in name
        is_other = headers.fits(name, headers.NO_AMOUNTS) or headers.mentions(name, *_OTHER_NUMBERS)
        return not (is_other or name.endswith("ID") or "%" in name)

    names = filter(may_count, draft.of_lines[: 10 * _MOST_COLUMNS])
    return [name for name in names if draft.sample[name].is_numeric]


def are_equal(first: Floats, second: Floats, n_roundings: Floats | float) -> Bools:
    """As far as rounding to cents lets them be."""
    leeway = np.minimum(_HALF_A_CENT * n_roundings, 0.02 * np.abs(second) + _HALF_A_CENT)
    return np.abs(first - second) <= leeway + 1e-9 * np.abs(second)


def find_product(
    draft: Draft, quantities: Sequence[str], prices: Sequence[str], values: Sequence[str]
) -> Product | None:
    """The columns that headers name for each role must be part of it."""
    sample, names = draft.sample, [*quantities, *prices, *values, *number_columns(draft)]
    names = [name for name in dict.fromkeys(names) if sample[name].is_numeric][:_MOST_COLUMNS]
    # A margin is no value, and a rate no quantity, whatever they multiply to.
    names = [name for name in names if not headers.fits(name, headers.PROFITS)]
    money, found = {*(prices or values)}, []
    items = sample[draft.plan.item or ""].codes

    def could_be_quantity(name: str) -> bool:
        """A number that each item keeps is the size of its pack."""
        if quantities:
            return name in quantities
        is_varied = (
            len(sample) < _ENOUGH_ROWS or not steadiness(items, sample[name].codes) >= MOSTLY
        )
        return sample[name].is_whole and is_varied

    for quantity in filter(could_be_quantity, names):
        for price, value in permutations((name for name in names if name != quantity), 2):
            if quantity in prices or (money and money.isdisjoint((price, value))):
                continue
            n_named = (quantity in quantities) + (price in prices) + (value in values)
            units, each, sums = (sample[name].numbers for name in (quantity, price, value))
            if (agreement := _agreement(units, each, sums, 3 - n_named)) >= _LEAST_AGREEMENT:
                merit = agreement == 1, n_named, agreement, np.nansum(sums), -np.nanmedian(units)
                found.append((merit, Product(quantity, price, value)))
    return max(found)[1] if found else None


def _agreement(quantities: Floats, prices: Floats, values: Floats, n_unknown: int) -> float:
    """Lines with a 0 or a 1 fit too easily. Each unknown name asks for more of the others."""
    with np.errstate(all="ignore"):
        products = quantities * prices
        holds = are_equal(products, values, 1 + np.abs(quantities))
        is_sale = (quantities > 0) & ~np.isnan(products + values)
    is_telling = is_sale & (quantities != 1) & (prices != 1) & (products != 0)
    is_proved = (
        np.count_nonzero(holds[is_telling]) >= min(n_unknown, 2)
        and share(holds[is_telling]) >= _LEAST_AGREEMENT
    )
    return share(holds[is_sale]) if is_proved or not n_unknown else 0.0
