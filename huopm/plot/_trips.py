"""All sales by the reason for the trip, as the report opens with them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from huopm._base.wording import counted, measure_of, shortened
from huopm._trips.table import TripTable
from huopm.plot._style import AS_TYPED, percentage

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OWN, _REST, _MIXED = "#1f62b0", "#a9c6e8", "#9aa5b4"
_LONGEST_NAME = 48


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
    names = [shortened(" ".join(line.name), _LONGEST_NAME) for line in lines]
    ax.set_yticks(range(len(lines)), names, **AS_TYPED)
    ax.set_xlim(0, 1.25 * max((line.share for line in lines), default=1))
    ax.set_ylim(max(len(lines), 1) - 0.4, -0.6)
    ax.set_xlabel(f"Share of all {sales}")
    ax.set_title("Why people come", loc="left")
    ax.xaxis.set_major_formatter(percentage)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    handles, entries = ax.get_legend_handles_labels()
    if key := dict(zip(entries, handles, strict=True)):
        ax.legend(
            key.values(), key, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False
        )
