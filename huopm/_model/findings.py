"""Findings: patterns that are not chance, each with the patterns that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from huopm._model.patterns import PatternTable
from huopm._model.ragged import select_rows
from huopm._model.types import Floats, Int64s, NDArray

MAX_CANDIDATES = 100_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LeadTable(PatternTable):
    """The candidates that came closest to passing, or else single items."""

    expected: Floats | None = None  # None for single items
    customers: Int64s | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FindingTable(PatternTable):
    lows: Floats
    highs: Floats
    lifts: Floats
    values: Floats
    customers: Int64s | None = None  # how many different ones, if the baskets name any
    # The variants of finding f are the rows variant_offsets[f]:variant_offsets[f + 1], best first.
    variants: PatternTable
    variant_offsets: Int64s
    min_count: int
    remarks: tuple[str, ...]  # such as why there are none
    leads: LeadTable | None = None  # if there is no finding
    has_money: bool = True
    call: Mapping[str, Any] | None = None  # what `summarize` was given; None after a slice

    noun: ClassVar[str] = "finding"

    def figures(self) -> dict[str, NDArray[Any]]:
        figures = super().figures() | {
            "low": self.lows,
            "high": self.highs,
            "lift": self.lifts,
            "value": self.values,
            "variants": np.diff(self.variant_offsets),
        }
        return figures if self.customers is None else figures | {"customers": self.customers}

    def variants_of(self, row: int) -> PatternTable:
        return self.variants.take(np.arange(*self.variant_offsets[row : row + 2]))

    def take(self, rows: Int64s) -> Self:
        variant_offsets, variant_rows = select_rows(self.variant_offsets, rows)
        return replace(
            super().take(rows),
            lows=self.lows[rows],
            highs=self.highs[rows],
            lifts=self.lifts[rows],
            values=self.values[rows],
            customers=None if self.customers is None else self.customers[rows],
            variants=self.variants.take(variant_rows),
            variant_offsets=variant_offsets,
            call=None,
        )

    def compact(self) -> Self:
        return replace(
            super().compact(),
            variants=self.variants.compact(),
            leads=None if self.leads is None else self.leads.compact(),
        )
