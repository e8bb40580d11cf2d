"""The rows that `keep` and `drop` choose, with the cells that `fill` repeats."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from huopm._base.arrays import any_of
from huopm._base.types import Bools, Int64s
from huopm._base.wording import listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.keywords import says
from huopm._reading.cells.values import MISSING
from huopm._reading.column import Column
from huopm._reading.converting import filled_in, ids_in
from huopm._reading.options import Choice
from huopm._reading.plan import Plan
from huopm._reading.table import SAMPLE_ROWS, Subtable, Table


def as_typed(cell: object) -> str:
    """Letter case does not count, and 1.0 is 1."""
    return re.sub(r"(?<=[0-9])\.0+$", "", " ".join(str(cell).split()).casefold())


def holding(cells: Coded, wanted: Iterable[str]) -> Bools:
    keys = set(map(as_typed, wanted))
    return np.array([*(as_typed(cell) in keys for cell in cells.distinct), "" in keys])[cells.codes]


def unaccepted(plan: Plan, name: str, cells: Iterable[Any]) -> list[Any]:
    """Those that the user has not called sales."""
    accepted = set(map(as_typed, (plan.accept or {}).get(name, ())))
    return [cell for cell in cells if as_typed(cell) not in accepted]


def unwanted_rows(table: Table, plan: Plan) -> dict[str, Bools]:
    """By cause. A row may have several."""
    causes = {}
    for is_kept, choice in (True, plan.keep), (False, plan.drop):
        for name, wanted in (choice or {}).items():
            cells = table.cells(name)
            if name in plan.said_once:
                cells = of_whole_baskets(table, name, plan)
            is_private = plan.names_customers(name) or name in (plan.basket or ())
            shown = "the given cells" if is_private else listed(wanted)
            cause = f"{'without' if is_kept else 'with'} {shown} in {quoted(name)}"
            causes[cause] = holding(cells, wanted) != is_kept
    return causes


def of_whole_baskets(table: Table, name: str, plan: Plan) -> Coded:
    """A column's cells, where one line of each basket speaks for the others."""
    cells = filled_in(table.cells(name), ids_in(table, plan.basket or (), plan=plan).codes)
    return cells.recoded(cells.distinct)


def chosen_rows(table: Table, plan: Plan) -> Table:
    if not (plan.choosers or plan.fill):
        return table
    key = repr((plan.keep, plan.drop, plan.fill, plan.said_once))
    if key not in table.views:
        table.fetch([*plan.choosers, *(plan.fill or ())])
        whole = filled(table, plan)
        is_out = any_of(len(whole), unwanted_rows(whole, plan).values())
        table.views[key] = _ChosenRows(whole, np.flatnonzero(~is_out), table, plan)
    return table.views[key]


def positions_in(table: Table, plan: Plan) -> Int64s:
    """Those of the chosen rows."""
    chosen = chosen_rows(table, plan)
    return chosen.rows if isinstance(chosen, _ChosenRows) else np.arange(len(table))


def of_whole_bills(plan: Plan) -> Plan:
    """With only the choices that take out what is no goods, so that orders still add up."""

    def is_of_kinds(name: str, cells: Sequence[str]) -> bool:
        is_kind = headers.fits(name, headers.STATUSES) and not headers.mentions(name, "item")
        return is_kind or any(says(cell, "no_line", "tender") for cell in cells)

    def kept(choice: Choice | None) -> Choice | None:
        return choice and {n: cells for n, cells in choice.items() if is_of_kinds(n, cells)}

    drop = plan.drop if "drop" in plan.reasons else kept(plan.drop)
    return replace(plan, keep=kept(plan.keep), drop=drop)


def filled(table: Table, plan: Plan) -> Table:
    if not plan.fill:
        return table
    own = {name: _filled_down(table, name) for name in plan.fill}
    return table.take(np.arange(len(table)), own)


def _filled_down(table: Table, name: str) -> Column:
    is_source = table.cells(name).without_nulls().codes != MISSING
    starts = [row for row in table.file_starts() if row < len(table)]
    is_source[starts] = True  # no cell is repeated into the next file
    return table[name].take(np.maximum.accumulate(np.where(is_source, np.arange(len(table)), 0)))


class _ChosenRows(Subtable):
    def __init__(self, whole: Table, rows: Int64s, source: Table, plan: Plan) -> None:
        super().__init__(whole, rows, {})
        self._sample_source, self._plan = source.sample, plan

    def sample(self, size: int = SAMPLE_ROWS) -> Table:
        """The source's own sample costs no pass over it, and mostly has enough of these rows."""
        own = chosen_rows(self._sample_source(size), self._plan)
        return own if 4 * len(own) >= min(len(self), size) else super().sample(size)
