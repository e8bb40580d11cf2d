"""Warnings about columns of numbers that the reading passes over."""

from collections.abc import Sequence

import numpy as np

from huopm._model.wording import flag, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.columns.decisions import Choice
from huopm._reading.columns.order_totals import follows_item
from huopm._reading.columns.sample import MOSTLY, share

_MOST_REMEDIES = 3
_USUAL_QUANTITY = 10  # at most


def number_columns(choice: Choice, names: Sequence[str]) -> list[str]:
    """Those that hold numbers, unless their name says that the numbers are something else."""

    def may_count(name: str) -> bool:
        return headers.fits(name, (*headers.QUANTITIES, *headers.MONEY_ROLES)) or not (
            headers.fits(name, headers.NO_AMOUNTS)
            or headers.mentions(name, "id", "number", "date", "time", "other_number")
            or name.endswith("ID")
        )

    return [name for name in names if may_count(name) and choice.sample[name].is_numeric]


def doubt_unused_numbers(choice: Choice, order_totals: Sequence[str]) -> None:
    """Lest a utility of units, quantities alone or prices alone pass in silence."""
    roles = choice.roles
    is_priced_elsewhere = choice.has_profits or choice.has_price_list()
    lacks = {
        "quantity": roles.quantity is None and roles.value is None,
        "price": roles.price is None and roles.value is None and not is_priced_elsewhere,
    }
    if not any(lacks.values()):
        return
    if order_totals and lacks["price"]:
        choice.doubts.append(
            f"column {quoted(order_totals[0])} holds the total of the whole order, and no column"
            " gives a line's own price, so the shares are of units and not of money"
        )
    names = [name for name in choice.free if name not in order_totals]
    if len(choice.sample):
        names = [name for name in number_columns(choice, names) if _could_count(choice, name)]
    remedies = {
        name: f"If {quoted(name)} is the {role}, give {flag(role, name)}"
        for name in names
        if (role := _likely_role(choice, name, lacks))
    }
    if remedies:
        choice.doubts.append(
            f"no {' or '.join(role for role in lacks if lacks[role])} column was recognised, and"
            " the"
            f" numbers in {listed(list(remedies), 20)} go unused."
            f" {'. '.join(list(remedies.values())[:_MOST_REMEDIES])}"
        )


def _could_count(choice: Choice, name: str) -> bool:
    """Not a flag, a number of the row or of the line, or a fact about the whole basket."""
    column, baskets = choice.sample[name], choice.baskets
    numbers = column.numbers[column.filled]
    if _sounds_like(name):
        return bool((numbers > 0).any())
    is_row_number = len(numbers) > 2 and share(np.diff(numbers) == 1) >= MOSTLY
    is_per_basket = len(baskets) > 2 and not baskets.varies(column).any()
    is_flag = np.isin(numbers, (0, 1)).all()
    return not (is_flag or is_row_number or is_per_basket or baskets.is_position(column))


def _likely_role(choice: Choice, name: str, lacks: dict[str, bool]) -> str | None:
    """The role in which a column would make the reading better, if any."""
    column, role = choice.sample[name], _sounds_like(name)
    if len(column.codes) and role != "quantity":
        numbers = column.numbers[~np.isnan(column.numbers)]
        if lacks["price"] and follows_item(choice, column, per_unit=False):
            return "price"
        is_small = (numbers % 1 == 0).all() and np.median(numbers) <= _USUAL_QUANTITY
        if lacks["quantity"] and is_small and not role:
            return "quantity"
        return None if choice.has_profits or choice.named.price else "value"
    return role if role and lacks[role] else None


def _sounds_like(name: str) -> str | None:
    if headers.mentions(name, "quantity"):
        return "quantity"
    return "price" if headers.mentions(name, "price", "sum", "maybe_value", "line_value") else None


def doubt_unused_discounts(choice: Choice) -> None:
    roles = choice.roles
    if choice.named.discount is not None or not (roles.price or roles.value):
        return
    for name in headers.best(choice.free, headers.DISCOUNTS):
        cells = choice.sample[name].cells
        has_figures = any(str(cell).strip("0.,%$€£ -")[:1].isdigit() for cell in cells.distinct)
        if not len(cells.codes) and roles.price:  # on Spark, which has no such argument
            choice.doubts.append(f"column {quoted(name)} is not used: take it off the price first")
        elif has_figures:
            condition = (
                f"If {quoted(roles.value)} is before discounts" if roles.value else "To take it off"
            )
            choice.doubts.append(
                f"column {quoted(name)} is not used. {condition}, give {flag('discount', name)}"
            )
