"""Counts patterns in each group, and tests the counts against chance. See docs/findings.md."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.arrays import select_rows
from huopm._base.baskets import Outline
from huopm._base.errors import InputError, LimitError
from huopm._base.groups import Groups, Label
from huopm._base.lookup import spellings
from huopm._base.types import Bools, Floats, Int32s, Int64s, Item, NDArray
from huopm._base.wording import counted, listed, quoted, shortened, visible
from huopm._stats.chance import ALPHA, LengthBins
from huopm._stats.habits import inflation, pairs_together, spread_of
from huopm._stats.presence import Presence, margin_fields, mean_shares
from huopm._stats.sales import Part, Sales
from huopm._table.margins import MARGIN_COLUMNS, Earned
from huopm._table.patterns import MEAN_SHARE, PatternTable
from huopm._table.table import (
    COUNT,
    FLAG,
    LABEL,
    LENGTH,
    MONEY,
    RATIO,
    SHARE,
    SUPPORT,
    Figure,
    ResultTable,
    View,
)
from huopm._table.text_columns import PAGE_WIDTH, heading_lines, width

_CELL_WIDTH = len("12.3▲")
_LONGEST_LABEL = 24

GROUP = Figure("group", "group_by_row", LABEL, "The group's label.")
INDEX = Figure("index", "counts", RATIO, "", per="expected")  # each table says what is expected
DIFFERS = Figure(
    "differs", "differs", FLAG, "Whether that is more of a difference than chance explains."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Grouped:
    """What a table knows of its groups."""

    groups: tuple[Label, ...]
    title: str = "group"  # such as "store" or "month"
    is_time: bool = False
    sizes: Int64s  # the baskets of each group
    partial: tuple[Label, ...] = ()  # periods that the data covers only in part


def group_fields(groups: Groups, sizes: Int64s, whole: Outline) -> dict[str, Any]:
    own = {"groups": groups.labels, "title": groups.title, "is_time": groups.is_time}
    return own | {"sizes": sizes, "partial": groups.partial(whole.days)}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GridTable(ResultTable, Grouped):
    """Frames and files have each of some things once for each group. People see a grid."""

    # A row for each thing, and a column for each group.
    counts: Int64s
    values: Floats
    expected: Floats
    tails: Floats  # how likely a count so far from the expected one is
    # A subclass derives these.
    offsets: Int64s = field(init=False)
    codes: Int32s = field(init=False)
    items: tuple[Item, ...] = field(init=False)
    names: Mapping[Item, str] = field(init=False)

    usual: ClassVar[str]  # where the index is 1

    def row_names(self) -> list[list[str]]:
        raise NotImplementedError

    @property
    def group_by_row(self) -> NDArray[Any]:
        return np.tile(np.array(self.groups, object), len(self.counts))

    @property
    def indices(self) -> Floats:
        return self.counts / np.where(self.expected > 0, self.expected, np.nan)

    @property
    def differs(self) -> Bools:
        return self.tails <= ALPHA / 2 / max(len(self), 1)

    def marked_labels(self) -> list[str]:
        partial = set(self.partial)
        return [f"{label}*" if label in partial else str(label) for label in self.groups]

    def differences(self) -> list[tuple[int, int]]:
        """The row and the group of each, strongest first."""
        rows, columns = np.nonzero(self.differs)
        excess = np.abs(self.counts - self.expected)[rows, columns]
        order = np.lexsort((-excess, self.tails[rows, columns]))  # tails can underflow to 0
        return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))

    def compact(self) -> Self:
        return self  # as it is made

    def caption(self) -> str:
        sizes = f"{counted(len(self.counts), self.noun)} in {self.scope()}"
        return sizes if len(self.groups) < 2 else f"{sizes}, {self.outcome()}"

    def outcome(self) -> str:
        groups = f"{counted(len(self.groups), 'group')} by {visible(self.title)}"
        return f"{groups}: {counted(int(self.differs.sum()), 'difference')}"

    def view(self) -> View:
        labels = list(map(visible, self.marked_labels()))
        key = [f"1.0 is as often as {self.usual}; ▲ more, ▼ less than chance explains"]
        if self.partial:
            key.append("* The data covers only a part of this period.")
        widths = (max(_CELL_WIDTH, *map(width, heading_lines(label))) for label in labels)
        if sum(widths) + len(labels) > PAGE_WIDTH:
            return self._differences(labels, key)
        headings = [f"{label} " for label in labels] if len(self) else []
        return View(self.row_names(), headings, self._marked_indices(), "", key=key)

    def first_rows(self) -> View:
        view, most = self.view(), self.n_previewed
        if len(view.names) > most:
            view = view._replace(key=[*view.key, f"The first {most} of {len(view.names):,} rows."])
        return view._replace(names=view.names[:most], figures=view.figures[:most])

    def _marked_indices(self) -> list[list[str]]:
        marks = np.where(self.differs, np.where(self.indices > 1, "▲", "▼"), " ")
        return [
            [index_text(index, mark != " ") + mark for index, mark in zip(*row, strict=True)]
            for row in zip(self.indices.tolist(), marks.tolist(), strict=True)
        ]

    def _differences(self, labels: list[str], key: list[str]) -> View:
        if not (places := self.differences()):
            key = [f"None of the {len(labels):,} groups differs by more than chance explains."]
            return View([], (), [], "", key=key)
        names, indices = self.row_names(), self._marked_indices()
        figures = [
            (
                shortened(labels[group], _LONGEST_LABEL),
                f"{self.sizes[group]:,}",
                f"{self.counts[row, group]:,}",
                f"{self.expected[row, group]:,.1f}",
                indices[row][group],
            )
            for row, group in places
        ]
        title = shortened(visible(self.title), _LONGEST_LABEL)
        headings = title, "baskets", "count", "expected", "index "
        key = [f"The strongest differences come first. As an index, {key[0]}", *key[1:]]
        return View([names[row] for row, _ in places], headings, figures, "", key=key)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ComparisonTable(GridTable, Earned):
    patterns: PatternTable  # with their figures over all groups
    occupancies: Floats
    n_baskets: int = field(init=False)

    result, noun = "Comparison", "pattern"
    columns = (
        LENGTH._replace(places=("sheets",)),
        GROUP,
        Figure("baskets", "size_by_row", COUNT, "All baskets of the group."),
        Figure("count", "counts", COUNT, "Those that hold all the items.", "baskets"),
        Figure("support", "counts", SUPPORT, "That number as a fraction.", per="size_by_row"),
        MEAN_SHARE._replace(
            kind=SHARE,
            help="Their mean share there. Missing at a count of 0.",
            heading="share of the {whole}",
        ),
        Figure("value", "values", MONEY, "What they sold for there.", "{value}"),
        INDEX._replace(
            help="The count ÷ what baskets of the group's sizes have overall. 2 is twice as often."
        ),
        DIFFERS,
        *MARGIN_COLUMNS,
    )
    shown = "count", "support", "occupancy", "value", "margin", "bill_margin"
    usual = "in all baskets of the same sizes"

    def __post_init__(self) -> None:
        own = self.patterns
        offsets, places = select_rows(own.offsets, np.arange(len(own)).repeat(len(self.groups)))
        vars(self).update(offsets=offsets, codes=own.codes[places])
        vars(self).update(items=own.items, names=own.names, n_baskets=own.n_baskets)

    @property
    def size_by_row(self) -> Int64s:
        return np.tile(self.sizes, len(self.patterns))

    def row_names(self) -> list[list[str]]:
        return self.patterns.phrases()

    def view(self) -> View:
        """With one group there is nothing to compare, and the patterns' own figures are shown."""
        if len(self.groups) > 1:
            return super().view()
        view = ResultTable.view(self)
        return view._replace(names_heading="", headings=view.headings if len(self) else ())

    def formatter(self, column: Figure) -> Callable[[Any], str]:
        return "{:.2%}".format if column.kind is SUPPORT else super().formatter(column)


def index_text(index: float, differs: bool) -> str:
    """One that differs gets digits enough to tell it from 1."""
    digits = next((n for n in range(1, 9) if not differs or round(index, n) != 1), 1)
    return "-" if np.isnan(index) else f"{index:.{0 if index >= 99.95 else digits}f}"


def checked_groups(groups: Groups | None, whole: Outline) -> Groups:
    """Keep the labels in use. With no groups, all baskets are one."""
    groups = groups or Groups(codes=np.zeros(whole.n_occasions, np.int32), labels=("all",))
    groups = groups.compact()
    if len(groups.labels) > limits.MAX_GROUPS:
        raise InputError(
            f"{quoted(groups.title)} has {len(groups.labels):,} different labels"
            f" ({listed(groups.labels, 2)}), and at most {limits.MAX_GROUPS:,} groups can be"
            f" compared. If it is an id, give {flag('by')} a column such as the store; if it is a"
            f" time, cut it with {flag('period', 'month')}"
        )
    return groups


def check_cells(n_rows: int, n_groups: int, what: str, advice: str) -> None:
    if n_rows * n_groups > limits.MAX_COMPARISON_ROWS:
        raise LimitError(
            f"{n_rows:,} {what} in {n_groups:,} groups make more than"
            f" {limits.MAX_COMPARISON_ROWS:,} rows: {advice}"
        )


def _sizes_by_length(part: Part, groups: Groups, bins: LengthBins) -> Int64s:
    """Each group's baskets, in a row for each bin."""
    sizes = np.zeros((len(bins.sizes), len(groups.labels)), np.int64)
    np.add.at(sizes, (bins.of_baskets(part), part.codes_in(groups)), 1)
    return sizes


def _sums_by_group(
    part: Part, patterns: PatternTable, groups: Groups, bins: LengthBins, rates: Floats
) -> tuple[Int64s, Floats, Floats, Floats, Floats, Int64s | None, int]:
    """By pattern and group. `rates` has each group's part of the baskets of each length."""
    baskets, presence = part.baskets, Presence(patterns, part)
    shape = _, n_groups = len(patterns), len(groups.labels)
    of_baskets, strata = part.codes_in(groups), bins.of_baskets(part)
    counts = np.zeros(shape, np.int64)
    shares, values, expected = np.zeros((3, *shape))
    for row, (holders, worth) in enumerate(presence):
        codes = of_baskets[holders]
        counts[row] = np.bincount(codes, minlength=n_groups)
        values[row] = np.bincount(codes, worth, n_groups)
        shares[row] = np.bincount(codes, worth / baskets.totals[holders], n_groups)
        held = np.bincount(strata[holders], minlength=len(rates))
        expected[row] = (held[:, None] * rates).sum(axis=0)  # @ rounds as each processor likes
    earned = presence.earnings(of_baskets, n_groups)
    owners = presence.owners() if n_groups > 1 else None
    return counts, values, shares, expected, earned, owners, pairs_together(part, groups)


def compared(patterns: PatternTable, sales: Sales, groups: Groups) -> ComparisonTable:
    baskets, bins = sales.whole, LengthBins(sales.whole, 1)
    advice = "compare fewer, such as patterns[:100]"
    check_cells(len(patterns), len(groups.labels), "patterns", advice)
    by_length = sales.tally(_sizes_by_length, groups, bins)
    counts, values, shares, expected, earned, owners, n_together = sales.tally(
        _sums_by_group, patterns, groups, bins, by_length / np.maximum(bins.sizes, 1)[:, None]
    )
    totals, sizes = counts.sum(axis=1), by_length.sum(axis=0)
    clumping = spread_of(owners, totals, baskets.visits, len(baskets)).clumping
    factors = inflation(clumping, baskets.visits, sizes, n_together)
    own = patterns.compact()
    theirs = {  # which fill the gaps among its own names
        item: name
        for item in own.items
        for spelling in spellings(item)
        if (name := baskets.names.get(spelling))
    }
    return ComparisonTable(
        patterns=PatternTable(
            offsets=own.offsets,
            codes=own.codes,
            counts=totals,
            occupancies=mean_shares(shares.sum(axis=1), totals),
            items=own.items,
            names=theirs | dict(own.names),
            n_baskets=len(baskets),
        ),
        **group_fields(groups, sizes, baskets),
        counts=counts,
        occupancies=mean_shares(shares, counts),
        values=values,
        **margin_fields(earned),
        is_partial=baskets.is_partial,
        remarks=tuple(note for note in patterns.remarks if note.kind == "charges"),
        has_money=baskets.has_money,
        expected=expected,
        tails=smaller_tails(counts, expected, factors[:, None]),
    )


def smaller_tails(counts: Int64s, expected: Floats, factors: Floats) -> Floats:
    from scipy.special import betainc

    n = counts.sum(axis=1, keepdims=True)
    rate = np.minimum(expected / np.maximum(n, 1), 1)
    inside, outside = counts / factors, (n - counts) / factors
    at_least = np.where(inside > 0, betainc(inside + (inside == 0), outside + 1, rate), 1)
    at_most = np.where(outside > 0, betainc(outside + (outside == 0), inside + 1, 1 - rate), 1)
    return np.minimum(at_least, at_most)
