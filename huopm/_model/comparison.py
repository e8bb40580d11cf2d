"""Patterns counted afresh in each group of baskets."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from huopm._model.groups import Label
from huopm._model.patterns import PatternTable
from huopm._model.ragged import select_rows
from huopm._model.types import Bools, Floats, Int64s, NDArray

ALPHA = 0.05  # the chance of any false result, which all tests of one run share


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Rows(PatternTable):
    """What files and frames show of a comparison: each pattern once for each group."""

    columns: dict[str, NDArray[Any]]

    has_length: ClassVar[bool] = False

    def figures(self) -> dict[str, NDArray[Any]]:
        return self.columns


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ComparisonTable:
    patterns: PatternTable  # with their figures over all groups
    labels: tuple[Label, ...]
    title: str  # such as "store" or "month"
    is_time: bool
    sizes: Int64s  # the baskets of each group
    # A row for each pattern, and a column for each group.
    counts: Int64s
    occupancies: Floats  # NaN at a count of 0
    values: Floats
    expected: Floats
    tails: Floats  # how likely a count so far from the expected one is
    has_money: bool = True

    def __len__(self) -> int:
        return self.counts.size

    @property
    def supports(self) -> Floats:
        return self.counts / self.sizes

    @property
    def indices(self) -> Floats:
        return self.counts / np.where(self.expected > 0, self.expected, np.nan)

    @property
    def differs(self) -> Bools:
        return self.tails <= ALPHA / 2 / max(len(self), 1)

    def differences(self) -> list[tuple[int, int]]:
        """The pattern and the group of each, strongest first."""
        rows, columns = np.nonzero(self.differs)
        excess = np.abs(self.counts - self.expected)[rows, columns]
        order = np.lexsort((-excess, self.tails[rows, columns]))  # tails can underflow to 0
        return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))

    def rows(self) -> Rows:
        patterns, (n_patterns, n_groups) = self.patterns, self.counts.shape
        offsets, positions = select_rows(patterns.offsets, np.arange(n_patterns).repeat(n_groups))
        columns: dict[str, NDArray[Any]] = {
            "group": np.tile(np.array(self.labels, object), n_patterns),
            "baskets": np.tile(self.sizes, n_patterns),
            "count": self.counts.ravel(),
            "support": self.supports.ravel(),
            "occupancy": self.occupancies.ravel(),
            "value": self.values.ravel(),
            "index": self.indices.ravel(),
            "differs": self.differs.ravel(),
        }
        return Rows(
            offsets=offsets,
            codes=patterns.codes[positions],
            counts=columns["count"],
            occupancies=columns["occupancy"],
            items=patterns.items,
            names=patterns.names,
            n_baskets=patterns.n_baskets,
            columns=columns,
        )
