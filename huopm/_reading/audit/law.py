"""What a law is, and the rows that it is held against."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from huopm._base.arrays import any_of, marks_at
from huopm._base.tallies import Least
from huopm._base.types import Bools, Floats, Int32s, Int64s
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import chosen_rows, of_whole_bills
from huopm._reading.converting import basket_ids, likely_amounts, likely_values, voids_in
from huopm._reading.doubts import Doubt, Stake, Tally, Topic
from huopm._reading.lines import POSITION
from huopm._reading.plan import Plan
from huopm._reading.table import Table

EXAMPLES = 20  # rows of a topic, which are enough for any rule to judge it by

Stakes = Iterator[tuple[Topic, Stake | None]]


class Rows:
    """The chosen rows of a table. No cell is an error here, as its row may yet be left out."""

    def __init__(
        self, table: Table, plan: Plan, file: str | None = None, whole: Table | None = None
    ) -> None:
        """`whole` also has the rows that were not chosen."""
        self.table, self.file, self._whole, self._cents = table, file, whole, plan.cents
        self.plan = replace(plan, cents=False)  # so that all columns of money are alike

    def of_whole_bills(self) -> "Rows":
        """With the goods that the user left out, so that orders add up."""
        plan = replace(of_whole_bills(self.plan), cents=self._cents)
        if self._whole is None or plan.choosers == self.plan.choosers:
            return self
        return Rows(chosen_rows(self._whole, plan), plan, self.file)

    @cached_property
    def ids(self) -> Int32s:
        if self.plan.basket:
            return basket_ids(self.table, self.plan).codes
        return np.arange(len(self.table), dtype=np.int32)

    @cached_property
    def n_baskets(self) -> int:
        return int(self.ids.max(initial=MISSING)) + 1

    @cached_property
    def values(self) -> Floats:
        return likely_values(self.table, self.plan)

    @cached_property
    def is_void(self) -> Bools:
        marks = (voids_in(self.table, name, self.plan) for name in self.plan.void or ())
        return any_of(len(self.table), marks)

    @cached_property
    def has_item(self) -> Bools:
        names = [self.plan.item, self.plan.fallback_item] if self.plan.form == "lines" else []
        cells = (self.table[name].cells.codes != MISSING for name in filter(None, names))
        return any_of(len(self.table), cells) if names else np.ones(len(self.table), np.bool_)

    @cached_property
    def is_sale(self) -> Bools:
        is_sale: Bools = (self.values > 0) & (self.ids != MISSING) & self.has_item & ~self.is_void
        return is_sale

    def numbers(self, name: str) -> Floats:
        return likely_amounts(self.table, name, self.plan)

    def units(self) -> Floats | float:
        return self.numbers(self.plan.quantity) if self.plan.quantity else 1.0

    def sold(self, marks: Bools | Int64s, money: Floats | None = None) -> Stake | None:
        """Of those rows that count as sales. `money` is what each row puts at stake."""
        rows = np.flatnonzero(marks) if marks.dtype == np.bool_ else marks.astype(np.int64)
        return self.stake(rows[self.is_sale[rows]], money) if len(rows) else None

    def stake(
        self, marks: Bools | Int64s, money: Floats | None = None, most: int = EXAMPLES
    ) -> Stake | None:
        rows = np.flatnonzero(marks) if marks.dtype == np.bool_ else marks.astype(np.int64)
        if not len(rows):
            return None
        is_touched = marks_at(self.ids[rows], self.n_baskets + 1)
        worth = float(np.nansum(np.abs((self.values if money is None else money)[rows])))
        worth, firsts = worth / 100 if self._cents else worth, rows[:most]
        places = [", ".join(filter(None, (self.file, self.table.place(int(rows[0])))))]
        places += [""] * (len(firsts) - 1)
        if self.table.origin.is_part:
            firsts = likely_amounts(self.table.take(firsts), POSITION, Plan()).astype(np.int64)
        examples = Least(list(zip(firsts.tolist(), places, strict=True)), most)
        return Stake(len(rows), int(np.count_nonzero(is_touched[:-1])), worth, examples)

    def by_cell(self, cells: Coded, chosen: Iterable[Hashable], *start: Hashable) -> Stakes:
        """A topic for each of those cells. None is the empty one."""
        for cell in chosen:
            marks = cells.codes == MISSING if cell is None else cells.equals(cell)
            yield (*start, cell), self.sold(marks)


class Law(Protocol):
    """A sample shows it what to watch. Its tallies add up, and its doubts come from their sum."""

    # All that its tally depends on, beside the plan's decisions:
    columns: Sequence[str] = ()  # which it reads
    patterns: object = None  # what else it takes from the sample

    def stakes(self, rows: Rows) -> Stakes: ...

    def doubts(self, tally: Tally) -> Iterator[Doubt]: ...
