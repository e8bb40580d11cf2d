"""Doubts about the chosen value: totals that it does not reproduce, and numbers that go unused."""

from collections.abc import Sequence

import numpy as np

from huopm._model.types import Floats, Int32s
from huopm._model.wording import flag, flags, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.converting import without_percent_signs
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, Evidence, share, steadiness, sums_by
from huopm._reading.infer.multiplication import are_equal, number_columns

_MOST_REMEDIES = 3
_ENOUGH_LINES = 10
_USUAL_QUANTITY = 10  # at most
_NOTICEABLE_LINES, _NOTICEABLE_ORDERS = 0.01, 0.1


def cross_check(draft: Draft, of_orders: Sequence[str]) -> None:
    """`of_orders` are the columns that hold the total of the whole order."""
    if draft.plan.form == "lines":
        _doubt_discounts(draft)
        _doubt_unused(draft, of_orders)
        if not (draft.is_named("price") or draft.is_named("value") or draft.plan.columns):
            _doubt_totals(draft, of_orders)
    roles = "quantity", "price", "value", "discount"
    draft.decide(**{role: "" for role in roles if getattr(draft.plan, role) is None})


def _doubt_totals(draft: Draft, of_orders: Sequence[str]) -> None:
    """A table's own totals must be reproduced, give or take its taxes, fees and discounts."""
    plan, lines = draft.plan, draft.baskets
    if not (plan.price or plan.value) or not len(lines):
        return
    factors = [plan.value] if plan.value else list(filter(None, (plan.quantity, plan.price)))
    formula = " × ".join(map(quoted, factors))
    totals = headers.ranked(draft.free, (*headers.LINE_VALUES, *headers.VAGUE_VALUES))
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
            named = {"value": plan.value} if plan.value else {"price": plan.price or ""}
            draft.doubt(
                f"column {quoted(name)} holds the total of the whole order, and {formula} does not"
                f" add up to it in {misfits:.0%} of the baskets examined. Check the columns, such"
                f" as for a price per kg. To keep them, give {flags(**named)}"
            )


def _misfits(draft: Draft, factors: list[str], name: str, groups: Int32s) -> float:
    """The part of the lines or baskets whose total is neither the sum, nor one multiple of it."""
    lines, n_groups = draft.baskets, groups.max() + 1
    with np.errstate(all="ignore"):
        values = np.prod([lines[factor].numbers for factor in factors], axis=0)
        sums = sums_by(groups, np.where(values >= 0, values, np.nan))  # returns are not judged
        totals = np.full(n_groups, np.nan)
        np.fmax.at(totals, groups, lines[name].numbers)
        is_known = (sums > 0) & ~np.isnan(totals)
        sums, totals = sums[is_known], totals[is_known]
        roundings = sums_by(groups, 1 + np.abs(lines[factors[0]].numbers))[is_known]
        fits = are_equal(sums, totals, roundings)
        if not fits.all():
            ratio = np.median(totals / sums)
            extras = sums_by(groups, _extras(draft, values))[is_known]
            fits |= np.abs(totals - sums) <= 1.01 * extras + 0.011 * (extras > 0)
            if ratio > 0 and len(sums) > 1 and are_equal(ratio * sums, totals, 2 * roundings).all():
                return 0.0  # one rate of tax changes no share
    return share(~fits)


def _extras(draft: Draft, values: Floats) -> Floats:
    """The most that each line's taxes, fees and discounts come to, as amounts or as rates."""
    names = [
        name
        for name in draft.names
        if headers.mentions(name, "surcharge", "discount") or name == draft.plan.discount
    ]
    draft.table.fetch(names)
    extras = np.zeros(len(values))
    for cells in (without_percent_signs(draft.baskets[name].cells) for name in names):
        each = np.nan_to_num(np.abs(Evidence(cells, draft.plan.decimal).numbers))
        extras += np.maximum(each, values * np.where(each < 1, each, (each <= 100) * each / 100))
    return extras


def _doubt_unused(draft: Draft, of_orders: Sequence[str]) -> None:
    """Lest a utility of units, quantities alone or prices alone pass in silence."""
    plan = draft.plan
    lacks = {"quantity": plan.quantity is None and not plan.value}
    lacks["price"] = plan.price is None and not (plan.value or plan.has_profits)
    lacks["price"] = lacks["price"] and not draft.has_price_list()
    if not any(lacks.values()):
        return
    names = number_columns(draft)
    if lacks["price"]:  # with no other money, a cost or a price with tax may be what was paid
        others = (
            n for n in draft.free if headers.fits(n, headers.COSTS) or headers.mentions(n, "price")
        )
        names += [name for name in others if name not in names and draft.sample[name].is_numeric]
    draft.table.fetch(names := [name for name in names if name not in of_orders])
    remedies = {
        name: f"If {quoted(name)} is the {role}, give {flag(role, name)}"
        for name in names
        if _could_count(draft, name) and (role := _likely_role(draft, name, lacks))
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


def _could_count(draft: Draft, name: str) -> bool:
    """Not a flag, a number of the row or of the line, or a fact about the whole basket."""
    lines = draft.baskets
    column, numbers = lines[name], np.sort(draft.sample[name].numbers[draft.sample[name].filled])
    if _sounds_like(name):
        return bool((numbers > 0).any())
    is_row_number = len(numbers) > 2 and share(np.diff(numbers) == 1) >= MOSTLY
    is_per_basket = lines.n_long > 2 and not lines.varies(column.codes).any()
    is_flag = np.isin(numbers, (0, 1)).all()
    return not (is_flag or is_row_number or is_per_basket or lines.is_position(column))


def _likely_role(draft: Draft, name: str, lacks: dict[str, bool]) -> str | None:
    """The role in which a column would make the reading better, if any."""
    plan, column, role = draft.plan, draft.baskets[name], _sounds_like(name)
    if role == "quantity":
        return role if lacks[role] else None
    items = draft.baskets[plan.item or ""].codes
    steady = steadiness(items, column.codes)
    if lacks["price"] and not steady < MOSTLY:
        return "price"
    if steady >= MOSTLY and len(items) >= _ENOUGH_LINES:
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


def _doubt_discounts(draft: Draft) -> None:
    plan, sample = draft.plan, draft.sample
    if plan.discount is not None or not (plan.price or plan.value):
        return
    if plan.value and plan.quantity and (prices := headers.best(draft.free, headers.PRICES)):
        with np.errstate(all="ignore"):
            full = sample[plan.quantity].numbers * sample[prices[0]].numbers
            if (sample[plan.value].numbers < 0.99 * full).any():
                return  # the value is after discounts
    for name in headers.best(draft.free, headers.DISCOUNTS):
        if any(str(cell).strip("0.,%$€£ -")[:1].isdigit() for cell in sample[name].distinct):
            condition = (
                f"If {quoted(plan.value)} is before discounts" if plan.value else "To take it off"
            )
            draft.doubt(
                f"column {quoted(name)} is not used. {condition}, give {flag('discount', name)}"
            )
