"""How numbers are written: their decimal marks, and whether a discount is a rate or an amount."""

from dataclasses import replace

import numpy as np

from huopm._model.types import Floats
from huopm._model.wording import flag, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.numbers import (
    NumberColumn,
    has_currency,
    likely_numbers,
    looks_like_number,
    mark_of,
)
from huopm._reading.converting import without_percent_signs
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, share
from huopm._reading.infer.multiplication import are_equal

_MEANINGS = {"rate": "a rate", "percent": "a rate in percent", "amount": "an amount off the line"}


def choose_decimal_marks(draft: Draft) -> None:
    """A column that reads both ways follows its neighbours, or else its currency."""
    plan, table = draft.plan, draft.table
    if plan.decimal or plan.form != "lines":
        return
    texts = {}
    for name in (name for name in plan.numbers if name not in plan.decimal_marks):
        if isinstance(cells := table[name].amounts(), Coded):
            texts[name] = [cell.replace("%", "") for cell in cells.distinct if type(cell) is str]
    marks = {name: next(filter(None, map(mark_of, cells)), None) for name, cells in texts.items()}
    shared = set(filter(None, (*marks.values(), *plan.decimal_marks.values())))
    usual = shared.pop() if len(shared) == 1 else None
    found = {n: marks[n] or usual or _unclear_mark(draft, n, cells) for n, cells in texts.items()}
    known = {name: mark for name, mark in found.items() if mark}
    draft.plan = replace(draft.plan, decimal_marks={**plan.decimal_marks, **known})


def _unclear_mark(draft: Draft, name: str, texts: list[str]) -> str | None:
    if not any("." in cell or "," in cell for cell in texts):
        return None
    cells = NumberColumn(list(filter(looks_like_number, texts)), str)
    dot_is_usual, unclear = draft.table.origin.dot_is_usual, cells.ambiguous_cells()
    if mark := cells.money_mark(dot_is_usual):
        return mark
    if not (dot_is_usual and unclear) or any("," in cell for cell in unclear):
        return None  # so reading them is an error that asks
    if name != draft.plan.quantity and cells.may_be_thousands():
        draft.doubt(
            f"in column {quoted(name)}, the dot in {quoted(unclear[0])} is taken as the decimal"
            f" mark. If it sets off the thousands, give {flag('decimal', ',')}"
        )
    return "."


def choose_discount_type(draft: Draft) -> None:
    name = draft.plan.discount
    if not name or draft.plan.discount_type:
        return
    cells = draft.table[name].cells
    numbers = np.abs(likely_numbers(without_percent_signs(cells).distinct, draft.plan.decimal))
    highest, texts = np.nanmax(numbers, initial=0), [c for c in cells.distinct if type(c) is str]
    if any("%" in cell for cell in texts):
        kind = "percent"
    elif "%" in name or headers.mentions(name, "percent"):
        kind = "rate" if highest < 1 or (highest == 1 and (numbers % 1 > 0).any()) else "percent"
    elif any(map(has_currency, texts)) or headers.mentions(name, "sum", "maybe_value"):
        kind = "amount"
    else:
        kind = _type_that_gives_total(draft, name) or _likely_type(draft, name, numbers, highest)
    draft.decide(f"{_MEANINGS[kind]}; --discount-type sets that", discount_type=kind)


def _type_that_gives_total(draft: Draft, name: str) -> str | None:
    plan, sample = draft.plan, draft.sample
    factors = filter(None, [plan.value] if plan.value else (plan.quantity, plan.price))
    off = np.abs(sample[name].numbers)
    with np.errstate(all="ignore"):
        full = np.prod([np.ones(len(sample)), *(sample[each].numbers for each in factors)], axis=0)
        rests = {"rate": full * (1 - off), "percent": full * (1 - off / 100), "amount": full - off}
        for total in headers.ranked(draft.free, headers.VALUES):
            fits = {kind: are_equal(rest, sample[total].numbers, 4) for kind, rest in rests.items()}
            if len(kinds := [k for k in fits if share(fits[k][off > 0]) >= MOSTLY]) == 1:
                return kinds[0]
    return None


def _likely_type(draft: Draft, name: str, numbers: Floats, highest: float) -> str:
    """Fractions are rates, and larger numbers amounts. Rates are round, as amounts seldom are."""
    numbers = numbers[numbers > 0]
    is_round = np.allclose(numbers * 20, np.round(numbers * 20))
    if highest < 1:
        kind, other = "rate", None if is_round else "amount"
    elif highest == 1:
        kind, other = "amount", "rate"
    else:
        kind, other = "amount", "percent" if highest <= 100 and not (numbers % 5).any() else None
    if other:
        draft.doubt(
            f"each discount in {quoted(name)} is taken as {_MEANINGS[kind]}. If it is"
            f" {_MEANINGS[other]}, give {flag('discount_type', other)}"
        )
    return kind
