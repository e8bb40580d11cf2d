"""The column that says who bought a basket."""

import numpy as np

from huopm._model.wording import flag, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.labels import as_amount
from huopm._reading.infer.draft import Draft
from huopm._reading.infer.evidence import NEARLY_ALL, share


def choose_customer(draft: Draft) -> None:
    """It takes a header. The contents only rule a column out, or settle a tie."""
    plan = draft.plan
    if plan.customer is not None:
        return
    others = {plan.item, plan.name, plan.level, *plan.numbers, *plan.item_columns}
    reason = ""
    for tier in headers.customer_tiers([name for name in draft.names if name not in others]):
        draft.table.fetch(tier)
        filled = sorted(name for name in tier if _holds_ids(draft, name))
        if steady := [name for name in filled if _is_steady(draft, name)]:
            # A household goes before its members, and a lasting id before one for each order.
            chosen = max(steady, key=lambda name: _n_pairs(draft, name))
            rivals = " or ".join(name for name in steady if name != chosen)
            draft.decide(rivals and f"it joins more baskets than {rivals}", customer=chosen)
            return
        if filled and not reason:
            reason = (
                f"no customer, as {quoted(filled[0])} changes within baskets; to take each"
                f" basket's first, give {flag('customer', filled[0])}"
            )
    draft.decide(reason, customer="")


def _holds_ids(draft: Draft, name: str) -> bool:
    """A column called "Member" may only say yes or no, and one called "User" may hold dates."""
    if draft.table[name].fault or draft.table[name].is_lists or draft.sample[name].is_dates:
        return False
    cells = draft.table[name].cells.without_nulls().distinct
    is_flag = len(cells) <= 2 and all(as_amount(cell) in (0, 1, "0", "1") for cell in cells)
    return not is_flag


def _is_steady(draft: Draft, name: str) -> bool:
    if draft.plan.form != "lines":
        return True
    lines = draft.baskets
    return share(lines.varies(lines[name].codes)) <= 1 - NEARLY_ALL


def _n_pairs(draft: Draft, name: str) -> int:
    """Of lines with the same cell."""
    sizes = np.bincount(draft.table[name].cells.without_nulls().codes + 1)[1:].astype(np.int64)
    return int(sizes @ sizes)
