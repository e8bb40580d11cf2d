"""Heavy-tailed visits to a news site, shaped like the kosarak click data.

A visit takes in some of a few front pages, then follows one story page by page, straying now
and then to any page of the site. Stories give long frequent itemsets; the straying gives the
long tail.
"""

from typing import Any

import numpy as np

from huopm._base.types import Floats, Int64s
from huopm.datasets._shop import Shop, check_number, rows_and_places

FRONT_PAGE_RATES = np.array([0.6, 0.5, 0.42, 0.25])
STORY_PAGES = 16
STORY_RATE = 0.9  # chance that a click goes to the story's next page
STORY_FLATNESS = 1.0
STRAY_FLATNESS = 50.0
LENGTH_TAIL = 1.7  # the share of visits longer than n falls as n to this power


class Clicks(Shop):
    def __init__(self, max_length: int, **shop: Any) -> None:
        super().__init__(**shop)
        n_items, mean_length = self.n_items, self.mean_length
        check_number("n_items", n_items, int, len(FRONT_PAGE_RATES) + STORY_PAGES)
        check_number("max_length", max_length, int, 1)
        longest = min(max_length, n_items)
        check_number("mean_length", mean_length, float, 1, (longest + 1) / 2)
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
        visits, places = rows_and_places(lengths)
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
