"""Basket ids. Receipt numbers that start again are joined with the columns that tell them apart."""

import re
from collections.abc import Sequence

import numpy as np

from huopm._model.errors import InputError
from huopm._model.types import Bools, Int32s, Int64s
from huopm._model.wording import flags, listed, quoted, shell_option
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_numbers, combined
from huopm._reading.cells.moments import MINUTES_A_DAY, NO_TIME
from huopm._reading.cells.values import MISSING
from huopm._reading.columns.decisions import Choice
from huopm._reading.columns.sample import MOSTLY, share
from huopm._reading.lines import IDS_START_AGAIN
from huopm._reading.tables.cells import moments_in
from huopm._reading.tables.grid import Grid, Table

_NOTICEABLE = 0.05  # of the ids
_ONE_VISIT_MINUTES = 120
_NEAR_THE_START = 0.1
_ENOUGH_IDS = 5


def basket_ids(
    grid: Grid, table: Table, choice: Choice, notes: list[str], restarts: Sequence[str]
) -> Coded:
    numbers = ids = given_ids(table, choice.roles.basket)
    if table.files and len(numbers.codes) and _are_shared(numbers, table.files):
        ids = combined([table.files, numbers])
        notes.append(IDS_START_AGAIN)
    if restarts:
        return _joined(ids, _contexts(grid, table, list(restarts), ids, choice))
    if choice.named.basket or not (names := _telling_columns(ids, choice)):
        return ids
    contexts = _contexts(grid, table, names, ids, choice)
    receipts = _joined(ids, contexts)
    if len(receipts.distinct) == len(ids.distinct):
        return ids
    for name in reversed(list(contexts)):
        others = {other: cells for other, cells in contexts.items() if other != name}
        if len(_joined(ids, others).distinct) == len(receipts.distinct):
            contexts = others
    (name,) = choice.roles.basket
    evidence = _Evidence(ids, numbers, contexts)
    if evidence.shows_restarts():
        choice.take(basket=(name, *contexts))
        choice.because(
            "basket",
            f"the numbers start again; {shell_option('--basket', name)} takes them as they are",
        )
        return _joined(ids, contexts)
    if share(evidence.is_shared) >= _NOTICEABLE:
        choice.doubts.append(
            f"{np.count_nonzero(evidence.is_shared):,} of the ids in {quoted(name)} come with"
            " more than"
            f" one {listed(list(contexts))}, and each is taken as one basket. If the numbers start"
            f" again, give {flags(basket=[name, *contexts])}"
        )
    return ids


def given_ids(table: Table, key: Sequence[str]) -> Coded:
    return combined([_tidied(table.columns[column]) for column in key])


def _are_shared(ids: Coded, files: Coded) -> bool:
    """Whether an id is in two files. Codes go by appearance, so a new one exceeds all before."""
    starts = files.codes.searchsorted(np.arange(files.codes[-1] + 1, dtype=np.int32))
    starts = np.unique(starts)
    highest = np.maximum.reduceat(ids.codes, starts)
    lowest = np.minimum.reduceat(ids.codes.view(np.uint32), starts)  # MISSING is then no minimum
    return bool((lowest[1:] <= np.maximum.accumulate(highest)[:-1]).any())


def _tidied(column: Coded) -> Coded:
    """An integer column with gaps arrives as floats; its ids are still integers."""
    ids = column.distinct
    if ids and all(isinstance(key, float) and key.is_integer() for key in ids):
        return Coded(column.codes, list(map(int, ids)))
    return column.without_nulls()


def _telling_columns(ids: Coded, choice: Choice) -> list[str]:
    """The columns to read in full, likeliest first. Most files give no cause to read any."""
    sample, baskets = choice.sample, choice.baskets
    free = [name for name in choice.free if not headers.mentions(name, "other_date")]
    known = [
        name
        for tiers in (headers.DATES, headers.STORES, headers.TILLS)
        for name in headers.best(free, tiers)[:1]
    ]
    if not _come_again(ids.codes):
        return (
            known
            if any(
                share(baskets.varies(sample[name])) >= _NOTICEABLE and _differs(choice, name)
                for name in known
            )
            else []
        )

    def keeps_to_stretches(name: str) -> bool:
        codes = sample[name].codes[np.sort(baskets.first_rows)]
        is_steady = len(baskets) > 0 and not baskets.varies(sample[name]).any()
        return (
            is_steady
            and 0 < share(codes[1:] != codes[:-1]) <= 0.5
            and share(codes != MISSING) >= MOSTLY
        )

    others = [
        name
        for name in free
        if name not in known and (sample[name].is_dates or keeps_to_stretches(name))
    ]
    # In a shuffled file ids come again too, and there the sample can vouch for them.
    if (
        np.count_nonzero(np.bincount(baskets.ids.codes[_run_starts(baskets.ids.codes)]) > 1)
        >= 4 * _ENOUGH_IDS
    ):
        return [name for name in known + others if _differs(choice, name)]
    return known + others


def _differs(choice: Choice, name: str) -> bool:
    """Whether an id of the sample has two cells in a column, or two days if they are times."""
    cells = choice.sample[name].cells
    if choice.sample[name].is_dates:
        cells = cells.recoded(
            re.sub(r"[ T]*[0-9]+:[0-9]{2}.*", "", str(cell)) for cell in cells.distinct
        )
    pairs = combined([choice.baskets.ids, cells]).distinct
    return len(pairs) > len({key for key, _ in pairs})


def _run_starts(codes: Int32s) -> Bools:
    starts: Bools = codes != MISSING
    starts[1:] &= codes[1:] != codes[:-1]
    return starts


def _come_again(codes: Int32s) -> bool:
    """Whether many ids, or the very first ones, come again after others. Codes go by appearance."""
    if (codes[1:] >= codes[:-1]).all():
        return False
    runs = np.bincount(codes[_run_starts(codes)])
    return bool((runs[:2] > 1).any() or share(runs > 1) >= _NOTICEABLE)


def _contexts(
    grid: Grid, table: Table, names: Sequence[str], ids: Coded, choice: Choice
) -> dict[str, Coded]:
    dates = [
        name for name in names if choice.sample[name].is_dates or headers.fits(name, headers.DATES)
    ]
    loaded = grid.load([name for name in names if name not in dates], dates=dates)
    if table.rows is not None:
        size = len(
            next(iter([*loaded.arrays.values(), *(c.codes for c in loaded.columns.values())]))
        )
        loaded = loaded.only(np.isin(np.arange(size), table.rows))
    starts = _run_starts(ids.codes)
    contexts = {}
    for name in names:
        cells = _days(loaded, name, starts) if name in dates else loaded.columns[name]
        # An export may fill such a column on an order's first line only.
        rows = np.arange(len(starts))
        codes = cells.codes[
            np.maximum.accumulate(np.where(starts | (cells.codes != MISSING), rows, 0))
        ]
        contexts[name] = Coded(codes % np.int32(len(cells.distinct) + 1), [*cells.distinct, None])
    return contexts


def _days(table: Table, name: str, starts: Bools) -> Coded:
    """Each line's day. A visit that runs past midnight keeps the day on which it began."""
    try:
        days, minutes, *_ = moments_in(table, name)
    except InputError:  # such as days that are numbered from 1
        return table.columns[name]
    numbers = np.where(np.isnat(days), 0, days.astype(np.int64))
    first = np.maximum.accumulate(np.where(starts, np.arange(len(starts)), 0))
    times = numbers * MINUTES_A_DAY + minutes
    is_same_visit = (minutes != NO_TIME) & (np.abs(times - times[first]) <= _ONE_VISIT_MINUTES)
    distinct, codes = np.unique(np.where(is_same_visit, days[first], days), return_inverse=True)
    labels = [None if np.isnat(day) else str(day) for day in distinct]
    return Coded(codes.astype(np.int32), labels).recoded(labels)


def _joined(ids: Coded, contexts: dict[str, Coded]) -> Coded:
    return combined([ids, *contexts.values()])


class _Evidence:
    """A receipt is an id in one context: on one day, in one store and at one till."""

    def __init__(self, ids: Coded, numbers: Coded, contexts: dict[str, Coded]) -> None:
        """`numbers` are the ids without their files."""
        has_id = ids.codes != MISSING
        self._line_ids = ids.codes[has_id]
        self._line_receipts = _joined(ids, contexts).codes[has_id]
        settings = combined(list(contexts.values())).codes[has_id]
        firsts = np.unique(self._line_receipts, return_index=True)[1]
        self._ids, self._settings = self._line_ids[firsts], coded_numbers(settings[firsts]).codes
        self.is_shared: Bools = np.bincount(self._ids) > 1
        self._ranks = _natural_ranks(numbers.distinct)[numbers.codes[has_id][firsts]]

    def shows_restarts(self) -> bool:
        n_ids, sizes = int(self._ranks.max()) + 1, np.bincount(self._settings)
        lowest, highest = np.full(len(sizes), n_ids), np.zeros(len(sizes), np.int64)
        np.minimum.at(lowest, self._settings, self._ranks)
        np.maximum.at(highest, self._settings, self._ranks)
        if share(lowest <= _NEAR_THE_START * n_ids) < MOSTLY:
            return False
        n_runs = np.bincount(self._line_ids[_run_starts(self._line_ids)])
        lie_apart = share(n_runs[self.is_shared] > 1) >= MOSTLY
        keep_together = (
            share(np.bincount(self._line_receipts[_run_starts(self._line_receipts)]) == 1) >= MOSTLY
        )
        if lie_apart and keep_together:
            return True
        # In a file sorted by number, or not at all, each context must count up from the start.
        count_up = share(sizes >= 0.9 * (highest + 1)) >= MOSTLY
        are_baskets = len(self._line_ids) >= 1.2 * len(self._ids)
        return count_up and are_baskets and (n_ids >= _ENOUGH_IDS or len(sizes) > 2)


def _natural_ranks(ids: list[object]) -> Int64s:
    """Rank numbers by value, whatever text stands before them."""
    order = sorted(range(len(ids)), key=lambda code: (len(str(ids[code])), str(ids[code])))
    return np.argsort(order)
