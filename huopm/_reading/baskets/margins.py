"""Each line's margin, from its cost or from a column of its own."""

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.types import Bools, Floats
from huopm._base.wording import quoted
from huopm._reading.lines import ROUNDING, Earnings, Lines


def line_margins(lines: Lines, earnings: Earnings) -> Floats:
    """NaN where the cost is unknown. Tills write 0 for that, or the whole value as the margin."""
    if not lines.has_money and (earnings.is_cost or earnings.kind in ("percent", "rate")):
        raise InputError(
            f"{quoted(earnings.column)} gives no margin without the lines' prices: name those with"
            f" {flag('price')} or {flag('value')}"
        )
    with np.errstate(all="ignore"):
        values, numbers = lines.discounted(lines.full_values()), earnings.numbers
        if earnings.kind in ("percent", "rate"):
            numbers = numbers * values / (100 if earnings.kind == "percent" else 1)
        elif earnings.kind == "unit" and lines.quantities is not None:
            numbers = numbers * lines.quantities
        if earnings.is_cost:
            # Some ledgers write every cost as a negative number.
            margins = np.where(numbers == 0, np.nan, values - np.abs(numbers))
        else:
            is_whole = lines.has_money & (np.abs(numbers - values) <= ROUNDING * np.abs(values))
            margins = np.where(is_whole, np.nan, numbers)
    return np.where(np.isfinite(margins), margins, np.nan)


def known_margins(lines: Lines, kept: Bools, utilities: Floats) -> Floats | None:
    """An unknown cost adds nothing to a margin. The doubt about that goes to `lines`."""
    if lines.margins is None or lines.earnings is None:
        return None
    is_unknown = np.isnan(lines.margins)
    sales = float(utilities[kept & is_unknown].sum()), float(utilities[kept].sum())
    if lines.part:
        lines.part.uncosted = sales
    elif not margins_are_known(lines.earnings, *sales, lines.doubts):
        return None
    return np.where(is_unknown, 0, lines.margins)


def margins_are_known(source: Earnings, uncosted: float, sales: float, doubts: list[str]) -> bool:
    part, column = uncosted / (sales or 1), source.column
    shown = "under 1%" if part < 0.005 else "over 99%" if 0.995 <= part < 1 else f"{part:.0%}"
    start = f"the cost is unknown (empty or 0) for {shown} of the sales, by {quoted(column)}"
    if part > 0.5 and not source.is_named:
        remedy = flag("cost" if source.is_cost else "margin", column)
        doubts.append(f"{start}, so no margins are shown. To have them even so, give {remedy}")
        return False
    if part:
        doubts.append(f"{start}. Those lines add nothing to any margin")
    return True
