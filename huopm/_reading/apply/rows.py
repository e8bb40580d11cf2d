"""The rows that become no lines: headers, totals, a footer, copies, and those not chosen."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import any_of, counts_at, gathered, marks_at, stretches
from huopm._base.notes import Counted, Entry
from huopm._base.types import Bools, Int32s, Int64s
from huopm._base.wording import counted, listed
from huopm._reading.cells.coded import coded_numbers, numbered_rows
from huopm._reading.cells.keywords import is_total_label
from huopm._reading.cells.numbers import agree
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import filled, unwanted_rows
from huopm._reading.converting import basket_ids, likely_values, run_starts
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_FOOT_ROWS = 5
_LONGEST_FOOTER = 50
_MOSTLY = 0.8
_MOST_COPIES = 4  # more are a standing order, and no slip in exporting


class Selection:
    """The rows of a table that become lines. It accounts for each other under its first cause."""

    def __init__(self, table: Table, plan: Plan) -> None:
        self._table, self.plan = table, plan
        self.notes: list[str | Counted] = []
        self.entries: list[Entry] = []
        level = plan.level if plan.level in table.positions else None
        facts = plan.date, plan.by, plan.customer, plan.cost, plan.margin, level
        table.fetch([*plan.taken, *plan.choosers, *facts])
        table.code(plan.labels, plan.numbers)
        self.whole = self._without_report_rows()  # with the rows that were not chosen
        if plan.drop_copies and plan.form == "lines":
            is_copy = marks_at(copies_in(self.whole, plan).rows, len(self.whole))
            self.whole = self._skip(self.whole, {"copies of orders": is_copy})
        self.chosen = self._chosen(self.whole)

    def _skip(self, table: Table, causes: dict[str, Bools], kept: Bools | None = None) -> Table:
        kept = np.ones(len(table), np.bool_) if kept is None else kept
        for cause, is_skipped in causes.items():
            if len(rows := np.flatnonzero(is_skipped & kept)):
                worth = float(np.nansum(likely_values(table.take(rows), self.plan)))
                has_money = self.plan.has_money and self.plan.form == "lines"
                entry = Entry(f"less {cause}", -len(rows), -worth if has_money else None)
                self.entries.append(entry)
                kept[rows] = False
        return table if kept.all() else table.take(np.flatnonzero(kept))

    def _without_report_rows(self) -> Table:
        table, plan, causes = self._table, self.plan, {}
        if not plan.item:
            return table
        kept, totals = np.ones(len(table), np.bool_), np.zeros(len(table), np.bool_)
        if table.origin.is_report:
            kept = any_of(len(table), (table[name].cells.codes != MISSING for name in plan.labels))
            bare = np.flatnonzero(~kept)
            for name in plan.numbers:
                kept[bare] |= table[name].take(bare).cells.codes != MISSING
            headers = table[plan.item].cells.equals(plan.item)
            if plan.basket and headers.any():
                headers &= table[plan.basket[0]].cells.equals(plan.basket[0])
            if headers.any():
                self.notes.append(f"skipped {counted(int(headers.sum()), 'repeated header')}")
                causes["repeated headers"] = headers
            totals[_totals_of_no_basket(table, plan, kept & ~headers)] = True
            if rows := list(_footers(table, plan, kept, kept & ~headers & ~totals)):
                self.notes.append(f"skipped the footer from {table.place(rows[0])}")
                causes["a footer"] = marks_at(np.array(rows), len(table))
        for name in filter(None, (plan.item, plan.name)):
            totals |= table[name].cells.among(plan.totals or ())
        if n_totals := int(np.count_nonzero(totals)):
            more = f" and {counted(n_totals - 1, 'more row')}" if n_totals > 1 else ""
            remedy = f" ({flag('totals', '')} keeps an order's)" if plan.totals else ""
            place = table.place(int(totals.argmax()))
            self.notes.append(
                Counted("skipped the totals in ", n_totals, "row", remedy)
                if table.origin.is_part
                else f"skipped the totals in {place}{more}{remedy}"
            )
            examples = f", such as {listed(plan.totals, 3)}" if plan.totals else ""
            causes[f"totals{examples}"] = totals
        return self._skip(table, causes, kept)

    def _chosen(self, table: Table) -> Table:
        table, plan = filled(table, self.plan), self.plan
        if not (causes := unwanted_rows(table, plan)):
            return table
        chosen = self._skip(table, {f"those {cause}": rows for cause, rows in causes.items()})
        why = f" ({plan.reasons['drop']})" if plan.reasons.get("drop") else ""
        if n_rows := len(table) - len(chosen):
            self.notes.append(Counted("skipped ", n_rows, "row", f" {' or '.join(causes)}{why}"))
        return chosen


def _totals_of_no_basket(table: Table, plan: Plan, kept: Bools) -> Int64s:
    """Rows that have no id and are called a total, or have that word in the place of their id."""
    if not plan.basket:
        return np.zeros(0, np.int64)
    first, has_item = table[plan.basket[0]].cells, table[plan.item or ""].cells.codes != MISSING
    is_called = is_total_label(first)
    if is_called.any():  # a basket may be called "Total" if it has several lines
        is_called &= np.bincount(first.codes + 1)[first.codes + 1] == 1
    rows = np.flatnonzero(kept & (is_called | ~has_item | (first.codes == MISSING)))
    if not len(rows):
        return rows
    cells = {name: table[name].cells.take(rows) for name in plan.labels}
    is_blank = {name: column.codes == MISSING for name, column in cells.items()}
    says_total = np.any([is_total_label(column) for column in cells.values()], axis=0)
    is_bare_foot = np.all(list(is_blank.values()), axis=0) & np.isin(rows, _foot(table, kept))
    has_no_id = np.all([is_blank[name] for name in plan.basket], axis=0)
    are_totals = has_no_id & (says_total | is_bare_foot)
    if plan.basket[0] in (plan.fill or ()):  # so any line may lack an id, and be called "Total"
        values = np.nan_to_num(likely_values(table, plan))
        are_totals &= ~has_item[rows] | (2 * values[rows] >= values.sum() - values[rows])
    for name in plan.basket:
        are_totals |= ~has_item[rows] & is_total_label(cells[name], alone=False)
    found: Int64s = rows[are_totals | is_called[rows]]
    return found


def _foot(table: Table, kept: Bools) -> Int64s:
    """The last rows of each file."""
    feet = (np.flatnonzero(kept[a:b])[-_FOOT_ROWS:] + a for a, b in pairwise(table.file_starts()))
    return np.concatenate(list(feet))


def _footers(table: Table, plan: Plan, is_filled: Bools, is_line: Bools) -> Iterator[int]:
    """Below a table whose ids have digits, a block with words in their place is its summary.

    It has to be set off by an empty row or a title, or else add up the table.
    """
    if not plan.basket:
        return
    ids, items = (table[name].cells for name in (plan.basket[0], plan.item or ""))
    for start, end in pairwise(table.file_starts()):
        first = end
        while first > max(start, end - _LONGEST_FOOTER) and not _has_digit(ids.at(first - 1)):
            first -= 1
        rows = [row for row in range(first, end) if is_line[row] and ids.at(row) is not None]
        above = [ids.at(row) for row in range(max(start, first - _LONGEST_FOOTER), first)]
        if not rows or not above or not all(key is None or _has_digit(key) for key in above):
            continue
        is_set_off = not is_filled[first : rows[0]].all() or items.at(rows[0]) is None
        if not is_set_off:
            values = np.where(is_line, np.nan_to_num(likely_values(table, plan)), 0)
            sums = values[start:first].sum(), values[first:end].sum()
            is_set_off = bool(agree(*sums, first - start))
        if is_set_off:
            yield from (row for row in range(rows[0], end) if is_line[row])


def _has_digit(cell: object) -> bool:
    """Except in a sentence, such as "Printed on 3 March"."""
    return cell is not None and re.fullmatch(r"(?:\S+ ){0,1}\S*[0-9].*", str(cell)) is not None


class Copies(NamedTuple):
    rows: Int64s  # all but the last copy, which has an order's latest state
    telling: Int64s  # all rows of the copied baskets that have several different lines
    lie_apart: bool  # each copy in a stretch of its own, in a table that keeps orders together
    n_partial: int  # baskets that repeat only some of their lines


def copies_in(table: Table, plan: Plan) -> Copies:
    ids, items = basket_ids(table, plan).codes, table[plan.item or ""].cells.codes
    rows = _rows_of_suspects(ids, items)
    n_suspects = len(np.unique(ids[rows]))
    rows = rows[_times_over(ids[rows], numbered_rows(ids[rows], items[rows])) > 1]
    if not len(rows):
        return Copies(rows, rows, False, n_suspects)
    few, baskets = table.take(rows), coded_numbers(ids[rows]).codes
    names = filter(None, (plan.item, plan.name, plan.date, *plan.numbers))
    lines = numbered_rows(baskets, *(few[name].keys() for name in names))
    n_copies, sizes = _times_over(baskets, lines), np.bincount(lines)
    is_telling = sizes[lines] < np.bincount(baskets)[baskets]
    n_partial = n_suspects - len(np.unique(baskets[n_copies > 1]))

    starts = run_starts(ids)
    if table.origin.order_id:  # one nested order may end a page, and begin the next
        starts |= run_starts(table[table.origin.order_names[-1]].cells.codes)
    n_stretches = np.bincount(baskets, starts[rows]).astype(np.int64)[baskets]
    is_apart = (n_stretches > 1) & (n_copies % n_stretches == 0)
    n_further = np.count_nonzero(starts[rows] & is_apart) - len(np.unique(baskets[is_apart]))
    is_orderly = n_further >= _MOSTLY * (np.count_nonzero(starts) - ids.max() - 1)
    if lie_apart := is_orderly and (is_apart & (is_telling | bool(table.origin.order_id))).any():
        n_copies = np.where(is_apart, n_stretches, 1)
    n_copies[n_copies > _MOST_COPIES] = 1

    n_below, in_order = np.empty(len(rows), np.int64), np.argsort(lines, kind="stable")
    n_below[in_order] = sizes.cumsum().repeat(sizes) - 1 - np.arange(len(rows))  # equal lines
    is_copy = n_below * n_copies >= sizes[lines]
    return Copies(rows[is_copy], rows[is_telling & (n_copies > 1)], bool(lie_apart), n_partial)


def _rows_of_suspects(ids: Int32s, items: Int32s) -> Int64s:
    """A copy repeats every line, so to look at one line of each basket rules out most."""
    one = np.zeros(ids.max(initial=0) + 2, np.int32)
    one[ids] = items
    alike = [ids[at][one.take(ids[at]) == items[at]] for at in stretches(len(ids))]
    is_repeated = counts_at(np.concatenate([ids[:0], *alike]), len(one)) > 1
    is_repeated[MISSING] = False
    return np.flatnonzero(gathered(is_repeated, ids))


def _times_over(baskets: Int32s, lines: Int32s) -> Int64s:
    """For each row, how many times over its basket has all of its lines."""
    times = np.zeros(baskets.max(initial=0) + 1, np.int64)
    np.gcd.at(times, baskets, np.bincount(lines)[lines])
    return times[baskets]
