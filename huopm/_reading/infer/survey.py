"""What only the whole table shows, kept in the plan so that any part of it reads alike.

Each finding adds to what the plan holds already, which is that of a fit.
"""

from dataclasses import replace

import numpy as np

from huopm._base.wording import counted, quoted
from huopm._reading.cells.keywords import holds_states
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import items_in, likely_amounts, voids_in
from huopm._reading.infer.draft_plan import Draft


def survey_states(draft: Draft) -> None:
    plan = draft.plan
    found = (
        name
        for name in plan.void or ()
        if holds_states(name, draft.table[name].cells.distinct, draft.is_named("void"))
    )
    draft.plan = replace(plan, states=tuple(dict.fromkeys((*plan.states, *found))))


def survey_codes(draft: Draft) -> None:
    """A name that has several codes keeps the last."""
    plan, table = draft.plan, draft.table
    if not (plan.item and plan.fallback_item and plan.form == "lines"):
        return
    items, names = items_in(table, plan.item), items_in(table, plan.fallback_item).as_names()
    has_both = (items.codes != MISSING) & (names.codes != MISSING)
    codes = np.full(len(names.distinct), MISSING)
    codes[names.codes[has_both]] = items.codes[has_both]
    found = {
        name: items.distinct[code]
        for name, code in zip(names.distinct, codes.tolist(), strict=True)
        if code != MISSING
    }
    draft.plan = replace(plan, codes_by_name={**found, **plan.codes_by_name})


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
        draft.plan = replace(plan, has_surcharges=True)
        if plan.discount in plan.amounts:
            draft.doubt(
                f"{quoted(plan.discount)} has both signs, so a negative discount is added to the"
                f" value, on {counted(n_negative, 'line')}. To take those off, make them positive"
            )
