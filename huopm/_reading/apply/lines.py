"""The lines of a table, in the form that the plan gives."""

import numpy as np

from huopm._base.arrays import counted_keys, counts_at, pair_keys, stretches
from huopm._base.errors import InputError
from huopm._base.types import Floats, Int64s, Item
from huopm._base.wording import quoted
from huopm._reading.apply.basket_facts import basket_lines, times_of, voids_of
from huopm._reading.apply.rows import Selection
from huopm._reading.apply.wide import item_row_lines, wide_lines
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, stacked, types_among
from huopm._reading.cells.lists import BRACKETS, with_count
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import chosen_rows, of_whole_bills, positions_in
from huopm._reading.column import Column
from huopm._reading.converting import (
    basket_ids,
    codes_in,
    earnings_in,
    items_in,
    levels_in,
    likely_values,
    lists_in,
    numbers_in,
    voids_in,
)
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_COUNTS = "\0"  # the column of the units that a list gives, by a name that no header has


def apply(selection: Selection) -> Lines:
    table, whole, plan = selection.chosen, selection.whole, selection.plan
    if plan.form == "wide":
        lines = wide_lines(table, plan)
    elif plan.form == "item rows":
        lines = item_row_lines(table, plan)
    else:
        lines = _lines(table, whole, plan)
    if lines.part and len(lines.part.rows) != len(lines.codes):  # as a row holds several lines
        lines.part.rows = np.append(lines.part.starts, 0)[lines.baskets]
    lines.notes[:0] = [*table.origin.notes, *selection.notes]
    lines.is_partial = _takes_from_baskets(whole, plan)
    lines.skipped, lines.n_rows = selection.entries, None if plan.form == "lines" else len(table)
    return lines


def _takes_from_baskets(whole: Table, plan: Plan) -> bool:
    """Whether `keep` and `drop` choose some of a basket's goods, and not all."""
    of_bills = of_whole_bills(plan)
    if not (plan.basket and {*plan.choosers} - {*of_bills.choosers}):
        return False
    ids = basket_ids(chosen_rows(whole, of_bills), plan).codes + 1
    chosen = ids[positions_in(whole, of_bills).searchsorted(positions_in(whole, plan))]
    n_chosen = np.bincount(chosen)
    return bool(((n_chosen > 0) & (n_chosen < np.bincount(ids)[: len(n_chosen)]))[1:].any())


@np.errstate(divide="ignore", invalid="ignore")
def _lines(table: Table, whole: Table, plan: Plan) -> Lines:
    """`whole` also has the rows that were not chosen."""
    assert plan.item
    if plan.basket:
        ids = basket_ids(table, plan)
    else:
        ids = Coded(np.arange(len(table), dtype=np.int32), list(range(len(table))))
    lines = basket_lines(table, ids, plan)
    lines.voids = voids_of(table, plan)
    shares = _shares_of_discount(whole, plan) if plan.discount_type == "basket" else None
    if plan.form == "lists":
        table, rows = _row_for_each_item(table, plan)
        lines.baskets, shares = ids.codes[rows], None
        lines.voids = {void: marked[rows] for void, marked in lines.voids.items()}
    items = codes_in(table, plan)
    if plan.fallback_item:
        items = _filled_from(items, items_in(table, plan.fallback_item).as_names(), plan)
    lines.codes, lines.items, lines.row_place = items.codes, items.distinct, table.place
    lines.stores_numbers = table.stores_numbers(plan.item)
    quantity = _COUNTS if plan.quantity == plan.item else plan.quantity
    lines.quantities, lines.prices, lines.values = (
        numbers_in(table, name, plan) if name else None
        for name in (quantity, plan.price, plan.value)
    )
    if shares is not None:
        lines.discount_amounts = shares
    elif plan.discount:
        _add_discounts(lines, table, plan.discount, plan)
    lines.times, lines.earnings = times_of(table, plan, lines), earnings_in(table, plan)
    if plan.remaining and lines.quantities is not None:
        units = numbers_in(table, plan.remaining, plan)
        if headers.fits(plan.remaining, headers.RETURNED_UNITS):  # a return's own row stays whole
            units = np.clip(lines.quantities - np.abs(units), np.minimum(lines.quantities, 0), None)
        _keep_remaining(lines, units / lines.quantities)
    if plan.level and plan.level in table.positions:
        lines.levels = levels_in(table, plan.level)
        lines.notes.append(f"level = {plan.level}")
    if plan.name:
        lines.written_names = table[plan.name].cells.as_names()
        if not lines.part:
            lines.names = _commonest_names(items, lines.written_names)
    return lines


def _keep_remaining(lines: Lines, parts: Floats) -> None:
    """Cut each line down to that part of it."""
    parts = np.where(parts < 1, parts, 1)
    for name in "quantities", "values", "discount_amounts":
        if (numbers := getattr(lines, name)) is not None:
            setattr(lines, name, numbers * parts)
    if lines.earnings and lines.earnings.kind == "line":
        lines.earnings = lines.earnings._replace(numbers=lines.earnings.numbers * parts)


def _row_for_each_item(table: Table, plan: Plan) -> tuple[Table, Int64s]:
    separator = plan.split if isinstance(plan.split, str) else BRACKETS
    names = list(filter(None, (plan.item, plan.quantity, plan.price, plan.value)))
    columns = {name: table[name] if table[name].is_lists else table.used(name) for name in names}
    lists = {name: lists_in(column, separator) for name, column in columns.items()}
    lengths = lists[names[0]][0]
    for name in names[1:]:
        if (differs := lists[name][0] != lengths).any():
            place = table.cell_place(name)(int(differs.argmax()))
            raise InputError(f"{place}: the list is not as long as that in {quoted(plan.item)}")
    rows = np.repeat(np.arange(len(lengths)), lengths)
    own = {name: parts for name, (_, parts) in lists.items()}
    if plan.quantity == plan.item:
        cells = own[names[0]].cells
        found = [with_count(part, plan.has_bare_counts) for part in cells.distinct]
        own[_COUNTS] = Column(cells.recoded(1.0 if n is None else n for n, _ in found))
        own[names[0]] = Column(cells.recoded(item for _, item in found))
    return table.take(rows, own), rows


def _shares_of_discount(whole: Table, plan: Plan) -> Floats:
    """An order's discount is spread over all its goods by their value, chosen or not."""
    of_bills = of_whole_bills(plan)
    bills = chosen_rows(whole, of_bills)
    ids, values = basket_ids(bills, plan).codes + 1, np.nan_to_num(likely_values(bills, plan))
    for name in plan.void or ():
        values[voids_in(bills, name, plan)] = 0
    values, off = np.maximum(values, 0), np.zeros(ids.max(initial=0) + 1)
    np.fmax.at(off, ids, np.abs(numbers_in(bills, plan.discount or "", plan)))
    sums = np.bincount(ids, values, len(off))
    shares: Floats = values * np.minimum(off / np.where(sums > 0, sums, np.inf), 1)[ids]
    return shares[positions_in(whole, of_bills).searchsorted(positions_in(whole, plan))]


def _filled_from(items: Coded, names: Coded, plan: Plan) -> Coded:
    """A line with no code gets the one that its name has elsewhere, or else goes by the name."""
    spares = [plan.codes_by_name.get(name, name) for name in names.distinct]
    if types_among(names.distinct) == {str}:
        spares = list(map(str, spares))
    both = stacked([items, names.recoded(spares)])
    own, spare = np.split(both.codes, [len(items.codes)])
    return Coded(np.where(own == MISSING, spare, own), both.distinct).take(np.arange(len(own)))


def _add_discounts(lines: Lines, table: Table, name: str, plan: Plan) -> None:
    discounts = np.nan_to_num(numbers_in(table, name, plan))  # an empty cell is no discount
    if not plan.has_surcharges:
        discounts = np.abs(discounts)
    if plan.discount_type == "unit" and lines.quantities is not None:
        discounts = discounts * np.abs(lines.quantities)
    if name in plan.amounts:
        figures = (lines.quantities, lines.prices, lines.values)
        is_return = np.any([each < 0 for each in figures if each is not None], axis=0)
        lines.discount_amounts = np.where(is_return, -np.abs(discounts), discounts)
        return
    rates = lines.discount_rates = discounts / 100 if plan.discount_type == "percent" else discounts
    if (is_wrong := (rates < 0) | (rates > 1)).any():
        row = int(is_wrong.argmax())
        place = table.cell_place(name)(row)
        raise InputError(f"{place}: {100 * rates[row]:g}% is no rate of discount")


def _commonest_names(items: Coded, names: Coded) -> dict[Item, str]:
    """A description column also holds remarks such as "damaged", so the usual one is the name."""
    # One more than the codes, so that MISSING needs no pass of its own.
    width, size = len(names.distinct) + 1, len(items.distinct) + 1
    # Most lines have the name that their item has last, so only the others need sorting.
    last, n_lines = np.zeros(size, np.int32), np.roll(counts_at(items.codes, size), 1)
    last[items.codes] = names.codes
    spans = stretches(len(items.codes))
    odd = np.concatenate(
        [np.flatnonzero(last.take(items.codes[at]) != names.codes[at]) + at.start for at in spans]
    )
    odd_items = items.codes[odd] + 1
    keys, counts = counted_keys(pair_keys(odd_items, names.codes[odd] + 1, width))
    pairs = np.append(keys, np.arange(size) * width + np.roll(last, 1) + 1)
    counts = np.append(counts, n_lines - np.bincount(odd_items, minlength=size))
    pairs, counts = pairs[counts > 0], counts[counts > 0]
    codes, name_codes = np.divmod(pairs[np.lexsort((-pairs, counts))], width)
    named = (codes > 0) & (name_codes > 0)
    codes, name_codes = codes[named] - 1, name_codes[named] - 1
    # The commonest comes last, and so replaces the others.
    chosen = dict(zip(codes.tolist(), name_codes.tolist(), strict=True))
    return {items.distinct[code]: str(names.distinct[name]) for code, name in chosen.items()}
