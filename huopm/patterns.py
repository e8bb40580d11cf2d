"""The result of a search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from huopm._base.docstrings import as_method, with_columns
from huopm._base.types import Item
from huopm._result import RowSequence
from huopm._table.patterns import PatternTable
from huopm.plot import overview, shares

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Pattern", "Patterns"]


@with_columns(PatternTable.columns)
@dataclass(frozen=True)
class Pattern:
    """A combination of items, with how often it is bought and how much of its baskets it makes up.

    Attributes
    ----------
    items : tuple of int or str
        The items, in ascending order.
    {columns}
    """

    items: tuple[Item, ...]
    count: int
    support: float
    occupancy: float


class Patterns(RowSequence[PatternTable, Pattern]):
    """What a search found: a sequence of `Pattern`, best first.

    The order is by falling occupancy, falling count, rising length, and then by items. It prints as
    a table. A slice, a mask or a list of positions gives `Patterns` again. Frames also have
    the column ``length``.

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

    _table: type[PatternTable] = PatternTable
    _row: type[Pattern] = Pattern

    def plot(self, ax: Axes | None = None, top: int = 5) -> Axes:
        return overview(self, ax, top)

    def plot_shares(self, transactions: Any, ax: Axes | None = None, top: int = 10) -> Axes:
        return shares(self, transactions, ax, top)

    plot.__doc__, plot_shares.__doc__ = as_method(overview), as_method(shares)
