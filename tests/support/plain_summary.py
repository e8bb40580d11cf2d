"""The definition of findings, word for word and with no thought for speed."""

import math
from collections import Counter, defaultdict
from itertools import combinations, compress
from statistics import fmean

from scipy import special, stats

from huopm import HUOPMPlus


def pairs_by_stratum(strata, firsts, seconds):
    """The baskets that hold the first part, times those that hold the second."""
    with_first, with_second = Counter(compress(strata, firsts)), Counter(compress(strata, seconds))
    return {k: with_first[k] * with_second[k] for k in set(strata)}


def of_groups(baskets, groups, firsts, seconds):
    lengths = list(map(len, baskets))

    def joint(strata):
        pairs = pairs_by_stratum(strata, firsts, seconds)
        members = defaultdict(list)
        for stratum, length in zip(strata, lengths, strict=True):
            members[stratum].append(length)
        return sum(pairs[k] * sum(n * n for n in own) / sum(own) ** 2 for k, own in members.items())

    bands = [int(math.log2(length)) for length in lengths]
    return max(joint(list(zip(groups, bands, strict=True))) / joint(bands), 1)


def of_split(baskets, first, second, groups=None):
    firsts, seconds = ([part <= basket.keys() for basket in baskets] for part in (first, second))

    def in_strata(strata):
        pairs = pairs_by_stratum(strata, firsts, seconds)
        return sum(pairs[k] / size for k, size in Counter(strata).items())

    others = [len(basket.keys() - first) for basket in baskets]
    expected = min(in_strata(others), in_strata(list(map(len, baskets))))
    return expected * of_groups(baskets, groups, firsts, seconds) if groups else expected


def expected_count(baskets, items, groups=None):
    firsts = (set(first) for size in range(1, len(items)) for first in combinations(items, size))
    return max(of_split(baskets, first, set(items) - first, groups) for first in firsts)


def channels(customers, groups=None):
    """Baskets with and without a customer are judged apart, within any groups."""
    if not customers:
        return groups
    return [(groups and groups[at], who is None) for at, who in enumerate(customers)]


def owners(baskets, customers):
    """A basket with no customer is one of its own."""
    return [who or ("nobody", at) for at, who in enumerate(customers or [None] * len(baskets))]


def clumping(baskets, customers, items):
    everyone = owners(baskets, customers)
    held = Counter(
        who for who, basket in zip(everyone, baskets, strict=True) if basket.keys() >= set(items)
    )
    count, sizes = held.total(), Counter(everyone)
    squares = sum((held[who] - count * n / len(baskets)) ** 2 for who, n in sizes.items())
    return max(squares / count, 1)


def loyalty(customers, groups):
    visits = defaultdict(list)
    for who, group in zip(customers, groups, strict=True):
        visits[who] += [group] * (who is not None)
    pairs = [a == b for own in visits.values() for a, b in combinations(own, 2)]
    by_chance = sum((n / len(groups)) ** 2 for n in Counter(groups).values())
    return (sum(pairs) / len(pairs) - by_chance) / (1 - by_chance)


def is_habit(baskets, customers, items, count, expected):
    d = clumping(baskets, customers, items)
    return d > 1 and special.gammainc(count / d, expected / d) > 0.0025


def margin_of(shares, buyers):
    mean, residuals = fmean(shares), Counter()
    for who, share in zip(buyers, shares, strict=True):
        residuals[who] += share - mean
    g, squares = len(residuals), sum(r**2 for r in residuals.values())
    return (
        stats.t.ppf(0.975, g - 1) * math.sqrt(g / (g - 1) * squares) / len(shares) if g > 1 else 1
    )


def summary(
    baskets, min_count, max_length=4, top_k=20, include=(), exclude=(), customers=None, groups=None
):
    """Return (items, count, low, high, lift, value, variants) for each finding."""
    counts = Counter(item for basket in baskets for item in basket)
    n_frequent = sum(n >= min_count and item not in exclude for item, n in counts.items())
    limits = {"min_length": 2, "max_length": max_length, "top_k": 100_000}
    model = HUOPMPlus(min_count, 0, include=include, exclude=exclude, **limits)
    findings = []
    for candidate in model.fit(baskets).patterns_:
        items, count = candidate.items, candidate.count
        holders = [basket for basket in baskets if basket.keys() >= set(items)]

        def shares(some, holders=holders):
            return [sum(map(basket.get, some)) / sum(basket.values()) for basket in holders]

        for earlier, *_, variants in findings:
            if fmean(shares(set(items) & set(earlier))) > candidate.occupancy / 2 + 1e-9:
                variants.append(items)
                break
        else:
            expected = expected_count(baskets, items, channels(customers, groups))
            level = 0.05 / 2 ** (len(items) - 1) / math.comb(n_frequent, len(items))
            if stats.poisson.sf(count - 1, expected) <= level and not is_habit(
                baskets, customers, items, count, expected
            ):
                pairs = zip(owners(baskets, customers), baskets, strict=True)
                buyers = [who for who, basket in pairs if basket.keys() >= set(items)]
                margin = margin_of(shares(items), buyers)
                low, high = (
                    max(candidate.occupancy - margin, 0),
                    min(candidate.occupancy + margin, 1),
                )
                value = sum(basket[item] for basket in holders for item in items)
                findings.append((items, count, low, high, count / expected, value, []))
                if len(findings) == top_k:
                    break
    return findings
