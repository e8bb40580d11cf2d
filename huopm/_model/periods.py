"""Days and times cut into periods."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from huopm._model.groups import Groups
from huopm._model.types import Bools, Days, Int64s

_Cut: TypeAlias = tuple[Callable[[Days], Int64s], Callable[[int], str]]

_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_SINCE_MONDAY = 3  # days are counted from Thursday, 1 January 1970


def _counted(days: Days, unit: str) -> Int64s:
    return days.astype(f"datetime64[{unit}]").astype(np.int64)


def _week(number: int) -> str:
    year, week, _ = np.datetime64(7 * number, "D").item().isocalendar()  # by its Thursday
    return f"{year}-W{week:02}"


# For each period: its number, which rises with time, and the label of that number.
_CUTS: dict[str, _Cut] = {
    "day": (lambda days: _counted(days, "D"), lambda n: str(np.datetime64(n, "D"))),
    "week": (lambda days: (_counted(days, "D") + _SINCE_MONDAY) // 7, _week),
    "month": (lambda days: _counted(days, "M"), lambda n: str(np.datetime64(n, "M"))),
    "quarter": (lambda days: _counted(days, "M") // 3, lambda n: f"{1970 + n // 4}-Q{n % 4 + 1}"),
    "year": (lambda days: _counted(days, "Y"), lambda n: str(1970 + n)),
    "weekday": (lambda days: (_counted(days, "D") + _SINCE_MONDAY) % 7, _WEEKDAYS.__getitem__),
}
PERIODS = (*_CUTS, "hour")


def day_groups(days: Days, period: str) -> Groups:
    """Any period but the hour."""
    number, label = _CUTS[period]
    is_known = ~np.isnat(days)
    return _groups(number(days[is_known]), is_known, label, period)


def hour_groups(minutes: Int64s) -> Groups:
    """Minutes count from midnight. A negative one is no time."""
    return _groups(minutes[minutes >= 0] // 60, minutes >= 0, "{:02}".format, "hour")


def _groups(numbers: Int64s, is_known: Bools, label: Callable[[int], str], period: str) -> Groups:
    codes = np.full(len(is_known), -1, np.int32)
    distinct, codes[is_known] = np.unique(numbers, return_inverse=True)
    labels = list(map(label, distinct.tolist()))
    return Groups.in_order(codes, labels, range(len(labels)), title=period, is_time=True)
