"""Pictures of patterns. They may come as `Patterns`, or as the frame that those gave."""

from __future__ import annotations

import io
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from huopm._base.baskets import Baskets
from huopm._base.docstrings import with_shared_parameters
from huopm._base.errors import require
from huopm._base.holder import Holder, record_of
from huopm._base.lookup import as_itemsets
from huopm._base.types import Item
from huopm._mining.query import checked_integer
from huopm._table.patterns import PatternTable
from huopm._table.table import ResultTable
from huopm._trips.table import TripTable
from huopm.plot._drawing import draw_overview, draw_shares, draw_trips

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["overview", "shares"]

_WIDTH_INCHES = 10
_OVERVIEW_INCHES = 4.6
_NEEDED = "items", "count", "support", "occupancy"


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
    table = _table_of(patterns)
    checked_integer("top", top, "an integer of 0 or more", least=0)
    ax = _new_axes(_OVERVIEW_INCHES) if ax is None else ax
    draw_overview(ax, table, top)
    return ax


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
    checked_integer("top", top, "an integer of 1 or more")
    best = _table_of(patterns, baskets.names).head(top)
    ax = _new_axes(_shares_inches(len(best))) if ax is None else ax
    draw_shares(ax, best, baskets)
    return ax


def picture(table: ResultTable, baskets: Baskets, format: str, top: int = 10) -> bytes:
    """A result's plots as one image file. It needs no display, and leaves pyplot alone."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(_WIDTH_INCHES, _OVERVIEW_INCHES + 1), layout="constrained")
    if isinstance(table, PatternTable):
        heights = [_OVERVIEW_INCHES, _shares_inches(min(top, len(table)))]
        figure.set_figheight(sum(heights))
        grid = figure.add_gridspec(2, height_ratios=heights)
        upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        draw_overview(upper.add_subplot(), table, top=5)
        draw_shares(lower.add_subplot(), table.head(top), baskets)
    else:
        draw_trips(figure.add_subplot(), cast(TripTable, table))
    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):  # names stay text, in any script, and searchable
        figure.savefig(image, format=format, dpi=130)
    return image.getvalue()


def _new_axes(height: float) -> Axes:
    pyplot = require("matplotlib.pyplot", "plotting", "plot")
    ax: Axes = pyplot.figure(figsize=(_WIDTH_INCHES, height), layout="constrained").add_subplot()
    return ax


def _shares_inches(n_bars: int) -> float:
    return 1 + 0.56 * max(n_bars, 1)


def _table_of(patterns: Any, names: Mapping[Item, str] | None = None) -> PatternTable:
    if isinstance(patterns, Holder) and isinstance(table := record_of(patterns), PatternTable):
        return table
    columns = list(getattr(patterns, "columns", ()))
    if not set(_NEEDED) <= set(columns) or "group" in columns:
        needed = ", ".join(_NEEDED)
        raise TypeError(f"expected Patterns, Findings, or their frame with the columns {needed}")
    itemsets = as_itemsets(patterns)
    flat = [item for itemset in itemsets for item in itemset]
    if "names" in columns:
        shown = (name for row in patterns["names"].to_list() for name in row)
        names = {item: name for item, name in zip(flat, shown, strict=True) if name != str(item)}
    counts, supports, occupancies = (np.asarray(patterns[name]) for name in _NEEDED[1:])
    return replace(
        PatternTable.of(itemsets),
        counts=counts.astype(np.int64),
        occupancies=occupancies.astype(np.float64),
        names=names or {},
        n_baskets=round(counts.sum() / supports.sum()) if flat else 0,
    )
