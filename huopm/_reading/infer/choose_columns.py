"""The decisions on a table, in their order.

Each goes by the same order of evidence: what the user named; a plain header, unless the contents
contradict it; the contents alone; and else a question. docs/input.md explains it.
"""

from collections.abc import Callable
from dataclasses import replace

from huopm._model.errors import InputError, NoLines
from huopm._model.wording import flag, frame_call, listed
from huopm._reading.cells import headers
from huopm._reading.infer import (
    basket_and_item,
    groups,
    lists,
    money,
    no_receipt_id,
    number_formats,
    reused_receipt_ids,
    voids_and_totals,
    wide,
)
from huopm._reading.infer.cross_checks import cross_check
from huopm._reading.infer.customers import choose_customer
from huopm._reading.infer.draft_plan import MOST_LISTED, Draft
from huopm._reading.plan import Plan
from huopm._reading.table import Table


def infer(table: Table, given: Plan, has_price_list: Callable[[], bool] = bool) -> Plan:
    """Close the decisions that `given` leaves open, or raise an error that says how to."""
    draft = Draft(table, given, has_price_list)
    _find_baskets(draft)
    groups.choose_groups(draft)
    if draft.plan.form in ("lines", "lists"):
        basket_and_item.choose_name(draft)
        voids_and_totals.choose_void(draft)
        of_orders = money.choose_money(draft)
        voids_and_totals.choose_totals(draft)
        cross_check(draft, of_orders)
        number_formats.choose_decimal_marks(draft)
        number_formats.choose_discount_type(draft)
        groups.choose_levels(draft)
    choose_customer(draft)
    return draft.plan


def check_holds_baskets(table: Table, given: Plan) -> None:
    _find_baskets(Draft(table, replace(given, by=None, date=None, customer=None), bool))


def basket_columns(table: Table, given: Plan) -> tuple[str, ...] | None:
    basket_and_item.choose_basket(draft := Draft(table, given, bool))
    return draft.plan.basket


def _find_baskets(draft: Draft) -> None:
    groups.choose_date(draft)
    if wide.choose_wide(draft):
        return
    if draft.plan.form != "item rows":
        basket_and_item.choose_basket(draft)
        basket_and_item.choose_item(draft)
        reused_receipt_ids.choose_restarts(draft)
        if lists.choose_lists(draft):
            return
        if draft.plan.basket is None and no_receipt_id.guess_basket(draft):
            basket_and_item.choose_item(draft)
        if draft.plan.basket and draft.plan.item:
            draft.decide(form="lines", split=False)
            return
    if not wide.choose_item_rows(draft):
        raise _not_found(draft)


def _not_found(draft: Draft) -> InputError:
    plan, names = draft.plan, draft.names
    item = plan.item or next(iter(headers.best(names, headers.ITEM_ROLES)), "")
    known = {"basket": (plan.basket or [""])[0], "item": item}
    roles = [role for role, column in known.items() if not column] or ["item"]
    message = (
        f"cannot tell which column holds the {' and which the '.join(roles)}."
        f" The columns are {listed(names, MOST_LISTED)}."
        f" Choose with {' and '.join(map(flag, roles))}"
    )
    if "basket" in roles:
        message += "; several columns, such as customer and day, can form the basket"
        message += no_receipt_id.other_baskets(draft)
    if not draft.table.origin.is_frame:
        message += draft.table.origin.advice
        if not headers.names_basket_and_item(names) and wide.holds_amounts(draft):
            message += f". If each column is an item, give {flag('format', 'matrix')}"
        is_orders = plan.basket and draft.sample[plan.basket[0]].is_unique
        return (NoLines if is_orders else InputError)(message)
    call = frame_call(known)
    other = "each column is an item, Transactions.from_matrix(df)"
    if not any(draft.sample[name].is_numeric for name in names[1:20]):
        other = "each column is an attribute, Transactions.from_matrix(pandas.get_dummies(df))"
    return InputError(f"{message}. For one row per basket line, use {call}; if {other}")
