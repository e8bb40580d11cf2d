"""Baskets as the verbs see them: an outline of them all, and tallies that add up over parts.

No customer is in two parts. On one machine there is one part, which is the whole.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from importlib import import_module
from typing import Any, TypeAlias, TypeVar, TypeVarTuple

import numpy as np

from huopm._base.baskets import Baskets, Outline
from huopm._base.groups import Groups
from huopm._base.tallies import Tally
from huopm._base.types import Floats, Int32s, Int64s, NDArray
from huopm._mining.backends import solve
from huopm._mining.problem import Found, build_problem
from huopm._mining.query import Query
from huopm._stats.charges import charge_codes
from huopm._stats.containment_fallback import Index
from huopm._table.patterns import PatternTable

Given = TypeVarTuple("Given")
T = TypeVar("T")

Itemsets: TypeAlias = tuple[Int64s, Int32s]  # offsets and codes
# Takes a part and itemsets. It tallies a row for each of those, or a number for each code.
Counter: TypeAlias = Callable[..., NDArray[Any]]
Needs: TypeAlias = Mapping[Counter, Itemsets]


class Sales(ABC):
    whole: Outline
    backend: str
    stride = 1  # how many times as much is worth asking for at once, as each tally takes longer
    is_cancelled = False

    @abstractmethod
    def tally(self, count: Callable[[Part, *Given], Tally], *given: *Given) -> Tally:
        """Add up what a function counts in each part."""

    @abstractmethod
    def search(self, query: Query) -> Found:
        """Return the patterns of a query that has a `top_k`."""

    @abstractmethod
    def for_runs(self, patterns: PatternTable, work: Callable[[Part, PatternTable], T]) -> list[T]:
        """Cut patterns into runs, and work on each with all baskets that hold any of its items."""

    def count(self, counter: Counter, offsets: Int64s, codes: Int32s, *hints: Any) -> NDArray[Any]:
        """The hints only spare work."""
        self.check_is_wanted()
        return self.tally(counter, offsets, codes, *hints)

    def foresee(self, needs: Needs) -> None:  # noqa: B027
        """Say what may be counted next. That pays only with a stride above 1."""

    def far_labels(
        self, number: Callable[[Part], Int32s], label: Callable[[Int64s], list[str]]
    ) -> Any:
        """A frame with a label for each basket, if the baskets are not on this machine."""
        return None

    def cancel(self) -> None:
        self.is_cancelled = True

    def check_is_wanted(self) -> None:
        if self.is_cancelled:
            raise RuntimeError("the work was cancelled")

    @cached_property
    def charges(self) -> list[int]:
        return charge_codes(self.whole.items, self.whole.names)


class Part(Sales):
    """Baskets at hand, with what the steps of one call share. Each is made on first use."""

    def __init__(
        self,
        baskets: Baskets,
        backend: str,
        whole: Outline | None = None,
        occasions: Int64s | None = None,
    ) -> None:
        """`occasions` gives each basket's row in the groups and days of the whole."""
        self.baskets, self.backend, self.occasions = baskets, backend, occasions
        self.whole = baskets if whole is None else whole
        self.order = baskets.positions  # of the baskets in the whole input
        self._kept: dict[Hashable, Any] = {}

    def tally(self, count: Callable[[Part, *Given], Tally], *given: *Given) -> Tally:
        return count(self, *given)

    def search(self, query: Query) -> Found:
        return solve(build_problem(self.baskets, query), query, self.backend)[0]

    def for_runs(self, patterns: PatternTable, work: Callable[[Part, PatternTable], T]) -> list[T]:
        return [work(self, patterns)]

    def cancel(self) -> None:
        super().cancel()
        if "index" in vars(self):
            self.index.cancel()

    def kept(self, make: Callable[[Part], T]) -> T:
        """Call a function of these baskets only once."""
        if make not in self._kept:
            self._kept[make] = make(self)
        kept: T = self._kept[make]
        return kept

    def codes_in(self, groups: Groups) -> Int32s:
        """Each basket's, in any groups of the whole."""
        return groups.codes if self.occasions is None else groups.codes[self.occasions]

    @cached_property
    def index(self) -> Index:
        twin = "containment" if self.backend == "c" else "containment_fallback"
        baskets, module = self.baskets, import_module(f"huopm._stats.{twin}")
        index: Index = module.Index(baskets.offsets, baskets.codes, len(baskets.items))
        return index

    @cached_property
    def utilities(self) -> Floats:
        """In the order in which the index adds them, as the next two are."""
        return self.index.by_item(self.baskets.utilities)

    @cached_property
    def shares(self) -> Floats:
        totals = self.baskets.totals.repeat(np.diff(self.baskets.offsets))
        return self.index.by_item(np.divide(self.baskets.utilities, totals, out=totals))

    @cached_property
    def earnings(self) -> list[Floats]:
        return list(map(self.index.by_item, self.baskets.earnings))

    @cached_property
    def customer_sizes(self) -> Int64s:
        """How many baskets each customer has in the whole."""
        assert self.baskets.customers
        return self.baskets.customers.sizes()


def share_sums(part: Part, offsets: Int64s, codes: Int32s, among: Any = None) -> Floats:
    """For each item of each itemset, its shares of the baskets that hold the whole set."""
    return part.index.sum_by_item(part.shares, offsets, codes, among)
