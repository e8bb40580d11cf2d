"""What the page says of margins: where they are made, and which losses are paid for."""

from typing import Any, NamedTuple

import numpy as np

from huopm._base.baskets import Outline
from huopm._report.findings import Entry
from huopm._trips.table import TripTable

_MOST_REASONS, _MOST_LOSSES = 10, 15


class Earner(NamedTuple):
    name: str
    baskets: int
    sales: float  # of the whole baskets
    margin: float
    bill_margin: float
    is_finding: bool = False


def of_margins(trips: TripTable, findings: list[Entry], baskets: Outline) -> dict[str, Any] | None:
    if trips.margins is None or trips.bill_margins is None or not len(trips):
        return None

    def earners(rows: Any) -> list[Earner]:
        own = trips.take(rows)
        names = "label", "trips", "sales", "margin", "bill_margin"
        return list(map(Earner, *(own.plain(name, 0, len(own)) for name in names)))

    best = np.argsort(-trips.bill_margins, kind="stable")
    worst = np.argsort(trips.margins, kind="stable")[: np.count_nonzero(trips.margins < 0)]
    # A finding's baskets include those that it leads, so its row says more than that of its trips.
    found = {
        frozenset(part.name for part in each.parts): Earner(
            " + ".join(part.name for part in each.parts), each.count, 0, *each.margins, True
        )
        for each in findings
        if each.margins and each.margins[0] < 0
    }
    led = (e for e in earners(worst[:_MOST_LOSSES]) if frozenset(e.name.split(" + ")) not in found)
    losses = sorted([*found.values(), *led], key=lambda each: each.margin)
    return {
        "total": float(trips.bill_margins.sum()),
        "reasons": earners(best[trips.trips[best] > 0][:_MOST_REASONS]),
        "losses": losses[:_MOST_LOSSES],
        "has_more": max(len(losses), len(worst)) > _MOST_LOSSES,
        "has_money": baskets.has_money,
    }
