"""Which lines and baskets are left out, and what is said about them."""

from dataclasses import replace
from functools import partial

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.notes import Counted, Entry, Note
from huopm._base.types import Bools, Floats
from huopm._base.wording import counted, quoted
from huopm._reading.baskets.returns import coupon_shares, coupons_among
from huopm._reading.cells import headers
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import Lines, Place
from huopm._reading.plan import Plan

_cause = partial(Note, kind="left out", unit="line")
INCOMPLETE = _cause("with an empty or NaN basket id, item or number", brief="with an empty cell")
RETURNED = _cause("with a negative quantity, price or value", brief="of returns or refunds")
NO_UNITS = _cause("with a quantity of 0")


class LeftOut:
    """Collects a note for each cause, or raises the first when strict. It keeps the account."""

    def __init__(self, lines: Lines, plan: Plan) -> None:
        self.plan, self._lines = plan, lines
        self._unit = "row" if lines.row_place and lines.n_rows is None else "line"
        self.notes: list[Note] = []
        self._entries: list[Entry] = []

    def add(self, cause: Note, affected: Bools, place: Place, money: Floats | None = None) -> None:
        if not len(rows := np.flatnonzero(affected)):
            return
        worth = None if money is None else float(np.nansum(np.abs(money[rows])))
        note = replace(cause, count=len(rows), money=worth, place=f"first: {place(int(rows[0]))}")
        self.notes.append(allowed(note, self.plan.strict))

    def book(self, text: str, count: int, money: float = 0.0) -> None:
        if count or money:
            worth = -money if self._lines.has_money else None
            self._entries.append(Entry(f"less {text}", -count, worth, self._unit))

    def account(self, n_baskets: int, money: float) -> tuple[Entry, ...]:
        """From the input to what was counted, which is in so many baskets and worth so much."""
        lines, merged = self._lines, dict[str, Entry]()
        for entry in lines.skipped:  # several files may have the same cause
            merged[entry.text] = merged[entry.text] + entry if entry.text in merged else entry
        skipped, n_lines = merged.values(), len(lines.codes)
        whole = money - sum(entry.money or 0 for entry in (*skipped, *self._entries))
        n_rows = (lines.n_rows or n_lines) - sum(entry.count for entry in skipped)
        n_counted = n_lines + sum(entry.count for entry in self._entries)
        first, last = (each if lines.has_money else None for each in (whole, money))
        return (
            Entry("In the input", n_rows, first, "row" if lines.n_rows else self._unit),
            *skipped,
            *([Entry("which hold", n_lines, None, "line")] if lines.n_rows else []),
            *self._entries,
            Entry(counted_entry(n_baskets), n_counted, last, self._unit),
        )


def counted_entry(n_baskets: int) -> str:
    return f"Counted, in {counted(n_baskets, 'basket')}"


def allowed(note: Note, strict: bool) -> Note:
    if strict:
        raise InputError(f"{note.worded()}; {flag('strict', True)} allows nothing to be left out")
    return note


def refuse(affected: Bools, place: Place, fault: str) -> None:
    if affected.any():
        raise InputError(f"{place(int(affected.argmax()))}: {fault}")


def usable_lines(
    lines: Lines, left: Floats | None, left_out: LeftOut
) -> tuple[Bools, Floats, Floats | None]:
    """Mark the lines that are complete, and neither void nor returns, and that sold something.

    Also return their utilities, and what coupons took off those. `left` is the part of each line
    that the netting leaves.
    """
    full = lines.full_values()
    utilities = lines.discounted(full)
    is_discounted = utilities is not full
    if left is not None and len(netted := np.flatnonzero(left < 1)):
        worth = float(np.nansum(full[netted] * (1 - left[netted])))
        n_gone = int(np.count_nonzero(left[netted] == 0))
        left_out.book("returns, and the sales that they undo", n_gone, worth)
        lines.notes.append(Counted("netted returns and their sales, on ", len(netted), "line"))
        utilities = utilities * left
        full = full * left if is_discounted else utilities
    incomplete = (lines.baskets == MISSING) | (lines.codes == MISSING)
    returned, no_units = np.zeros((2, len(incomplete)), np.bool_)
    columns = {"quantity": lines.quantities, "price": lines.prices, "value": lines.values}
    for role, numbers in columns.items():
        if numbers is None or (len(numbers) and numbers.min() > 0 and numbers.max() < np.inf):
            continue
        refuse(np.isinf(numbers), lines.place, f"the {role} is infinite")
        incomplete |= np.isnan(numbers)
        returned |= numbers < 0
        if role == "quantity":
            no_units = numbers == 0
    if lines.declared_totals is not None and np.isnan(lines.declared_totals).any():
        incomplete |= np.isnan(lines.declared_totals)[lines.baskets]
    if lines.discount_amounts is not None:
        returned |= (utilities < 0) & ~no_units
    kept = np.ones(len(incomplete), np.bool_) if left is None else left > 0
    off = None
    if returned.any() and lines.has_money and lines.declared_totals is None:
        is_open = kept & ~lines.ruled_out()
        is_sale = is_open & ~(incomplete | returned | no_units) & (utilities > 0)
        rows, amounts = coupons_among(lines, is_open & returned, is_sale)
        if len(rows):
            off = coupon_shares(lines, rows, amounts, np.where(is_sale, utilities, 0))
            kept[rows], excess = False, round(float(amounts.sum() - off.sum()), 9)
            left_out.book("coupons, which are spread over their baskets", len(rows), -excess)
            lines.notes.append(Counted("took ", len(rows), "coupon line", " off the bills"))
    # A line goes under the first cause that it has.
    unwanted = lines.unwanted.items()
    causes = [(_cause(text), np.append(marked, False)[lines.baskets]) for text, marked in unwanted]
    for void, marked in lines.voids.items():
        causes.append((_cause(f"marked as {void.mark} in {quoted(void.column)}"), marked))
    causes += [(INCOMPLETE, incomplete), (_returned(lines, left_out.plan, returned), returned)]
    for cause, marked in (each for each in (*causes, (NO_UNITS, no_units)) if each[1].any()):
        marked = marked & kept
        if cause.text not in lines.unwanted:  # which the user asked for
            left_out.add(cause, marked, lines.place, utilities if lines.has_money else None)
        worth = float(np.nansum(full[marked]))
        left_out.book(f"those {cause.brief or cause.text}", int(np.count_nonzero(marked)), worth)
        kept &= ~marked
    if is_discounted:
        left_out.book("discounts", 0, float((full[kept] - utilities[kept]).sum()))
    refuse(np.isinf(utilities) & kept, lines.place, "quantity × price is too large for a float")
    return kept, utilities if off is None else utilities - off, off


def _returned(lines: Lines, plan: Plan, returned: Bools) -> Note:
    """With the flag that would put those lines to use. A verb takes none for its frame."""
    losses = returned if lines.quantities is None else lines.quantities[returned] > 0
    has_losses = losses.any() and not plan.columns
    column = plan.value or plan.price or ""
    if has_losses and headers.fits(column, headers.MARGINS):
        lead = "to keep the losses, let the sales be the value, and give"
        return replace(RETURNED, lead=lead, remedy={"margin": column})
    if has_losses and plan.has_profits:
        lead = f"to keep the losses, give that table as {flag('products')} and its profits as"
        return replace(RETURNED, lead=lead, remedy={"margin": None})
    return RETURNED


def why_nothing_is_left(lines: Lines, plan: Plan) -> str | None:
    """Say which column is at fault."""
    if plan.form not in ("lines", "lists"):
        return None
    spoilt = [("basket", " + ".join(plan.basket or ()), lines.baskets == MISSING)]
    spoilt.append(("item", plan.item or "", lines.codes == MISSING))
    figures = {"quantity": lines.quantities, "price": lines.prices, "value": lines.values}
    for role, numbers in figures.items():
        if numbers is not None and getattr(plan, role):
            spoilt.append((role, getattr(plan, role), ~(numbers > 0)))
    spoilt += (("void", void.column, marked) for void, marked in lines.voids.items())
    role, column, marked = max(spoilt, key=lambda each: np.count_nonzero(each[2]))
    if not marked.any():
        fault = f"no basket is left after the discounts in {quoted(plan.discount)}"
        return f"{fault}: try without {flag('discount')}" if plan.discount else None
    start = f"no basket is left, as column {quoted(column)}"
    how_many = "every line" if marked.all() else f"{np.count_nonzero(marked):,} of the lines"
    if role in ("basket", "item"):
        return f"{start} is empty on {how_many}: name another with {flag(role)}"
    fault = "marks" if role == "void" else "has no number above 0 on"
    return f"{start} {fault} {how_many}: name another, or do without it with {flag(role, '')}"
