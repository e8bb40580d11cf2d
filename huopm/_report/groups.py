"""Which groups the page compares and shows, and the course of each reason or finding over them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.baskets import Outline
from huopm._base.groups import NO_GROUP, Groups, period_groups
from huopm._comparison import GridTable, checked_groups, index_text
from huopm._trips.table import MIXED

# The finest period is taken that gives no more groups than this.
_READABLE = {"day": 14, "week": 14, "month": 26, "quarter": 26, "year": 200}
_MOST_SHOWN = 31
_SHOWN_OF_MANY = 24
_MOST_BARS = 10
_MOST_COLUMNS = 750
_SHADES = 1.25, 1.75  # an index beyond each of these, either way, is a shade darker


def chosen_groups(baskets: Outline) -> list[Groups]:
    """Each of a pair is compared on its own. With no groups, periods are."""
    own = baskets.groups or _readable_periods(baskets)
    chosen = (checked_groups(each, baskets) for each in (own.parts or [own] if own else []))
    return [_anonymous(groups) for groups in chosen if len(groups.labels) > 1]


def _readable_periods(baskets: Outline) -> Groups | None:
    if baskets.days is None or not len(baskets.open_days):
        return None
    for period, most in _READABLE.items():
        if len(period_groups(baskets.open_days, period).labels) <= most + 1:  # one is for no date
            break
    return period_groups(baskets.days, period)


def _anonymous(groups: Groups) -> Groups:
    if not groups.names_customers:
        return groups
    labels = (own if own == NO_GROUP else f"no. {at}" for at, own in enumerate(groups.labels, 1))
    return replace(groups, labels=tuple(labels))


class HeatMap:
    def __init__(self, comparison: GridTable) -> None:
        self._comparison = comparison
        self._indices, self._differs = comparison.indices, comparison.differs
        self._differences = comparison.differences()
        self.title, self.n_groups = comparison.title, len(comparison.groups)
        self._labels, self.has_partial = comparison.marked_labels(), bool(comparison.partial)
        self.n_differences = len(self._differences)
        shown = self._chosen([group for _, group in self._differences], _MOST_SHOWN, _SHOWN_OF_MANY)
        self.columns = [(self._labels[at], int(comparison.sizes[at])) for at in shown]
        self.rows = [self._cells(row, shown) for row in range(len(comparison.counts))]
        self.names = [" ".join(pieces) for pieces in comparison.row_names()]
        self.n_hidden_differences = self.n_differences - int(self._differs[:, shown].sum())

    def peaks(self) -> Iterator[dict[str, Any]]:
        """Where something is more common than chance explains, with the money beyond the usual."""
        for row, group in self._differences:
            if (index := self._indices[row, group]) > 1 and self.names[row] not in MIXED:
                value = self._comparison.values[row, group]
                peak = self._cell(row, group) | {"name": self.names[row], "title": self.title}
                yield peak | {"value": value, "excess": value - value / index}

    def course(self, row: int) -> dict[str, Any]:
        differing = [group for own, group in self._differences if own == row]
        is_timeline = self._comparison.is_time and self.n_groups <= _MOST_COLUMNS
        most = self.n_groups if is_timeline else _MOST_BARS
        shown = self._chosen(differing, most, most)
        return {
            "is_timeline": is_timeline,
            "cells": self._cells(row, shown),
            "is_whole": len(shown) == self.n_groups,
            "differences": self._cells(row, differing),  # strongest first
        }

    def _chosen(self, differing: list[int], most: int, n_of_many: int) -> list[int]:
        """All groups, or else half for the most different and the rest for the largest."""
        if self.n_groups <= most:
            return list(range(self.n_groups))
        largest = np.argsort(-self._comparison.sizes, kind="stable").tolist()
        different = list(dict.fromkeys(differing))[: n_of_many // 2]
        return sorted(list(dict.fromkeys(different + largest))[:n_of_many])

    def _cells(self, row: int, groups: list[int]) -> list[dict[str, Any]]:
        return [self._cell(row, group) for group in groups]

    def _cell(self, row: int, group: int) -> dict[str, Any]:
        comparison, index = self._comparison, float(self._indices[row, group])
        count = int(comparison.counts[row, group])
        expected = float(comparison.expected[row, group])
        shade = sum((index >= step) - (index <= 1 / step) for step in _SHADES)
        return {
            "label": self._labels[group],
            "baskets": count,  # that hold the finding
            "expected": expected,
            "support": count / int(comparison.sizes[group]),
            "times": index_text(index, bool(self._differs[row, group])),
            "mark": ("▲" if index > 1 else "▼") if self._differs[row, group] else "",
            "shade": shade if abs(count - expected) >= 2 else 0,  # a basket or so is no signal
        }
