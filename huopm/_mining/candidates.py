"""The candidates of a summary: the best patterns of two items or more."""

import math
from dataclasses import replace
from typing import Any

from huopm._mining.backends import pattern_table, solve
from huopm._mining.build_problem import build_problem
from huopm._mining.query import DEFAULT_MAX_PATTERNS, Query, checked_query, integer_or_none
from huopm._model.baskets import Baskets
from huopm._model.findings import MAX_CANDIDATES
from huopm._model.patterns import PatternTable

_LOWEST_DEFAULT_COUNT = 5


def summary_query(*, min_support: Any, max_length: Any, **others: Any) -> Query:
    """Check a summary's parameters. With no `min_support`, the count is 1 for now."""
    return checked_query(
        min_support=1 if min_support is None else min_support,
        min_occupancy=0,
        min_length=2,
        max_length=integer_or_none("max_length", max_length, least=2),
        kind="all",
        max_patterns=DEFAULT_MAX_PATTERNS,
        time_limit=None,
        **others,
    )


def default_min_count(n_baskets: int) -> int:
    """⌈√baskets ÷ 3⌉, and at least 5."""
    root = math.isqrt(max(n_baskets, 1) - 1) + 1
    return max(-(-root // 3), _LOWEST_DEFAULT_COUNT)


def mine_candidates(baskets: Baskets, query: Query, backend: str) -> PatternTable:
    # One search for all. A shorter list saves a third at most, and is often too short.
    query = replace(
        query, top_k=MAX_CANDIDATES, advice="try a lower --max-length, or a higher --min-count"
    )
    found, _ = solve(build_problem(baskets, query), query, backend)
    return pattern_table(found, baskets, query.kind)
