"""Which columns give a line's utility, and which belong to the whole order."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import Question
from huopm._base.types import Floats
from huopm._base.wording import quoted
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import agree, exceeds
from huopm._reading.cells.values import MISSING
from huopm._reading.infer.draft_plan import Draft, single
from huopm._reading.infer.evidence import ENOUGH, MOSTLY, NEARLY_ALL, Sample, share, steadiness

_ENOUGH_LINES = 50_000
_CLEARLY_MORE = 1.3
_AMOUNT = "amount", "amt"
_OF_LINES = *headers.PRICES, *headers.LINE_VALUES, *headers.VAGUE_VALUES
_LEAST_AGREEMENT = 0.5
MOST_FACTORS = 24  # as every three are tried. Those beyond are still named if they go unused
_OTHER_NUMBERS = "id", "number", "date", "time", "customer", "other_number", "surcharge", "percent"
_NO_SALES = "profit", "margin", "unit_profit", "cost", "base", "voucher"


class Factors(NamedTuple):
    quantity: str
    price: str
    value: str


def choose_money(draft: Draft) -> None:
    given = draft.plan
    quantities = _headed(draft, headers.QUANTITIES, draft.of_lines)
    if given.quantity is not None:
        quantities = list(filter(None, [given.quantity]))
    is_open = given.price is None and given.value is None and not given.has_profits
    if is_open or (given.has_money and not given.is_carried):
        draft.order_totals = _order_totals(draft, quantities)
    if is_open:
        _choose_all(draft, quantities, draft.order_totals)
    elif given.quantity is None:
        if not quantities and (given.price or given.has_profits):
            product = find_product(draft, [], list(filter(None, [given.price])), [])
            quantities = [product.quantity] if product else []
        draft.decide(quantity=single(quantities, "quantity"))


def choose_remaining(draft: Draft) -> None:
    """Some shops keep refunded and removed units in a line's quantity and its money."""
    plan = draft.plan
    if plan.quantity and plan.net_returns and not plan.is_carried:
        names = [n for n in draft.of_lines if headers.is_word(n.rpartition(".")[2], "remaining")]
        if not any(headers.mentions(name, "net") for name in plan.numbers):
            names += headers.best(draft.of_lines, headers.RETURNED_UNITS)
        if name := next(iter(names), None):
            reason = f"less the units that came back, by {name}; {flag('ignore', name)} keeps them"
            draft.decide(reason, remaining=name)


def _choose_all(draft: Draft, quantities: list[str], of_orders: list[str]) -> None:
    names = [name for name in draft.of_lines if name not in of_orders and "%" not in name]
    tiers = headers.LINE_VALUES, headers.PRICES, headers.VAGUE_VALUES, headers.VAGUE_PRICES
    kinds = [_headed(draft, each, names) for each in (*tiers, headers.PROFITS)]
    passed_over = [f"{name} is the order's total" for name in of_orders]
    if any(draft.sample[found[0]].has_amounts for found in kinds if found):
        for found in (each for each in kinds if each and not draft.sample[each[0]].has_amounts):
            passed_over.append(f"{found[0]} has no amounts")
            found.clear()
    values, prices, vague, rates, profits = kinds
    is_sure = draft.plan.is_named("quantity") or headers.best(quantities, headers.QUANTITIES[:1])
    is_plain = len(values) == 1 if values else is_sure and len(prices) == 1 and len(quantities) == 1
    product = None
    if not is_plain and draft.plan.quantity != "":
        totals = values or headers.ranked(names, headers.VAGUE_VALUES)
        # "Jumlah" or "units" may be the value as well, so only a sure name has to be a factor.
        product = find_product(draft, quantities, prices, totals) or (
            None if is_sure or not quantities else find_product(draft, [], prices, totals)
        )
    if not (product or values or prices or rates or vague) and len(quantities) == 1:
        prices = _prices_that_add_up(draft, quantities[0], of_orders)
        passed_over = [f"it adds up to {of_orders[0]}"] if prices else passed_over
    if product and ([product.quantity], [product.price]) != (quantities, prices or rates):
        reason = f"{product.quantity} × {product.price} gives {product.value}"
        draft.decide(reason, quantity=product.quantity, value=product.value)
        return
    quantity = single(quantities, "quantity")
    if quantity and prices and not values:
        values, vague = [n for n in vague[:1] if _is_net(draft, n, quantity, prices[0])], []
    elif prices and not values and (amounts := [n for n in vague if headers.plain(n) in _AMOUNT]):
        raise _either(amounts[0], "quantity", "the quantity or the line's value")
    if values or vague:
        role, found = "value", values or vague
    elif prices or rates:
        role, found = "price", prices or rates
    elif profits and quantity:
        raise _either(profits[0], "price", "per unit or per line")
    else:
        role, found = "value", profits
    is_blank = quantity and len(draft.sample) and not draft.sample[quantity].has_amounts
    if is_blank and found and role == "value" and not draft.plan.is_named("quantity"):
        quantity = ""
    draft.decide(quantity=draft.plan.quantity if quantity is None else quantity)
    is_noted = not (quantity and role == "price") or headers.best(of_orders, headers.LINE_VALUES)
    reason = ", and ".join(passed_over) if is_noted else ""
    draft.decide(reason, **{role: single(found, role) or ""})
    if quantity and draft.plan.price:
        _settle_line_total(draft, quantity, draft.plan.price)


def _prices_that_add_up(draft: Draft, quantity: str, of_orders: list[str]) -> list[str]:
    """Whatever it is called, a price is what gives the order's total."""
    lines = draft.bills
    costs = [name for name in draft.of_lines if headers.mentions(name, "cost")]
    for name in (*costs, *number_columns(draft)) if of_orders else ():
        sums = lines.sums(np.nan_to_num(lines[quantity].numbers * lines[name].numbers))
        for total in of_orders:
            if share(agree(sums, lines.highest(lines[total].numbers), 10)) >= MOSTLY:
                of_orders.sort(key=total.__ne__)
                return [name]
    return []


def _is_net(draft: Draft, name: str, quantity: str, price: str) -> bool:
    """What is called net or paid goes before quantity × price, if it is lower."""
    net, units, each = (draft.sample[column].numbers for column in (name, quantity, price))
    is_sale = (units * each > 0) & ~np.isnan(net)
    net, full = net[is_sale], (units * each)[is_sale]
    is_lower = share(~exceeds(net, full)) >= NEARLY_ALL and exceeds(full, net).any()
    return headers.mentions(name, "net", "paid") and bool(is_lower and np.median(net / full) > 0.5)


def _either(name: str, role: str, meaning: str) -> Question:
    readings = f"{quoted(name)} could be {meaning}"
    return Question(f"{readings}: give {flag(role, name)} or {flag('value', name)}", value=name)


def _headed(draft: Draft, tiers: headers.Tiers, names: list[str]) -> list[str]:
    """The first tier that has amounts. Failing that the first, whose faults reading reports."""
    sample = draft.sample
    proposals = headers.proposed(names, tiers)
    proposals = [[name for name in tier if _is_plausible(draft, name)] for tier in proposals]
    sound = ([name for name in tier if sample[name].has_amounts] for tier in proposals)
    found = next(filter(None, (*sound, *proposals)), [])
    # "Total" goes before "Total (tax)", and the same numbers twice are no tie.
    found = [n for n in found if not headers.mentions(n, "other_number", "surcharge")] or found
    found = [name for name in found if headers.mentions(name, "net", "paid")] or found
    found = [name for name in found if not headers.mentions(name, "gross")] or found
    firsts = sample[found[0]].numbers if found and len(sample) else [np.nan]
    others = (n for n in found[1:] if not np.array_equal(sample[n].numbers, firsts, equal_nan=True))
    return [*found[:1], *others]


def _is_plausible(draft: Draft, name: str) -> bool:
    """A "unit" may be kg, and a "rate" that of a tax or a currency."""
    column = draft.sample[name]
    if headers.fits(name, ["maybe_quantity"]):
        return not len(column.codes) or not np.isnan(column.numbers).all()
    if not headers.fits(name, headers.VAGUE_PRICES):
        return True
    lines = draft.baskets
    is_money = column.is_numeric and np.nanmax(column.numbers) >= 1
    return bool(is_money and (not lines.n_long or lines.varies(lines[name].codes).any()))


def _settle_line_total(draft: Draft, quantity: str, price: str) -> None:
    """A price that grows with the quantity of the same item is the line's total."""
    table, lines, item = draft.table, draft.baskets, draft.plan.item or ""
    growths = price_growths(lines, item, quantity, price)
    if len(growths) < 10 * ENOUGH and len(table) > 2 * len(lines):
        many = table.take(np.arange(0, len(table), len(table) // _ENOUGH_LINES + 1))
        growths = price_growths(Sample(many, draft.plan.decimal), item, quantity, price)
    # Few lines must be exact to mean anything.
    agreement = share(np.abs(growths - 1) < (0.5 if len(growths) >= ENOUGH else 0.01))
    # Where each item has one price, a single line that is a multiple of it is no coincidence.
    each = lines[price].numbers / lines[quantity].numbers
    has_repeats = len(lines) - len(lines[item].distinct) >= ENOUGH
    keeps_prices = has_repeats and steadiness(lines[item].codes, each) == 1
    is_total = agreement >= MOSTLY and (len(growths) > 1 or keeps_prices)
    if not is_total and (agreement > 0.5 or not len(growths)):
        product = find_product(draft, [quantity], [], [price])
        is_total = product is not None and product.value == price
    if is_total:
        remedy = flag("price", price)
        reason = f"it grows with {quantity}, so it is the line total; {remedy} multiplies"
        draft.decide(reason, price="", value=price)
    elif agreement > 0.5:
        draft.doubt(
            f"column {quoted(price)} grows with the quantity of the same item",
            {"If it is the line's total": {"value": price}, "If it is a unit's": {"price": price}},
        )


def price_growths(lines: Sample, item: str, quantity: str, price: str) -> Floats:
    """Compare each line with those where its item was sold in its smallest quantity.

    The result is 0 for a unit price and 1 for a line total, give or take discounts and extras.
    """
    codes, quantities, prices = lines[item].codes, lines[quantity].numbers, lines[price].numbers
    sold = (quantities > 0) & (prices > 0) & (codes != MISSING)
    codes, quantities, prices = codes[sold], np.log(quantities[sold]), np.log(prices[sold])
    least = np.full(len(lines[item].distinct), np.inf)
    np.minimum.at(least, codes, quantities)
    excess = quantities - least[codes]
    is_least = excess == 0
    sums, counts = np.bincount(codes[is_least], prices[is_least]), np.bincount(codes[is_least])
    larger = excess >= np.log(1.5) - 1e-9
    growths: Floats = (prices - sums[codes] / counts[codes])[larger] / excess[larger]
    return growths


def _order_totals(draft: Draft, quantities: list[str]) -> list[str]:
    lines, names = draft.bills, headers.ranked(draft.free, headers.MONEY_ROLES)
    names = [name for name in names if lines.n_long and lines[name].is_numeric]
    known = draft.table.origin.order_names
    verdicts = {n: n in known or _verdict(draft, n, quantities[:1], names) for n in names}
    unclear = [name for name in names if verdicts[name] is None and not draft.plan.has_money]
    if any(verdicts[name] is False for name in names):  # it matters only if it would be used
        unclear = [name for name in unclear if headers.fits(name, headers.LINE_VALUES)]
    for name in unclear[:1]:
        draft.doubt(
            f"column {quoted(name)} has one amount for each basket",
            {"If it is the order's total": {"ignore": [name]}, "If each line's": {"value": name}},
        )
    return [name for name in names if verdicts[name]]


def _verdict(draft: Draft, name: str, quantities: list[str], money: list[str]) -> bool | None:
    """Whether it stands once in each basket, or on all its lines alike. None if it only may."""
    lines = draft.bills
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
    prices_differ = any(share(lines.varies(lines[n].codes)) > 1 - NEARLY_ALL for n in prices)
    if prices_differ or headers.fits(name, headers.ORDER_TOTALS):
        return True
    # Items of one price may come together, but then each item keeps that price.
    units = [np.ones(1), *(lines[quantity].numbers for quantity in quantities)]
    if any(steadiness(items, column.numbers / each) >= MOSTLY for each in units):
        return False
    if any(np.count_nonzero(lines.varies(lines[each].codes)) > 1 for each in quantities):
        return True
    if lines.n_long >= ENOUGH and (is_large := lines.sizes > lines.sizes.mean()).any():
        amounts = lines.sums(np.nan_to_num(column.numbers)) / lines.sizes
        if amounts[is_large].mean() >= _CLEARLY_MORE * amounts[~is_large].mean():
            return True
    return None if lines.n_long > (2 if headers.fits(name, headers.LINE_VALUES) else 1) else False


def number_columns(draft: Draft) -> list[str]:
    """The unused ones that hold numbers, unless their name says that those are something else."""

    def may_count(name: str) -> bool:
        if headers.fits(name, headers.AMOUNTS) or headers.is_word(name, "basket_or_value"):
            return "%" not in name
        if headers.mentions(name, "relative") and headers.mentions(name, "discount"):
            return not headers.mentions(name, "surcharge")
        is_other = headers.fits(name, headers.NO_AMOUNTS) or headers.mentions(name, *_OTHER_NUMBERS)
        return not (is_other or name.endswith("ID") or "%" in name)

    return [name for name in draft.of_lines if may_count(name) and draft.sample[name].is_numeric]


def find_product(
    draft: Draft, quantities: Sequence[str], prices: Sequence[str], values: Sequence[str]
) -> Factors | None:
    """The columns that headers name for each role must be part of it."""
    sample, names = draft.sample, [*quantities, *prices, *values, *number_columns(draft)]
    names = [name for name in dict.fromkeys(names) if sample[name].is_numeric][:MOST_FACTORS]
    # A margin is no value, and a rate no quantity, whatever they multiply to.
    names = [name for name in names if not headers.fits(name, headers.PROFITS)]
    money, found = {*(prices or values)}, []
    items = sample[draft.plan.item or ""].codes
    counts = [n for n in names if (n in quantities if quantities else sample[n].is_whole)]
    if not quantities and len(sample) >= ENOUGH:  # a number that each item keeps is its pack's size
        counts = [name for name in counts if not steadiness(items, sample[name].codes) >= MOSTLY]
    for quantity in counts:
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
