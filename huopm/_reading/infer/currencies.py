"""What the money is counted in: several currencies cannot be added, and APIs count in cents."""

import numpy as np

from huopm._base.advice import flag, flags
from huopm._base.wording import amount, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.numbers import currency_of
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.row_kinds import MOST_KINDS

# In these, a shop's usual line is below 100, and not all its prices are whole.
_DEAR = {"USD", "EUR", "GBP", "CAD", "AUD", "NZD", "CHF", "SGD"}


def check_currency(draft: Draft) -> None:
    if not (money := draft.plan.value or draft.plan.price) or draft.plan.form != "lines":
        return
    column = _currency_column(draft, money)
    codes = [str(cell).upper() for cell in draft.table[column].cells.distinct] if column else []
    if len(set(codes)) > 1 and not _is_converted(money):
        _doubt_column(draft, money, column)
    elif isinstance(cells := draft.table[money].amounts(), Coded):
        _doubt_signs(draft, money, cells)
    if draft.plan.cents is None:
        _choose_cents(draft, money, codes)


def _currency_column(draft: Draft, money: str) -> str:
    """That of a money object goes first, and then one that is called so."""
    free, owner = draft.free, money.rpartition(".")[0]
    called = [name for name in draft.free if headers.fits(name, headers.CURRENCIES)]
    own = [name for name in called if name.rpartition(".")[0] == owner]
    holders = (name for name in free if _are_currencies(draft.sample[name].distinct))
    return next(iter(own or headers.best(called, headers.CURRENCIES) or holders), "")


def _are_currencies(cells: list[object]) -> bool:
    return 1 < len(cells) <= MOST_KINDS and all(c == currency_of(str(c)) for c in cells)


def _is_converted(name: str) -> bool:
    return headers.mentions(name, "base") or any(map(currency_of, headers.words_of(name)[1:]))


def _doubt_column(draft: Draft, money: str, column: str) -> None:
    cells = draft.table[column].cells
    usual = cells.distinct[int(np.bincount(cells.codes + 1)[1:].argmax())]
    role = "value" if draft.plan.value else "price"
    own = set(headers.words_of(money))
    converted = [n for n in draft.free if _is_converted(n) and own <= set(headers.words_of(n))]
    remedies = [f"{flags(**{role: name})} for amounts in one of them" for name in converted[:1]]
    remedies.append(f"{flag('keep', {column: [str(usual)]})} for the sales in one")
    draft.doubt(
        f"column {quoted(column)} holds the currencies {listed(cells.distinct)}, whose amounts are"
        f" added as if they were one. Give {', or '.join(remedies)}"
    )


def _doubt_signs(draft: Draft, money: str, cells: Coded) -> None:
    marks = {cell.strip("0123456789.,-+() ") for cell in cells.distinct if isinstance(cell, str)}
    signs = sorted({currency_of(mark).upper() for mark in marks} - {""})
    if len({_SIGNS.get(sign, sign) for sign in signs}) > 1:
        draft.doubt(
            f"column {quoted(money)} mixes the currencies {listed(signs)}, whose amounts are added"
            f" as if they were one. Convert them, or give the currency a column for {flag('keep')}"
        )


_SIGNS = {"EUR": "€", "EURO": "€", "EUROS": "€", "GBP": "£", "USD": "$", "US$": "$"}


def _choose_cents(draft: Draft, money: str, currencies: list[str]) -> None:
    numbers = draft.sample[money].numbers
    numbers = numbers[numbers > 0]
    are_whole = len(numbers) > 0 and not (numbers % 1).any()
    if headers.mentions(money, "cents"):
        reason = f"in cents; {flag('cents', False)} keeps them so"
        draft.decide(reason if are_whole else "", cents=are_whole)
    elif (
        are_whole and "." in money and _DEAR.intersection(currencies) and np.median(numbers) >= 100
    ):
        usual = float(np.median(numbers))
        draft.doubt(
            f"the amounts in {quoted(money)} are all whole, so they may be in cents. If"
            f" {usual:.0f} stands for {amount(usual / 100)}, give {flag('cents', True)}; if not,"
            f" {flag('cents', False)}. The shares are the same either way"
        )
