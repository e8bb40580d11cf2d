"""The net value: a column that has it, or the discount still to come off."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

from huopm._base.advice import flag
from huopm._base.types import Bools, Floats
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import agree, exceeds, has_currency
from huopm._reading.converting import likely_amounts, likely_values, run_starts, voids_in
from huopm._reading.doubts import Arguments
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import HIGHEST_TAX, MOSTLY, NEARLY_ALL, share, steadiness
from huopm._reading.infer.money import MOST_FACTORS, other_amounts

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
    """The value is after discounts and before tax."""
    plan = draft.plan
    is_named = plan.is_named("price") or plan.is_named("value")
    if plan.form == "lines" and plan.has_money and not is_named:
        if plan.value and (untaxed := _before_tax(draft, plan.value)):
            draft.decide(f"{plan.value} holds taxes or fees", **untaxed)
        values = likely_values(draft.baskets.rows, replace(draft.plan, cents=False))
        if plan.discount is None and (net := net_of_discounts(draft, values)):
            _take_net(draft, net, "discounts")
    if plan.discount and not plan.discount_type:
        _choose_type(draft, _Trial(draft, plan.discount))
    elif plan.discount is None and plan.has_money and plan.form == "lines":
        draft.table.fetch(names := discount_columns(draft))
        used = (n for n in names if (np.abs(likely_amounts(draft.table, n, plan)) > 0).any())
        _settle(draft, [_Trial(draft, name) for name in used])


def _take_net(draft: Draft, name: str, discounts: str) -> None:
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
    terms = [name for name in terms if draft.sample[name].has_amounts][:MOST_FACTORS]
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
            is_rare = share(is_cut) < MOSTLY and np.count_nonzero(is_cut) > 1
            are_discounts = is_rare or all(map(headers.says_discount, some))
            if are_discounts and min(share(fits), share(fits[is_cut])) >= NEARLY_ALL:
                return net
    return None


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
    is_sale = ~(likely_values(draft.table, plan) <= 0)
    for name in plan.void or ():
        is_sale &= ~voids_in(draft.table, name, plan)
    n_negative = int(np.count_nonzero(discounts[is_sale] < 0))
    if n_negative and (discounts[is_sale] > 0).any():
        reason = f"it has both signs, so it is added on {counted(n_negative, 'line')}"
        draft.decide(reason if plan.discount in plan.amounts else "", has_surcharges=True)


def _settle(draft: Draft, trials: list["_Trial"]) -> None:
    """Whoever names the price or the value gets a question, and no other value."""
    for trial in trials:
        if not (proof := trial.proof()):
            continue
        kind, total, is_value = proof
        reading = {"value": total} if is_value else trial.read_as(kind)
        if draft.plan.is_named("price") or draft.plan.is_named("value"):
            _doubt(draft, [trial.name], {f"To take it off, as {quoted(total)} does": reading})
        elif is_value:
            _take_net(draft, total, trial.name)
        else:
            reason = f"{_MEANINGS[kind]}, as {total} shows; {flag('discount', '')} leaves it on"
            draft.decide(reason, **reading)
        return
    due = [trial for trial in trials if trial.readings]
    if due and not any(trial.is_taken_off() for trial in trials):
        likely = ((trial, kind) for trial in due for kind in trial.likely_types())
        readings = {f"If {quoted(t.name)} is {_MEANINGS[k]}": t.read_as(k) for t, k in likely}
        _doubt(draft, [trial.name for trial in due], readings)


def _doubt(draft: Draft, names: list[str], readings: Mapping[str, Arguments]) -> None:
    draft.doubt(
        f"the discounts in {listed(names)} may be still to come off",
        {**readings, "To leave the value as it is": {"ignore": names}},
        *(("discount", name) for name in names),
    )


def _choose_type(draft: Draft, trial: "_Trial") -> None:
    proof, topic = trial.proof(), ("discount", trial.name)
    kind, *others = proof[:1] if proof else trial.likely_types()
    if not proof and trial.is_taken_off(by_arithmetic=True):
        draft.doubt(
            f"the table's own totals show that {quoted(trial.name)} was taken off already",
            {"If so": {"discount": ""}, "To take it off even so": {"discount_type": kind}},
            topic,
        )
    elif others:
        readings = {f"If it is {_MEANINGS[k]}": {"discount_type": k} for k in (kind, *others)}
        draft.doubt(f"the discounts in {quoted(trial.name)} read in two ways", readings, topic)
    draft.decide(f"{_MEANINGS[kind]}; {flag('discount_type')} sets that", discount_type=kind)


class _Trial:
    """A column of discounts, held against the table's totals, basket by basket."""

    def __init__(self, draft: Draft, name: str) -> None:
        self._draft, self.name = draft, name
        self._plan = plan = replace(draft.plan, cents=False)
        self._of_orders = {*draft.order_totals, *draft.table.origin.order_names}
        bills = draft.of_whole_bills()
        self._all = np.abs(likely_amounts(bills.table, name, plan))
        self._lines = lines = bills.baskets_with(self._all > 0) if plan.basket else draft.bills
        self._off = np.nan_to_num(np.abs(likely_amounts(lines.rows, name, plan)))
        self._values = np.nan_to_num(likely_values(lines.rows, plan))
        self._full = lines.sums(self._values)
        # Returns are not judged.
        self._are_sales: Bools = (self._full > 0) & (lines.sums(self._values < 0) == 0)
        self._are_cut: Bools = self._are_sales & (lines.sums(self._off) > 0)
        self.readings = dict(self._readings())

    def read_as(self, kind: str) -> dict[str, str]:
        return {"discount": self.name, "discount_type": kind}

    def _readings(self) -> Iterator[tuple[str, Floats]]:
        """What comes off each basket, for each type that the cells allow."""
        lines, off, values = self._lines, self._off, self._values
        if not steadiness(lines.ids, np.where(off > 0, off, np.nan)) < 1:
            yield "basket", lines.highest(off)
        units = np.nan_to_num(lines.units(self._plan.quantity))
        amounts = {} if self.name in self._of_orders else {"amount": off, "unit": off * units}
        for kind, each in (amounts | {"rate": values * off, "percent": values * off / 100}).items():
            if share(exceeds(each, values)[(off > 0) & (values > 0)]) < 1 - MOSTLY:
                yield kind, lines.sums(each)

    def _numbers_of(self, names: Iterable[str]) -> dict[str, Floats]:
        self._lines.rows.fetch(names := [n for n in names if self._draft.sample[n].has_amounts])
        return {name: np.nan_to_num(self._lines[name].numbers) for name in names}

    @cached_property
    def _totals(self) -> dict[str, Floats]:
        """Those of lines go first, and the lowest of them, as net goes before gross."""
        lines, free, of_orders = self._lines, self._draft.free, self._of_orders
        unknown = [n for n in other_amounts(self._draft) if not headers.fits(n, headers.AMOUNTS)]
        own = self._numbers_of(n for n in free if headers.fits(n, headers.SALES) or n in unknown)
        totals = {n: lines.highest(own[n]) if n in of_orders else lines.sums(own[n]) for n in own}
        return dict(sorted(totals.items(), key=lambda t: (t[0] in of_orders, t[1].sum())))

    def _untaxed(self, name: str) -> Iterator[Floats]:
        """A total less any taxes and fees, each as the lines' own and as the order's."""
        lines, free = self._lines, self._draft.free
        taxes = self._numbers_of(n for n in free if headers.mentions(n, "surcharge")).values()
        sums = (of_baskets(tax) for tax in taxes for of_baskets in (lines.sums, lines.highest))
        extras = list({each.tobytes(): each for each in sums}.values())[:_MOST_SURCHARGES]
        for size in range(4):
            yield from (self._totals[name] - sum(some) for some in combinations(extras, size))
        # A line's total may also lack a tax that the price has, and the taxes may be rates.
        if headers.fits(name, headers.SALES) and name not in self._of_orders:
            for tax in taxes:
                own, rates = np.nan_to_num(lines[name].numbers), np.where(tax < 1, tax, tax / 100)
                yield from map(lines.sums, (own + tax, own * (1 + rates), own / (1 + rates)))

    def _agree(self, sums: Floats, total: Floats, n_roundings: Floats | float = 4) -> bool:
        """In most of the baskets that have a discount."""
        return share(agree(sums, total, n_roundings)[self._are_cut]) >= MOSTLY

    def _gives(self, sums: Floats, name: str) -> bool:
        """With or without taxes and fees, or at one rate of tax."""
        total, roundings = self._totals[name], 4 * self._lines.sizes.astype(np.float64)
        if any(self._agree(sums, each, roundings) for each in self._untaxed(name)):
            return True
        is_known = self._are_sales & (sums > 0)
        if not headers.fits(name, headers.SALES) or np.count_nonzero(is_known) < _ENOUGH_BASKETS:
            return False
        ratio = np.median(total[is_known] / sums[is_known])
        fits = agree(ratio * sums, total, roundings)
        is_tax = 1 / HIGHEST_TAX <= float(ratio) <= HIGHEST_TAX
        return is_tax and min(share(fits[is_known]), share(fits[self._are_cut])) >= NEARLY_ALL

    def proof(self) -> tuple[str, str, bool] | None:
        """The type with which it gives one of the table's totals, that total, and whether that can
        be the value: one with tax cannot."""
        nets = {kind: self._full - off for kind, off in self.readings.items()}
        for name, total in self._totals.items() if self._are_cut.any() else ():
            found = [kind for kind in nets if self._gives(nets[kind], name)]
            is_exact = any(self._agree(nets[kind], total) for kind in found)
            if found and (is_exact or not self._gives(self._full, name)):
                if found[0] == "basket" and found[1:] and not self._is_of_order():
                    del found[0]
                ratios = (total / nets[found[0]])[self._are_sales]
                has_tax = not is_exact and (ratios > 1.01).any()
                is_net = share(ratios * HIGHEST_TAX >= 1) >= MOSTLY and not has_tax
                return found[0], name, is_net and name not in self._of_orders
        return None

    def is_taken_off(self, by_arithmetic: bool = False) -> bool:
        """Whether the value is net already."""
        plan, lines, values, off = self._plan, self._lines, self._values, self._off
        units = lines.units(plan.quantity)
        for name in other_amounts(self._draft) if plan.value else ():
            is_price = headers.mentions(name, "price", "unit_price")
            for full in lines[name].numbers, units * lines[name].numbers:
                is_same = agree(values, full, 1)
                is_full = is_price or share(is_same[off == 0]) >= MOSTLY
                if is_full and share(((values < full) & ~is_same)[off > 0]) >= MOSTLY:
                    return True
        for name, total in self._totals.items():
            is_final = name in self._of_orders and not headers.mentions(name, "last_value", "line")
            is_gross = any(self._agree(total - cut, self._full) for cut in self.readings.values())
            if is_gross or (is_final and self._gives(self._full, name)):
                return True
        # Each item may have one price once the discounts are put back, and not before.
        items = lines[plan.item or ""].codes
        fulls = values, values / (1 - off), values / (1 - off / 100), values + off
        before, *after = (steadiness(items, (full / units).round(1)) for full in fulls)
        is_net = headers.mentions(plan.value or plan.price or "", "net", "paid")
        return (before < MOSTLY and max(after) >= NEARLY_ALL) or (is_net and not by_arithmetic)

    def _is_of_order(self) -> bool:
        """By its header, or as it stands on the first line only."""
        lines = self._lines
        if self.name in self._of_orders or headers.mentions(self.name, "basket"):
            return True
        is_first = run_starts(lines.ids)[self._off > 0].all()
        n_long = int(np.count_nonzero(self._are_cut & lines.is_long))
        is_once = n_long > 1 and (lines.sums(lines[self.name].filled) == 1).all()
        return bool(is_once or (is_first and n_long >= 2 * _ENOUGH_BASKETS))

    def likely_types(self) -> list[str]:
        """With no total to go by: the type, and another if that is nearly as likely."""
        name, numbers = self.name, self._all[self._all > 0]
        texts = [cell for cell in self._draft.table[name].cells.distinct if type(cell) is str]
        highest, amounts = numbers.max(initial=0), self._likely_amounts()
        if any("%" in cell for cell in texts):
            return ["percent"]
        if "%" in name or headers.mentions(name, "percent"):
            return ["rate" if highest < 1 or (highest == 1 and numbers.min() < 1) else "percent"]
        if any(map(has_currency, texts)) or headers.mentions(name, "sum", "maybe_value", "unit"):
            return amounts
        # Fractions are rates, and larger numbers amounts. Rates are round, as amounts seldom are.
        if highest < 1:
            is_round = np.allclose(numbers * 20, np.round(numbers * 20))
            return ["rate"] if is_round else ["rate", amounts[0]]
        if highest == 1 or (highest <= 100 and not (numbers % 5).any()):
            return [amounts[0], "rate" if highest == 1 else "percent"]
        return amounts

    def _likely_amounts(self) -> list[str]:
        lines, plan, off = self._lines, self._plan, self._off
        if headers.mentions(self.name, "unit"):
            return ["unit"]
        if "basket" in self.readings:
            if self._is_of_order():
                return ["basket"]
            is_on_all = (lines.sums(off > 0) == lines.sizes) & lines.is_long
            n_amounts = len(np.unique(self.readings["basket"][is_on_all]))
            if n_amounts > 1 and is_on_all[self._are_cut & lines.is_long].all():
                return ["amount", "basket"] if n_amounts < _ENOUGH_BASKETS else ["basket", "amount"]
        if plan.quantity and plan.form == "lines" and "unit" in self.readings:
            items = np.where(off > 0, lines[plan.item or ""].codes, -1)
            is_steady = steadiness(items, off) >= MOSTLY
            if is_steady and steadiness(items, lines[plan.quantity].codes) < MOSTLY:
                return ["amount", "unit"]
        return ["amount"]
