"""The plan of a fit, made to serve a later frame, of which a few rows could show nothing."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from huopm._base.errors import InputError, Question, warn
from huopm._base.wording import listed
from huopm._reading.cells import headers
from huopm._reading.cells.values import checked_labels, label_as_item, wrong_width
from huopm._reading.infer.choose_columns import infer
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.wide import columns_of
from huopm._reading.plan import Plan
from huopm._reading.table import Table


def infer_after(fitted: Plan, table: Table, given: Plan) -> Draft:
    """A frame without the fit's columns is recognised afresh. The plan notes its columns."""
    carried = fitted.form and _carried_over(replace(fitted, has_profits=given.has_profits), table)
    try:
        draft = infer(table, replace(carried, is_carried=True) if carried else given)
    except Question as question:
        roles = {"basket": headers.BASKETS, "item": headers.ITEM_ROLES}
        called = {role: headers.best(table.names, tiers) for role, tiers in roles.items()}
        known = {role: names[0] if len(names) == 1 else "" for role, names in called.items()}
        question.arguments = known | question.arguments
        raise
    if fitted.form == "wide" and draft.plan.form == "wide" and not carried:
        raise InputError(
            "X has none of the item columns that fit saw, such as"
            f" {listed(list(fitted.item_columns))}. Its columns are {listed(table.names)}"
        )
    own = _own_names(table := table.as_given())
    texts = tuple(label for label in map(table.label, own) if isinstance(label, str))
    feature_names = texts if len(texts) == len(own) else None
    draft.update(columns=tuple(table.names), width=len(own), feature_names=feature_names)
    return draft


def infer_matrix(table: Table, items: Iterable[Any] | None, strict: bool) -> Draft:
    """With a label for each column, none is taken for an id."""
    plan, own = Plan(form="wide", ignore_case=False, strict=strict), _own_names(table)
    labels = items if items is None or isinstance(items, str) else list(items)
    draft = infer(table, plan) if labels is None or len(labels) != len(own) else Draft(table, plan)
    if labels is not None:
        names = list(draft.plan.item_columns) or own
        columns = zip(names, map(label_as_item, checked_labels(labels, len(names))), strict=True)
        draft.update(item_columns=dict(columns))
    return draft


def _own_names(table: Table) -> list[str]:
    return table.names[: len(table.names) - len(table.origin.index_names)]


def _carried_over(fitted: Plan, table: Table) -> Plan | None:
    has = table.positions.keys()
    optional = "name", "fallback_item", "date", "customer", "cost", "margin", "remaining"
    absent: dict[str, Any] = {role: "" for role in optional if getattr(fitted, role) not in has}
    fitted = replace(fitted, **absent)
    if fitted.form in ("lines", "lists"):
        if not {*(fitted.basket or ()), fitted.item} <= has:
            return None
        fitted = replace(fitted, price="", value="") if fitted.has_profits else fitted
        if lacking := [n for n in (*fitted.numbers, *(fitted.basket_per or ())) if n not in has]:
            raise InputError(f"X lacks columns that fit used: {listed(lacking)}")
        return fitted
    if headers.names_basket_and_item(table.names) and not has <= set(fitted.columns):
        return None
    if fitted.form == "array":
        return replace(fitted, form="wide", item_columns=_by_position(table, fitted.width))
    if fitted.item_columns.keys().isdisjoint(has):
        return None
    # New columns are further items, as new dummies are, unless they are called ids or dates.
    seen = set(fitted.columns)
    draft = Draft(table, Plan(), bool)
    draft.names = [name for name in table.names if name not in seen]
    items = {*fitted.item_columns, *columns_of(draft, ids_by_name=True)[2]}
    return replace(
        fitted,
        basket=fitted.basket if set(fitted.basket or ()) <= has else (),
        item_columns={n: label_as_item(table.label(n)) for n in table.names if n in items},
    )


def _by_position(table: Table, width: int) -> dict[str, int]:
    names = _own_names(table)
    if all(name.isdecimal() and int(name) < width for name in names):
        return {name: int(name) for name in names}
    if len(names) != width:
        raise wrong_width(len(names), width)
    warn("X has feature names, but fit saw none: its columns are taken in order", UserWarning)
    return {name: position for position, name in enumerate(names)}
