"""How numbers are written: with which decimal mark, in which currency, and whether in cents."""

import numpy as np

from huopm._base.advice import flag
from huopm._base.vocabulary import pattern_for, words
from huopm._base.wording import amount, quoted
from huopm._reading.cells import headers, numbers
from huopm._reading.cells.coded import Coded
from huopm._reading.infer.draft_plan import Draft


def choose_decimal_marks(draft: Draft) -> None:
    """A column that reads both ways follows its neighbours, or else its currency."""
    plan, table = draft.plan, draft.table
    texts = {}
    for name in (name for name in plan.numbers if name not in plan.decimal_marks):
        if isinstance(cells := table[name].amounts(), Coded):
            texts[name] = [cell.replace("%", "") for cell in cells.distinct if type(cell) is str]
    marks = {name: next(filter(None, map(numbers.mark_of, texts[name])), None) for name in texts}
    if plan.decimal:  # which may be meant for one column only, if that reads both ways
        if any(not marks[n] and any(map(numbers.reads_both_ways, texts[n])) for n in texts):
            draft.update(decimal_marks={name: mark for name, mark in marks.items() if mark})
        return
    shared = set(filter(None, (*marks.values(), *plan.decimal_marks.values())))
    usual = shared.pop() if len(shared) == 1 else None
    found = {n: marks[n] or usual or _unclear_mark(draft, n, cells) for n, cells in texts.items()}
    known = {name: mark for name, mark in found.items() if mark}
    draft.update(decimal_marks={**plan.decimal_marks, **known})


def _unclear_mark(draft: Draft, name: str, texts: list[str]) -> str | None:
    if not any("." in cell or "," in cell for cell in texts):
        return None
    dot_is_usual = draft.table.origin.dot_is_usual
    unclear = list(filter(numbers.reads_both_ways, texts))
    if mark := numbers.money_mark(unclear, dot_is_usual):
        return mark
    if not (dot_is_usual and unclear) or any("," in cell for cell in unclear):
        return None  # so reading them is an error that asks
    if name != draft.plan.quantity and numbers.may_be_thousands(texts, unclear):
        draft.doubt(
            f"in column {quoted(name)}, {quoted(unclear[0])} may be thousands",
            {"If the dot sets them off": {"decimal": ","}, "If not": {"decimal": "."}},
        )
    return "."


def currency_columns(draft: Draft, money: str) -> list[str]:
    """That of a money object goes first, then one that is called so, and then any that may be."""
    owner = money.rpartition(".")[0]
    called = [name for name in draft.free if headers.fits(name, headers.CURRENCIES)]
    own = [name for name in called if name.rpartition(".")[0] == owner]
    if found := own or headers.best(called, headers.CURRENCIES):
        return found[:1]
    few = (name for name in draft.of_few_kinds if name in draft.free)
    return [name for name in few if all(map(numbers.currency_named, draft.sample[name].distinct))]


def choose_cents(draft: Draft) -> None:
    """A header may say so, and some vendors' fields are always in a currency's smallest unit."""
    plan = draft.plan
    if plan.cents is not None or not (money := plan.value or plan.price):
        return
    column = draft.sample[money]
    paid = column.numbers[column.numbers > 0]
    if not len(paid) or (paid % 1).any():
        return
    columns = (draft.sample[name] for name in currency_columns(draft, money))
    codes = {str(cell).lower() for each in columns for cell in each.distinct}
    is_vendors = any(pattern_for("smallest_unit").fullmatch(name.lower()) for name in draft.names)
    if headers.mentions(money, "cents") or (is_vendors and codes.isdisjoint(words("no_cents"))):
        draft.decide(f"in cents; {flag('cents', False)} keeps them so", cents=True)
    elif "." in money and codes & words("dear") and "." not in "".join(column.texts):
        usual = float(np.median(paid))
        when = f"If {usual:.0f} stands for {amount(usual / 100)}"
        if usual >= 100:
            draft.doubt(
                f"the amounts in {quoted(money)} are all whole, so they may be in cents",
                {when: {"cents": True}, "If not": {"cents": False}},
            )
