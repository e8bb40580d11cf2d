"""Takes candidates in turn, and makes each a variant, a finding or nothing."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from huopm._analysis.chance import ChanceTest
from huopm._analysis.habits import HabitTest
from huopm._analysis.presence import line_shares
from huopm._model.baskets import Baskets
from huopm._model.patterns import PatternTable
from huopm._model.types import Floats, Int32s, Int64s

if TYPE_CHECKING:
    from huopm._analysis.index import Index

DROPPED = -1
_MARGIN = 1e-9  # by which the shared items must exceed half
# Candidates are judged a window at a time. A finding makes some of that work needless, so the
# window narrows after one, and widens while there is none.
_NARROWEST, _WIDEST = 256, 65536


class _Verdict(NamedTuple):
    expected: float
    is_beyond_chance: bool
    is_habit: bool  # beyond chance only because a few customers repeat it


class Selection:
    """Findings and variants go by their rows among the candidates."""

    def __init__(
        self,
        baskets: Baskets,
        index: Index,
        test: ChanceTest,
        habits: HabitTest | None,
        top_k: int | None,
    ) -> None:
        self._baskets = baskets
        self._index = index
        self._test, self._habits = test, habits
        self._top_k = top_k
        self._itemsets: list[Int32s] = []
        self._owners: list[Int64s] = [np.zeros(0, np.int64)]
        self.rows: list[int] = []
        self.expected_counts: list[float] = []
        self.n_taken = self.n_habits = 0
        # While there is no finding: the least that each candidate's expected count can be.
        self.least_expected: list[Floats] = [np.zeros(0)]

    @property
    def is_full(self) -> bool:
        return len(self.rows) == self._top_k

    @property
    def owners(self) -> Int64s:
        """For each candidate taken, the number of the finding whose variant it is, or DROPPED."""
        return np.concatenate(self._owners)

    def take(self, candidates: PatternTable) -> None:
        width = _NARROWEST
        while self.n_taken < len(candidates) and not self.is_full:
            n_before = len(self.rows)
            rows = np.arange(self.n_taken, min(self.n_taken + width, len(candidates)))
            owners = self._judge(_Window(candidates.take(rows), self))
            self._owners.append(owners)
            self.n_taken += len(owners)
            width = (
                min(4 * width, _WIDEST)
                if len(self.rows) == n_before
                else max(width // 4, _NARROWEST)
            )

    def _judge(self, window: _Window) -> Int64s:
        patterns = window.patterns
        for number, itemset in enumerate(self._itemsets):
            window.fold(number, itemset, start=0)
        unfolded = np.flatnonzero(window.owners == DROPPED)
        passing, least = self._test.sieve(patterns.take(unfolded))
        hopeful = unfolded[passing]
        if not self.rows:
            self.least_expected.append(least)
        verdicts: dict[int, _Verdict] = {}
        for at, row in enumerate(hopeful.tolist()):
            if window.owners[row] != DROPPED:
                continue
            if row not in verdicts:
                rest = hopeful[at:]
                verdicts |= self._verdicts(patterns, rest[window.owners[rest] == DROPPED])
            expected, is_beyond_chance, is_habit = verdicts[row]
            self.n_habits += is_habit
            if is_habit or not is_beyond_chance:
                least[passing[at]] = np.inf if is_habit else expected
                continue
            itemset = patterns.codes[patterns.offsets[row] : patterns.offsets[row + 1]]
            self._itemsets.append(itemset)
            self.rows.append(self.n_taken + row)
            self.expected_counts.append(expected)
            if self.is_full:
                return window.owners[: row + 1]
            window.fold(len(self.rows) - 1, itemset, start=row + 1)
        return window.owners

    def _verdicts(self, patterns: PatternTable, rows: Int64s) -> dict[int, _Verdict]:
        rows, expected, passes = self._test.in_full(patterns, rows)
        is_habit = np.zeros_like(passes)
        if self._habits and passes.any():
            passed = patterns.take(rows[passes])
            spread = self._habits.spread(passed.offsets, passed.codes, passed.counts)
            is_habit[passes] = spread.misses(passed.counts, expected[passes]) > 0
        verdicts = map(_Verdict, expected.tolist(), passes.tolist(), is_habit.tolist())
        return dict(zip(rows.tolist(), verdicts, strict=True))

    def share_sums(self, patterns: PatternTable) -> Floats:
        """For each item of each pattern, its summed share of the pattern's baskets."""
        return self._index.sum_by_item(self._shares, patterns.offsets, patterns.codes)

    @cached_property
    def _shares(self) -> Floats:
        return self._index.by_item(line_shares(self._baskets))


class _Window:
    def __init__(self, patterns: PatternTable, selection: Selection) -> None:
        self.patterns = patterns
        self.owners = np.full(len(patterns), DROPPED, np.int64)
        self._selection = selection

    def fold(self, number: int, itemset: Int32s, start: int) -> None:
        """Give a finding its variants among the open rows from `start` on."""
        patterns = self.patterns
        is_shared = (patterns.codes == itemset[:, None]).any(axis=0)
        if not is_shared.any():
            return
        shared = np.add.reduceat(self._share_sums * is_shared, patterns.offsets[:-1])
        is_variant = shared / patterns.counts - patterns.occupancies / 2 > _MARGIN
        is_variant[:start] = False
        self.owners[is_variant & (self.owners == DROPPED)] = number

    @cached_property
    def _share_sums(self) -> Floats:
        return self._selection.share_sums(self.patterns)
