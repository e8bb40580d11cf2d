"""What the page says of each finding, counted in the baskets that the page is about."""

from dataclasses import dataclass
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from huopm._base.baskets import Baskets
from huopm._base.tallies import Least
from huopm._base.types import Bools, Floats, Int32s, Int64s
from huopm._stats.habits import share_intervals
from huopm._stats.presence import Presence, margin_fields, pattern_sums
from huopm._stats.sales import Part, Sales
from huopm._summary.table import FindingTable
from huopm._table.margins import Earned
from huopm._table.patterns import PatternTable
from huopm._table.table import estimate_mark, name_of

_VARIANTS = 5
_RECEIPTS = 3
_RECEIPT_LINES = 7
_SHARE_STEPS = 1000


class CardItem(NamedTuple):
    name: str
    share: float
    with_others: int  # baskets that hold the finding's other items


class Variant(NamedTuple):
    names: list[str]
    baskets: int
    occupancy: float


class Example(NamedTuple):
    """With no id, as that may hold a card's number or an e-mail address."""

    day: str | None
    lines: list[tuple[str, float, bool]]  # the name, the value, and whether it is the finding's
    n_others: int
    others: float  # their value
    total: float


class Margins(NamedTuple):
    own: float  # of a row's items
    bill: float  # of its whole baskets
    own_mark: str  # for an estimate
    bill_mark: str
    verdict: str


def margins_by_row(earned: Earned) -> list[Margins]:
    if earned.margins is None or earned.bill_margins is None:
        return []
    marks = (
        repeat("") if known is None else map(estimate_mark, known)
        for known in (earned.own_costed, earned.costed)
    )
    return list(map(Margins, earned.margins, earned.bill_margins, *marks, earned.verdicts()))


@dataclass(frozen=True)
class Card:
    parts: list[CardItem]  # largest first
    count: int
    customers: int | None
    occupancy: float
    interval: tuple[float, float]
    value: float
    margins: Margins | None
    lift: float | None  # None for findings of other baskets
    is_explained: bool  # by the groups
    n_variants: int
    variants: list[Variant]
    receipts: list[Example]


class _Counts(NamedTuple):
    # For each item of each finding:
    share_sums: Floats
    with_others: Int64s
    # For each finding:
    owners: Int64s | None
    by_share: Int64s  # its baskets at each step of the share


class Cards:
    def __init__(self, findings: FindingTable, sales: Sales) -> None:
        self._findings, self._sales = findings, sales
        sums = sales.tally(pattern_sums, findings, findings.occupancies)
        self._means = np.minimum(sums.shares / np.maximum(sums.counts, 1), 1)
        self.are_own = (
            findings.n_baskets == len(sales.whole)
            and np.array_equal(findings.counts, sums.counts)
            and np.allclose(findings.values, sums.values)
        )
        if not np.allclose(self._means, findings.occupancies):
            sums = sales.tally(pattern_sums, findings, self._means)
        self._sums = sums

    def all(self) -> list[Card]:
        findings, sales, sums = self._findings, self._sales, self._sums
        counts = sales.tally(_counts, findings)
        steps = list(map(_typical_steps, counts.by_share))
        firsts = sales.tally(_first_receipts, findings, steps)
        ends = share_intervals(self._means, sums.counts, sums.squares, sums.n_customers)
        margins = margins_by_row(Earned(**margin_fields(sums.margins)))
        label = findings.labels()
        names = [label[findings.items[code]] for code in findings.codes.tolist()]

        def entry(row: int, span: slice) -> Card:
            shares = counts.share_sums[span] / max(sums.counts[row], 1)
            parts = map(CardItem, names[span], shares.tolist(), counts.with_others[span].tolist())
            variants, own = findings.variants_of(row), steps[row]
            return Card(
                parts=sorted(parts, key=lambda part: -part.share),
                count=int(sums.counts[row]),
                customers=None if counts.owners is None else int(counts.owners[row, 1]),
                occupancy=float(self._means[row]),
                interval=tuple(ends[:, row].tolist()),
                value=float(sums.values[row]),
                margins=margins[row] if margins else None,
                lift=float(findings.lifts[row]) if self.are_own else None,
                is_explained=self.are_own
                and findings.explained is not None
                and findings.explained[row],
                n_variants=len(variants),
                variants=_commonest(variants) if self.are_own else [],
                receipts=[
                    firsts[row, step].things()[own[:at].count(step)] for at, step in enumerate(own)
                ],
            )

        spans = pairwise(findings.offsets.tolist())
        return [entry(row, slice(*span)) for row, span in enumerate(spans)]


def _steps(part: Part, holders: Int32s, worth: Floats) -> Int64s:
    """How far each basket's share lies below the whole."""
    shares = (worth / part.baskets.totals[holders]).round(9)
    return np.rint((1 - shares) * _SHARE_STEPS).astype(np.int64)


def _counts(part: Part, patterns: PatternTable) -> _Counts:
    presence = Presence(patterns, part)
    by_share = [np.bincount(_steps(part, *held), minlength=_SHARE_STEPS + 1) for held in presence]
    return _Counts(
        presence.share_sums(),
        presence.counts_without_each(),
        presence.owners(),
        np.array(by_share, np.int64),
    )


def _typical_steps(by_share: Int64s) -> list[int]:
    """The quartiles of the share, so that no basket is picked to flatter."""
    n = int(by_share.sum())
    places = np.unique(n * np.arange(1, _RECEIPTS + 1) // (_RECEIPTS + 1))[:n]
    steps: list[int] = by_share.cumsum().searchsorted(places, "right").tolist()
    return steps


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


def _receipt(baskets: Baskets, row: int, codes: Int32s) -> Example:
    span = slice(*baskets.offsets[row : row + 2])
    held, values, total = baskets.codes[span], baskets.utilities[span], baskets.totals[row]
    is_own: Bools = np.isin(held, codes)
    shown = np.lexsort((held, -values, ~is_own))[: max(_RECEIPT_LINES, len(codes))]
    has_day = baskets.days is not None and not np.isnat(baskets.days[row])
    return Example(
        day=str(baskets.days[row]) if baskets.days is not None and has_day else None,
        lines=[
            (name_of(baskets.items[held[at]], baskets.names), values[at], is_own[at])
            for at in shown.tolist()
        ],
        n_others=len(held) - len(shown),
        others=max(float(total - values[shown].sum()), 0),
        total=float(total),
    )


def _commonest(variants: PatternTable) -> list[Variant]:
    variants = variants.take(np.argsort(-variants.counts, kind="stable")[:_VARIANTS])
    label = variants.labels()
    names = ([label[item] for item in items] for items in variants.itemsets())
    return list(map(Variant, names, variants.counts.tolist(), variants.occupancies.tolist()))
