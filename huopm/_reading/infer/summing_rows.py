"""Rows that sum others: subtotals, payments, the headers of orders, and bundles."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import any_of
from huopm._base.types import Bools, Floats
from huopm._base.wording import listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_numbers, combined
from huopm._reading.cells.keywords import is_total_label, mentioning, says
from huopm._reading.cells.numbers import agree
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import ids_in, likely_values, run_starts
from huopm._reading.doubts import of_cells
from huopm._reading.infer.draft_plan import MOST_KINDS, Draft
from huopm._reading.infer.evidence import (
    ENOUGH,
    HIGHEST_TAX,
    MOSTLY,
    UNLIKELY,
    Evidence,
    Sample,
    share,
)

_MOST_LABELS = 20
_A_CENT = 0.0101
_ENOUGH_AMOUNTS = 3
_ENOUGH_BUNDLES = 5


def choose_totals(draft: Draft) -> None:
    """A product may be called "Total", so a row that is must in fact add up its order."""
    plan = draft.plan
    if plan.totals is not None:
        return
    names = list(filter(None, (plan.item, plan.name))) if plan.form == "lines" else []
    called = [is_total_label(draft.table[name].cells) for name in names]
    if not (is_called := any_of(len(draft.table), called)).any():
        draft.decide(totals=())
        return
    rows = draft.rows_of_some_baskets(is_called)
    rows = rows[np.argsort(draft.ids.codes[rows], kind="stable")]
    lines, totals = draft.baskets_in(rows), list[str]()
    for name, is_own in zip(names, called, strict=True):
        labels = lines[name].cells.take(np.flatnonzero(is_own[rows])).distinct[:_MOST_LABELS]
        totals += (c for c in labels if _is_subtotal(draft, lines, name, c, is_called[rows]))
    draft.decide(totals=tuple(dict.fromkeys(totals)))
    draft.forget("baskets", "bills")


def _is_subtotal(draft: Draft, lines: Sample, name: str, label: str, is_called: Bools) -> bool:
    plan, is_own = draft.plan, lines[name].cells.equals(label)
    unknown, priced = np.full(len(lines), np.nan), plan.value or plan.price
    units, money = (lines[each].numbers if each else unknown for each in (plan.quantity, priced))
    has_money = ~np.isnan(money)
    is_sum = _adds_up(lines, money, money, is_called)
    if plan.price:
        is_sum |= _adds_up(lines, money, money * units, is_called)
    is_sum |= ~has_money & _adds_up(lines, units, units, is_called)
    own = np.where(has_money, money, units)[is_own]
    n_others = lines.sums(~is_called)[lines.ids][is_own]
    differs = len(np.unique(own)) > 1
    # One product's line may well equal the one other line, and its 2 units two others' units.
    n_telling = np.count_nonzero(n_others > 1)
    is_usual = len(own) >= min(len(draft.ids.distinct) / 3, ENOUGH)
    is_telling = differs or n_telling > (0 if has_money.any() else 2)
    if is_usual and is_telling and share(is_sum[is_own]) >= MOSTLY:
        return True
    largest = lines.highest(np.where(is_called, 0, money))
    is_largest = (money >= largest[lines.ids])[is_own].all() and n_others.all()
    n_prices = len(np.unique((money / units)[is_own].round(2)))
    has_one_price = n_prices == 1 and units[is_own].max() > 1
    if is_usual and differs and is_largest and not has_one_price:
        draft.doubt(
            f"the rows called {quoted(label)} do not add up their orders",
            {"To skip them": {"totals": [label]}, "If that is a product": {"totals": ""}},
            *of_cells(name, [label]),
        )
    return False


def _adds_up(lines: Sample, own: Floats, parts: Floats, is_called: Bools) -> Bools:
    """Mark the rows whose own figure is the sum of their order, or of its lines above them."""
    parts = np.where(is_called, 0, np.nan_to_num(parts))
    sums = lines.sums(parts)
    above = parts.cumsum() - (sums.cumsum() - sums)[lines.ids]
    found: Bools = (agree(own, sums[lines.ids]) | agree(own, above)) & (own != 0)
    return found


def drop_summing_rows(draft: Draft) -> bool:
    """Whatever they are called, rows that repeat the bill would double it."""
    plan = draft.plan
    if not (plan.has_money and plan.form == "lines" and draft.may_drop):
        return False
    bills, labels = _Bills(draft, draft.baskets), list(filter(None, (plan.name, plan.item)))
    if not bills.are_repeated:
        cells = (draft.table[name].cells for name in labels)
        is_tender = any_of(len(draft.table), (own.among(tenders_in(own)) for own in cells))
        if not is_tender.any():
            return False
        bills = _Bills(draft, draft.baskets_in(draft.rows_of_some_baskets(is_tender)))
    for name in (*_kind_columns(draft), *labels):
        if not (found := bills.summing(name)):
            continue
        whole = draft.baskets_in(np.flatnonzero(draft.ids.codes != MISSING))
        found = _Bills(draft, whole).summing(name) or found  # the rarer ones are in no sample
        if name not in labels or "" in found:
            draft.drop("they add up their baskets", name, found)
        elif draft.plan.is_named("totals"):
            return False
        else:
            draft.decide(totals=(*(plan.totals or ()), *map(str, found)))
        return True
    if share(bills.is_sum[bills.is_top]) >= MOSTLY and bills.n_amounts >= ENOUGH:
        draft.doubt(
            "in most baskets one row is worth as much as all the others, as in"
            f" {bills.lines.rows.place(int(bills.is_sum.argmax()))}. If such rows are sums or"
            f" payments, leave them out with {flag('drop')} or {flag('keep')}",
            {"If they are goods": {"drop": {}}},
        )
    return False


def tenders_in(cells: Coded) -> list[str]:
    return [cell for cell in mentioning(cells, "tender") if says(cell, "tender")]


def _kind_columns(draft: Draft) -> list[str]:
    """Those of a few values, a status or type first."""
    names = [name for name in draft.free if name not in (draft.plan.keep or ())]
    names = [*headers.best(draft.names, headers.STATUSES), *names]
    few = (n for n in names if 1 < len(draft.sample[n].distinct) <= MOST_KINDS)
    return [name for name in dict.fromkeys(few) if not headers.fits(name, headers.AMOUNTS)]


class _Bills:
    """In each basket, the dearest row against the others. A header and a payment are both that."""

    def __init__(self, draft: Draft, lines: Sample) -> None:
        self.lines, plan = lines, draft.plan
        values = np.nan_to_num(likely_values(lines.rows, plan), posinf=0)
        self._values = values = np.maximum(values, 0)
        is_highest = agree(values, lines.highest(values)[lines.ids])
        rest = lines.sums(np.where(is_highest, 0, values))[lines.ids]
        self.is_top: Bools = is_highest & (rest > 0)
        self._is_telling = rest > 0
        ratios = values[self.is_top] / rest[self.is_top]
        usual = float(np.median(ratios)) if len(ratios) else 1.0
        self._tax = usual if 1 < usual <= HIGHEST_TAX else 1.0
        self.is_sum: Bools = self.is_top & self._match(values, rest)
        self._prices = (values / np.maximum(lines.units(plan.quantity), 1)).round(2)
        self.n_amounts = len(np.unique(self._prices[self.is_sum]))
        self.are_repeated = share(self.is_sum[self.is_top]) >= MOSTLY / 2

    def _match(self, sums: Floats, rest: Floats) -> Bools:
        return agree(sums, rest) | agree(sums, self._tax * rest, 6)

    def summing(self, name: str) -> list[Any]:
        """The cells of the rows that sum the others, if most baskets have such rows."""
        lines, values, column = self.lines, self._values, self.lines[name]
        codes, labels = column.codes + 1, ["", *column.distinct]
        n_sums, n_telling = (np.bincount(codes, each) for each in (self.is_sum, self._is_telling))
        is_tender = column.cells.among(tenders_in(column.cells))
        is_own = (is_tender | ((n_sums > 1) & (2 * n_sums >= n_telling))[codes]) & (values > 0)
        own, rest = lines.sums(np.where(is_own, values, 0)), lines.sums(np.where(is_own, 0, values))
        # Cash may be more than the bill.
        is_paid = (own > rest) & (lines.sums(is_tender) > 0)
        fits = self._match(own, rest) | self._match(own / 2, rest) | is_paid
        has_both = (own > 0) & (rest > 0)
        n_prices, n_kinds = len(np.unique(self._prices[is_own])), len(np.unique(codes[is_own]))
        # A sandwich may cost as much as a coffee and a cake, but then it keeps its price.
        are_sums = n_prices >= max(_ENOUGH_AMOUNTS, n_kinds + 1)
        # Goods add up to their payment too, but they are the ones that come several at a time.
        go_once = self.is_top[is_own].any() or not self.is_top.any()
        if share(has_both) < 0.5 or share(fits[has_both]) < MOSTLY or not (are_sums and go_once):
            return []
        n_fits = np.bincount(codes, is_own & fits[lines.ids])
        found = np.flatnonzero(2 * n_fits > np.bincount(codes, values > 0))
        return [labels[code] for code in found.tolist()]


def doubt_bundles(draft: Draft) -> None:
    """A bundle that is worth as much as its parts, which are listed too, counts twice."""
    plan = draft.plan
    if not (plan.has_money and plan.basket) or plan.columns:
        return
    names = [*headers.best(draft.names, headers.STATUSES), plan.name or plan.item or ""]
    names = [name for name in names if name not in (*(plan.keep or ()), *(plan.accept or ()))]
    for (lines, is_whole, is_proved), name in product(_wholes(draft), names):
        if is_whole.any() and (cells := _bundles(name, lines[name], is_whole, is_proved)):
            choice = {name: list(map(str, cells))}
            draft.doubt(
                f"rows with {listed(cells)} in {quoted(name)} are worth as much as their parts,"
                " which are listed too, so such a bundle would count twice",
                {"To count only the parts": {"drop": choice}, "To count both": {"accept": choice}},
                *of_cells(name, cells),
            )
            return


def _bundles(name: str, column: Evidence, is_whole: Bools, is_proved: bool) -> list[Any]:
    """Prices may add up by chance, so it takes a word for a bundle, or a type that often does."""
    codes = column.codes + 1
    n_wholes, n_rows = np.bincount(codes, is_whole)[1:], np.bincount(codes)[1:]
    found = np.flatnonzero((n_wholes >= MOSTLY * n_rows) & (n_wholes > 0)).tolist()
    counts = {column.distinct[at]: n_wholes[at] for at in found}
    enough = _ENOUGH_BUNDLES if headers.fits(name, headers.STATUSES) else np.inf
    named = {cell for cell in counts if counts[cell] > 1 and _is_called_a_bundle(cell)}
    if named:  # a gift shop has hundreds of boxes and sets, and chance makes some add up twice
        n_tried = sum(map(_is_called_a_bundle, column.distinct))
        chance = is_whole[~column.cells.among(named)].sum() / len(is_whole)
        named = {cell for cell in named if n_tried * chance ** counts[cell] < UNLIKELY}
    return [cell for cell, n in counts.items() if is_proved or n >= enough or cell in named]


def _is_called_a_bundle(cell: object) -> bool:
    return headers.mentions(str(cell), "bundle")


def _wholes(draft: Draft) -> Iterator[tuple[Sample, Bools, bool]]:
    """Rows that are worth the lines which name a parent, and so proved, or the lines below them."""
    plan, sample = draft.plan, draft.sample
    for name in (n for n in draft.of_lines if headers.mentions(n, "parent")):
        if 0 < share(sample[name].filled) < 1:
            lines = draft.baskets
            values, is_part = np.nan_to_num(likely_values(lines.rows, plan)), lines[name].filled
            families = combined([coded_numbers(lines.ids), lines[name].cells]).codes
            sums = np.bincount(families + 1, values)[families + 1].round(2)
            parts = set(zip(lines.ids[is_part].tolist(), sums[is_part].tolist(), strict=True))
            rows = zip(lines.ids.tolist(), values.round(2).tolist(), strict=True)
            is_whole = np.array([row in parts for row in rows], np.bool_) & ~is_part & (values > 0)
            yield lines, is_whole, int(is_whole.sum()) >= MOSTLY * len(parts)
    values = np.maximum(np.nan_to_num(likely_values(sample.rows, plan), posinf=0), 0)
    runs = run_starts(ids_in(sample.rows, plan.basket or ()).codes).cumsum()
    above, n_paid = values.cumsum(), (values > 0).cumsum()
    last = np.minimum(above.searchsorted(above + values - _A_CENT), len(values) - 1)
    is_whole = agree(above[last] - above, values) & (runs[last] == runs)
    yield sample, is_whole & (n_paid[last] - n_paid > 1), False
