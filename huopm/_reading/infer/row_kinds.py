"""Kinds of row: a status, type or flag may say that a row is no sale. To drop one takes proof."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.types import Bools
from huopm._base.vocabulary import words
from huopm._base.wording import amount, counted, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.keywords import (
    DOUBTFUL,
    hints_at_no_sale,
    is_yes_or_no,
    marks_void,
    mentioning,
    says,
    says_channel,
    says_no_sale,
    says_sale,
    says_sale_plainly,
    void_in_name,
)
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import as_typed, of_whole_baskets, unaccepted
from huopm._reading.converting import likely_amounts, likely_values
from huopm._reading.doubts import Doubt, Stake
from huopm._reading.infer.draft_plan import MOST_KINDS, Draft
from huopm._reading.infer.evidence import NEARLY_ALL, UNLIKELY, kinds, share
from huopm._reading.plan import Plan

_ENOUGH_REPEATS = 3
_FLAGS = *headers.VOIDS, *headers.NO_SALES, *headers.MAYBE_NO_SALES
_MARKS = *headers.STATUSES, *_FLAGS
_NO_KINDS = *headers.AMOUNTS, *headers.DISCOUNTS, *headers.DATES, *headers.CURRENCIES


def kind_columns(draft: Draft) -> list[str]:
    """Those that are called a status or a flag, and any other that has few kinds of cell."""
    names = _open(draft)
    called = [name for name in names if headers.fits(name, _MARKS)]
    if draft.plan.form == "wide":
        return called
    few = (n for n in draft.of_few_kinds if n in names)
    few = (n for n in few if not headers.mentions(n, "customer", "other_label"))
    return [*called, *(name for name in few if not headers.fits(name, (*_MARKS, *_NO_KINDS)))]


def drop_other_rows(draft: Draft) -> None:
    """Beside rows that are called sales, those called payments or headers sell nothing."""
    for name in _states(draft) if draft.may_drop else ():
        cells = draft.table[name].cells.distinct[:MOST_KINDS]
        others = [cell for cell in cells if says(cell, "no_line")]
        if headers.mentions(name, "status"):  # where an order on hold is still a sale
            others = [cell for cell in others if not says_sale(cell)]
        typed = set(map(as_typed, cells))
        beside = words("no_sale_beside")
        others += (c for c in cells if any(f"{as_typed(c)}/{t}" in beside for t in typed))
        others = unaccepted(draft.plan, name, others)
        rest = [cell for cell in cells if others and cell not in others]
        # Beside cash and card, a transfer or an invoice is a way to pay.
        if any(map(says_sale, rest)) and not any(says(cell, "tender") for cell in rest):
            draft.drop("they are no sales", name, others)


def choose_void(draft: Draft) -> None:
    if draft.plan.void is None:
        flags = _flags(draft)
        deadlines = [name for name in flags if is_deadline(draft, name)]
        marks = {n: draft.table[n].cells.where(marks_void) for n in flags if n not in deadlines}
        names = [name for name in marks if not _follows_product(draft, marks[name])]
        for name in (name for name in deadlines if not draft.sample[name].filled.all()):
            as_void, unused = {"void": [*names, name]}, {"ignore": [name]}
            readings = {"If they were cancelled": as_void, "If it is a deadline": unused}
            draft.doubt(f"most lines have a date in {quoted(name)}", readings)
        names += (name for name in _states(draft) if _is_understood(draft, name))
        reason = deadlines and f"{deadlines[0]} has a date on most lines, so it voids none"
        names += _marked_names(draft)
        # Items in a list have no sign of their own, so only their total shows a refund.
        totals = headers.best(draft.free, headers.SALES) if draft.plan.form == "lists" else []
        names += [n for n in totals if (likely_amounts(draft.table, n, draft.plan) < 0).any()][:1]
        draft.decide(reason or "", void=tuple(dict.fromkeys(names)))
    plan, void = draft.plan, draft.plan.void or ()
    if plan.void_scope is None and any(is_said_once(draft, name) for name in void):
        reason = f"a void mark holds for its whole basket ({flag('void_scope', 'line')} limits it)"
        draft.decide(reason, void_scope="basket")
    elif plan.void_scope is None and void:
        draft.decide(void_scope="line")
    # In these, 1 is merely another state. Where the user names the column, that takes a word.
    states = [n for n in void if not headers.fits(n, headers.VOIDS) and n in _states(draft)]
    if plan.is_named("void"):
        states = [n for n in states if any(map(says_no_sale, draft.table[n].cells.distinct))]
    draft.update(states=tuple(dict.fromkeys((*plan.states, *states))))


def is_said_once(draft: Draft, name: str) -> bool:
    """Some shops' exports give all facts about an order on one of its lines only."""
    if not draft.plan.basket or not (draft.table[name].cells.codes == MISSING).any():
        return False
    lines = draft.baskets
    is_said = lines[name].filled
    if not lines.n_long or lines.count(is_said).max() > 1 or not draft.table[name].cells.distinct:
        return False
    names = [n for n in draft.names if 0 < share(draft.sample[n].filled) < 1]
    facts = (lines[other].filled for other in sorted(names, key=name.__ne__))
    return any((lines.sums(has) == 1).all() and has[is_said].all() for has in facts)


def _open(draft: Draft) -> list[str]:
    """Whoever keeps the failed orders wants them counted."""
    used = {*draft.plan.taken, draft.plan.customer} - {*(draft.plan.void or ())}
    return [n for n in draft.names if n not in used and n not in (draft.plan.keep or ())]


def _states(draft: Draft) -> list[str]:
    """Under any other header, most cells must say plainly that they are sales."""
    names = kind_columns(draft) if draft.plan.basket or draft.plan.form else []
    others = (name for name in names if not headers.fits(name, (*_MARKS, *headers.ITEM_ROLES)))
    few = (name for name in others if len(draft.table[name].cells.distinct) <= MOST_KINDS)
    sure = (name for name in few if share(draft.table[name].cells.where(says_sale_plainly)) > 0.5)
    return [*headers.best(_open(draft), headers.STATUSES), *sure]


def _flags(draft: Draft) -> list[str]:
    """A column called "Refund" may hold amounts or dates, and then marks nothing."""
    others = headers.best(_open(draft), headers.NO_SALES)
    if draft.plan.net_returns:
        doubtful = headers.best(_open(draft), headers.MAYBE_NO_SALES)
        others += (name for name in doubtful if headers.mentions(name, "refunded"))
    others = [name for name in others if is_yes_or_no(draft.table[name].cells.distinct)]
    return [*headers.best(_open(draft), headers.VOIDS), *others]


def _is_understood(draft: Draft, name: str) -> bool:
    """1 could mean anything, "Return" a kind of ticket, and "Draft" a kind of beer."""
    cells = draft.table[name].cells
    if any(says(cell, "void") for cell in cells.distinct):
        return True
    if not any(map(says_no_sale, cells.distinct)):
        return headers.fits(name, headers.STATUSES) and not any(map(marks_void, cells.distinct))
    is_usually_empty = share(cells.codes == MISSING) > 0.5
    return any(map(says_sale, cells.distinct)) or (
        is_usually_empty and not _follows_product(draft, cells.where(says_no_sale))
    )


def is_deadline(draft: Draft, name: str) -> bool:
    """A cancel date that most lines have is when they would be cancelled, not when they were."""
    return draft.sample[name].is_dates and share(draft.sample[name].filled) > 0.5


def _follows_product(draft: Draft, is_marked: Bools, *, or_may: bool = False) -> bool:
    """Whether the marked items are marked whenever they are sold, and more often than by chance.

    Where few items are sold twice, they may be if the marks also differ within baskets.
    """
    if draft.plan.form != "lines" or not 0 < share(is_marked) < 1:
        return False
    items = draft.table[draft.plan.item or ""].cells.codes + 1
    n_marked, n_lines = np.bincount(items, is_marked), np.bincount(items)
    always = n_marked[(n_marked == n_lines) & (n_marked > 0)]
    n_repeats = always.sum() - len(always)
    is_chance = n_repeats < _ENOUGH_REPEATS or share(is_marked) ** n_repeats > UNLIKELY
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
        elif name not in (plan.accept or ()):
            cause = f"names such as {quoted(next(iter(stems)))} may mark lines that were no sales"
            draft.update(doubts=(*draft.plan.doubts, doubt_about(name, stems, cause)))


def notable(name: str, cells: list[Any]) -> list[Any]:
    """Those that may be no sale, whatever else the column has."""
    if len(cells) > MOST_KINDS:
        return []
    if headers.fits(name, _FLAGS):
        return list(filter(marks_void, cells)) if is_yes_or_no(cells) else []
    has_words = any(says(cell, *DOUBTFUL, "no_line") for cell in cells)
    if not (has_words or headers.fits(name, headers.STATUSES)):
        return []
    if not _is_state(name):
        return [c for c in cells if hints_at_no_sale(c) or says(c, "no_line")]
    return [c for c in cells if says(c, "no_line") or not (says_sale(c) or says_channel(c))]


def is_of_products(draft: Draft, name: str) -> bool:
    """As "Draft" is a kind of beer."""
    cells = draft.table[name].cells
    if headers.fits(name, _FLAGS) or (_is_state(name) and any(map(says_sale, cells.distinct))):
        return False
    return _follows_product(draft, cells.where(hints_at_no_sale), or_may=True)


def suspects(plan: Plan, name: str, stakes: Mapping[Any, Stake]) -> list[Any]:
    """The notable cells to ask about, given the sales that each cell has."""
    found = unaccepted(plan, name, notable(name, [cell for cell in stakes if cell is not None]))
    if plan.is_answer("void"):  # which is the user's word on the plain marks
        is_plain = headers.fits(name, (*headers.VOIDS, *headers.NO_SALES))
        found = [cell for cell in found if not (is_plain or says_no_sale(cell))]
    if headers.fits(name, _FLAGS):
        return found
    # Where most rows are called sales, a row that is called anything else may be none. In a
    # log of events or documents, sales may be few.
    n_sales = sum(own.n_rows for cell, own in stakes.items() if cell and says_sale_plainly(cell))
    n_rows = 0 if headers.mentions(name, "record") else sum(s.n_rows for s in stakes.values())
    if _is_state(name) and not headers.mentions(name, "item") and 2 * n_sales > n_rows:
        return [cell for cell in found if not says_sale(cell)]
    return list(filter(hints_at_no_sale, found))


def doubt_about(name: str, cells: Collection[Any], cause: str, topic: str = "cell") -> Doubt:
    choice = {name: sorted(map(str, cells))}
    readings = {"To leave those out": {"drop": choice}, "To count them": {"accept": choice}}
    return Doubt(cause, readings, tuple((topic, name, cell) for cell in cells))


def _is_state(name: str) -> bool:
    return headers.fits(name, headers.STATUSES) or headers.mentions(name, "record")


def show_kinds(draft: Draft) -> None:
    """Such as "Type: 'Refund' (5 rows worth 32.10)"."""
    values = np.nan_to_num(likely_values(draft.table, draft.plan))
    for name in _states(draft):
        cells, parts = draft.table[name].cells, []
        if cells.distinct and is_said_once(draft, name):
            cells = of_whole_baskets(draft.table, name, draft.plan)
        for cell in cells.distinct if 1 < len(cells.distinct) <= MOST_KINDS else ():
            own = values[cells.equals(cell)]
            worth = f" worth {amount(own.sum())}" if draft.plan.has_money else ""
            parts.append(f"{quoted(cell)} ({counted(len(own), 'row')}{worth})")
        if parts:
            draft.update(kinds=(*draft.plan.kinds, f"{name}: {', '.join(parts)}"))
