"""Takes candidates in turn, and makes each a variant, a finding or nothing."""

from typing import NamedTuple

import numpy as np

from huopm._base.types import Floats, Int32s, Int64s
from huopm._stats.chance import ChanceTest
from huopm._stats.habits import habit_test
from huopm._stats.sales import Counter, Itemsets, Sales, share_sums
from huopm._table.patterns import PatternTable

DROPPED = -1
_MARGIN = 1e-9  # by which the shared items must exceed half
# Candidates are judged a window at a time. A finding makes some of that work needless, so the
# window narrows after one, and widens while there is none.
_NARROWEST, _WIDEST = 256, 65536
_SHORTEST_REACH = 8  # likewise, for the rows of a window that are tested together
_FEW_SPLITS = 256


class _Verdict(NamedTuple):
    expected: float
    is_beyond_chance: bool
    is_habit: bool  # beyond chance only because a few customers repeat it


class Selection:
    """Findings and variants go by their rows among the candidates."""

    def __init__(self, sales: Sales, test: ChanceTest, top_k: int | None) -> None:
        self._sales, self._test, self._habits = sales, test, habit_test(sales)
        self._top_k = top_k
        self._itemsets: list[Int32s] = []
        self._owners: list[Int64s] = [np.zeros(0, np.int64)]
        self.rows: list[int] = []
        self.expected_counts: list[float] = []
        self._reach = _SHORTEST_REACH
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
        width = narrowest = _NARROWEST * self._sales.stride
        while self.n_taken < len(candidates) and not self.is_full:
            n_before = len(self.rows)
            rows = np.arange(self.n_taken, min(self.n_taken + width, len(candidates)))
            owners = self._judge(candidates.take(rows))
            self._owners.append(owners)
            self.n_taken += len(owners)
            has_found = len(self.rows) > n_before
            width = max(width // 4, narrowest) if has_found else min(4 * width, _WIDEST)

    def _judge(self, patterns: PatternTable) -> Int64s:
        """Return the owner of each row, up to the last finding if that fills the list."""
        owners = np.full(len(patterns), DROPPED, np.int64)
        shares: dict[Counter, Itemsets] = {share_sums: (patterns.offsets, patterns.codes)}
        self._sales.foresee(
            lambda: self._test.needs_to_sieve(patterns) | (shares if self.rows else {})
        )
        self._fold(patterns, owners, first_finding=0, first_row=0)
        unfolded = np.flatnonzero(owners == DROPPED)
        passing, least = self._test.sieve(patterns.take(unfolded), is_fine=False)
        hopeful = unfolded[passing]
        if not self.rows:
            self.least_expected.append(least)
        verdicts: dict[int, _Verdict] = {}
        stop = 0  # the hopeful rows before it have been through the fine sieve
        foreseen = 0  # likewise
        for at, row in enumerate(hopeful.tolist()):
            if owners[row] != DROPPED:
                continue
            if at >= foreseen:
                foreseen = at + self._test.foresee(patterns, hopeful[at:], shares)
            if at >= stop:
                stop, self._reach = min(at + self._reach, foreseen), min(4 * self._reach, _WIDEST)
                rest = hopeful[at:stop]
                verdicts |= self._sifted_out(patterns, rest[owners[rest] == DROPPED])
                undecided = rest[[each not in verdicts for each in rest.tolist()]]
            if row not in verdicts:
                rest = undecided[(undecided >= row) & (owners[undecided] == DROPPED)]
                verdicts |= self._verdicts(patterns, rest)
            expected, is_beyond_chance, is_habit = verdicts[row]
            self.n_habits += is_habit
            if is_habit or not is_beyond_chance:
                least[passing[at]] = np.inf if is_habit else expected
                continue
            self._itemsets.append(patterns.codes[patterns.offsets[row] : patterns.offsets[row + 1]])
            self.rows.append(self.n_taken + row)
            self.expected_counts.append(expected)
            if self.is_full:
                return owners[: row + 1]
            self._fold(patterns, owners, first_finding=len(self.rows) - 1, first_row=row + 1)
            self._reach = _SHORTEST_REACH
        return owners

    def _sifted_out(self, patterns: PatternTable, rows: Int64s) -> dict[int, _Verdict]:
        """Fail what a fine sieve can, unless the full test of these rows costs no more."""
        some = patterns.take(rows)
        if (2.0 ** np.diff(some.offsets).clip(max=30)).sum() <= _FEW_SPLITS:
            return {}
        passing, least = self._test.sieve(some, is_fine=True)
        failed = (np.delete(column, passing).tolist() for column in (rows, least))
        return {row: _Verdict(bound, False, False) for row, bound in zip(*failed, strict=True)}

    def _verdicts(self, patterns: PatternTable, rows: Int64s) -> dict[int, _Verdict]:
        rows, expected, passes = self._test.in_full(patterns, rows)
        is_habit = np.zeros_like(passes)
        if self._habits and passes.any():
            passed = patterns.take(rows[passes])
            spread = self._habits.spread(passed.offsets, passed.codes, passed.counts)
            is_habit[passes] = spread.misses(passed.counts, expected[passes]) > 0
        verdicts = map(_Verdict, expected.tolist(), passes.tolist(), is_habit.tolist())
        return dict(zip(rows.tolist(), verdicts, strict=True))

    def _fold(
        self, patterns: PatternTable, owners: Int64s, first_finding: int, first_row: int
    ) -> None:
        """Give the findings from one on their variants, among the open rows from one on."""
        if not (itemsets := self._itemsets[first_finding:]):
            return
        is_found = np.zeros(len(self._sales.whole.items), np.bool_)
        is_found[np.concatenate(itemsets)] = True
        shares_any = np.logical_or.reduceat(is_found[patterns.codes], patterns.offsets[:-1])
        rows = first_row + np.flatnonzero((shares_any & (owners == DROPPED))[first_row:])
        if not len(rows):
            return
        some = patterns.take(rows)
        sums = self._sales.count(share_sums, some.offsets, some.codes, is_found)
        places = np.flatnonzero(sums)
        which = some.offsets.searchsorted(places, "right") - 1
        for number, itemset in enumerate(itemsets, first_finding):
            is_shared = (some.codes[places] == itemset[:, None]).any(axis=0)
            if not is_shared.any():
                continue
            shared = np.bincount(which[is_shared], sums[places[is_shared]], len(some))
            is_variant = shared / some.counts - some.occupancies / 2 > _MARGIN
            owners[rows[is_variant]] = number
            is_open = ~is_variant[which]
            places, which = places[is_open], which[is_open]
