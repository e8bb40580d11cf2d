"""Takes each return off the sale that it undoes."""

from collections import defaultdict

import numpy as np

from huopm._base.arrays import any_of, gathered
from huopm._base.types import Bools, Floats, Int32s, Int64s
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import ROUNDING, Lines


def what_is_left(lines: Lines, customers: Int32s | None) -> Floats:
    """The part of each line that remains: 0 of a sale that came back, and of its return.

    `customers` are those of the baskets. A return takes its units from the latest earlier sales of
    its item, first in its own basket and then to its customer.
    """
    assert lines.quantities is not None
    is_sale, is_return = _sales_and_returns(lines, lines.quantities)
    in_basket = lines.baskets.astype(np.int64) * len(lines.items) + lines.codes
    of_customer = np.full(len(in_basket), MISSING, np.int64)
    if customers is not None:
        owners = gathered(np.append(customers, np.int32(MISSING)), lines.baskets).astype(np.int64)
        of_customer = np.where(owners < 0, MISSING, owners * len(lines.items) + lines.codes)
    # A basket has one customer, so one key says which sales a return could reach.
    reach = np.where(of_customer == MISSING, ~in_basket, of_customer)
    rows = np.flatnonzero((is_sale | is_return) & _are_among(reach, reach[is_return]))
    if lines.times is not None:
        rows = rows[np.argsort(lines.times[rows], kind="stable")]
    units = np.abs(lines.quantities[rows])
    left = np.ones(len(in_basket))
    is_back, baskets = is_return[rows], in_basket[rows]
    baskets = np.where(_are_among(baskets, baskets[is_back]), baskets, MISSING)  # spares stacks
    left[rows] = _netted(units, is_back, baskets, reach[rows]) / units
    return left


def _sales_and_returns(lines: Lines, quantities: Floats) -> tuple[Bools, Bools]:
    """An order that is marked as refunded keeps its sales here, for its own returns to find."""

    def marked(kind: str) -> Bools:
        return any_of(len(quantities), (own for v, own in lines.voids.items() if v.kind == kind))

    values = lines.full_values()
    is_line = (lines.baskets != MISSING) & (lines.codes != MISSING) & ~marked("void")
    is_return = is_line & ((quantities < 0) | (marked("refund") & (quantities > 0)))
    return is_line & ~is_return & (quantities > 0) & (values >= 0), is_return


def _are_among(keys: Int64s, wanted: Int64s) -> Bools:
    """It may mark a few others too, which is quicker and does no harm."""
    size = 64 * len(wanted) + 1
    is_wanted = np.zeros(size, np.bool_)
    is_wanted[wanted % size] = True
    return is_wanted[keys % size]


def _netted(units: Floats, is_return: Bools, baskets: Int64s, reaches: Int64s) -> Floats:
    """Each sale leaves each of its two stacks once, so the time grows in step with the lines."""
    left: list[float] = units.tolist()
    in_basket: dict[int, list[int]] = defaultdict(list)
    in_reach: dict[int, list[int]] = defaultdict(list)
    rows = zip(is_return.tolist(), baskets.tolist(), reaches.tolist(), strict=True)
    for line, (is_back, basket, reach) in enumerate(rows):
        if not is_back:
            in_basket[basket].append(line)
            in_reach[reach].append(line)
            continue
        for sales in in_basket.get(basket), in_reach.get(reach):
            while sales and left[line]:
                taken = min(left[line], left[sales[-1]])
                for own in line, sales[-1]:
                    left[own] = 0 if left[own] <= taken * (1 + ROUNDING) else left[own] - taken
                if not left[sales[-1]]:
                    sales.pop()
    return np.array(left, np.float64)
