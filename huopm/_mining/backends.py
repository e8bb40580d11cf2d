"""Solves a problem on the compiled core or on the fallback."""

import math
import time
from collections.abc import Mapping
from contextlib import closing
from importlib import import_module
from typing import Any

import numpy as np

from huopm._mining.query import Query
from huopm._model.baskets import Baskets
from huopm._model.errors import LimitError, warn
from huopm._model.patterns import PatternTable
from huopm._model.problem import Found, OverBudget, Problem
from huopm._model.wording import counted, flag
from huopm._running.progress import Progress
from huopm._running.threads import in_threads, supervised

_HOW_TO_COMPILE = (
    "Install a wheel, or install from source on a machine with a C compiler. Inside a clone the"
    ' source folder hides the installed package: leave the folder, or run "pip install -e ."'
)


def choose_backend(wanted: str) -> str:
    if wanted == "python":
        return wanted
    try:
        import_module("huopm._core")
    except ImportError as error:
        missing = f"huopm's compiled core is missing ({error})"
        if wanted == "c":
            raise ImportError(f"{missing}. {_HOW_TO_COMPILE}") from error
        warn(
            f"{missing}, so the far slower Python fallback runs. {_HOW_TO_COMPILE}", RuntimeWarning
        )
        return "python"
    return "c"


def pattern_table(found: Found, baskets: Baskets, kind: str) -> PatternTable:
    return PatternTable(
        **found._asdict(),
        items=baskets.items,
        names=baskets.names,
        n_baskets=len(baskets),
        kind=kind,
    )


def solve(problem: Problem, query: Query, backend: str) -> tuple[Found, Mapping[str, Any]]:
    """Return the result, and what `Stats` tells of the search."""
    try:
        found, counters = (_solve_compiled if backend == "c" else _solve_plainly)(problem, query)
    except OverBudget:
        found = None
    if found is None or len(found.counts) > (query.max_patterns or np.inf):
        raise too_many_patterns(query)
    return found, counters


def too_many_patterns(query: Query) -> LimitError:
    return LimitError(
        f"the search found more patterns, or longer ones, than max_patterns={query.max_patterns:,}"
        ' (--max-patterns) makes room for. Ask for fewer with top_k, max_length or kind="closed"'
        " (--top-k, --max-length, --kind closed), raise a threshold, or raise max_patterns"
    )


def out_of_time(query: Query, n_found: int) -> str:
    found = counted(n_found, "pattern")
    return (
        f"the result is incomplete: the time limit of {query.time_limit:g} s ended the search."
        f" It holds {f'the best {found} found so far' if query.top_k else found}, with exact"
        f" figures. To make the question easier, lower {flag('max_length')}, or raise"
        f" {flag('min_support')} or {flag('min_occupancy')}"
    )


def _deadline(query: Query) -> float:
    return time.monotonic() + (query.time_limit or math.inf)


def _solve_compiled(problem: Problem, query: Query) -> tuple[Found, Mapping[str, Any]]:
    from huopm._core import Search

    deadline = _deadline(query)
    search = Search(problem, query.threads)
    with closing(Progress(query.progress, len(problem.turns), advice=query.advice)) as progress:

        def tick() -> None:
            if time.monotonic() >= deadline:
                search.expire()
            progress.show(*search.progress())

        found, counters = supervised(lambda: search.run(in_threads), search.cancel, tick)
    if problem.kind == "maximal" and not problem.proves_each:
        found = without_subsets(found, len(problem.ranks))
    return found, counters


def without_subsets(found: Found, n_codes: int) -> Found:
    """Keep the patterns that no other one holds."""
    from huopm._containment import Index

    index = Index(found.offsets, found.codes, n_codes)
    is_subset = supervised(index.find_subsets, index.cancel)
    return found.take(np.flatnonzero(~is_subset))


def _solve_plainly(problem: Problem, query: Query) -> tuple[Found, Mapping[str, Any]]:
    from huopm import _fallback
    from huopm._mining import fallback_filters

    miner = _fallback.Miner(problem, _deadline(query))
    with closing(Progress(query.progress, miner.n_first_items, advice=query.advice)) as progress:
        found, complete = fallback_filters.solve(
            miner, lambda n: progress.show(miner.first_items_begun, n)
        )
    return found, {**miner.counters, "complete": complete}
