"""Each line's price from a table, and its margin from its cost or from a column of its own."""

from collections.abc import Sequence

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import sums_at
from huopm._base.errors import InputError
from huopm._base.types import Bools, Floats, Int32s
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import ROUNDING, Earnings, Lines


def line_prices(lines: Lines, rows: Int32s, prices: Floats, table: str) -> Floats:
    """Take each item's row in a table. Only an item that was never sold may have none."""
    if (rows == MISSING).any():
        affected = np.append(rows == MISSING, False)[lines.codes] & (lines.baskets != MISSING)
        if lines.quantities is not None:
            affected &= lines.quantities > 0
        if (affected := affected & ~lines.ruled_out()).any():
            absent = [lines.items[code] for code in np.unique(lines.codes[affected]).tolist()]
            raise InputError(
                f"{table} is missing {counted(len(absent), 'item')}: {listed(absent)}"
                f" (first: {lines.place(int(affected.argmax()))})"
            )
    return np.append(np.append(prices, 0)[rows], 0)[lines.codes]  # the zeros serve MISSING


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


def known_margins(
    lines: Lines, kept: Bools, utilities: Floats, left: Floats | None, off: Floats | None
) -> list[Floats]:
    """Each line's known margin, after returns and coupons, and its sales of unknown cost if any."""
    if lines.margins is None or lines.earnings is None:
        return []
    margins = lines.margins if left is None else lines.margins * left
    is_unknown = np.isnan(margins)
    margins = np.where(is_unknown, 0, margins if off is None else margins - off)
    uncosted = np.where(is_unknown & kept, utilities, 0)
    sales = float(uncosted.sum()), float(utilities[kept].sum())
    if lines.part:  # which leaves the verdict to the whole
        return [margins, uncosted]
    if not margins_are_known(lines.earnings, *sales, lines):
        return []
    return [margins, uncosted] if sales[0] else [margins]


def margin_rates(codes: Int32s, money: Sequence[Floats], n_items: int) -> Floats:
    """By item, from the sales, known margins and uncosted sales. With no cost, it is the shop's."""
    sales, margins, uncosted = (sums_at(codes, each, n_items) for each in money)
    costed = np.where(uncosted < sales * (1 - ROUNDING), sales - uncosted, 0)
    usual = margins.sum() / costed.sum() if costed.any() else 0.0
    rates: Floats = np.divide(margins, costed, out=np.full(len(sales), usual), where=costed > 0)
    return rates


def margins_are_known(source: Earnings, uncosted: float, sales: float, lines: Lines) -> bool:
    part, column = uncosted / (sales or 1), source.column
    shown = "under 1%" if part < 0.005 else "over 99%" if 0.995 <= part < 1 else f"{part:.0%}"
    start = f"the cost is unknown (empty or 0) for {shown} of the sales, by {quoted(column)}"
    if part > 0.5 and not source.is_named:
        remedy = flag("cost" if source.is_cost else "margin", column)
        lines.doubts.append(f"{start}, so no margins are shown. To see them even so, give {remedy}")
        return False
    if part:
        lines.doubts.append(f"{start}. Their margins are estimated")
    return True
