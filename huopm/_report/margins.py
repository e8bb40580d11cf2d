"""What the page says of margins: where they are made, and which losses are paid for."""

from typing import Any, NamedTuple

import numpy as np

from huopm._base.baskets import Outline
from huopm._report.findings import Card, Margins, margins_by_row
from huopm._table.table import estimate_mark
from huopm._trips.table import TripTable

_MOST_REASONS, _MOST_LOSSES = 10, 15


class Earner(NamedTuple):
    name: str
    baskets: int
    margins: Margins
    is_finding: bool = False


def of_margins(trips: TripTable, findings: list[Card], baskets: Outline) -> dict[str, Any] | None:
    if trips.margins is None or trips.bill_margins is None or not len(trips):
        return None

    def earners(rows: Any) -> list[Earner]:
        own = trips.take(rows)
        return list(map(Earner, own.label_by_row, own.trips.tolist(), margins_by_row(own)))

    best, worst = np.argsort(-trips.bill_margins, kind="stable"), np.flatnonzero(trips.verdicts())
    worst = worst[np.argsort(trips.margins[worst], kind="stable")]
    # A finding's baskets include those that it leads, so its row says more than that of its trips.
    found = {
        frozenset(part.name for part in each.parts): Earner(
            " + ".join(part.name for part in each.parts), each.count, each.margins, True
        )
        for each in findings
        if each.margins and each.margins.verdict
    }
    led = (e for e in earners(worst[:_MOST_LOSSES]) if frozenset(e.name.split(" + ")) not in found)
    losses = sorted([*found.values(), *led], key=lambda each: each.margins.own)
    total = trips.together("", slice(None))
    return {
        "total": total.bill_margin,
        "mark": estimate_mark(total.costed),
        "costed": total.costed,
        "reasons": earners(best[trips.trips[best] > 0][:_MOST_REASONS]),
        "losses": losses[:_MOST_LOSSES],
        "has_more": max(len(losses), len(worst)) > _MOST_LOSSES,
        "has_money": baskets.has_money,
    }
