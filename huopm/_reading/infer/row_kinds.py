"""Kinds of row: a status, type or flag may say that a row is no sale. To drop one takes proof."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.types import Bools
from huopm._base.wording import amount, counted, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.keywords import (
    DOUBTFUL,
    as_amount,
    hints_at_no_sale,
    marks_void,
    mentioning,
    says,
    says_channel,
    says_no_sale,
    says_sale,
    says_yes,
    void_in_name,
)
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import of_whole_baskets
from huopm._reading.converting import likely_amounts, likely_values, voids_in
from huopm._reading.infer.choices import is_said_once
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import NEARLY_ALL, kinds, share, sums_by

MOST_KINDS = 20
_ENOUGH_REPEATS = 3
_UNLIKELY = 0.01
# An unused column called "Transaction" may hold its kind.
_KNOWN = *(tier for tier in headers.NO_AMOUNTS if tier not in headers.BASKETS), *headers.AMOUNTS
_OTHER_SUBJECTS = "customer", "item", "other_label"


def drop_other_rows(draft: Draft) -> None:
    """Beside rows that are called sales, those called payments or headers sell nothing."""
    for name in _states(draft) if draft.may_drop else ():
        cells = draft.table[name].cells.distinct
        others = [cell for cell in cells[:MOST_KINDS] if says(cell, "no_line")]
        rest = [cell for cell in cells[:MOST_KINDS] if others and cell not in others]
        # Beside cash and card, a transfer or an invoice is a way to pay.
        if any(map(says_sale, rest)) and not any(says(cell, "tender") for cell in rest):
            draft.drop("they are no sales", name, others)


def choose_void(draft: Draft) -> None:
    if draft.plan.void is None:
        flags = _flags(draft)
        deadlines = [name for name in flags if _is_deadline(draft, name)]
        names = [name for name in flags if name not in deadlines and _marks_sales(draft, name)]
        names += (name for name in _states(draft) if _is_understood(draft, name))
        reason = deadlines and f"{deadlines[0]} has a date on most lines, so it voids none"
        names += (*_marked_names(draft), *_refunding_totals(draft))
        draft.decide(reason or "", void=tuple(dict.fromkeys(names)))
    plan, void = draft.plan, draft.plan.void or ()
    if void and plan.void_scope is None:
        if any(is_said_once(draft, name) for name in void):
            remedy = flag("void_scope", "line")
            reason = f"a void mark holds for its whole basket ({remedy} limits it)"
            draft.decide(reason, void_scope="basket")
        else:
            draft.decide(void_scope="line")
    states = (name for name in void if _holds_states(draft, name))
    draft.update(states=tuple(dict.fromkeys((*plan.states, *states))))


def _holds_states(draft: Draft, name: str) -> bool:
    """Whether 1 is merely another state. In a column that the user names, that takes a word."""
    if not headers.fits(name, headers.STATUSES) or headers.fits(name, headers.VOIDS):
        return False
    return not draft.is_named("void") or any(map(says_no_sale, draft.table[name].cells.distinct))


def _open(draft: Draft) -> list[str]:
    """Whoever keeps the failed orders wants them counted."""
    used = {*draft.plan.taken, draft.plan.customer} - {*(draft.plan.void or ())}
    return [n for n in draft.names if n not in used and n not in (draft.plan.keep or ())]


def _states(draft: Draft) -> list[str]:
    return headers.best(_open(draft), headers.STATUSES)


def _flags(draft: Draft) -> list[str]:
    """A column called "Refund" may hold amounts or dates, and then marks nothing."""
    others = headers.best(_open(draft), headers.NO_SALES)
    if draft.plan.net_returns:
        doubtful = headers.best(_open(draft), headers.MAYBE_NO_SALES)
        others += (name for name in doubtful if headers.mentions(name, "refunded"))
    others = [name for name in others if _is_yes_or_no(draft.table[name].cells.distinct)]
    return [*headers.best(_open(draft), headers.VOIDS), *others]


def _is_yes_or_no(cells: Sequence[Any]) -> bool:
    return len(cells) <= MOST_KINDS and all(
        as_amount(cell) in (0, 1, "0", "1") or says_no_sale(cell) for cell in cells
    )


def _is_understood(draft: Draft, name: str) -> bool:
    """1 could mean anything, "Return" a kind of ticket, and "Draft" a kind of beer."""
    cells = draft.table[name].cells
    if any(says(cell, "void") for cell in cells.distinct):
        return True
    if not any(map(says_no_sale, cells.distinct)):
        return not any(map(marks_void, cells.distinct))
    is_usually_empty = share(cells.codes == MISSING) > 0.5
    return any(map(says_sale, cells.distinct)) or (
        is_usually_empty and not _follows_product(draft, cells.where(says_no_sale))
    )


def _is_deadline(draft: Draft, name: str) -> bool:
    """A cancel date that most lines have is when they would be cancelled, not when they were."""
    column = draft.sample[name]
    if not column.is_dates or share(column.filled) <= 0.5:
        return False
    if not column.filled.all():
        draft.doubt(
            f"most lines have a date in {quoted(name)}, so it is taken as a deadline. If those"
            f" lines were cancelled, give {flag('void', name)}"
        )
    return True


def _marks_sales(draft: Draft, name: str) -> bool:
    if not _follows_product(draft, draft.table[name].cells.where(marks_void)):
        return True
    draft.doubt(
        f"column {quoted(name)} says yes for the same products every time, so it is taken as a fact"
        f" about them. If those lines were no sales, give {flag('void', name)}"
    )
    return False


def _follows_product(draft: Draft, is_marked: Bools, *, or_may: bool = False) -> bool:
    """Whether the marked items are marked whenever they are sold, and more often than by chance.

    Where few items are sold twice, they may be if the marks also differ within baskets.
    """
    if draft.plan.form != "lines" or not 0 < share(is_marked) < 1:
        return False
    items = draft.table[draft.plan.item or ""].cells.codes + 1
    n_marked, n_lines = sums_by(items, is_marked), np.bincount(items)
    always = n_marked[(n_marked == n_lines) & (n_marked > 0)]
    n_repeats = always.sum() - len(always)
    is_chance = n_repeats < _ENOUGH_REPEATS or share(is_marked) ** n_repeats > _UNLIKELY
    if is_chance and or_may:
        is_chance = not (kinds(draft.ids.codes, is_marked.astype(np.int32)) > 1).any()
    return bool(always.sum() >= NEARLY_ALL * n_marked.sum() and not is_chance)


def _marked_names(draft: Draft) -> Iterator[str]:
    """ "Stamp (cancelled)" may be a product. "Tea (Voided)" is worth 0, or tea is sold too."""
    plan = draft.plan
    for name in filter(None, (plan.item, plan.name)) if plan.form == "lines" else ():
        cells = draft.table[name].cells
        stems = {cell: stem for cell in mentioning(cells, "void") if (stem := void_in_name(cell))}
        if not stems:
            continue
        is_marked = cells.among(stems)
        money = headers.ranked(draft.free, headers.MONEY_ROLES)
        amounts = (likely_amounts(draft.table, each, plan)[is_marked] for each in money)
        is_free = not any((each > 0).any() for each in amounts)
        if is_free or 2 * len(set(stems.values()) & set(cells.distinct)) >= len(stems):
            yield name
        else:
            draft.doubt(
                f"names such as {quoted(next(iter(stems)))} count as products. If those lines were"
                f" no sales, give {flag('void', name)}"
            )


def _refunding_totals(draft: Draft) -> list[str]:
    """Items in a list have no sign of their own, so only their total shows a refund."""
    names = headers.best(draft.free, headers.SALES) if draft.plan.form == "lists" else []
    return [n for n in names if (likely_amounts(draft.table, n, draft.plan) < 0).any()][:1]


def doubt_kinds(draft: Draft) -> None:
    """Ask about the rows that still count, and whose kind may be no sale."""
    states = _states(draft)
    for name in dict.fromkeys((*states, *_hinting(draft))):
        cells = draft.table[name].cells
        if cells.distinct and is_said_once(draft, name):
            cells = of_whole_baskets(draft.table, name, draft.plan)
        if draft.plan.is_shown and 1 < len(cells.distinct) <= MOST_KINDS:
            kind = f"{name}: {_tallied(draft, cells, cells.distinct, cells.codes != MISSING)}"
            draft.update(kinds=(*draft.plan.kinds, kind))
        suspects = _suspects(name, cells, name in states or headers.mentions(name, "record"))
        if draft.is_named("void"):  # which is the user's word on the plain marks
            suspects = [cell for cell in suspects if not says_no_sale(cell)]
        if suspects:
            _ask(draft, name, cells, suspects)


def _hinting(draft: Draft) -> Iterator[str]:
    """Columns of any other name whose header or cells speak of refunds or failures."""
    for name in _open(draft) if draft.plan.form != "wide" else ():
        if name in (draft.plan.void or ()):
            continue
        if headers.fits(name, headers.MAYBE_NO_SALES):
            yield name
        elif not headers.fits(name, _KNOWN) and not headers.mentions(name, *_OTHER_SUBJECTS):
            cells = draft.sample[name].distinct
            if len(cells) <= MOST_KINDS and any(says(cell, *DOUBTFUL) for cell in cells):
                yield name


def _suspects(name: str, cells: Coded, is_state: bool) -> list[Any]:
    distinct = cells.distinct
    if headers.fits(name, headers.MAYBE_NO_SALES):
        return list(filter(says_yes, distinct)) if _is_yes_or_no(distinct) else []
    if len(distinct) > MOST_KINDS:
        return []
    suspects = list(filter(hints_at_no_sale, distinct))
    # Where most rows are called sales, a row that is called anything else may be none. In a log of
    # events or documents, sales may be few.
    if is_state and not headers.mentions(name, "item"):
        rest = [cell for cell in distinct if not says_channel(cell) and cell not in suspects]
        sales = list(filter(says_sale, rest))
        if share(cells.among(sales)) > (0 if headers.mentions(name, "record") else 0.5):
            return suspects + [cell for cell in rest if cell not in sales]
    return suspects


def _ask(draft: Draft, name: str, cells: Coded, suspects: list[Any]) -> None:
    plan, table = draft.plan, draft.table
    counts = likely_values(table, plan) > 0
    if plan.item:
        counts &= draft.table[plan.name or plan.item].cells.without_nulls().codes != MISSING
    for void in plan.void or ():
        counts &= ~voids_in(table, void, plan)
    is_suspect = cells.among(suspects)
    if not (counts & is_suspect).any() or not (counts & ~is_suspect).any():
        return
    is_known = any(map(says_sale, cells.distinct))
    if not is_known and _follows_product(draft, is_suspect, or_may=True):
        return
    suspects = cells.take(np.flatnonzero(counts & is_suspect)).distinct
    draft.doubt(
        f"column {quoted(name)} has {_tallied(draft, cells, suspects, counts)}, counted as sales."
        f" To leave those out, give {flag('drop', {name: list(map(str, suspects))})}, or name the"
        f" kinds to count with {flag('keep')}"
    )


def _tallied(draft: Draft, cells: Coded, shown: Sequence[Any], among: Bools) -> str:
    """Such as "'Refund' (5 rows worth 32.10)"."""
    values = np.nan_to_num(likely_values(draft.table, draft.plan))
    parts = []
    for cell in shown:
        is_own = cells.equals(cell) & among
        worth = f" worth {amount(values[is_own].sum())}" if draft.plan.has_money else ""
        parts.append(f"{quoted(cell)} ({counted(int(is_own.sum()), 'row')}{worth})")
    return ", ".join(parts)
