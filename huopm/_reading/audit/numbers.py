"""No number that matters is unused, lest units, quantities alone or prices alone pass for money."""

from collections.abc import Iterator

import numpy as np

from huopm._base.wording import listed, quoted
from huopm._reading.audit.law import Law, Rows, Stakes
from huopm._reading.cells import headers
from huopm._reading.converting import likely_amounts
from huopm._reading.doubts import Arguments, Doubt, Tally
from huopm._reading.infer.discounts import net_of_discounts
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import ENOUGH, MOSTLY, NEARLY_ALL, share, steadiness
from huopm._reading.infer.money import number_columns

_MOST_READINGS = 3
_USUAL_QUANTITY = 10  # at most
_ROLES = "price", "value", "quantity"  # as they are offered


class NumbersAreUsed(Law):
    def __init__(self, draft: Draft) -> None:
        self.plan = plan = draft.plan
        is_priced = plan.has_money or plan.has_profits or draft.has_price_list()
        has_units = plan.quantity or plan.value or plan.is_named("quantity")
        has = {"quantity": has_units, "price": is_priced or plan.is_named("price")}
        self._lacking = [role for role in has if not has[role]]
        names = number_columns(draft) if self._lacking else []
        if not has_units:
            names += (name for name in draft.of_lines if _counts_units(draft, name))
        if not has["price"]:  # with no other money, a cost or a price with tax may be what was paid
            for name in draft.free:
                is_called_so = headers.fits(name, headers.COSTS) or headers.mentions(name, "price")
                if is_called_so and draft.sample[name].is_numeric:
                    names.append(name)
        names = [name for name in dict.fromkeys(names) if name not in draft.order_totals]
        self.columns = [name for name in names if _could_count(draft, name)]
        draft.table.fetch(self.columns)
        roles = {name: self._likely_role(draft, name) for name in self.columns}
        self._by_role = {role: [n for n in roles if roles[n] == role] for role in _ROLES}
        if values := self._by_role["value"]:  # the largest, or what is left of it after discounts
            values.sort(key=lambda name: np.nansum(draft.sample[name].numbers))
            values.reverse()  # of equals the last, as net stands after gross
            net = net_of_discounts(draft, draft.baskets[values[0]].numbers)
            self._by_role["value"] = list(dict.fromkeys(filter(None, (net, *values))))

    def _likely_role(self, draft: Draft, name: str) -> str | None:
        """The role in which a column would make the reading better, if any."""
        plan, role = self.plan, _sounds_like(name)
        is_one, lines = likely_amounts(draft.table, name, plan) == 1, draft.baskets
        if is_usually_one := (ones := share(is_one)) >= 0.5:  # so the others may be in no sample
            lines = draft.baskets_with(~is_one)
        column, items = lines[name], lines[plan.item or ""].codes
        is_steady = lines.n_long > 2 and not lines.varies(column.codes).any()
        is_per_basket = is_steady and ones < NEARLY_ALL
        if not role and (is_per_basket or lines.is_position(column) or len(column.distinct) < 2):
            return None
        steady = steadiness(items, column.codes)
        if role == "quantity" or (is_usually_one and not role and steady < 1):
            return "quantity" if "quantity" in self._lacking else None
        if "price" in self._lacking and not steady < MOSTLY:
            return "price"
        if steady >= MOSTLY and len(items) >= ENOUGH:
            return None  # a fact about the item
        is_small = column.is_whole and np.nanmedian(column.numbers) <= _USUAL_QUANTITY
        if "quantity" in self._lacking and is_small and not role:
            return "quantity"
        is_other = headers.fits(name, (*headers.PROFITS, *headers.VAGUE_PRICES)) and plan.price
        return None if plan.has_profits or plan.is_named("price") or is_other else "value"

    def stakes(self, rows: Rows) -> Stakes:
        for name in self.columns:
            numbers = rows.numbers(name)
            yield ("not 1", name), rows.sold(np.abs(numbers - 1) > 0, rows.values * (numbers - 1))

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        quantities, readings = self._by_role["quantity"], dict[str, Arguments]()
        roles = [(role, name) for role, names in self._by_role.items() for name in names]
        if not roles:
            return
        for role, name in roles[:_MOST_READINGS]:
            units = {"quantity": quantities[0]} if role == "price" and quantities else {}
            readings[f"If {quoted(name)} is the {role}"] = {**units, role: name}
        names = [name for _, name in roles]
        yield Doubt(
            f"no {' or '.join(self._lacking)} column was recognised, and the numbers in"
            f" {listed(names, 20)} go unused",
            {**readings, "If they do not matter": {"ignore": names}},
            tuple(("not 1", name) for name in names) if names == quantities else (),
        )


def _counts_units(draft: Draft, name: str) -> bool:
    """Such as "No. bought", which passes for an id. Most lines have a few units, and mostly one."""
    if not headers.mentions(name, "number") or headers.fits(name, headers.NO_AMOUNTS):
        return False
    if headers.mentions(name, "line", "other_label", "other_number", "till", "customer"):
        return False
    column = draft.sample[name]
    return column.is_whole and share(column.numbers == 1) >= 0.4 and not column.numbers.min() < 1


def _could_count(draft: Draft, name: str) -> bool:
    """Not a flag or the number of the row. The sample shows that, and spares reading the column."""
    numbers = np.sort(draft.sample[name].numbers[draft.sample[name].filled])
    if _sounds_like(name):
        return bool((numbers > 0).any())
    is_row_number = len(numbers) > 2 and share(np.diff(numbers) == 1) >= MOSTLY
    return not (is_row_number or (np.isin(numbers, (0, 1)).all() and not numbers.all()))


def _sounds_like(name: str) -> str | None:
    if headers.mentions(name, "quantity"):
        return "quantity"
    return "price" if headers.mentions(name, "price", "sum", "maybe_value", "line_value") else None
