"""The figures of one combination of items, counted from the baskets."""

from typing import Any, NamedTuple

import numpy as np

from huopm._base.baskets import Baskets
from huopm._base.lookup import as_items
from huopm._base.types import Int64s, Item
from huopm._mining.problem import UNITS, fixed_shares, occupancy_units, share_bits
from huopm._stats.presence import margin_fields
from huopm._table.margins import Earned


class Figures(NamedTuple):
    """With no basket that holds the items, all is 0."""

    holders: Baskets
    occupancy: float
    value: float
    shares: dict[Item, float]  # in the order of the items
    codes: list[int]  # of the items


def explain(baskets: Baskets, wanted: Any) -> Figures:
    codes = baskets.finder.each("explain", as_items("items", wanted))
    if not codes:
        raise ValueError("items must name at least one item")
    holders = baskets.take(baskets.rows_holding(codes))
    count = len(holders)
    lines = np.flatnonzero(np.isin(holders.codes, codes))
    by_item = lines[np.argsort(holders.codes[lines], kind="stable")]
    utilities = holders.utilities[by_item].reshape(len(codes), count)
    # The search's own arithmetic, so that the occupancy equals the pattern's to the bit.
    bits = share_bits(len(baskets))
    totals: list[int] = fixed_shares(utilities, holders.totals, bits).sum(axis=1).tolist()

    def mean(total: int) -> float:
        return occupancy_units(total, count, bits) / UNITS if count else 0.0

    shares = {baskets.items[code]: mean(total) for code, total in zip(codes, totals, strict=True)}
    return Figures(holders, mean(sum(totals)), float(utilities.sum()), shares, codes)


def margins_of(figures: Figures) -> dict[str, Any]:
    holders = figures.holders
    is_own = np.isin(holders.codes, figures.codes)
    sums = [[[each[rows].sum()] for each in holders.earnings] for rows in (is_own, slice(None))]
    earned = Earned(**margin_fields(np.array(sums)))
    if earned.margins is None or earned.bill_margins is None or earned.costed is None:
        return {}
    return {
        "margin": float(earned.margins[0]),
        "bill_margin": float(earned.bill_margins[0]),
        "costed": float(earned.costed[0]),
        "own_costed": 1.0 if earned.own_costed is None else float(earned.own_costed[0]),
        "verdict": earned.verdicts()[0],
    }


def attach_rates(baskets: Baskets, figures: Figures) -> dict[Item, float]:
    """Apart from `explain`, as it takes another pass over all lines, which a plot does not need."""
    rates = len(figures.holders) / np.maximum(_counts_without_each(baskets, figures.codes), 1)
    return dict(zip(figures.shares, rates.tolist(), strict=True))


def _counts_without_each(baskets: Baskets, codes: list[int]) -> Int64s:
    """For each of these ascending codes, the baskets that hold all the others."""
    lines = np.flatnonzero(np.isin(baskets.codes, codes))
    rows = baskets.offsets.searchsorted(lines, "right") - 1
    n_held = np.bincount(rows, minlength=len(baskets))
    lacks_one = n_held == len(codes) - 1
    held_there = np.searchsorted(codes, baskets.codes[lines[lacks_one[rows]]])
    n_near = np.count_nonzero(n_held >= len(codes) - 1)
    return n_near - np.bincount(held_there, minlength=len(codes)).astype(np.int64)
