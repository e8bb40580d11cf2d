"""A label for each basket, such as its store, or its day cut to a month."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from numbers import Integral, Real
from typing import Any, Self, TypeAlias

import numpy as np

from huopm._base.arrays import distinct
from huopm._base.types import Days, Int32s, Int64s
from huopm._base.vocabulary import calendar_numbers, plain_words

Label: TypeAlias = int | float | str

NO_GROUP = "(none)"

_Cut: TypeAlias = tuple[Callable[[Days], Int64s], Callable[[int], str]]

_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_SPANS = "week", "month", "quarter", "year"
_LONGEST_CLOSED = 3  # days
_SINCE_MONDAY = 3  # days are counted from Thursday, 1 January 1970


@dataclass(frozen=True, kw_only=True, eq=False)
class Groups:
    codes: Int32s  # each basket's position in labels
    labels: tuple[Label, ...]  # in their natural order; some may be of no basket
    title: str = "group"  # such as "store" or "month"
    is_time: bool = False  # whether the labels are dates or periods
    names_customers: bool = False
    parts: tuple["Groups", ...] = ()  # if each is a pair, such as a store and a month

    @classmethod
    def in_order(
        cls, codes: Int32s, labels: Sequence[Label], order: Sequence[int], **fields: Any
    ) -> Self:
        """Take distinct labels and their positions in order. The code -1 is no group."""
        ordered = [labels[code] for code in order if labels[code] != NO_GROUP]
        ranks = np.full(len(labels) + 1, len(ordered), np.int32)
        ranks[[code for code in order if labels[code] != NO_GROUP]] = np.arange(len(ordered))
        return cls(codes=ranks[codes], labels=(*ordered, NO_GROUP), **fields)

    def take(self, rows: Int64s) -> Self:
        parts = tuple(part.take(rows) for part in self.parts)
        return replace(self, codes=self.codes[rows], parts=parts)

    def paired_with(self, periods: "Groups") -> "Groups":
        keys = self.codes.astype(np.int64) * len(periods.labels) + periods.codes
        used, codes = np.unique(keys, return_inverse=True)
        pairs = (divmod(key, len(periods.labels)) for key in used.tolist())
        return Groups(
            codes=codes.astype(np.int32),
            labels=tuple(f"{self.labels[own]} / {periods.labels[when]}" for own, when in pairs),
            title=f"{self.title} and {periods.title}",
            names_customers=self.names_customers,
            parts=(self, periods),
        )

    def partial(self, days: Days | None) -> tuple[Label, ...]:
        """Those in a first or last period of which more days are missing than a shop closes for."""
        periods = self.parts[-1] if self.parts else self
        if days is None or not periods.is_time or periods.title not in _SPANS:
            return ()
        sold = distinct_days(days)
        closed = min(int(np.diff(sold).astype(np.int64).max(initial=1)) - 1, _LONGEST_CLOSED)
        ends, number = sold[[0, -1]] if len(sold) else sold, _CUTS[periods.title][0]
        beyond = ends + np.array([-1, 1][: len(ends)], "timedelta64[D]") * (closed + 1)
        cut_short = ends[number(beyond) == number(ends)]
        is_partial = np.isin(periods.codes, periods.codes[np.isin(days, cut_short)])
        return tuple(self.labels[code] for code in np.unique(self.codes[is_partial]).tolist())

    def compact(self) -> Self:
        """Keep only the labels in use."""
        used, codes = np.unique(self.codes, return_inverse=True)
        labels = tuple(self.labels[code] for code in used.tolist())
        return replace(self, codes=codes.astype(np.int32), labels=labels)

    def per_basket(self) -> list[Label]:
        return [self.labels[code] for code in self.codes.tolist()]


def as_label(cell: Any) -> Label:
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, Integral):
        return int(cell)
    if isinstance(cell, Real) and np.isfinite(number := float(cell)):
        return int(number) if number.is_integer() else number
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    return cell.isoformat() if type(cell) is date else str(cell)


def natural_order(labels: Sequence[Label]) -> list[int]:
    """Sort names of months or weekdays by the calendar, and numbers, also in text, by value."""
    keys: list[Any] = list(map(_natural_key, labels))
    if len(labels) <= 12:
        names = ["".join(plain_words(str(label))) for label in labels]
        for numbers in map(calendar_numbers, ("weekdays", "months")):
            if all(name in numbers for name in names):
                keys = [numbers[name] for name in names]
                break
    return sorted(range(len(labels)), key=keys.__getitem__)


def _natural_key(label: Label) -> tuple[Any, ...]:
    text = str(label)
    if not isinstance(label, str):
        return 0, label, text
    if re.fullmatch(r"[-+]?[0-9]+(?:[.,][0-9]+)?", text):
        return 0, float(text.replace(",", ".")), text
    parts: list[Any] = re.split("([0-9]{1,18})", text.casefold())
    parts[1::2] = map(int, parts[1::2])
    return 1, parts, text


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
    "hour": (lambda times: _counted(times, "h"), "{:02}".format),  # of 1 January 1970
}
PERIODS = tuple(_CUTS)


def distinct_days(days: Days) -> Days:
    """Ascending, with no sort."""
    numbers = days[~np.isnat(days)].astype(np.int64)
    first = numbers.min(initial=0)
    return np.array(distinct(numbers - first) + first, "datetime64[D]")


def period_groups(times: Days, period: str) -> Groups:
    number, label = _CUTS[period]
    codes, is_known = np.full(len(times), -1, np.int32), ~np.isnat(times)
    found, codes[is_known] = np.unique(number(times[is_known]), return_inverse=True)
    labels = list(map(label, found.tolist()))
    return Groups.in_order(codes, labels, range(len(labels)), title=period, is_time=True)
