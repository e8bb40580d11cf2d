"""What the page says of the trips: in sum, for each product, in margins, and over time."""

from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.arrays import without_noise
from huopm._base.groups import NO_GROUP, Groups
from huopm._base.types import Int64s
from huopm._stats.sales import Sales
from huopm._trips.find import TripFinder
from huopm._trips.table import MIXED, TripTable, role_of

_MOST_PRODUCTS = 500
_FEWEST_BASKETS = 5
_MOST_EARNERS, _MOST_LOSSES = 10, 15
_MAIN, _TESTED, _MOST_OTHERS = 8, 100, 8  # reasons
_FEWEST_PERIODS, _MOST_PERIODS = 3, 400
_TWO_YEARS = 730  # days


def of_trips(trips: TripTable) -> dict[str, Any]:
    lines, led = trips.overview(), np.flatnonzero(trips.lengths * trips.trips)
    few_things, big_shops = (
        next((line for line in lines if line.name == [label]), None) for label in MIXED
    )
    listed = np.flatnonzero((trips.lengths == 1) & (trips.counts >= _FEWEST_BASKETS))
    shared = trips.shared_trips()
    roles = np.array(list(map(role_of, (trips.trips + shared)[listed], trips.counts[listed])), str)
    return {
        "lines": lines,
        "few_things": few_things,
        "big_shops": big_shops,
        "led": trips.together("", led) if len(led) else None,
        "largest": trips.take(led[:3]).lines(3),
        "draws": _products(trips, listed[roles == "draws people in"], shared),
        "riders": _products(trips, listed[roles == "rides along"], shared),
        "n_open": int(np.count_nonzero(trips.lengths == 1) - np.count_nonzero(roles)),
        "fewest": _FEWEST_BASKETS,
        "remarks": trips.remarks,
    }


def _products(trips: TripTable, rows: Int64s, shared: Int64s) -> tuple[list[Any], int]:
    """The best sellers among these rows of single items, and the number of all."""
    best = rows[np.argsort(-without_noise(trips.values[rows]), kind="stable")[:_MOST_PRODUCTS]]
    own = trips.take(best)
    codes = [str(item) if item in own.names else "" for (item,) in own.itemsets()]  # to search for
    at_stake = own.values + (own.sales - own.own).clip(0) + own.beside
    leads = (own.trips + shared[best]) / own.counts  # alone or with other items
    columns = own.label_by_row, codes, own.counts.astype(np.int64), leads, own.values, at_stake
    return list(zip(*columns, strict=True)), len(rows)


def of_margins(trips: TripTable, cards: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Where they are made, and which losses are paid for."""
    if trips.margins is None or trips.bill_margins is None or not len(trips):
        return None

    def earners(rows: Int64s) -> list[dict[str, Any]]:
        own = trips.take(rows)
        return [
            {"name": own.label_by_row[at], "baskets": own.trips[at], "is_finding": False, **earned}
            for at, earned in enumerate(own.earned_by_row())
        ]

    best, worst = np.argsort(-trips.bill_margins, kind="stable"), np.flatnonzero(trips.verdicts())
    worst = worst[np.argsort(trips.margins[worst], kind="stable")]
    # A finding's baskets include those that it leads, so its row says more than that of its trips.
    found = {}
    for card in cards:
        if card["margins"]["verdict"]:
            names = [part.name for part in card["parts"]]
            row = {"name": " + ".join(names), "baskets": card["count"], "is_finding": True}
            found[frozenset(names)] = row | card["margins"]
    led = earners(worst[:_MOST_LOSSES])
    led = [each for each in led if frozenset(each["name"].split(" + ")) not in found]
    losses = sorted([*found.values(), *led], key=lambda each: each["margin"])
    total = trips.together("", slice(None))
    return {
        "total": total.bill_margin,
        "costed": total.costed,
        "reasons": earners(best[trips.trips[best] > 0][:_MOST_EARNERS]),
        "losses": losses[:_MOST_LOSSES],
        "has_more": max(len(losses), len(worst)) > _MOST_LOSSES,
    }


def of_trends(
    trips: TripTable, finder: TripFinder, sales: Sales, periods: Groups | None
) -> dict[str, Any] | None:
    """Which reasons are growing, and which are fading."""
    days = sales.whole.days
    if periods is None or days is None:
        return None
    first, last = np.nanmin(days), np.nanmax(days)
    middle = first + (last - first + np.timedelta64(1, "D")) // 2
    sides = np.where(np.isnat(days), 2, days >= middle).astype(np.int32)
    tested = trips.take(np.flatnonzero(trips.trips)[:_TESTED])
    halves = Groups(codes=sides, labels=("earlier", "later", NO_GROUP))
    change, course = (
        replace(tested, by_group=finder.in_groups(sales, each)).mix(None)
        for each in (halves, periods)
    )
    # A part of a period can be all weekend, or all sale.
    whole = [at for at, own in enumerate(course.groups) if own not in (NO_GROUP, *course.partial)]
    if not _FEWEST_PERIODS <= len(whole) <= _MOST_PERIODS:
        return None
    differing = [row for row, group in change.differences() if group == 1]
    others = [row for row in differing if row >= _MAIN][:_MOST_OTHERS]

    def trend(row: int) -> dict[str, Any]:
        shares = course.counts[row, whole] / course.sizes[whole]
        # The line lies in a box of 100 × 20.
        xs, ys = np.linspace(0, 100, len(whole)), 20 - 20 * shares / (shares.max() or 1)
        earlier, later = change.counts[row, :2] / change.sizes[:2]
        return {
            "name": change.reasons[row],
            "points": " ".join(map("{:.1f},{:.1f}".format, xs, ys)),
            "earlier": earlier,
            "later": later,
            "mark": ("▲" if later > earlier else "▼") if row in differing else "",
        }

    return {
        "rows": list(map(trend, [*range(min(_MAIN, len(tested))), *others])),
        "period": course.title,
        "ends": [str(course.groups[whole[at]]) for at in (0, -1)],
        "partial": list(map(str, course.partial)),
        "middle": middle.item(),
        "n_tested": len(tested),
        "n_differing": len(differing),
        "is_short": int((last - first).astype(int)) + 1 < _TWO_YEARS,
    }
