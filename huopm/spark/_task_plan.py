"""Ranks the frequent items, and deals them into groups of about equal work."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from huopm._base.types import Floats, Int32s, Item
from huopm._mining.problem import rank_items
from huopm._mining.query import Query
from huopm._reading.parts.whole import Assembly
from huopm._table.patterns import PatternTable

FEWEST_GROUPS = 8
LINES_PER_GROUP = 40_000_000
NO_GROUP = -1


@dataclass(frozen=True)
class TaskPlan:
    """All that a task must know. A group finds the patterns whose first item is one of its own."""

    query: Query
    n_baskets: int
    labels: pa.Array  # by code
    ranked_codes: Int32s
    n_included: int
    groups: Int32s  # by rank, ascending; NO_GROUP for an included item

    @property
    def n_groups(self) -> int:
        return int(self.groups.max(initial=0)) + 1


def needs_whole_baskets(query: Query) -> bool:
    """Whether a task must see a pattern's earlier items too, to rule out its supersets."""
    return query.kind == "closed" or (query.kind == "maximal" and query.top_k is not None)


def leaves_candidates(query: Query) -> bool:
    """Whether a group's patterns may still have supersets among those of another group."""
    return query.kind == "maximal" and query.top_k is None


def make_task_plan(
    assembly: Assembly, query: Query, n_groups: int | None = None, fewest: int = FEWEST_GROUPS
) -> TaskPlan:
    whole = assembly.whole
    included, excluded = whole.finder.included_and_excluded(query.include, query.exclude)
    ranked_codes = rank_items(whole.item_counts, query.min_count(len(whole)), included, excluded)
    n_included = min(len(included), len(ranked_codes))
    work = _lines_needed(assembly, ranked_codes[n_included:], query)
    n_groups = n_groups or max(fewest, math.ceil(work.sum() / LINES_PER_GROUP))
    groups = np.concatenate([np.full(n_included, NO_GROUP, np.int32), deal(work, n_groups)])
    return TaskPlan(query, len(whole), _labels(whole.items), ranked_codes, n_included, groups)


def _labels(items: tuple[Item, ...]) -> pa.Array:
    """A column has one type."""
    if all(isinstance(item, int) and -(2**63) <= item < 2**63 for item in items):
        return pa.array(items, pa.int64())
    return pa.array(map(str, items), pa.string())


def _lines_needed(assembly: Assembly, ranked_codes: Int32s, query: Query) -> Floats:
    """Estimate how many lines the search under each first item starts from."""
    counts = assembly.whole.item_counts[ranked_codes].astype(np.float64)
    other_lines = assembly.volumes[ranked_codes] - counts
    if not needs_whole_baskets(query):
        other_lines *= 1 - np.cumsum(counts) / counts.sum()
    return counts + other_lines


def cut_into_runs(patterns: PatternTable, assembly: Assembly, fewest: int) -> list[PatternTable]:
    """Runs of about equal work, and so many that a task can hold the baskets of one."""
    counts, n_runs = assembly.whole.length_counts, fewest
    lengths = np.arange(len(counts))
    while n_runs < len(patterns):
        are_sent = 1 - (1 - 1 / n_runs) ** lengths  # if any of the basket's items is the run's
        if (counts * lengths * are_sent).sum() <= LINES_PER_GROUP:
            break
        n_runs += math.ceil(n_runs / 4)
    owners = np.arange(len(patterns)).repeat(patterns.lengths)
    work = np.bincount(owners, assembly.volumes[patterns.codes], len(patterns)).astype(np.float64)
    starts = np.flatnonzero(np.diff(deal(work, n_runs))) + 1
    return list(map(patterns.take, np.split(np.arange(len(patterns)), starts)))


def deal(work: Floats, n_groups: int) -> Int32s:
    """Cut the ranks into at most `n_groups` runs of about equal work.

    Taking turns would balance a little better, but a run of frequent items gets short tails:
    with 8 groups, runs sent 10 to 27% fewer lines on five data sets, sparse and dense.
    """
    n_groups = min(n_groups, len(work))
    done = np.concatenate([[0], np.cumsum(work)])
    middles = (done[:-1] + done[1:]) / 2
    groups = np.zeros(len(work), np.int32)
    start = 0
    for n_left in range(n_groups, 1, -1):
        # An equal part of what is left, so that one heavy item does not starve the next group.
        stop = int(np.searchsorted(middles, done[start] + (done[-1] - done[start]) / n_left))
        start = min(max(stop, start + 1), len(work) - n_left + 1)
        groups[start] = 1
    return np.cumsum(groups, dtype=np.int32)
