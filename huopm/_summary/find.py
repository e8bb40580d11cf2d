"""The steps of a summary, and what it says beside its findings."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import offsets_of
from huopm._base.baskets import Outline
from huopm._base.notes import Note
from huopm._base.threads import Progress, supervised
from huopm._base.types import Bools
from huopm._base.wording import counted
from huopm._mining.backends import pattern_table
from huopm._mining.problem import rank_items
from huopm._mining.query import DEFAULT_MAX_PATTERNS, Query, checked_query, integer_or_none
from huopm._stats.chance import ChanceTest
from huopm._stats.habits import Spread, oddly_anonymous, spread_in
from huopm._stats.hints import level_hint, no_customers, quoted_pattern, why_too_few
from huopm._stats.presence import mean_shares, single_items, worth_of
from huopm._stats.sales import Sales, share_sums
from huopm._stats.within_groups import strata_of
from huopm._summary.candidates import best_candidates
from huopm._summary.selection import DROPPED, MOST_LEADS, Selection
from huopm._summary.table import MAX_CANDIDATES, FindingTable, LeadTable
from huopm._table.patterns import PatternTable

_LOWEST_DEFAULT_COUNT = 5

_TESTING = "testing", "candidates", "findings"
_THIN = 10  # findings
_MENUS_SOUGHT = 100  # among so many candidates
_A_SET_MENU = (
    "is in nearly all baskets of its size, as a set menu is. No other baskets show what chance"
    " would do, so the test cannot judge it."
)


def summary_query(*, min_support: Any = None, max_length: Any = None, **others: Any) -> Query:
    """Check a summary's parameters. With no `min_support`, the count is 1 for now."""
    return checked_query(
        min_support=1 if min_support is None else min_support,
        min_length=2,
        max_length=integer_or_none("max_length", max_length, least=2),
        max_patterns=DEFAULT_MAX_PATTERNS,
        **others,
    )


def default_min_count(n_baskets: int) -> int:
    return max(math.ceil(math.sqrt(n_baskets) / 3), _LOWEST_DEFAULT_COUNT)


def find(sales: Sales, query: Query, excluded: list[int], notes: list[Note]) -> FindingTable:
    baskets, min_count = sales.whole, query.min_count(len(sales.whole))
    advice = f"try a lower {flag('max_length')}, or a higher {flag('min_count')}"
    frequent = set(rank_items(baskets.item_counts, min_count, [], excluded).tolist())
    query = replace(query, exclude=tuple(baskets.items[code] for code in excluded), advice=advice)
    # One search for all. A shorter list saves a third at most, and is often too short.
    best, remarks = best_candidates(sales, replace(query, top_k=MAX_CANDIDATES), frequent)
    candidates = pattern_table(best, baskets, query.kind)
    test = ChanceTest(sales, len(frequent), query.max_length, strata_of(sales, query.within_groups))
    selection = Selection(sales, candidates, test, query.top_k)

    def select() -> LeadTable | None:
        """Return the leads, if there is no finding."""
        selection.run()
        if selection.rows:
            return None
        if not len(rows := selection.closest()):
            return _carrying_items(sales, min_count, excluded)
        leads = candidates.take(rows)
        customers = spread_in(sales, leads.offsets, leads.codes, leads.counts).customers
        return LeadTable.extending(leads, expected=selection.expected[rows], customers=customers)

    with closing(Progress(query.progress, len(candidates), _TESTING)) as bar:
        leads = supervised(
            select, sales.cancel, lambda: bar.show(selection.n_taken, len(selection.rows))
        )

    found = candidates.take(np.array(selection.rows, np.int64))
    spread = spread_in(sales, found.offsets, found.codes, found.counts)
    if not len(found):
        remarks.append(_why_none(baskets, len(candidates), selection.n_habits, min_count))
        menus = candidates.head(_MENUS_SOUGHT)
        for items in menus.take(np.flatnonzero(test.fill_their_sizes(menus))[:1]).itemsets():
            remarks.append(Note(f"{quoted_pattern(items, menus.names)} {_A_SET_MENU}"))
    remarks += _further_remarks(baskets, found, spread, selection, min_count)
    explained = None
    if baskets.groups and len(found) and not query.within_groups:
        within = ChanceTest(sales, len(frequent), query.max_length, strata_of(sales, True))
        explained = _fail(found, within, spread)
    values, (lows, highs), margins = worth_of(sales, found, found.occupancies)
    variants = np.flatnonzero(selection.owners != DROPPED)
    owners = selection.owners[variants]
    return FindingTable.extending(
        found,
        lows=lows,
        highs=highs,
        values=values,
        lifts=found.counts / selection.expected[selection.rows],
        customers=spread.customers,
        variants=candidates.take(variants[np.argsort(owners, kind="stable")]),
        variant_offsets=offsets_of(np.bincount(owners, minlength=len(found))),
        min_count=min_count,
        remarks=(*remarks, *notes),
        leads=leads,
        explained=explained,
        has_money=baskets.has_money,
        **margins,
    )


def _carrying_items(sales: Sales, min_count: int, excluded: list[int]) -> LeadTable:
    """The items with the largest mean share. If few reach the count, the commonest do."""
    counts = sales.whole.item_counts.copy()
    counts[excluded] = 0
    enough = np.sort(counts)[-MOST_LEADS:].min(initial=min_count)
    items = single_items(sales.whole, np.flatnonzero(counts >= max(enough, 1)))
    means = mean_shares(sales.tally(share_sums, items.offsets, items.codes), items.counts)
    best = np.lexsort((-items.counts, -means))[:MOST_LEADS]
    return LeadTable.extending(items.take(best), occupancies=means[best])


def _fail(patterns: PatternTable, test: ChanceTest, spread: Spread) -> Bools | None:
    """Whether each does, if any does."""
    expected = np.full(len(patterns), np.nan)
    while len(rows := np.flatnonzero(np.isnan(expected))):
        done, expected[done] = test.in_full(patterns, rows[: test.foresee(patterns, rows, {})])
    fails: Bools = np.maximum(test.misses(patterns, expected), spread.misses(expected)) > 0
    return fails if fails.any() else None


def _why_none(baskets: Outline, n_candidates: int, n_habits: int, min_count: int) -> Note:
    start, needed = "No finding: nothing is beyond chance", counted(min_count, "basket")
    if reason := why_too_few(baskets, "No finding: "):
        return reason
    if n_habits:
        return Note("No finding: all that is beyond chance is the habit of a few customers.")
    if n_candidates:
        return Note(
            f"{start}. Of {counted(n_candidates, 'combination')} in {needed} or more, none is"
            " clearly more common than baskets of those sizes explain. A longer period would tell"
            " more."
        )
    text = f"{start}, as no combination to test is in {needed} or more."
    if min_count <= _LOWEST_DEFAULT_COUNT:  # in fewer, next to nothing could pass the test
        return Note(f"{text} Try a longer period.")
    return Note(f"{text} Try a lower", remedy={"min_count": None})


def _further_remarks(
    baskets: Outline, found: PatternTable, spread: Spread, selection: Selection, min_count: int
) -> Iterator[Note]:
    if n_habits := selection.n_habits:
        habits, their = ("a habit", "its") if n_habits == 1 else ("habits", "their")
        start = f"Dropped {counted(n_habits, 'candidate')} as {habits}"
        end = "To count every basket as independent, give"
        text = f"{start}: {their} baskets come from too few customers. {end}"
        yield Note(text, brief=f"{start} of a few customers. {end}", remedy={"customer": ""})
    anonymous = oddly_anonymous(baskets, found.counts, spread.anonymous)
    yield from no_customers(found, anonymous, "finding")
    if selection.n_taken == MAX_CANDIDATES and not selection.is_full:
        yield Note(
            f"The {MAX_CANDIDATES:,} candidates ran out after {counted(len(found), 'finding')}, so"
            " there may be more. To look further, ask for more baskets or fewer items, or leave"
            " out an item that has many variants, with",
            remedy=dict.fromkeys(("min_count", "max_length", "exclude")),
        )
    if len(found) < _THIN and not selection.is_full:
        yield from level_hint(baskets, min_count, always=not len(found))
