"""The decisions on a table, in their order.

Each goes by the same order of evidence: what the user named; a plain header, unless the contents
contradict it; the contents alone; and else a question. docs/input.md explains it.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from huopm._base.advice import flag, frame_call
from huopm._base.errors import InputError, NoLines, Unnamed
from huopm._base.wording import listed
from huopm._reading.cells import headers
from huopm._reading.infer import (
    basket_and_item,
    basket_facts,
    costs,
    discounts,
    likeliest,
    lists,
    money,
    number_formats,
    reused_receipt_ids,
    row_kinds,
    summing_rows,
    wide,
)
from huopm._reading.infer.draft_plan import MOST_LISTED, Draft
from huopm._reading.plan import Plan
from huopm._reading.table import Table


@np.errstate(all="ignore")  # evidence may be NaN or infinite, which the reading then reports
def infer(table: Table, given: Plan, has_price_list: Callable[[], bool] = bool) -> Draft:
    """Close the decisions that `given` leaves open, or raise an error that says how to."""
    draft = _drafted(table, given, has_price_list)
    given = draft.plan
    _find_lines(draft)
    if summing_rows.drop_summing_rows(draft):  # which blurred the evidence so far
        found = {name: getattr(draft.plan, name) for name in ("drop", "totals")}
        reasons = {name: why for name, why in draft.plan.reasons.items() if name in found}
        given = replace(given, **found, reasons={**given.reasons, **reasons})
        _find_lines(draft := Draft(table, given, has_price_list))
    if draft.plan.form in ("lines", "lists"):
        discounts.choose_discount(draft)
        roles = "quantity", "price", "value", "discount", "fallback_item"
        draft.decide(**{role: "" for role in roles if getattr(draft.plan, role) is None})
        if draft.plan.form == "lines":
            money.choose_remaining(draft)
            number_formats.choose_decimal_marks(draft)
            number_formats.choose_cents(draft)
            summing_rows.doubt_bundles(draft)
            basket_and_item.survey_codes(draft)
        discounts.survey_discounts(draft)
        basket_facts.choose_levels(draft)
    costs.choose_costs(draft)
    basket_facts.choose_customer(draft)
    if draft.plan.is_shown:
        row_kinds.show_kinds(draft)
    draft.update(unused=draft.plan.unused_among(draft.whole.names))
    return draft


def _drafted(table: Table, given: Plan, has_price_list: Callable[[], bool]) -> Draft:
    """With the user's choice of rows checked."""
    draft = Draft(table, given, has_price_list)
    if not (plan := draft.plan).choosers or plan.columns:
        return draft
    plain = Draft(table, replace(plan, keep=None, drop=None), has_price_list)
    with suppress(InputError):  # without the other rows, there may be no such question
        basket_and_item.choose_basket(plain, also=plan.choosers)
    absent = draft.absent_cells()
    if absent and not (plan.has_other_files or plan.is_sample):
        raise InputError(next(iter(absent.values())))
    names = plan.choosers if plan.void_scope != "line" else []
    once = tuple(name for name in names if row_kinds.is_said_once(plain, name))
    draft.update(absent=absent, said_once=once)
    if once and plan.basket is None:
        draft.decide(plain.plan.reasons["basket"], basket=plain.plan.basket)
    return draft


def _find_lines(draft: Draft) -> None:
    _find_baskets(draft)
    basket_facts.choose_groups(draft)
    if draft.plan.form in ("lines", "lists"):
        basket_and_item.choose_name(draft)
        row_kinds.choose_void(draft)
        money.choose_money(draft)
        summing_rows.choose_totals(draft)


def check_holds_baskets(table: Table, given: Plan) -> None:
    given = replace(given, by=None, date=None, customer=None, keep=None, drop=None)
    _find_baskets(Draft(table, given))


def basket_plan(table: Table, given: Plan) -> Plan:
    """The first decisions, as far as they can be made."""
    draft = Draft(table, given)
    with suppress(InputError):
        _find_baskets(draft)
    return draft.plan


def _find_baskets(draft: Draft) -> None:
    basket_facts.choose_date(draft, wide.possible_dates(draft))
    if draft.plan.item_columns or wide.choose_wide(draft):  # a fit may have found them
        return
    basket_and_item.choose_basket(draft)
    row_kinds.drop_other_rows(draft)
    basket_and_item.choose_fill(draft)
    basket_and_item.choose_item(draft)
    reused_receipt_ids.choose_restarts(draft)
    if lists.choose_lists(draft):
        return
    if draft.plan.basket is None and likeliest.guess_basket(draft):
        basket_and_item.choose_item(draft)
        reused_receipt_ids.choose_restarts(draft)
    if draft.plan.basket and draft.plan.item:
        draft.decide(form="lines", split=False)
        return
    if not wide.choose_item_rows(draft):
        raise _not_found(draft)


def _not_found(draft: Draft) -> InputError:
    plan, names, origin = draft.plan, draft.names, draft.table.origin
    item = plan.item or headers.first(names, headers.ITEM_ROLES)
    known = {"basket": (plan.basket or [""])[0], "item": item}
    roles = [role for role, column in known.items() if not column] or ["item"]
    message = (
        f"cannot tell which column holds the {' and which the '.join(roles)}."
        f" The columns are {listed(names, MOST_LISTED)}."
        f" Choose with {' and '.join(map(flag, roles))}"
    )
    if "basket" in roles:
        message += "; several columns, such as customer and day, can form the basket"
        message += likeliest.other_baskets(draft) if item else ""
    if names[1:] and np.count_nonzero(sum(draft.sample[name].filled for name in names) == 1) > 1:
        message += ". A row with only a heading is left out, and names no item"
    if origin.is_frame:
        other = "each column is an item, Transactions.from_matrix(df)"
        if not any(draft.sample[name].is_numeric for name in names[1:20]):
            other = "each column is an attribute, Transactions.from_matrix(pandas.get_dummies(df))"
        message += f". For one row per basket line, use {frame_call(known)}; if {other}"
    else:
        message += origin.advice
        if not headers.names_basket_and_item(names) and wide.holds_amounts(draft):
            message += f". If each column is an item, give {flag('format', 'matrix')}"
        if plan.basket and draft.sample[plan.basket[0]].is_unique:
            return NoLines(message)
    columns = likeliest.likeliest_columns(draft)
    return Unnamed(message, **columns) if columns else InputError(message)
