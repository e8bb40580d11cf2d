"""Synthetic baskets in two styles, with their prices and quantities, a batch at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np

from huopm._base.arrays import numbered_keys, offsets_of, select_rows
from huopm._base.baskets import Baskets
from huopm._base.errors import wrong_parameter
from huopm._base.notes import Note
from huopm._base.types import Floats, Int32s, Int64s, NDArray

LINES_PER_BATCH = 1 << 18  # small enough for the temporary arrays to stay in cache
LARGEST_SIZE = 2**31 - 1

CORRELATION = 0.5  # mean fraction of a pattern that comes from the one before
CORRUPTION_MEAN = 0.5
CORRUPTION_VARIANCE = 0.1

FRONT_PAGE_RATES = np.array([0.6, 0.5, 0.42, 0.25])
STORY_PAGES = 16
STORY_RATE = 0.9  # chance that a click goes to the story's next page
STORY_FLATNESS = 1.0
STRAY_FLATNESS = 50.0
LENGTH_TAIL = 1.7  # the share of visits longer than n falls as n to this power


class Shop(ABC):
    """A stream of baskets. More baskets extend the stream; they change nothing before them."""

    def __init__(self, n_baskets: int, n_items: int, mean_length: float, seed: int) -> None:
        _check_number("n_baskets", n_baskets, int, 1, LARGEST_SIZE)
        _check_number("n_items", n_items, int, 1, LARGEST_SIZE)
        _check_number("mean_length", mean_length, float, 1, n_items)
        _check_number("seed", seed, int, 0)
        self.n_baskets = n_baskets
        self.n_items = n_items
        self.mean_length = mean_length
        self.rng = np.random.default_rng(seed)
        # Most items are cheap and a few are dear, as in the utility-mining literature.
        prices = np.ceil(self.rng.lognormal(mean=3, sigma=1, size=n_items))
        self.prices: Int64s = prices.clip(1, 1000).astype(np.int64)

    @abstractmethod
    def draw(self, n_baskets: int) -> Int64s:
        """Return `basket << 32 | code` for each line, sorted, with every basket present."""

    def batches(self) -> Iterator[tuple[Int64s, Int32s, NDArray[np.uint8]]]:
        """The lengths of consecutive baskets, their codes and quantities. Code c is item c + 1."""
        size = max(1, int(LINES_PER_BATCH / self.mean_length))
        for start in range(0, self.n_baskets, size):
            # The last batch is drawn in full too, or its baskets would depend on n_baskets.
            lines = self.draw(size)
            lines = lines[np.diff(lines, prepend=-1) > 0]
            quantities = self.rng.integers(1, 5, len(lines), np.uint8, endpoint=True)
            lengths = np.bincount(lines >> 32)[: self.n_baskets - start]
            wanted = lengths.sum()
            yield lengths, lines[:wanted].astype(np.int32), quantities[:wanted]

    def baskets(self, note: str) -> Baskets:
        lengths, codes, quantities = map(np.concatenate, zip(*self.batches(), strict=True))
        offsets = offsets_of(lengths)
        utilities = self.prices.astype(np.float64)[codes]
        utilities *= quantities
        sold, _, codes = numbered_keys(codes)
        return Baskets.whole(
            offsets=offsets,
            codes=codes,
            utilities=utilities,
            totals=np.add.reduceat(utilities, offsets[:-1]),
            items=tuple((sold + 1).tolist()),
            notes=(Note(note, "reading"),),
        )


class Quest(Shop):
    """After Agrawal and Srikant, "Fast Algorithms for Mining Association Rules", 1994.

    A pool of patterns stands for what people buy together. Each has a weight, shares some items
    with the one before it, and loses a few items each time it is put in a basket.
    """

    def __init__(self, mean_pattern_length: float, n_patterns: int, **shop: Any) -> None:
        super().__init__(**shop)
        _check_number("mean_pattern_length", mean_pattern_length, float, 1, self.mean_length)
        _check_number("n_patterns", n_patterns, int, 1, LARGEST_SIZE)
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
        baskets, _ = _rows_and_places(np.diff(cuts, prepend=0))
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
        rows, places = _rows_and_places(self.sizes[patterns])
        shuffled = np.argsort(rows << 32 | self.rng.integers(0, 1 << 32, len(rows)), kind="stable")
        codes: Int64s = self.pool[positions[shuffled[places < kept[rows]]]]
        return codes


class Clicks(Shop):
    """Heavy-tailed visits to a news site, shaped like the kosarak click data.

    A visit takes in some of a few front pages, then follows one story page by page, straying now
    and then to any page of the site. Stories give long frequent itemsets; the straying gives the
    long tail.
    """

    def __init__(self, max_length: int, **shop: Any) -> None:
        super().__init__(**shop)
        n_items, mean_length = self.n_items, self.mean_length
        _check_number("n_items", n_items, int, len(FRONT_PAGE_RATES) + STORY_PAGES)
        _check_number("max_length", max_length, int, 1)
        longest = min(max_length, n_items)
        _check_number("mean_length", mean_length, float, 1, (longest + 1) / 2)
        self.length_odds = _length_odds(mean_length, longest)
        self.code_of_page = self.rng.permutation(n_items)  # so that an id says nothing of rank

    def draw(self, n_baskets: int) -> Int64s:
        lengths = 1 + self.rng.choice(len(self.length_odds), n_baskets, p=self.length_odds)
        front = self.rng.random((n_baskets, len(FRONT_PAGE_RATES))) < FRONT_PAGE_RATES
        front &= front.cumsum(axis=1) <= lengths[:, None]
        clicks = (front.nonzero(), self._inner_pages(lengths - front.sum(axis=1)))
        lines = np.concatenate(
            [visits << 32 | self.code_of_page[pages] for visits, pages in clicks]
        )
        lines.sort()
        # A page seen twice gives way to a random one, or long visits would fall short.
        again = np.flatnonzero(np.diff(lines, prepend=-1) == 0)
        lines[again] = lines[again] >> 32 << 32 | self.rng.integers(0, self.n_items, len(again))
        lines.sort(kind="stable")  # quick on what is nearly sorted
        return lines

    def _inner_pages(self, lengths: Int64s) -> tuple[Int64s, Int64s]:
        n_pages = self.n_items - len(FRONT_PAGE_RATES)
        stories = self._zipf(n_pages // STORY_PAGES, STORY_FLATNESS, len(lengths))
        visits, places = _rows_and_places(lengths)
        follows = (places < STORY_PAGES) & (self.rng.random(len(visits)) < STORY_RATE)
        # Strays rank the pages from the other end, so they seldom hit a popular story.
        strays = n_pages - 1 - self._zipf(n_pages, STRAY_FLATNESS, len(visits))
        pages = np.where(follows, stories[visits] * STORY_PAGES + places, strays)
        return visits, pages + len(FRONT_PAGE_RATES)

    def _zipf(self, n_ranks: int, flatness: float, size: int) -> Int64s:
        """Draw ranks from 0, with odds of about 1 / (rank + flatness)."""
        ranks: Floats = flatness * np.expm1(self.rng.random(size) * np.log1p(n_ranks / flatness))
        return ranks.clip(max=n_ranks - 1).astype(np.int64)


def _length_odds(mean: float, longest: int) -> Floats:
    """The chance of each length from 1: a power law whose scale is bisected to give the mean."""
    steps = np.arange(longest, dtype=np.float64)
    low, high = 1e-9, 1e12
    for _ in range(40):
        scale = (low * high) ** 0.5
        odds: Floats = (1 + steps / scale) ** -(LENGTH_TAIL + 1)
        odds /= odds.sum()
        low, high = (scale, high) if 1 + odds @ steps < mean else (low, scale)
    return odds


def _rows_and_places(lengths: Int64s) -> tuple[Int64s, Int64s]:
    """For rows of these lengths laid end to end: each value's row, and its place in that row."""
    owners = np.repeat(np.arange(len(lengths), dtype=np.int64), lengths)
    return owners, np.arange(len(owners)) - offsets_of(lengths)[owners]


def _check_number(name: str, value: Any, kind: type, low: float, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral if kind is int else Real):
        wanted = "an integer" if kind is int else "a number"
        raise wrong_parameter(name, wanted, value, right_type=False)
    if not low <= float(value) <= high:
        allowed = f"{low:,} or more" if high == math.inf else f"from {low:,} to {high:,}"
        raise wrong_parameter(name, allowed, value)
