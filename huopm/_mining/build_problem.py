"""Turns baskets and a query into the integer problem that both back ends solve."""

from collections.abc import Sequence

import numpy as np

from huopm._mining.query import DEFAULT_MAX_PATTERNS, Query
from huopm._model.arithmetic import occupancy_floor, share_bits
from huopm._model.baskets import Baskets
from huopm._model.lookup import included_and_excluded
from huopm._model.problem import Problem
from huopm._model.types import Bools, Int32s, Int64s

NO_LENGTH_LIMIT = 2**31 - 1
NO_LIMIT = 2**62
CODES_PER_PATTERN = 25  # at four bytes each: 1 GB under the default max_patterns


def build_problem(baskets: Baskets, query: Query) -> Problem:
    included, excluded = included_and_excluded(
        query.include, query.exclude, baskets.items, baskets.names
    )
    n_baskets = len(baskets)
    if included:
        baskets = baskets.take(baskets.rows_holding(included))
    ranked_codes = rank_items(baskets.item_counts, query.min_count(n_baskets), included, excluded)
    return build_ranked_problem(baskets, query, ranked_codes, len(included), n_baskets)


def rank_items(
    counts: Int64s, min_count: int, included: Sequence[int], excluded: Sequence[int]
) -> Int32s:
    """Return the codes that patterns can hold, in the order of the search."""
    frequent = counts >= min(min_count, NO_LIMIT)
    if not frequent[list(included)].all():
        return np.empty(0, np.int32)
    frequent[[*included, *excluded]] = False
    others = np.flatnonzero(frequent)
    rarest_first = others[np.argsort(counts[others], kind="stable")]
    return np.concatenate([np.array(included, np.int64), rarest_first]).astype(np.int32)


def build_ranked_problem(
    baskets: Baskets,
    query: Query,
    ranked_codes: Int32s,
    n_included: int,
    n_baskets: int,
    leading: Bools | None = None,
) -> Problem:
    """Build the problem for some of `n_baskets` baskets, and perhaps only some first items."""
    min_length = min(max(query.min_length, n_included), NO_LENGTH_LIMIT)
    max_length = min(query.max_length or NO_LENGTH_LIMIT, NO_LENGTH_LIMIT)
    if min_length > min(max_length, len(ranked_codes)):
        ranked_codes, n_included, min_length = ranked_codes[:0], 0, 1
    n_ranks = len(ranked_codes)
    ranks = np.full(len(baskets.items), -1, np.int32)
    ranks[ranked_codes] = np.arange(n_ranks)
    leading = np.ones(n_ranks, np.bool_) if leading is None else leading[:n_ranks]
    turns = np.zeros(1, np.int32) if n_included else np.flatnonzero(leading).astype(np.int32)
    bits = share_bits(n_baskets)
    limit = min(query.max_patterns or NO_LIMIT, NO_LIMIT)
    generous_limit = max(limit, DEFAULT_MAX_PATTERNS)
    return Problem(
        offsets=baskets.offsets,
        codes=baskets.codes,
        utilities=baskets.utilities,
        totals=baskets.totals,
        ranks=ranks,
        ranked_codes=ranked_codes,
        n_included=n_included,
        leading=leading,
        turns=turns[:0] if max_length == 1 else turns,
        share_bits=bits,
        min_count=min(query.min_count(n_baskets), n_baskets + 1),
        floor=occupancy_floor(query.min_occupancy, bits),
        min_length=min_length,
        max_length=max_length,
        kind=query.kind,
        top_k=query.top_k and min(query.top_k, NO_LIMIT),
        proves_each=bool(query.top_k or query.time_limit),
        # Maximal patterns are sifted from candidates, which a small limit must not count.
        max_held_patterns=generous_limit if query.kind == "maximal" else limit,
        max_held_codes=min(generous_limit * CODES_PER_PATTERN, NO_LIMIT),
    )
