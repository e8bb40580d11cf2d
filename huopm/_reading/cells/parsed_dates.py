"""A column of dates and times, once it is read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from huopm._model.types import Days, Int64s, NDArray

MINUTES_A_DAY = 1440
NO_TIME = -1


class Moments(NamedTuple):
    days: Days  # NaT where a cell has none
    minutes: Int64s  # since midnight, or NO_TIME
    other_days: Days | None = None  # with the month first, if the whole column reads both ways
    is_month_first: bool | None = None  # if some cell shows it

    def take(self, codes: NDArray[np.integer[Any]]) -> "Moments":
        """The code -1 gives neither day nor time."""

        def days_at(days: Days) -> Days:
            chosen: Days = np.append(days, np.datetime64("NaT", "D"))[codes]
            return chosen

        return Moments(
            days_at(self.days),
            np.append(self.minutes, NO_TIME)[codes],
            None if self.other_days is None else days_at(self.other_days),
            self.is_month_first,
        )


def moments_of_times(times: Days) -> Moments:
    days = times.astype("datetime64[D]")
    minutes = (times.astype("datetime64[m]") - days).astype(np.int64)
    return Moments(days, np.where(np.isnat(days), NO_TIME, minutes))


def joined_moments(parts: Sequence[Moments]) -> Moments:
    """Columns that read both ways follow the others, if those agree."""
    days = np.concatenate([part.days for part in parts])
    others = np.concatenate([p.days if p.other_days is None else p.other_days for p in parts])
    minutes = np.concatenate([part.minutes for part in parts])
    orders = {part.is_month_first for part in parts} - {None}
    if len(orders) == 1 or all(part.other_days is None for part in parts):
        return Moments(others if orders == {True} else days, minutes)
    return Moments(days, minutes, others)
