"""The money adds up: a sum that holds in the table holds for the value on every row."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from huopm._base.arrays import sums_at
from huopm._base.types import Bools, Floats
from huopm._base.wording import quoted
from huopm._reading.audit.law import Law, Rows, Stakes
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.numbers import agree, exceeds, reads_both_ways
from huopm._reading.doubts import Arguments, Doubt, Tally, Topic, stakes_by_cell
from huopm._reading.infer.discounts import discount_columns
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import ENOUGH, HIGHEST_TAX, MOSTLY, NEARLY_ALL, share, steadiness
from huopm._reading.infer.money import find_product, other_amounts

_CLOSELY = 0.75  # a cost is far lower
_MOST_TERMS, _MOST_EXTRAS = 3, 8
_MANY_UNITS, _LARGE_AMOUNT = 100, 10


class Sum(NamedTuple):
    """A column that is the value at some rate of tax, or with some other columns."""

    column: str
    role: str  # which it would have: "value", or "price" if it is for one unit
    rates: tuple[float, float] = (1, 1)  # the lowest and the highest
    terms: tuple[str, ...] = ()  # taxes and fees, or discounts


class MoneyAddsUp(Law):
    def __init__(self, draft: Draft) -> None:
        self.plan = plan = draft.plan
        self._factors = [plan.value] if plan.value else [*filter(None, (plan.quantity, plan.price))]
        self._discounts, self._of_orders = discount_columns(draft), draft.order_totals
        extras = [n for n in draft.names if headers.mentions(n, "surcharge")]
        extras += filter(headers.says_discount, draft.names)
        extras = [n for n in extras if n not in self._factors and draft.may_be_numeric(n)]
        self._extras = list(dict.fromkeys((*extras, *self._discounts)))
        self._sums = list(filter(None, (self._sum_in(draft, n) for n in other_amounts(draft))))
        self._prices: list[str] = []  # one that could make up for an empty value
        if plan.value:
            called = headers.best(draft.of_lines, headers.PRICES)
            product = plan.quantity and find_product(draft, [plan.quantity], [], [plan.value])
            self._prices = [product.price] if product else called[:1]
        own = [*(each.column for each in self._sums), *self._of_orders, *self._discounts]
        self.columns = [*own, *(self._extras if own else ()), *self._prices]
        self.patterns = self._sums

    def _sum_in(self, draft: Draft, name: str) -> Sum | None:
        """How a column follows the value in a sample, if it does or is called a total."""
        plan, sample = self.plan, draft.sample
        rows = Rows(sample.rows, plan)
        own, values, units = rows.numbers(name), _discounted(rows), sample.units(plan.quantity)
        is_total = headers.fits(name, headers.SALES) and bool(plan.price and plan.quantity)
        is_known = (values > 0) & np.isfinite(own * units + values)
        if np.count_nonzero(is_known) < (1 if is_total else ENOUGH):
            return None
        spreads = [np.std((each / values)[is_known]) for each in (own, own * units)]
        role = "price" if spreads[1] < spreads[0] and not is_total else "value"
        own, values = (own * units if role == "price" else own)[is_known], values[is_known]
        usual = float(np.median(own / values))
        is_below = usual >= _CLOSELY and share(~exceeds(own, values)) >= NEARLY_ALL
        is_net = headers.mentions(self._factors[-1], "net", "paid")
        if not usual or not (is_total or (is_below and not is_net)):
            return None
        roundings = 1 + np.abs(units[is_known])
        signed = {n: _signed(rows, n)[is_known] for n in self._extras[:_MOST_EXTRAS] if n != name}
        subsets = (each for size in range(_MOST_TERMS + 1) for each in combinations(signed, size))
        dues = {terms: values + sum(signed[term] for term in terms) for terms in subsets}
        fits = {terms: share(agree(due, own, roundings)) for terms, due in dues.items()}
        if fits[terms := max(fits, key=fits.__getitem__)] >= NEARLY_ALL:
            return Sum(name, role, terms=terms)
        if share(_are_near(own, usual * values)) >= MOSTLY and len(own) > 1:
            return Sum(name, role, (round(usual, 4),) * 2)  # one rate changes no share
        # Each item or each order may have a rate of its own. Below the value, that is a cost.
        rates, is_other = (own / values).round(2), ~_are_near(own, values)
        items, ids = sample[plan.item or ""].codes[is_known], rows.ids[is_known]
        groups = (np.where(np.isin(each, each[is_other]), each, -1) for each in (items, ids))
        by_item, by_order = (steadiness(each, rates) >= 0.5 for each in groups)
        if is_total:
            return Sum(name, role, (1, HIGHEST_TAX if by_item or by_order else 1))
        return None if by_item and share(is_other) >= MOSTLY else Sum(name, role)

    def stakes(self, rows: Rows) -> Stakes:
        for name in self._discounts:
            if (is_cut := np.abs(rows.numbers(name)) > 0).any():
                most = np.fmin(_most_off(rows, name), rows.values)
                yield ("discount", name), rows.sold(is_cut, most)
        for each in self._sums:
            yield from self._misfits(rows, each)
        for name in self._of_orders:
            yield from self._misfit_orders(rows, name)
        for name in self._prices:
            yield from self._empty_values(rows, name)
        yield from self._thousands(rows)

    def _misfits(self, rows: Rows, total: Sum) -> Stakes:
        name, units = total.column, np.abs(rows.units())
        own = rows.numbers(name) * (units if total.role == "price" else 1)
        due = _discounted(rows) + sum(_signed(rows, term) for term in total.terms)
        lowest, highest = total.rates
        fits = np.isnan(own) | _are_near(own, np.clip(own, lowest * due, highest * due))
        if not (self.plan.price and headers.fits(name, headers.SALES)):
            fits |= own > due  # which says nothing against the value
        if not fits.all():
            others = [each for each in self._extras if each not in (name, *total.terms)]
            fits |= _are_near(own, due, 0.005 * units + sum(_most_off(rows, n) for n in others))
            yield ("differs", name), rows.sold(~fits, own - due)

    def _misfit_orders(self, rows: Rows, name: str) -> Stakes:
        """An order's total may hold fees that have no column, but is never less than its lines."""
        rows = rows.of_whole_bills()
        ids, size = rows.ids + 1, rows.n_baskets + 1
        totals = np.full(size, np.nan)
        np.fmax.at(totals, ids, rows.numbers(name))
        extras = sum(sums_at(ids, _most_off(rows, n), size) for n in self._extras if n != name)
        values = np.where(rows.values >= 0, rows.values, np.nan)  # returns are not judged
        sums = sums_at(ids, values, size)
        paid = sums_at(ids, np.where(rows.is_void, 0, values), size)
        leeway = extras + 0.01 * np.bincount(ids, minlength=size)
        is_judged = (paid > 0) & (totals > 0)
        rate = np.median((totals / sums)[is_judged]) if is_judged.any() else 1.0
        if 1 / HIGHEST_TAX <= rate <= HIGHEST_TAX:  # one rate of tax changes no share
            is_judged &= ~_are_near(totals, rate * sums)
        bounds = {"below": np.fmax(totals, paid), "above": np.fmin(totals, HIGHEST_TAX * sums)}
        for side, due in bounds.items():
            is_off = is_judged & ~_are_near(totals, due, leeway)
            yield ("order", name, side), rows.sold(is_off[ids], (totals / sums - 1)[ids] * values)
        yield ("order", name, "all"), rows.sold(rows.is_sale)

    def _empty_values(self, rows: Rows, price: str) -> Stakes:
        if not (is_empty := np.isnan(rows.values)).any():
            return
        full = rows.numbers(price) * rows.units()
        is_line = rows.has_item & ~rows.is_void & (full > 0)
        yield ("value", "empty"), rows.stake(is_empty & is_line, full)
        yield ("value", "other"), rows.sold(is_line & ~agree(full, rows.values, 10))
        is_alone = np.bincount(rows.ids + 1)[rows.ids + 1] == 1
        yield ("value", "parent"), rows.stake(is_alone & ~rows.has_item & (rows.values > 0))

    def _thousands(self, rows: Rows) -> Stakes:
        name = self.plan.quantity
        if name and self.plan.price and isinstance(cells := rows.table[name].amounts(), Coded):
            unclear = [c for c in cells.distinct if reads_both_ways(c) and not c.endswith("000")]
            if unclear and not self.plan.decimal:
                is_large, is_unclear = rows.numbers(name) >= _MANY_UNITS, cells.among(unclear)
                yield ("units", name), rows.sold(is_large & ~is_unclear)
                if 0 < share(is_doubted := is_large & is_unclear) < 0.5:
                    example = cells.at(int(is_doubted.argmax()))
                    yield ("thousands", name, example), rows.sold(is_doubted)

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        plan, formula = self.plan, " × ".join(map(quoted, self._factors))
        chosen = "price", "value"
        for name, role, _, _ in self._sums:
            yield Doubt(
                f"column {quoted(name)} differs from {formula}, as with refunds or discounts",
                {"If it is what was paid": {role: name}, "If not": {"ignore": [name]}},
                (("differs", name),),
                yields_to=chosen,
            )
        misfits = {name: _off_sides(tally, name) for name in self._of_orders}
        if misfits and all(misfits.values()):  # one total that fits will do
            name = min(misfits, key=lambda n: sum(tally[each].money for each in misfits[n]))
            yield Doubt(
                f"column {quoted(name)} holds the total of the whole order, and {formula} does not"
                " add up to it, as with a price per kg or a discount that has no column",
                {"If the lines are right": {"ignore": self._of_orders}},
                misfits[name],
                yields_to=chosen,
            )
        if self._prices and ("value", "empty") in tally:
            yield self._about_empty_values(tally)
        unclear = stakes_by_cell(tally, "thousands", plan.quantity)
        is_proved = any(("differs", each.column) not in tally for each in self._sums)
        if unclear and ("units", plan.quantity) not in tally and not is_proved:
            cell = min(unclear)
            mark, other = (",", ".") if "," in cell else (".", ",")
            yield Doubt(
                f"{quoted(cell)} in {quoted(plan.quantity)} is far above all other quantities",
                {"If it is a weight": {"decimal": mark}, "If it is thousands": {"decimal": other}},
                tuple(("thousands", plan.quantity, each) for each in unclear),
            )

    def _about_empty_values(self, tally: Tally) -> Doubt:
        plan, empty = self.plan, tally["value", "empty"]
        cause = f"{quoted(plan.value)} is empty on lines that have a price"
        readings: dict[str, Arguments] = {"To go by the price": {"price": self._prices[0]}}
        parents = tally.get(("value", "parent"))
        if is_packed := parents is not None and parents.money > MOSTLY * empty.money:
            cause += ". Their money is on a parent row with another id, as a package's is"
            whole = {"basket": [plan.date], "price": self._prices[0]}
            readings = {"If one time is one order": whole} if plan.date else readings
        readings["To leave those lines out"] = {"drop": {plan.value: [""]}}
        is_plain = not (is_packed or ("value", "other") in tally or plan.is_named("value"))
        return Doubt(cause, readings, (("value", "empty"),), is_plain)


def _off_sides(tally: Tally, name: str) -> tuple[Topic, ...]:
    """A flat fee weighs on small orders, so totals are too high only if their sum is."""
    stakes = stakes_by_cell(tally, "order", name)
    if "above" in stakes and stakes["above"].money <= (1 - MOSTLY) * stakes["all"].money:
        del stakes["above"]
    return tuple(("order", name, side) for side in ("below", "above") if side in stakes)


def _are_near(totals: Floats, due: Floats, leeway: Floats | float = 0) -> Bools:
    """Weights are rounded, and some tills round to whole crowns or to 5 cents."""
    gaps = np.abs(totals - due) - 0.01 * np.abs(due) - leeway
    is_near: Bools = gaps <= 0.025
    if not is_near.all():
        is_near |= (gaps <= 0.5) & (totals % 1 == 0) & (due > _LARGE_AMOUNT)
    return is_near


def _discounted(rows: Rows) -> Floats:
    """The values, less any discount of their own that the plan takes off."""
    plan, kind = rows.plan, rows.plan.discount_type
    if not plan.discount or kind == "basket":
        return rows.values
    off: Floats = np.nan_to_num(np.abs(rows.numbers(plan.discount)))
    if kind in ("rate", "percent"):
        off = off * rows.values / (100 if kind == "percent" else 1)
    elif kind == "unit":
        off = off * rows.units()
    return rows.values - off


def _signed(rows: Rows, name: str) -> Floats:
    """What a tax or a fee adds to a line, or a discount takes off."""
    amounts = np.nan_to_num(rows.numbers(name))
    return -np.abs(amounts) if headers.says_discount(name) else amounts


def _most_off(rows: Rows, name: str) -> Floats:
    """The most that a tax, a fee or a discount comes to on each line, as an amount or a rate."""
    each = np.nan_to_num(np.abs(rows.numbers(name)))
    rates = np.select([each < 1, each <= 100], [each, each / 100])
    most: Floats = np.fmax(each, rows.values * rates)
    if rows.plan.quantity and headers.says_discount(name):  # which may be off each unit
        most = np.fmax(most, np.minimum(each * rows.units(), rows.values))
    return most
