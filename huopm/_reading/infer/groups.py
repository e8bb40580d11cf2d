"""Columns that say more of a basket or an item: its date, its group and its category."""

from dataclasses import replace

from huopm._model.errors import Question
from huopm._model.wording import flag, listed
from huopm._reading.cells import headers
from huopm._reading.cells.dates import are_dates, order_of_dates
from huopm._reading.infer.draft_plan import MOST_LISTED, Draft
from huopm._reading.infer.evidence import MOSTLY, kinds

_MOST_EXAMINED = 40


def choose_date(draft: Draft) -> None:
    """The date of the sale, if that is beyond doubt."""
    plan = draft.plan
    if plan.date is not None:
        return
    if plan.by and plan.period:
        draft.decide(date=plan.by)
        return
    names = [n for n in draft.names[:_MOST_EXAMINED] if not headers.mentions(n, "other_date")]

    def holds_dates(name: str) -> bool:
        """Only a header makes dates of numbers such as Excel's."""
        is_called_so = headers.fits(name, headers.DATES[:1])
        return are_dates(draft.sample[name].distinct, or_numbers=is_called_so)

    tiers = (
        list(filter(holds_dates, tier)) for tier in (*headers.proposed(names, headers.DATES), names)
    )
    dates = next(filter(None, tiers), [])
    draft.decide(date=dates[0] if len(dates) == 1 else "")


def choose_groups(draft: Draft) -> None:
    plan = draft.plan
    if plan.period and not plan.by and (plan.date or not plan.has_orders):
        if not plan.date:
            raise Question(
                f"cannot tell which column holds the date for {flag('period')}. The columns are"
                f" {listed(draft.names, MOST_LISTED)}. Choose with {flag('by')}"
                f"{draft.table.origin.hint}",
                by="",
            )
        draft.decide(by=plan.date)
    # The one format would apply to both columns, so it is known only if they are the same.
    if plan.date and not plan.date_format and draft.plan.by in (None, plan.date):
        order = order_of_dates(draft.sample[plan.date].texts)
        draft.plan = replace(draft.plan, date_order=order)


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
    draft.plan = replace(plan, categories=tuple(filter(could_serve, names)))
