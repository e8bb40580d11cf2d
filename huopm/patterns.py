"""The result of a search."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np

from huopm._ragged import row_numbers, select_rows
from huopm._state import MadeOfFields, stamped
from huopm._types import Floats, Int32s, Int64s, Item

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


class Patterns(MadeOfFields, Sequence[Pattern]):
    """The patterns found, best first. A slice, mask or list of positions gives `Patterns`."""

    # Pattern p holds _codes[_offsets[p]:_offsets[p + 1]], ascending.
    _offsets: Int64s
    _codes: Int32s  # positions in _items
    _counts: Int64s
    _occupancies: Floats  # whole multiples of 1e-12
    _items: tuple[Item, ...]  # sorted by item_order; some may be in no pattern
    _names: dict[Item, str]
    _n_baskets: int
    _kind: str  # "all", "closed" or "maximal"; SPMF output states it

    def __init__(self) -> None:
        raise TypeError("Patterns come from HUOPMPlus.fit, as its patterns_")

    def _fill(
        self,
        *,
        offsets: Int64s,
        codes: Int32s,
        counts: Int64s,
        occupancies: Floats,
        items: Sequence[Item],
        names: Mapping[Item, str],
        n_baskets: int,
        kind: str = "all",
    ) -> None:
        self._offsets = offsets
        self._codes = codes
        self._counts = counts
        self._occupancies = occupancies
        self._items = tuple(items)
        self._names = dict(names)
        self._n_baskets = n_baskets
        self._kind = kind

    def _fields(self) -> dict[str, Any]:
        return {
            "offsets": self._offsets,
            "codes": self._codes,
            "counts": self._counts,
            "occupancies": self._occupancies,
            "items": self._items,
            "names": self._names,
            "n_baskets": self._n_baskets,
            "kind": self._kind,
        }

    @property
    def names(self) -> Mapping[Item, str]:
        """The display name of each item that has one."""
        return MappingProxyType(self._names)

    def to_pandas(self, names: bool = False) -> pd.DataFrame:
        """Columns items (tuples), length, count, support, occupancy and, if asked for, names."""
        from huopm.io.output._frames import pandas_frame

        return pandas_frame(self, names)

    def to_polars(self, names: bool = False) -> pl.DataFrame:
        """As `to_pandas`, with items as lists: of Int64 if every item fits, or else of text."""
        from huopm.io.output._frames import polars_frame

        return polars_frame(self, names)

    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Save as "table", "csv", "jsonl", "spmf" or "parquet"; by default, as the extension says.

        The file appears whole or not at all.
        """
        from huopm.io.output._formats import write

        write(self, os.fspath(path), format)

    def plot(self, ax: Axes | None = None, top: int = 5) -> Axes:
        """Draw support against occupancy, coloured by length, and label the first `top`."""
        from huopm.plot import _overview

        return _overview(self, ax, top)

    def plot_shares(
        self, transactions: Transactions, ax: Axes | None = None, top: int = 10
    ) -> Axes:
        """Draw the first `top` patterns as bars, stacked by each item's share in `transactions`."""
        from huopm.plot import _shares

        return _shares(self, transactions, ax, top)

    def __repr__(self) -> str:
        from huopm.io.output._table import preview

        return preview(self)

    def _repr_html_(self) -> str:
        from huopm.io.output._html import html_preview

        return html_preview(self)

    def __len__(self) -> int:
        return len(self._counts)

    @overload
    def __getitem__(self, key: int) -> Pattern: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Patterns: ...
    def __getitem__(self, key: Any) -> Pattern | Patterns:
        if isinstance(key, SupportsIndex) and np.ndim(key) == 0:  # type: ignore[arg-type]
            row = range(len(self))[operator.index(key)]
            return next(self._between(row, row + 1))
        rows = row_numbers(key, len(self))
        offsets, positions = select_rows(self._offsets, rows)
        chosen = {
            "offsets": offsets,
            "codes": self._codes[positions],
            "counts": self._counts[rows],
            "occupancies": self._occupancies[rows],
        }
        return self._of(**self._fields() | chosen)

    def __iter__(self) -> Iterator[Pattern]:
        batch = 4096  # converting arrays in batches is several times quicker than row by row
        for start in range(0, len(self), batch):
            yield from self._between(start, min(start + batch, len(self)))

    def _between(self, start: int, stop: int) -> Iterator[Pattern]:
        offsets = self._offsets[start : stop + 1]
        items = [self._items[code] for code in self._codes[offsets[0] : offsets[-1]].tolist()]
        bounds = (offsets - offsets[0]).tolist()
        counts = self._counts[start:stop].tolist()
        for row, occupancy in enumerate(self._occupancies[start:stop].tolist()):
            held = tuple(items[bounds[row] : bounds[row + 1]])
            yield Pattern(held, counts[row], counts[row] / self._n_baskets, occupancy)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Patterns | list):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def _compact(self) -> Patterns:
        """Keep only the items in use, so that a small result of a large shop is small."""
        used = np.flatnonzero(np.bincount(self._codes, minlength=len(self._items)))
        renumber = np.zeros(len(self._items), np.int32)
        renumber[used] = np.arange(len(used))
        items = tuple(self._items[code] for code in used.tolist())
        names = {item: self._names[item] for item in items if item in self._names}
        compact = {"codes": renumber[self._codes], "items": items, "names": names}
        return self._of(**self._fields() | compact)

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**self._compact()._fields())
