"""Columns that say more of a basket or an item: its customer, date, group and category."""

import re

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import Question
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.dates import are_dates, order_of_dates
from huopm._reading.cells.keywords import as_amount
from huopm._reading.infer.draft_plan import MOST_LISTED, Draft, least_flawed
from huopm._reading.infer.evidence import ENOUGH, MOSTLY, NEARLY_ALL, kinds, share

_NEW, _NO_IDS = "is new in every basket", "holds no ids"
_MOST_KINDS = 12


def choose_customer(draft: Draft) -> None:
    """It takes a header. The contents only rule a column out, or settle a tie."""
    plan = draft.plan
    if plan.customer is not None:
        return
    others = {plan.item, plan.name, plan.level, *plan.numbers, *plan.item_columns}
    tiers = headers.customer_tiers([name for name in draft.names if name not in others])
    draft.table.fetch(tiers[0] if tiers else ())
    # If no other column joins baskets, each customer may have come only once.
    names, flaws = least_flawed(tiers, lambda name: _flaw(draft, name), _NEW)
    if names[1:] and names[0] not in flaws:
        # A household goes before its members, and a lasting id before one for each order.
        sizes = {n: np.bincount(draft.table[n].cells.without_nulls().codes + 1)[1:] for n in names}
        names.sort(key=lambda name: (-np.square(sizes[name]).sum(), name))
        draft.decide(f"it joins more baskets than {' or '.join(names[1:])}", customer=names[0])
    elif not names and (name := next((n for n in flaws if flaws[n] != _NO_IDS), None)):
        remedy = f"to use it, give {flag('customer', name)}"
        draft.decide(f"no customer, as {quoted(name)} {flaws[name]}; {remedy}", customer="")
    else:
        draft.decide(customer=min(names, default=""))


def _flaw(draft: Draft, name: str) -> str | None:
    """A column called "Member" may hold yes and no, or Gold and Silver, or a date."""
    column, is_lines = draft.table[name], draft.plan.form == "lines"
    cells = column.cells.without_nulls().distinct
    n_kinds = sum(
        as_amount(cell) in (0, 1, "0", "1") or headers.is_word(str(cell), "customer_kind")
        for cell in cells[:_MOST_KINDS]
    )
    if column.fault or draft.sample[name].is_dates or 3 * n_kinds >= 2 * len(cells):
        return _NO_IDS
    if is_lines and share(draft.baskets.varies(draft.baskets[name].codes)) > 1 - NEARLY_ALL:
        return "changes within baskets"
    n_ids, n_baskets = len(column.cells.distinct), len(draft.ids.distinct if is_lines else column)
    if n_ids >= max(ENOUGH, n_baskets):
        return f"{_NEW}, as an order's number is" if headers.mentions(name, "reference") else _NEW
    # A user may be the cashier, and a card its brand. Customers are far more than those.
    is_vague = headers.mentions(name, "user") or headers.fits(name, headers.CARDS)
    is_few = is_vague and n_ids**2 < n_baskets
    return f"has only {counted(n_ids, 'different cell')}" if is_few else None


def choose_date(draft: Draft, names: list[str]) -> None:
    """The date of the sale among these columns, if that is beyond doubt."""
    if draft.plan.by and draft.plan.period:
        draft.update(by_holds_dates=_holds_times(draft, draft.plan.by, names))
    if draft.plan.date is None:
        draft.decide(date=draft.plan.by if draft.plan.cuts_by else _date_column(draft, names))


def _holds_times(draft: Draft, name: str, names: list[str]) -> bool:
    """A column of anything else is taken for dates only if there are no others."""
    column, plan = draft.sample[name], draft.plan
    is_clock = any(re.match("[0-9]{1,2}[:h][0-9]{2}", text) for text in column.texts[:1])
    if column.is_dates or is_clock or name == plan.date or headers.fits(name, headers.DATES):
        return True
    if headers.fits(name, headers.NO_AMOUNTS):
        return False
    is_dated = are_dates(column.distinct, or_numbers=True) or bool(plan.date_format)
    is_dated |= any(are_dates([cell]) for cell in column.distinct[:_MOST_KINDS])
    is_only = is_dated and not (plan.date or _date_column(draft, names))
    return is_only or headers.mentions(name, "date", "time")


def _date_column(draft: Draft, names: list[str]) -> str:
    sample, names = draft.sample, [n for n in names if not headers.mentions(n, "other_date")]
    for tier in *headers.proposed(names, headers.DATES), names:
        # Only a header makes dates of numbers such as Excel's.
        called = [name for name in tier if headers.fits(name, headers.DATES[:1])]
        if dates := [n for n in tier if are_dates(sample[n].distinct, or_numbers=n in called)]:
            return "" if dates[1:] else dates[0]
    return ""


def choose_groups(draft: Draft) -> None:
    plan = draft.plan
    if plan.period and plan.by is None and (plan.date or not plan.has_orders):
        if not plan.date:
            raise Question(
                f"cannot tell which column holds the date for {flag('period')}. The columns are"
                f" {listed(draft.names, MOST_LISTED)}. Choose with {flag('by')}"
                f"{draft.table.origin.hint}",
                by="",
            )
        draft.decide(by=plan.date)
    # The one format would apply to both columns, so it is known only if they are the same.
    is_alone = draft.plan.by == plan.date or not draft.plan.cuts_by
    if plan.date and not plan.date_format and is_alone:
        draft.update(date_order=order_of_dates(draft.sample[plan.date].texts))


def choose_levels(draft: Draft) -> None:
    """Columns with one cell for each item. If `level` is none of the table's, any may be meant."""
    plan, sample = draft.plan, draft.sample
    if plan.level in draft.table.positions:
        return
    items = sample[plan.item or ""].codes
    is_lacking = plan.level and not plan.has_products
    names = draft.free if is_lacking else headers.called_categories(draft.free)
    names = [name for name in names if not headers.fits(name, headers.MONEY_ROLES)]
    names = [name for name in names if len(sample[name].distinct) > 1]
    counts = {n: kinds(items, sample[n].codes) for n in names if not sample[n].is_dates}
    steady = (name for name, own in counts.items() if np.count_nonzero(own) >= MOSTLY * own.sum())
    draft.update(categories=tuple(steady))
