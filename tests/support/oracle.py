"""The definitions, applied to every subset in exact fractions."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import combinations


def _order(item):
    return isinstance(item, str), item


def all_figures(baskets):
    """Map every combination that occurs to its count and occupancy."""
    shares = defaultdict(list)
    for basket in baskets:
        exact = {item: Fraction(str(value)) for item, value in basket.items()}
        total = sum(exact.values())
        for length in range(1, len(basket) + 1):
            for items in combinations(sorted(basket, key=_order), length):
                shares[items].append(sum(exact[item] for item in items) / total)
    return {items: (len(each), sum(each) / len(each)) for items, each in shares.items()}


def brute_force(
    baskets,
    min_support,
    min_occupancy,
    min_length=1,
    max_length=None,
    top_k=None,
    kind="all",
    include=(),
    exclude=(),
):
    """Return (items, count, occupancy) in the order of the result."""
    if isinstance(min_support, float):
        min_support = math.ceil(Fraction(str(min_support)) * len(baskets))
    if min_occupancy is None and top_k is None:
        top_k = 100
    result = [
        (items, count, occupancy)
        for items, (count, occupancy) in all_figures(baskets).items()
        if count >= min_support
        and occupancy >= Fraction(str(min_occupancy or 0))
        and min_length <= len(items) <= (max_length or len(items))
        and set(include) <= set(items)
        and set(exclude).isdisjoint(items)
    ]
    if kind != "all":
        supersets = [(set(items), count) for items, count, _ in result]
        result = [
            (items, count, occupancy)
            for items, count, occupancy in result
            if not any(
                other.issuperset(items) and len(other) > len(items)
                for other, other_count in supersets
                if kind == "maximal" or other_count == count
            )
        ]
    result.sort(key=lambda row: (-row[2], -row[1], len(row[0]), [*map(_order, row[0])]))
    return result[:top_k]
