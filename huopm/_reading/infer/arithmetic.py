"""What a table's own arithmetic shows: which columns multiply, and which is net."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from huopm._base.types import Floats
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import agree, exceeds
from huopm._reading.converting import likely_values
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import ENOUGH, MOSTLY, NEARLY_ALL, share, steadiness

_LEAST_AGREEMENT = 0.5
_MOST_FACTORS = 24  # as every three are tried. Those beyond are still named if they go unused
_OTHER_NUMBERS = "id", "number", "date", "time", "customer", "other_number", "surcharge", "percent"
_NO_SALES = "profit", "margin", "unit_profit", "cost", "base", "voucher"


class Factors(NamedTuple):
    quantity: str
    price: str
    value: str


def number_columns(draft: Draft) -> list[str]:
    """The unused ones that hold numbers, unless their name says that those are something else."""

    def may_count(name: str) -> bool:
        if headers.fits(name, headers.AMOUNTS) or headers.is_word(name, "basket_or_value"):
            return "%" not in name
        if headers.mentions(name, "relative") and headers.mentions(name, "discount"):
            return not headers.mentions(name, "surcharge")
        is_other = headers.fits(name, headers.NO_AMOUNTS) or headers.mentions(name, *_OTHER_NUMBERS)
        return not (is_other or name.endswith("ID") or "%" in name)

    names = filter(may_count, draft.of_lines)
    return [name for name in names if draft.sample[name].is_numeric]


def find_product(
    draft: Draft, quantities: Sequence[str], prices: Sequence[str], values: Sequence[str]
) -> Factors | None:
    """The columns that headers name for each role must be part of it."""
    sample, names = draft.sample, [*quantities, *prices, *values, *number_columns(draft)]
    names = [name for name in dict.fromkeys(names) if sample[name].is_numeric][:_MOST_FACTORS]
    # A margin is no value, and a rate no quantity, whatever they multiply to.
    names = [name for name in names if not headers.fits(name, headers.PROFITS)]
    money, found = {*(prices or values)}, []
    items = sample[draft.plan.item or ""].codes

    def could_be_quantity(name: str) -> bool:
        """A number that each item keeps is the size of its pack."""
        if quantities:
            return name in quantities
        is_kept = len(sample) >= ENOUGH and steadiness(items, sample[name].codes) >= MOSTLY
        return sample[name].is_whole and not is_kept

    for quantity in filter(could_be_quantity, names):
        for price, value in permutations((name for name in names if name != quantity), 2):
            if quantity in prices or (money and money.isdisjoint((price, value))):
                continue
            n_named = (quantity in quantities) + (price in prices) + (value in values)
            units, each, sums = (sample[name].numbers for name in (quantity, price, value))
            if (agreement := _agreement(units, each, sums, 3 - n_named)) >= _LEAST_AGREEMENT:
                merit = agreement == 1, n_named, agreement, np.nansum(sums), -np.nanmedian(units)
                found.append((merit, Factors(quantity, price, value)))
    return max(found)[1] if found else None


def _agreement(quantities: Floats, prices: Floats, values: Floats, n_unknown: int) -> float:
    """Lines with a 0 or a 1 fit too easily. Each unknown name asks for more of the others."""
    products = quantities * prices
    holds = agree(products, values, 1 + np.abs(quantities))
    is_sale = (quantities > 0) & ~np.isnan(products + values)
    is_telling = is_sale & (quantities != 1) & (prices != 1) & (products != 0)
    is_enough = np.count_nonzero(holds[is_telling]) >= min(n_unknown, 2)
    is_proved = is_enough and share(holds[is_telling]) >= _LEAST_AGREEMENT
    return share(holds[is_sale]) if is_proved or not n_unknown else 0.0


def other_amounts(draft: Draft) -> list[str]:
    """The unused columns that could be what a line sold for."""
    names = [name for name in number_columns(draft) if name not in draft.order_totals]
    names = [name for name in names if not headers.fits(name, headers.COSTS)]
    return [name for name in names if not headers.mentions(name, *_NO_SALES)]


def choose_net_value(draft: Draft) -> None:
    """The value is after discounts and before tax."""
    plan = draft.plan
    if not plan.has_money or plan.is_named("price") or plan.is_named("value"):
        return
    if plan.value and (untaxed := _before_tax(draft, plan.value)):
        draft.decide(f"{plan.value} holds taxes or fees", **untaxed)
    values = likely_values(draft.baskets.rows, replace(draft.plan, cents=False))
    if plan.discount is None and (net := net_of_discounts(draft, values)):
        take_net(draft, net, "discounts")


def take_net(draft: Draft, name: str, discounts: str) -> None:
    plan = draft.plan
    before = plan.value or " × ".join(filter(None, (plan.quantity, plan.price)))
    draft.decide(f"it is {before} after {discounts}", price="", value=name)


def _before_tax(draft: Draft, value: str) -> dict[str, str]:
    """The column that gives the value with its taxes, perhaps less a discount."""
    sample, taxed = draft.sample, draft.sample[value].numbers

    def amounts(meaning: str) -> list[Floats]:
        columns = (sample[name] for name in draft.of_lines if headers.mentions(name, meaning))
        return [np.nan_to_num(np.abs(column.numbers)) for column in columns if column.has_amounts]

    if not (taxes := amounts("surcharge")):
        return {}
    factors = {"value": sample.units(None), "price": sample.units(draft.plan.quantity)}
    offs, names = [np.zeros(len(sample)), *amounts("discount")], other_amounts(draft)
    for tax, off, role, name in product([*taxes, np.sum(taxes, axis=0)], offs, factors, names):
        fits = agree(factors[role] * sample[name].numbers - off + tax, taxed, 4)
        if share(fits[(tax > 0) & (taxed > 0)]) >= NEARLY_ALL:
            return {"price": "", "value": "", role: name}
    return {}


def net_of_discounts(draft: Draft, values: Floats) -> str | None:
    """The column that is these values of the sampled baskets, less one or two other columns."""
    names = other_amounts(draft)
    terms = [n for n in draft.of_lines if n in names or headers.says_discount(n)]
    terms = [name for name in terms if draft.sample[name].has_amounts][:_MOST_FACTORS]
    if len(terms) < 2:
        return None
    draft.table.fetch(terms)
    is_sale = values > 0
    amounts = {name: np.nan_to_num(np.abs(draft.baskets[name].numbers[is_sale])) for name in terms}
    for net in (name for name in terms if name in names):
        own, full = amounts[net], values[is_sale]
        if not (is_cut := exceeds(full, own)).any() or np.median(own / full) < 0.5:
            continue
        others = [name for name in terms if name != net]
        for some in (*combinations(others, 1), *combinations(others, 2)):
            fits = agree(full - sum(map(amounts.__getitem__, some)), own, 4)
            # Every line has a cost, but not every line a discount.
            are_discounts = all(map(headers.says_discount, some)) or (
                share(is_cut) < MOSTLY and np.count_nonzero(is_cut) > 1
            )
            if are_discounts and min(share(fits), share(fits[is_cut])) >= NEARLY_ALL:
                return net
    return None
