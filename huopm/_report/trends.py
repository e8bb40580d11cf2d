"""Which reasons for a trip are growing, and which are fading."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from huopm._base.groups import NO_GROUP, Groups
from huopm._stats.sales import Sales
from huopm._trips.find import TripFinder
from huopm._trips.table import TripTable

_MAIN, _TESTED, _MOST_OTHERS = 8, 100, 8  # reasons
_FEWEST_PERIODS, _MOST_PERIODS = 3, 400
_TWO_YEARS = 730  # days


class Trend(NamedTuple):
    name: str
    points: str  # of its line, in a box of 100 × 20
    earlier: float  # its share of the trips
    later: float
    mark: str  # "▲", "▼", or empty where chance explains the change


def of_trends(
    trips: TripTable, finder: TripFinder, sales: Sales, periods: Groups | None
) -> dict[str, Any] | None:
    days = sales.whole.days
    if periods is None or days is None:
        return None
    first, last = np.nanmin(days), np.nanmax(days)
    middle = first + (last - first + np.timedelta64(1, "D")) // 2
    sides = np.where(np.isnat(days), 2, days >= middle).astype(np.int32)
    tested = trips.take(np.flatnonzero(trips.trips)[:_TESTED])
    halves = Groups(codes=sides, labels=("earlier", "later", NO_GROUP))
    change, course = (
        replace(tested, by_group=finder.in_groups(sales, each)).mix(None)
        for each in (halves, periods)
    )
    # A part of a period can be all weekend, or all sale.
    whole = [at for at, own in enumerate(course.groups) if own not in (NO_GROUP, *course.partial)]
    if not _FEWEST_PERIODS <= len(whole) <= _MOST_PERIODS:
        return None
    differing = [row for row, group in change.differences() if group == 1]
    others = [row for row in differing if row >= _MAIN][:_MOST_OTHERS]

    def trend(row: int) -> Trend:
        shares = course.counts[row, whole] / course.sizes[whole]
        heights = zip(
            np.linspace(0, 100, len(whole)), 20 * shares / (shares.max() or 1), strict=True
        )
        points = " ".join(f"{x:.1f},{20 - height:.1f}" for x, height in heights)
        earlier, later = change.counts[row, :2] / change.sizes[:2]
        mark = ("▲" if later > earlier else "▼") * (row in differing)
        return Trend(change.reasons[row], points, earlier, later, mark)

    return {
        "rows": list(map(trend, [*range(min(_MAIN, len(tested))), *others])),
        "period": course.title,
        "ends": [str(course.groups[whole[at]]) for at in (0, -1)],
        "partial": list(map(str, course.partial)),
        "middle": middle.item(),
        "n_tested": len(tested),
        "n_differing": len(differing),
        "is_short": int((last - first).astype(int)) + 1 < _TWO_YEARS,
    }
