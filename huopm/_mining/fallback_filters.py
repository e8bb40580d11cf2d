"""Makes a result of what the fallback finds: closed and maximal patterns, the order, the best k."""

import time
from collections import defaultdict
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np

from huopm._base.arrays import offsets_of
from huopm._mining.fallback import Miner
from huopm._mining.problem import UNITS, Found, OverBudget, floor_below, occupancy_units
from huopm._mining.query import DEFAULT_MAX_PATTERNS

_PROOF_SECONDS = 0.15


class _Row(NamedTuple):
    """Sorts into the order of the result."""

    minus_units: int
    minus_count: int
    length: int
    codes: tuple[int, ...]


def solve(miner: Miner, show: Callable[[int, int], None]) -> tuple[Found, bool]:
    """Also tell whether the search was complete."""
    problem, complete = miner.problem, True
    rows: list[_Row] = []
    try:
        _collect(miner, show, rows)
        if problem.kind != "all":
            rows = _without_subsets(rows, miner)
    except TimeoutError:
        rows, complete = rows if problem.kind == "all" else _proved(rows, miner), False
    rows = sorted(rows)[: problem.top_k]
    found = Found(
        offsets_of(np.array([row.length for row in rows], np.int64)),
        np.fromiter(chain.from_iterable(row.codes for row in rows), np.int32),
        np.array([-row.minus_count for row in rows], np.int64),
        np.array([-row.minus_units / UNITS for row in rows], np.float64),
    )
    return found, complete


def _collect(miner: Miner, show: Callable[[int, int], None], rows: list[_Row]) -> None:
    problem = miner.problem
    codes = problem.ranked_codes.tolist()
    best = problem.top_k if problem.kind == "all" else None
    max_rows = problem.max_held_patterns
    if problem.kind != "all":  # rows that a filter will drop must not count against a small limit
        max_rows = max(max_rows, DEFAULT_MAX_PATTERNS)
    elif best and best <= max_rows:
        max_rows = 2 * best
    n_codes = 0
    for found in miner.search():
        show(miner.first_items_begun, len(rows))
        if not found:
            continue
        ranks, table = found
        units = occupancy_units(table.uo, table.sup, problem.share_bits)
        rows.append(_Row(-units, -table.sup, len(ranks), tuple(sorted(codes[r] for r in ranks))))
        n_codes += len(ranks)
        if best and len(rows) == 2 * best:
            rows[:] = sorted(rows)[:best]
            n_codes = sum(row.length for row in rows)
            kth_floor = floor_below(-rows[-1].minus_units, problem.share_bits)
            miner.floor = max(miner.floor, kth_floor)
        # A code takes twice the room in a tuple that it takes in the core.
        if len(rows) > max_rows or 2 * n_codes > problem.max_held_codes:
            raise OverBudget


def _without_subsets(rows: list[_Row], miner: Miner) -> list[_Row]:
    """Drop each pattern that a longer one holds. That one, or its own superset, is kept."""
    kept: list[_Row] = []
    holders: defaultdict[tuple[int, int], set[int]] = defaultdict(set)
    for row in sorted(rows, key=lambda row: -row.length):
        miner.check_time()
        group = row.minus_count if miner.problem.kind == "closed" else 0
        sets = sorted((holders[group, code] for code in row.codes), key=len)
        if not set.intersection(*sets):
            for held in sets:
                held.add(len(kept))
            kept.append(row)
    return kept


def _proved(rows: list[_Row], miner: Miner) -> list[_Row]:
    """Of an unfinished search, keep the best patterns that no item at all could extend."""
    problem, deadline = miner.problem, time.monotonic() + _PROOF_SECONDS
    holders = {int(problem.ranked_codes[node.rank]): node.uo_nlist.keys() for node in miner.items}
    kept = []
    for row in sorted(rows):
        if time.monotonic() >= deadline:
            break
        if row.length < problem.max_length:
            own = set(holders[row.codes[0]]).intersection(*map(holders.__getitem__, row.codes))
            enough = len(own) if problem.kind == "closed" else problem.min_count
            if sum(len(tids & own) >= enough for tids in holders.values()) > row.length:
                continue
        kept.append(row)
    return kept
