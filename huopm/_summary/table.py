"""Findings: patterns that are not chance, each with the patterns that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from huopm._base.arrays import select_rows
from huopm._base.notes import Note
from huopm._base.types import Bools, Floats, Int64s
from huopm._base.wording import counted
from huopm._stats.hints import on_loss_leaders
from huopm._table.margins import MARGIN_COLUMNS, Earned
from huopm._table.patterns import BASKETS, CUSTOMERS, MEAN_SHARE, OF_ALL_BASKETS, PatternTable
from huopm._table.table import COUNT, FLAG, LENGTH, MONEY, RATIO, SHARE, Figure, View

MAX_CANDIDATES = 100_000

_BASKETS = BASKETS._replace(heading="baskets")
_SHARE = MEAN_SHARE._replace(heading="share of the {whole}")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LeadTable(PatternTable):
    """The candidates that came closest to passing, or else single items."""

    expected: Floats | None = None  # None for single items
    customers: Int64s | None = None

    columns = (
        _BASKETS,
        Figure("expected", "expected", RATIO, "", "expected by chance"),
        CUSTOMERS,
        _SHARE,
    )
    shown = tuple(column.name for column in columns)
    of_a_search = False

    def view(self) -> View:
        title = "Leads, which came closest to a finding and may well be chance"
        if self.expected is None:
            title = "In place of findings, the single items that carry their baskets"
        return super().view()._replace(subtitle=title)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FindingTable(PatternTable, Earned):
    lows: Floats
    highs: Floats
    lifts: Floats
    values: Floats
    customers: Int64s | None = None
    explained: Bools | None = None  # by the groups, if any finding is
    # The variants of finding f are the rows variant_offsets[f]:variant_offsets[f + 1], best first.
    variants: PatternTable
    variant_offsets: Int64s
    min_count: int
    leads: LeadTable | None = None  # if there is no finding
    call: Mapping[str, Any] | None = None  # what `summarize` was given

    result, noun = "Findings", "finding"
    columns = (
        LENGTH,
        _BASKETS,
        OF_ALL_BASKETS,
        _SHARE,
        Figure("low", "lows", SHARE, "The low end of the 95% interval of the occupancy."),
        Figure("high", "highs", SHARE, "Its high end."),
        Figure(
            "lift", "lifts", RATIO, "How many times as often as chance explains they come together."
        ),
        Figure("value", "values", MONEY, "What the items sold for in those baskets.", "{value}"),
        Figure("variants", "n_variants", COUNT, "How many later patterns are mostly this one."),
        CUSTOMERS,
        *MARGIN_COLUMNS,
        Figure("explained", "explained", FLAG, "", places=()),
    )
    shown = "count", "customers", "occupancy", "lift", "value", "margin", "bill_margin", "variants"
    n_previewed = 50
    of_the_whole: ClassVar[Mapping[str, Any]] = {"call": None}
    of_a_search = False

    @property
    def n_variants(self) -> Int64s:
        return np.diff(self.variant_offsets)

    def variants_of(self, row: int) -> PatternTable:
        return self.variants.take(np.arange(*self.variant_offsets[row : row + 2]))

    def take(self, rows: Int64s) -> Self:
        offsets, own = select_rows(self.variant_offsets, rows)
        variants = self.variants.take(own)
        return replace(super().take(rows), variants=variants, variant_offsets=offsets)

    def texts(self, column: Figure) -> list[str]:
        if column is not _SHARE:
            return super().texts(column)
        return [
            f"{share} " + f"({100 * low:.0f}-{high:.0%})".rjust(len("(10-20%)"))
            for share, low, high in zip(super().texts(column), self.lows, self.highs, strict=True)
        ]

    def shown_columns(self) -> list[Figure]:
        """A page has no room for all."""
        hidden = () if self.margins is None else ("customers", "variants")
        return [column for column in super().shown_columns() if column.name not in hidden]

    def phrases(self) -> list[list[str]]:
        phrases = super().phrases()
        for row in np.flatnonzero(self.explained).tolist() if self.explained is not None else ():
            phrases[row][-1] += " †"
        return phrases

    def on_groups(self) -> list[Note]:
        if self.explained is None or not (n := int(self.explained.sum())):
            return []
        text = (
            f"† The groups explain {counted(n, 'finding')}: {'its' if n == 1 else 'their'} items"
            " sell in the same stores or periods, and are not clearly together there. To test"
            " within the groups, give"
        )
        return [Note(text, remedy={"within_groups": True})]

    def key(self) -> str:
        value = "value: sales; " if self.has_money else ""
        share = "share: mean in those baskets (95% range)"
        last = "variants: near-repeats" if self.margins is None else "margin: of its items"
        return f"{share}; lift: × chance; {value}{last}"

    def notes(self) -> list[Note]:
        return [*self.remarks, *on_loss_leaders(self, self), *self.on_groups()]

    def lead_view(self) -> View | None:
        return replace(self.leads, has_money=self.has_money).view() if self.leads else None

    def first_rows(self) -> View:
        return self.lead_view() or super().first_rows()
