"""What the page says of the trips: in sum, for each product, and in margins."""

from typing import Any

import numpy as np

from huopm._base.arrays import without_noise
from huopm._base.types import Int64s
from huopm._trips.table import MIXED, TripTable, role_of

_MOST_PRODUCTS = 500
_FEWEST_BASKETS = 5
_MOST_EARNERS, _MOST_LOSSES = 10, 15


def of_trips(trips: TripTable, are_tested: bool) -> dict[str, Any]:
    """`are_tested` says whether its combinations are findings of these very baskets."""
    lines, led = trips.overview(), np.flatnonzero(trips.lengths * trips.trips)
    by_name = {" ".join(line.name): line for line in lines}
    listed = np.flatnonzero((trips.lengths == 1) & (trips.counts >= _FEWEST_BASKETS))
    shared = trips.shared_trips()
    roles = np.array(list(map(role_of, (trips.trips + shared)[listed], trips.counts[listed])), str)
    draws = listed[roles == "draws people in"]
    is_sound = ((trips.lengths > 1) & are_tested) | trips.is_theme
    is_sound[draws] = True
    sound = np.flatnonzero(is_sound & (trips.trips >= _FEWEST_BASKETS))
    themes = trips.take(np.flatnonzero(trips.is_theme))
    signs = trips.reasons.signs_of(themes.numbers.tolist())
    return {
        "lines": lines,
        "main": trips.take(sound[:1]).lines(1),
        "themes": list(zip(themes.lines(len(themes)), signs.labelled_rows(), strict=True)),
        "few_things": by_name.get(MIXED[0]),
        "big_shops": by_name.get(MIXED[1]),
        "led": trips.together("", led) if len(led) else None,
        "largest": trips.take(led[:3]).lines(3),
        "draws": _products(trips, draws, shared),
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
