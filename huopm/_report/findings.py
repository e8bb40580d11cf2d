"""What the page says of each finding, counted in the baskets that the page is about."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from huopm._base.baskets import Baskets
from huopm._base.tallies import Least
from huopm._base.types import Floats, Int32s, Int64s
from huopm._stats.presence import Presence, worth_of
from huopm._stats.sales import Part, Sales, share_sums
from huopm._summary.table import FindingTable
from huopm._table.margins import Earned
from huopm._table.patterns import PatternTable
from huopm._table.table import name_of

_VARIANTS = 5
_RECEIPTS = 3
_RECEIPT_LINES = 7
_SHARE_STEPS = 1000


class CardItem(NamedTuple):
    name: str
    share: float
    with_others: int  # baskets that hold the finding's other items


def of_cards(findings: FindingTable, sales: Sales) -> tuple[list[dict[str, Any]], bool]:
    """A card for each finding, and whether the findings are those of these very baskets."""
    shares, with_others, owners, by_share = sales.tally(_counts, findings)
    counts = by_share.sum(axis=1)
    shares /= np.maximum(counts, 1).repeat(findings.lengths)
    means = np.add.reduceat(shares, findings.offsets[:-1]).clip(max=1)
    values, ends, earned = worth_of(sales, findings, means)
    are_own = (
        findings.n_baskets == len(sales.whole)
        and np.array_equal(findings.counts, counts)
        and np.allclose(findings.values, values)
    )
    steps, margins = list(map(_typical_steps, by_share)), Earned(**earned).earned_by_row()
    firsts = sales.tally(_first_receipts, findings, steps)
    names = chain.from_iterable(findings.labelled_rows())
    parts = list(map(CardItem, names, shares.tolist(), with_others.tolist()))

    def card(row: int) -> dict[str, Any]:
        own_parts, own_steps = parts[slice(*findings.offsets[row : row + 2])], steps[row]
        variants = findings.variants_of(row)
        best = variants.take(np.argsort(-variants.counts, kind="stable")[:_VARIANTS])
        commonest = zip(best.labelled_rows(), best.counts, best.occupancies, strict=True)
        return {
            "parts": sorted(own_parts, key=lambda part: -part.share),
            "count": int(counts[row]),
            "customers": None if owners is None else int(owners[row, 1]),
            "occupancy": float(means[row]),
            "interval": ends[:, row].tolist(),
            "value": float(values[row]),
            "margins": margins[row] if margins else None,
            "lift": float(findings.lifts[row]) if are_own else None,
            "is_explained": are_own and findings.explained is not None and findings.explained[row],
            "n_variants": len(variants),
            "variants": list(commonest) if are_own else [],
            "receipts": [
                firsts[row, step].things()[own_steps[:at].count(step)]
                for at, step in enumerate(own_steps)
            ],
        }

    return list(map(card, range(len(findings)))), are_own


def _steps(part: Part, holders: Int32s, worth: Floats) -> Int64s:
    """How far each basket's share lies below the whole."""
    shares = (worth / part.baskets.totals[holders]).round(9)
    return np.rint((1 - shares) * _SHARE_STEPS).astype(np.int64)


def _counts(part: Part, patterns: PatternTable) -> tuple[Floats, Int64s, Int64s | None, Int64s]:
    """The last has each pattern's baskets at each step of the share."""
    presence = Presence(patterns, part)
    rows = [np.bincount(_steps(part, *held), minlength=_SHARE_STEPS + 1) for held in presence]
    by_share = np.array(rows, np.int64).reshape(-1, _SHARE_STEPS + 1)
    shares = share_sums(presence.part, presence.offsets, presence.codes)
    return shares, presence.counts_without_each(), presence.owners(), by_share


def _typical_steps(by_share: Int64s) -> list[int]:
    """The quartiles of the share, so that no basket is picked to flatter."""
    n = int(by_share.sum())
    places = np.unique(n * np.arange(1, _RECEIPTS + 1) // (_RECEIPTS + 1))[:n]
    return list(map(int, by_share.cumsum().searchsorted(places, "right")))


def _first_receipts(
    part: Part, patterns: PatternTable, steps: list[list[int]]
) -> dict[tuple[int, int], Least]:
    """For each pattern and each of its steps."""
    presence, firsts = Presence(patterns, part), {}
    for row, (holders, worth) in enumerate(presence):
        codes, own = presence.codes[slice(*patterns.offsets[row : row + 2])], steps[row]
        of_holders = _steps(part, holders, worth)
        for step in own:
            baskets = holders[of_holders == step][: own.count(step)].tolist()
            ranked = [(int(part.order[at]), _receipt(part.baskets, at, codes)) for at in baskets]
            firsts[row, step] = Least(ranked, own.count(step))
    return firsts


def _receipt(baskets: Baskets, row: int, codes: Int32s) -> dict[str, Any]:
    """With no id, as that may hold a card's number or an e-mail address."""
    span = slice(*baskets.offsets[row : row + 2])
    held, values, total = baskets.codes[span], baskets.utilities[span], baskets.totals[row]
    is_own = np.isin(held, codes)
    shown = np.lexsort((held, -values, ~is_own))[: max(_RECEIPT_LINES, len(codes))]
    names = (name_of(baskets.items[code], baskets.names) for code in held[shown])
    return {
        "day": "" if baskets.days is None or np.isnat(baskets.days[row]) else baskets.days[row],
        "lines": list(zip(names, values[shown], is_own[shown], strict=True)),
        "n_others": len(held) - len(shown),
        "others": max(float(total - values[shown].sum()), 0),
        "total": float(total),
    }
