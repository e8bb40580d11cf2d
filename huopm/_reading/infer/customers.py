"""The column that says who bought a basket."""

import numpy as np

from huopm._model.wording import counted, flag, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.keywords import as_amount
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import NEARLY_ALL, share

_MOST_KINDS = 12


def choose_customer(draft: Draft) -> None:
    """It takes a header. The contents only rule a column out, or settle a tie."""
    plan = draft.plan
    if plan.customer is not None:
        return
    others = {plan.item, plan.name, plan.level, *plan.numbers, *plan.item_columns}
    reasons: list[str] = []
    for tier in headers.customer_tiers([name for name in draft.names if name not in others]):
        draft.table.fetch(tier)
        flaws = {name: _flaw(draft, name) for name in sorted(tier) if _holds_ids(draft, name)}
        if sound := [name for name, flaw in flaws.items() if not flaw]:
            # A household goes before its members, and a lasting id before one for each order.
            chosen = max(sound, key=lambda name: _n_pairs(draft, name)) if sound[1:] else sound[0]
            rivals = " or ".join(name for name in sound if name != chosen)
            draft.decide(rivals and f"it joins more baskets than {rivals}", customer=chosen)
            return
        reasons += [
            f"no customer, as {quoted(name)} {flaw}; to use it, give {flag('customer', name)}"
            for name, flaw in flaws.items()
        ]
    draft.decide(*reasons[:1], customer="")


def _holds_ids(draft: Draft, name: str) -> bool:
    """A column called "Member" may hold yes and no, or Gold and Silver, or a date."""
    if draft.table[name].fault or draft.table[name].is_lists or draft.sample[name].is_dates:
        return False
    cells = draft.table[name].cells.without_nulls().distinct
    n_kinds = sum(
        as_amount(cell) in (0, 1, "0", "1") or headers.is_word(str(cell), "customer_kind")
        for cell in cells[:_MOST_KINDS]
    )
    return 3 * n_kinds < 2 * len(cells)


def _flaw(draft: Draft, name: str) -> str:
    is_lines = draft.plan.form == "lines"
    if is_lines and share(draft.baskets.varies(draft.baskets[name].codes)) > 1 - NEARLY_ALL:
        return "changes within baskets"
    # A user may be the cashier, and a card its brand. Customers are far more than those.
    n_ids = len(draft.table[name].cells.distinct)
    is_vague = headers.mentions(name, "user") or headers.fits(name, headers.CARDS)
    if is_vague and n_ids**2 < len(draft.ids.distinct if is_lines else draft.table):
        return f"has only {counted(n_ids, 'different cell')}"
    return ""


def _n_pairs(draft: Draft, name: str) -> int:
    """Of lines with the same cell."""
    sizes = np.bincount(draft.table[name].cells.without_nulls().codes + 1)[1:].astype(np.int64)
    return int(sizes @ sizes)
