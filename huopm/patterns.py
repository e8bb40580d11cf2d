"""The result of a search."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from huopm._model.patterns import PatternTable
from huopm._model.state import fields_of, stamped, unstamped
from huopm._model.types import Item
from huopm._result import Result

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


class Patterns(Result[PatternTable, Pattern]):
    """The patterns found, best first. A slice, mask or list of positions gives `Patterns`."""

    def __init__(self) -> None:
        raise TypeError("Patterns come from HUOPMPlus.fit, as its patterns_")

    def to_pandas(self, names: bool = False) -> pd.DataFrame:
        """Columns items (tuples), length, count, support, occupancy and, if asked for, names."""
        from huopm._writing.frames import pandas_frame

        return pandas_frame(self._record, names)

    def to_polars(self, names: bool = False) -> pl.DataFrame:
        """As `to_pandas`, with items as lists: of Int64 if every item fits, or else of text."""
        from huopm._writing.frames import polars_frame

        return polars_frame(self._record, names)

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

    def _between(self, start: int, stop: int) -> Iterator[Pattern]:
        table = self._record
        counts, occupancies = table.counts[start:stop], table.occupancies[start:stop]
        rows = zip(table.itemsets(start, stop), counts.tolist(), occupancies.tolist(), strict=True)
        for items, count, occupancy in rows:
            yield Pattern(items, count, count / table.n_baskets, occupancy)

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**fields_of(self._record.compact()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._record = PatternTable(**unstamped(state))
