"""Tallies are sums over baskets or customers: those of the parts add up to that of the whole.

A tally is a number, an array, a set, one of the classes here, or a tuple, dict or dataclass of
tallies. None is the tally of nothing.
"""

from __future__ import annotations

from dataclasses import dataclass, is_dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from huopm._base.arrays import counted_keys, narrowed, numbered_keys, sums_at
from huopm._base.types import Floats, Int64s, Ints

Tally = TypeVar("Tally")


def added(first: Any, second: Any) -> Any:
    if first is None or second is None:
        return second if first is None else first
    if isinstance(first, dict):
        return first | {key: added(first.get(key), each) for key, each in second.items()}
    if is_dataclass(first) and not hasattr(first, "__add__"):
        return replace(cast(Any, first), **added(vars(first), vars(second)))
    if isinstance(first, tuple):
        return getattr(first, "_make", tuple)(map(added, first, second))
    return first | second if isinstance(first, set) else first + second


@dataclass(frozen=True)
class Sparse:
    """Sums for those cells of a large table that have any."""

    cells: Int64s  # ascending
    counts: Int64s
    sums: Floats | None = None

    @classmethod
    def of(cls, keys: Ints, numbers: Floats | None = None) -> Sparse:
        if numbers is None:
            return cls(*counted_keys(keys))
        cells, counts, which = numbered_keys(keys)
        return cls(cells, counts, sums_at(which, numbers, len(cells)))

    def __add__(self, other: Sparse) -> Sparse:
        cells = np.append(self.cells, other.cells)
        order = np.argsort(cells, kind="stable")  # which merges the two runs in one pass
        starts = np.flatnonzero(np.diff(cells[order], prepend=-1))

        def joined(own: Any, others: Any) -> Any:
            return None if own is None else np.add.reduceat(np.append(own, others)[order], starts)

        counts, sums = joined(self.counts, other.counts), joined(self.sums, other.sums)
        return Sparse(cells[order[starts]], counts, sums)

    def __reduce__(self) -> tuple[Any, ...]:
        """Small, since Spark makes several copies of what it sends."""
        steps = np.diff(self.cells, prepend=0)
        return self._widened, (narrowed(steps), narrowed(self.counts), self.sums)

    @classmethod
    def _widened(cls, steps: Ints, counts: Ints, sums: Floats | None) -> Sparse:
        return cls(steps.cumsum(dtype=np.int64), counts.astype(np.int64), sums)


@dataclass(frozen=True)
class Keyed:
    """A row of sums for each of some distinct keys, and where each key was first seen."""

    keys: list[Any]
    sums: Floats
    firsts: Int64s

    def __add__(self, other: Keyed) -> Keyed:
        row_of = dict(zip(self.keys, range(len(self.keys)), strict=True))
        rows = np.array([row_of.setdefault(key, len(row_of)) for key in other.keys], np.int64)
        n_new = len(row_of) - len(self.keys)
        sums = np.pad(self.sums, [(0, n_new), (0, 0)])
        firsts = np.append(self.firsts, np.full(n_new, np.iinfo(np.int64).max))
        sums[rows] += other.sums
        firsts[rows] = np.minimum(firsts[rows], other.firsts)
        return Keyed(list(row_of), sums, firsts)

    def in_order(self) -> Keyed:
        rows = np.argsort(self.firsts, kind="stable")
        return Keyed([self.keys[row] for row in rows.tolist()], self.sums[rows], self.firsts[rows])


@dataclass(frozen=True)
class Least:
    """The few things of the lowest ranks, each after its rank."""

    ranked: list[tuple[Any, Any]]
    most: int = 1

    def __add__(self, other: Least) -> Least:
        both = sorted(self.ranked + other.ranked, key=lambda each: each[0])
        return Least(both[: self.most], self.most)

    def things(self) -> list[Any]:
        return [thing for _, thing in self.ranked]
