"""Baskets given as dicts of quantities or as lists of items."""

from collections.abc import Iterable, Mapping
from itertools import repeat
from typing import Any

import numpy as np

from huopm._model.errors import InputError
from huopm._model.wording import quoted
from huopm._reading.cells.values import as_numbers, code_items, is_missing
from huopm._reading.lines import Lines, baskets_of


def iterable_lines(source: Iterable[Any]) -> Lines:
    mentions: list[Any] = []
    quantities: list[Any] = []  # filled as far as the last dict
    ends = [0]
    for basket in source:
        if type(basket) is list:
            mentions += basket
        elif isinstance(basket, dict | Mapping):
            if len(quantities) < len(mentions):
                quantities += repeat(1, len(mentions) - len(quantities))
            mentions += basket
            quantities += basket.values()
        else:
            mentions.extend(_items_of(basket, len(ends) - 1))
        ends.append(len(mentions))

    baskets = baskets_of(np.diff(ends))
    codes, items = code_items(mentions, lambda line: _place(baskets[line]))
    lines = Lines(
        baskets=baskets, n_baskets=len(ends) - 1, codes=codes, items=items, basket_place=_place
    )
    if quantities:
        quantities += repeat(1, len(mentions) - len(quantities))
        lines.quantities = as_numbers(quantities, lines.place)
    return lines


def _place(basket: int) -> str:
    return f"basket {basket}"


def _items_of(basket: Any, position: int) -> Iterable[Any]:
    if isinstance(basket, str | bytes | bytearray):
        raise InputError(
            f"{_place(position)} is the string {quoted(basket)}, not a list of items:"
            " split it, or put it in a list"
        )
    if is_missing(basket):
        return ()
    try:
        items: Iterable[Any] = iter(basket)
    except TypeError:
        raise InputError(
            f"{_place(position)} is {quoted(basket)}: a basket is a dict of quantities"
            " or a list of items"
        ) from None
    return items
