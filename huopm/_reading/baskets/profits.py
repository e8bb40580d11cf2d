"""Each line's unit profit, from a table of what one unit of each item is worth."""

import math
import re
from collections.abc import Mapping

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Floats, Item, canonical
from huopm._model.wording import counted, listed, quoted
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import Lines

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def enter_profit(table: dict[Item, float], item: Item, profit: float) -> None:
    earlier = table.setdefault(item, profit)
    if earlier != profit and not (math.isnan(earlier) and math.isnan(profit)):
        raise InputError(
            f"profit table: item {quoted(item)} has two profits, {earlier:.15g} and {profit:.15g}"
        )


def unit_profits(lines: Lines, table: Mapping[Item, float], ignore_case: bool) -> Floats:
    """Return the unit profit on each line."""
    items = keys = lines.item_list()
    if ignore_case:
        keys = [_folded(item) for item in items]
        table, entries = {}, table.items()
        for item, profit in entries:
            enter_profit(table, _folded(item), profit)
    found = [table.get(key) for key in keys]
    if None in found:
        # The 7 of a mapping is the "7" of a file, unless the data holds both.
        taken = set(keys)
        respelled = {canonical(item): profit for item, profit in table.items()}
        for code, key in enumerate(keys):
            if found[code] is None and (twin := _twin(key)) not in taken:
                found[code] = table.get(twin)
            if found[code] is None:
                found[code] = respelled.get(canonical(key))
        refuse_unknown(lines, [profit is None for profit in found], "the profit table")
    # Of the lines without a profit only returns remain. The last entry serves code MISSING.
    return np.array([0.0 if profit is None else profit for profit in [*found, None]])[lines.codes]


def _folded(item: Item) -> Item:
    return item.casefold() if isinstance(item, str) else item


def _twin(item: Item) -> Item:
    if isinstance(item, int):
        return str(item)
    return int(item) if _PLAIN_INTEGER.fullmatch(item) else item


def refuse_unknown(lines: Lines, unknown: list[bool], table: str) -> None:
    """Raise an error if an item that a table lacks was sold."""
    affected = np.array([*unknown, False])[lines.codes] & (lines.baskets != MISSING)
    if lines.quantities is not None:
        affected &= lines.quantities > 0
    if lines.voided is not None:
        affected &= ~lines.voided
    if affected.any():
        items = lines.item_list()
        absent = [items[code] for code in np.unique(lines.codes[affected]).tolist()]
        raise InputError(
            f"{table} is missing {counted(len(absent), 'item')}: {listed(absent)}"
            f" (first: {lines.place(int(affected.argmax()))})"
        )
