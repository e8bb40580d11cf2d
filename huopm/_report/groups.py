"""Which groups the page compares and shows, and each finding's course over them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from huopm._analysis.comparing import checked_groups
from huopm._model.baskets import Baskets
from huopm._model.comparison import ComparisonTable
from huopm._model.groups import NO_GROUP, Groups
from huopm._model.periods import day_groups
from huopm._writing.comparison import index_text

# The finest period is taken that gives no more groups than this.
_READABLE = {"day": 14, "week": 14, "month": 26, "quarter": 26, "year": 200}
_MOST_SHOWN = 31
_SHOWN_OF_MANY = 24
_MOST_BARS = 10
_MOST_COLUMNS = 750
_SHADES = 1.25, 1.75  # an index beyond each of these, either way, is a shade darker


class Cell(NamedTuple):
    label: str
    baskets: int  # that hold the finding
    expected: float
    support: float
    times: str  # the index
    mark: str  # "▲", "▼", or empty where chance explains the count
    shade: int  # from -2, much rarer than expected, to 2


class Course(NamedTuple):
    is_timeline: bool
    cells: list[Cell]
    is_whole: bool
    differences: list[Cell]  # strongest first


def chosen_groups(baskets: Baskets) -> Groups | None:
    groups = baskets.groups
    if groups is None and baskets.days is not None:
        for period, most in _READABLE.items():
            groups = day_groups(baskets.days, period)
            if len(groups.labels) <= most + 1:  # one is for no date
                break
    groups = checked_groups(groups, len(baskets))
    if groups.names_customers:
        numbered = (
            label if label == NO_GROUP else f"no. {at}" for at, label in enumerate(groups.labels, 1)
        )
        groups = replace(groups, labels=tuple(numbered))
    return groups if len(groups.labels) > 1 else None


class HeatMap:
    def __init__(self, comparison: ComparisonTable) -> None:
        self._comparison = comparison
        self._indices, self._differs = comparison.indices, comparison.differs
        self._differences = comparison.differences()
        self.title, self.n_groups = comparison.title, len(comparison.labels)
        self.n_differences = len(self._differences)
        shown = self._chosen([group for _, group in self._differences], _MOST_SHOWN, _SHOWN_OF_MANY)
        self.columns = [(str(comparison.labels[at]), int(comparison.sizes[at])) for at in shown]
        self.rows = [self._cells(row, shown) for row in range(len(comparison.patterns))]
        self.n_hidden_differences = self.n_differences - int(self._differs[:, shown].sum())

    def course(self, row: int) -> Course:
        differing = [group for own, group in self._differences if own == row]
        is_timeline = self._comparison.is_time and self.n_groups <= _MOST_COLUMNS
        most = self.n_groups if is_timeline else _MOST_BARS
        shown = self._chosen(differing, most, most)
        return Course(
            is_timeline,
            self._cells(row, shown),
            len(shown) == self.n_groups,
            self._cells(row, differing),
        )

    def _chosen(self, differing: list[int], most: int, n_of_many: int) -> list[int]:
        """All groups, or else half for the most different and the rest for the largest."""
        if self.n_groups <= most:
            return list(range(self.n_groups))
        largest = np.argsort(-self._comparison.sizes, kind="stable").tolist()
        different = list(dict.fromkeys(differing))[: n_of_many // 2]
        return sorted(list(dict.fromkeys(different + largest))[:n_of_many])

    def _cells(self, row: int, groups: list[int]) -> list[Cell]:
        return [self._cell(row, group) for group in groups]

    def _cell(self, row: int, group: int) -> Cell:
        comparison, index = self._comparison, float(self._indices[row, group])
        count = int(comparison.counts[row, group])
        expected = float(comparison.expected[row, group])
        shade = sum((index >= step) - (index <= 1 / step) for step in _SHADES)
        return Cell(
            label=str(comparison.labels[group]),
            baskets=count,
            expected=expected,
            support=count / int(comparison.sizes[group]),
            times=index_text(index),
            mark=("▲" if index > 1 else "▼") if self._differs[row, group] else "",
            shade=shade if abs(count - expected) >= 2 else 0,  # a basket or so is no signal
        )
