"""A profit table with a header: which column is the item, and which its profit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Item
from huopm._model.wording import listed
from huopm._reading.cells import headers
from huopm._reading.side_tables import Matcher
from huopm._reading.tables.cells import numbers_in
from huopm._reading.tables.grid import Grid

_PROFITS = (
    "profit, item profit, unit_profit",
    *headers.PRICES,
    *headers.VAGUE_VALUES,
    *headers.LINE_VALUES,
)


def pairs_in(
    grid: Grid, items: Sequence[Item] | None, decimal: str | None, notes: list[str]
) -> list[tuple[Any, float]]:
    key = Matcher(items or ()).best_match(grid).column
    sample = grid.sample(decimal)
    others = [name for name in grid.names if name != key]
    numeric = [name for name in others if sample[name].is_numeric]
    unknown = [name for name in numeric if not headers.mentions(name, "id", "number")]
    candidates = headers.best(numeric, _PROFITS) or headers.best(others, _PROFITS) or unknown
    if len(candidates) != 1:
        raise InputError(
            f"cannot tell which of the columns {listed(candidates or others, 40)} is the profit:"
            ' call it "profit"'
        )
    (name,) = candidates
    table = grid.load([key], [name])
    table.check([key, name])
    keys, profits = table.columns[key], numbers_in(table, [name], decimal)[name]
    notes.append(f"unit profit = {name}, by {key}")
    cells = np.array([*keys.distinct, None], object)[keys.codes]
    return list(zip(cells.tolist(), profits.tolist(), strict=True))
