"""The lines of a table, in whichever form the plan says that it holds them."""

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Floats, Int32s, Item
from huopm._model.wording import quoted
from huopm._reading.apply.basket_facts import add_voids, basket_lines
from huopm._reading.apply.report_rows import without_report_rows
from huopm._reading.apply.wide import item_row_lines, wide_lines
from huopm._reading.cells.coded import Coded, looked_up, stacked
from huopm._reading.cells.lists import BRACKETS
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import ids_in, items_in, levels_in, lists_in, numbers_in
from huopm._reading.lines import Lines, pair_keys
from huopm._reading.plan import Plan
from huopm._reading.table import Table


def apply(table: Table, plan: Plan) -> Lines:
    if plan.form == "wide":
        return wide_lines(table, plan)
    if plan.form == "item rows":
        return item_row_lines(table, plan)
    assert plan.item
    level = plan.level if plan.level in table.positions else None
    table.fetch([*plan.taken, plan.date, plan.by, plan.customer, level])
    table.code(plan.labels, plan.numbers)
    notes = list(table.origin.notes)
    table = without_report_rows(table, plan, notes)
    if plan.basket:
        ids = ids_in(table, plan.basket, plan.basket_per or ())
    else:
        ids = Coded(np.arange(len(table), dtype=np.int32), list(range(len(table))))
    lines = basket_lines(table, ids, plan)
    if plan.form == "lists":
        table, lines.baskets = _row_for_each_item(table, ids.codes, plan)
    items = items_in(table, plan.item)
    if plan.fallback_item:
        items = _filled_from(items, items_in(table, plan.fallback_item).without_nulls())
    lines.codes, lines.items, lines.row_place = items.codes, items.distinct, table.place
    lines.notes, lines.stores_numbers = notes, table.stores_numbers(plan.item)
    lines.quantities, lines.prices, lines.values = (
        numbers_in(table, name, plan) if name else None
        for name in (plan.quantity, plan.price, plan.value)
    )
    if plan.discount and plan.discount_type == "amount":
        lines.discount_amounts = _discounts(table, plan.discount, plan)
    elif plan.discount:
        lines.discount_rates = _discounts(table, plan.discount, plan)
    add_voids(lines, table, plan)
    if level:
        lines.levels = levels_in(table, level)
        notes.append(f"level = {level}")
    if plan.name:
        lines.names = _commonest_names(items, table[plan.name].cells.without_nulls())
    return lines


def _row_for_each_item(table: Table, baskets: Int32s, plan: Plan) -> tuple[Table, Int32s]:
    separator = plan.split if isinstance(plan.split, str) else BRACKETS
    names = list(filter(None, (plan.item, plan.quantity, plan.price, plan.value)))
    columns = {name: table[name] if table[name].is_lists else table.used(name) for name in names}
    lists = {name: lists_in(column, separator) for name, column in columns.items()}
    lengths = lists[names[0]][0]
    for name in names[1:]:
        if (differs := lists[name][0] != lengths).any():
            raise InputError(
                f"{table.cell_place(name)(int(differs.argmax()))}: the list is not as long as that"
                f" in {quoted(plan.item)}"
            )
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return table.take(rows, {name: parts for name, (_, parts) in lists.items()}), baskets[rows]


def _filled_from(items: Coded, names: Coded) -> Coded:
    """A line with no code gets the one that its name has elsewhere, or else goes by the name."""
    both = stacked([items, names])
    own, spare = np.split(both.codes, [len(items.codes)])
    code_of = np.arange(len(both.distinct), dtype=np.int32)
    has_both = (own != MISSING) & (spare != MISSING)
    code_of[spare[has_both]] = own[has_both]
    filled = np.where(own == MISSING, looked_up(code_of, spare), own)
    return Coded(filled, both.distinct).take(np.arange(len(filled)))


def _discounts(table: Table, name: str, plan: Plan) -> Floats:
    discounts = np.nan_to_num(numbers_in(table, name, plan))  # an empty cell is no discount
    if (discounts <= 0).all():  # some tills write what they take off as negative
        discounts = np.abs(discounts)
    if plan.discount_type == "amount":
        return discounts
    rates = discounts / 100 if plan.discount_type == "percent" else discounts
    if (is_wrong := (rates < 0) | (rates > 1)).any():
        row = int(is_wrong.argmax())
        raise InputError(
            f"{table.cell_place(name)(row)}: {100 * rates[row]:g}% is no rate of discount"
        )
    return rates


def _commonest_names(items: Coded, names: Coded) -> dict[Item, str]:
    """A description column also holds remarks such as "damaged", so the usual one is the name."""
    # One more than the codes, so that MISSING needs no pass of its own.
    width = len(names.distinct) + 1
    keys = pair_keys(items.codes + 1, names.codes + 1, width)
    pairs, counts = np.unique(keys, return_counts=True)
    codes, name_codes = np.divmod(pairs[np.lexsort((-pairs, counts))], width)
    named = (codes > 0) & (name_codes > 0)
    codes, name_codes = codes[named] - 1, name_codes[named] - 1
    # The commonest comes last, and so replaces the others.
    chosen = dict(zip(codes.tolist(), name_codes.tolist(), strict=True))
    return {items.distinct[code]: str(names.distinct[name]) for code, name in chosen.items()}
