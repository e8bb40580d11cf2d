"""Tables with a row for each basket: a column per item, or the items' names side by side."""

import re
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from huopm._base.errors import InputError
from huopm._base.types import Floats
from huopm._base.wording import quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import coded_values
from huopm._reading.cells.keywords import as_amount, is_margin_label, looks_like_item_rows
from huopm._reading.cells.numbers import agree, likely_numbers, looks_like_number
from huopm._reading.cells.values import label_as_item
from huopm._reading.infer.draft_plan import KNOWN, Draft
from huopm._reading.infer.evidence import ENOUGH, MOSTLY, NEARLY_ALL, Evidence, Sample, share

_UNNAMED = re.compile(r"column_1|(?i:unnamed.*|index|level_0|__index_level_0__|row labels)")
_ID_NAME = re.compile(
    r"(?i:(?:.*[ _.-])?(?:id|index|key)|unnamed.*|customer|user|client|member)|.*[a-z]I[dD]"
)
_FACTS = *headers.BASKETS, *headers.DATES, *headers.STORES, *headers.TILLS
_COLUMNS_AT_EACH_END = 30
_LEAST_ABSENT = 0.1  # in a table of lines nearly every cell is filled


def choose_wide(draft: Draft) -> bool:
    plan = draft.plan
    if not _may_be_wide(draft):
        return False
    key, others, items = columns_of(draft)
    margins = _margins(draft, key, items) if plan.totals is None else plan.totals
    items = [name for name in items if name not in margins]
    if plan.form != "wide" and not _is_matrix(draft, key, items, bool(margins)):
        return False
    if not items:
        raise InputError("a matrix needs a column for each item, and none is left")
    labels = {name: label_as_item(draft.table.label(name)) for name in items}
    draft.decide(form="wide", basket=key, totals=margins, item_columns=labels)
    draft.decide(ignore=(*(plan.ignore or ()), *others))
    last, is_open = items[-1], plan.totals is None and not margins
    is_called_so = is_open and key and is_margin_label(draft.table.label(last))
    if is_called_so and any(map(is_margin_label, draft.table[key[0]].cells.distinct[-1:])):
        draft.doubt(
            f"the row and the column {quoted(last)} look like a pivot table's margins, but are not"
            " its sums",
            {"To skip them": {"totals": [last]}, "To count them": {"totals": ""}},
        )
    return True


def choose_item_rows(draft: Draft) -> bool:
    """Unlike a table of attributes, such rows are filled from the left and name no item twice."""
    plan, sample = draft.plan, draft.sample
    if not draft.table.origin.is_frame or plan.by or any(map(plan.is_named, ("basket", "item"))):
        return False
    key, _, names = columns_of(draft, ids_by_name=True)
    if len(names) < 2 or not len(sample) or any(sample[name].is_numeric for name in names):
        return False
    rows = [[str(sample[name].cells.at(row) or "") for name in names] for row in range(len(sample))]
    named = [list(filter(None, row)) for row in rows]
    is_packed = all(row[: len(items)] == items for row, items in zip(rows, named, strict=True))
    is_varied = share(np.array([len(set(items)) == len(items) for items in named])) >= MOSTLY / 2
    if is_rows := is_packed and is_varied and looks_like_item_rows(rows):
        draft.decide(form="item rows", basket=key, item=None, item_columns=dict.fromkeys(names))
    return is_rows


def columns_of(
    draft: Draft, ids_by_name: bool = False
) -> tuple[tuple[str, ...], list[str], list[str]]:
    """The basket's id, further facts about the basket, and the items."""
    plan, sample, key = draft.plan, draft.sample, draft.plan.basket
    aside = {*(key or ()), *draft.table.origin.index_names, *plan.choosers}
    aside |= set(filter(None, (plan.by, plan.date, plan.customer)))
    free = [name for name in draft.names if name not in aside]
    facts = {name for name in free if _is_fact(name, sample)}
    facts |= {name for name in _examined(free) if sample[name].is_dates}
    details = [] if ids_by_name else _details(sample, [n for n in free if n not in facts])
    if key is None and not ids_by_name:
        names = [name for name in _examined(free) if not headers.fits(name, headers.VALUES)]
        ids = [name for name in names if _holds_ids(sample[name], name == free[0])]
        facts.update(ids if len(ids) == 1 else set(ids) & set(free[:1]))
    if key is None:
        found = sorted(facts, key=draft.table.positions.__getitem__)
        unique = [name for name in found if sample[name].is_unique and not sample[name].is_dates]
        key = tuple((headers.best(found, headers.BASKETS) or unique)[:1])
    facts.update(details)
    others = [name for name in free if name in facts and name not in key and plan.ignore is None]
    return key, others, [name for name in free if name not in key and name not in others]


def _details(sample: Sample, names: list[str]) -> list[str]:
    """Remarks, weekdays and totals, where they stand beside what can only be items' columns."""
    examined = _examined(names)
    filled = (name for name in examined if sample[name].distinct)
    words = [n for n in filled if not any(map(_is_amount, sample[n].distinct[:ENOUGH]))]
    called = [name for name in headers.ranked(names, headers.VALUES) if name not in words]
    totals = [n for n in called if _bought(sample[n]) >= MOSTLY and not _is_one_hot(sample[n])]
    items = [name for name in examined if name not in (*words, *totals)]
    if not (words or totals) or len(items) < max(3, 2 * len(words)):
        return []
    if headers.best(words, headers.ITEM_ROLES) or _multiply(sample, items):
        return []
    is_bought = np.array([_amounts(sample[name]) != 0 for name in items])
    are_baskets = len(names) > len(examined) or share(is_bought.sum(axis=0) > 0) >= 2 / 3
    return words + totals if are_baskets and share(is_bought.mean(axis=1) == 1) < 0.5 else []


def _multiply(sample: Sample, names: list[str]) -> bool:
    """Whether two columns give a third, as a quantity and a price give a line's value."""
    full = [n for n in names if _bought(sample[n]) >= NEARLY_ALL][:ENOUGH]
    columns = [_amounts(sample[name]) for name in full if not _is_one_hot(sample[name])]
    # Tiny numbers all agree to the cent.
    return any(share(agree(a * b, c, 1) & (c > 0.1)) >= 0.5 for a, b, c in permutations(columns, 3))


def holds_amounts(draft: Draft) -> bool:
    key, _, items = columns_of(draft)
    return _are_amounts(draft.sample, key, items)


def possible_dates(draft: Draft) -> list[str]:
    """Any column, except those amid what may be thousands of items, unless called dates."""
    if not _may_be_wide(draft):
        return draft.names
    return list(dict.fromkeys(_examined(draft.names) + headers.ranked(draft.names, headers.DATES)))


def _examined(names: Sequence[str]) -> list[str]:
    """These stand for all items. Reading reports a cell of any other that is no amount."""
    return list(dict.fromkeys((*names[:_COLUMNS_AT_EACH_END], *names[-_COLUMNS_AT_EACH_END:])))


def _may_be_wide(draft: Draft) -> bool:
    plan = draft.plan
    names_lines = set(plan.taken) - set(plan.basket or ())
    if plan.form or plan.split or names_lines or draft.table.origin.order_id:
        return plan.form == "wide"
    if not headers.names_basket_and_item(draft.names):
        return True
    # Among many columns of 0 and 1, one may be called "text" or "dish".
    if all(headers.fits(name, KNOWN) for name in draft.names):
        return False
    columns = (draft.sample[name] for name in headers.best(draft.names, headers.ITEM_ROLES))
    return all(_is_one_hot(column) and len(column.distinct) == 2 for column in columns)


def _are_amounts(sample: Sample, key: Sequence[str], items: Sequence[str]) -> bool:
    """Whether each row is a basket, and the items' cells are numbers, truth values or empty.

    A stray word is left for the reading to report.
    """
    if len(items) < 2 or not len(sample) or (len(key) == 1 and not sample[key[0]].is_unique):
        return False
    columns = (sample[name].cells for name in _examined(items))
    n_words = [int(cells.where(lambda cell: not _is_amount(cell)).sum()) for cells in columns]
    return 2 * max(n_words) < len(sample) and sum(n_words) <= 0.1 * len(sample) * len(n_words)


def _is_matrix(draft: Draft, key: Sequence[str], items: list[str], has_margins: bool) -> bool:
    """Tell it from a table of lines whose columns have unknown names."""
    sample = draft.sample
    if not _are_amounts(sample, key, items):
        return False
    cells = np.array([_amounts(sample[name]) for name in _examined(items)])
    if draft.table.origin.is_sparse or np.isin(cells, (0, 1)).all():
        return True
    if _multiply(sample, _examined(items)):
        return False
    if not key and (cells % 1 > 0).any(axis=1).all():
        return True  # ids and items have no fractions
    first = cells[0]
    is_sorted = len(first) > 3 and (np.diff(first) >= 0).all() and len(np.unique(first)) > 2
    n_like_ids = sum(column.all() and len(np.unique(column)) > ENOUGH for column in cells)
    called = headers.ranked(items, (*headers.ITEM_ROLES, *headers.AMOUNTS))
    is_called_so = any(_bought(sample[name]) >= MOSTLY for name in called)
    may_be_lines = is_sorted or is_called_so or (not key and n_like_ids > 1)
    cells = cells[cells.any(axis=1)]  # a column that is always 0 shows nothing
    return (has_margins or share(cells.ravel() == 0) >= _LEAST_ABSENT) and not may_be_lines


def _amounts(column: Evidence) -> Floats:
    numbers = likely_numbers(list(map(as_amount, column.distinct)), None)
    return np.append(np.nan_to_num(numbers), 0)[column.codes]


def _bought(column: Evidence) -> float:
    """The part of the rows that have an amount."""
    return share(_amounts(column) != 0)


def _margins(draft: Draft, key: Sequence[str], items: list[str]) -> tuple[str, ...]:
    """The labels of a pivot table's row and column of sums, if that is what they are."""
    table, found = draft.table, []
    for name in dict.fromkeys(items[:1] + items[-1:] if len(items) > 1 else ()):
        if is_margin_label(table.label(name)):
            cells = np.array([_amounts(draft.sample[each]) for each in items])
            if _is_sum(cells, np.array(items) == name):
                found.append(name)
    has_labels = len(key) == 1 if key else table.origin.is_frame
    if not has_labels or not _are_amounts(draft.sample, key, items):
        return tuple(found)
    ids = table[key[0]].cells if key else coded_values(table.row_labels() or ())
    for label in dict.fromkeys(ids.distinct[:1] + ids.distinct[-1:]):
        if is_margin_label(label) and len(ids.distinct) > 1:
            table.fetch(names := _examined(items))
            cells = np.array([_amounts(Evidence(table[name].cells)) for name in names])
            if _is_sum(cells.T, ids.equals(label)):
                found.append(str(label))
    return tuple(dict.fromkeys(found))


def _is_sum(cells: Floats, is_margin: Any) -> bool:
    """Whether the marked rows of an array add up the others."""
    margin, rest = cells[is_margin].sum(axis=0), cells[~is_margin].sum(axis=0)
    return bool(margin.any() and agree(margin, rest, (cells % 1 != 0).sum(axis=0)).all())


def _is_one_hot(column: Evidence) -> bool:
    return all(as_amount(cell) in (0, 1, "0", "1", "0.0", "1.0") for cell in column.distinct)


def _is_amount(cell: Any) -> bool:
    cell = as_amount(cell)
    return looks_like_number(cell) if isinstance(cell, str) else hasattr(cell, "__float__")


def _is_fact(name: str, sample: Sample) -> bool:
    """An item may be called "ticket", or "jam", which is an hour in Indonesian."""
    is_called_id = bool(_UNNAMED.fullmatch(name) or _ID_NAME.fullmatch(name))
    if not (is_called_id or headers.fits(name, _FACTS)):
        return False
    column = sample[name]
    if _is_one_hot(column):
        return is_called_id and column.is_unique  # two rows may have the ids 0 and 1
    if is_called_id or share(np.array(list(map(_is_amount, column.distinct)))) < 0.5:
        return True
    n_absent = int(np.count_nonzero(np.nan_to_num(column.numbers) == 0))
    if headers.fits(name, headers.BASKETS):
        return n_absent <= max(1, len(column.codes) // ENOUGH)
    return not n_absent and len(column.codes) >= ENOUGH


def _holds_ids(column: Evidence, is_first: bool) -> bool:
    """Whether a column of any name is the id. Elsewhere than first, that takes more rows."""
    is_long = len(column.distinct) >= ENOUGH
    if not column.is_unique or not (is_first or (is_long and column.filled.all())):
        return False
    is_text = not all(map(_is_amount, column.distinct[:ENOUGH]))
    return is_text or (is_long and bool((column.numbers[column.filled] % 1 == 0).all()))
