"""Signs in the lines that a column does not mean what its name says, too rare for a sample."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from huopm._model.types import Floats
from huopm._model.wording import flag, quoted, shell_option
from huopm._reading.cells.values import MISSING
from huopm._reading.columns.decisions import Choice
from huopm._reading.columns.sample import MOSTLY, share
from huopm._reading.lines import Lines

_ROUNDED_ID = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
_ENOUGH_CASES = 10
_ENOUGH_IDS = 5000
_ENOUGH_LINES = 50_000


def settle_line_totals(lines: Lines, choice: Choice) -> None:
    """Take a price that grows with the quantity of the same item as the line's total."""
    price = choice.roles.price
    if not price or choice.named.price or lines.quantities is None:
        return
    growths = _price_growths(lines)
    # Few lines must be exact to mean anything.
    agreement = share(np.abs(growths - 1) < (0.5 if len(growths) >= _ENOUGH_CASES else 0.01))
    if agreement >= MOSTLY and len(growths) > 1:
        lines.values, lines.prices = lines.prices, None
        choice.take(price=None, value=price)
        choice.because(
            "value",
            f"it grows with {choice.roles.quantity}, so it is the line total;"
            f" {shell_option('--price', price)} multiplies",
        )
    elif agreement > 0.5:
        choice.doubts.append(
            f"column {quoted(price)} grows with the quantity of the same item, so it looks like a"
            f" line total, not a unit price. If it is, give {flag('value', price)}"
        )


def doubts_about(lines: Lines, choice: Choice) -> Iterator[str]:
    roles = choice.roles
    if roles.name and choice.named.item is None and _often_lacks_item(lines):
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


def _price_growths(lines: Lines) -> Floats:
    """Compare each line with one where its item was sold in its smallest quantity."""
    assert lines.quantities is not None
    assert lines.prices is not None
    spread = slice(None, None, len(lines.codes) // _ENOUGH_LINES + 1)
    codes, quantities, prices = lines.codes[spread], lines.quantities[spread], lines.prices[spread]
    sold = (quantities > 0) & (prices > 0) & (codes != MISSING)
    codes, quantities, prices = codes[sold], quantities[sold], prices[sold]
    least, price_at_least = np.full(len(lines.items), np.inf), np.ones(len(lines.items))
    np.minimum.at(least, codes, quantities)
    with np.errstate(all="ignore"):
        multiples = quantities / least[codes]
        price_at_least[codes[multiples == 1]] = prices[multiples == 1]
        larger = multiples >= 1.5
        # 0 for a unit price and 1 for a line total, give or take discounts and extras.
        growths: Floats = np.log(prices[larger] / price_at_least[codes[larger]]) / np.log(
            multiples[larger]
        )
    return growths


def _often_lacks_item(lines: Lines) -> bool:
    n_empty = int(np.count_nonzero(lines.codes == MISSING))
    return n_empty >= max(_ENOUGH_CASES, len(lines.codes) // 10)


def _first_rounded(ids: Iterable[object]) -> str | None:
    suspects = (key for key in islice(ids, _ENOUGH_IDS) if type(key) is str and "E+" in key)
    return next(filter(_ROUNDED_ID.fullmatch, suspects), None)
