"""The `profits` argument in any of its forms, as a plain table."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

from huopm._model.errors import InputError
from huopm._model.types import Item
from huopm._model.wording import quoted
from huopm._reading.baskets.profits import enter_profit
from huopm._reading.cells.encoding import as_utf8
from huopm._reading.cells.values import as_item, as_number
from huopm._reading.lines import Lines
from huopm._reading.sources.content import binary_format, load


def profit_table(
    profits: Any,
    lines: Lines | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[Item, float]:
    """Return a plain copy of a mapping, a Series, a frame or a file. An empty profit is NaN.

    The lines that it is for tell which of a table's columns is the item, and get a note of that.
    """
    table: dict[Item, float] = {}
    for key, number in _pairs(profits, lines, encoding, decimal):
        try:
            item, profit = as_item(key), as_number(number)
        except ValueError as error:
            raise InputError(f"profit table, item {quoted(key)}: {error}") from None
        if math.isinf(profit):
            raise InputError(f"profit table, item {quoted(item)}: the profit is infinite")
        if item is not None:
            enter_profit(table, item, profit)
    return table


def _table_pairs(
    source: Any, lines: Lines | None, encoding: str | None, decimal: str | None
) -> Iterable[tuple[Any, Any]]:
    from huopm._reading.sources.profit_file import bare_pairs

    items = lines.item_list() if lines else None
    if isinstance(source, str | os.PathLike):
        source = load(source)
        if not binary_format(source):
            pairs = bare_pairs(as_utf8(source, encoding)[0], items or (), decimal)
            if pairs is not None:
                return pairs  # with no need of Polars
    from huopm._reading.profit_columns import pairs_in
    from huopm._reading.side_tables import examined, side_grids

    notes = lines.notes if lines else []
    return examined(
        side_grids(source, encoding), lambda grid: pairs_in(grid, items, decimal, notes)
    )


def _pairs(
    profits: Any, lines: Lines | None, encoding: str | None, decimal: str | None
) -> Iterable[tuple[Any, Any]]:
    if isinstance(profits, str | os.PathLike) or hasattr(type(profits), "columns"):
        try:
            return _table_pairs(profits, lines, encoding, decimal)
        except InputError as error:
            raise InputError(f"profit table: {error}") from None
    if isinstance(profits, Mapping):
        return profits.items()
    if getattr(profits, "ndim", None) == 1 and hasattr(profits, "items"):  # a pandas Series
        return list(profits.items())
    raise TypeError(
        "profits must be a mapping of item to unit profit, a pandas Series indexed by item,"
        f" or a table as a frame or a path, not {type(profits).__name__}"
    )
