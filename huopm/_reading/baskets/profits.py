"""Each line's unit profit, from a table of what one unit of each item is worth."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from huopm._base.errors import InputError
from huopm._base.types import Floats, Int32s, Item
from huopm._base.wording import counted, listed, quoted
from huopm._reading.cells.keys import Keys
from huopm._reading.cells.values import MISSING, as_item, as_number
from huopm._reading.lines import Lines


def checked_profits(pairs: Iterable[tuple[Any, Any]]) -> dict[Item, float]:
    table: dict[Item, float] = {}
    for key, number in pairs:
        try:
            item, profit = as_item(key), as_number(number)
        except ValueError as error:
            raise InputError(f"profit table, item {quoted(key)}: {error}") from None
        if math.isinf(profit):
            raise InputError(f"profit table, item {quoted(item)}: the profit is infinite")
        if item is not None:
            _refuse_two(item, table.setdefault(item, profit), profit)
    return table


def _refuse_two(item: Item, earlier: float, profit: float) -> None:
    if earlier != profit and not (math.isnan(earlier) and math.isnan(profit)):
        raise InputError(
            f"profit table: item {quoted(item)} has two profits, {earlier:.15g} and {profit:.15g}"
        )


def unit_profits(lines: Lines, table: Mapping[Item, float], ignore_case: bool | None) -> Floats:
    items, profits = list(table), list(table.values())
    keys = Keys(items, ignore_case)
    firsts = keys.firsts()
    for at in np.flatnonzero(firsts != np.arange(len(firsts))).tolist():
        _refuse_two(items[at], profits[firsts[at]], profits[at])
    rows = keys.find(lines.item_list(), lines.stores_numbers)
    refuse_unknown(lines, rows, "the profit table")
    # Of the lines without a profit only returns remain. The last entries serve MISSING.
    return np.append(np.array([*profits, 0.0])[rows], 0)[lines.codes]


def refuse_unknown(lines: Lines, rows: Int32s, table: str) -> None:
    """Raise an error if an item was sold that has no row in a table."""
    if not (rows == MISSING).any():
        return
    affected = np.append(rows == MISSING, False)[lines.codes] & (lines.baskets != MISSING)
    if lines.quantities is not None:
        affected &= lines.quantities > 0
    affected &= ~lines.ruled_out()
    if affected.any():
        items = lines.item_list()
        absent = [items[code] for code in np.unique(lines.codes[affected]).tolist()]
        raise InputError(
            f"{table} is missing {counted(len(absent), 'item')}: {listed(absent)}"
            f" (first: {lines.place(int(affected.argmax()))})"
        )
