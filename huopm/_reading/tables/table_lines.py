"""From a table of one row per basket line, wherever it came from, to `Lines`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from huopm._model.errors import InputError
from huopm._model.layout import Layout
from huopm._model.types import Item
from huopm._reading.baskets.spellings import settle_letter_case
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.labels import marks_void
from huopm._reading.columns.choice import choose_roles, find_column
from huopm._reading.columns.decisions import Choice
from huopm._reading.columns.facts import (
    called_categories,
    choose_facts,
    level_column,
    possible_levels,
)
from huopm._reading.columns.plausibility import doubts_about, settle_line_totals
from huopm._reading.columns.sample import Sample
from huopm._reading.lines import Lines, pair_keys
from huopm._reading.options import Options
from huopm._reading.tables.cells import items_in, levels_in, numbers_in
from huopm._reading.tables.discounts import settle_discounts, without_percent_signs
from huopm._reading.tables.grid import Grid, Table
from huopm._reading.tables.marks import mark
from huopm._reading.tables.receipts import basket_ids
from huopm._reading.tables.report_rows import without_report_rows, without_subtotals


def choose_columns(grid: Grid, options: Options, sample: Sample) -> Choice:
    named = options.named
    if options.has_products:  # a column that the lines lack may be the product table's
        if named.name and not find_column(named.name, grid.names, "name"):
            named = replace(named, name="")
        if named.price and not find_column(named.price, grid.names, "price"):
            named = replace(named, price="", value="")
    try:
        return choose_roles(grid.names, named, options.has_profits, sample, options.has_price_list)
    except InputError as error:
        raise InputError(f"{error}{grid.advice}") from None


def table_lines(grid: Grid, options: Options, choice: Choice) -> Lines:
    roles, notes = choice.roles, list(grid.notes)
    assert roles.item is not None
    facts, level = (
        choose_facts(grid.names, choice.sample, options),
        level_column(grid.names, options),
    )
    label, cut, date = facts.wanted
    labels = [*roles.labels, *choice.void_columns, *label, *filter(None, [level])]
    table = grid.load(labels, roles.numbers, cut, date)
    table.check((*roles.basket, roles.item, *roles.numbers))
    if grid.is_report:
        table = without_report_rows(table, roles, notes)
    table, has_percent_signs = without_percent_signs(table, roles)
    numbers = numbers_in(table, roles.numbers, options.decimal)
    # As arrays they lose their rows together with the labels.
    table = replace(
        table,
        columns={name: cells for name, cells in table.columns.items() if name in (*labels, *cut)},
        arrays=table.arrays | {name: numbers[name] for name in roles.numbers},
    )
    table = without_subtotals(table, roles, notes)
    baskets = basket_ids(grid, table, choice, notes, options.restarts)
    items = items_in(table, roles.item)
    lines = Lines(
        baskets=baskets.codes,
        n_baskets=len(baskets.distinct),
        codes=items.codes,
        items=items.distinct,
        quantities=table.arrays.get(roles.quantity or ""),
        prices=table.arrays.get(roles.price or ""),
        values=table.arrays.get(roles.value or ""),
        basket_place=baskets.placed(table.place),
        row_place=table.place,
        basket_ids=baskets.distinct,
        categories=[] if level else possible_levels(choice, called_categories(choice.free)),
        possible_levels=lambda: possible_levels(choice, choice.free),
        stores_numbers=partial(grid.stores_numbers, roles.item),
    )
    mark(lines, table, baskets.codes, facts, options.date_format)
    if level:
        table.check([level])
        lines.levels = levels_in(table, level)
        notes.append(f"level = {level}")
    settle_line_totals(lines, choice)
    settle_discounts(lines, table, choice, has_percent_signs)
    _settle_voids(lines, table, choice)
    lines.roles = choice.roles
    lines.layout = Layout(
        form="lines",
        roles=vars(replace(choice.roles, basket=roles.basket)),
        restarts=choice.roles.basket[len(roles.basket) :],
    )
    lines.notes = [*grid.origin, *choice.notes, *notes]
    lines.doubts = [*choice.doubts, *doubts_about(lines, choice)]
    if not options.is_part:
        settle_letter_case(lines, options.ignore_case)
    if roles.name is not None:
        lines.names = _commonest_names(lines, table.columns[roles.name].without_nulls())
    return lines


def _settle_voids(lines: Lines, table: Table, choice: Choice) -> None:
    for name in choice.void_columns:
        marked = table.columns[name].where(partial(marks_void, is_flag=choice.is_void_flag(name)))
        if not marked.any():
            continue
        if _is_said_once_per_order(name, choice):
            marked |= np.isin(lines.baskets, lines.baskets[marked])
        lines.voided = marked if lines.voided is None else lines.voided | marked
        choice.take(void=choice.roles.void or name)


def _is_said_once_per_order(name: str, choice: Choice) -> bool:
    """Some shops' exports give all facts about an order on its first line only."""
    sample, baskets = choice.sample, choice.baskets

    def is_order_fact(other: str) -> bool:
        filled = sample[other].filled
        return baskets.is_on_first_lines(filled) and bool(filled[baskets.first_rows].all())

    return baskets.is_on_first_lines(sample[name].filled) and any(map(is_order_fact, choice.free))


def _commonest_names(lines: Lines, names: Coded) -> dict[Item, str]:
    """A description column also holds remarks such as "damaged", so the usual one is the name."""
    # One more than the codes, so that MISSING needs no pass of its own.
    width = len(names.distinct) + 1
    keys = pair_keys(lines.codes + 1, names.codes + 1, width)
    pairs, counts = np.unique(keys, return_counts=True)
    codes, name_codes = np.divmod(pairs[np.lexsort((-pairs, counts))], width)
    named = (codes > 0) & (name_codes > 0)
    codes, name_codes = codes[named] - 1, name_codes[named] - 1
    items: list[Any] = lines.item_list()
    # The commonest comes last, and so replaces the others.
    chosen = dict(zip(codes.tolist(), name_codes.tolist(), strict=True))
    return {items[code]: str(names.distinct[name]) for code, name in chosen.items()}
