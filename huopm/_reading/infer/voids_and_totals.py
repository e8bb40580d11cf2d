"""Rows that are no sales: void lines, and an order's subtotals. To drop a row takes proof."""

import numpy as np

from huopm._model.types import Bools, Floats
from huopm._model.wording import flag, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.keywords import is_total_label, says_void, void_marks
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, BasketSample, rows_of_some_baskets, share

_ROUNDING = 0.011
_MOST_EXAMINED = 40
_MOST_LABELS = 20
_ENOUGH_SUMS = 10


def choose_void(draft: Draft) -> None:
    if draft.plan.void is None:
        flags = headers.best(draft.free, headers.VOIDS)
        deadlines = [name for name in flags if _is_deadline(draft, name)]
        states = [
            name  # unless it has cells such as 1, which would be a yes
            for name in headers.best(draft.free, headers.STATUSES)
            if all(map(says_void, void_marks(name, draft.table[name].cells.distinct)))
        ]
        reason = deadlines and f"{deadlines[0]} has a date on most lines, so it voids none"
        names = dict.fromkeys(name for name in flags + states if name not in deadlines)
        draft.decide(reason or "", void=tuple(names))
    if draft.plan.void and draft.plan.void_scope is None:
        if draft.plan.basket and any(_is_said_once(draft, name) for name in draft.plan.void):
            reason = "a void mark holds for its whole basket (--void-scope line limits it)"
            draft.decide(reason, void_scope="basket")
        else:
            draft.decide(void_scope="line")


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


def _is_said_once(draft: Draft, name: str) -> bool:
    """Some shops' exports give all facts about an order on one of its lines only."""
    lines = draft.baskets
    is_said = lines[name].filled
    if not lines.n_long or lines.count(is_said).max() > 1 or not draft.table[name].cells.distinct:
        return False
    names = [n for n in draft.names[:_MOST_EXAMINED] if 0 < share(draft.sample[n].filled) < 1]
    facts = (lines[other].filled for other in sorted(names, key=name.__ne__))
    return any((lines.sums(has) == 1).all() and has[is_said].all() for has in facts)


def choose_totals(draft: Draft) -> None:
    """A product may be called "Total", so a row that is must in fact add up its order."""
    plan = draft.plan
    if plan.totals is not None:
        return
    names = list(filter(None, (plan.item, plan.name))) if plan.form == "lines" else []
    called = [is_total_label(draft.table[name].cells) for name in names]
    if not any(each.any() for each in called):
        draft.decide(totals=())
        return
    is_called: Bools = np.any(called, axis=0)
    has_label = np.bincount(draft.ids.codes + 1, is_called, len(draft.ids.distinct) + 1)[1:] > 0
    rows = rows_of_some_baskets(draft.ids, has_label)
    rows = rows[np.argsort(draft.ids.codes[rows], kind="stable")]
    lines, totals = draft.baskets_in(rows), []
    for name, is_own in zip(names, called, strict=True):
        cells = lines[name].cells
        for label in cells.take(np.flatnonzero(is_own[rows])).distinct[:_MOST_LABELS]:
            if _is_subtotal(draft, lines, label, cells.equals(label), is_called[rows]):
                totals.append(label)
    draft.decide(totals=tuple(dict.fromkeys(totals)))
    draft.forget("baskets")


def _is_subtotal(
    draft: Draft, lines: BasketSample, label: str, is_own: Bools, is_called: Bools
) -> bool:
    plan = draft.plan
    units, money = (
        lines[name].numbers if name else np.full(len(lines), np.nan)
        for name in (plan.quantity, plan.value or plan.price)
    )
    with np.errstate(all="ignore"):
        has_money = ~np.isnan(money)
        is_sum = np.where(
            has_money,
            _adds_up(lines, money, money, is_called)
            | (bool(plan.price) & _adds_up(lines, money, money * units, is_called)),
            _adds_up(lines, units, units, is_called),
        )
    own = np.where(has_money, money, units)[is_own]
    n_others = lines.sums(~is_called)[lines.ids][is_own]
    differs = len(np.unique(own)) > 1
    # One product's line may well equal the one other line, and its 2 units two others' units.
    n_telling = np.count_nonzero(n_others > 1)
    is_usual = len(own) >= min(len(draft.ids.distinct) / 3, _ENOUGH_SUMS)
    if (
        is_usual
        and share(is_sum[is_own]) >= MOSTLY
        and (differs or n_telling > 2 * (not has_money.any()))
    ):
        return True
    largest = np.zeros(len(lines.sizes))
    np.fmax.at(largest, lines.ids[~is_called], money[~is_called])
    is_largest = (money >= largest[lines.ids])[is_own].all() and n_others.all()
    with np.errstate(all="ignore"):
        has_one_price = (
            len(np.unique((money / units)[is_own].round(2))) == 1 and units[is_own].max() > 1
        )
    if is_usual and differs and is_largest and not has_one_price:
        draft.doubt(
            f"the rows called {quoted(label)} do not add up their orders, so they count as an item."
            f" To skip them, give {flag('totals', label)}"
        )
    return False


def _adds_up(lines: BasketSample, own: Floats, parts: Floats, is_called: Bools) -> Bools:
    """Mark the rows whose own figure is the sum of their order, or of its lines above them."""
    parts = np.where(is_called, 0, np.nan_to_num(parts))
    sums = lines.sums(parts)
    above = parts.cumsum() - (sums.cumsum() - sums)[lines.ids]
    matches = (np.abs(own - each) <= _ROUNDING for each in (sums[lines.ids], above))
    found: Bools = np.any(list(matches), axis=0) & (own != 0)
    return found
