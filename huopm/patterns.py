"""The result of a search."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from huopm._model.docstrings import with_shared_parameters
from huopm._model.patterns import PatternTable
from huopm._model.pickling import fields_of, stamped, unstamped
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
    """A combination of items, with how often it is bought and how much of its baskets it makes up.

    Attributes
    ----------
    items : tuple of int or str
        The items, in ascending order.
    count : int
        The number of baskets that hold them all.
    support : float
        That number as a fraction of all baskets.
    occupancy : float
        The items' mean share of the value of those baskets, from 0 to 1.
    """

    items: tuple[Item, ...]
    count: int
    support: float
    occupancy: float


class Patterns(Result[PatternTable, Pattern]):
    """What a search found: a sequence of `Pattern`, best first.

    The order is by falling occupancy, falling count, rising length, and then by items. It prints as
    a table. A slice, a mask or a list of positions gives `Patterns` again.

    Attributes
    ----------
    names : mapping
        The display name of each item that has one.

    Examples
    --------
    >>> import huopm
    >>> patterns = huopm.HUOPMPlus(0.3, 0.85).fit(huopm.datasets.load_paper_example()).patterns_
    >>> patterns[0].items, len(patterns[1:])
    (('b', 'c', 'd', 'e'), 3)
    """

    def __init__(self) -> None:
        raise TypeError("Patterns come from HUOPMPlus.fit, as its patterns_")

    @with_shared_parameters
    def to_pandas(self, names: bool = False) -> pd.DataFrame:
        """Return a pandas frame with a row for each pattern.

        Parameters
        ----------
        {names}

        Returns
        -------
        pandas.DataFrame
            It has the columns ``items`` (tuples) and ``length``, and one for each figure.
        """
        from huopm._writing.frames import pandas_frame

        return pandas_frame(self._record, names)

    @with_shared_parameters
    def to_polars(self, names: bool = False) -> pl.DataFrame:
        """Return a Polars frame with a row for each pattern.

        Parameters
        ----------
        {names}

        Returns
        -------
        polars.DataFrame
            It has the columns ``items`` and ``length``, and one for each figure. The items are
            lists of Int64 if every item of the data fits, and otherwise lists of text.
        """
        from huopm._writing.frames import polars_frame

        return polars_frame(self._record, names)

    @with_shared_parameters
    def plot(self, ax: Axes | None = None, top: int = 5) -> Axes:
        """Draw each pattern's support against its occupancy, coloured by its length.

        It needs the ``plot`` extra.

        Parameters
        ----------
        {ax}
        top : int, default=5
            How many of the first patterns to label.

        Returns
        -------
        matplotlib.axes.Axes
            What was drawn on.
        """
        from huopm.plot import overview

        return overview(self, ax, top)

    @with_shared_parameters
    def plot_shares(
        self, transactions: Transactions, ax: Axes | None = None, top: int = 10
    ) -> Axes:
        """Draw the first patterns as bars, stacked by each item's mean share of their baskets.

        It needs the ``plot`` extra.

        Parameters
        ----------
        transactions : Transactions, data frame, iterable or matrix
            The baskets to take the shares from.
        {ax}
        top : int, default=10
            How many patterns to draw.

        Returns
        -------
        matplotlib.axes.Axes
            What was drawn on.
        """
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
