"""Takes each coupon or discount line off the other lines of its basket."""

from typing import NamedTuple

import numpy as np

from huopm._base.arrays import sums_at
from huopm._base.types import Bools, Floats, Int64s
from huopm._base.vocabulary import head_words, pattern_for, plain_words
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import ROUNDING, Lines


class Coupons(NamedTuple):
    rows: Int64s  # of the lines
    amounts: Floats  # above 0

    def beside(self, sales: Bools, lines: Lines) -> "Coupons":
        """Those in a basket that has any of these lines."""
        has_sales = np.zeros(lines.n_baskets, np.bool_)
        has_sales[lines.baskets[sales]] = True
        kept = has_sales[lines.baskets[self.rows]]
        return Coupons(self.rows[kept], self.amounts[kept])

    def shares(self, sales: Bools, values: Floats, lines: Lines) -> Floats:
        """What comes off each of these lines, by its value. No line goes below 0."""
        baskets, off = lines.baskets[sales], np.zeros(len(values))
        rates = sums_at(lines.baskets[self.rows], self.amounts, lines.n_baskets)[baskets]
        rates /= sums_at(baskets, values[sales], lines.n_baskets)[baskets]
        off[sales] = values[sales] * np.where(rates < 1 - ROUNDING, rates, 1)
        return off


def coupons_in(lines: Lines, negative: Int64s) -> Coupons | None:
    """Take the lines that have a negative number, and are neither void nor netted."""
    if not (len(negative) and lines.has_money) or lines.declared_totals is not None:
        return None
    units = np.ones(len(negative)) if lines.quantities is None else lines.quantities[negative]
    amounts = -lines.full_values()[negative]
    if lines.prices is not None:  # tills often give such a line no quantity
        amounts = np.where(np.isnan(units), -lines.prices[negative], amounts)
    items = lines.item_list()
    names = [lines.names.get(item, "") for item in items] if lines.names else items
    texts = [(lines.codes, items), (lines.codes, names)]
    if written := lines.written_names:
        texts.append((written.codes, written.distinct))
    marks = np.zeros((2, len(negative)), np.bool_)
    for codes, cells in texts:
        distinct, which = np.unique(codes[negative], return_inverse=True)
        own = ("" if code == MISSING else str(cells[code]) for code in distinct.tolist())
        marks |= np.array(list(map(_is_called_coupon, own)))[which].T
    is_sure, is_mentioned = marks
    # With a negative quantity, a "Coupon organiser" has been returned.
    is_coupon = (amounts > 0) & (is_sure | (is_mentioned & ~(units < 0)))
    return Coupons(negative[is_coupon], amounts[is_coupon]) if is_coupon.any() else None


def _is_called_coupon(name: str) -> tuple[bool, bool]:
    """Whether the name says so, as "Staff discount" does, and whether it has such a word at all."""
    is_coupon, is_other = pattern_for("coupon").fullmatch, pattern_for("maybe_coupon").fullmatch
    words = plain_words(name[:200])
    if any(map(pattern_for("gift").fullmatch, words)):  # which pays for the goods in full
        return False, False
    head = [word for word in head_words(name) if word.isalpha()]
    is_sure = any(is_coupon(word) or is_other(word) for word in head[-1:])
    return is_sure, is_sure or any(map(is_coupon, words))
