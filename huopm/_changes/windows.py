"""The two windows of days: those that were given, the defaults, and how far they compare."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any, TypeAlias

import numpy as np

from huopm._base.advice import flag, parameter
from huopm._base.errors import InputError, ParameterError, wrong_parameter
from huopm._base.notes import Note
from huopm._base.types import Bools, Days

Window: TypeAlias = tuple[date, date]  # the first day and the last

_YEAR = 364  # days, so that the weekdays match
_MOST_WEEKS = 13


def as_window(name: str, given: Any) -> Window | None:
    if given is None:
        return None
    try:
        days = given.split("..") if isinstance(given, str) else given
        first, last = (datetime.fromisoformat(str(day).strip()).date() for day in days)
    except (TypeError, ValueError):
        raise wrong_parameter(name, "two days, such as 2025-10-01..2025-12-31", given) from None
    if first > last:
        raise wrong_parameter(name, f"in order, as {last}..{first}", given)
    return first, last


def chosen_windows(
    days: Days, before: Window | None = None, after: Window | None = None
) -> tuple[Window, Window]:
    """Take the days that have sales, ascending."""
    if not len(days):
        raise InputError(
            "changes need the date of each sale, and no column has it beyond doubt. Name one with"
            f" {flag('date')}. If its days and months could be swapped, give their order, such as"
            f" {flag('date_format', '%d/%m/%Y')}"
        )
    first, last = days[[0, -1]].tolist()
    advice = (
        f"The sales run from {first} to {last}: give {flag('before')} and {flag('after')} two"
        " windows within that, each as FIRST..LAST"
    )
    if after is None:
        if not (weeks := min(_MOST_WEEKS, n_days((first, last)) // 14)):
            raise InputError(f"under two weeks of sales are too few to choose windows. {advice}")
        after = last - timedelta(7 * weeks - 1), last
    if not within(after, days).any():
        raise InputError(f"there is no basket in the later window, {spelled(after)}. {advice}")
    if before is None:
        before = _earlier(after, _YEAR)
        if before[0] < first or before[1] >= after[0] or not within(before, days).any():
            before = _earlier(after, n_days(after))
    if before[1] >= after[0]:
        raise ParameterError(
            f"the windows {'overlap' if before[0] <= after[1] else 'are in the wrong order'}:"
            f" {parameter('before')} ({spelled(before)}) must end before {parameter('after')}"
            f" ({spelled(after)}) starts. {advice}"
        )
    if not within(before, days).any():
        raise InputError(f"there is no basket in the earlier window, {spelled(before)}. {advice}")
    return before, after


def _earlier(window: Window, days: int) -> Window:
    first, last = (date.fromordinal(max(day.toordinal() - days, 1)) for day in window)
    return first, last


def caveats(before: Window, after: Window, days: Days, n_undated: int) -> Iterator[Note]:
    """What could pass for a change in the shop."""
    (first, last), lengths = days[[0, -1]].tolist(), (n_days(before), n_days(after))
    n_open = [np.count_nonzero(within(own, days)) for own in (before, after)]
    if not are_years_apart(before, after):
        yield Note("The windows are not a year apart, so a season cannot be told from a trend.")
    if lengths[0] != lengths[1]:
        both = f"{lengths[0]:,} and {lengths[1]:,} days"
        yield Note(f"The windows are of unequal length, {both}, and are compared as they are.")
    if before[0] < first or after[1] > last:
        yield Note(f"The sales run from {first} to {last}, and cover the windows only in part.")
    elif lengths[0] == lengths[1] and min(n_open) < 0.9 * max(n_open) - 1:
        yield Note("The windows have sales on {:,} and on {:,} days.".format(*n_open))
    if n_undated:
        yield Note("with no date left out of both windows.", count=n_undated, unit="basket")


def are_years_apart(before: Window, after: Window) -> bool:
    """To within a week, by the calendar or by weekday."""
    shifts = [(later - earlier).days for earlier, later in zip(before, after, strict=True)]
    return all(abs(shift - 365.25 * max(round(shift / 365.25), 1)) < 7 for shift in shifts)


def within(window: Window, days: Days) -> Bools:
    return (days >= np.datetime64(window[0])) & (days <= np.datetime64(window[1]))


def n_days(window: Window) -> int:
    return (window[1] - window[0]).days + 1


def spelled(window: Window) -> str:
    return f"{window[0]}..{window[1]}"
