"""Why a combination of items has the occupancy that it has."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._arithmetic import UNITS, fixed_shares, occupancy_units, share_bits
from huopm._lookup import as_items, find_codes
from huopm._types import Item

if TYPE_CHECKING:
    from huopm.transactions import Transactions

__all__ = ["Explanation"]

_BASKETS_SHOWN = 10


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `Transactions.explain` finds. With no basket that holds the items, all is 0."""

    items: tuple[Item, ...]
    count: int
    support: float
    occupancy: float
    value: float  # of these items, in the baskets that hold them all
    shares: dict[Item, float]  # each item's mean share; they add up to the occupancy
    baskets: list[Any]  # the ids of those baskets
    names: dict[Item, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        from huopm.io.output._escape import visible

        shown = ", ".join(map(str, self.baskets[:_BASKETS_SHOWN])) or "none"
        if self.count > _BASKETS_SHOWN:
            shown += f" and {self.count - _BASKETS_SHOWN:,} more"
        lines = [
            f"count      {self.count:,} ({self.support:.2%} of all baskets)",
            f"occupancy  {self.occupancy:.6f}",
            f"value      {self.value:,.2f}",
            f"baskets    {shown}",
            "",
            "mean share  item",
        ]
        for item in sorted(self.items, key=lambda item: -self.shares[item]):
            label = f"{self.names[item]} ({item})" if item in self.names else item
            lines.append(f"{self.shares[item]:10.6f}  {label}")
        return "\n".join(map(visible, lines))


def _explain(baskets: Transactions, wanted: Any) -> Explanation:
    codes = find_codes("explain", as_items("items", wanted), baskets.items, baskets.names)
    if not codes:
        raise ValueError("items must name at least one item")
    items = tuple(baskets.items[code] for code in codes)
    holders = baskets[baskets._holding(codes)]
    count = len(holders)
    lines = np.flatnonzero(np.isin(holders._codes, codes))
    by_item = lines[np.argsort(holders._codes[lines], kind="stable")]
    utilities = holders._utilities[by_item].reshape(len(codes), count)
    # The search's own arithmetic, so that the occupancy equals the pattern's to the bit.
    bits = share_bits(len(baskets))
    totals: list[int] = fixed_shares(utilities, holders._totals, bits).sum(axis=1).tolist()

    def mean(total: int) -> float:
        return occupancy_units(total, count, bits) / UNITS if count else 0.0

    return Explanation(
        items=items,
        count=count,
        support=count / len(baskets) if count else 0.0,
        occupancy=mean(sum(totals)),
        value=float(utilities.sum()),
        shares=dict(zip(items, map(mean, totals), strict=True)),
        baskets=holders.basket_ids,
        names={item: baskets.names[item] for item in items if item in baskets.names},
    )
