"""The likeliest columns of the basket and the item, by their contents alone. It is only advice."""

import re

import numpy as np

from huopm._reading.cells import headers
from huopm._reading.cells.coded import coded_numbers
from huopm._reading.converting import run_starts
from huopm._reading.doubts import Arguments
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import (
    MOSTLY,
    NEARLY_ALL,
    BasketSample,
    Evidence,
    Sample,
    kinds,
    share,
    split_alike,
    steadiness,
)

_FEWEST_ROWS = 5


def likeliest_columns(draft: Draft) -> dict[str, str]:
    """A basket's lines stand together, share a time, and have different items."""
    plan, sample = draft.plan, draft.sample
    if len(sample) < _FEWEST_ROWS or not draft.names:
        return {}
    # Headings and totals fill only a few cells.
    n_filled = np.sum([sample[name].filled for name in draft.names], axis=0)
    rows = np.flatnonzero(n_filled > MOSTLY * np.median(n_filled))
    lines = Sample(sample.rows.take(rows), plan.decimal)
    keys = [name for name in draft.names if _could_be_key(name, lines[name])]
    dates = [name for name in keys if lines[name].is_dates]

    merits = {name: _as_basket(name, lines, dates) for name in keys if not lines[name].is_unique}
    grouping = [name for name in merits if merits[name][0]]
    named = plan.basket if plan.basket and plan.is_named("basket") else ()
    for basket in named[:1] or sorted(grouping, key=merits.__getitem__, reverse=True):
        is_line = np.flatnonzero(lines[basket].filled)
        ids = coded_numbers(lines[basket].codes[is_line]).codes
        own = BasketSample(lines.rows.take(is_line), ids, plan.decimal)
        names = [plan.item] if plan.item and plan.is_named("item") else keys
        if items := [n for n in names if n not in (basket, *dates) and _could_be_item(own, n)]:
            return {**({} if named else {"basket": basket}), **_item_and_name(own, items)}
    return {}


def other_grouping(draft: Draft) -> Arguments:
    """Where each basket has one line: another column that could be the basket."""
    sample, date = draft.sample, draft.plan.date
    for name in draft.free:
        column, is_called_so = sample[name], headers.fits(name, headers.BASKETS)
        n_filled, n_cells = int(column.filled.sum()), len(column.distinct)
        if is_called_so and column.filled[0] and 1 < n_cells == n_filled < MOSTLY * len(sample):
            return {"basket": [name], "fill": [name]}
        is_other = headers.fits(name, (*headers.NO_AMOUNTS, *headers.AMOUNTS)) or column.is_dates
        if is_called_so or (name == date and ":" in str(column.distinct[:1])) or not is_other:
            dates = [date] if date and len(sample[date].distinct) <= n_cells else []
            is_fine = n_cells**2 > 2 * len(sample) and _could_be_key(name, column)
            if is_fine and (is_called_so or _as_basket(name, sample, dates)[0] > 1):
                whole = Evidence(draft.table[name].cells)
                if len(whole.distinct) <= MOSTLY * whole.filled.sum():
                    return {"basket": [name]}
    return {}


def _as_basket(name: str, lines: Sample, dates: list[str]) -> tuple[int, bool, int]:
    column = lines[name]
    is_dated = any(steadiness(column.codes, lines[each].codes) >= NEARLY_ALL for each in dates)
    is_together = int(run_starts(column.codes).sum()) * MOSTLY <= len(column.distinct)
    is_called_so = headers.mentions(name, "basket", "maybe_basket")
    merit = sum((2 if is_dated else 0, is_together, is_called_so, _is_like_codes(column)))
    return merit, not column.is_dates, len(column.distinct)


def _could_be_key(name: str, column: Evidence) -> bool:
    is_amount = headers.fits(name, headers.AMOUNTS) or (column.is_numeric and not column.is_whole)
    return not is_amount and share(column.filled) >= MOSTLY and len(column.distinct) > 1


def _could_be_item(lines: BasketSample, name: str) -> bool:
    is_varied = kinds(lines.ids, lines[name].codes).sum() >= MOSTLY * len(lines)
    return bool(is_varied) and not lines.is_position(lines[name])


def _is_like_codes(column: Evidence) -> bool:
    """They have digits and about one length, and amounts often end in 0."""
    texts = list(map(str, column.distinct))
    lengths = np.bincount(list(map(len, texts)))
    are_round = share(np.array([text.endswith("0") for text in texts])) > 0.5
    are_codes = all(re.fullmatch(r"\S*[0-9]\S*", text) for text in texts) and not are_round
    return are_codes and int(lengths.max()) >= len(texts) / 2 and int(lengths.argmax()) > 2


def _item_and_name(lines: BasketSample, names: list[str]) -> dict[str, str]:
    """The finest column of words that repeats, or a column of codes that goes with it."""
    codes = [name for name in names if _is_like_codes(lines[name])]
    words = [name for name in names if name not in codes and not lines[name].is_numeric]
    finest = max(
        words or codes or names, key=lambda n: (not lines[n].is_unique, len(lines[n].distinct))
    )
    twins = [n for n in codes if words and split_alike(lines[n].codes, lines[finest].codes, MOSTLY)]
    return {"item": twins[0], "name": finest} if twins else {"item": finest}
