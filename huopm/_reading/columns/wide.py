"""Tables of one row per basket: which columns are no items, and whether the rest are amounts."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from huopm._model.vocabulary import plain_words, words
from huopm._reading.cells import headers
from huopm._reading.cells.numbers import looks_like_number
from huopm._reading.columns.choice import spelled_as_in
from huopm._reading.columns.sample import MOSTLY, Column, Sample, share
from huopm._reading.options import Roles

_UNNAMED = re.compile(r"column_1|(?i:unnamed.*|index|level_0|__index_level_0__|row labels)")
_ID_NAME = re.compile(
    r"(?i:(?:.*[ _.-])?(?:id|index|key)|unnamed.*|customer|user|client|member)|.*[a-z]I[dD]"
)
_FACTS = *headers.BASKETS, *headers.DATES, *headers.STORES, *headers.TILLS
_AMOUNT_ROLES = *headers.ITEM_ROLES, *headers.QUANTITIES, *headers.MONEY_ROLES
_ABSENT = frozenset(("?", "-", "."))  # as Weka, Orange and reports write an empty cell
_MOST_EXAMINED = 30
_ENOUGH_ROWS = 10


class WideColumns(NamedTuple):
    key: tuple[str, ...]  # the basket's id, if any column holds it
    others: list[str]  # further facts about the basket
    items: list[str]


def wide_columns(
    names: Sequence[str],
    sample: Sample,
    named: Roles,
    set_aside: Sequence[str],
    ids_by_name: bool = False,
) -> WideColumns:
    """Without `ids_by_name`, the first column is the id also if its contents show that."""
    key = spelled_as_in(names, Roles(named.basket)).basket
    free = [name for name in names if name not in key and name not in set_aside]
    facts = [
        name
        for at, name in enumerate(free)
        if _is_fact(name, sample)
        or (at == 0 and not (key or ids_by_name) and _holds_ids(sample[name]))
        or (at < _MOST_EXAMINED and sample[name].is_dates)
    ]
    if not key:
        unique = [name for name in facts if _is_unique(sample[name]) and not sample[name].is_dates]
        key = tuple((headers.best(facts, headers.BASKETS) or unique)[:1])
    others = [name for name in facts if name not in key]
    return WideColumns(key, others, [name for name in free if name not in facts])


def may_be_matrix(columns: WideColumns, sample: Sample) -> bool:
    """Whether each row is a basket, and the items' cells are numbers, truth values or empty."""
    if len(columns.items) < 2 or not len(sample):
        return False
    if len(columns.key) == 1 and not _is_unique(sample[columns.key[0]]):
        return False
    examined = (sample[name].cells.distinct for name in columns.items[:_MOST_EXAMINED])
    return all(_is_amount(cell) for cells in examined for cell in cells)


def may_hold_lines(names: Sequence[str], sample: Sample) -> bool:
    """Whether a column is called and filled as in a table of lines, or could be its basket ids."""
    first = sample[names[0]].numbers
    return (len(first) > 3 and (np.diff(first) >= 0).all() and len(np.unique(first)) > 2) or any(
        share(np.nan_to_num(sample[name].numbers) != 0) >= MOSTLY
        for tier in headers.proposed(names, _AMOUNT_ROLES)
        for name in tier
    )


def as_amount(cell: Any) -> Any:
    """A yes is 1 and a no is 0. Any other cell stays as it is."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, bool) else cell
    text = "".join(plain_words(cell[:20]))
    return 1.0 if text in words("yes") else 0.0 if text in words("no") or cell in _ABSENT else cell


def is_one_hot(column: Column) -> bool:
    return all(as_amount(cell) in (0, 1, "0", "1", "0.0", "1.0") for cell in column.cells.distinct)


def _is_amount(cell: Any) -> bool:
    cell = as_amount(cell)
    return looks_like_number(cell) if isinstance(cell, str) else hasattr(cell, "__float__")


def _is_fact(name: str, sample: Sample) -> bool:
    """An item may be called "ticket", or "jam", which is an hour in Indonesian."""
    is_called_id = bool(_UNNAMED.fullmatch(name) or _ID_NAME.fullmatch(name))
    if not (is_called_id or headers.fits(name, _FACTS)):
        return False
    column = sample[name]
    if is_one_hot(column):
        return is_called_id and _is_unique(column)  # two rows may have the ids 0 and 1
    if is_called_id or share(np.array(list(map(_is_amount, column.cells.distinct)))) < 0.5:
        return True
    n_absent = int(np.count_nonzero(np.nan_to_num(column.numbers) == 0))
    if headers.fits(name, headers.BASKETS):
        return n_absent <= max(1, len(column.codes) // _ENOUGH_ROWS)
    return not n_absent and len(column.codes) >= _ENOUGH_ROWS


def _is_unique(column: Column) -> bool:
    return column.n_distinct == int(column.filled.sum()) >= MOSTLY * len(column.codes)


def _holds_ids(column: Column) -> bool:
    """Whether a first column of any name is the id."""
    if not _is_unique(column):
        return False
    if not all(map(_is_amount, column.cells.distinct)):
        return True
    return column.n_distinct >= _ENOUGH_ROWS and bool(
        (column.numbers[column.filled] % 1 == 0).all()
    )
