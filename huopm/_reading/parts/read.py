"""Infers a plan from a sample, and reads the parts by it until they show nothing new."""

import os
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import polars as pl

from huopm._base.advice import flag
from huopm._base.errors import InputError, concerning
from huopm._base.tallies import Least
from huopm._reading.apply.lines import apply
from huopm._reading.apply.rows import Selection
from huopm._reading.audit.laws import laws_for, proposed
from huopm._reading.cells import headers
from huopm._reading.cells.values import is_table
from huopm._reading.doubts import Stake
from huopm._reading.infer.choose_columns import basket_plan
from huopm._reading.infer.draft_plan import Draft, column_called, single
from huopm._reading.parts.examples import ENOUGH_KEPT, OF_ORDERS
from huopm._reading.parts.piece import PartTally, Recipe, read_part
from huopm._reading.parts.rows import PartRows, RowsTable
from huopm._reading.parts.whole import Assembly, assembled
from huopm._reading.plan import Plan
from huopm._reading.settling import Attempt, settled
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


_Read = tuple[Recipe, PartTally]


class _Reader:
    """Its evidence is the sample, and the baskets of any topic that the audit finds elsewhere."""

    def __init__(self, source: Source, recipe: Recipe, profits: Any) -> None:
        self._source, self._recipe, self._profits = source, recipe, profits
        self._sample = source.sample()
        self._lines, self._orders = self._sample.lines, self._sample.orders

    def attempt(self, given: Plan) -> Attempt[_Read]:
        recipe = _corrected(*self.trial(given).result)
        while True:
            later, tally = recipe, self._source.read(recipe)
            for topic, found in tally.examples.items():
                if self._orders and topic[0] == OF_ORDERS:
                    self._orders = self._orders.joined(found.things())
                else:
                    self._lines = self._lines.joined(found.things())
            if tally.examples:
                later = self.trial(given).result[0]
            if tally.examples or not tally.error:
                later = _corrected(later, tally)
            if _reads_alike(later, recipe):
                break
            recipe = later
        if errors := [*later.plan.absent.values(), *(tally.error or Least([])).things()]:
            raise InputError(errors[0])
        return _judged(later, tally)

    def trial(self, given: Plan) -> Attempt[_Read]:
        """On the evidence alone."""
        recipe = self._inferred(replace(self._recipe, given=given))
        tally = read_part(recipe, self._lines, self._orders)[1]
        if not self._sample.is_everything:
            stakes = tally.audit.items()
            shown = {t for t, own in stakes if not own.firsts or own.n_rows >= own.firsts.most}
            recipe = replace(recipe, shown=shown)
        return _judged(recipe, tally)

    def _inferred(self, recipe: Recipe) -> Recipe:
        sample, rows, orders = self._sample, self._lines, self._orders
        given = replace(recipe.given, is_sample=not sample.is_everything)
        # Where few rows of the sample are kept, the parts send more, with all their columns.
        is_thin = False
        if given.is_sample and given.keep:
            is_thin = len(Draft(RowsTable(sample.lines, Plan()), given, bool).table) < ENOUGH_KEPT
        sampled = rows if is_thin else sample.lines
        table = RowsTable(rows, sampling_plan(sample.lines, given), sampled)
        sides = replace(recipe, given=given).sides(orders, sample.orders)
        draft = proposed(table, given, sides.has_prices)
        laws, plan = laws_for(draft), draft.plan
        if recipe.is_for_search:
            plan = _for_search(plan, apply(Selection(RowsTable(rows, plan), plan)).has_returns)
        lines = apply(Selection(used := RowsTable(rows, plan), plan))
        if orders is not None and len(key := order_key_columns(orders.names, plan)) == 1:
            plan = replace(plan, order_key=key[0])
        plan = sides.added_to(lines, plan, only_plans=True)[1]
        _refuse_order_of_rows(plan)
        lines.notes.clear()
        priced = None if self._profits is None else profit_table(self._profits, lines, given)
        watched = (name for law in laws for name in law.columns if name in rows.columns)
        columns = list(dict.fromkeys([*used.names_read(), *plan.item_columns, *watched]))
        order_columns = []
        if orders is not None and (own := plan.of_orders):
            key = order_key_columns(orders.names, plan, with_settings=True)
            facts = own.by, own.date, own.customer, *own.choosers, *(own.void or ())
            kinds = (name for law in sides.laws for name in law.columns)
            order_columns = list(dict.fromkeys([*key, *filter(None, facts), *kinds]))
        columns = list(rows.columns) if is_thin else columns
        recipe = replace(recipe, plan=plan, laws=laws, order_laws=sides.laws, notes=lines.notes)
        return replace(recipe, columns=columns, order_columns=order_columns, profits=priced)


def _judged(recipe: Recipe, tally: PartTally) -> Attempt[_Read]:
    laws = *recipe.laws, *recipe.order_laws
    doubts = [*(each for law in laws for each in law.doubts(tally.audit)), *recipe.plan.doubts]
    doubts += tally.doubt.things() if tally.doubt else ()
    whole = Stake(0, sum(tally.lengths.values()), tally.total)
    return Attempt((recipe, tally), doubts, tally.audit, lambda: whole, recipe.plan.has_money)


def read_in_parts(source: Source, recipe: Recipe, profits: Any) -> Assembly:
    """Take a recipe that has only what the user gave."""
    reader = _Reader(source, recipe, profits)
    attempt = settled(reader.attempt, recipe.given, reader.trial)
    recipe, tally = attempt.result
    assembly = assembled(recipe, tally, notes := [*recipe.notes, *attempt.notes])
    if recipe.plan.ignore_case is None and not assembly.whole.ignores_case:
        recipe = replace(recipe, keeps_case=True)
        return assembled(recipe, source.read(recipe), notes)
    return assembly


def _for_search(plan: Plan, has_returns: bool) -> Plan:
    """Spare it the customers and dates that it has no use for. The parts report any return."""
    if plan.net_returns and (has_returns or plan.has_orders):
        return plan
    uses = plan.since, plan.until, plan.period, plan.fallback_item, plan.basket_per
    return replace(plan, customer="", date=plan.date if any(uses) else "")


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
    codes = {name: tally.codes[name].things()[0] for name in tally.uncoded & tally.codes.keys()}
    codes = {**recipe.plan.codes_by_name, **codes}
    plan = replace(recipe.plan, codes_by_name=codes, default_customer=next(most, None))
    return replace(recipe, plan=plan, is_undated=plan.net_returns and bool(tally.n_undated))


def _reads_alike(later: Recipe, earlier: Recipe) -> bool:
    def decisions(plan: Plan) -> Plan:
        said: Any = dict.fromkeys(("doubts", "reasons", "absent", "unused", "categories"))
        return replace(plan, **said, of_orders=plan.of_orders and decisions(plan.of_orders))

    return (
        decisions(later.plan) == decisions(earlier.plan)
        and [law.columns for law in later.laws] == [law.columns for law in earlier.laws]
        and [law.patterns for law in later.laws] == [law.patterns for law in earlier.laws]
        and later.is_undated == earlier.is_undated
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
            own = (*basket, *per) if with_settings else basket
            return [column_called(name, names, "orders") for name in own]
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
    names = (name for name in opened.names if not opened[name].fault)
    return pl.DataFrame({name: opened[name].cells.cells_at() for name in names}, strict=False)
