"""A plan while it is being made, with the evidence for it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from huopm._model.errors import Question
from huopm._model.types import Int64s
from huopm._model.wording import flag, listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_numbers
from huopm._reading.cells.keywords import is_total_label
from huopm._reading.converting import ids_in
from huopm._reading.infer.evidence import (
    MOSTLY,
    BasketSample,
    Sample,
    rows_of_some_baskets,
    share,
)
from huopm._reading.plan import COLUMN_ROLES, LIST_ROLES, Plan
from huopm._reading.table import Table

MOST_LISTED = 40
_MOST_REMEDIES = 4


class Draft:
    def __init__(self, table: Table, given: Plan, has_price_list: Callable[[], bool]) -> None:
        self.table, self.plan = table, _spelled_as_in(table, given)
        self.has_price_list = has_price_list  # whether a product table has prices
        ignored = set(self.plan.ignore or ())
        self.names = [name for name in table.names if name not in ignored]

    @property
    def free(self) -> list[str]:
        taken = {*self.plan.taken, self.plan.customer}
        return [name for name in self.names if name not in taken]

    @property
    def likely_customer(self) -> str:
        """For the evidence on what a basket is, which must be known before the customer is."""
        return self.plan.customer or next(iter(headers.best(self.free, headers.CUSTOMERS)), "")

    @property
    def of_lines(self) -> list[str]:
        """The free columns that may be about one line. An order's own fields are not."""
        of_orders = set(self.table.origin.order_names)
        return [name for name in self.free if name not in of_orders]

    def decide(self, reason: str = "", **fields: Any) -> None:
        """A plain header needs no reason."""
        reasons = {name: reason for name in fields if reason or getattr(self.plan, name) is None}
        self.plan = replace(self.plan, **fields, reasons={**self.plan.reasons, **reasons})
        if fields.keys() & {"basket", "basket_per"}:
            self.forget("ids", "baskets")

    def forget(self, *outdated: str) -> None:
        for name in outdated:
            vars(self).pop(name, None)

    def doubt(self, message: str) -> None:
        self.plan = replace(self.plan, doubts=(*self.plan.doubts, message))

    def is_named(self, role: str) -> bool:
        return getattr(self.plan, role) is not None and role not in self.plan.reasons

    @cached_property
    def sample(self) -> Sample:
        """Rows from all over the table, in which any column is cheap to look at."""
        rows = self.table.sample()
        rows.fetch([*self._keys, *headers.ranked(self.names, (*headers.DATES, *headers.AMOUNTS))])
        is_line = np.ones(len(rows), np.bool_)
        for name in self._keys:  # totals and repeated headers would blur the evidence
            is_other = is_total_label(rows[name].cells) | rows[name].cells.equals(name)
            is_line &= ~is_other | is_other.all()
        rows = rows if is_line.all() else rows.take(np.flatnonzero(is_line))
        return Sample(rows, self.plan.decimal)

    @cached_property
    def ids(self) -> Coded:
        return ids_in(self.table, self.plan.basket or (), self.plan.basket_per or ())

    @cached_property
    def baskets(self) -> BasketSample:
        """Whole baskets. To look at a column here is to read all of it."""
        rows = rows_of_some_baskets(self.ids)
        lines, key = self.baskets_in(rows), (self.plan.basket or ())[0]
        is_other = is_total_label(lines[key].cells, alone=False) | lines[key].cells.equals(key)
        for cells in (lines[name].cells for name in self._keys):
            if self.plan.totals is not None:
                is_other |= cells.where(self.plan.totals.__contains__)
            elif share(lines.sums(is_called := is_total_label(cells)) > 0) >= MOSTLY:
                is_other |= is_called  # in few baskets, it is a product or does no harm
        return self.baskets_in(rows[~is_other]) if 0 < share(is_other) < 1 else lines

    def baskets_in(self, rows: Int64s) -> BasketSample:
        ids = coded_numbers(self.ids.codes[rows]).codes
        return BasketSample(self.table.take(rows), ids, self.plan.decimal)

    @property
    def _keys(self) -> list[str]:
        basket = self.plan.basket or headers.best(self.names, headers.BASKETS)[:1]
        item = self.plan.item or next(iter(headers.best(self.names, headers.ITEM_ROLES)), None)
        labels = [self.plan.name] if self.plan.name else headers.best(self.names, headers.LABELS)
        return list(filter(None, dict.fromkeys((*basket, item, *labels[:1]))))


def _spelled_as_in(table: Table, plan: Plan) -> Plan:
    """Find the columns that the user named."""
    names, hint = table.names, table.origin.hint
    found: dict[str, Any] = {}
    for role in COLUMN_ROLES:
        if not (wanted := getattr(plan, role)):
            continue
        if role == "level":  # which may be the product table's
            found[role] = find_column(wanted, names, role) or wanted
        elif plan.has_products and role in ("name", "price"):  # likewise
            found[role] = find_column(wanted, names, role) or ""
        elif plan.has_orders and role in ("by", "date", "customer"):  # which may be the orders'
            found[role] = find_column(wanted, names, role) or (None if role == "by" else "")
        else:
            found[role] = column_called(wanted, names, role, hint)
    for role in LIST_ROLES:
        if several := getattr(plan, role):
            parts = (p for each in several for p in ([each] if each in names else each.split(",")))
            if plan.has_orders and role == "void":
                parts = (part for part in parts if find_column(part, names, role))
            found[role] = tuple(column_called(part, names, role, hint) for part in parts)
    if plan.by and not found["by"]:
        found["period"] = None
    return replace(plan, **found)


def find_column(wanted: str, names: Sequence[str], role: str) -> str | None:
    """The column that a user means, whatever the case, accents and punctuation."""
    if (exact := " ".join(wanted.split())) in names:
        return exact
    alike = [name for name in names if headers.plain(name) == headers.plain(wanted) != ""]
    return single(alike, role)


def column_called(wanted: str, names: Sequence[str], role: str, hint: str = "") -> str:
    if found := find_column(wanted, names, role):
        return found
    raise Question(
        f"{flag(role)}: there is no column {quoted(wanted)}. The columns are"
        f" {listed(names, MOST_LISTED)}{hint}",
        **{role: ""},
    )


def single(candidates: Sequence[str], role: str) -> str | None:
    if len(candidates) > 1:
        remedies = " or ".join(flag(role, name) for name in candidates[:_MOST_REMEDIES])
        raise Question(
            f"the {role} could be any of the columns {listed(candidates, MOST_LISTED)}:"
            f" give {remedies}",
            **{role: ""},
        )
    return candidates[0] if candidates else None
