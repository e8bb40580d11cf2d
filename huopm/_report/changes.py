"""What the page says of time: the sales from day to day, and what changed between two windows."""

from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.arrays import sums_at
from huopm._base.errors import InputError
from huopm._base.groups import Groups
from huopm._base.types import Floats
from huopm._changes.find import find_changes
from huopm._changes.windows import are_years_apart, chosen_windows, n_days
from huopm._stats.sales import Part, Sales
from huopm._trips.find import TripFinder
from huopm._trips.table import TripTable

# The days in a bar, and the most days that are drawn so. Default windows hold whole bars.
_STEPS = {"day": (1, 70), "week": (7, 1500), "13 weeks": (91, np.inf)}


def of_days(sales: Sales) -> dict[str, Any] | None:
    """The bars count back from the last day, so that only the first can be cut short."""
    if len(open_days := sales.whole.open_days) < 2 or (days := sales.whole.days) is None:
        return None
    first, last = open_days[[0, -1]]
    span = n_days((first.item(), last.item()))
    period, step = next((name, step) for name, (step, most) in _STEPS.items() if span <= most)
    n = -(-span // step)
    codes = np.where(np.isnat(days), n, n - 1 - (last - days).astype(np.int64) // step)
    bins = Groups(codes=codes.astype(np.int32), labels=tuple(range(n + 1)))
    totals = sales.tally(_sales_by_group, bins)[:n]
    ends = last - np.arange(n)[::-1] * np.timedelta64(step, "D")
    starts = np.maximum(ends - np.timedelta64(step - 1, "D"), first)
    bars = zip(starts.tolist(), ends.tolist(), totals.tolist(), strict=True)
    return {"period": period, "bars": list(bars), "top": totals.max(), "is_cut": span % step > 0}


def _sales_by_group(part: Part, groups: Groups) -> Floats:
    return sums_at(part.codes_in(groups), part.baskets.totals, len(groups.labels))


def of_changes(
    sales: Sales, finder: TripFinder, trips: TripTable, currency: str
) -> dict[str, Any] | None:
    try:
        before, after = chosen_windows(sales.whole.open_days)
    except InputError:  # too few days
        return None
    table = replace(find_changes(sales, finder, trips, before, after), currency=currency)
    tested = table.take(np.flatnonzero(table.differs & ~table.is_mixed)).moved_reasons(1)[:1]
    tested += table.take(np.flatnonzero(table.value_differs)).moved_products(1)
    return {
        "table": table,
        "before": before,
        "after": after,
        "is_seasonal": not are_years_apart(before, after),
        "mover": sorted(tested, key=lambda move: -abs(move.change))[:1],
    }
