"""Pictures of patterns. They may come as `Patterns`, or as the frame that those gave."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from huopm._base.baskets import Baskets
from huopm._base.docstrings import with_shared_parameters
from huopm._base.holder import Holder, record_of
from huopm.plot import _figures
from huopm.plot._figures import table_to_draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["overview", "shares"]


@with_shared_parameters
def overview(patterns: Any, ax: Axes | None = None, top: int = 5) -> Axes:
    """Draw each pattern's support against its occupancy, coloured by its length.

    It needs the ``plot`` extra.

    Parameters
    ----------
    patterns : Patterns, Findings or data frame
        A result, or its frame, which may have been sorted or filtered.
    {ax}
    top : int, default=5
        How many of the first patterns to label.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.
    """
    return _figures.overview(table_to_draw(patterns), ax, top)


@with_shared_parameters
def shares(patterns: Any, transactions: Any, ax: Axes | None = None, top: int = 10) -> Axes:
    """Draw the first patterns as bars, stacked by each item's mean share of their baskets.

    It needs the ``plot`` extra.

    Parameters
    ----------
    patterns : Patterns, Findings or data frame
        A result, or its frame, which may have been sorted or filtered.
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
    baskets = record_of(transactions) if isinstance(transactions, Holder) else transactions
    if not isinstance(baskets, Baskets):
        from huopm._reading.read import read_anything

        baskets = read_anything(transactions, None).announced().baskets
    return _figures.shares(table_to_draw(patterns, baskets.names), baskets, ax, top)
