"""The three pictures, each drawn on given axes. This module loads only when one is asked for."""

from __future__ import annotations

import io
from textwrap import fill
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from huopm._base.baskets import Baskets
from huopm._base.errors import require
from huopm._base.types import Floats, Int64s
from huopm._base.wording import counted, measure_of, shortened
from huopm._explaining import explain
from huopm._table.patterns import PatternTable
from huopm._table.table import ResultTable
from huopm._trips.table import TripTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH_INCHES = 10
_OVERVIEW_INCHES = 4.6
_FONT_POINTS = 8.5
# Matplotlib would otherwise read "$5 off $20" as mathematics.
_AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": _FONT_POINTS}
_MOST_UNTHINNED = 5000
_GRID = 250
_KEY_CHARACTERS = 52
_KEY_LINES = 4
_NUMBER_GAP = 0.045  # of the axes' width
_COLOURS = ("#1f5fa8", "#b8500f", "#23794a", "#8247a5", "#a82a4f", "#0f7480")
_CHARACTER_POINTS = 0.66 * _FONT_POINTS  # wide enough for names in capitals
_BAR_HEIGHT = 0.34
_OWN, _REST, _MIXED = "#1f62b0", "#a9c6e8", "#9aa5b4"
_LONGEST_NAME = 48


def picture(table: ResultTable, baskets: Baskets, format: str, top: int = 10) -> bytes:
    """A result's plots as one image file. It needs no display, and leaves pyplot alone."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(_WIDTH_INCHES, _OVERVIEW_INCHES + 1), layout="constrained")
    if isinstance(table, PatternTable):
        heights = [_OVERVIEW_INCHES, _shares_inches(min(top, len(table)))]
        figure.set_figheight(sum(heights))
        parts: Any = figure.subfigures(2, height_ratios=heights)
        draw_overview(parts[0].add_subplot(), table, top=5)
        draw_shares(parts[1].add_subplot(), table.head(top), baskets)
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


def draw_overview(ax: Axes | None, patterns: PatternTable, top: int) -> Axes:
    ax = ax or _new_axes(_OVERVIEW_INCHES)
    ax.set(xlabel="Support: share of all baskets", ylabel="Occupancy: share of the basket's value")
    ax.set_title(counted(len(patterns), patterns.noun), loc="left")
    ax.yaxis.set_major_formatter(_percentage)
    ax.spines[["top", "right"]].set_visible(False)
    if not len(patterns):
        return ax
    if not patterns.n_baskets:
        raise ValueError("patterns from an SPMF file have no support to draw, only counts")
    _scatter(ax, patterns)
    _number_points(ax, patterns.head(top))
    _draw_key(ax, patterns.head(top))
    return ax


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
    ax.xaxis.set_major_formatter(_percentage)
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
        fontsize=_FONT_POINTS,
        title_fontsize=_FONT_POINTS,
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
    # Move them until they ascend with a gap between each two.
    steps = min(_NUMBER_GAP, 0.9 / max(len(best), 1)) * np.arange(len(best))
    starts = np.maximum.accumulate(across[order] - steps).clip(max=0.98 - steps.max(initial=0))
    for rank, place in zip(order.tolist(), starts + steps, strict=True):
        ax.annotate(
            str(rank + 1),
            tuple(points[rank]),
            xytext=(place, 0.965),
            textcoords="axes fraction",
            ha="center",
            va="center",
            bbox={"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.5},
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 1},
            **_AS_TYPED,
        )


def _draw_key(ax: Axes, best: PatternTable) -> None:
    for rank, names in enumerate(best.labelled_rows()):
        entry = fill(
            f"{rank + 1}. " + " + ".join(names),
            _KEY_CHARACTERS,
            subsequent_indent="    ",
            max_lines=_KEY_LINES,
            placeholder=" …",
        )
        height = 1 - rank / max(len(best), 5)
        ax.text(1.03, height, entry, transform=ax.transAxes, va="top", **_AS_TYPED)


def draw_shares(ax: Axes | None, best: PatternTable, baskets: Baskets) -> Axes:
    ax = ax or _new_axes(_shares_inches(len(best)))
    label = best.labels()
    room = int(ax.bbox.width * 72 / ax.figure.dpi / _CHARACTER_POINTS)
    n_named = max(2, min(len(_COLOURS), room // 12)) - 1  # any others share the last segment
    for row, itemset in enumerate(best.itemsets()):
        shares = explain(baskets, itemset)["shares"]
        items = sorted(shares, key=lambda item: -shares[item])
        names, parts = [label[item] for item in items], [shares[item] for item in items]
        if len(items) > n_named + 1:
            names[n_named:] = [f"{len(items) - n_named:,} more"]
            parts[n_named:] = [sum(parts[n_named:])]
        _draw_bar(ax, row, parts, widest=best.occupancies.max())
        _draw_names(ax, row, _in_lines(names, room))
    ax.set_yticks(range(len(best)), [counted(count, "basket") for count in best.counts.tolist()])
    ax.set_xlim(left=0)
    ax.set_ylim(max(len(best), 1) - 0.7, -0.9)
    ax.tick_params(axis="y", labelsize=_FONT_POINTS)
    _label_axes(ax, "What each item contributes", "Mean share of the basket's value")
    return ax


def _label_axes(ax: Axes, title: str, shares: str) -> None:
    ax.set_xlabel(shares)
    ax.set_title(title, loc="left")
    ax.xaxis.set_major_formatter(_percentage)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)


def _in_lines(names: list[str], room: int) -> list[list[str]]:
    """Set the names in one or two lines of `room` characters, cutting the longest if need be."""
    texts = [names[0], *(f" + {name}" for name in names[1:])]
    half = len(texts) if sum(map(len, texts)) <= room else (len(texts) + 1) // 2
    return [_fitted(line, room) for line in (texts[:half], texts[half:]) if line]


def _fitted(texts: list[str], room: int) -> list[str]:
    width = room
    while width > 8 and sum(min(len(text), width) for text in texts) > room:
        width -= 1
    return [shortened(text, width) for text in texts]


def _draw_bar(ax: Axes, row: int, shares: list[float], widest: float) -> None:
    left = 0.0
    for share, colour in zip(shares, _COLOURS, strict=False):
        ax.barh(row, share, height=_BAR_HEIGHT, left=left, color=colour, edgecolor="white")
        if share > 0.045 * widest:  # wide enough for its figure
            middle = left + share / 2
            ax.text(middle, row, f"{share:.0%}", color="w", ha="center", va="center", **_AS_TYPED)
        left += share


def _draw_names(ax: Axes, row: int, lines: list[list[str]]) -> None:
    """Write the names above a bar, each in the colour of its segment."""
    colours = iter(_COLOURS)
    for number, line in enumerate(lines, 1):
        rise = 1 + 1.2 * _FONT_POINTS * (len(lines) - number)
        anchor: dict[str, Any] = {
            "xy": (0, row - _BAR_HEIGHT / 2),
            "xytext": (0, rise),
            "textcoords": "offset points",
        }
        for text in line:
            drawn = ax.annotate(text, color=next(colours), va="bottom", **anchor, **_AS_TYPED)
            drawn.set_in_layout(False)
            anchor = {"xy": (1, 0), "xycoords": drawn}


def draw_trips(ax: Axes, trips: TripTable) -> None:
    lines, sales = trips.overview(), measure_of(trips.has_money).sales
    for row, line in enumerate(lines):
        if line.own is None:
            ax.barh(row, line.share, color=_MIXED, label="mixed baskets")
        else:
            own = line.own / trips.total
            ax.barh(row, own, color=_OWN, label="the reason itself")
            ax.barh(row, line.share - own, left=own, color=_REST, label="other things with it")
        figures = f"  {line.share:.1%}, {counted(line.trips, 'trip')}"
        ax.text(line.share, row, figures, va="center", **_AS_TYPED)
    names = [
        fill(" ".join(line.name), _LONGEST_NAME, max_lines=2, placeholder=" …") for line in lines
    ]
    ax.set_yticks(range(len(lines)), names, **_AS_TYPED)
    ax.set_xlim(0, 1.25 * max((line.share for line in lines), default=1))
    ax.set_ylim(max(len(lines), 1) - 0.4, -0.6)
    _label_axes(ax, "Why people come", f"Share of all {sales}")
    handles, entries = ax.get_legend_handles_labels()
    if key := dict(zip(entries, handles, strict=True)):
        place: dict[str, Any] = {"loc": "upper right", "bbox_to_anchor": (1, -0.1), "ncols": 3}
        ax.legend(key.values(), key, **place, frameon=False, fontsize=_FONT_POINTS)


def _percentage(share: float, _position: object) -> str:
    """A tick's label. The margins may reach past what a share can be; ticks there stay blank."""
    percent = round(100 * share, 10)
    return f"{percent:.4g}%" if 0 <= percent <= 100 else ""
