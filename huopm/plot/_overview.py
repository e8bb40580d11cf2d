"""Support against occupancy, for every pattern."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from huopm._base.types import Floats, Int64s
from huopm._base.wording import counted
from huopm._table.patterns import PatternTable
from huopm.plot._style import AS_TYPED, FONT_POINTS, percentage

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_UNTHINNED = 5000
_GRID = 250
_KEY_CHARACTERS = 52
_KEY_LINES = 4
_NUMBER_GAP = 0.045  # of the axes' width


def draw_overview(ax: Axes, patterns: PatternTable, top: int) -> None:
    ax.set(xlabel="Support: share of all baskets", ylabel="Occupancy: share of the basket's value")
    ax.set_title(counted(len(patterns), patterns.noun), loc="left")
    ax.yaxis.set_major_formatter(percentage)
    ax.spines[["top", "right"]].set_visible(False)
    if not len(patterns):
        return
    if not patterns.n_baskets:
        raise ValueError("patterns from an SPMF file have no support to draw, only counts")
    _scatter(ax, patterns)
    _number_points(ax, patterns.head(top))
    _draw_key(ax, patterns.head(top))


def _scatter(ax: Axes, patterns: PatternTable) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    supports = patterns.counts / patterns.n_baskets
    lengths = np.diff(patterns.offsets)
    shown = _worth_drawing(np.log(supports), patterns.occupancies, lengths)
    points = ax.scatter(
        supports[shown],
        patterns.occupancies[shown],
        c=lengths[shown],
        vmax=lengths.max() + 0.15 * np.ptp(lengths),  # stop short of the palest colour
        s=np.clip(10_000 / len(patterns), 7, 28),
        linewidths=0,
        rasterized=len(patterns) > _MOST_UNTHINNED,
    )
    ax.margins(y=0.11)  # room for the numbers
    if supports.max() > 10 * supports.min():
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10)))
    ax.xaxis.set_major_formatter(percentage)
    handles, entries = points.legend_elements(num="auto", fmt="{x:.0f}")
    ax.legend(
        handles,
        entries,
        title="Items in the pattern",
        loc="lower right",
        bbox_to_anchor=(1, 0.98),
        ncols=len(handles),
        frameon=False,
        handletextpad=0,
        columnspacing=0.4,
        fontsize=FONT_POINTS,
        title_fontsize=FONT_POINTS,
    )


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


def _number_points(ax: Axes, best: PatternTable) -> None:
    """The best points crowd together, so their numbers stand in a row above them."""
    points = np.column_stack((best.counts / best.n_baskets, best.occupancies))
    ax.autoscale_view()
    across, up = ax.transAxes.inverted().transform(ax.transData.transform(points)).T
    order = np.argsort(across - up / 4, kind="stable")  # higher first, or their lines would cross
    for rank, place in zip(order.tolist(), _spread(across[order]), strict=True):
        ax.annotate(
            str(rank + 1),
            tuple(points[rank]),
            xytext=(place, 0.965),
            textcoords="axes fraction",
            ha="center",
            va="center",
            bbox={"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.5},
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 1},
            **AS_TYPED,
        )


def _spread(wanted: Floats) -> Floats:
    """Move places in [0, 1] until they ascend with a gap between each two."""
    steps = min(_NUMBER_GAP, 0.9 / max(len(wanted), 1)) * np.arange(len(wanted))
    starts = np.maximum.accumulate(wanted - steps)
    places: Floats = starts.clip(max=0.98 - steps.max(initial=0)) + steps
    return places


def _draw_key(ax: Axes, best: PatternTable) -> None:
    for rank, names in enumerate(best.labelled_rows()):
        entry = textwrap.fill(
            f"{rank + 1}. " + " + ".join(names),
            _KEY_CHARACTERS,
            subsequent_indent="    ",
            max_lines=_KEY_LINES,
            placeholder=" …",
        )
        height = 1 - rank / max(len(best), 5)
        ax.text(1.03, height, entry, transform=ax.transAxes, va="top", **AS_TYPED)
