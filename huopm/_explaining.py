"""The figures of one combination of items, counted from the baskets."""

from typing import Any

import numpy as np

from huopm._base.baskets import Baskets
from huopm._base.lookup import as_items
from huopm._mining.problem import UNITS, fixed_shares, occupancy_units, share_bits
from huopm._stats.presence import margin_fields
from huopm._table.margins import Earned


def explain(baskets: Baskets, wanted: Any) -> dict[str, Any]:
    """The fields of an `Explanation`. With no basket that holds the items, all is 0."""
    codes = baskets.finder.each("explain", as_items("items", wanted))
    if not codes:
        raise ValueError("items must name at least one item")
    items = tuple(baskets.items[code] for code in codes)
    lines = np.flatnonzero(np.isin(baskets.codes, codes))
    rows = baskets.offsets.searchsorted(lines, "right") - 1
    n_lacking = len(codes) - np.bincount(rows, minlength=len(baskets))
    holders = baskets.take(np.flatnonzero(n_lacking == 0))
    count = len(holders)
    # For each item, the baskets that hold all the others. They lack nothing, or only that item.
    beside = np.searchsorted(codes, baskets.codes[lines[n_lacking[rows] == 1]])
    with_others = np.count_nonzero(n_lacking <= 1) - np.bincount(beside, minlength=len(codes))

    own = np.flatnonzero(np.isin(holders.codes, codes))
    by_item = own[np.argsort(holders.codes[own], kind="stable")]
    utilities = holders.utilities[by_item].reshape(len(codes), count)
    # The search's own arithmetic, so that the occupancy equals the pattern's to the bit.
    bits = share_bits(len(baskets))
    totals: list[int] = fixed_shares(utilities, holders.totals, bits).sum(axis=1).tolist()

    def mean(total: int) -> float:
        return occupancy_units(total, count, bits) / UNITS if count else 0.0

    sums = [[[each[part].sum()] for each in holders.earnings] for part in (own, slice(None))]
    earned = Earned(**margin_fields(np.array(sums))).earned_by_row()
    return {
        "items": items,
        "count": count,
        "support": count / max(len(baskets), 1),
        "occupancy": mean(sum(totals)),
        "value": float(utilities.sum()),
        "shares": dict(zip(items, map(mean, totals), strict=True)),
        "baskets": holders.ids(),
        "names": {item: baskets.names[item] for item in items if item in baskets.names},
        "attach": dict(zip(items, (count / np.maximum(with_others, 1)).tolist(), strict=True)),
        **(earned[0] if earned else {}),
    }
