"""The result of a search."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from huopm._model.holder import ResultHolder, holding
from huopm._model.patterns import PatternTable
from huopm._model.selecting import row_number, row_numbers
from huopm._model.state import fields_of, stamped, unstamped
from huopm._model.types import Int64s, Item

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    from matplotlib.axes import Axes

    from huopm.transactions import Transactions

__all__ = ["Pattern", "Patterns"]


@dataclass(frozen=True)
class Pattern:
    """Items, the baskets that hold them all, and their mean share of those baskets' value."""

    items: tuple[Item, ...]
    count: int
    support: float
    occupancy: float


class Patterns(ResultHolder[PatternTable], Sequence[Pattern]):
    """The patterns found, best first. A slice, mask or list of positions gives `Patterns`."""

    _places: Int64s | None = None  # in the result that these were chosen from

    def __init__(self) -> None:
        raise TypeError("Patterns come from HUOPMPlus.fit, as its patterns_")

    @property
    def names(self) -> Mapping[Item, str]:
        """The display name of each item that has one."""
        return MappingProxyType(self._record.names)

    def to_pandas(self, names: bool = False) -> pd.DataFrame:
        """Columns items (tuples), length, count, support, occupancy and, if asked for, names."""
        from huopm._writing.frames import pandas_frame

        return pandas_frame(self._record, names)

    def to_polars(self, names: bool = False) -> pl.DataFrame:
        """As `to_pandas`, with items as lists: of Int64 if every item fits, or else of text."""
        from huopm._writing.frames import polars_frame

        return polars_frame(self._record, names)

    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Save as "table", "csv", "jsonl", "spmf", "parquet" or "xlsx".

        By default the extension says which. The file appears whole or not at all.
        """
        from huopm._writing.formats import write

        write(self._record, os.fspath(path), format)

    def plot(self, ax: Axes | None = None, top: int = 5) -> Axes:
        """Draw support against occupancy, coloured by length, and label the first `top`."""
        from huopm.plot import overview

        return overview(self, ax, top)

    def plot_shares(
        self, transactions: Transactions, ax: Axes | None = None, top: int = 10
    ) -> Axes:
        """Draw the first `top` patterns as bars, stacked by each item's share in `transactions`."""
        from huopm.plot import shares

        return shares(self, transactions, ax, top)

    def __repr__(self) -> str:
        from huopm._writing.table import preview

        return preview(self._record)

    def _repr_html_(self) -> str:
        from huopm._writing.html import html_preview

        return html_preview(self._record)

    def __len__(self) -> int:
        return len(self._record)

    @overload
    def __getitem__(self, key: int) -> Pattern: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Patterns: ...
    def __getitem__(self, key: Any) -> Pattern | Patterns:
        row = row_number(key, len(self))
        if row is None:
            rows = row_numbers(key, len(self), self._earlier_places)
            chosen = holding(type(self), self._record.take(rows))
            vars(chosen).update(_places=rows)
            return chosen
        return next(self._between(row, row + 1))

    def _earlier_places(self) -> list[list[int]]:
        """After `patterns[frame.index]`, a mask from that frame is in the right order as it is."""
        return [] if self._places is None else [self._places.tolist()]

    def __iter__(self) -> Iterator[Pattern]:
        batch = 4096  # converting arrays in batches is several times quicker than row by row
        for start in range(0, len(self), batch):
            yield from self._between(start, min(start + batch, len(self)))

    def _between(self, start: int, stop: int) -> Iterator[Pattern]:
        table = self._record
        counts, occupancies = table.counts[start:stop], table.occupancies[start:stop]
        rows = zip(table.itemsets(start, stop), counts.tolist(), occupancies.tolist(), strict=True)
        for items, count, occupancy in rows:
            yield Pattern(items, count, count / table.n_baskets, occupancy)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Patterns | list):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**fields_of(self._record.compact()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._record = PatternTable(**unstamped(state))
