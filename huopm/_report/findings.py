"""What the page says of each finding, counted in the baskets that the page is about."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from huopm._analysis.interval import share_interval
from huopm._analysis.pattern_baskets import Presence, line_shares
from huopm._model.baskets import Baskets
from huopm._model.findings import FindingTable
from huopm._model.patterns import PatternTable
from huopm._model.ragged import select_rows
from huopm._model.types import Bools, Floats, Int32s, Int64s
from huopm._writing.items import labels, name_of

_VARIANTS = 5
_RECEIPTS = 3
_RECEIPT_LINES = 7


class Part(NamedTuple):
    name: str
    share: float
    with_others: int  # baskets that hold the finding's other items


class Variant(NamedTuple):
    names: list[str]
    baskets: int
    occupancy: float


class Receipt(NamedTuple):
    id: str  # empty where it would name the customer
    day: str | None
    lines: list[tuple[str, float, bool]]  # the name, the value, and whether it is the finding's
    n_others: int
    others: float  # their value
    total: float


@dataclass(frozen=True)
class Entry:
    parts: list[Part]  # largest first
    count: int
    customers: int | None
    occupancy: float
    interval: tuple[float, float]
    value: float
    lift: float | None  # None for findings of other baskets
    n_variants: int
    variants: list[Variant]
    receipts: list[Receipt]


class Entries:
    def __init__(self, findings: FindingTable, baskets: Baskets, backend: str) -> None:
        self._findings, self._baskets = findings, baskets
        self._presence = Presence(findings, baskets, backend)
        self._held = list(self._presence)
        self._codes = [self._presence.codes[a:b] for a, b in pairwise(findings.offsets.tolist())]
        counts = [len(holders) for holders, _ in self._held]
        values = [worth.sum() for _, worth in self._held]
        self._spread = self._presence.spread(np.array(counts, np.int64))
        self.are_own = (
            findings.n_baskets == len(baskets)
            and np.array_equal(findings.counts, counts)
            and np.allclose(findings.values, values)
        )

    def all(self) -> list[Entry]:
        findings, baskets = self._findings, self._baskets
        sums = self._presence.sums(line_shares(baskets))
        others = self._presence.counts_without_each()
        label = labels(findings)
        names = [label[findings.items[code]] for code in findings.codes.tolist()]
        return [
            self._entry(row, names[start:stop], sums[start:stop], others[start:stop])
            for row, (start, stop) in enumerate(pairwise(findings.offsets.tolist()))
        ]

    def covered_value(self) -> float:
        """The value of the lines that belong to a finding in their basket, each taken once."""
        baskets = self._baskets
        is_covered = np.zeros(len(baskets.codes), np.bool_)
        for (holders, _), codes in zip(self._held, self._codes, strict=True):
            lines = select_rows(baskets.offsets, holders)[1]
            is_covered[lines[np.isin(baskets.codes[lines], codes)]] = True
        return float(baskets.utilities[is_covered].sum())

    def _entry(self, row: int, names: list[str], share_sums: Floats, others: Int64s) -> Entry:
        findings, (holders, worth) = self._findings, self._held[row]
        shares = worth / self._baskets.totals[holders]
        parts = map(Part, names, (share_sums / max(len(holders), 1)).tolist(), others.tolist())
        occupancy = min(float(shares.mean()), 1) if len(holders) else 0
        variants = findings.variants_of(row)
        return Entry(
            parts=sorted(parts, key=lambda part: -part.share),
            count=len(holders),
            customers=int(self._spread.customers[row]) if self._spread else None,
            occupancy=occupancy,
            interval=share_interval(occupancy, shares, holders, self._baskets),
            value=float(worth.sum()),
            lift=float(findings.lifts[row]) if self.are_own else None,
            n_variants=len(variants),
            variants=_commonest(variants) if self.are_own else [],
            receipts=[
                self._receipt(basket, self._codes[row]) for basket in _typical(holders, shares)
            ],
        )

    def _receipt(self, row: int, codes: Int32s) -> Receipt:
        baskets = self._baskets
        span = slice(*baskets.offsets[row : row + 2])
        held, values, total = baskets.codes[span], baskets.utilities[span], baskets.totals[row]
        is_own: Bools = np.isin(held, codes)
        shown = np.lexsort((held, -values, ~is_own))[: max(_RECEIPT_LINES, len(codes))]
        place = int(baskets.positions[row])
        key = place + 1 if baskets.input_ids is None else baskets.input_ids[place]
        parts = key if isinstance(key, tuple) else [key]
        has_day = baskets.days is not None and not np.isnat(baskets.days[row])
        return Receipt(
            id="" if baskets.ids_name_customers else " / ".join(map(str, parts)),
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
    label = labels(variants)
    names = ([label[item] for item in items] for items in variants.itemsets())
    return list(map(Variant, names, variants.counts.tolist(), variants.occupancies.tolist()))


def _typical(holders: Int32s, shares: Floats) -> list[int]:
    """The baskets at the quartiles of the share, so that none is picked to flatter."""
    places = np.unique(len(holders) * np.arange(1, _RECEIPTS + 1) // (_RECEIPTS + 1))
    chosen: list[int] = holders[np.argsort(-shares, kind="stable")[places[: len(holders)]]].tolist()
    return chosen
