"""IBM Quest baskets (Agrawal and Srikant, "Fast Algorithms for Mining Association Rules", 1994).

A pool of patterns stands for what people buy together. Each has a weight, shares some items
with the one before it, and loses a few items each time it is put in a basket.
"""

from typing import Any

import numpy as np

from huopm._base.arrays import offsets_of, select_rows
from huopm._base.types import Int64s
from huopm.datasets._shop import LARGEST_SIZE, Shop, check_number, rows_and_places

CORRELATION = 0.5  # mean fraction of a pattern that comes from the one before
CORRUPTION_MEAN = 0.5
CORRUPTION_VARIANCE = 0.1


class Quest(Shop):
    def __init__(self, mean_pattern_length: float, n_patterns: int, **shop: Any) -> None:
        super().__init__(**shop)
        check_number("mean_pattern_length", mean_pattern_length, float, 1, self.mean_length)
        check_number("n_patterns", n_patterns, int, 1, LARGEST_SIZE)
        rng = self.rng
        self.sizes = (1 + rng.poisson(mean_pattern_length - 1, n_patterns)).clip(max=self.n_items)
        self.offsets = offsets_of(self.sizes)
        self.pool = self._pool()
        self.weights = rng.exponential(size=n_patterns)
        self.weights /= self.weights.sum()
        corruption = rng.normal(CORRUPTION_MEAN, CORRUPTION_VARIANCE**0.5, n_patterns)
        self.corruption = corruption.clip(0, 0.99)
        self.mean_picks = self._picks_per_basket()

    def _pool(self) -> Int64s:
        rng = self.rng
        weights = rng.exponential(size=self.n_items)
        popularity = np.cumsum(weights / weights.sum())[:-1]
        patterns: list[list[int]] = [[]]
        for size in self.sizes.tolist():
            n_shared = round(size * min(1, rng.exponential(CORRELATION)))
            chosen = dict.fromkeys(rng.permutation(patterns[-1])[:n_shared].tolist())
            chosen |= dict.fromkeys(np.searchsorted(popularity, rng.random(2 * size)).tolist())
            if len(chosen) < size:  # only where a pattern takes much of the range
                chosen |= dict.fromkeys(rng.permutation(self.n_items).tolist())
            patterns.append(list(chosen)[:size])
        return np.concatenate(patterns[1:], dtype=np.int64)

    def _picks_per_basket(self) -> float:
        """How many items to pick so that about `mean_length` of them are distinct."""
        weights = np.repeat(self.weights, self.sizes)
        rates = np.bincount(self.pool, weights) / weights.sum()
        picks = self.mean_length * np.geomspace(1, 8, 32)
        distinct = [(1 - (1 - rates) ** n).sum() for n in picks]
        return float(np.interp(self.mean_length, distinct, picks))

    def draw(self, n_baskets: int) -> Int64s:
        basket_ends = np.cumsum(1 + self.rng.poisson(self.mean_picks - 1, n_baskets))
        patterns, kept = self._patterns(int(basket_ends[-1]), n_baskets)
        # The pattern that overflows a basket stays in half the cases, and else opens the next.
        cuts = np.searchsorted(np.cumsum(kept), basket_ends, side="right")
        cuts += self.rng.integers(0, 2, n_baskets)
        fewest = np.arange(1, n_baskets + 1)  # every basket gets a pattern
        cuts = np.maximum.accumulate((cuts - fewest).clip(min=0)) + fewest
        patterns, kept = patterns[: cuts[-1]], kept[: cuts[-1]]
        baskets, _ = rows_and_places(np.diff(cuts, prepend=0))
        return np.sort(np.repeat(baskets, kept) << 32 | self._corrupted(patterns, kept))

    def _patterns(self, n_lines: int, n_spare: int) -> tuple[Int64s, Int64s]:
        """Pick patterns that fill `n_lines`, and `n_spare` more; say how many items each keeps."""
        count = int(1.5 * n_lines / (self.weights @ self.sizes)) + 1
        while True:
            patterns = self.rng.choice(len(self.sizes), count + n_spare, p=self.weights)
            # Items are dropped for as long as a uniform draw is below the corruption level.
            dropped = self.rng.geometric(1 - self.corruption[patterns]) - 1
            kept = (self.sizes[patterns] - dropped).clip(min=1)
            if kept[:count].sum() > n_lines:
                return patterns, kept
            count *= 2

    def _corrupted(self, patterns: Int64s, kept: Int64s) -> Int64s:
        """A random choice of `kept` items from each pattern."""
        _, positions = select_rows(self.offsets, patterns)
        rows, places = rows_and_places(self.sizes[patterns])
        shuffled = np.argsort(rows << 32 | self.rng.integers(0, 1 << 32, len(rows)), kind="stable")
        codes: Int64s = self.pool[positions[shuffled[places < kept[rows]]]]
        return codes
