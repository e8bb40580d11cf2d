"""Gives each basket its reason, and adds the baskets up by reason.

Reasons are numbered: the items by their codes, the patterns, the two mixed kinds, and the themes.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from huopm._base.arrays import counts_at, offsets_of, pair_keys, select_rows, sums_at, without_noise
from huopm._base.baskets import Baskets, Outline
from huopm._base.groups import Groups
from huopm._base.notes import Note
from huopm._base.tallies import Sparse
from huopm._base.types import Floats, Int32s, Int64s, NDArray
from huopm._base.wording import counted, measure_of
from huopm._comparison import group_fields
from huopm._stats.habits import inflation, owners_by_kind, pairs_together, spread_of
from huopm._stats.hints import category_columns
from huopm._stats.presence import Presence, in_codes_of, margin_fields
from huopm._stats.sales import Part, Sales
from huopm._table.patterns import PatternTable
from huopm._table.table import ResultTable, basket_fields
from huopm._trips.table import MIXED, GroupTallies, Reasons, TripTable
from huopm._trips.themes import MOST_THEMES, NO_THEME, Sample, Theme, assigned, keys_of, themes_in

_MARGIN = 1e-9  # by which a share must exceed half, or another share
_NOISE = 1e-12  # of a total: what is left of it when all its lines are taken off


class _Labelling(NamedTuple):
    reasons: Int32s  # by basket
    lines: Int64s  # those of the items or signs of their basket's reason
    counts: Floats  # by reason: all baskets that hold it
    values: Floats


class TripFinder:
    def __init__(
        self, whole: Outline, given: PatternTable, excluded: Sequence[int], themes: bool = True
    ) -> None:
        patterns, _ = in_codes_of(given, whole)
        is_spoilt = np.logical_or.reduceat(np.isin(patterns.codes, excluded), patterns.offsets[:-1])
        self._patterns, self._n_spoilt = patterns.take(np.flatnonzero(~is_spoilt)), is_spoilt.sum()
        self._excluded, self._wants_themes = list(excluded), themes
        self._themes: list[Theme] = []
        self._few_things = len(whole.items) + len(self._patterns)
        self._first_theme = self._few_things + len(MIXED)

    def find(self, sales: Sales, notes: Sequence[Note]) -> TripTable:
        whole = sales.whole
        if self._wants_themes and len(whole):
            self._item_keys = keys_of(whole, self._excluded)
            self._themes = themes_in(sales.tally(self._sample), self._item_keys)
        sums, margins, owners = sales.tally(self._sums)
        trips, totals = sums["trips"], sums["sales"]
        spread = spread_of(owners, trips, whole.visits, len(whole))
        every, by_items = _every_reason(whole, self._patterns)
        rows = np.flatnonzero((sums["counts"] > 0) | (trips > 0))
        keys = *by_items, *-without_noise(np.array([np.nan_to_num(sums["values"], nan=-1), totals]))
        rows = rows[np.lexsort([key[rows] for key in keys])]
        self._numbers = np.zeros(len(trips), np.int32)
        self._numbers[rows] = np.arange(len(rows))
        self._clumping = spread.clumping[rows]
        shown = every.take(rows)
        big_shop = int(self._numbers[self._few_things + 1]) if trips[self._few_things + 1] else None
        signs, lifts = {}, np.full(len(trips), np.nan)
        for reason, theme in enumerate(self._themes, self._first_theme):
            if trips[reason]:
                signs[int(self._numbers[reason])] = self._numbers[theme.signs].tolist()
                lifts[reason] = theme.lift
        return TripTable.extending(
            shown,
            remarks=(*notes, *self._remarks(whole, totals)),
            numbers=np.arange(len(rows), dtype=np.int64),
            customers=None if spread.customers is None else spread.customers[rows],
            **{name: by_reason[rows] for name, by_reason in sums.items()},
            **margin_fields(margins[..., rows]),
            lifts=lifts[rows] if self._wants_themes else None,
            total=whole.total,
            reasons=Reasons.extending(shown, big_shop=big_shop, signs=signs),
            basket_reasons=self.rows_of(sales) if isinstance(sales, Part) else None,
            by_group=whole.groups and self.in_groups(sales, whole.groups),
        )

    def rows_of(self, part: Part) -> Int32s:
        """Each basket's row in what was found."""
        return self._numbers[part.kept(self._labelling).reasons]

    def in_groups(self, sales: Sales, groups: Groups) -> GroupTallies:
        groups = groups.compact()
        cells, sizes, n_together = sales.tally(self._sums_by_group, groups)
        assert cells.sums is not None
        return GroupTallies(
            **group_fields(groups, sizes, sales.whole),
            cells=cells.cells,
            trips=cells.counts.astype(np.int64),
            sales=cells.sums,
            inflation=inflation(self._clumping, sales.whole.visits, sizes, n_together),
        )

    def _remarks(self, whole: Outline, totals: Floats) -> Iterator[Note]:
        if self._n_spoilt:
            yield Note(f"Passed over {counted(self._n_spoilt, 'pattern')} with an excluded item.")
        mixed = totals[self._few_things : self._first_theme].sum() / (whole.total or 1)
        if mixed > 0.5 and (columns := category_columns(whole)):
            sales = measure_of(whole.has_money).sales
            text = f"{mixed:.0%} of the {sales} are in mixed baskets. For reasons by category, give"
            yield Note(text, "level", remedy={"level": columns[0]})

    def _before_themes(self, part: Part) -> _Labelling:
        baskets, patterns, n_items = part.baskets, self._patterns, len(part.baskets.items)
        dearest = plain_dearest
        if part.backend == "c":
            from huopm._trips.dearest import dearest
        is_excluded = np.isin(np.arange(n_items), self._excluded).astype(np.uint8)
        arrays = baskets.offsets, baskets.codes, baskets.utilities, is_excluded
        leaders, firsts, threes, extras = dearest(*arrays)
        bills = baskets.totals - extras
        is_free, margins = bills <= _NOISE * baskets.totals, _MARGIN * bills
        # What a reason must be worth to take the lead: over half, and then more than the leader.
        bars = np.where(is_free, np.inf, bills / 2 + margins)
        reasons = np.full(len(baskets), self._few_things, np.int32)
        reasons[~is_free & (threes <= bars)] += 1
        counts, values = np.full((2, self._first_theme + MOST_THEMES), np.nan)
        counts[:n_items], values[:n_items] = baskets.item_counts, baskets.item_values
        counts[self._excluded] = 0
        for row, (holders, worth) in enumerate(Presence(patterns, part) if len(patterns) else ()):
            start, stop = patterns.offsets[row : row + 2]
            reason = n_items + row if stop - start > 1 else patterns.codes[start]
            counts[reason], values[reason] = len(holders), worth.sum()
            leads = worth > bars[holders]
            led = holders[leads]
            reasons[led], bars[led] = reason, worth[leads] + margins[led]
        reasons = np.where(firsts > bars, baskets.codes[leaders], reasons)
        lines = np.append(leaders[reasons < n_items], _leading_lines(baskets, patterns, reasons))
        return _Labelling(reasons, lines, counts, values)

    def _sample(self, part: Part) -> Sample:
        is_mixed = part.kept(self._before_themes).reasons >= self._few_things
        return Sample.of(part.baskets, is_mixed, self._item_keys)

    def _labelling(self, part: Part) -> _Labelling:
        before, baskets = part.kept(self._before_themes), part.baskets
        if not self._themes:
            return before
        is_mixed = before.reasons >= self._few_things
        themes, signs = assigned(self._themes, baskets, is_mixed, self._item_keys)
        reasons = np.where(themes == NO_THEME, before.reasons, self._first_theme + themes)
        return before._replace(reasons=reasons, lines=np.append(before.lines, signs))

    def _sums(self, part: Part) -> tuple[dict[str, NDArray[Any]], Floats, Int64s | None]:
        """By reason: some fields of the table, the sums for its margins, and the owners."""
        baskets, (reasons, lines, counts, values) = part.baskets, part.kept(self._labelling)
        n, rows = len(counts), baskets.offsets.searchsorted(lines, "right").astype(np.int32) - 1
        worth, of_lines = baskets.utilities[lines], reasons[rows]
        is_shared = (of_lines >= len(baskets.items)) & (of_lines < self._few_things)
        rests = np.where(is_shared, baskets.totals[rows] - worth, 0)
        trips = counts_at(reasons, n)
        sums: dict[str, NDArray[Any]] = {"trips": trips, "counts": counts, "values": values}
        sums["sales"] = sums_at(reasons, baskets.totals, n)
        sums["own"] = sums_at(reasons, sums_at(rows, worth, len(baskets)), n)
        sums["beside"] = sums_at(baskets.codes[lines], rests, n)
        own = [sums_at(of_lines, each[lines], n) for each in baskets.earnings]
        of_bills = [sums_at(reasons, each, n) for each in baskets.bill_earnings]
        return sums, np.reshape([own, of_bills], (2, -1, n)), owners_by_kind(part, reasons, trips)

    def _sums_by_group(self, part: Part, groups: Groups) -> tuple[Sparse, Int64s, int]:
        codes, n_groups = part.codes_in(groups), len(groups.labels)
        cells = pair_keys(self.rows_of(part), codes, n_groups)
        sizes = np.bincount(codes, minlength=n_groups).astype(np.int64)
        return Sparse.of(cells, part.baskets.totals), sizes, pairs_together(part, groups)


def plain_dearest(
    offsets: Int64s, codes: Int32s, utilities: Floats, is_excluded: NDArray[np.uint8]
) -> tuple[Int64s, Floats, Floats, Floats]:
    """By basket: its dearest line, that one's value, that of the three dearest, and that of the
    excluded lines, which count in no other.
    """
    n = len(offsets) - 1
    rows = np.arange(n, dtype=np.int32).repeat(np.diff(offsets))
    kept = np.where(is_excluded[codes], 0, utilities)
    order = np.lexsort((-kept, rows))
    best, is_top = order[offsets[:-1]], np.arange(len(rows)) - offsets[rows] < 3
    threes = sums_at(rows[is_top], kept[order[is_top]], n)
    return best, kept[best], threes, sums_at(rows, utilities - kept, n)


def _leading_lines(baskets: Baskets, patterns: PatternTable, reasons: Int32s) -> Int64s:
    """The lines of each pattern in the baskets that it leads."""
    n_items = len(baskets.items)
    led = np.flatnonzero((reasons >= n_items) & (reasons < n_items + len(patterns)))
    offsets, lines = select_rows(baskets.offsets, led)
    keys = pair_keys(reasons[led].repeat(np.diff(offsets)) - n_items, baskets.codes[lines], n_items)
    members = np.arange(len(patterns)).repeat(patterns.lengths) * n_items + patterns.codes
    return lines[np.isin(keys, members)]


def _every_reason(whole: Outline, patterns: PatternTable) -> tuple[ResultTable, list[Int64s]]:
    """With keys that sort them by their items: a single one before the patterns that it starts."""
    singles = np.arange(len(whole.items), dtype=np.int32)
    others = np.full(len(MIXED) + MOST_THEMES, -1)
    lengths = np.concatenate([np.ones_like(singles), patterns.lengths, np.zeros_like(others)])
    codes = np.append(singles, patterns.codes)
    itemsets = [patterns.codes[a:b].tolist() for a, b in pairwise(patterns.offsets.tolist())]
    ranks = np.argsort(sorted(range(len(itemsets)), key=itemsets.__getitem__))
    firsts = np.concatenate([singles, patterns.codes[patterns.offsets[:-1]], others])
    keys = [np.concatenate([np.full(len(singles), -1), ranks, others]), firsts]
    return ResultTable(offsets=offsets_of(lengths), codes=codes, **basket_fields(whole)), keys
