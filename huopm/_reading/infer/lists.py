"""Which column, if any, holds a whole basket's items in each cell. To split a cell takes proof."""

import re
from statistics import mode

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import Question
from huopm._base.types import Int64s
from huopm._base.wording import quoted
from huopm._reading.cells import headers
from huopm._reading.cells.lists import (
    BRACKETS,
    are_no_names,
    evident_separator,
    likeliest_separator,
    with_count,
)
from huopm._reading.converting import lists_in
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import NEARLY_ALL, share

_SPACED_IDS = re.compile("[0-9]+(?: +[0-9]+)*")
_AMOUNTS = {"quantity": headers.QUANTITIES, "value": headers.VALUES, "price": headers.PRICES}


def choose_lists(draft: Draft) -> bool:
    is_ruled_out = draft.plan.split in (False, "") or draft.table.origin.order_id
    if is_ruled_out or not (found := _find_lists(draft)):
        return False
    name, separator = found
    split = separator == BRACKETS or separator
    how = "as lists" if split is True else f"at {split!r}"
    reason = f"split {how}; {flag('split', False)} keeps them whole"
    draft.decide("" if draft.plan.is_named("split") else reason, split=split)
    draft.decide(form="lists", item=name, basket=draft.plan.basket or ())
    for role in _AMOUNTS:
        _choose_amounts(draft, role, separator)
    return True


def may_hold_lists(draft: Draft, name: str) -> bool:
    return draft.plan.split not in (False, "") and _separator(draft, name) is not None


def _find_lists(draft: Draft) -> tuple[str, str] | None:
    plan, key = draft.plan, draft.plan.basket or ()
    others = [name for name in draft.names if name not in key]
    called = [plan.item] if plan.item and draft.plan.is_named("item") else []
    called = called or headers.ranked(others, headers.ITEM_ROLES)
    if plan.split:
        return _forced(draft, [plan.item] if plan.form and plan.item else called or others)
    if called and draft.sample.rows[called[0]].is_lists:
        return called[0], BRACKETS
    if key and len(draft.ids.distinct) < NEARLY_ALL * np.count_nonzero(draft.ids.codes >= 0):
        return None  # a row is no whole basket
    for name in called or others:
        separator = _separator(draft, name)
        # Beside a plain item, a description may well have commas.
        is_candidate = name not in called[1:] or _is_plural(name) or separator == BRACKETS
        if separator and is_candidate and _is_proved(draft, name, separator):
            return name, separator
    return None


def _is_plural(name: str) -> bool:
    return headers.fits(name, ["item plural"])


def _separator(draft: Draft, name: str) -> str | None:
    if draft.sample.rows[name].is_lists:
        return BRACKETS
    column = draft.sample[name]
    if column.is_dates:
        return None
    is_spaced = all(map(_SPACED_IDS.fullmatch, column.texts)) and " " in "".join(column.texts)
    separator = " " if is_spaced and _is_plural(name) else evident_separator(column.texts)
    # 1,5 and 2,50 are numbers, but no number is written 1,5,7.
    is_numbers = separator == "," and not np.isnan(column.numbers[column.filled]).any()
    return None if is_numbers else separator


def _is_proved(draft: Draft, name: str, separator: str) -> bool:
    """A name may have commas, and a row with its own quantity and price is a line."""
    if separator == BRACKETS:
        return True
    sample, lengths = draft.sample, _lengths(draft, name, separator)
    quantity = draft.plan.quantity or headers.first(draft.free, headers.QUANTITIES)
    price = draft.plan.price or headers.first(draft.free, headers.PRICES)
    if any(np.array_equal(_lengths(draft, n, separator), lengths) for n in (quantity, price) if n):
        return True
    units = sample[quantity].numbers if quantity else np.full(len(sample), np.nan)
    if share(units == lengths) >= NEARLY_ALL:
        return True
    is_line = bool(quantity and price) or share(units < lengths) > 1 - NEARLY_ALL
    if _is_plural(name) and not is_line:
        return True
    if not (quantity or price):
        is_called_item = headers.fits(name, headers.ITEM_ROLES) or draft.plan.is_named("item")
        are_lists = are_no_names(sample[name].texts, int((lengths > 1).sum()), separator)
        if are_lists or separator != "," or not is_called_item:
            return True
    if _is_plural(name) or not is_line:
        draft.doubt(
            f"each cell in {quoted(name)} may be one item, or a list of them",
            {"If it lists several": {"split": separator}, "If it is one": {"split": False}},
        )
    return False


def _forced(draft: Draft, candidates: list[str]) -> tuple[str, str]:
    split = draft.plan.split

    def merit(name: str) -> tuple[bool, int]:
        texts = draft.sample[name].texts
        mark = split if isinstance(split, str) else likeliest_separator(texts)
        return _separator(draft, name) is not None, sum(mark in text for text in texts)

    if not candidates:
        fault = f"{flag('split')}: cannot tell which column holds the lists"
        raise Question(f"{fault}. Give {flag('item')}", item="")
    name = max(candidates, key=merit)
    is_stored = draft.sample.rows[name].is_lists or (draft.plan.form == "lists" and split is True)
    found = BRACKETS if is_stored else likeliest_separator(draft.sample[name].texts)
    return name, split if isinstance(split, str) and (found, split) != (BRACKETS, ",") else found


def _lengths(draft: Draft, name: str, separator: str) -> Int64s:
    return lists_in(draft.sample.rows[name], separator)[0]


def _are_counted(draft: Draft, separator: str, is_bare: bool = False) -> bool:
    """Whether the parts say their units. "2 x AA battery" alone is a name, with no "1 x" of it."""
    parts = lists_in(draft.sample.rows[draft.plan.item or ""], separator)[1].cells.distinct
    found = [with_count(part, is_bare) for part in parts]
    counts = [count for count, _ in found if count is not None]
    are_all, n_repeated = len(counts) == len(found), len(found) - len({item for _, item in found})
    if is_bare:  # names may start with a size, so all need a number, and 1 must be the commonest
        return are_all and n_repeated > 1 and mode(counts) == 1
    return (bool(counts) and are_all) or 1 < len(counts) <= 3 * n_repeated


def _choose_amounts(draft: Draft, role: str, separator: str) -> None:
    """Take the column with a number for each of a row's items. One for the whole row is no use."""
    plan, named = draft.plan, getattr(draft.plan, role)
    if role == "quantity" and named in (None, plan.item):
        is_marked = _are_counted(draft, separator)
        is_bare = plan.has_bare_counts or (not is_marked and _are_counted(draft, separator, True))
        if named or is_marked or is_bare:
            example = "2 tea" if is_bare else "2 x tea"
            reason = f'"{example}" is two units; {flag("quantity", "")} takes it as a name'
            draft.update(has_bare_counts=is_bare)
            draft.decide("" if named else reason, quantity=plan.item)
            return
    is_sought = named is None and (role == "quantity" or not (plan.has_profits or plan.has_money))
    called = headers.best(draft.free, _AMOUNTS[role]) if is_sought else []
    lengths, reason = _lengths(draft, plan.item or "", separator), ""
    for name in [named] if named else called:
        if np.array_equal(_lengths(draft, name, separator), lengths):
            draft.decide(**{role: name})
            return
        if named or draft.sample.rows[name].is_lists:
            fault = f"does not have a number for each item in {quoted(plan.item)}"
            raise Question(f"{flag(role)}: column {quoted(name)} {fault}", **{role: ""})
        reason = f"{name} is the whole basket's"
    draft.decide(reason, **{role: ""})
