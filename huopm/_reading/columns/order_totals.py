"""Columns of money that belong to the whole order, and not to its lines."""

import numpy as np

from huopm._reading.cells import headers
from huopm._reading.cells.coded import coded_numbers, combined
from huopm._reading.columns.decisions import Choice
from huopm._reading.columns.sample import MOSTLY, Column

_ENOUGH_SUMS = 10


def is_order_total(choice: Choice, name: str) -> bool:
    """Whether a column of money stands once in each basket, or is the same on all its lines."""
    column, baskets = choice.sample[name], choice.baskets
    if not len(baskets) or not column.is_numeric:
        return False
    if (baskets.count(column.filled) == 1).all():
        return len(baskets) > 1 or len(choice.baskets.rows) > 2 or _has_other_money(choice, name)
    is_paid = column.numbers > 0
    if len(baskets) > 2 and baskets.is_on_first_lines(is_paid) and baskets.count(is_paid).all():
        return not follows_item(choice, column)
    if baskets.varies(column).any() or headers.fits(name, headers.PRICES):
        return False
    # Items of one price may come together, but then each item keeps that price.
    n_sums = len(np.unique(column.codes[baskets.rows]))
    return n_sums >= _ENOUGH_SUMS or (len(baskets) > 1 and not follows_item(choice, column, 1.0))


def _has_other_money(choice: Choice, name: str) -> bool:
    others = [other for other in choice.free if other != name]
    return any(
        choice.sample[other].filled.all() for other in headers.best(others, headers.MONEY_ROLES)
    )


def follows_item(
    choice: Choice, column: Column, least: float = MOSTLY, per_unit: bool = True
) -> bool:
    """Whether each item has one number in the column, or one per unit, as it has one price."""
    items = choice.sample[choice.roles.item or ""].cells
    divisors = [
        choice.sample[name].numbers
        for name in headers.best(choice.free, headers.QUANTITIES)[:per_unit]
    ]
    with np.errstate(all="ignore"):
        readings = [
            np.unique((column.numbers / units).round(4), return_inverse=True)[1]
            for units in (np.ones(1), *divisors)
        ]
    n_pairs = min(len(combined([items, coded_numbers(reading)]).distinct) for reading in readings)
    return len(items.distinct) >= least * n_pairs
