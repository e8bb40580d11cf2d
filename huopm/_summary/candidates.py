"""Searches for a summary's candidates, and keeps to shorter ones if the work would be too great.

The search's own counters differ between threads, back ends and Spark. So the work is counted on a
sample that depends only on what the baskets hold. Its unit is one combination in one basket.
"""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np

from huopm._base.notes import Note
from huopm._base.types import Floats, Int32s, Int64s
from huopm._mining.problem import Found
from huopm._mining.query import Query
from huopm._stats.presence import holder_counts, mean_shares
from huopm._stats.sales import Part, Sales, share_sums

_JUDGED_LENGTHS = 3, 4  # longer ones were asked for
_LEAST_BUDGET, _BUDGET_PER_LINE = 3e9, 5000  # the first takes the core a few seconds
_DRAWS_PER_BUDGET, _MOST_DRAWS = 6, 5000
_NEAR_MISS = 0.25  # the cost of ruling out a combination that has over half of the count


def best_candidates(sales: Sales, query: Query, frequent: set[int]) -> tuple[Found, list[Note]]:
    budget = max(_LEAST_BUDGET, _BUDGET_PER_LINE * int(sales.whole.item_counts.sum()))
    for length in _JUDGED_LENGTHS:
        if length > (query.max_length or length):
            break
        works, occupancies = _sampled_work(sales, query, frequent, length, budget)
        if works.sum() > budget:
            shorter = sales.search(replace(query, max_length=length - 1))
            # The search skips most of what lies far below the last candidate.
            last = shorter.occupancies[-1] if len(shorter.counts) == query.top_k else 0
            if works[2 * occupancies >= last].sum() > budget:
                text = (
                    f"Only combinations of up to {length - 1} items were sought: very large"
                    " baskets, such as wholesale orders, have too many longer ones in common. To"
                    " seek those, leave such orders out, or ask for more baskets with"
                )
                return shorter, [Note(text, "shortened", remedy={"min_count": None})]
    return sales.search(query), []


def _sampled_work(
    sales: Sales, query: Query, frequent: set[int], length: int, budget: float
) -> tuple[Floats, Floats]:
    """For some combinations: the work that each stands for, and its occupancy."""
    sizes = sales.whole.length_counts
    most = float(sizes @ _combinations(np.arange(len(sizes)), length))
    rate = min(_DRAWS_PER_BUDGET / budget, _MOST_DRAWS / max(most, 1))
    if most <= budget or not (drawn := sales.tally(_drawn, frequent, length, rate)):
        return np.zeros(0), np.zeros(0)
    itemsets = sorted(drawn)
    offsets, codes = length * np.arange(len(drawn) + 1), np.array(itemsets, np.int32).ravel()
    counts, shares = sales.tally(_counts_and_shares, offsets, codes)
    reached = counts / query.min_count(len(sales.whole))
    costs = np.select([reached >= 1, reached > 0.5], [1, _NEAR_MISS])
    return costs * [drawn[each] for each in itemsets] / rate, mean_shares(shares, counts)


def _combinations(sizes: Int64s, length: int) -> Floats:
    """With those that repeat an item, which are drawn too, and thrown away."""
    return sizes.astype(np.float64) ** length / math.factorial(length)


def _drawn(part: Part, frequent: set[int], length: int, rate: float) -> dict[tuple[int, ...], int]:
    baskets, drawn = part.baskets, Counter[tuple[int, ...]]()
    seeds = baskets.fingerprints()
    due = rate * _combinations(np.diff(baskets.offsets), length) + seeds % 2**32 / 2**32
    for row in np.flatnonzero(due >= 1).tolist():
        random = Random(int(seeds[row]))
        codes = sorted(baskets.codes[baskets.offsets[row] : baskets.offsets[row + 1]].tolist())
        for _ in range(int(due[row])):
            drawn[tuple(sorted(set(random.choices(codes, k=length))))] += 1
    return {own: n for own, n in drawn.items() if len(frequent.intersection(own)) == length}


def _counts_and_shares(part: Part, offsets: Int64s, codes: Int32s) -> tuple[Int64s, Floats]:
    shares = np.add.reduceat(share_sums(part, offsets, codes), offsets[:-1])
    return holder_counts(part, offsets, codes), shares
