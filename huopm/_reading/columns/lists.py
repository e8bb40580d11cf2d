"""Which column, if any, holds a whole basket's items in each cell."""

from typing import NamedTuple

import numpy as np

from huopm._model.errors import InputError
from huopm._model.wording import flag
from huopm._reading.cells import headers
from huopm._reading.cells.coded import combined
from huopm._reading.cells.lists import BRACKETS, evident_separator, likeliest_separator
from huopm._reading.columns.choice import find_column, spelled_as_in
from huopm._reading.columns.sample import Column, Sample
from huopm._reading.options import Options, Roles

STORED = ""  # in the place of a separator: the cells are stored as lists
_NEARLY_ALL = 0.95
_MOST_EXAMINED = 30


class ListColumn(NamedTuple):
    name: str
    separator: str


def find_lists(names: list[str], sample: Sample, options: Options) -> ListColumn | None:
    if options.split in (False, ""):
        return None
    key = (
        spelled_as_in(names, Roles(options.named.basket)).basket
        or headers.best(names, headers.BASKETS)[:1]
    )
    if options.named.item:
        called = list(filter(None, [find_column(options.named.item, names, "item")]))
    else:
        called = [name for tier in headers.proposed(names, headers.ITEM_ROLES) for name in tier]
    if (
        key
        and not (called or options.named.basket)
        and _separator(sample[key[0]], True) is not None
    ):
        key = []  # a column called "basket" may be its items
    is_row_a_basket = not key or _is_unique(sample, key)
    if not (called or is_row_a_basket or options.split):
        return None
    candidates = called or [name for name in names[:_MOST_EXAMINED] if name not in key]
    if options.split:
        return _forced(candidates, sample, options.split)
    for name in candidates[: None if is_row_a_basket else 1]:
        if (separator := _separator(sample[name], is_row_a_basket)) is not None:
            return ListColumn(name, separator)
    return None


def separator_like(column: Column, items: ListColumn) -> str:
    """For a column of numbers that may go with the items, part by part."""
    return STORED if _is_stored(column) else items.separator or BRACKETS


def _is_unique(sample: Sample, key: list[str] | tuple[str, ...]) -> bool:
    ids = combined([sample[name].cells for name in key])
    return len(ids.distinct) >= _NEARLY_ALL * int(np.count_nonzero(ids.codes >= 0))


def _is_stored(column: Column) -> bool:
    return any(isinstance(cell, tuple) for cell in column.cells.distinct[:1])


def _texts(column: Column) -> list[str]:
    return [cell for cell in column.cells.distinct if isinstance(cell, str)]


def _separator(column: Column, is_row_a_basket: bool) -> str | None:
    if _is_stored(column):
        return STORED
    if not is_row_a_basket or column.is_dates:
        return None
    separator = evident_separator(_texts(column))
    # 1,5 and 2,50 are numbers, but no number is written 1,5,7.
    is_numbers = separator == "," and not np.isnan(column.numbers[column.filled]).any()
    return None if is_numbers else separator


def _forced(candidates: list[str], sample: Sample, split: bool | str) -> ListColumn:
    def merit(name: str) -> tuple[bool, int]:
        texts = _texts(sample[name])
        mark = split if isinstance(split, str) else likeliest_separator(texts)
        return _separator(sample[name], True) is not None, sum(mark in text for text in texts)

    if not candidates:
        raise InputError(
            f"{flag('split')}: cannot tell which column holds the lists. Choose with {flag('item')}"
        )
    name = max(candidates, key=merit)
    if _is_stored(sample[name]):
        return ListColumn(name, STORED)
    texts = _texts(sample[name])
    found = likeliest_separator(texts)
    return ListColumn(
        name, split if isinstance(split, str) and (found, split) != (BRACKETS, ",") else found
    )
