"""The rows that become no lines: a report's headers, totals and footer, and those not chosen."""

import re

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import any_of, marks_at
from huopm._base.notes import Counted, Entry
from huopm._base.types import Bools, Int64s
from huopm._base.wording import counted, listed
from huopm._reading.apply.copies import copies_in
from huopm._reading.cells.keywords import is_total_label
from huopm._reading.cells.numbers import agree
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import filled, unwanted_rows
from huopm._reading.converting import likely_values
from huopm._reading.plan import Plan
from huopm._reading.table import Table

_FOOT_ROWS = 5
_LONGEST_FOOTER = 50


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
            if len(rows := _footers(table, plan, kept, kept & ~headers & ~totals)):
                self.notes.append(f"skipped the footer from {table.place(int(rows[0]))}")
                causes["a footer"] = np.isin(np.arange(len(table)), rows)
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
    rows, files = np.flatnonzero(kept), table.files
    breaks = np.flatnonzero(np.diff(files.codes)) + 1 if files else rows[:0]
    return np.concatenate([own[-_FOOT_ROWS:] for own in np.split(rows, rows.searchsorted(breaks))])


def _footers(table: Table, plan: Plan, is_filled: Bools, is_line: Bools) -> Int64s:
    """Below a table whose ids have digits, a block with words in their place is its summary.

    It has to be set off by an empty row or a title, or else add up the table.
    """
    found: list[int] = []
    if not plan.basket or not len(table):
        return np.array(found, np.int64)
    ids, items = (table[name].cells for name in (plan.basket[0], plan.item or ""))
    ends = [*(np.flatnonzero(np.diff(table.files.codes)) + 1 if table.files else ()), len(table)]
    for start, end in zip([0, *ends], ends, strict=False):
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
            is_set_off = bool(
                agree(values[start:first].sum(), values[first:end].sum(), first - start)
            )
        found += [row for row in range(rows[0], end) if is_line[row] and is_set_off]
    return np.array(found, np.int64)


def _has_digit(cell: object) -> bool:
    """Except in a sentence, such as "Printed on 3 March"."""
    return cell is not None and re.fullmatch(r"(?:\S+ ){0,1}\S*[0-9].*", str(cell)) is not None
