"""The `profits` argument in any of its forms, as a plain table."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

from huopm._model.errors import InputError
from huopm._model.types import Item
from huopm._model.wording import quoted
from huopm._reading.profits import enter_profit
from huopm._reading.values import as_item, as_number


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
            enter_profit(table, item, profit)
    return table


def _pairs(profits: Any, encoding: str | None, decimal: str | None) -> Iterable[tuple[Any, Any]]:
    if isinstance(profits, str | os.PathLike):
        from huopm._reading.formats.profit_file import read_profits

        return read_profits(profits, encoding, decimal)
    if isinstance(profits, Mapping):
        return profits.items()
    if getattr(profits, "ndim", None) == 1 and hasattr(profits, "items"):  # a pandas Series
        return list(profits.items())
    raise TypeError(
        "profits must be a mapping of item to unit profit, a pandas Series indexed by item,"
        f" or the path of a two-column file, not {type(profits).__name__}"
    )
