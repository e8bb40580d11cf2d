"""From candidates to findings, with their figures."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from huopm._analysis.chance import ChanceTest
from huopm._analysis.habits import habit_test
from huopm._analysis.index import index_of
from huopm._analysis.interval import share_interval
from huopm._analysis.leads import carrying_items, closest_to_passing
from huopm._analysis.remarks import dropped_habits, level_hint, no_customers, ran_out, why_none
from huopm._analysis.selection import DROPPED, Selection
from huopm._model.baskets import Baskets
from huopm._model.findings import MAX_CANDIDATES, FindingTable, LeadTable
from huopm._model.patterns import PatternTable
from huopm._model.pickling import fields_of
from huopm._model.ragged import offsets_of
from huopm._model.types import Floats
from huopm._running.progress import Progress
from huopm._running.threads import supervised

if TYPE_CHECKING:
    from huopm._analysis.index import Index

_TESTING = "testing", "candidates", "findings"
_THIN = 10  # findings


def find(
    baskets: Baskets,
    candidates: PatternTable,
    *,
    n_frequent: int,
    excluded: Sequence[int],
    min_count: int,
    max_length: int | None,
    top_k: int | None,
    backend: str,
    progress: bool | None,
) -> FindingTable:
    """`n_frequent` is the number of items that could have been in the candidates."""
    index = index_of(baskets, backend)
    test = ChanceTest(baskets, index, n_frequent, max_length)
    habits = habit_test(baskets, index)
    selection = Selection(baskets, index, test, habits, top_k)

    def select() -> LeadTable | None:
        """Return the leads, if there is no finding."""
        selection.take(candidates)
        if selection.rows:
            return None
        leads = closest_to_passing(
            candidates, np.concatenate(selection.least_expected), test, habits
        )
        return leads if len(leads) else carrying_items(baskets, min_count, excluded)

    with closing(Progress(progress, len(candidates), _TESTING)) as bar:
        leads = supervised(
            select, index.cancel, lambda: bar.show(selection.n_taken, len(selection.rows))
        )

    found = candidates.take(np.array(selection.rows, np.int64))
    remarks = (
        [] if len(found) else [why_none(baskets, len(candidates), selection.n_habits, min_count)]
    )
    spread = habits and habits.spread(found.offsets, found.codes, found.counts)
    if selection.n_habits:
        remarks.append(dropped_habits(selection.n_habits))
    if habits and spread and (rows := habits.are_anonymous(found.counts, spread.anonymous)):
        remarks.append(no_customers(found.take(np.array(rows)), spread.anonymous[rows]))
    if len(candidates) == MAX_CANDIDATES and not selection.is_full:
        remarks.append(ran_out(len(candidates), len(found)))
    is_thin = len(found) < _THIN and not selection.is_full
    if is_thin and (hint := level_hint(baskets, min_count, always=not len(found))):
        remarks.append(hint)
    values, lows, highs = _values_and_intervals(found, baskets, index)
    owners = selection.owners
    variants = np.flatnonzero(owners != DROPPED)
    return FindingTable(
        **fields_of(found),
        lows=lows,
        highs=highs,
        values=values,
        lifts=found.counts / np.array(selection.expected_counts, np.float64),
        customers=spread.customers if spread else None,
        variants=candidates.take(variants[np.argsort(owners[variants], kind="stable")]),
        variant_offsets=offsets_of(np.bincount(owners[variants], minlength=len(found))),
        min_count=min_count,
        remarks=tuple(remarks),
        leads=leads,
        has_money=baskets.has_money,
    )


def _values_and_intervals(found: PatternTable, baskets: Baskets, index: Index) -> Floats:
    """Three rows: what the patterns sold for, and the ends of the interval of their mean share."""
    by_item = index.by_item(baskets.utilities)
    worth, rows, starts = index.sum_by_set(by_item, found.offsets, found.codes)
    shares = worth / baskets.totals[rows]
    figures = [
        (
            worth[start:stop].sum(),
            *share_interval(mean, shares[start:stop], rows[start:stop], baskets),
        )
        for mean, (start, stop) in zip(found.occupancies, pairwise(starts), strict=True)
    ]
    return np.array(figures, np.float64).reshape(-1, 3).T.copy()
