"""Which column gives the cost or the margin, and for what. It changes no other decision."""

import numpy as np

from huopm._base.advice import flag, flags
from huopm._base.errors import InputError, Question
from huopm._base.types import Floats
from huopm._base.wording import quoted
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import agree, exceeds
from huopm._reading.converting import likely_amounts, likely_values
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, share, steadiness
from huopm._reading.infer.money import price_growths

_MEANINGS = {
    "line": "per line",
    "unit": "per unit",
    "percent": "in percent of the value",
    "rate": "as a fraction of the value",
}
_CLEARLY_LESS = 0.6
_LOW_PERCENT = 3  # no shop lives on less


def choose_costs(draft: Draft) -> None:
    plan = draft.plan
    if plan.form != "lines":
        if named := next((role for role in ("cost", "margin") if getattr(plan, role)), None):
            raise InputError(f"{flag(named)} needs a table with a row for each line")
        return
    is_profit = headers.fits(plan.value or plan.price or "", headers.MARGINS)
    is_priced = plan.has_money or draft.has_price_list()
    if plan.cost is None and plan.margin is None and is_priced and not is_profit:
        names = [name for name in draft.of_lines if name not in plan.choosers]
        costs, margins = (headers.ranked(names, each) for each in (headers.COSTS, headers.MARGINS))
        costs = [name for name in costs if _CostColumn(draft, name).is_there]
        margins = [name for name in margins if _CostColumn(draft, name).is_there]
        if not any(_take_cost(draft, name, margins) for name in costs) and margins:
            _take_margin(draft, margins[0])
    elif plan.cost and not plan.cost_per:
        _take_cost(draft, plan.cost, [])
    elif plan.margin and not plan.margin_type:
        _take_margin(draft, plan.margin)


class _CostColumn:
    """Its numbers in the sample, on the lines that were sold and have one."""

    def __init__(self, draft: Draft, name: str) -> None:
        plan, sample = draft.plan, draft.sample
        numbers, values = likely_amounts(sample.rows, name, plan), likely_values(sample.rows, plan)
        units = sample.units(plan.quantity)
        is_sold = (values > 0) & (units > 0)
        self.rows = rows = is_sold & np.isfinite(numbers * values) & (numbers != 0)
        self.numbers, self.values, self.units = numbers[rows], values[rows], units[rows]
        self.name, self.items = name, sample[plan.item or ""].codes[rows]
        self.is_there, self.has_money = bool(rows.any()), plan.has_money

    def read_as(self, kind: str) -> Floats:
        factors = {"unit": self.units, "percent": self.values / 100, "rate": self.values}
        amounts: Floats = self.numbers * factors.get(kind, 1.0)
        return amounts

    def steadiest(self, kinds: list[str]) -> str | None:
        """An item keeps its share of cost whatever the quantity, and so do most items roughly."""
        if all(np.allclose(self.read_as(kind), self.read_as(kinds[0])) for kind in kinds[1:]):
            return kinds[0]
        if not self.has_money:
            return None
        ratios = {kind: np.log(np.abs(self.read_as(kind)) / self.values) for kind in kinds}
        for groups in self.items + 1, np.zeros_like(self.items):
            sizes = np.maximum(np.bincount(groups), 1)
            means = {kind: np.bincount(groups, own) / sizes for kind, own in ratios.items()}
            spreads = {kind: np.abs(ratios[kind] - means[kind][groups]).mean() for kind in kinds}
            best, second = sorted(kinds, key=spreads.__getitem__)[:2]
            if spreads[best] < _CLEARLY_LESS * spreads[second] - 1e-3:
                return best
        return None


def _take_cost(draft: Draft, name: str, margins: list[str]) -> bool:
    """Whether it is a cost, if only one to ask about."""
    column = _CostColumn(draft, name)
    kind, reason = _cost_per(draft, column, margins)
    if not draft.plan.is_named("cost") and column.has_money:
        costs = column.read_as(kind or "line")
        # What costs as much as it sells for is the price, or a total with its tax.
        if share(~exceeds(column.values, costs)) >= MOSTLY:
            return False
        by_cost, by_value = (steadiness(column.items, n) for n in (column.numbers, column.values))
        if kind == "line" and not draft.plan.quantity and by_cost >= NEARLY_ALL and by_value < 0.5:
            reason = f"no margins, as {quoted(name)} is per unit and there is no quantity"
            draft.decide(reason, cost="")
            return True
    if kind and (other := next((n for n in margins if not _agrees(draft, column, kind, n)), None)):
        reason += f"; {other} differs, and {flag('margin', other)} takes that"
    _settle(draft, "cost", name, [kind] if kind else ["unit", "line"], reason)
    return True


def _cost_per(draft: Draft, column: _CostColumn, margins: list[str]) -> tuple[str | None, str]:
    """The file's own margins go first. Then a header stands, unless the quantities deny it."""
    plan, name, kinds = draft.plan, column.name, ["line", "unit"]
    if plan.cost_per:
        return plan.cost_per, ""
    said = "unit" if headers.fits(name, headers.UNIT_COSTS) else None
    said = said or ("line" if headers.fits(name, headers.LINE_COSTS) else None)
    if not plan.quantity:
        return "line", ""
    if (column.units == 1).all():  # so it matters only if other rows have more
        is_whole = said or len(draft.table) <= len(draft.sample)
        is_alike = is_whole or (likely_amounts(draft.table, plan.quantity, plan) == 1).all()
        return (said or "line") if is_alike else None, ""
    for margin in margins:
        if len(found := [kind for kind in kinds if _agrees(draft, column, kind, margin)]) == 1:
            return found[0], f", as {margin} shows"
    remedy = f"; {flag('cost_per')} sets that"
    growths = price_growths(draft.sample, plan.item or "", plan.quantity, name)
    for kind, growth in zip(kinds, (1, 0), strict=True):
        if len(growths) > bool(said) and share(np.abs(growths - growth) < 0.3) >= MOSTLY:
            return kind, "" if kind == said else remedy
    return (said, "") if said else (column.steadiest(kinds), remedy)


def _agrees(draft: Draft, cost: _CostColumn, kind: str, name: str) -> bool:
    """Whether a column of margins is the value less the cost, in any of its forms."""
    own = likely_amounts(draft.sample.rows, name, draft.plan)[cost.rows]
    margins = cost.values - cost.read_as(kind)
    amounts = agree(own, margins, 2 + cost.units), agree(own * cost.units, margins, 2 * cost.units)
    ratios = (agree(own / scale, margins / cost.values) for scale in (1, 100))
    return any(share(fits[~np.isnan(own)]) >= NEARLY_ALL for fits in (*amounts, *ratios))


def _take_margin(draft: Draft, name: str) -> None:
    column = _CostColumn(draft, name)
    highest = np.abs(column.numbers).max(initial=0)
    in_parts = "rate" if highest <= 1 else "percent"
    has_signs = any("%" in cell for cell in draft.sample[name].texts)
    kinds = ["line", "unit"] if draft.plan.quantity else ["line"]
    may_be_ratio = headers.mentions(name, "margin") and not headers.mentions(name, "sum")
    if has_signs or "%" in name or headers.mentions(name, "percent"):
        kinds = ["percent" if has_signs else in_parts]
    elif headers.fits(name, ["unit_profit"]) or headers.mentions(name, "unit"):
        kinds = kinds[-1:]
    elif column.has_money and may_be_ratio:
        usual = np.median(np.abs(column.numbers)) if column.is_there else 0
        if column.numbers.max(initial=0) <= 100 and (highest <= 1 or usual >= _LOW_PERCENT):
            kinds.append(in_parts)
        # No line earns more than it sells for.
        fitting = (k for k in kinds if share(exceeds(column.read_as(k), column.values)) < 0.05)
        kinds = list(fitting) or kinds
    else:
        kinds = [column.steadiest(kinds) or "line"]
    kind = draft.plan.margin_type or column.steadiest(kinds)
    _settle(draft, "margin", name, [kind] if kind else kinds, f"; {flag('margin_type')} sets that")


def _settle(draft: Draft, role: str, name: str, kinds: list[str], reason: str) -> None:
    """Take the one kind, or ask. A column that was only found must not make the file fail."""
    setting = "cost_per" if role == "cost" else "margin_type"
    meanings = " or ".join(_MEANINGS[kind] for kind in kinds)
    remedies = " or ".join(flags(**{role: name, setting: kind}) for kind in kinds)
    text = f"the {role} in {quoted(name)} could be {meanings}"
    if len(kinds) == 1:
        draft.decide(meanings + reason, **{setting: kinds[0]})
        draft.decide(**{role: name})
    elif draft.plan.is_named(role):
        raise Question(f"{text}: give {remedies}", **{role: name, setting: ""})
    else:
        draft.update(warnings=(f"{text}, so no margins are shown. To have them, give {remedies}",))
