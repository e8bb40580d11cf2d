"""Columns of money that belong to the whole order. To give one up for units takes proof."""

import numpy as np

from huopm._model.wording import flag, quoted
from huopm._reading.cells import headers
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, codes_of, share, steadiness

_ENOUGH_BASKETS = 10
_CLEARLY_MORE = 1.3
_OF_LINES = *headers.PRICES, *headers.LINE_VALUES, *headers.VAGUE_VALUES


def order_totals(draft: Draft, quantities: list[str]) -> list[str]:
    lines, names = draft.baskets, headers.ranked(draft.free, headers.MONEY_ROLES)
    names = [name for name in names if lines.n_long and lines[name].is_numeric]
    verdicts = {
        name: name in draft.table.origin.order_names or _verdict(draft, name, quantities[:1], names)
        for name in names
    }
    others = [name for name in names if verdicts[name] is False]
    for name in (name for name in names if verdicts[name] is None):
        # It matters only if that column is the one to be used.
        if headers.fits(name, headers.LINE_VALUES) or not headers.best(others, headers.MONEY_ROLES):
            draft.doubt(
                f"column {quoted(name)} has one amount for each basket, and is taken as each line's"
                f" own. If it is the total of the whole order, give {flag('value', '')}"
            )
            break
    return [name for name in names if verdicts[name]]


def _verdict(draft: Draft, name: str, quantities: list[str], money: list[str]) -> bool | None:
    """Whether it stands once in each basket, or on all its lines alike. None if it only may."""
    lines = draft.baskets
    column, items = lines[name], lines[draft.plan.item or ""].codes
    is_price = headers.fits(name, (*headers.PRICES, *headers.VAGUE_PRICES))
    is_paid = np.nan_to_num(column.numbers) != 0
    if lines.count(is_paid).max() == 1 and share(lines.count(is_paid) == 1) >= MOSTLY:
        if lines.count(column.filled).max() == 1 and not is_price:
            return lines.n_long > 1 or lines.sizes.max() > 2 or len(money) > 1
        others = [other for other in headers.best(money, _OF_LINES) if other != name]
        if not is_price and any(share(lines[n].numbers[~is_paid] > 0) > 1 - MOSTLY for n in others):
            return True
        # Free extras are always free, while an order's total falls on any item.
        steady = steadiness(items, is_paid.astype(np.int64))
        return lines.n_long > 2 and (None if np.isnan(steady) else steady < MOSTLY)
    if is_price or len(column.distinct) < 2 or share(~lines.varies(column.codes)) < NEARLY_ALL:
        return False
    prices = headers.best(money, headers.PRICES)[:1]
    if headers.fits(name, headers.ORDER_TOTALS) or any(
        share(lines.varies(lines[price].codes)) > 1 - NEARLY_ALL for price in prices
    ):
        return True
    # Items of one price may come together, but then each item keeps that price.
    with np.errstate(all="ignore"):
        units = [np.ones(1), *(lines[quantity].numbers for quantity in quantities)]
        if any(steadiness(items, codes_of(column.numbers / each)) >= MOSTLY for each in units):
            return False
    if any(np.count_nonzero(lines.varies(lines[each].codes)) > 1 for each in quantities):
        return True
    if lines.n_long >= _ENOUGH_BASKETS and (is_large := lines.sizes > lines.sizes.mean()).any():
        amounts = lines.sums(np.nan_to_num(column.numbers)) / lines.sizes
        if amounts[is_large].mean() >= _CLEARLY_MORE * amounts[~is_large].mean():
            return True
    return None if lines.n_long > 1 + headers.fits(name, headers.LINE_VALUES) else False
