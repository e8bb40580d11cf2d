"""Makes the figures and their axes."""

from __future__ import annotations

import io
from numbers import Integral
from typing import TYPE_CHECKING

from huopm._model.baskets import Baskets
from huopm._model.errors import require
from huopm._model.patterns import PatternTable
from huopm.plot._overview import draw_overview
from huopm.plot._shares import draw_shares

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_WIDTH_INCHES = 10
_OVERVIEW_INCHES = 4.6


def overview(patterns: PatternTable, ax: Axes | None, top: int) -> Axes:
    _check_top(top, 0)
    ax = _new_axes(_OVERVIEW_INCHES) if ax is None else ax
    draw_overview(ax, patterns, top)
    return ax


def shares(patterns: PatternTable, baskets: Baskets, ax: Axes | None, top: int) -> Axes:
    _check_top(top, 1)
    best = patterns.head(top)
    ax = _new_axes(_shares_inches(len(best))) if ax is None else ax
    draw_shares(ax, best, baskets)
    return ax


def picture(patterns: PatternTable, baskets: Baskets, format: str, top: int = 10) -> bytes:
    """Both plots as one image file. It needs no display, and leaves pyplot alone."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    heights = [_OVERVIEW_INCHES, _shares_inches(min(top, len(patterns)))]
    figure = Figure(figsize=(_WIDTH_INCHES, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=heights)
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    overview(patterns, upper.add_subplot(), top=5)
    shares(patterns, baskets, lower.add_subplot(), top)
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


def _check_top(top: object, lowest: int) -> None:
    if not isinstance(top, Integral) or int(top) < lowest:
        raise ValueError(f"top must be an integer of {lowest} or more, not {top!r}")
