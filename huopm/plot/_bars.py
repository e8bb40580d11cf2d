"""Stacked bars: patterns by the share of each item, and all sales by the reason for the trip."""

from __future__ import annotations

from textwrap import fill
from typing import TYPE_CHECKING, Any

from huopm._base.baskets import Baskets
from huopm._base.wording import counted, measure_of, shortened
from huopm._explaining import explain
from huopm._table.patterns import PatternTable
from huopm._trips.table import TripTable
from huopm.plot._style import AS_TYPED, FONT_POINTS, percentage

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_COLOURS = ("#1f5fa8", "#b8500f", "#23794a", "#8247a5", "#a82a4f", "#0f7480")
_CHARACTER_POINTS = 0.66 * FONT_POINTS  # wide enough for names in capitals
_BAR_HEIGHT = 0.34
_OWN, _REST, _MIXED = "#1f62b0", "#a9c6e8", "#9aa5b4"
_LONGEST_NAME = 48


def draw_shares(ax: Axes, best: PatternTable, baskets: Baskets) -> None:
    label = best.labels()
    room = int(ax.bbox.width * 72 / ax.figure.dpi / _CHARACTER_POINTS)
    most = max(2, min(len(_COLOURS), room // 12))
    for row, itemset in enumerate(best.itemsets()):
        shares = explain(baskets, itemset)["shares"]
        items = sorted(shares, key=lambda item: -shares[item])
        names, parts = _pooled([label[i] for i in items], [shares[i] for i in items], most)
        _draw_bar(ax, row, parts, widest=best.occupancies.max())
        _draw_names(ax, row, _in_lines(names, room))
    ax.set_yticks(range(len(best)), [counted(count, "basket") for count in best.counts.tolist()])
    ax.set_xlim(left=0)
    ax.set_ylim(max(len(best), 1) - 0.7, -0.9)
    ax.tick_params(axis="y", labelsize=FONT_POINTS)
    _label_axes(ax, "What each item contributes", "Mean share of the basket's value")


def _label_axes(ax: Axes, title: str, shares: str) -> None:
    ax.set_xlabel(shares)
    ax.set_title(title, loc="left")
    ax.xaxis.set_major_formatter(percentage)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)


def _pooled(names: list[str], shares: list[float], most: int) -> tuple[list[str], list[float]]:
    """Join the last shares into one, so that at most `most` are left."""
    if len(names) <= most:
        return names, shares
    kept = most - 1
    return [*names[:kept], f"{len(names) - kept:,} more"], [*shares[:kept], sum(shares[kept:])]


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
            ax.text(middle, row, f"{share:.0%}", color="w", ha="center", va="center", **AS_TYPED)
        left += share


def _draw_names(ax: Axes, row: int, lines: list[list[str]]) -> None:
    """Write the names above a bar, each in the colour of its segment."""
    colours = iter(_COLOURS)
    for number, line in enumerate(lines, 1):
        rise = 1 + 1.2 * FONT_POINTS * (len(lines) - number)
        anchor: dict[str, Any] = {
            "xy": (0, row - _BAR_HEIGHT / 2),
            "xytext": (0, rise),
            "textcoords": "offset points",
        }
        for text in line:
            drawn = ax.annotate(text, color=next(colours), va="bottom", **anchor, **AS_TYPED)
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
        ax.text(line.share, row, figures, va="center", **AS_TYPED)
    names = [
        fill(" ".join(line.name), _LONGEST_NAME, max_lines=2, placeholder=" …") for line in lines
    ]
    ax.set_yticks(range(len(lines)), names, **AS_TYPED)
    ax.set_xlim(0, 1.25 * max((line.share for line in lines), default=1))
    ax.set_ylim(max(len(lines), 1) - 0.4, -0.6)
    _label_axes(ax, "Why people come", f"Share of all {sales}")
    handles, entries = ax.get_legend_handles_labels()
    if key := dict(zip(entries, handles, strict=True)):
        place: dict[str, Any] = {"loc": "upper right", "bbox_to_anchor": (1, -0.1), "ncols": 3}
        ax.legend(key.values(), key, **place, frameon=False, fontsize=FONT_POINTS)
