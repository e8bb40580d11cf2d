"""A plan while it is being made, with the evidence for it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import any_of, gathered, marks_at
from huopm._base.errors import Question
from huopm._base.types import Bools, Int64s
from huopm._base.wording import did_you_mean, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_numbers
from huopm._reading.cells.keywords import is_total_label
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import as_typed, chosen_rows, filled, of_whole_bills
from huopm._reading.converting import basket_ids
from huopm._reading.doubts import Arguments, Doubt, Topic
from huopm._reading.infer.evidence import MOSTLY, Sample, share
from huopm._reading.options import CELLS, COLUMN, COLUMNS, names_of
from huopm._reading.plan import Plan
from huopm._reading.table import SAMPLE_ROWS, Table

KNOWN = *headers.NO_AMOUNTS, *headers.AMOUNTS  # the headers of any role
MOST_LISTED = 40
MOST_KINDS = 30  # in a column that may say what kind of row each is
_MOST_REMEDIES = 4
_MOST_COMPARED = 10_000
_FEWEST_BASKETS = 50
_MOST_LINES = 100_000
_GOLDEN_RATIO = 0.6180339887498949  # its multiples spread evenly, and follow no period in the data


class Draft:
    def __init__(
        self, table: Table, given: Plan, has_price_list: Callable[[], bool] = bool
    ) -> None:
        self.whole, self.plan = table, _spelled_as_in(table, given)
        self.has_price_list = has_price_list  # whether a product table has prices
        ignored = set(self.plan.ignore or ())
        self.names = [name for name in table.names if name not in ignored]
        self.order_totals: list[str] = []  # the columns that hold the total of the whole order

    @cached_property
    def table(self) -> Table:
        return chosen_rows(self.whole, self.plan)

    @property
    def may_drop(self) -> bool:
        """After a fit, a part of the data must not be read in a way of its own."""
        return self.plan.drop != {} and not self.plan.columns

    def drop(self, why: str, name: str, cells: Sequence[object]) -> None:
        earlier = dict(self.plan.drop or {})
        earlier[name] = (*earlier.get(name, ()), *map(str, cells))
        self.decide(f"{why}; {flag('drop', {})} keeps them", drop=earlier)

    @property
    def free(self) -> list[str]:
        taken = {*self.plan.taken, self.plan.customer, self.plan.cost, self.plan.margin}
        return [name for name in self.names if name not in taken]

    @property
    def likely_customer(self) -> str:
        """For the evidence on what a basket is, which must be known before the customer is."""
        return self.plan.customer or headers.first(self.free, headers.CUSTOMERS)

    @property
    def of_lines(self) -> list[str]:
        """The free columns that may be about one line. An order's own fields are not."""
        of_orders = set(self.table.origin.order_names)
        return [name for name in self.free if name not in of_orders]

    def decide(self, reason: str = "", **fields: Any) -> None:
        """A plain header needs no reason."""
        reasons = {name: reason for name in fields if reason or getattr(self.plan, name) is None}
        self.update(**fields, reasons={**self.plan.reasons, **reasons})

    def update(self, **fields: Any) -> None:
        """Change the plan, and forget the evidence that rested on it."""
        self.plan = replace(self.plan, **fields)
        if fields.keys() & {"keep", "drop", "fill"}:
            self.forget("table", "sample", "ids", "baskets", "bills", "of_few_kinds")
        elif fields.keys() & {"basket", "basket_per"}:
            self.forget("ids", "baskets", "bills")

    def forget(self, *outdated: str) -> None:
        for name in outdated:
            vars(self).pop(name, None)

    def doubt(self, cause: str, readings: Mapping[str, Arguments], *topics: Topic) -> None:
        self.update(doubts=(*self.plan.doubts, Doubt(cause, readings, topics)))

    def absent_cells(self) -> dict[str, str]:
        """An error for each cell that no row has. Another file may still have it."""
        errors, plan = {}, self.plan
        for role in "keep", "drop":
            for name, wanted in (getattr(plan, role) or {}).items():
                cells = filled(self.whole, plan).cells(name)
                known = set(map(as_typed, cells.distinct))
                if (cells.codes == MISSING).any():
                    known.add("")
                others = f". Its cells are {listed(cells.distinct, 10)}" if cells.distinct else ""
                typed = (cell for cell in wanted if (role, "cell", cell) not in plan.remembered)
                for cell in (cell for cell in typed if as_typed(cell) not in known):
                    fault = f"{flag(role)}: no row has {quoted(cell)} in {quoted(name)}"
                    near = did_you_mean(cell, cells.distinct[:_MOST_COMPARED])
                    errors[f"{name}={cell}"] = fault + (near or others)
        return errors

    def may_be_numeric(self, name: str) -> bool:
        """A column that is empty in the sample may have amounts on other rows."""
        return self.sample[name].is_numeric or not self.sample[name].distinct

    @cached_property
    def of_few_kinds(self) -> list[str]:
        """The columns with a few words, or none, in the sample. Those of a wide table are items."""
        names, sample = [n for n in self.names if n not in self.plan.item_columns], self.sample
        sample.rows.fetch(names)
        few = (n for n in names if len(sample[n].distinct) <= MOST_KINDS)
        few = (n for n in few if not sample.rows[n].fault)
        return [n for n in few if not (sample[n].is_numeric or sample[n].is_dates)]

    @cached_property
    def sample(self) -> Sample:
        """Rows from all over the table, in which any column is cheap to look at."""
        rows = self.table.sample()
        rows.fetch([*self.keys, *headers.ranked(self.names, (*headers.DATES, *headers.AMOUNTS))])
        # Totals and repeated headers would blur the evidence.
        marks = (is_total_label(rows[n].cells) | rows[n].cells.equals(n) for n in self.keys)
        is_other = any_of(len(rows), (each for each in marks if not each.all()))
        rows = rows.take(np.flatnonzero(~is_other)) if is_other.any() else rows
        return Sample(rows, self.plan.decimal)

    @cached_property
    def ids(self) -> Coded:
        return basket_ids(self.table, self.plan)

    @cached_property
    def baskets(self) -> Sample:
        """Whole baskets. To look at a column here is to read all of it."""
        return self.baskets_with(None)

    def baskets_with(self, marks: Bools | None) -> Sample:
        """Those, and as many again that have one of the marked rows, however rare."""
        rows = self.rows_of_some_baskets()
        if marks is not None:
            rows = np.union1d(rows, self.rows_of_some_baskets(marks))
        lines, key = self.baskets_in(rows), (self.plan.basket or ())[0]
        is_other = is_total_label(lines[key].cells, alone=False) | lines[key].cells.equals(key)
        for cells in (lines[name].cells for name in self.keys):
            if self.plan.totals is not None:
                is_other |= cells.where(self.plan.totals.__contains__)
            elif share(lines.sums(is_called := is_total_label(cells)) > 0) >= MOSTLY:
                is_other |= is_called  # in few baskets, it is a product or does no harm
        return self.baskets_in(rows[~is_other]) if 0 < share(is_other) < 1 else lines

    def rows_of_some_baskets(self, among: Bools | None = None) -> Int64s:
        """Take whole baskets, wherever their lines stand. Each has a row that `among` marks."""
        ids, n_baskets = self.ids.codes, len(self.ids.distinct)
        part = max(SAMPLE_ROWS / max(len(ids), 1), _FEWEST_BASKETS / max(n_baskets, 1))
        candidates = np.arange(n_baskets)
        if among is not None:
            candidates = candidates[marks_at(ids[among], n_baskets + 1)[:-1]]
        spread = np.arange(len(candidates)) * _GOLDEN_RATIO % 1
        is_chosen = marks_at(candidates[spread * len(candidates) < part * n_baskets], n_baskets + 1)
        return np.flatnonzero(gathered(is_chosen, ids))[:_MOST_LINES]

    @cached_property
    def bills(self) -> Sample:
        """As `baskets`, with the goods that the user left out, so that orders add up."""
        return self.of_whole_bills().baskets if self.plan.basket else self.sample

    def of_whole_bills(self) -> "Draft":
        plan = of_whole_bills(self.plan)
        is_alike = (plan.keep, plan.drop) == (self.plan.keep, self.plan.drop)
        return self if is_alike else Draft(self.whole, plan)

    def baskets_in(self, rows: Int64s) -> Sample:
        ids = coded_numbers(self.ids.codes[rows]).codes
        return Sample(self.table.take(rows), self.plan.decimal, ids)

    @property
    def keys(self) -> list[str]:
        """The likeliest columns of the basket, the item and its name."""
        basket = self.plan.basket or [headers.first(self.names, headers.BASKETS)]
        item = self.plan.item or headers.first(self.names, headers.ITEM_ROLES)
        label = self.plan.name or headers.first(self.names, headers.LABELS)
        return list(filter(None, dict.fromkeys((*basket, item, label))))


def _spelled_as_in(table: Table, plan: Plan) -> Plan:
    """Find the columns that the user named."""
    elsewhere = {"level"}  # the roles whose column may be in another table
    if plan.has_products:
        elsewhere |= {"name", "price", "cost", "margin"}
    if plan.has_orders:
        elsewhere |= {"by", "date", "customer", "void", "fill", "keep", "drop", "accept", "ignore"}
    # Another month's export may well lack these, and the audit would notice one that was renamed.
    may_lack = {"ignore", "void", "drop", "accept"}
    if plan.is_carried:
        elsewhere |= may_lack
    if plan.has_other_files:
        elsewhere |= {"ignore", "accept"}

    def own(wanted: str, role: str) -> str:
        if role in elsewhere or (role in may_lack and (role, wanted) in plan.remembered):
            return find_column(wanted, table.names, role) or ""
        return column_called(wanted, table.names, role, table.origin.hint)

    found: dict[str, Any] = {}
    for role in (*names_of(COLUMN), *names_of(COLUMNS), *names_of(CELLS)):
        if not (wanted := getattr(plan, role)):
            continue
        if role in names_of(COLUMN):
            found[role] = own(wanted, role) or (wanted if role == "level" else "")
        elif role in names_of(COLUMNS):
            found[role] = tuple(name for each in wanted if (name := own(each, role)))
        else:
            choice: dict[str, tuple[str, ...]] = {}
            for each, cells in wanted.items():
                if name := own(each, role):
                    choice[name] = (*choice.get(name, ()), *cells)
            found[role] = choice or None
    return replace(plan, **found)


def find_column(wanted: str, names: Sequence[str], role: str) -> str | None:
    """The column that a user means, whatever the case, accents and punctuation."""
    if (exact := " ".join(wanted.split())) in names:
        return exact
    plain = headers.plain(wanted)
    return single([name for name in names if plain and headers.plain(name) == plain], role)


def column_called(wanted: str, names: Sequence[str], role: str, hint: str = "") -> str:
    if found := find_column(wanted, names, role):
        return found
    raise Question(
        f"{flag(role)}: there is no column {quoted(wanted)}{did_you_mean(wanted, names) or '.'} The"
        f" columns are {listed(names, MOST_LISTED)}{hint}",
        **{role: ""},
    )


def single(candidates: Sequence[str], role: str) -> str | None:
    if len(candidates) > 1:
        rivals = f"the {role} could be any of the columns {listed(candidates, MOST_LISTED)}"
        remedies = " or ".join(flag(role, name) for name in candidates[:_MOST_REMEDIES])
        raise Question(f"{rivals}: give {remedies}", **{role: ""})
    return candidates[0] if candidates else None


def least_flawed(
    tiers: Iterable[list[str]], flaw: Callable[[str], str | None], *harmless: str
) -> tuple[list[str], dict[str, str]]:
    """The first tier's names that have no flaw, or else a harmless one. Also the flaws found."""
    flaws, spare = dict[str, str](), list[str]()
    for tier in tiers:
        flaws |= {name: fault for name in tier if (fault := flaw(name))}
        if sound := [name for name in tier if name not in flaws]:
            return sound, flaws
        spare = spare or [name for name in tier if flaws[name] in harmless]
    return spare, flaws
