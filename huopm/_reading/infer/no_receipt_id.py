"""What makes the basket where no header names a receipt."""

import re

import numpy as np

from huopm._model.errors import Question
from huopm._model.wording import flag, flags, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.keywords import is_numeral, says_no_customer
from huopm._reading.converting import run_starts
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, Evidence, split_alike, steadiness

_KNOWN = *headers.NO_AMOUNTS, *headers.AMOUNTS
_MOST_QUANTITIES = 50
_MOST_EXAMINED = 40
_SECONDS = re.compile(r"[0-9]:[0-9]{2}:(?!00)[0-9]{2}")


def guess_basket(draft: Draft) -> bool:
    """Take an id that groups the rows, a customer's day, or a time to the second."""
    items, date = headers.best(draft.free, headers.ITEM_ROLES), draft.plan.date
    customer = draft.likely_customer
    ids = headers.best(draft.free, headers.BARE_IDS)
    if len(draft.names) == 2 and not any(map(is_numeral, draft.names)) and not customer:
        numeric = [name for name in draft.free if draft.sample[name].is_numeric]
        ids = ids or [n for n in numeric if len(numeric) == 1 and _could_be_ids(draft, n)]
    if len(ids) == 1 and _groups_rows(draft, ids[0], [*items, *filter(None, [draft.plan.item])]):
        draft.decide("it groups the rows", basket=(ids[0],))
    elif customer and date:
        reason = "there is no receipt id, so a basket is a customer's day"
        draft.decide(reason, basket=(customer,), basket_per=(date,))
        _refuse_rival(draft, customer, date)
        _doubt_crowd(draft, customer, date)
    elif date and _has_seconds(draft.sample[date]) and _groups_rows(draft, date, items):
        places = (headers.best(draft.free, tiers)[:1] for tiers in (headers.STORES, headers.TILLS))
        reason = "there is no receipt id, so a basket is what was sold in one second"
        draft.decide(reason, basket=(date, *(name for found in places for name in found)))
    else:
        return False
    draft.decide(basket_per=draft.plan.basket_per or ())
    return True


def other_baskets(draft: Draft) -> str:
    """Advice on what else could be the basket."""
    ids = [
        n
        for n in draft.free
        if headers.mentions(n, "basket") and headers.mentions(n, "id", "number")
    ]
    return "".join(
        f". If the lines of one {quoted(name)} are a basket, give {flag('basket', name)}"
        for name in filter(None, (*ids[:1], draft.likely_customer, draft.plan.date))
    )


def _could_be_ids(draft: Draft, name: str) -> bool:
    """A few small numbers in no order may as well be quantities."""
    column = draft.sample[name]
    n_ids, n_runs = len(column.distinct), int(run_starts(column.codes).sum())
    are_many = n_ids > _MOST_QUANTITIES or n_runs == n_ids > 2
    return are_many and column.is_whole and not headers.fits(name, _KNOWN)


def _groups_rows(draft: Draft, name: str, items: list[str]) -> bool:
    """Whether its cells repeat, and are not the items' own codes."""
    column = Evidence(draft.table[name].cells)
    is_grouping = (
        1 < len(column.distinct) <= MOSTLY * column.filled.sum() and column.filled.mean() >= MOSTLY
    )
    others = items or [other for other in draft.free[:2] if other != name]
    codes = draft.sample[name].codes
    return bool(is_grouping) and not any(
        split_alike(codes, draft.sample[n].codes, MOSTLY) for n in others
    )


def _has_seconds(column: Evidence) -> bool:
    return 2 * sum(bool(_SECONDS.search(str(cell))) for cell in column.distinct) > len(
        column.distinct
    )


def _refuse_rival(draft: Draft, customer: str, date: str) -> None:
    """A column of any name that divides the customers' days may be the receipt's id."""
    names = [name for name in draft.free[:_MOST_EXAMINED] if not headers.fits(name, _KNOWN)]
    draft.table.fetch(names := [name for name in names if not headers.mentions(name, "time")])
    lines = draft.baskets
    for name in names:
        divides = len(lines.sizes) < len(lines[name].distinct) <= MOSTLY * len(lines)
        if divides and steadiness(lines[name].codes, lines.ids) >= NEARLY_ALL:
            raise Question(
                f"the basket could be {quoted(name)}, or a customer's day: give"
                f" {flag('basket', name)} or {flags(basket=customer, basket_per=date)}",
                basket=name,
            )


def _doubt_crowd(draft: Draft, customer: str, date: str) -> None:
    """A till's default id would make one basket of all who have no card."""
    column = draft.sample[customer]
    counts = np.bincount(column.codes[column.filled], minlength=1)
    is_default = column.cells.where(says_no_customer)
    if is_default.any() or (len(counts) > 2 and 2 * counts.max() > counts.sum()):
        draft.doubt(
            f"one id in {quoted(customer)} seems to stand for many customers, whose lines of a day"
            f" are taken as one basket. If {quoted(date)} has the time, give"
            f" {flags(basket=[customer, date])}"
        )
