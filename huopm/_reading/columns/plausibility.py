"""Signs in the data that a column does not mean what its name says."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from huopm._model.types import Floats
from huopm._model.wording import flag, quoted
from huopm._reading.lines import Lines
from huopm._reading.options import Roles
from huopm._reading.values import MISSING

_ROUNDED_ID = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
_ENOUGH_CASES = 10
_ENOUGH_IDS = 5000
_ENOUGH_LINES = 50_000


def doubts_about(lines: Lines, roles: Roles, named: Roles) -> Iterator[str]:
    priced = lines.quantities is not None and lines.prices is not None
    if priced and _price_follows_quantity(lines):
        yield (
            f"column {quoted(roles.price)} grows with the quantity of the same item, so it looks"
            f" like a line total, not a unit price. If it is, give"
            f" {flag('value', roles.price or '')}"
        )
    if lines.values is not None and named.value is None and _is_per_basket(lines, lines.values):
        yield (
            f"column {quoted(roles.value)} is the same on all lines of a basket, so it looks like"
            f" the basket's total. Name the lines' own column with {flag('value')}"
            f" or {flag('price')}"
        )
    if roles.name and named.item is None and _often_lacks_item(lines):
        yield (
            f"column {quoted(roles.item)} is empty on many lines. To mine by name instead, give"
            f" {flag('item', roles.name)}"
        )
    for role, ids in ("basket", lines.basket_ids or ()), ("item", lines.items):
        if rounded := _first_rounded(ids):
            yield (
                f"the {role} id {quoted(rounded)} looks rounded by a spreadsheet, which makes"
                " different ids equal. Export that column as text"
            )


def _price_follows_quantity(lines: Lines) -> bool:
    """Compare each line with one where its item was sold in its smallest quantity."""
    assert lines.quantities is not None
    assert lines.prices is not None
    head = slice(_ENOUGH_LINES)
    sold = np.flatnonzero(
        (lines.quantities[head] > 0) & (lines.prices[head] > 0) & (lines.codes[head] != MISSING)
    )
    codes, quantities, prices = lines.codes[sold], lines.quantities[sold], lines.prices[sold]
    least, price_at_least = np.full(len(lines.items), np.inf), np.ones(len(lines.items))
    np.minimum.at(least, codes, quantities)
    with np.errstate(all="ignore"):
        multiples = quantities / least[codes]
        price_at_least[codes[multiples == 1]] = prices[multiples == 1]
        larger = multiples >= 1.5
        # 0 for a unit price and 1 for a line total, give or take discounts and extras.
        growth = np.log(prices[larger] / price_at_least[codes[larger]]) / np.log(multiples[larger])
    leeway = (
        0.5 if len(growth) >= _ENOUGH_CASES else 0.01
    )  # few lines must be exact to mean anything
    return bool(np.count_nonzero(np.abs(growth - 1) < leeway) > 0.7 * len(growth))


def _often_lacks_item(lines: Lines) -> bool:
    n_empty = int(np.count_nonzero(lines.codes == MISSING))
    return n_empty >= max(_ENOUGH_CASES, len(lines.codes) // 10)


def _is_per_basket(lines: Lines, values: Floats) -> bool:
    repeats = (lines.baskets[1:] == lines.baskets[:-1]) & (lines.baskets[1:] != MISSING)
    if (values[1:] != values[:-1])[repeats].any():
        return False
    return len(np.unique(values[1:][repeats])) >= _ENOUGH_CASES


def _first_rounded(ids: Iterable[object]) -> str | None:
    suspects = (key for key in islice(ids, _ENOUGH_IDS) if type(key) is str and "E+" in key)
    return next(filter(_ROUNDED_ID.fullmatch, suspects), None)
