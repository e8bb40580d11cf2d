"""Which column is at fault when a table leaves no basket at all."""

import numpy as np

from huopm._model.wording import flag, quoted
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan


def why_nothing_is_left(lines: Lines, plan: Plan) -> str | None:
    if plan.form not in ("lines", "lists"):
        return None
    spoilt = {"basket": lines.baskets == MISSING, "item": lines.codes == MISSING}
    for role, numbers in (
        ("quantity", lines.quantities),
        ("price", lines.prices),
        ("value", lines.values),
    ):
        if numbers is not None and getattr(plan, role):
            spoilt[role] = ~(numbers > 0)
    if lines.voided is not None:
        spoilt["void"] = lines.voided
    role = max(spoilt, key=lambda role: np.count_nonzero(spoilt[role]))
    if not spoilt[role].any():
        if not plan.discount:
            return None
        return (
            f"no basket is left after the discounts in {quoted(plan.discount)}: try without"
            f" {flag('discount')}"
        )
    columns = vars(plan) | {"basket": " + ".join(plan.basket or ()), "void": lines.void_column}
    column = quoted(columns[role])
    how_many = (
        "every line" if spoilt[role].all() else f"{np.count_nonzero(spoilt[role]):,} of the lines"
    )
    if role in ("basket", "item"):
        return (
            f"no basket is left, as column {column} is empty on {how_many}: name another with"
            f" {flag(role)}"
        )
    fault = "marks" if role == "void" else "has no number above 0 on"
    return (
        f"no basket is left, as column {column} {fault} {how_many}: name another, or do without"
        f" it with {flag(role, '')}"
    )
