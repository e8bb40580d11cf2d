"""Whether a discount is still to be taken off, and what it is. Each reading is tried."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from huopm._base.advice import flag
from huopm._base.types import Bools, Floats
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import agree, exceeds, has_currency
from huopm._reading.converting import likely_amounts, likely_values, run_starts, voids_in
from huopm._reading.doubts import Arguments
from huopm._reading.infer.arithmetic import other_amounts
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import (
    HIGHEST_TAX,
    MOSTLY,
    NEARLY_ALL,
    codes_of,
    share,
    steadiness,
)

_MEANINGS = {
    "basket": "the order's, spread over its lines",
    "amount": "an amount off the line",
    "unit": "an amount off each unit",
    "rate": "a rate",
    "percent": "a rate in percent",
}
_ENOUGH_BASKETS = 4
_MOST_SURCHARGES = 8


def choose_discount(draft: Draft) -> None:
    plan = draft.plan
    if plan.discount:
        if not plan.discount_type:
            _choose_type(draft, _Trial(draft, plan.discount))
    elif plan.discount is None and plan.has_money and plan.form == "lines":
        draft.table.fetch(names := discount_columns(draft))
        names = [
            name for name in names if (np.abs(likely_amounts(draft.table, name, plan)) > 0).any()
        ]
        _settle(draft, [_Trial(draft, name) for name in names])


def discount_columns(draft: Draft) -> list[str]:
    """The lines' own go first."""
    facts = [name for name in draft.free if name in draft.table.origin.order_names]
    found = [n for own in (draft.of_lines, facts) for n in headers.best(own, headers.DISCOUNTS)]
    others = filter(_may_be_discount, draft.of_lines if draft.plan.price else ())
    found += (name for name in others if draft.may_be_numeric(name))
    return list(dict.fromkeys(filter(None, (*found, draft.plan.discount))))


def _may_be_discount(name: str) -> bool:
    """As "Seller discount" and "Coupon amount" are, and "Discount code" is not."""
    is_coupon = headers.mentions(name, "voucher") and headers.mentions(name, "sum")
    is_other = headers.mentions(name, "id", "number", "flag", "kind", "surcharge", "base", "limit")
    return (is_coupon or headers.says_discount(name)) and not is_other


def survey_discounts(draft: Draft) -> None:
    """Tills write a discount with either sign, and reverse it on a refund or a void line."""
    plan = draft.plan
    if not plan.discount or plan.has_surcharges:
        return
    discounts = likely_amounts(draft.table, plan.discount, plan)
    is_sale = np.ones(len(discounts), np.bool_)
    for name in filter(None, (plan.quantity, plan.price, plan.value)):
        if plan.form == "lines":
            is_sale &= ~(likely_amounts(draft.table, name, plan) <= 0)
    for name in plan.void or ():
        is_sale &= ~voids_in(draft.table, name, plan)
    n_negative = int(np.count_nonzero(discounts[is_sale] < 0))
    if n_negative and (discounts[is_sale] > 0).any():
        draft.update(has_surcharges=True)
        if plan.discount in plan.amounts:
            said = f"it has both signs, so it is added on {counted(n_negative, 'line')}"
            draft.update(reasons={**plan.reasons, "has_surcharges": said})


def _settle(draft: Draft, trials: list["_Trial"]) -> None:
    """Whoever names the price or the value gets a question, and no other value."""
    plan, is_named = draft.plan, draft.is_named("price") or draft.is_named("value")
    for trial in trials:
        if not (proof := trial.proof()):
            continue
        kind, total, is_value = proof
        reading = {"value": total} if is_value else {"discount": trial.name, "discount_type": kind}
        if is_named:
            _doubt(draft, [trial.name], {f"To take it off, as {quoted(total)} does": reading})
        elif is_value:
            before = plan.value or " × ".join(filter(None, (plan.quantity, plan.price)))
            draft.decide(f"it is {before} after {trial.name}", price="", value=total)
        else:
            reason = f"{_MEANINGS[kind]}, as {total} shows; {flag('discount', '')} leaves it on"
            draft.decide(reason, **reading)
        return
    if not any(trial.is_taken_off() for trial in trials):
        readings = {
            f"If {quoted(trial.name)} is {_MEANINGS[kind]}": {
                "discount": trial.name,
                "discount_type": kind,
            }
            for trial in trials
            for kind in trial.likely_type()
            if kind and trial.readings
        }
        _doubt(draft, [trial.name for trial in trials if trial.readings], readings)


def _doubt(draft: Draft, names: list[str], readings: Mapping[str, Arguments]) -> None:
    if names:
        draft.doubt(
            f"the discounts in {listed(names)} may be still to come off",
            {**readings, "To leave the value as it is": {"ignore": names}},
            *(("discount", name) for name in names),
        )


def _choose_type(draft: Draft, trial: "_Trial") -> None:
    if proof := trial.proof():
        kind = proof[0]
    else:
        kind, other = trial.likely_type()
        topic = "discount", trial.name
        if trial.is_taken_off(by_arithmetic=True):
            draft.doubt(
                f"the table's own totals show that {quoted(trial.name)} was taken off already",
                {"If so": {"discount": ""}, "To take it off even so": {"discount_type": kind}},
                topic,
            )
        elif other:
            readings = {f"If it is {_MEANINGS[k]}": {"discount_type": k} for k in (kind, other)}
            draft.doubt(f"the discounts in {quoted(trial.name)} read in two ways", readings, topic)
    draft.decide(f"{_MEANINGS[kind]}; {flag('discount_type')} sets that", discount_type=kind)


class _Trial:
    """A column of discounts, held against the table's totals, basket by basket."""

    def __init__(self, draft: Draft, name: str) -> None:
        self._draft, self.name, plan = draft, name, replace(draft.plan, cents=False)
        self.of_orders = {*draft.order_totals, *draft.table.origin.order_names}
        self._lines = lines = draft.bills
        if plan.basket:
            bills = draft.of_whole_bills()
            self._lines = lines = bills.baskets_with(
                np.abs(likely_amounts(bills.table, name, plan)) > 0
            )
        self._off = np.nan_to_num(np.abs(likely_amounts(lines.rows, name, plan)))
        self._values = np.nan_to_num(likely_values(lines.rows, plan))
        self._full = lines.sums(self._values)
        # Returns are not judged.
        self._are_sales: Bools = (self._full > 0) & (lines.sums(self._values < 0) == 0)
        self._are_cut: Bools = self._are_sales & (lines.sums(self._off) > 0)
        self.readings = dict(self._readings())

    def _readings(self) -> Iterator[tuple[str, Floats]]:
        """What comes off each basket, for each type that the cells allow."""
        lines, off, quantity = self._lines, self._off, self._draft.plan.quantity
        each = {"rate": self._values * off, "percent": self._values * off / 100}
        if self.name not in self.of_orders:
            each |= {"amount": off, "unit": off * np.nan_to_num(lines.units(quantity))}
        is_judged = (off > 0) & (self._values > 0)
        for kind in _MEANINGS:
            if kind == "basket":
                if not lines.varies(codes_of(np.where(off > 0, off, np.nan))).any():
                    yield kind, lines.highest(off)
            elif kind in each and share(exceeds(each[kind], self._values)[is_judged]) < 1 - MOSTLY:
                yield kind, lines.sums(each[kind])

    def _totals(self) -> dict[str, Floats]:
        """Those of lines go first, and the lowest of them, as net goes before gross."""
        draft, lines = self._draft, self._lines
        others = other_amounts(draft)
        names = [
            n
            for n in draft.free
            if headers.fits(n, headers.SALES)
            or (n in others and not headers.fits(n, headers.AMOUNTS))
        ]
        lines.rows.fetch(names := [name for name in names if draft.sample[name].has_amounts])
        totals = {name: self._of_baskets(name, name in self.of_orders) for name in names}
        return dict(sorted(totals.items(), key=lambda t: (t[0] in self.of_orders, t[1].sum())))

    def _of_baskets(self, name: str, is_of_order: bool) -> Floats:
        numbers = np.nan_to_num(self._lines[name].numbers)
        return self._lines.highest(numbers) if is_of_order else self._lines.sums(numbers)

    @cached_property
    def _taxes(self) -> list[str]:
        names = [name for name in self._draft.free if headers.mentions(name, "surcharge")]
        self._lines.rows.fetch(names := [n for n in names if self._draft.sample[n].has_amounts])
        return names

    def _retaxed(self, name: str) -> Iterator[Floats]:
        """A line's total with a column of taxes put on or taken off, as amounts or as rates."""
        own = np.nan_to_num(self._lines[name].numbers)
        for each in self._taxes if name not in self.of_orders else ():
            taxes = np.nan_to_num(self._lines[each].numbers)
            rates = 1 + np.where(taxes < 1, taxes, taxes / 100)
            yield from map(self._lines.sums, (own + taxes, own * rates, own / rates))

    def _surcharges(self) -> list[Floats]:
        """Each as the lines' own, and as the order's."""
        sums = (
            self._of_baskets(n, is_of_order) for n in self._taxes for is_of_order in (False, True)
        )
        return list({each.tobytes(): each for each in sums}.values())[:_MOST_SURCHARGES]

    def _agree(self, sums: Floats, total: Floats, n_roundings: Floats | float = 4) -> bool:
        """In most of the baskets that have a discount."""
        return share(agree(sums, total, n_roundings)[self._are_cut]) >= MOSTLY

    def _gives(self, sums: Floats, name: str, total: Floats) -> bool:
        """With or without taxes and fees, or at one rate of tax."""
        extras, roundings = self._surcharges(), 4 * self._lines.sizes.astype(np.float64)
        subsets = chain(*(combinations(extras, size) for size in range(4)))
        if any(self._agree(sums + sum(some), total, roundings) for some in subsets):
            return True
        if not headers.fits(name, headers.SALES):
            return False
        if any(self._agree(sums, each, roundings) for each in self._retaxed(name)):
            return True
        is_known = self._are_sales & (sums > 0)
        if np.count_nonzero(is_known) < _ENOUGH_BASKETS:
            return False
        ratio = np.median(total[is_known] / sums[is_known])
        fits = agree(ratio * sums, total, roundings)
        is_tax = 1 / HIGHEST_TAX <= float(ratio) <= HIGHEST_TAX
        return is_tax and min(share(fits[is_known]), share(fits[self._are_cut])) >= NEARLY_ALL

    def proof(self) -> tuple[str, str, bool] | None:
        """The type with which it gives one of the table's totals, that total, and whether that can
        be the value: one with tax cannot."""
        for name, total in self._totals().items() if self._are_cut.any() else ():
            nets = {kind: self._full - off for kind, off in self.readings.items()}
            found = [kind for kind in nets if self._gives(nets[kind], name, total)]
            is_exact = any(self._agree(nets[kind], total) for kind in found)
            if found and (is_exact or not self._gives(self._full, name, total)):
                if found[0] == "basket" and found[1:] and not self._is_of_order():
                    del found[0]
                ratios = (total / nets[found[0]])[self._are_sales]
                is_net = share(ratios * HIGHEST_TAX >= 1) >= MOSTLY and (
                    is_exact or not (ratios > 1.01).any()
                )
                return found[0], name, is_net and name not in self.of_orders
        return None

    def is_taken_off(self, by_arithmetic: bool = False) -> bool:
        """Whether the value is net already."""
        draft, plan, lines, is_cut = self._draft, self._draft.plan, self._lines, self._off > 0
        units = lines.units(plan.quantity)
        for name in other_amounts(draft) if plan.value else ():
            for full in lines[name].numbers, units * lines[name].numbers:
                is_same = agree(self._values, full, 1)
                is_lower = (self._values < full) & ~is_same
                is_full = (
                    headers.mentions(name, "price", "unit_price")
                    or share(is_same[~is_cut]) >= MOSTLY
                )
                if is_full and share(is_lower[is_cut]) >= MOSTLY:
                    return True
        for name, total in self._totals().items():
            is_final = name in self.of_orders and not headers.mentions(name, "last_value", "line")
            if is_final and self._gives(self._full, name, total):
                return True
            if any(self._agree(total - off, self._full) for off in self.readings.values()):
                return True
        is_net = headers.mentions(plan.value or plan.price or "", "net", "paid")
        return self._restores_prices() or (is_net and not by_arithmetic)

    def _restores_prices(self) -> bool:
        """Whether each item has one price once the discounts are put back, and not before."""
        items, values, off = self._lines[self._draft.plan.item or ""].codes, self._values, self._off
        units = self._lines.units(self._draft.plan.quantity)
        fulls = values, values / (1 - off), values / (1 - off / 100), values + off
        before, *after = (steadiness(items, codes_of((full / units).round(1))) for full in fulls)
        return before < MOSTLY and max(after) >= NEARLY_ALL

    def _is_of_order(self) -> bool:
        """By its header, or as it stands on the first line only."""
        lines = self._lines
        if self.name in self.of_orders or headers.mentions(self.name, "basket"):
            return True
        is_first = run_starts(lines.ids)[self._off > 0].all()
        n_long = int(np.count_nonzero(self._are_cut & lines.is_long))
        is_once = n_long > 1 and (lines.sums(lines[self.name].filled) == 1).all()
        return bool(is_once or (is_first and n_long >= 2 * _ENOUGH_BASKETS))

    def likely_type(self) -> tuple[str, str | None]:
        """With no total to go by: the type, and another if that is nearly as likely."""
        name, cells = self.name, self._draft.table[self.name].cells
        numbers = np.abs(
            likely_amounts(self._draft.table, name, replace(self._draft.plan, cents=False))
        )
        numbers, texts = numbers[numbers > 0], [c for c in cells.distinct if type(c) is str]
        highest = numbers.max(initial=0)
        if any("%" in cell for cell in texts):
            return "percent", None
        if "%" in name or headers.mentions(name, "percent"):
            is_rate = highest < 1 or (highest == 1 and (numbers % 1 > 0).any())
            return "rate" if is_rate else "percent", None
        kind, other = self._likely_amount()
        if any(map(has_currency, texts)) or headers.mentions(name, "sum", "maybe_value", "unit"):
            return kind, other
        # Fractions are rates, and larger numbers amounts. Rates are round, as amounts seldom are.
        if highest < 1:
            return "rate", None if np.allclose(numbers * 20, np.round(numbers * 20)) else kind
        is_round = highest <= 100 and not (numbers % 5).any()
        return kind, "rate" if highest == 1 else "percent" if is_round else other

    def _likely_amount(self) -> tuple[str, str | None]:
        lines, plan, off = self._lines, self._draft.plan, self._off
        if headers.mentions(self.name, "unit"):
            return "unit", None
        if "basket" in self.readings:
            if self._is_of_order():
                return "basket", None
            is_on_all = (lines.sums(off > 0) == lines.sizes) & lines.is_long
            n_amounts = len(np.unique(self.readings["basket"][is_on_all]))
            if n_amounts > 1 and is_on_all[self._are_cut & lines.is_long].all():
                return ("amount", "basket") if n_amounts < _ENOUGH_BASKETS else ("basket", "amount")
        if plan.quantity and plan.form == "lines" and "unit" in self.readings:
            items = np.where(off > 0, lines[plan.item or ""].codes, -1)
            is_steady = steadiness(items, codes_of(off)) >= MOSTLY
            if is_steady and steadiness(items, lines[plan.quantity].codes) < MOSTLY:
                return "amount", "unit"
        return "amount", None
