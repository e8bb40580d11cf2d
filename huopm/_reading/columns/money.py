"""Which columns give a line's utility."""

import numpy as np

from huopm._model.errors import InputError
from huopm._model.wording import flag, flags, quoted
from huopm._reading.cells import headers
from huopm._reading.columns.decisions import Choice, single
from huopm._reading.columns.multiplication import Product, find_product
from huopm._reading.columns.order_totals import is_order_total
from huopm._reading.columns.unused import (
    doubt_unused_discounts,
    doubt_unused_numbers,
    number_columns,
)
from huopm._reading.options import Roles

_MOST_NUMBER_COLUMNS = 24


def choose_money(choice: Choice) -> None:
    money = _Money(choice)
    named = choice.named
    product = money.product()
    try:
        by_name = money.by_name()
    except InputError:
        if product is None:
            raise
        by_name = named
    if product and _overrules(product, by_name, choice):
        is_open = not choice.has_profits and named.price is None
        by_name = Roles(
            quantity=product.quantity, price=named.price, value=product.value if is_open else None
        )
        choice.because("value", f"{product.quantity} × {product.price} gives {product.value}")
    choice.take(quantity=by_name.quantity, price=by_name.price, value=by_name.value)
    for total in money.order_totals:
        if not (choice.roles.price and choice.roles.quantity) or headers.fits(
            total, headers.LINE_VALUES
        ):
            choice.because("value", f"{total} is the order's total")
    if product and product.agreement < 1:
        _doubt_product(product, choice)
    doubt_unused_numbers(choice, money.order_totals)
    doubt_unused_discounts(choice)


class _Money:
    """The columns that could be a quantity, a price or a value."""

    def __init__(self, choice: Choice) -> None:
        self._choice = choice
        self._free = choice.free
        self.order_totals = [
            name
            for tier in headers.proposed(self._free, headers.MONEY_ROLES)
            for name in tier
            if not (choice.has_profits or choice.named.price or choice.named.value)
            and is_order_total(choice, name)
        ]
        self._free = [name for name in self._free if name not in self.order_totals]
        self._quantities = self._proposed(headers.QUANTITIES, choice.named.quantity)
        self._prices = self._proposed(headers.PRICES, choice.named.price)
        self._values = self._proposed(headers.LINE_VALUES, None)
        self._vague_values = self._proposed(headers.VAGUE_VALUES, None)

    def _proposed(self, tiers: headers.Tiers, named: str | None) -> list[str]:
        """The first tier that has numbers. Failing that the first, whose faults reading reports."""
        if named is not None:
            return [named] if named else []
        sample = self._choice.sample
        proposals = headers.proposed(
            [name for name in self._free if self._is_plausible(name)], tiers
        )
        sound = ([name for name in tier if sample[name].is_numeric] for tier in proposals)
        found = next(filter(None, (*sound, *proposals)), [])
        # The same numbers twice are no tie.
        return found[:1] + [
            name
            for name in found[1:]
            if not len(sample)
            or not np.array_equal(sample[name].numbers, sample[found[0]].numbers, equal_nan=True)
        ]

    def _is_plausible(self, name: str) -> bool:
        """A "unit" may be kg, and a "rate" that of a tax or a currency."""
        if not headers.fits(name, ["maybe_quantity, maybe_price"]):
            return True
        column = self._choice.sample[name]
        if headers.fits(name, ["maybe_quantity"]):
            return not len(column.codes) or not np.isnan(column.numbers).all()
        baskets = self._choice.baskets
        return bool(
            column.is_numeric
            and np.nanmax(column.numbers) >= 1
            and (not len(baskets) or baskets.varies(column).any())
        )

    def by_name(self) -> Roles:
        named, sample = self._choice.named, self._choice.sample
        quantity = (
            single(self._quantities, "quantity") if named.quantity is None else named.quantity
        )
        if self._choice.has_profits or named.price is not None or named.value is not None:
            return Roles(quantity=quantity, price=named.price, value=named.value)
        kinds = [self._values, self._prices, self._vague_values]
        if any(sample[names[0]].is_numeric for names in kinds if names):
            kinds = [names if names and sample[names[0]].filled.any() else [] for names in kinds]
        values, prices, vague = kinds
        if values:
            return Roles(quantity=quantity, value=single(values, "value"))
        if prices and (quantity or not vague):
            return Roles(quantity=quantity, price=single(prices, "price"))
        if prices and (
            amounts := [name for name in vague if headers.plain(name) in ("amount", "amt")]
        ):
            raise InputError(
                f"beside {quoted(prices[0])}, {quoted(amounts[0])} could be the quantity or the"
                f" line's value: give {flag('quantity', amounts[0])} or {flag('value', amounts[0])}"
            )
        if quantity and (profits := headers.best(vague, ["profit"])):
            raise InputError(
                f"{quoted(profits[0])} could be per unit or per line:"
                f" give {flag('price', profits[0])} or {flag('value', profits[0])}"
            )
        return Roles(quantity=quantity, value=single(vague, "value"))

    def product(self) -> Product | None:
        named, sample = self._choice.named, self._choice.sample
        if named.value is not None or "" in (named.quantity, named.price):
            return None
        values = [
            name
            for tier in headers.proposed(self._free, (*headers.LINE_VALUES, *headers.VAGUE_VALUES))
            for name in tier
        ]
        names = dict.fromkeys(
            [*self._quantities, *self._prices, *values, *number_columns(self._choice, self._free)]
        )
        numbers = {
            name: sample[name].numbers
            for name in list(names)[:_MOST_NUMBER_COLUMNS]
            if sample[name].is_numeric
        }
        # "Jumlah" or "units" may be the value as well, so only a sure name has to be a factor.
        sure = named.quantity or headers.best(self._quantities, headers.QUANTITIES[:1])
        return find_product(numbers, self._quantities, self._prices, values) or (
            None
            if sure or not self._quantities
            else find_product(numbers, [], self._prices, values)
        )


def _overrules(product: Product, by_name: Roles, choice: Choice) -> bool:
    """Whether the names leave part of the product out, or give its columns the wrong roles."""
    if choice.has_profits:
        return not by_name.quantity
    money, factors = by_name.price or by_name.value, {product.quantity, product.price}
    if choice.named.price:
        return not by_name.quantity and money == product.price
    if by_name.value == product.value or {by_name.quantity, by_name.price} == factors:
        return False
    return not money or money in (*factors, product.value)


def _doubt_product(product: Product, choice: Choice) -> None:
    quantity, price, value, agreement = product
    is_used = choice.roles.value == value or choice.roles.price == price
    if is_used and not (choice.named.price or choice.named.discount):
        choice.doubts.append(
            f"column {quoted(value)} is {quoted(quantity)} × {quoted(price)} on most lines, but not"
            f" on {max(1 - agreement, 0.01):.0%} of those examined, as with refunds or discounts."
            f" To go by the column, give {flags(value=value)}; to go by quantity × price,"
            f" {flags(quantity=quantity, price=price)}"
        )
