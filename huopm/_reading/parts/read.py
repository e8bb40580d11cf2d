"""Infers a plan from a sample, and reads the parts by it until they show nothing new."""

import os
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
import polars as pl

from huopm._base.advice import flag
from huopm._base.errors import InputError, concerning
from huopm._base.tallies import Least
from huopm._reading.apply.lines import apply
from huopm._reading.cells import headers
from huopm._reading.cells.values import is_table
from huopm._reading.infer.choose_columns import basket_plan, infer
from huopm._reading.infer.draft_plan import Draft, column_called, single
from huopm._reading.infer.row_kinds import MOST_KINDS
from huopm._reading.parts.piece import PartTally, Recipe, read_part
from huopm._reading.parts.rows import PartRows, RowsTable
from huopm._reading.parts.survey import ENOUGH_KEPT, Trait, traits_shown
from huopm._reading.parts.whole import Assembly, assembled
from huopm._reading.plan import Plan
from huopm._reading.side_tables import profit_table
from huopm._reading.sources.file_bytes import load
from huopm._reading.sources.in_memory import open_frame


class PartSample(NamedTuple):
    lines: PartRows  # whole baskets
    orders: PartRows | None  # if they come in parts too
    is_everything: bool


class Source(Protocol):
    def sample(self) -> PartSample: ...
    def read(self, recipe: Recipe) -> PartTally:
        """Read every part, keep the pieces in the place of any before, and add up the tallies."""


def read_in_parts(source: Source, recipe: Recipe, profits: Any) -> Assembly:
    """Take a recipe that has only what the user gave."""
    sample, rare = source.sample(), (list[PartRows](), list[PartRows]())
    recipe, notes = _inferred(recipe, profits, sample, rare)
    recipe = _corrected(recipe, read_part(recipe, sample.lines, sample.orders)[1])
    while True:
        tally, later = source.read(recipe), recipe
        if tally.witnesses and any(tally.witnesses):
            for rows, found in zip(rare, tally.witnesses, strict=True):
                rows += (basket for each in found.values() for basket in each.things())
            later, notes = _inferred(recipe, profits, sample, rare)
        later = later if tally.error and later is recipe else _corrected(later, tally)
        if _reads_alike(later, recipe):
            break
        recipe = later
    if errors := [*later.plan.absent.values(), *(tally.error or Least([])).things()]:
        raise InputError(errors[0])
    assembly = assembled(later, tally, notes)
    if recipe.plan.ignore_case is None and not assembly.whole.ignores_case:
        later = replace(later, keeps_case=True)
        return assembled(later, source.read(later), notes)
    return assembly


def _inferred(
    recipe: Recipe, profits: Any, sample: PartSample, rare: tuple[list[PartRows], list[PartRows]]
) -> tuple[Recipe, list[Any]]:
    given = replace(recipe.given, is_sample=not sample.is_everything)
    rows, orders = sample.lines.joined(rare[0]), None
    first = sampling_plan(sample.lines, given)
    # Where few rows of the sample are kept, the parts send more, with all their columns.
    is_thin = False
    if given.is_sample and given.keep:
        is_thin = len(Draft(RowsTable(sample.lines, Plan()), given, bool).table) < ENOUGH_KEPT
    table = RowsTable(rows, first, rows if is_thin else sample.lines)
    if sample.orders:
        orders = RowsTable(sample.orders.joined(rare[1]), Plan(), sample.orders)
    sides = replace(recipe, given=given).sides(orders)
    plan = infer(table, given, sides.has_prices)
    if recipe.is_for_search:
        plan = _for_search(plan, apply(RowsTable(rows, plan), plan).has_returns)
    used = RowsTable(rows, plan)
    lines = apply(used, plan)
    if orders is not None and len(key := order_key_columns(orders.names, plan)) == 1:
        plan = replace(plan, order_key=key[0])
    plan = sides.added_to(lines, plan, only_plans=True)[1]
    _refuse_order_of_rows(plan)
    lines.notes.clear()
    priced = None if profits is None else profit_table(profits, lines, given)
    if given.is_sample:
        plan = replace(plan, doubts=tuple(f"judging by a sample, {own}" for own in plan.doubts))
    columns = _watched(table, [*used.names_read(), *plan.item_columns])
    columns = list(rows.columns) if is_thin else columns
    order_columns, of_orders = [], set[Trait]()
    if orders is not None and (own := plan.of_orders):
        key = order_key_columns(orders.names, plan, with_settings=True)
        facts = own.by, own.date, own.customer, *own.choosers, *(own.void or ())
        order_columns = _watched(orders, [*key, *filter(None, facts)])
        of_orders = traits_shown(orders, order_columns, own)
    shown = (traits_shown(table, columns, plan), of_orders) if given.is_sample else None
    known = replace(recipe, plan=plan, columns=columns, order_columns=order_columns)
    return replace(known, profits=priced, shown=shown), lines.notes


def _for_search(plan: Plan, has_returns: bool) -> Plan:
    """Spare it the customers and dates that it has no use for. The parts report any return."""
    if plan.net_returns and (has_returns or plan.has_orders):
        return plan
    uses = plan.since, plan.until, plan.period, plan.fallback_item, plan.basket_per
    return replace(plan, customer="", date=plan.date if any(uses) else "")


def _watched(table: RowsTable, used: list[str]) -> list[str]:
    """Beside those in use, the columns of a few kinds that were judged by all their cells."""
    few = (name for name in table.names_read() if len(table[name].cells.distinct) <= MOST_KINDS)
    return list(dict.fromkeys([*used, *few]))


def _refuse_order_of_rows(plan: Plan) -> None:
    if fill := plan.fill or (plan.of_orders and plan.of_orders.fill):
        raise InputError(
            f"{flag('fill', fill[0])} repeats a cell in the rows below it, and the rows of a Spark"
            f" frame have no order. Fill the column first, or give {flag('fill', '')} to leave the"
            " rows with an empty cell as they are"
        )


def _corrected(recipe: Recipe, tally: PartTally) -> Recipe:
    """With what only a count of all rows settles."""
    regulars, n_baskets = tally.regulars or ({}, 0)
    most = (id for id, count in regulars.items() if 2 * count > n_baskets)
    needed, latest = tally.codes or ((), {})
    codes = {name: latest[name].things()[0] for name in needed if name in latest}
    plan = replace(recipe.plan, codes_by_name={**recipe.plan.codes_by_name, **codes})
    is_undated = plan.net_returns and bool(tally.n_undated)
    return replace(recipe, plan=plan, default_customer=next(most, None), is_undated=is_undated)


def _reads_alike(later: Recipe, earlier: Recipe) -> bool:
    def decisions(plan: Plan) -> Plan:
        said: dict[str, Any] = dict.fromkeys(
            ("doubts", "reasons", "absent", "unused", "categories")
        )
        return replace(plan, **said, of_orders=plan.of_orders and decisions(plan.of_orders))

    return (
        decisions(later.plan) == decisions(earlier.plan)
        and later.is_undated == earlier.is_undated
        and later.default_customer == earlier.default_customer
        and {*later.columns} <= {*earlier.columns}
        and {*later.order_columns} <= {*earlier.order_columns}
    )


def sampling_plan(rows: PartRows, given: Plan) -> Plan:
    """As much as any rows show: the columns of the basket, and perhaps that of the item."""
    return basket_plan(RowsTable(rows, Plan()), replace(given, keep=None, drop=None))


def order_key_columns(names: list[str], plan: Plan, *, with_settings: bool = False) -> list[str]:
    """By their headers, since a sample of the orders need not hold those of the sampled lines."""
    basket, per = plan.basket or (), plan.basket_per or ()
    with concerning("table of orders"):
        if len(basket) + len(per) != 1:
            return [column_called(n, names, "orders") for n in (*basket, *per * with_settings)]
        if plan.order_key:
            return [column_called(plan.order_key, names, "order_key")]
        called = [name for name in names if headers.plain(name) == headers.plain(basket[0])]
        called = called or headers.best(names, (*headers.BASKETS, *headers.BARE_IDS))
        if key := single(called, "order_key"):
            return [key]
        raise InputError(f"cannot tell which column is its key: name it with {flag('order_key')}")


def portable(table: Any) -> Any:
    """A side table as another machine can take it: a file's bytes, or a Polars frame."""
    if not is_table(table) and (isinstance(table, str | os.PathLike) or hasattr(table, "read")):
        return load(table)[:]
    if isinstance(table, pl.DataFrame | None):
        return table
    opened = open_frame(table)
    columns = ((name, opened[name].cells) for name in opened.names if not opened[name].fault)
    return pl.DataFrame(
        {
            name: np.array([*own.distinct, None], object)[own.codes].tolist()
            for name, own in columns
        },
        strict=False,
    )
