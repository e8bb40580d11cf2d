"""Profit tables: what one unit of each item is worth."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from huopm._errors import InputError
from huopm._types import Floats, Item
from huopm.io._items import MISSING, as_item, as_number
from huopm.io._lines import Lines
from huopm.io._wording import counted, listed, quoted

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def profit_table(
    profits: Any, *, encoding: str | None = None, decimal: str | None = None
) -> dict[Item, float]:
    """Return a plain copy of a mapping, a Series or a two-column file. An empty profit is NaN."""
    table: dict[Item, float] = {}
    for key, number in _pairs(profits, encoding, decimal):
        try:
            item, profit = as_item(key), as_number(number)
        except ValueError as error:
            raise InputError(f"profit table, item {quoted(key)}: {error}") from None
        if math.isinf(profit):
            raise InputError(f"profit table, item {quoted(item)}: the profit is infinite")
        if item is not None:
            _enter(table, item, profit)
    return table


def _pairs(profits: Any, encoding: str | None, decimal: str | None) -> Iterable[tuple[Any, Any]]:
    if isinstance(profits, str | os.PathLike):
        from huopm.io._profit_file import read_profits

        return read_profits(profits, encoding, decimal)
    if isinstance(profits, Mapping):
        return profits.items()
    if getattr(profits, "ndim", None) == 1 and hasattr(profits, "items"):  # a pandas Series
        return list(profits.items())
    raise TypeError(
        "profits must be a mapping of item to unit profit, a pandas Series indexed by item,"
        f" or the path of a two-column file, not {type(profits).__name__}"
    )


def _enter(table: dict[Item, float], item: Item, profit: float) -> None:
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
            _enter(table, _folded(item), profit)
    found = [table.get(key) for key in keys]
    if None in found:
        # The 7 of a mapping is the "7" of a file, unless the data holds both.
        taken = set(keys)
        for code, key in enumerate(keys):
            if found[code] is None and (twin := _twin(key)) not in taken:
                found[code] = table.get(twin)
        _refuse_unknown(lines, items, [profit is None for profit in found])
    # Of the lines without a profit only returns remain. The last entry serves code MISSING.
    return np.array([0.0 if profit is None else profit for profit in [*found, None]])[lines.codes]


def _folded(item: Item) -> Item:
    return item.casefold() if isinstance(item, str) else item


def _twin(item: Item) -> Item:
    if isinstance(item, int):
        return str(item)
    return int(item) if _PLAIN_INTEGER.fullmatch(item) else item


def _refuse_unknown(lines: Lines, items: list[Item], unknown: list[bool]) -> None:
    affected = np.array([*unknown, False])[lines.codes] & (lines.baskets != MISSING)
    if lines.quantities is not None:
        affected &= lines.quantities > 0
    if affected.any():
        absent = [items[code] for code in np.unique(lines.codes[affected]).tolist()]
        raise InputError(
            f"the profit table is missing {counted(len(absent), 'item')}: {listed(absent)}"
            f" (first: {lines.place(int(affected.argmax()))})"
        )
