"""What `keep`, `drop` and `fill` need: their cells must exist, and some speak for a whole order."""

import numpy as np

from huopm._base.advice import flag
from huopm._base.wording import did_you_mean, listed, quoted
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import as_typed, filled
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, share
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_ENOUGH_GAPS = 3
_MOST_COMPARED = 10_000


def absent_cells(table: Table, plan: Plan) -> dict[str, str]:
    """An error for each cell that no row has. Another file may still have it."""
    errors = {}
    for role, choice in ("keep", plan.keep), ("drop", plan.drop):
        for name, wanted in (choice or {}).items() if role not in plan.remembered else ():
            cells = filled(table, plan).cells(name)
            known = set(map(as_typed, cells.distinct))
            if (cells.codes == MISSING).any():
                known.add("")
            for cell in (cell for cell in wanted if as_typed(cell) not in known):
                near = did_you_mean(cell, cells.distinct[:_MOST_COMPARED])
                others = f". Its cells are {listed(cells.distinct, 10)}" if cells.distinct else ""
                errors[f"{name}={cell}"] = (
                    f"{flag(role)}: no row has {quoted(cell)} in {quoted(name)}{near or others}"
                )
    return errors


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


def choose_fill(draft: Draft) -> None:
    """An id that never repeats, with lines below it that have none, may be theirs as well."""
    plan, keys = draft.plan, draft.keys
    if plan.fill is not None or plan.columns or len(plan.basket or ()) != 1 or len(keys) < 2:
        return
    key, sample = keys[0], draft.sample
    has_id, has_item = sample[key].filled, sample[keys[-1]].filled
    is_gap = has_item & ~has_id
    n_gaps = int(np.count_nonzero(is_gap[1:] & has_id[:-1]))
    codes = sample[key].codes
    if not n_gaps or not has_id[0] or (has_id[1:] & (codes[1:] == codes[:-1])).any():
        return
    others = (name for name in draft.names if name != key)
    if n_gaps >= _ENOUGH_GAPS and any((sample[n].filled == has_id)[has_item].all() for n in others):
        remedy = flag("fill", "")
        reason = f"each id holds for the rows below it that have none; {remedy} leaves those out"
        draft.decide(reason, fill=(key,))
    elif n_gaps > 1 and share(is_gap) > 1 - MOSTLY:
        draft.doubt(
            f"{quoted(key)} never repeats, and is empty on the rows below many of its ids",
            {"If an id holds for those": {"fill": [key]}, "To leave them out": {"fill": ""}},
        )
