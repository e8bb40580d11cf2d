"""Algorithms 1 to 4 of the HUOPM+ paper (Chen, Chen and Gan, arXiv 2111.12218) in plain Python.

It shares no search code with the compiled core, so that their agreement means something. Shares
are fixed-point integers, and a FUO-table keeps sums where the paper keeps their means.
"""

import heapq
import math
import time
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from huopm._mining.problem import NO_LENGTH_LIMIT, Problem, fixed_shares

Ranks = tuple[int, ...]


class ListEntry(NamedTuple):
    """A pattern in one transaction."""

    uo: int  # its share
    luo: tuple[int, ...]  # the largest later shares that the length limit has room for, descending
    rruo: int  # their sum


UoNlist = dict[int, ListEntry]  # by tid


class FuoTable(NamedTuple):
    sup: int
    uo: int
    rruo: int


class Node(NamedTuple):
    """A pattern, named by its parent and its last item's rank."""

    parent: Ranks
    rank: int
    uo_nlist: UoNlist

    @property
    def fuo_table(self) -> FuoTable:
        uos, _, rruos = zip(*self.uo_nlist.values(), strict=True)
        return FuoTable(len(uos), sum(uos), sum(rruos))


class Miner:
    def __init__(self, problem: Problem, deadline: float = math.inf) -> None:
        self.problem, self.deadline = problem, deadline
        self.items: list[Node] = []
        # Less a pattern's length, this is how many shares its luo holds (maxExtendLen).
        is_loose = "length_bound" in problem.switched_off
        self.reach = NO_LENGTH_LIMIT if is_loose else problem.max_length
        self.floor = problem.floor  # a caller that wants only the best may raise it as it goes
        self.counters = Counter(nodes_visited=0, cut_by_support=0, cut_by_bound=0, cut_by_closure=0)
        self.first_items_begun = 0  # a first item is the first after the included ones
        self.n_first_items = int(problem.leading[problem.n_included :].sum())

    def check_time(self) -> None:
        if time.monotonic() >= self.deadline:
            raise TimeoutError

    def construct(self, x: UoNlist | None, xa: Node, xb: Node, pattern: Ranks) -> Node | None:
        """Algorithm 1: join the siblings Xa and Xb into Xab, unless it is infrequent."""
        self.check_time()
        xab: UoNlist = {}
        room, support_bound = self.reach - len(pattern) - 1, len(xa.uo_nlist)
        for tid, ea in xa.uo_nlist.items():
            if eb := xb.uo_nlist.get(tid):
                uo = ea.uo + eb.uo - (x[tid].uo if x else 0)
                # Xab is one item longer than Xb, so its luo may have to drop the smallest share.
                xab[tid] = ListEntry(uo, eb.luo[:room], eb.rruo - sum(eb.luo[room:]))
            else:
                support_bound -= 1
                if support_bound < self.problem.min_count:  # strategy 3
                    return None
        return Node(pattern, xb.rank, xab)

    def single_items(self) -> list[Node]:
        """Algorithm 2: build the UO-nlist, and so the FUO-table, of each frequent item."""
        problem = self.problem
        nodes = [Node((), rank, {}) for rank in range(len(problem.ranked_codes))]
        for tid, (start, stop) in enumerate(pairwise(problem.offsets.tolist())):
            self.check_time()
            ranks = problem.ranks[problem.codes[start:stop]].tolist()
            shares = fixed_shares(
                problem.utilities[start:stop], problem.totals[tid], problem.share_bits
            ).tolist()
            luo: tuple[int, ...] = ()
            for rank, share in sorted(zip(ranks, shares, strict=True), reverse=True):
                if rank >= 0:
                    nodes[rank].uo_nlist[tid] = ListEntry(share, luo, sum(luo))
                    luo = tuple(sorted((*luo, share), reverse=True)[: self.reach - 1])
        return [node for node in nodes if len(node.uo_nlist) >= problem.min_count]  # strategy 1

    def search(self) -> Iterator[tuple[Ranks, FuoTable] | None]:
        """Algorithm 3: yield each pattern that passes, and None for each node that does not.

        The recursion is a stack of (X's UO-nlist, X's extensions, which of them is next). The last
        sibling goes first, so that a long chain of patterns does not pile up on the stack.
        """
        problem = self.problem
        items = self.items = self.single_items()
        stack: list[tuple[UoNlist | None, list[Node], int]] = [(None, items, len(items))]
        while stack:
            x, siblings, a = stack.pop()
            if a == 0:
                continue
            if a > 1:
                stack.append((x, siblings, a - 1))
            xa = siblings[a - 1]
            if not self.may_follow(xa):
                continue
            self.check_time()
            self.first_items_begun += len(xa.parent) == problem.n_included
            self.counters["nodes_visited"] += 1
            pattern, table = (*xa.parent, xa.rank), xa.fuo_table
            passes = table.uo > self.floor * table.sup and len(pattern) >= problem.min_length
            yield (pattern, table) if passes else None
            if len(pattern) == problem.max_length:
                continue
            if self.length_upper_bound(xa) <= self.floor * problem.min_count:  # strategy 2
                self.counters["cut_by_bound"] += 1
                continue
            joins = [self.construct(x, xa, xb, pattern) for xb in siblings[a:]]
            extensions = [xab for xab in joins if xab]  # strategy 1
            self.counters["cut_by_support"] += len(joins) - len(extensions)
            stack.append((xa.uo_nlist, extensions, len(extensions)))

    def length_upper_bound(self, node: Node) -> int:
        """Algorithm 4: the most that min_count transactions of any extension can sum to."""
        best_cases = (entry.uo + entry.rruo for entry in node.uo_nlist.values())
        return sum(heapq.nlargest(self.problem.min_count, best_cases))

    def may_follow(self, node: Node) -> bool:
        """Not in the paper: patterns start with the included items, then a leading one."""
        depth = len(node.parent)
        if depth < self.problem.n_included:
            return node.rank == depth
        return depth > self.problem.n_included or bool(self.problem.leading[node.rank])
