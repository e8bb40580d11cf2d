"""Pictures of patterns. They may come as `Patterns`, or as the frame that those gave."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from huopm._model.baskets import Baskets
from huopm._model.holder import Holder, record_of
from huopm.plot import _figures
from huopm.plot._frames import as_patterns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["overview", "shares"]


def overview(patterns: Any, ax: Axes | None = None, top: int = 5) -> Axes:
    """Draw support against occupancy, coloured by length, and label the first `top`."""
    return _figures.overview(as_patterns(patterns), ax, top)


def shares(patterns: Any, transactions: Any, ax: Axes | None = None, top: int = 10) -> Axes:
    """Draw the first `top` patterns as bars, stacked by each item's share in `transactions`.

    Those may be whatever `HUOPMPlus.fit` takes.
    """
    baskets = record_of(transactions) if isinstance(transactions, Holder) else transactions
    if not isinstance(baskets, Baskets):
        from huopm._reading.read import read_anything

        baskets = read_anything(transactions, None).announced().baskets
    return _figures.shares(as_patterns(patterns, baskets.names), baskets, ax, top)
