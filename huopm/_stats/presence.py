"""Which baskets hold which patterns. They need not be those that the patterns were found in."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from huopm._base.arrays import offsets_of, select_rows
from huopm._base.baskets import Baskets, Outline
from huopm._base.threads import supervised
from huopm._base.types import Floats, Int32s, Int64s, Item, NDArray
from huopm._stats.habits import owners_of, residual_squares
from huopm._stats.sales import Part, Sales
from huopm._table.patterns import PatternTable
from huopm._table.table import ResultTable, basket_fields

_HOLDERS_AT_ONCE = 2**22


class Presence:
    def __init__(self, patterns: ResultTable, part: Part) -> None:
        self.codes, items = codes_among(patterns, part.baskets), part.baskets.items
        if (n_lacking := int(self.codes.max(initial=-1)) + 1 - len(items)) > 0:  # for the index
            part = Part(replace(part.baskets, items=items + ("",) * n_lacking), part.backend)
        self.offsets, self.part = patterns.offsets, part

    def __iter__(self) -> Iterator[tuple[Int32s, Floats]]:
        """For each pattern, the baskets that hold it, and what its items are worth in each."""
        return self._held(self.part.utilities)

    def earnings(self, groups: Int32s, n_groups: int) -> Floats:
        """By pattern and group, as `margin_fields` takes them. `groups` has each basket's."""
        sums = np.zeros((2, len(self.part.earnings), len(self.offsets) - 1, n_groups))
        for kind, by_item in enumerate(self.part.earnings):
            for row, (holders, own) in enumerate(self._held(by_item)):
                both = own, self.part.baskets.bill_earnings[kind, holders]
                sums[:, kind, row] = [np.bincount(groups[holders], each, n_groups) for each in both]
        return sums

    def _held(self, by_item: Floats) -> Iterator[tuple[Int32s, Floats]]:
        step = max(1, _HOLDERS_AT_ONCE // max(len(self.part.baskets), 1))
        for first in range(0, len(self.offsets) - 1, step):
            offsets = self.offsets[first : first + step + 1]
            codes = self.codes[offsets[0] : offsets[-1]]
            worth, rows, starts = self.part.index.sum_by_set(by_item, offsets - offsets[0], codes)
            yield from ((rows[a:b], worth[a:b]) for a, b in pairwise(starts.tolist()))

    def counts_without_each(self) -> Int64s:
        """For each item of each pattern of several, the baskets that hold the other items."""
        lengths = np.diff(self.offsets)
        offsets, places = select_rows(self.offsets, np.arange(len(lengths)).repeat(lengths))
        others = places[places != np.arange(len(self.codes)).repeat(np.diff(offsets))]
        return holder_counts(self.part, offsets_of(np.diff(offsets) - 1), self.codes[others])

    def owners(self) -> Int64s | None:
        """Of the baskets that hold each pattern, if the baskets name customers."""
        has_owners = self.part.baskets.customers
        return owners_of(self.part, self.offsets, self.codes) if has_owners else None


def holder_counts(part: Part, offsets: Int64s, codes: Int32s) -> Int64s:
    one_bin = np.zeros(len(part.baskets), np.int32)
    return part.index.histograms(one_bin, 1, offsets, codes)[:, 0].astype(np.int64)


def worth_of(
    sales: Sales, patterns: PatternTable, means: Floats
) -> tuple[Floats, Floats, dict[str, Any]]:
    """The values, both ends of Student's 95% intervals of the mean shares, and the margins."""
    from scipy.special import stdtrit

    (counts, values, squares, n_observed), earned = sales.tally(_pattern_sums, patterns, means)
    freedom = np.maximum(n_observed - 1, 1)
    errors = np.sqrt(squares * n_observed / freedom) / np.maximum(counts, 1)
    widths = np.where(n_observed > 1, stdtrit(freedom, 0.975) * errors, 1)
    return values, np.clip([means - widths, means + widths], 0, 1).round(12), margin_fields(earned)


def _pattern_sums(part: Part, patterns: PatternTable, means: Floats) -> tuple[Floats, Floats]:
    presence, baskets, sums = Presence(patterns, part), part.baskets, np.zeros((4, len(patterns)))
    for row, (holders, worth) in enumerate(presence):
        residuals = worth / baskets.totals[holders] - means[row]
        sums[:, row] = len(worth), worth.sum(), *residual_squares(residuals, holders, baskets)
    return sums, presence.earnings(np.zeros(len(baskets), np.int32), 1)[..., 0]


def margin_fields(sums: Floats) -> dict[str, Any]:
    """Take the sums of `Baskets.earnings` for some rows: of their items, and of their baskets."""
    if not sums.shape[1]:
        return {}
    # Gains and losses that cancel must not leave a trace below 0, which would be a loss leader.
    margins, bill_margins = sums[:, 0].round(9) + 0.0
    fields = {"margins": margins, "bill_margins": bill_margins, "costed": np.ones_like(margins)}
    if sums.shape[1] > 1:
        known, uncosted, sales = sums[:, 1:].swapaxes(0, 1)
        fields["own_costed"], fields["costed"] = costed_share(uncosted, sales)
        fields["most_margins"], fields["most_bill_margins"] = (known + uncosted).round(9)
        fields["least_bill_margins"] = known[1].round(9)
    return fields


def costed_share(uncosted: Floats, sales: Floats) -> Floats:
    return (1 - uncosted / np.where(sales > 0, sales, 1)).round(12)


def mean_shares(sums: Floats, counts: NDArray[Any]) -> Floats:
    """NaN where the count is 0."""
    return np.minimum(sums / np.where(counts > 0, counts, np.nan), 1).round(12)


def single_items(baskets: Outline, codes: Int64s) -> PatternTable:
    """A pattern for each of these items, with its count but no occupancy."""
    return PatternTable(
        offsets=np.arange(len(codes) + 1, dtype=np.int64),
        codes=codes.astype(np.int32),
        counts=baskets.item_counts[codes],
        occupancies=np.zeros(len(codes)),
        **basket_fields(baskets),
    )


def codes_among(patterns: ResultTable, baskets: Outline) -> Int32s:
    """Give the patterns' items the baskets' codes. An item that no basket holds gets a new one."""
    patterns = patterns.compact()
    exact = set(patterns.items)
    codes = np.arange(len(exact), dtype=np.int32) + len(baskets.items)
    for at, item in enumerate(patterns.items):
        code = baskets.finder.spelled(item)
        # 7 from a frame meets "7" from a file, unless the patterns tell the two apart.
        if code is not None and (baskets.items[code] == item or baskets.items[code] not in exact):
            codes[at] = code
    return codes[patterns.codes]


def share_matrix(patterns: PatternTable, baskets: Baskets, backend: str, *, as_input: bool) -> Any:
    """With `as_input`, baskets that were left out keep their place, as empty rows."""
    from scipy import sparse

    presence = Presence(patterns, Part(baskets, backend))
    index, asked = presence.part.index, (presence.part.utilities, presence.offsets, presence.codes)
    data, rows, starts = supervised(lambda: index.sum_by_set(*asked), index.cancel)
    data /= baskets.totals[rows]
    np.minimum(data, 1.0, out=data)
    n_rows = len(baskets)
    if as_input:
        n_rows, rows = baskets.n_input_baskets, baskets.positions.astype(np.int32)[rows]
    return sparse.csc_matrix((data, rows, starts), shape=(n_rows, len(patterns))).tocsr()


def feature_names(patterns: PatternTable) -> list[str]:
    """Join each pattern's items. Text that could pass for something else is quoted."""
    integers = {str(item) for item in patterns.items if isinstance(item, int)}
    labels = {
        item: repr(item) if item in integers or set("+'\"") & set(str(item)) else str(item)
        for item in patterns.compact().items
    }
    return [" + ".join(labels[item] for item in items) for items in patterns.itemsets()]


def in_codes_of(given: PatternTable, baskets: Outline) -> tuple[PatternTable, list[Item]]:
    """Keep each pattern once, if the baskets have its items. Also return those that they lack."""
    codes = codes_among(given, baskets)
    is_lacking = codes >= len(baskets.items)
    lacking = [given.items[code] for code in np.unique(given.codes[is_lacking]).tolist()]
    owners = np.arange(len(given)).repeat(given.lengths)
    codes = codes[np.lexsort((codes, owners))]
    firsts = {items: row for row, items in reversed(list(enumerate(given.itemsets())))}
    rows = np.setdiff1d(np.array(list(firsts.values()), np.int64), owners[is_lacking])
    return replace(given, codes=codes, items=baskets.items).take(rows), lacking
