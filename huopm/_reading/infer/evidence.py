"""What the cells of a sample show. Nothing here depends on the order of its rows."""

from functools import cached_property
from typing import Any

import numpy as np

from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.dates import are_dates
from huopm._reading.cells.numbers import likely_numbers
from huopm._reading.cells.values import MISSING
from huopm._reading.table import Table

MOSTLY, NEARLY_ALL = 0.8, 0.95
ENOUGH = 10  # rows, baskets or cases, for a likeness to be more than chance
HIGHEST_TAX = 1.3  # as a factor
UNLIKELY = 0.01  # for chance to have brought it about
_FIRST_CELLS = 12  # enough to tell a column of text, and spare reading all of it as numbers

Codes = NDArray[np.integer[Any]]


def share(marks: Bools) -> float:
    """The part that is true; 0 of nothing."""
    return int(np.count_nonzero(marks)) / max(len(marks), 1)


def kinds(groups: Codes, cells: Codes) -> Int64s:
    """How many different cells each group has. Missing ones do not count."""
    known, width = (groups != MISSING) & (cells != MISSING), int(cells.max(initial=0)) + 1
    pairs = np.unique(groups[known].astype(np.int64) * width + cells[known])
    return np.bincount(pairs // width, minlength=groups.max(initial=MISSING) + 1)


def steadiness(groups: Codes, cells: NDArray[Any]) -> float:
    """Of the groups with several filled cells, the part with one kind. NaN if there is none."""
    cells = _ranks(cells) if cells.dtype.kind == "f" else cells
    counts = kinds(groups, cells)
    recur = np.bincount(groups[(groups != MISSING) & (cells != MISSING)], minlength=len(counts)) > 1
    return share(counts[recur] == 1) if recur.any() else np.nan


def _ranks(numbers: Floats) -> Int64s:
    return np.where(np.isnan(numbers), MISSING, np.unique(numbers.round(4), return_inverse=True)[1])


class Evidence:
    """One column."""

    def __init__(self, cells: Coded, decimal: str | None = None) -> None:
        self.cells = cells.without_nulls()
        self.codes, self.distinct = self.cells.codes, self.cells.distinct
        self.filled: Bools = self.codes != MISSING
        self.n_filled, self._decimal = int(np.count_nonzero(self.filled)), decimal

    @cached_property
    def numbers(self) -> Floats:
        """NaN for what is no number."""
        if np.isnan(likely_numbers(self.distinct[:_FIRST_CELLS], self._decimal)).all():
            return np.full(len(self.codes), np.nan)
        return np.append(likely_numbers(self.distinct, self._decimal), np.nan)[self.codes]

    @cached_property
    def is_numeric(self) -> bool:
        is_truth = any(isinstance(cell, bool) for cell in self.distinct[:2])
        return not is_truth and share(~np.isnan(self.numbers[self.filled])) >= MOSTLY

    @property
    def has_amounts(self) -> bool:
        return self.is_numeric and bool(np.nan_to_num(self.numbers).any())

    @cached_property
    def is_dates(self) -> bool:
        return are_dates(self.distinct)

    @property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers, as quantities mostly are."""
        return share(self.numbers[self.filled] % 1 == 0) >= MOSTLY

    @property
    def is_unique(self) -> bool:
        return len(self.distinct) == self.n_filled and self.n_filled >= MOSTLY * len(self.codes)

    @property
    def texts(self) -> list[str]:
        return [cell for cell in self.distinct if isinstance(cell, str)]

    def keeps_to(self, other: "Evidence") -> bool:
        """Whether each cell keeps to one of the other column, as far as that can be seen."""
        return not steadiness(self.codes, other.codes) < MOSTLY / 2

    def splits_like(self, other: "Evidence", least: float = 1.0) -> bool:
        """Whether two columns put the same rows together, or at least that part of them."""
        counts = kinds(self.codes + 1, other.codes + 1)
        n_parts = min(np.count_nonzero(counts), np.count_nonzero(np.bincount(other.codes + 1)))
        return bool(n_parts >= least * counts.sum())


class Sample:
    """Some lines of a table, by basket. A basket with several lines is called long."""

    def __init__(self, rows: Table, decimal: str | None, ids: Int32s | None = None) -> None:
        """Without `ids`, each row stands alone. A column is examined when it is first asked for."""
        self.rows, self._decimal = rows, decimal
        self._columns: dict[str, Evidence] = {}
        self.ids = np.arange(len(rows), dtype=np.int32) if ids is None else ids
        self.sizes = np.bincount(self.ids)
        self.is_long: Bools = self.sizes > 1
        self.n_long = int(np.count_nonzero(self.is_long))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Evidence:
        if name not in self._columns:
            self._columns[name] = Evidence(self.rows[name].cells, self._decimal)
        return self._columns[name]

    def units(self, quantity: str | None) -> Floats:
        return self[quantity].numbers if quantity else np.ones(len(self))

    def rivals(self, names: list[str]) -> list[str]:
        """The first column, and those that put other rows together than it does."""
        return [*names[:1], *(n for n in names[1:] if not self[n].splits_like(self[names[0]]))]

    def sums(self, numbers: Floats | Bools) -> Floats:
        return np.bincount(self.ids, numbers).astype(np.float64)

    def highest(self, numbers: Floats | Codes) -> Floats:
        """Of each basket, and at least 0."""
        highest = np.zeros(len(self.sizes))
        np.fmax.at(highest, self.ids, numbers)
        return highest

    def count(self, marks: Bools) -> Floats:
        """For each long basket, how many of its lines are marked."""
        return self.sums(marks)[self.is_long]

    def varies(self, cells: Codes) -> Bools:
        """For each long basket, whether it has different cells. Empty ones aside."""
        return kinds(self.ids, cells)[self.is_long] > 1

    def is_position(self, column: Evidence) -> bool:
        """Whether the column numbers each basket's lines, as 1, 2, 3 or 10, 20, 30."""
        if not self.n_long or len(column.distinct) > 2 * self.sizes.max() or not column.is_numeric:
            return False
        counts = kinds(self.ids, ranks := _ranks(column.numbers))
        counts_up = (counts == self.highest(ranks) + 1) & ((counts > 1) | ~self.is_long)
        return min(share(counts_up), share(counts_up[self.is_long])) >= MOSTLY
