"""The pictures behind `Patterns.plot`, `Patterns.plot_shares` and `--plot`."""

from __future__ import annotations

import io
import textwrap
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._errors import require
from huopm._types import Floats, Int64s
from huopm.io._wording import counted
from huopm.io.output._items import labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from huopm.patterns import Patterns
    from huopm.transactions import Transactions

_WIDTH_INCHES = 10
_OVERVIEW_INCHES = 4.6
_FONT_POINTS = 8.5
_CHARACTER_POINTS = 0.66 * _FONT_POINTS  # wide enough for names in capitals
# Matplotlib would otherwise read "$5 off $20" as mathematics.
_AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": _FONT_POINTS}
_COLOURS = ("#1f5fa8", "#b8500f", "#23794a", "#8247a5", "#a82a4f", "#0f7480")
_GREY = "#666666"
_MOST_UNTHINNED = 5000
_GRID = 250
_LABEL_CHARACTERS = 52
_LABEL_LINES = 4


def _draw_overview(patterns: Patterns, ax: Axes | None, top: int) -> Axes:
    _check_top(top, 0)
    ax = _new_axes(_OVERVIEW_INCHES) if ax is None else ax
    from matplotlib.ticker import PercentFormatter

    ax.set(xlabel="Support: share of all baskets", ylabel="Occupancy: share of the basket's value")
    ax.set_title(counted(len(patterns), "pattern"), loc="left")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    if len(patterns):
        _scatter(ax, patterns)
        _label_points(ax, patterns[:top])
    return ax


def _scatter(ax: Axes, patterns: Patterns) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    supports = patterns._counts / patterns._n_baskets
    lengths = np.diff(patterns._offsets)
    shown = _worth_drawing(np.log(supports), patterns._occupancies, lengths)
    crowded = len(patterns) > _MOST_UNTHINNED
    points = ax.scatter(
        supports[shown],
        patterns._occupancies[shown],
        c=lengths[shown],
        vmax=lengths.max() + 0.15 * np.ptp(lengths),  # stop short of the palest colour
        s=7 if crowded else 24,
        linewidths=0,
        rasterized=crowded,
    )
    if supports.max() > 10 * supports.min():
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.xaxis.set_major_formatter(lambda support, _: f"{100 * support:.4g}%")
    handles, entries = points.legend_elements(num="auto", fmt="{x:.0f}")
    ax.legend(handles, entries, title="Items", loc="upper right", fontsize=_FONT_POINTS)


def _worth_drawing(x: Floats, y: Floats, lengths: Int64s) -> Int64s:
    """The points to draw, the longest patterns first so that the few short ones lie on top.

    Of many, keep one per cell of a grid finer than a dot: the rest would be hidden anyway.
    """
    order = np.argsort(-lengths, kind="stable")
    if len(order) <= _MOST_UNTHINNED:
        return order
    topmost = np.full(_GRID * _GRID, -1)
    np.maximum.at(topmost, (_cells(x) * _GRID + _cells(y))[order], np.arange(len(order)))
    shown: Int64s = order[np.sort(topmost[topmost >= 0])]
    return shown


def _cells(values: Floats) -> Int64s:
    scaled: Floats = (values - values.min()) / (np.ptp(values) or 1)
    return (scaled * (_GRID - 1)).astype(np.int64)


def _label_points(ax: Axes, best: Patterns) -> None:
    """The best points crowd together, so their labels stand in a column beside the axes."""
    label = labels(best)
    for rank, pattern in enumerate(best):
        text = " + ".join(label[item] for item in pattern.items)
        ax.annotate(
            textwrap.fill(text, _LABEL_CHARACTERS, max_lines=_LABEL_LINES, placeholder=" …"),
            (pattern.support, pattern.occupancy),
            xytext=(1.03, 1 - (rank + 0.5) / max(len(best), 5)),
            textcoords="axes fraction",
            verticalalignment="center",
            arrowprops={"arrowstyle": "-", "color": _GREY, "linewidth": 0.5, "relpos": (0, 0.5)},
            **_AS_TYPED,
        )


def _draw_shares(patterns: Patterns, transactions: Transactions, ax: Axes | None, top: int) -> Axes:
    _check_top(top, 1)
    best = patterns[:top]
    ax = _new_axes(_shares_inches(len(best))) if ax is None else ax
    from matplotlib.ticker import PercentFormatter

    label = labels(best)
    room = int(ax.bbox.width * 72 / ax.figure.dpi / _CHARACTER_POINTS)
    for row, pattern in enumerate(best):
        shares = transactions.explain(pattern.items).shares
        parts = sorted(((label[item], shares[item]) for item in shares), key=lambda part: -part[1])
        _draw_bar(ax, row, _fitted(parts, room))
    ax.set_yticks(range(len(best)), [counted(pattern.count, "basket") for pattern in best])
    ax.set(xlim=(0, 1), ylim=(max(len(best), 1) - 0.6, -0.8))
    ax.set_xlabel("Mean share of the basket's value")
    ax.set_title("What each item contributes", loc="left")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.tick_params(axis="y", length=0, labelsize=_FONT_POINTS)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax


def _fitted(parts: list[tuple[str, float]], room: int) -> list[tuple[str, float]]:
    """Pool the smallest shares and shorten the longest names, until they fit `room` characters."""
    most = max(2, min(len(_COLOURS), room // 20))
    if len(parts) > most:
        rest = parts[most - 1 :]
        parts = [*parts[: most - 1], (f"{len(rest):,} more", sum(share for _, share in rest))]
    width = room
    while width > 8 and sum(min(len(name), width) + len(" + ") for name, _ in parts) > room:
        width -= 1
    return [(name if len(name) <= width else name[: width - 1] + "…", s) for name, s in parts]


def _draw_bar(ax: Axes, row: int, parts: list[tuple[str, float]]) -> None:
    """Draw one stacked bar, with each name above it in the colour of its segment."""
    left = 0.0
    anchor: dict[str, Any] = {"xy": (0, row - 0.24)}
    for place, ((name, share), colour) in enumerate(zip(parts, _COLOURS, strict=False)):
        ax.barh(row, share, height=0.42, left=left, color=colour, edgecolor="white")
        if share >= 0.04:
            middle = left + share / 2
            ax.text(middle, row, f"{share:.0%}", color="w", ha="center", va="center", **_AS_TYPED)
        text = f" + {name}" if place else name
        drawn = ax.annotate(text, color=colour, va="bottom", **anchor, **_AS_TYPED)
        drawn.set_in_layout(False)
        anchor = {"xy": (1, 0), "xycoords": drawn}
        left += share


def _picture(patterns: Patterns, transactions: Transactions, format: str, top: int = 10) -> bytes:
    """Both plots as one image file. It needs no display, and leaves pyplot alone."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    heights = [_OVERVIEW_INCHES, _shares_inches(min(top, len(patterns)))]
    figure = Figure(figsize=(_WIDTH_INCHES, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=heights)
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    patterns.plot(upper.add_subplot())
    patterns.plot_shares(transactions, lower.add_subplot(), top)
    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):  # names stay text, in any script, and searchable
        figure.savefig(image, format=format, dpi=130)
    return image.getvalue()


def _new_axes(height: float) -> Axes:
    pyplot = require("matplotlib.pyplot", "plotting", "plot")
    ax: Axes = pyplot.figure(figsize=(_WIDTH_INCHES, height), layout="constrained").add_subplot()
    return ax


def _shares_inches(n_bars: int) -> float:
    return 1 + 0.45 * max(n_bars, 1)


def _check_top(top: object, lowest: int) -> None:
    if not isinstance(top, Integral) or int(top) < lowest:
        raise ValueError(f"top must be an integer of {lowest} or more, not {top!r}")
