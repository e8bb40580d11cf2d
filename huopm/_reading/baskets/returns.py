"""Takes each return off the sale that it undoes, and each coupon off the rest of its basket."""

from collections import defaultdict
from itertools import chain

import numpy as np

from huopm._base.arrays import any_of, gathered, marks_at, sums_at
from huopm._base.baskets import UNKNOWN, Customers, Returned
from huopm._base.notes import Counted
from huopm._base.types import Bools, Days, Floats, Int64s
from huopm._base.vocabulary import head_words, pattern_for, words_by_line
from huopm._reading.baskets.grouping import basket_customers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import COPIES, ROUNDING, Lines
from huopm._reading.plan import Plan

_MOST_SLOTS = 2**25  # a byte each


def net_returns(lines: Lines, plan: Plan) -> tuple[Floats, Int64s, Customers | None]:
    """A return undoes the latest earlier sales of its item: in its basket, then to its customer.

    Return the part of each line that remains; the lines of the sales that came back in full, above
    those of their returns; and the customers.
    """
    assert lines.quantities is not None
    is_sale, is_return, paid_for = _sales_and_returns(lines, lines.quantities)
    customers = basket_customers(lines, plan, paid_for)
    if lines.times is None and lines.undated:
        how = "within their own baskets" if lines.part else "in the order of the file"
        lines.doubts.append(Counted(f"returns are netted {how}: ", end=lines.undated))
    has_order = lines.times is not None or not lines.part
    # A basket has one customer, so one key says which sales a return could reach.
    owners = np.arange(lines.n_baskets + 1)
    if customers and has_order:
        np.putmask(owners[:-1], customers.codes != UNKNOWN, len(owners) + customers.codes)
    reach = gathered(owners * len(lines.items), lines.baskets)
    reach += lines.codes
    rows = np.flatnonzero(_are_among(reach, reach[is_return]))
    rows = rows[is_sale[rows] | is_return[rows]]
    times = lines.times if has_order else is_return  # with no order, sales come first
    rows = rows[np.lexsort((rows if times is None else times[rows], reach[rows]))]
    units, is_back = np.abs(lines.quantities[rows]), is_return[rows]
    baskets = lines.baskets[rows].astype(np.int64) * len(lines.items) + lines.codes[rows]
    baskets = np.where(_are_among(baskets, baskets[is_back]), baskets, MISSING)  # spares stacks
    left = np.ones(len(reach))
    remaining, undone = _netted(units, is_back, baskets, reach[rows])
    left[rows] = remaining / units
    return left, rows[undone], customers


def _sales_and_returns(lines: Lines, units: Floats) -> tuple[Bools, Bools, Int64s]:
    """Also the baskets that count before any is returned.

    An order that is marked as refunded keeps its sales here, for its own returns to find.
    """
    is_void, is_refund = (
        any_of(len(units), (marks for void, marks in lines.voids.items() if void.kind == kind))
        for kind in ("void", "refund")
    )
    is_line = (lines.baskets != MISSING) & (lines.codes != MISSING) & ~is_void
    if COPIES in lines.unwanted:
        is_line &= ~lines.unwanted[COPIES][lines.baskets]
    is_positive, values = units > 0, lines.full_values()
    is_return = is_line & ((units < 0) | (is_refund & is_positive))
    is_sale = is_line & ~is_return & is_positive & (values >= 0)
    paid_for = lines.baskets[is_sale & (values > 0) & ~lines.ruled_out()]
    return is_sale, is_return, np.flatnonzero(marks_at(paid_for, lines.n_baskets))


def returned_lines(
    lines: Lines, undone: Int64s, customers: Customers, days: Days | None
) -> Returned:
    undone = undone[:, ~lines.ruled_out()[undone[0]]]
    positions = lines.baskets[undone].astype(np.int64)
    when = np.full(positions.shape, np.datetime64("NaT", "D")) if days is None else days[positions]
    if lines.times is not None:  # a return may be booked under the order that it undoes
        when[1] = lines.times[undone[1]].astype("datetime64[s]")
    sold = [lines.items[code] for code in lines.codes[undone[0]].tolist()]
    buyers = customers.codes[positions[0]]
    return Returned(items=sold, customers=buyers, positions=positions, days=when)


def _are_among(keys: Int64s, wanted: Int64s) -> Bools:
    """It may mark a few others too, which is quicker and does no harm."""
    mask = min(1 << (256 * len(wanted)).bit_length(), _MOST_SLOTS) - 1
    return gathered(marks_at(wanted & mask, mask + 1), keys & mask)


def _netted(
    units: Floats, is_return: Bools, baskets: Int64s, reaches: Int64s
) -> tuple[Floats, Int64s]:
    """Take lines by their reach. A sale leaves each of its two stacks once, so time is linear."""
    left: list[float] = units.tolist()
    in_basket: dict[int, list[int]] = defaultdict(list)
    in_reach: list[int] = []
    undone: list[tuple[int, int]] = []
    starts = np.diff(reaches, prepend=-1).tolist()
    rows = zip(is_return.tolist(), baskets.tolist(), starts, strict=True)
    for line, (is_back, basket, is_new) in enumerate(rows):
        if is_new:
            in_reach.clear()
        if not is_back:
            in_reach.append(line)
            if basket != MISSING:
                in_basket[basket].append(line)
            continue
        due = left[line]
        for sales in in_basket.get(basket), in_reach:
            while sales and due:
                sold = left[sales[-1]]
                if sold > due * (1 + ROUNDING):
                    left[sales[-1]], due = sold - due, 0
                else:
                    if sold:
                        undone.append((sales[-1], line))
                    left[sales.pop()], due = 0, due - sold if due > sold * (1 + ROUNDING) else 0
        left[line] = due
    return np.array(left, np.float64), np.array(undone, np.int64).reshape(-1, 2).T


def coupons_among(lines: Lines, is_negative: Bools, is_sale: Bools) -> tuple[Int64s, Floats]:
    """The lines that are called so and have a sale in their basket, and what each takes off."""
    rows = np.flatnonzero(is_negative)
    rows = rows[marks_at(lines.baskets[is_sale], lines.n_baskets + 1)[lines.baskets[rows]]]
    units = np.ones(len(rows)) if lines.quantities is None else lines.quantities[rows]
    amounts = -lines.full_values()[rows]
    if lines.prices is not None:  # tills often give such a line no quantity
        amounts = np.where(np.isnan(units), -lines.prices[rows], amounts)
    own = Coded(lines.codes, lines.items).take(rows)
    marks = _are_called_coupons(own.recoded(lines.names.get(item, item) for item in own.distinct))
    if lines.written_names:
        marks |= _are_called_coupons(lines.written_names.take(rows))
    is_sure, is_mentioned = marks
    # With a negative quantity, a "Coupon organiser" has been returned.
    is_coupon = (amounts > 0) & (is_sure | (is_mentioned & ~(units < 0)))
    return rows[is_coupon], amounts[is_coupon]


def _are_called_coupons(names: Coded) -> Bools:
    """Two rows: whether a name ends so, as "Staff discount" does, and whether it has the word."""
    lines = words_by_line(names.distinct)
    vocabulary = set(chain.from_iterable(lines))
    patterns = map(pattern_for, ("coupon", "maybe_coupon", "gift"))
    coupons, others, gifts = (set(filter(each.fullmatch, vocabulary)) for each in patterns)
    marks, either = np.zeros((2, len(lines) + 1), np.bool_), coupons | others
    for code, words in enumerate(lines):
        if either.intersection(words) and gifts.isdisjoint(words):  # a gift voucher is a payment
            head = list(filter(str.isalpha, head_words(str(names.distinct[code]))))
            marks[:, code] = not either.isdisjoint(head[-1:]), not coupons.isdisjoint(words)
    return marks[:, names.codes]


def coupon_shares(lines: Lines, rows: Int64s, amounts: Floats, sales: Floats) -> Floats:
    """What comes off each line. The sales bear a coupon by their value, as far as that goes."""
    due = sums_at(lines.baskets[rows], amounts, lines.n_baskets + 1)
    sums = sums_at(lines.baskets, sales, lines.n_baskets + 1)
    rates = due / np.where(sums > 0, sums, 1)
    shares: Floats = sales * np.where(rates < 1 - ROUNDING, rates, 1)[lines.baskets]
    return shares
