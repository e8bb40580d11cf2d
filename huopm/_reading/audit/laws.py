"""The laws that a table's reading is held to. That every row is whole, the sources see to."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from huopm._base.advice import flags
from huopm._base.errors import InputError, Unnamed
from huopm._reading.audit.copies import NoCopies
from huopm._reading.audit.kinds import OneCurrency, OnlySales
from huopm._reading.audit.law import Law, Rows
from huopm._reading.audit.money import MoneyAddsUp
from huopm._reading.audit.numbers import NumbersAreUsed
from huopm._reading.audit.visits import OneVisit
from huopm._reading.doubts import Tally, standing
from huopm._reading.infer.choose_columns import infer
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.options import checked_options
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_MOST_ANSWERS = 4
_BY_FORM: dict[str | None, Sequence[Callable[[Draft], Law]]] = {
    "lines": (NoCopies, OneVisit, OnlySales, OneCurrency, MoneyAddsUp, NumbersAreUsed),
    "lists": (OneVisit, OnlySales),
    "wide": (OnlySales,),
}


@np.errstate(all="ignore")
def laws_for(draft: Draft) -> list[Law]:
    idle = () if draft.plan.has_money else (OneCurrency, MoneyAddsUp)
    return [law(draft) for law in _BY_FORM.get(draft.plan.form, ()) if law not in idle]


@np.errstate(all="ignore")
def audit(laws: Sequence[Law], rows: Rows) -> Tally:
    rows.table.fetch(name for law in laws for name in law.columns)
    stakes = (each for law in laws for each in law.stakes(rows)) if len(rows.table) else ()
    return {topic: stake for topic, stake in stakes if stake}


def proposed(table: Table, given: Plan, has_price_list: Callable[[], bool]) -> Draft:
    """Where no header is known, the error has a whole reading of the likeliest columns."""
    try:
        return infer(table, given, has_price_list)
    except Unnamed as error:
        arguments = dict(error.arguments)
        with suppress(InputError):
            for _ in range(_MOST_ANSWERS):
                own = replace(given, **checked_options(arguments), remembered=frozenset(arguments))
                draft = infer(table, own, has_price_list)
                tally = audit(laws := laws_for(draft), Rows(draft.table, draft.plan))
                doubts = [*(each for law in laws for each in law.doubts(tally)), *draft.plan.doubts]
                if not (doubts := standing(doubts, tally)):
                    break
                arguments |= next(iter(doubts[0].readings.values()))
            plan = draft.plan
            roles = ("value",) if plan.value else ("quantity", "price")
            if not plan.discount:
                arguments |= {role: getattr(plan, role) for role in roles if getattr(plan, role)}
            error.args = (f"{error}. For the likeliest, give {flags(**arguments)}",)
        raise
