"""Pictures of patterns. They may come as `Patterns`, or as the frame that those gave."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._base.baskets import Baskets
from huopm._base.docstrings import with_shared_parameters
from huopm._base.holder import Holder, record_of
from huopm._base.lookup import as_itemsets
from huopm._base.types import Item
from huopm._mining.query import checked_integer
from huopm._table.patterns import PatternTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["overview", "shares"]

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
    from huopm.plot._drawing import draw_overview

    top = checked_integer("top", top, "an integer of 0 or more", least=0)
    return draw_overview(ax, _table_of(patterns), top)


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
    from huopm.plot._drawing import draw_shares

    baskets = record_of(transactions) if isinstance(transactions, Holder) else transactions
    if not isinstance(baskets, Baskets):
        from huopm._reading.read import read_anything

        baskets = read_anything(transactions, None).announced().baskets
    best = _table_of(patterns, baskets.names).head(checked_integer("top", top))
    return draw_shares(ax, best, baskets)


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
