"""Gives each basket its reason, and adds the baskets up by reason.

Reasons are numbered: the items by their codes, the patterns, the two mixed kinds, and the themes.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from huopm._base.arrays import offsets_of, pair_keys, select_rows, sums_at, without_noise
from huopm._base.baskets import Baskets, Outline
from huopm._base.groups import Groups
from huopm._base.notes import Note
from huopm._base.tallies import Sparse
from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray
from huopm._base.wording import counted, measure_of
from huopm._comparison import group_fields
from huopm._stats.habits import habit_test, inflation, owners_by_kind, pairs_together
from huopm._stats.hints import category_columns
from huopm._stats.presence import Presence, in_codes_of, margin_fields, single_items
from huopm._stats.sales import Part, Sales
from huopm._table.patterns import PatternTable
from huopm._table.table import ResultTable, basket_fields
from huopm._trips.sample import Sample, keys_of, matrix_of
from huopm._trips.table import MIXED, GroupTallies, Reasons, TripTable
from huopm._trips.themes import MOST_THEMES, NO_THEME, Theme, assigned, members_of, themes_in

_MARGIN = 1e-9  # by which a share must exceed half, or another share
_NOISE = 1e-12  # of a total: what is left of it when all its lines are taken off
_N_WITHOUT_ITEMS = len(MIXED) + MOST_THEMES


class _Labelling(NamedTuple):
    reasons: Int32s  # by basket
    own: Floats  # by basket: what the reason's items are worth in it
    counts: Floats  # by reason: all baskets that hold it
    values: Floats
    beside: Floats  # by item: the rest of the baskets that it leads together with others
    is_sign: Bools | None = None  # by line: it is one of its basket's theme


class TripFinder:
    def __init__(
        self, whole: Outline, given: PatternTable, excluded: Sequence[int], themes: bool = True
    ) -> None:
        self._patterns, self._remarks = _possible(given, whole, excluded)
        self._excluded, self._wants_themes = excluded, themes
        self._themes: list[Theme] = []
        self._few_things = len(whole.items) + len(self._patterns)
        self._first_theme = self._few_things + len(MIXED)

    def find(self, sales: Sales, notes: Sequence[Note]) -> TripTable:
        whole = sales.whole
        if self._wants_themes and len(whole):
            self._item_keys = keys_of(whole, list(self._excluded))
            self._themes = themes_in(sales.tally(self._sample), self._item_keys)
        sums, margins, owners = sales.tally(self._sums)
        trips, totals = sums["trips"], sums["sales"]
        spread = None
        if (habits := habit_test(sales)) and owners is not None:
            spread = habits.spread_of(owners, trips)
        every = _every_reason(whole, self._patterns)
        rows = np.flatnonzero((sums["counts"] > 0) | (trips > 0))
        figures = (-without_noise(each) for each in (np.nan_to_num(sums["values"], nan=-1), totals))
        keys: list[NDArray[Any]] = [*_item_order(every), *figures]
        rows = rows[np.lexsort([key[rows] for key in keys])]
        self._numbers = np.zeros(len(trips), np.int32)
        self._numbers[rows] = np.arange(len(rows))
        self._clumping = spread.clumping[rows] if spread else np.ones(len(rows))
        shown = every.take(rows)
        mixed = totals[self._few_things : self._first_theme].sum()
        hint = _level_hint(whole, mixed / (whole.total or 1))
        big_shop = int(self._numbers[self._few_things + 1]) if trips[self._few_things + 1] else None
        signs, lifts = {}, np.full(len(trips), np.nan)
        for reason, theme in enumerate(self._themes, self._first_theme):
            if trips[reason]:
                signs[int(self._numbers[reason])] = self._numbers[theme.signs].tolist()
                lifts[reason] = theme.lift
        return TripTable.extending(
            shown,
            remarks=(*notes, *self._remarks, *hint),
            numbers=np.arange(len(rows), dtype=np.int64),
            customers=spread.customers[rows] if spread else None,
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

    def _before_themes(self, part: Part) -> _Labelling:
        return _labelled(part, self._patterns, self._excluded)

    def _sample(self, part: Part) -> Sample:
        is_mixed = part.kept(self._before_themes).reasons >= self._few_things
        return Sample.of(part.baskets, is_mixed, self._item_keys)

    def _labelling(self, part: Part) -> _Labelling:
        before, baskets = part.kept(self._before_themes), part.baskets
        if not self._themes:
            return before
        themes = assigned(self._themes, matrix_of(baskets, self._item_keys))
        themes[before.reasons < self._few_things] = NO_THEME
        by_line = themes.astype(np.int8).repeat(np.diff(baskets.offsets))
        is_sign = members_of(self._themes, len(baskets.items))[by_line, baskets.codes]
        own = np.add.reduceat(np.where(is_sign, baskets.utilities, 0), baskets.offsets[:-1])
        reasons = np.where(themes == NO_THEME, before.reasons, self._first_theme + themes)
        return before._replace(reasons=reasons, own=before.own + own, is_sign=is_sign)

    def _sums(self, part: Part) -> tuple[dict[str, NDArray[Any]], Floats, Int64s | None]:
        """By reason: some fields of the table, the sums for its margins, and the owners."""
        reasons, own, counts, values, beside, _ = labelling = part.kept(self._labelling)
        trips = np.bincount(reasons, minlength=len(counts)).astype(np.int64)
        sums = {"trips": trips, "counts": counts, "values": values, "beside": beside}
        for name, by_basket in ("sales", part.baskets.totals), ("own", own):
            sums[name] = np.bincount(reasons, by_basket, len(counts)).astype(np.float64)
        return sums, _margins(part, self._patterns, labelling), owners_by_kind(part, reasons, trips)

    def _sums_by_group(self, part: Part, groups: Groups) -> tuple[Sparse, Int64s, int]:
        codes, n_groups = part.codes_in(groups), len(groups.labels)
        cells = pair_keys(self.rows_of(part), codes, n_groups)
        sizes = np.bincount(codes, minlength=n_groups).astype(np.int64)
        return Sparse.of(cells, part.baskets.totals), sizes, pairs_together(part, groups)


def _possible(
    given: PatternTable, baskets: Outline, excluded: Sequence[int]
) -> tuple[PatternTable, list[Note]]:
    """The patterns in the baskets' codes, but for those with an absent or excluded item."""
    patterns, _ = in_codes_of(given, baskets)
    owners = np.arange(len(patterns)).repeat(patterns.lengths)
    spoilt = np.unique(owners[np.isin(patterns.codes, excluded)])
    if not len(spoilt):
        return patterns, []
    note = Note(f"Passed over {counted(len(spoilt), 'pattern')} with an excluded item.")
    return patterns.take(np.delete(np.arange(len(patterns)), spoilt)), [note]


def _labelled(sales: Part, patterns: PatternTable, excluded: Sequence[int]) -> _Labelling:
    baskets, n_items = sales.baskets, len(sales.baskets.items)
    is_excluded = np.zeros(n_items, np.uint8)
    is_excluded[list(excluded)] = 1
    dearest = plain_dearest
    if sales.backend == "c":
        from huopm._trips.dearest import dearest
    leaders, firsts, threes, extras, by_item = dearest(
        baskets.offsets, baskets.codes, baskets.utilities, is_excluded
    )
    bills = baskets.totals - extras
    is_free, margins = bills <= _NOISE * baskets.totals, _MARGIN * bills
    # What a reason must be worth to take the lead: over half, and then more than the leader.
    bars = np.where(is_free, np.inf, bills / 2 + margins)
    few_things = n_items + len(patterns)
    reasons = np.where(is_free | (threes > bars), np.int32(few_things), np.int32(few_things + 1))
    own = np.zeros(len(baskets))
    counts, values = np.full((2, few_things + _N_WITHOUT_ITEMS), np.nan)
    counts[:n_items], values[:n_items] = np.where(is_excluded, 0, baskets.item_counts), by_item
    for row, (holders, worth) in enumerate(Presence(patterns, sales) if len(patterns) else ()):
        start, stop = patterns.offsets[row : row + 2]
        reason = n_items + row if stop - start > 1 else patterns.codes[start]
        counts[reason], values[reason] = len(holders), worth.sum()
        leads = worth > bars[holders]
        led = holders[leads]
        reasons[led], own[led], bars[led] = reason, worth[leads], worth[leads] + margins[led]
    leads = firsts > bars
    reasons = np.where(leads, leaders, reasons)
    beside = _beside(baskets, patterns, reasons, len(counts))
    return _Labelling(reasons, np.where(leads, firsts, own), counts, values, beside)


def _beside(baskets: Baskets, patterns: PatternTable, reasons: Int32s, n_reasons: int) -> Floats:
    n_items = len(baskets.items)
    led = np.flatnonzero((reasons >= n_items) & (reasons < n_items + len(patterns)))
    offsets, lines = select_rows(baskets.offsets, led)
    rows, codes = led.repeat(np.diff(offsets)), baskets.codes[lines]
    members = np.arange(n_items, n_items + len(patterns)).repeat(patterns.lengths) * n_items
    is_member = np.isin(reasons[rows] * np.int64(n_items) + codes, members + patterns.codes)
    rests = baskets.totals[rows] - baskets.utilities[lines]
    return sums_at(codes[is_member], rests[is_member], n_reasons)


def _margins(sales: Part, patterns: PatternTable, labelling: _Labelling) -> Floats:
    baskets, n_items = sales.baskets, len(sales.baskets.items)
    reasons, n_reasons = labelling.reasons, len(labelling.counts)
    own, of_bills = sums = np.zeros((2, len(baskets.earnings), n_reasons))
    if baskets.has_margins:
        by_line = reasons.repeat(np.diff(baskets.offsets))
        leads = baskets.codes == by_line
        if labelling.is_sign is not None:
            leads |= labelling.is_sign
        own[:] = [sums_at(by_line[leads], each[leads], n_reasons) for each in baskets.earnings]
        of_bills[:] = [sums_at(reasons, each, n_reasons) for each in baskets.bill_earnings]
        for reason, (holders, earned) in enumerate(Presence(patterns, sales).earnings(), n_items):
            own[:, reason] = earned[0][:, reasons[holders] == reason].sum(axis=1)
    return sums


def plain_dearest(
    offsets: Int64s, codes: Int32s, utilities: Floats, is_excluded: NDArray[np.uint8]
) -> tuple[Int32s, Floats, Floats, Floats, Floats]:
    """Return five arrays. The last has each item's value, and the others go by basket.

    They have the dearest item (-1 if none is worth anything), its value, that of the three dearest,
    and that of the excluded items, which count in no other.
    """
    n = len(offsets) - 1
    rows = np.arange(n).repeat(np.diff(offsets))
    kept = np.where(is_excluded[codes], 0, utilities)
    order = np.lexsort((-kept, rows))
    is_top = np.arange(len(rows)) - offsets[rows] < 3
    best = order[offsets[:-1]]
    sums = (
        np.bincount(rows[is_top], kept[order[is_top]], n),
        np.bincount(rows, utilities - kept, n),
        np.bincount(codes, utilities, len(is_excluded)),
    )
    threes, extras, by_item = (each.astype(np.float64) for each in sums)
    return np.where(kept[best] > 0, codes[best], np.int32(-1)), kept[best], threes, extras, by_item


def _every_reason(baskets: Outline, patterns: PatternTable) -> ResultTable:
    singles = single_items(baskets, np.arange(len(baskets.items)))
    lengths = np.concatenate([singles.lengths, patterns.lengths, [0] * _N_WITHOUT_ITEMS])
    return ResultTable(
        offsets=offsets_of(lengths),
        codes=np.concatenate([singles.codes, patterns.codes]),
        **basket_fields(baskets),
    )


def _item_order(every: ResultTable) -> tuple[Int64s, Int32s]:
    """Keys that sort reasons by their items: a single one before the patterns that it starts."""
    n_items = len(every.items)
    itemsets = [every.codes[a:b].tolist() for a, b in pairwise(every.offsets[n_items:].tolist())]
    ranks = np.argsort(sorted(range(len(itemsets)), key=itemsets.__getitem__))
    firsts = np.where(every.lengths > 0, np.append(every.codes, -1)[every.offsets[:-1]], -1)
    return np.concatenate([np.full(n_items, -1), ranks]), firsts


def _level_hint(baskets: Outline, mixed: float) -> list[Note]:
    sales = measure_of(baskets.has_money).sales
    text = f"{mixed:.0%} of the {sales} are in mixed baskets. For reasons by category, give"
    columns = category_columns(baskets)[:1] if mixed > 0.5 else []
    return [Note(text, "level", remedy={"level": column}) for column in columns]
