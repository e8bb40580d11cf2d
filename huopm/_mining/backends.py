"""Solves a problem on the compiled core or on the fallback."""

import math
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from importlib import import_module
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.baskets import Outline
from huopm._base.errors import LimitError, warn
from huopm._base.threads import Progress, in_threads, supervised
from huopm._base.wording import counted
from huopm._mining.problem import Found, OverBudget, Problem
from huopm._mining.query import Query
from huopm._table.patterns import PatternTable
from huopm._table.table import basket_fields

_Solved = tuple[Found, Mapping[str, Any]]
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


def pattern_table(found: Found, baskets: Outline, kind: str) -> PatternTable:
    return PatternTable(**found._asdict(), **basket_fields(baskets), kind=kind)


def solve(problem: Problem, query: Query, backend: str) -> _Solved:
    """Return the result, and what `Stats` tells of the search."""
    run = _solve_compiled if backend == "c" else _solve_plainly
    with suppress(OverBudget):
        found, counters = run(problem, query, time.monotonic() + (query.time_limit or math.inf))
        if len(found.counts) <= (query.max_patterns or math.inf):
            return found, counters
    raise too_many_patterns(query)


def too_many_patterns(query: Query) -> LimitError:
    limit = f"{flag('max_patterns')} {query.max_patterns:,}".replace("= ", "=")
    return LimitError(
        f"the search found more patterns, or longer ones, than {limit} makes room for. Ask for"
        f" fewer with {flag('top_k')}, {flag('max_length')} or {flag('kind', 'closed')}, raise a"
        f" threshold, or raise {flag('max_patterns')}"
    )


def out_of_time(query: Query, n_found: int) -> str:
    found = counted(n_found, "pattern")
    return (
        f"the result is incomplete: the time limit of {query.time_limit:g} s ended the search."
        f" It holds {f'the best {found} found so far' if query.top_k else found}, with exact"
        f" figures. To make the question easier, lower {flag('max_length')}, or raise"
        f" {flag('min_support')} or {flag('min_occupancy')}"
    )


def _solve_compiled(problem: Problem, query: Query, deadline: float) -> _Solved:
    from huopm._core import Search

    search = Search(problem, query.n_jobs)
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
    from huopm._stats.containment import Index

    index = Index(found.offsets, found.codes, n_codes)
    is_subset = supervised(index.find_subsets, index.cancel)
    return found.take(np.flatnonzero(~is_subset))


def _solve_plainly(problem: Problem, query: Query, deadline: float) -> _Solved:
    from huopm._mining import fallback, fallback_filters

    miner = fallback.Miner(problem, deadline)
    with closing(Progress(query.progress, miner.n_first_items, advice=query.advice)) as progress:
        found, complete = fallback_filters.solve(miner, progress.show)
    return found, {**miner.counters, "complete": complete}
