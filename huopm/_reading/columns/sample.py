"""Evidence on a table's columns, gathered once from a bounded sample that is spread over it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from huopm._model.types import Bools, Floats, Int64s
from huopm._reading.cells.coded import Coded, coded_values, combined
from huopm._reading.cells.numbers import likely_numbers
from huopm._reading.cells.values import MISSING

SAMPLE_ROWS = 2000
_BLOCKS = 8
_FIRST_CELLS = 12  # enough to tell a column of text, and spare reading all of it as numbers
MOSTLY = 0.8


def sample_blocks(size: int, wanted: int = SAMPLE_ROWS) -> list[range]:
    """Stretches of consecutive rows, so that baskets stay whole, from the first to the last."""
    if size <= wanted:
        return [range(size)]
    n_blocks = max(2, _BLOCKS * wanted // max(wanted, SAMPLE_ROWS))
    length = wanted // n_blocks
    starts = (block * (size - length) // (n_blocks - 1) for block in range(n_blocks))
    return [range(start, start + length) for start in starts]


def share(marks: Bools) -> float:
    """The part that is true; 0 of nothing."""
    return np.count_nonzero(marks) / max(len(marks), 1)


def are_dates(cells: Sequence[Any]) -> bool:
    """Judge by the first of some filled cells."""
    from huopm._reading.cells.dates import looks_like_date

    return len(cells) > 0 and all(map(looks_like_date, cells[:_FIRST_CELLS]))


class Column:
    def __init__(self, cells: Coded, decimal: str | None) -> None:
        self.cells = cells
        self.codes = cells.codes
        self.filled: Bools = cells.codes != MISSING
        self._decimal = decimal

    @property
    def n_distinct(self) -> int:
        return len(self.cells.distinct)

    @cached_property
    def numbers(self) -> Floats:
        """NaN for what is no number."""
        distinct = self.cells.distinct
        if np.isnan(likely_numbers(distinct[:_FIRST_CELLS], self._decimal)).all():
            return np.full(len(self.codes), np.nan)
        return np.append(likely_numbers(distinct, self._decimal), np.nan)[self.codes]

    @cached_property
    def is_numeric(self) -> bool:
        is_truth = any(isinstance(cell, bool) for cell in self.cells.distinct[:2])
        return not is_truth and share(~np.isnan(self.numbers[self.filled])) >= MOSTLY

    @cached_property
    def is_dates(self) -> bool:
        return are_dates(self.cells.distinct)

    def splits_like(self, other: "Column", least: float = 1.0) -> bool:
        """Whether two columns put the same rows together, or at least that part of them."""
        pairs = (self.codes + 1).astype(np.int64) * (other.n_distinct + 1) + other.codes
        n_parts = min(len(np.unique(column.codes)) for column in (self, other))
        return n_parts >= least * len(np.unique(pairs)) > 0


class Sample:
    """Columns are examined when first asked for. With no rows, as on Spark, names alone decide."""

    def __init__(
        self,
        cells_of: Callable[[str], Sequence[Any]] = lambda _: (),
        block_lengths: Sequence[int] = (),
        decimal: str | None = None,
    ) -> None:
        self.cells_of = cells_of
        self.block_lengths = block_lengths
        self._decimal = decimal
        self._kept: Bools = np.ones(sum(block_lengths), np.bool_)
        self._columns: dict[str, Column] = {}

    def __len__(self) -> int:
        return int(np.count_nonzero(self._kept))

    def __getitem__(self, name: str) -> Column:
        if name not in self._columns:
            cells = coded_values(self.cells_of(name)).without_nulls()
            self._columns[name] = Column(
                cells if self._kept.all() else cells.only(self._kept), self._decimal
            )
        return self._columns[name]

    def drop(self, rows: Bools) -> None:
        if rows.any():
            self._kept[np.flatnonzero(self._kept)[rows]] = False
            self._columns = {
                name: Column(column.cells.only(~rows), self._decimal)
                for name, column in self._columns.items()
            }

    def baskets(self, key: Sequence[str]) -> "SampledBaskets":
        ids = combined([self[name].cells for name in key])
        blocks = np.repeat(np.arange(len(self.block_lengths)), self.block_lengths)[self._kept]
        return SampledBaskets(ids, blocks)


class SampledBaskets:
    """The sample's rows by basket. `rows` are those of baskets with several lines, in order."""

    def __init__(self, ids: Coded, blocks: Int64s) -> None:
        self.ids = ids
        is_start = np.diff(ids.codes, prepend=MISSING - 1) != 0
        numbers: Int64s = np.cumsum(is_start)
        is_whole = ids.codes != MISSING
        if share(~is_start) < 1 - MOSTLY:  # a basket's lines do not follow one another
            numbers = ids.codes.astype(np.int64)
        else:  # a later block may start in the middle of a basket
            is_whole &= ~np.isin(numbers, numbers[np.flatnonzero(np.diff(blocks)) + 1])
        rows = np.flatnonzero(is_whole)
        rows = rows[np.argsort(numbers[rows], kind="stable")]
        _, firsts, lengths = np.unique(numbers[rows], return_index=True, return_counts=True)
        self.first_rows: Int64s = rows[firsts]  # of all baskets
        self.rows: Int64s = rows[np.repeat(lengths > 1, lengths)]
        self.lengths: Int64s = lengths[lengths > 1]
        self._starts = np.cumsum(self.lengths) - self.lengths

    def __len__(self) -> int:
        return len(self.lengths)

    def count(self, marks: Bools) -> Int64s:
        """For each basket of several lines, how many of its rows are marked."""
        return np.add.reduceat(marks[self.rows].astype(np.int64), self._starts)

    def varies(self, column: Column) -> Bools:
        """For each basket of several lines, whether it has different cells. Empty ones aside."""
        codes = column.codes[self.rows]
        highest = np.maximum.reduceat(codes, self._starts)
        lowest = np.minimum.reduceat(
            np.where(codes == MISSING, len(column.codes), codes), self._starts
        )
        varies: Bools = lowest < highest
        return varies

    def is_on_first_lines(self, marks: Bools) -> bool:
        """Whether marks stand on no line but a basket's first."""
        return len(self) > 0 and bool((self.count(marks) == marks[self.rows[self._starts]]).all())

    def is_position(self, column: Column) -> bool:
        """Whether the column numbers each basket's lines, as 1, 2, 3 or 10, 20, 30."""
        if not len(self) or column.n_distinct > 2 * self.lengths.max() or not column.is_numeric:
            return False
        ranks = np.unique(column.numbers, return_inverse=True)[1]
        places = np.zeros(len(ranks), np.int64)
        places[self.rows] = np.arange(len(self.rows)) - np.repeat(self._starts, self.lengths)
        in_order = ranks.copy()
        basket = np.repeat(self._starts, self.lengths)
        in_order[self.rows] = ranks[self.rows][np.lexsort((ranks[self.rows], basket))]
        is_in_place = in_order == places
        return min(share(is_in_place[self.rows]), share(is_in_place[self.first_rows])) >= MOSTLY
