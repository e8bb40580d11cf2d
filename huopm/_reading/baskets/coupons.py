"""Takes each coupon or discount line off the other lines of its basket."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from huopm._base.arrays import sums_at
from huopm._base.types import Bools, Floats, Int64s
from huopm._base.vocabulary import head_words, pattern_for, words_by_line
from huopm._reading.cells.coded import Coded
from huopm._reading.lines import ROUNDING, Lines


class Coupons(NamedTuple):
    rows: Int64s  # of the lines
    shares: Floats  # what comes off each of all lines
    excess: float  # what is more than their baskets hold


def coupons_in(lines: Lines, is_negative: Bools, is_sale: Bools, values: Floats) -> Coupons | None:
    """Take lines that are neither void nor netted. The sales bear a coupon by their value."""
    if not lines.has_money or lines.declared_totals is not None:
        return None
    has_sales = np.zeros(lines.n_baskets + 1, np.bool_)
    has_sales[lines.baskets[is_sale]] = True
    negative = np.flatnonzero(is_negative)
    rows, amounts = _coupon_lines(lines, negative[has_sales[lines.baskets[negative]]])
    if not len(rows):
        return None
    baskets, shares = lines.baskets[is_sale], np.zeros(len(values))
    rates = sums_at(lines.baskets[rows], amounts, lines.n_baskets)[baskets]
    rates /= sums_at(baskets, values[is_sale], lines.n_baskets)[baskets]
    shares[is_sale] = values[is_sale] * np.where(rates < 1 - ROUNDING, rates, 1)
    return Coupons(rows, shares, round(float(amounts.sum() - shares.sum()), 9))


def _coupon_lines(lines: Lines, negative: Int64s) -> tuple[Int64s, Floats]:
    """Those of these lines that are called so, and what each takes off."""
    units = np.ones(len(negative)) if lines.quantities is None else lines.quantities[negative]
    amounts = -lines.full_values()[negative]
    if lines.prices is not None:  # tills often give such a line no quantity
        amounts = np.where(np.isnan(units), -lines.prices[negative], amounts)
    own = Coded(lines.codes, lines.item_list()).take(negative)
    marks = _are_called_coupons(own.recoded(lines.names.get(item, item) for item in own.distinct))
    if lines.written_names:
        marks |= _are_called_coupons(lines.written_names.take(negative))
    is_sure, is_mentioned = marks
    # With a negative quantity, a "Coupon organiser" has been returned.
    is_coupon = (amounts > 0) & (is_sure | (is_mentioned & ~(units < 0)))
    return negative[is_coupon], amounts[is_coupon]


def _are_called_coupons(names: Coded) -> Bools:
    """Two rows: whether a name ends so, as "Staff discount" does, and whether it has the word."""
    lines = words_by_line(names.distinct)
    vocabulary = set(chain.from_iterable(lines))
    coupons, others, gifts = (
        set(filter(pattern_for(meaning).fullmatch, vocabulary))
        for meaning in ("coupon", "maybe_coupon", "gift")
    )
    marks, either = np.zeros((2, len(lines) + 1), np.bool_), coupons | others
    for code, words in enumerate(lines):
        if either.intersection(words) and gifts.isdisjoint(words):  # a gift voucher is a payment
            head = list(filter(str.isalpha, head_words(str(names.distinct[code]))))
            marks[:, code] = not either.isdisjoint(head[-1:]), not coupons.isdisjoint(words)
    return marks[:, names.codes]
