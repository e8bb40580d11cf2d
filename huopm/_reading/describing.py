"""A plan in words, and as the arguments that would repeat it."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from huopm._base.baskets import Outline
from huopm._base.pickling import plain
from huopm._base.wording import amount, counted
from huopm._reading.options import CELLS, DAY, LOOKUP, OPTIONS, TABLE, names_of
from huopm._reading.plan import Plan, Reading, given_plan
from huopm._reading.settling import beside

_SIDE_TABLES = names_of(LOOKUP, TABLE)
_MAIN = "basket", "basket_per", "item", "quantity", "price", "value", "discount", "discount_type"


def what_was_counted(baskets: Outline) -> str:
    """To hold against the till."""
    size = f"of {amount(baskets.total, 0)} units"
    if baskets.has_money:
        sign, total = baskets.currency, amount(baskets.total)
        size = f"worth {total} {sign}" if len(sign) > 1 else f"worth {sign}{total}"
    days: Any = () if baskets.days is None else baskets.days[~np.isnat(baskets.days)]
    span = f", from {np.min(days)} to {np.max(days)}" if len(days) else ""
    return f"Counted {counted(len(baskets), 'basket')} {size}{span}"


def notes_on(plan: Plan) -> list[str]:
    """Such as "value = Quantity × UnitPrice", with the reason where that is no plain header."""
    notes, reason = _notes_on_columns(plan), plan.reasons.get("customer")
    if plan.format == "excel" and plan.sheet is not None:
        notes.insert(0, f"sheet = {plan.sheet}")
    if plan.customer:
        notes.append(f"customer = {plan.customer}" + (f" ({reason})" if reason else ""))
    elif reason and not (plan.of_orders and plan.of_orders.customer):
        notes.append(reason)
    return notes


def _notes_on_columns(plan: Plan) -> list[str]:
    def note(text: object, *decisions: str) -> str:
        reasons = dict.fromkeys(filter(None, map(plan.reasons.get, decisions)))
        return f"{text} ({', and '.join(reasons)})" if reasons else str(text)

    key = " + ".join((*(plan.basket or ()), *(plan.basket_per or ())))
    basket = [note(f"basket = {key}", "basket", "basket_per", "fill")] if key else []
    if plan.form == "item rows":
        return ["one basket a row, one unit per item"]
    if plan.form == "wide":
        others = [note(f"no items: {', '.join(plan.ignore)}", "ignore")] if plan.ignore else []
        return ["one basket a row, one item a column", *basket, *others]
    if plan.form not in ("lines", "lists"):
        return []
    listed_price = plan.product_price and "unit price"
    price = "unit profit" if plan.has_profits else plan.price or listed_price
    formula = plan.value or " × ".join(filter(None, (plan.quantity, price)))
    formula = f"the units in {formula}" if formula == plan.item else formula
    value = f"value = {formula}" if formula else "no quantity or price: one unit per line"
    notes = [
        *(basket or ["basket = row"]),
        note(f"item = {plan.item}", "item", "fallback_item", "split"),
        plan.name and f"name = {plan.name}",
        note(value, "quantity", "price", "value", "remaining", "cents"),
        plan.discount and note(f"discount = {plan.discount}", "discount_type", "has_surcharges"),
        note(f"cost = {plan.cost}", "cost_per") if plan.cost else plan.reasons.get("cost"),
        plan.margin and note(f"margin = {plan.margin}", "margin_type"),
        plan.reasons.get("void"),
        plan.reasons.get("void_scope"),
    ]
    return list(filter(None, notes))


def pinned_arguments(plans: Sequence[Plan], given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that leave nothing to infer. None stands where the files differ."""
    each = [_arguments_of(plan) for plan in plans]
    pinned = {
        name: value if all(other.get(name) == value for other in each) else None
        for arguments in each
        for name, value in arguments.items()
    }
    if tables := {name: given[name] for name in _SIDE_TABLES if given.get(name) is not None}:
        # These two would apply to those tables as well, which may be written in another way.
        pinned = {key: pinned[key] for key in pinned if key not in ("encoding", "decimal")}
    kept = {name: given[name] for name in ("encoding", "decimal", "sheet") if given.get(name)}
    return pinned | kept | tables


def saved_arguments(reading: Reading, given: Mapping[str, Any]) -> dict[str, Any]:
    """What the user gave or implied, and the main columns. The rest is judged afresh each time."""
    pinned = pinned_arguments(reading.plans, given)
    saved = {name: pinned[name] for name in _MAIN if pinned.get(name)}
    plan = given_plan(given)
    for name, option in OPTIONS.items():
        if given.get(name) is not None and given[name] is not option.default and name != "reading":
            saved[name] = given[name] if name in _SIDE_TABLES else getattr(plan, name)
    for answer in reading.answers:
        saved |= beside(given_plan(saved), answer)
    return saved


def _arguments_of(plan: Plan) -> dict[str, Any]:
    arguments = plan.settings()
    marks = set(plan.decimal_marks.values())
    arguments |= {
        "format": "matrix" if plan.form == "wide" else plan.format,
        "separator": "tab" if plan.separator == "\t" else plan.separator,
        "split": "tab" if plan.split == "\t" else plan.split,
        "name": plan.product_name or plan.name,
        "price": plan.product_price or plan.price,
        "cost": plan.product_cost or plan.cost,
        "margin": plan.product_margin or plan.margin,
        "decimal": plan.decimal or (marks.pop() if len(marks) == 1 else None),
        "date_format": plan.date_format or plan.date_order,
    }
    if orders := plan.of_orders:
        for name in "date", "customer", "by", "period", "void_scope":
            arguments[name] = arguments[name] or getattr(orders, name)
        arguments["date_format"] = arguments["date_format"] or orders.date_order
        arguments["void"] = tuple(dict.fromkeys((*(plan.void or ()), *(orders.void or ()))))
        arguments["fill"] = (*(plan.fill or ()), *(orders.fill or ())) or plan.fill
        for name in names_of(CELLS):
            if cells := getattr(orders, name):
                arguments[name] = {**(arguments[name] or {}), **cells}
    implied = {
        "basket_per": not plan.basket_per,
        "fallback_item": not (plan.fallback_item or plan.name),
        "price": not arguments["price"] and (plan.value or plan.has_profits),
        "value": not plan.value and (arguments["price"] or plan.has_profits),
        "ignore": not plan.ignore and plan.form != "wide",
    }
    return {
        name: "" if value == () else value
        for name, value in arguments.items()
        if value is not OPTIONS[name].default and not implied.get(name)
    }


def plain_call(arguments: Mapping[str, Any], plan: Plan) -> dict[str, Any] | None:
    """The arguments of `read` with no folder names, so that a report can say how to make it again.

    Data that was in no file cannot be named, and a customer must not be.
    """
    tables = {name: arguments[name] for name in _SIDE_TABLES if arguments.get(name) is not None}
    sources = *arguments["path"], *tables.values()
    are_files = all(isinstance(each, str | os.PathLike) for each in sources)
    if not are_files or any(map(plan.names_customers, plan.choosers)):
        return None
    call: dict[str, Any] = {"path": list(map(os.path.basename, arguments["path"]))}
    for name, value in arguments.items():
        if name in tables:
            call[name] = os.path.basename(value)
        elif name in OPTIONS and value is not None and value is not OPTIONS[name].default:
            is_object = OPTIONS[name].kind in (CELLS, DAY)
            call[name] = getattr(plan, name) if is_object else plain(value)
    return call
