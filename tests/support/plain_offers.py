"""The definition of offers, word for word and with no thought for speed."""

from statistics import fmean

from scipy import stats
from support import plain_summary


def plain_offers(baskets, customers, patterns, min_support=5, top_k=3, exclude=(), groups=None):
    """Rows are (items, offer, count, customers, attach, lift, gain, occupancy)."""
    items = sorted({item for basket in baskets for item in basket} - set(exclude))
    n_frequent = sum(sum(item in basket for basket in baskets) >= min_support for item in items)
    if patterns is None:
        ranked = sorted(items, key=lambda item: -sum(basket.get(item, 0) for basket in baskets))
        patterns = [[item] for item in ranked]
    rows, groups = [], plain_summary.channels(customers, groups)
    for held in map(set, patterns):
        base, own = sum(basket.keys() >= held for basket in baskets), []
        for item in set(items) - held:
            whole = held | {item}
            places = [at for at, basket in enumerate(baskets) if basket.keys() >= whole]
            if (count := len(places)) < min_support:
                continue
            splits = (held, {item}), ({item}, held)
            expected = max(plain_summary.of_split(baskets, *split, groups) for split in splits)
            if stats.poisson.sf(count - 1, expected) > 0.05 / n_frequent:
                continue
            if plain_summary.is_habit(baskets, customers, whole, count, expected):
                continue
            both = [baskets[at] for at in places]
            gain = (count - expected) / base * fmean(basket[item] for basket in both)
            share = fmean(sum(map(basket.get, whole)) / sum(basket.values()) for basket in both)
            buyers = customers and len({customers[at] for at in places} - {None})
            figures = count / base, count / expected, gain, share
            own.append((tuple(sorted(held)), item, count, buyers, *figures))
        rows += sorted(own, key=lambda row: (-round(row[6], 9), -row[2], row[1]))[:top_k]
    return rows
