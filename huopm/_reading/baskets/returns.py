"""Takes each return off the sale that it undoes."""

from collections import defaultdict

import numpy as np

from huopm._base.arrays import any_of, gathered
from huopm._base.baskets import UNKNOWN, Customers, Returned
from huopm._base.types import Bools, Days, Floats, Int32s, Int64s
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import COPIES, ROUNDING, Lines

_MOST_SLOTS = 2**25  # a byte each


class Netting:
    """A return takes its units from the latest earlier sales of its item, first in its own basket
    and then to its customer."""

    def __init__(self, lines: Lines) -> None:
        """An order that is marked as refunded keeps its sales here, for its own returns to find."""
        assert lines.quantities is not None
        self._lines, self._units = lines, lines.quantities
        is_line = (lines.baskets != MISSING) & (lines.codes != MISSING) & ~self._marked("void")
        if COPIES in lines.unwanted:
            is_line &= ~lines.unwanted[COPIES][lines.baskets]
        is_positive, values = self._units > 0, lines.full_values()
        self._is_return = is_line & ((self._units < 0) | (self._marked("refund") & is_positive))
        self._is_sale = is_line & ~self._is_return & is_positive & (values >= 0)
        is_paid = np.zeros(lines.n_baskets, np.bool_)
        is_paid[lines.baskets[self._is_sale & (values > 0) & ~lines.ruled_out()]] = True
        self.paid_for = np.flatnonzero(is_paid)  # the baskets that count before any is returned

    def _marked(self, kind: str) -> Bools:
        voids = self._lines.voids
        return any_of(len(self._units), (voids[void] for void in voids if void.kind == kind))

    def what_is_left(self, customers: Int32s | None) -> tuple[Floats, Int64s]:
        """The part of each line that remains: 0 of a sale that came back, and of its return.

        Also return the lines of the sales that came back in full, above those of their returns.
        """
        lines, is_return = self._lines, self._is_return
        has_order = lines.times is not None or not lines.part
        # A basket has one customer, so one key says which sales a return could reach.
        owners = np.arange(lines.n_baskets + 1)
        if customers is not None and has_order:
            owners[:-1] = np.where(customers == UNKNOWN, owners[:-1], len(owners) + customers)
        reach = gathered(owners * len(lines.items), lines.baskets)
        reach += lines.codes
        rows = np.flatnonzero(_are_among(reach, reach[is_return]))
        rows = rows[self._is_sale[rows] | is_return[rows]]
        times = lines.times if has_order else is_return  # with no order, sales come first
        rows = rows[np.lexsort((rows if times is None else times[rows], reach[rows]))]
        units, is_back = np.abs(self._units[rows]), is_return[rows]
        baskets = lines.baskets[rows].astype(np.int64) * len(lines.items) + lines.codes[rows]
        baskets = np.where(_are_among(baskets, baskets[is_back]), baskets, MISSING)  # spares stacks
        left = np.ones(len(reach))
        remaining, undone = _netted(units, is_back, baskets, reach[rows])
        left[rows] = remaining / units
        return left, rows[undone]


def returned_lines(
    lines: Lines, undone: Int64s, customers: Customers, days: Days | None
) -> Returned:
    undone = undone[:, ~lines.ruled_out()[undone[0]]]
    items, positions = lines.item_list(), lines.baskets[undone].astype(np.int64)
    when = np.full(positions.shape, np.datetime64("NaT", "D")) if days is None else days[positions]
    if lines.times is not None:  # a return may be booked under the order that it undoes
        when[1] = lines.times[undone[1]].astype("datetime64[s]")
    sold = [items[code] for code in lines.codes[undone[0]].tolist()]
    return Returned(
        items=sold, customers=customers.codes[positions[0]], positions=positions, days=when
    )


def _are_among(keys: Int64s, wanted: Int64s) -> Bools:
    """It may mark a few others too, which is quicker and does no harm."""
    mask = min(1 << (256 * len(wanted)).bit_length(), _MOST_SLOTS) - 1
    is_wanted = np.zeros(mask + 1, np.bool_)
    is_wanted[wanted & mask] = True
    return gathered(is_wanted, keys & mask)


def _netted(
    units: Floats, is_return: Bools, baskets: Int64s, reaches: Int64s
) -> tuple[Floats, Int64s]:
    """Take lines by their reach. A sale leaves each of its two stacks once, so time is linear."""
    left: list[float] = units.tolist()
    in_basket: dict[int, list[int]] = defaultdict(list)
    in_reach: list[int] = []
    undone: list[tuple[int, int]] = []
    rows = zip(
        is_return.tolist(), baskets.tolist(), np.diff(reaches, prepend=-1).tolist(), strict=True
    )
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
