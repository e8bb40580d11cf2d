"""Columns that say more of a basket or an item: its customer, date, group and category."""

import re

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import Question
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.dates import are_dates, order_of_dates
from huopm._reading.cells.keywords import as_amount
from huopm._reading.infer.draft_plan import MOST_LISTED, Draft
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, kinds, share

_NEW = "is new in every basket"
_ENOUGH_BASKETS = 10
_MOST_KINDS = 12


def choose_customer(draft: Draft) -> None:
    """It takes a header. The contents only rule a column out, or settle a tie."""
    plan = draft.plan
    if plan.customer is not None:
        return
    others = {plan.item, plan.name, plan.level, *plan.numbers, *plan.item_columns}
    reasons: list[str] = []
    tiers = headers.customer_tiers([name for name in draft.names if name not in others])
    unique: list[str] = []
    for tier in tiers:
        draft.table.fetch(tier)
        flaws = {name: _flaw(draft, name) for name in sorted(tier) if _holds_ids(draft, name)}
        # If no other column joins baskets, each customer may have come only once.
        unique += (n for n in flaws if flaws[n] == _NEW and not headers.mentions(n, "reference"))
        if sound := [name for name, flaw in flaws.items() if not flaw]:
            # A household goes before its members, and a lasting id before one for each order.
            chosen = max(sound, key=lambda name: _n_pairs(draft, name)) if sound[1:] else sound[0]
            rivals = " or ".join(name for name in sound if name != chosen)
            draft.decide(rivals and f"it joins more baskets than {rivals}", customer=chosen)
            return
        reasons += [
            f"no customer, as {quoted(name)} {flaw}; to use it, give {flag('customer', name)}"
            for name, flaw in flaws.items()
        ]
    if unique:
        draft.decide(customer=unique[0])
    else:
        draft.decide(next(iter(reasons), ""), customer="")


def _holds_ids(draft: Draft, name: str) -> bool:
    """A column called "Member" may hold yes and no, or Gold and Silver, or a date."""
    if draft.table[name].fault or draft.table[name].is_lists or draft.sample[name].is_dates:
        return False
    cells = draft.table[name].cells.without_nulls().distinct
    n_kinds = sum(
        as_amount(cell) in (0, 1, "0", "1") or headers.is_word(str(cell), "customer_kind")
        for cell in cells[:_MOST_KINDS]
    )
    return 3 * n_kinds < 2 * len(cells)


def _flaw(draft: Draft, name: str) -> str:
    is_lines = draft.plan.form == "lines"
    if is_lines and share(draft.baskets.varies(draft.baskets[name].codes)) > 1 - NEARLY_ALL:
        return "changes within baskets"
    n_ids = len(draft.table[name].cells.distinct)
    n_baskets = len(draft.ids.distinct if is_lines else draft.table)
    if n_ids >= max(_ENOUGH_BASKETS, n_baskets):
        return _NEW
    # A user may be the cashier, and a card its brand. Customers are far more than those.
    is_vague = headers.mentions(name, "user") or headers.fits(name, headers.CARDS)
    if is_vague and n_ids**2 < n_baskets:
        return f"has only {counted(n_ids, 'different cell')}"
    return ""


def _n_pairs(draft: Draft, name: str) -> int:
    """Of lines with the same cell."""
    sizes = np.bincount(draft.table[name].cells.without_nulls().codes + 1)[1:].astype(np.int64)
    return int(sizes @ sizes)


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
    names = [n for n in names if not headers.mentions(n, "other_date")]

    def holds_dates(name: str) -> bool:
        """Only a header makes dates of numbers such as Excel's."""
        is_called_so = headers.fits(name, headers.DATES[:1])
        return are_dates(draft.sample[name].distinct, or_numbers=is_called_so)

    tiers = *headers.proposed(names, headers.DATES), names
    dates = next((found for tier in tiers if (found := list(filter(holds_dates, tier)))), [])
    return dates[0] if len(dates) == 1 else ""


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

    def could_serve(name: str) -> bool:
        column = sample[name]
        if len(column.distinct) < 2 or column.is_dates or headers.fits(name, headers.MONEY_ROLES):
            return False
        counts = kinds(items, column.codes)
        return bool((counts > 0).sum() >= MOSTLY * counts.sum())

    is_lacking = plan.level and not plan.has_products
    names = draft.free if is_lacking else headers.called_categories(draft.free)
    draft.update(categories=tuple(filter(could_serve, names)))
