"""What a sample can miss. Each part looks for it, and sends a few baskets that show it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from huopm._base.errors import InputError
from huopm._base.tallies import Least
from huopm._base.types import Bools, Item
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.keywords import is_total_label, mentioning, says, void_in_name
from huopm._reading.cells.numbers import currency_of, mark_of
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import chosen_rows, holding
from huopm._reading.converting import basket_ids, items_in, likely_amounts, times_in
from huopm._reading.infer.row_kinds import MOST_KINDS
from huopm._reading.lines import POSITION
from huopm._reading.parts.rows import PartRows
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_ENOUGH = 20  # rows with a trait, for any rule to judge it by
ENOUGH_KEPT = 500  # rows with a cell that is kept, since all other evidence must come from them

Trait = tuple[str, str]  # a column, and something that its cell may be


def traits_shown(table: Table, names: list[str], plan: Plan) -> set[Trait]:
    traits = _traits(table, names, plan)
    return {trait for trait, marks in traits if np.count_nonzero(marks) >= _enough(trait, plan)}


def witnesses(table: Table, rows: PartRows, plan: Plan, shown: set[Trait]) -> dict[Trait, Least]:
    """For each trait that the sample does not show enough, the first baskets that have it."""
    found = {}
    for trait, marks in _traits(table, list(rows.columns), plan):
        if trait in shown or not marks.any():
            continue
        ids = basket_ids(table, plan).codes if plan.basket else np.full(len(table), MISSING)
        firsts = np.flatnonzero(marks)[: _enough(trait, plan)].tolist()
        is_near = np.isin(ids, ids[firsts]) & (ids != MISSING)
        near = np.flatnonzero(is_near)
        baskets = (np.union1d(near[ids[near] == ids[row]], [row]) for row in firsts)
        ranked = zip(rows.positions[firsts].tolist(), map(rows.take, baskets), strict=True)
        found[trait] = Least(list(ranked), _enough(trait, plan))
    return found


def _enough(trait: Trait, plan: Plan) -> int:
    return ENOUGH_KEPT if trait[0] in (plan.keep or ()) and trait[1][:1] == "=" else _ENOUGH


def _traits(table: Table, names: list[str], plan: Plan) -> Iterator[tuple[Trait, Bools]]:
    for name, wanted in (*(plan.keep or {}).items(), *(plan.drop or {}).items()):
        yield from (((name, f"={cell}"), holding(table[name].cells, [cell])) for cell in wanted)
    for name in names:
        if name in (*(plan.basket or ()), plan.date, plan.customer) or table[name].is_lists:
            continue
        own = _of_amounts if name in plan.numbers else _of_labels
        yield from (((name, trait), marks) for trait, marks in own(table, name, plan))


def _of_amounts(table: Table, name: str, plan: Plan) -> Iterator[tuple[str, Bools]]:
    numbers = likely_amounts(table, name, plan)
    yield "negative", numbers < 0
    yield "above 1", numbers > 1
    yield "fraction", (numbers > 0) & (numbers != np.rint(numbers))
    if isinstance(cells := table[name].amounts(), Coded):
        texts = map(str, cells.distinct)
        yield from _each(cells.recoded(f"{mark_of(text)} {currency_of(text)}" for text in texts))


def _of_labels(table: Table, name: str, plan: Plan) -> Iterator[tuple[str, Bools]]:
    cells = table[name].cells
    yield "", cells.codes == MISSING
    if name in (plan.item, plan.name):
        telling = {
            *filter(void_in_name, mentioning(cells, "void")),
            *(cell for cell in mentioning(cells, "tender") if says(cell, "tender")),
            *cells.take(np.flatnonzero(is_total_label(cells))).distinct,
        }
        yield from ((cell, cells.equals(cell)) for cell in sorted(telling)[:MOST_KINDS])
    elif len(cells.distinct) <= MOST_KINDS:  # rare dates and amounts are of one kind
        yield from _each(cells.recoded(re.sub("[0-9]{2,}", "#", str(c)) for c in cells.distinct))
    else:
        yield "filled", cells.codes != MISSING


def _each(cells: Coded) -> Iterator[tuple[str, Bools]]:
    return ((kind, cells.codes == code) for code, kind in enumerate(cells.distinct))


class Codes(NamedTuple):
    """For `fallback_item`."""

    needed: set[Item]  # the names on lines with no code
    latest: dict[Item, Least]  # each name's code, by date and then by the order of the rows


def codes_of_names(table: Table, plan: Plan) -> Codes | None:
    if not (plan.item and plan.fallback_item and plan.form == "lines"):
        return None
    table = chosen_rows(table, plan)
    items, names = items_in(table, plan.item), items_in(table, plan.fallback_item).as_names()
    positions, times = likely_amounts(table, POSITION, Plan()), np.zeros(len(table), np.int64)
    with suppress(InputError):
        times = times_in(table, plan.date, plan.date_format_of(plan.date)) if plan.date else times
    rows = np.flatnonzero((items.codes != MISSING) & (names.codes != MISSING))
    rows = rows[np.argsort(times[rows], kind="stable")]
    lasts = np.full(len(names.distinct), MISSING)
    lasts[names.codes[rows]] = rows
    latest = {
        name: Least([((-int(times[row]), -int(positions[row])), items.at(row))])
        for name, row in zip(names.distinct, lasts.tolist(), strict=True)
        if row != MISSING
    }
    return Codes(set(names.take(np.flatnonzero(items.codes == MISSING)).distinct), latest)
