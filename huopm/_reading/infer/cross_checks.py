"""What the file's arithmetic says of the value: columns that multiply, and totals that differ."""

from collections.abc import Sequence
from functools import partial
from itertools import permutations
from typing import NamedTuple

import numpy as np

from huopm._base.advice import flag, flags
from huopm._base.types import Floats, Int32s
from huopm._base.wording import listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import agree, exceeds
from huopm._reading.converting import likely_amounts, likely_values
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, share, steadiness, sums_by

_LEAST_AGREEMENT = 0.5
_MOST_FACTORS = 24  # as every three are tried. Those beyond are still named if they go unused
_ENOUGH_ROWS = 10
_OTHER_NUMBERS = "id", "number", "date", "time", "customer", "other_number", "surcharge", "percent"
_MOST_REMEDIES = 3
_NO_SALES = "profit", "margin", "unit_profit", "cost", "gross", "base"
_CLOSELY = 0.75
_USUAL_QUANTITY = 10  # at most
_NOTICEABLE_LINES, _NOTICEABLE_ORDERS = 0.01, 0.1


class Factors(NamedTuple):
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
        is_kept = len(sample) >= _ENOUGH_ROWS and steadiness(items, sample[name].codes) >= MOSTLY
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


def cross_check(draft: Draft, of_orders: Sequence[str]) -> None:
    """`of_orders` are the columns that hold the total of the whole order."""
    if draft.plan.form == "lines":
        _doubt_unused(draft, of_orders)
        if not (draft.is_named("price") or draft.is_named("value") or draft.plan.columns):
            n_doubts = len(draft.plan.doubts)
            _doubt_totals(draft, of_orders)
            if len(draft.plan.doubts) == n_doubts:
                _doubt_lower(draft, of_orders)
    roles = "quantity", "price", "value", "discount"
    draft.decide(**{role: "" for role in roles if getattr(draft.plan, role) is None})


def _doubt_totals(draft: Draft, of_orders: Sequence[str]) -> None:
    """A table's own totals must be reproduced, give or take its taxes, fees and discounts."""
    plan, lines = draft.plan, draft.bills
    if not plan.has_money or not len(lines):
        return
    factors = [plan.value] if plan.value else list(filter(None, (plan.quantity, plan.price)))
    formula = " × ".join(map(quoted, factors))
    totals = headers.ranked(draft.free, headers.SALES)
    of_lines = [name for name in totals if name not in of_orders and lines[name].has_amounts]
    if of_lines and plan.price and plan.quantity:
        rows = np.arange(len(lines), dtype=np.int32)
        misfits, name = min((_misfits(draft, factors, name, rows), name) for name in of_lines)
        if misfits >= _NOTICEABLE_LINES:
            finding = (
                f"is {formula} on most lines, but not" if misfits <= 0.5 else f"is not {formula}"
            )
            draft.doubt(
                f"column {quoted(name)} {finding} on {misfits:.0%} of the lines examined,"
                f" as with refunds or discounts. To go by the column, give {flags(value=name)};"
                f" to go by quantity × price, {flags(quantity=plan.quantity, price=plan.price)}"
            )
    if of_orders:
        misfits, name = min((_misfits(draft, factors, name, lines.ids), name) for name in of_orders)
        if misfits >= _NOTICEABLE_ORDERS:
            role = "value" if plan.value else "price"
            draft.doubt(
                f"column {quoted(name)} holds the total of the whole order, and {formula} does not"
                f" add up to it in {misfits:.0%} of the baskets examined. Check the columns, such"
                f" as for a price per kg. To keep them, give {flag(role, factors[-1])}"
            )


def _misfits(draft: Draft, factors: list[str], name: str, groups: Int32s) -> float:
    """The part of the lines or baskets whose total is neither the sum, nor one multiple of it."""
    lines, n_groups = draft.bills, groups.max() + 1
    values = np.prod([lines[factor].numbers for factor in factors], axis=0)
    sums = sums_by(groups, np.where(values >= 0, values, np.nan))  # returns are not judged
    totals = np.full(n_groups, np.nan)
    np.fmax.at(totals, groups, lines[name].numbers)
    is_known = (sums > 0) & ~np.isnan(totals)
    sums, totals = sums[is_known], totals[is_known]
    roundings = sums_by(groups, 1 + np.abs(lines[factors[0]].numbers))[is_known]
    fits = agree(sums, totals, roundings)
    if not fits.all():
        ratio = np.median(totals / sums)
        extras = sums_by(groups, _extras(draft, values))[is_known]
        fits |= ~exceeds(np.abs(totals - sums), extras)
        if ratio > 0 and len(sums) > 1 and agree(ratio * sums, totals, 2 * roundings).all():
            return 0.0  # one rate of tax changes no share
    return share(~fits)


def _extras(draft: Draft, values: Floats) -> Floats:
    """The most that each line's taxes, fees and discounts come to, as amounts or as rates."""
    names = [name for name in draft.names if headers.mentions(name, "surcharge", "discount")]
    draft.table.fetch(names := list(filter(None, dict.fromkeys([*names, draft.plan.discount]))))
    extras = np.zeros(len(values))
    for name in names:
        each = np.nan_to_num(np.abs(likely_amounts(draft.bills.rows, name, draft.plan)))
        rates = np.select([each < 1, each <= 100], [each, each / 100])
        extras += np.maximum(each, values * rates)
    return extras


def _doubt_unused(draft: Draft, of_orders: Sequence[str]) -> None:
    """Lest a utility of units, quantities alone or prices alone pass in silence."""
    plan = draft.plan
    is_priced = plan.price is not None or plan.value or plan.has_profits or draft.has_price_list()
    lacks = {"quantity": plan.quantity is None and not plan.value, "price": not is_priced}
    if not any(lacks.values()):
        return
    names = number_columns(draft)
    if lacks["quantity"]:
        names += filter(partial(_counts_units, draft), draft.of_lines)
    if lacks["price"]:  # with no other money, a cost or a price with tax may be what was paid
        others = (
            n for n in draft.free if headers.fits(n, headers.COSTS) or headers.mentions(n, "price")
        )
        names += (name for name in others if draft.sample[name].is_numeric)
    names = [n for n in dict.fromkeys(names) if n not in of_orders and _could_count(draft, n)]
    draft.table.fetch(names)
    remedies = {
        name: f"If {quoted(name)} is the {role}, give {flag(role, name)}"
        for name in names
        if (role := _likely_role(draft, name, lacks))
    }
    if remedies:
        draft.doubt(
            f"no {' or '.join(role for role in lacks if lacks[role])} column was recognised, and"
            f" the numbers in {listed(list(remedies), 20)} go unused."
            f" {'. '.join(list(remedies.values())[:_MOST_REMEDIES])}"
        )
    elif of_orders and lacks["price"]:
        draft.doubt(
            f"column {quoted(of_orders[0])} holds the total of the whole order, and no column"
            " gives a line's own price, so the shares are of units and not of money"
        )


def _counts_units(draft: Draft, name: str) -> bool:
    """Such as "No. bought", which passes for an id. Most lines have a few units, and mostly one."""
    if not headers.mentions(name, "number") or headers.fits(name, headers.NO_AMOUNTS):
        return False
    if headers.mentions(name, "line", "other_label", "other_number", "till", "customer"):
        return False
    column = draft.sample[name]
    return column.is_whole and share(column.numbers == 1) >= 0.4 and not column.numbers.min() < 1


def _doubt_lower(draft: Draft, of_orders: Sequence[str]) -> None:
    """What follows the value at or a little below it may be what was paid, or the net of a tax."""
    plan, sample = draft.plan, draft.sample
    if not plan.has_money or plan.discount or headers.mentions(plan.value or "", "net", "paid"):
        return
    values = likely_values(sample.rows, plan)
    units = sample.units(plan.quantity)
    for name in number_columns(draft):
        is_other = headers.mentions(name, *_NO_SALES) or headers.fits(name, headers.COSTS)
        if is_other or name in of_orders:
            continue
        is_known = (values > 0) & np.isfinite(sample[name].numbers * units + values)
        own = {"value": sample[name].numbers, "price": sample[name].numbers * units}
        own, full = {role: each[is_known] for role, each in own.items()}, values[is_known]
        if len(full) < _ENOUGH_ROWS:
            continue
        role = "price" if np.std(own["price"] / full) < np.std(own["value"] / full) else "value"
        if _follows_below(own[role], full):
            chosen = flag("value", plan.value) if plan.value else flag("price", plan.price)
            draft.doubt(
                f"column {quoted(name)} is not used, and follows the value at or below it. If it is"
                f" what was paid, give {flag(role, name)}; if not, {chosen}"
            )
            return


def _follows_below(own: Floats, full: Floats) -> bool:
    """A cost is far lower, and one rate of tax changes no share."""
    usual = np.median(own / full)
    if usual < _CLOSELY or share(agree(own, full) | (own < full)) < NEARLY_ALL:
        return False
    return share(exceeds(own, usual * full) | exceeds(usual * full, own)) > _NOTICEABLE_LINES


def _could_count(draft: Draft, name: str) -> bool:
    """Not a flag or the number of the row. The sample shows that, and spares reading the column."""
    numbers = np.sort(draft.sample[name].numbers[draft.sample[name].filled])
    if _sounds_like(name):
        return bool((numbers > 0).any())
    is_row_number = len(numbers) > 2 and share(np.diff(numbers) == 1) >= MOSTLY
    return not (is_row_number or ((numbers == 0) | (numbers == 1)).all())


def _likely_role(draft: Draft, name: str, lacks: dict[str, bool]) -> str | None:
    """The role in which a column would make the reading better, if any."""
    plan, lines, role = draft.plan, draft.baskets, _sounds_like(name)
    column = lines[name]
    is_per_basket = lines.n_long > 2 and not lines.varies(column.codes).any()
    if not role and (is_per_basket or lines.is_position(column)):
        return None
    if role == "quantity":
        return role if lacks[role] else None
    items = lines[plan.item or ""].codes
    steady = steadiness(items, column.codes)
    if lacks["price"] and not steady < MOSTLY:
        return "price"
    if steady >= MOSTLY and len(items) >= _ENOUGH_ROWS:
        return None  # a fact about the item
    is_small = column.is_whole and np.nanmedian(column.numbers) <= _USUAL_QUANTITY
    if lacks["quantity"] and is_small and not role:
        return "quantity"
    is_other = headers.fits(name, (*headers.PROFITS, *headers.VAGUE_PRICES)) and plan.price
    return None if plan.has_profits or draft.is_named("price") or is_other else "value"


def _sounds_like(name: str) -> str | None:
    if headers.mentions(name, "quantity"):
        return "quantity"
    return "price" if headers.mentions(name, "price", "sum", "maybe_value", "line_value") else None
