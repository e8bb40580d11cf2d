"""Takes candidates in turn, and makes each a variant, a finding or nothing."""

import numpy as np

from huopm._base.arrays import marks_at
from huopm._base.types import Bools, Int64s
from huopm._stats.chance import LONGEST_TESTED, ChanceTest
from huopm._stats.habits import spread_in
from huopm._stats.sales import Needs, Sales, share_sums
from huopm._table.patterns import PatternTable

DROPPED = -1
MOST_LEADS = 5
_MARGIN = 1e-9  # by which the shared items must exceed half
# Candidates are judged a window at a time. The last finding makes the rest of its window
# needless, so a window is only a few times as wide as those before it.
_NARROWEST, _WIDEST = 256, 65536
_SHORTEST_REACH = 8  # likewise, for the rows of a window that are tested together
_FEW_SPLITS = 256  # whose full test costs no more than a fine sieve
_UNSEEN, _FORESEEN, _SIEVED, _SETTLED = range(4)  # the stages of a candidate's test


class Selection:
    """Findings and variants go by their rows among the candidates."""

    def __init__(
        self, sales: Sales, candidates: PatternTable, test: ChanceTest, top_k: int | None
    ) -> None:
        self._sales, self._candidates, self._test, self._top_k = sales, candidates, test, top_k
        self.rows: list[int] = []
        self.n_taken, self._reach = 0, _SHORTEST_REACH
        # By candidate:
        self.owners = np.full(len(candidates), DROPPED)  # the number of the finding that it repeats
        self.expected = np.zeros(len(candidates))  # until its full test, the least that it can be
        self._stages = np.full(len(candidates), _UNSEEN)
        self._misses = np.zeros(len(candidates))  # above 0 once it has failed
        self._is_habit: Bools = np.zeros(len(candidates), np.bool_)

    @property
    def is_full(self) -> bool:
        return len(self.rows) == self._top_k

    @property
    def n_habits(self) -> int:
        """Those that were beyond chance only because a few customers repeat them."""
        return int((self._is_habit & (self.owners == DROPPED))[: self.n_taken].sum())

    def run(self) -> None:
        while self.n_taken < len(self._candidates) and not self.is_full:
            width = min(max(3 * self.n_taken, _NARROWEST * self._sales.stride), _WIDEST)
            stop = min(self.n_taken + width, len(self._candidates))
            self._judge(np.arange(self.n_taken, stop))
            self.n_taken = self.rows[-1] + 1 if self.is_full else stop
        self.owners[self.n_taken :] = DROPPED

    def _judge(self, window: Int64s) -> None:
        patterns = self._candidates.take(window)
        shares: Needs = {share_sums: (patterns.offsets, patterns.codes)}
        self._test.foresee_sieve(patterns, shares if self.rows else {})
        self._fold(window, first_finding=0)
        queue = window[self.owners[window] == DROPPED]
        self._sieve(queue, is_fine=False)
        while len(queue := queue[(self.owners[queue] == DROPPED) & (self._misses[queue] <= 0)]):
            if self._stages[queue[0]] != _SETTLED:
                self._advance(queue, shares)
                continue
            self.rows.append(int(queue[0]))
            if self.is_full:
                return
            self._fold(window[window > queue[0]], first_finding=len(self.rows) - 1)
            queue, self._reach = queue[1:], _SHORTEST_REACH

    def closest(self) -> Int64s:
        """Where there is no finding: the rows that came closest to passing.

        The least that an expected count can be says how narrowly its row can have failed. They are
        tested in that order, until none of the rest can come closer than the last of those.
        """
        candidates, hopes = self._candidates, np.zeros(len(self._candidates))
        is_open = (self.expected < candidates.counts) & (candidates.lengths <= LONGEST_TESTED)
        queue = np.flatnonzero(is_open & ~self._is_habit)
        hopes[queue] = self._test.misses(candidates.take(queue), self.expected[queue])
        queue, best, slack = queue[np.argsort(hopes[queue], kind="stable")], queue[:0], np.inf
        self._stages[:], self._reach = _UNSEEN, _SHORTEST_REACH
        while len(queue):
            self._advance(queue, {}, slack)
            is_settled = self._stages[queue] == _SETTLED
            best = np.append(best, queue[is_settled & (self._misses[queue] < np.inf)])
            best = best[np.lexsort((best, self._misses[best]))][:MOST_LEADS]
            slack = self._misses[best[-1]] if len(best) == MOST_LEADS else np.inf
            queue = queue[~is_settled & (hopes[queue] < slack)]
        return best

    def _advance(self, queue: Int64s, needs: Needs, slack: float = 0) -> None:
        """Take the first row to its next stage, with some of the next that are as far as it."""
        stage = self._stages[queue[0]]
        rows = queue[self._stages[queue] == stage]
        if stage == _UNSEEN:
            self._stages[rows[: self._test.foresee(self._candidates, rows, needs)]] = _FORESEEN
        elif stage == _FORESEEN:
            rows, self._reach = rows[: self._reach], min(4 * self._reach, _WIDEST)
            self._stages[rows] = _SIEVED
            if (2.0 ** self._candidates.take(rows).lengths.clip(max=30)).sum() > _FEW_SPLITS:
                self._sieve(rows, slack, is_fine=True)
        else:
            self._test_in_full(rows)

    def _sieve(self, rows: Int64s, slack: float = 0, *, is_fine: bool) -> None:
        patterns = self._candidates.take(rows)
        passes, self.expected[rows] = self._test.sieve(patterns, slack=slack, is_fine=is_fine)
        self._stages[rows[~passes]], self._misses[rows[~passes]] = _SETTLED, np.inf

    def _test_in_full(self, rows: Int64s) -> None:
        rows, expected = self._test.in_full(self._candidates, rows)
        some = self._candidates.take(rows)
        by_chance = self._test.misses(some, expected)
        as_habit = spread_in(self._sales, some.offsets, some.codes, some.counts).misses(expected)
        is_above = expected.round(9) < some.counts  # or it is not even a lead
        self._misses[rows] = np.where(is_above, np.maximum(by_chance, as_habit), np.inf)
        self._is_habit[rows] = (by_chance <= 0) & (as_habit > 0)
        self._stages[rows], self.expected[rows] = _SETTLED, expected

    def _fold(self, rows: Int64s, first_finding: int) -> None:
        """Give the findings from one on their variants, among those of the rows that are open."""
        findings = self._candidates.take(np.array(self.rows[first_finding:], np.int64))
        is_found = marks_at(findings.codes, len(findings.items))
        some = self._candidates.take(rows := rows[self.owners[rows] == DROPPED])
        rows = rows[np.logical_or.reduceat(is_found[some.codes], some.offsets[:-1])]
        if not len(rows):
            return
        some = self._candidates.take(rows)
        sums = self._sales.count(share_sums, some.offsets, some.codes, is_found)
        places = np.flatnonzero(sums)
        which = some.offsets.searchsorted(places, "right") - 1
        itemsets = np.split(findings.codes, findings.offsets[1:-1])
        for number, itemset in enumerate(itemsets, first_finding):
            is_shared = (some.codes[places] == itemset[:, None]).any(axis=0)
            if not is_shared.any():
                continue
            shared = np.bincount(which[is_shared], sums[places[is_shared]], len(some))
            is_variant = shared / some.counts - some.occupancies / 2 > _MARGIN
            self.owners[rows[is_variant]] = number
            is_open = ~is_variant[which]
            places, which = places[is_open], which[is_open]
