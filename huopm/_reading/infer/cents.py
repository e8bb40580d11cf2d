"""What the money is counted in: which column names its currency, and whether it is in cents."""

import numpy as np

from huopm._base.advice import flag
from huopm._base.vocabulary import pattern_for, words
from huopm._base.wording import amount, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import currency_named
from huopm._reading.infer.draft_plan import Draft


def currency_columns(draft: Draft, money: str) -> list[str]:
    """That of a money object goes first, then one that is called so, and then any that may be."""
    owner = money.rpartition(".")[0]
    called = [name for name in draft.free if headers.fits(name, headers.CURRENCIES)]
    own = [name for name in called if name.rpartition(".")[0] == owner]
    if found := own or headers.best(called, headers.CURRENCIES):
        return found[:1]
    few = (name for name in draft.of_few_kinds if name in draft.free)
    return [name for name in few if all(map(currency_named, draft.sample[name].distinct))]


def choose_cents(draft: Draft) -> None:
    """A header may say so, and some vendors' fields are always in a currency's smallest unit."""
    plan = draft.plan
    if plan.cents is not None or not (money := plan.value or plan.price):
        return
    column = draft.sample[money]
    numbers = column.numbers[column.numbers > 0]
    if not len(numbers) or (numbers % 1).any():
        return
    columns = (draft.sample[name] for name in currency_columns(draft, money))
    codes = {str(cell).lower() for each in columns for cell in each.distinct}
    is_vendors = any(pattern_for("smallest_unit").fullmatch(name.lower()) for name in draft.names)
    if headers.mentions(money, "cents") or (is_vendors and codes.isdisjoint(words("no_cents"))):
        draft.decide(f"in cents; {flag('cents', False)} keeps them so", cents=True)
    elif "." in money and codes & words("dear") and "." not in "".join(column.texts):
        usual = float(np.median(numbers))
        when = f"If {usual:.0f} stands for {amount(usual / 100)}"
        if usual >= 100:
            draft.doubt(
                f"the amounts in {quoted(money)} are all whole, so they may be in cents",
                {when: {"cents": True}, "If not": {"cents": False}},
            )
