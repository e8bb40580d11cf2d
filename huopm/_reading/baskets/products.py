"""What a table of products gives the lines: their names, their prices and their levels."""

import re
from itertools import compress

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import marks_at
from huopm._base.errors import InputError
from huopm._base.types import Item
from huopm._base.wording import counted, listed, quoted
from huopm._reading.baskets.margins import line_prices
from huopm._reading.cells.coded import Coded, first_rows, looked_up
from huopm._reading.cells.keys import Match
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import levels_in, likely_amounts, numbers_in
from huopm._reading.lines import Earnings, Lines
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_CODE = re.compile(r"\S*[0-9]\S*")


def with_products(lines: Lines, table: Table, match: Match, plan: Plan) -> Lines:
    level = plan.level if plan.level in table.positions and not lines.levels else None
    name, price = plan.product_name, plan.product_price
    uses = {"key": match.column, "level": level, "name": name, "unit price": price}
    uses |= {"unit cost": plan.product_cost, "margin": plan.product_margin}
    uses |= {"beside the code": plan.product_category}
    said = ", ".join(f"{role} = {column}" for role, column in uses.items() if column)
    lines.notes.append(f"product table: {said}")
    if price:
        prices = numbers_in(table, price, Plan(decimal=plan.decimal))
        match.refuse_conflicts(price, prices)
        lines.prices = line_prices(lines, match.rows, prices, "it")
    if plan.product_cost or plan.product_margin:
        lines.earnings = _earnings(lines, table, match, plan)
    if level:
        levels = levels_in(table, level)
        match.refuse_conflicts(level, levels.codes)
        by_item = looked_up(levels.codes, match.rows)
        lines.levels = Coded(looked_up(by_item, lines.codes), levels.distinct)
        for keys in map(table.cells, filter(None, (name, match.column))):  # also those not yet sold
            theirs = levels.cells_at(first_rows(keys.codes, len(keys.distinct)))
            lines.categories = [*lines.categories, (list(keys.distinct), theirs)]
    if name:
        names = table.cells(name).as_names()
        if not plan.level:  # at a level, only the items that have none show their names
            match.refuse_conflicts(name, names.codes)
        lines.names = {**lines.names, **_cells_by_item(lines, match, names)}
    if plan.product_category:
        kinds = _cells_by_item(lines, match, table[plan.product_category].cells.without_nulls())
        lines.names = {own: f"{own} ({kinds[own]})" for own in kinds if _CODE.fullmatch(str(own))}
    if name and not (plan.level or price or lines.part):
        is_sold = marks_at(lines.codes, len(lines.items) + 1)[:-1]
        if lacking := list(compress(lines.items, is_sold & (match.rows == MISSING))):
            lines.doubts.append(
                f"the product table lacks {counted(len(lacking), 'item')}: {listed(lacking, 3)}."
                f" Each stays under its own code. If {quoted(match.column)} is not the table's key,"
                f" name that with {flag('product_key')}"
            )
    return lines


def _cells_by_item(lines: Lines, match: Match, cells: Coded) -> dict[Item, str]:
    pairs = zip(lines.items, cells.cells_at(match.rows), strict=True)
    return {item: str(cell) for item, cell in pairs if cell is not None}


def _earnings(lines: Lines, table: Table, match: Match, plan: Plan) -> Earnings | None:
    name = plan.product_cost or plan.product_margin or ""
    is_named = "product_cost" not in plan.reasons or not plan.product_cost
    own = Plan(decimal=plan.decimal, margin=name)
    numbers = (numbers_in if is_named else likely_amounts)(table, name, own)
    try:
        match.refuse_conflicts(name, numbers)
    except InputError as error:
        if is_named:
            raise
        lines.doubts.append(f"no margins are shown, as in the product table {error}")
        return None
    kind = plan.margin_type or ("percent" if "%" in name and plan.product_margin else "unit")
    by_line = np.append(np.append(numbers, np.nan)[match.rows], np.nan)[lines.codes]
    return Earnings(name, by_line, bool(plan.product_cost), kind, is_named)
