"""Every row is a sale, in one currency. Each column of few values is asked, whatever its name."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from huopm._base.arrays import counts_at, gathered, sums_at
from huopm._base.wording import listed, quoted
from huopm._reading.audit.law import Law, Rows, Stakes
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.keywords import (
    DOUBTFUL,
    hints_at_no_sale,
    is_yes_or_no,
    marks_void,
    says,
    says_channel,
    says_no_sale,
    says_sale,
    says_sale_plainly,
)
from huopm._reading.cells.numbers import currency_named, currency_of, usual_sign
from huopm._reading.choosing import of_whole_baskets, unaccepted
from huopm._reading.converting import filled_in
from huopm._reading.doubts import Arguments, Doubt, Stake, Tally, of_cells, stakes_by_cell
from huopm._reading.infer.cents import currency_columns
from huopm._reading.infer.choices import is_said_once
from huopm._reading.infer.draft_plan import MOST_KINDS, Draft
from huopm._reading.infer.evidence import MOSTLY
from huopm._reading.infer.row_kinds import follows_product, is_deadline, kind_columns

_AMOUNTS = ""  # in the place of a column, as each file may have its own name for the money
_ENOUGH_SUMS = 3
_ENOUGH_ROWS, _UNLIKE = 5, 4
_FLAGS = *headers.VOIDS, *headers.NO_SALES, *headers.MAYBE_NO_SALES


class OnlySales(Law):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self._kinds = [name for name in kind_columns(draft) if not is_deadline(draft, name)]
        draft.table.fetch(self._kinds)
        noted = [n for n in self._kinds if notable_kinds(n, draft.table[n].cells.distinct)]
        self._said_once = [name for name in noted if is_said_once(draft, name)]
        self._of_products = [name for name in noted if _is_of_products(draft, name)]
        # The proposal has doubts of its own about some rows, such as those of bundles.
        topics = (topic for doubt in self.plan.doubts for topic in doubt.topics)
        self._doubted = [(str(topic[1]), topic[2]) for topic in topics if topic[0] == "cell"]
        self.columns = [*self._kinds, *(name for name, _ in self._doubted)]
        self.patterns = self._said_once, self._doubted
        self._labels = list(filter(None, (*self._kinds, self.plan.name, self.plan.item)))

    def stakes(self, rows: Rows) -> Stakes:
        plan = self.plan
        for name in self._kinds:
            cells = rows.table[name].cells
            if name in self._said_once:
                cells = of_whole_baskets(rows.table, name, plan)
            if rows.sold(cells.among(notable_kinds(name, cells.distinct))):
                yield from rows.by_cell(cells, [*cells.distinct, None], "cell", name)
        is_open = plan.drop != {} and not plan.is_named("totals")
        if is_open and plan.has_money and plan.form == "lines":
            yield from _sums(rows, self._labels)
        for name, cell in self._doubted:
            yield from rows.by_cell(rows.table[name].cells, [cell], "cell", name)

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        for name in (name for name in self._kinds if name not in self._of_products):
            stakes = stakes_by_cell(tally, "cell", name)
            suspects = unaccepted(self.plan, name, _suspects(name, stakes))
            if self.plan.is_answer("void"):  # which is the user's word on the plain marks
                is_plain = headers.fits(name, (*headers.VOIDS, *headers.NO_SALES))
                suspects = [cell for cell in suspects if not (is_plain or says_no_sale(cell))]
            if suspects and len(suspects) < len(stakes):
                choice = {name: sorted(map(str, suspects))}
                yield Doubt(
                    f"column {quoted(name)} has {listed(choice[name])}, which may be no sale",
                    {"To leave those out": {"drop": choice}, "To count them": {"accept": choice}},
                    of_cells(name, suspects),
                )
        for name in self._labels:
            cells = unaccepted(self.plan, name, stakes_by_cell(tally, "sums", name))
            if found := sorted(str(cell) for cell in cells if (name, cell) not in self._doubted):
                choice = {name: found}
                yield Doubt(
                    f"rows with {listed(found)} in {quoted(name)} add up their baskets",
                    {"If they are payments": {"drop": choice}, "If not": {"accept": choice}},
                    tuple(("sums", name, cell) for cell in cells),
                    is_plain=True,
                )
                return


def notable_kinds(name: str, cells: list[Any]) -> list[Any]:
    """Those that may be no sale, whatever else the column has."""
    if len(cells) > MOST_KINDS:
        return []
    if headers.fits(name, _FLAGS):
        return list(filter(marks_void, cells)) if is_yes_or_no(cells) else []
    has_words = any(says(cell, *DOUBTFUL, "no_line") for cell in cells)
    if not (has_words or headers.fits(name, headers.STATUSES)):
        return []
    if not _is_state(name):
        return [c for c in cells if hints_at_no_sale(c) or says(c, "no_line")]
    return [c for c in cells if says(c, "no_line") or not (says_sale(c) or says_channel(c))]


def _is_of_products(draft: Draft, name: str) -> bool:
    """As "Draft" is a kind of beer."""
    cells = draft.table[name].cells
    if headers.fits(name, _FLAGS) or (_is_state(name) and any(map(says_sale, cells.distinct))):
        return False
    return follows_product(draft, cells.where(hints_at_no_sale), or_may=True)


def _suspects(name: str, stakes: Mapping[Any, Stake]) -> list[Any]:
    cells = [cell for cell in stakes if cell is not None]
    notable = notable_kinds(name, cells)
    if headers.fits(name, _FLAGS):
        return notable
    # Where most rows are called sales, a row that is called anything else may be none. In a
    # log of events or documents, sales may be few.
    n_sales = sum(stakes[cell].n_rows for cell in cells if says_sale_plainly(cell))
    n_rows = 0 if headers.mentions(name, "record") else sum(s.n_rows for s in stakes.values())
    if _is_state(name) and not headers.mentions(name, "item") and 2 * n_sales > n_rows:
        return [cell for cell in notable if not says_sale(cell)]
    return list(filter(hints_at_no_sale, notable))


def _sums(rows: Rows, names: Iterable[str]) -> Stakes:
    """The kinds of row that are worth all others of their baskets, whatever those come to."""
    values, ids, size = rows.values, rows.ids, rows.n_baskets + 1
    highest = np.zeros(size)
    np.maximum.at(highest, ids, values)
    is_halved = (np.abs(2 * highest - sums_at(ids, values, size)) < 0.006) & (highest > 0)
    hits = np.flatnonzero(gathered(np.append(is_halved[:-1], False), ids))
    sizes = counts_at(ids[hits], size)
    hits = hits[values[hits] == highest[ids[hits]]]
    for name in names if len(hits) >= _ENOUGH_SUMS else ():
        cells = rows.table[name].cells
        n_hits = np.bincount(cells.codes[hits] + 1, minlength=len(cells.distinct) + 1)[1:]
        n_rows = counts_at(cells.codes, len(cells.distinct) + 1)[:-1]
        for code in np.flatnonzero((n_hits >= _ENOUGH_SUMS) & (n_hits >= MOSTLY * n_rows)).tolist():
            own = hits[(cells.codes[hits] == code) & (sizes[ids[hits]] > 2)]
            units = rows.numbers(rows.plan.quantity)[own] if rows.plan.quantity else 1
            # A sandwich may cost as much as a coffee and a cake, but then it keeps its price.
            if len(np.unique((values[own] / units).round(2))) >= _ENOUGH_SUMS:
                yield from rows.by_cell(cells, [cells.distinct[code]], "sums", name)


def _is_state(name: str) -> bool:
    return headers.fits(name, headers.STATUSES) or headers.mentions(name, "record")


class OneCurrency(Law):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self._role = "value" if self.plan.value else "price"
        self._money = money = self.plan.value or self.plan.price or ""
        if not _is_converted(money):
            self.columns = currency_columns(draft, money)
        own = set(headers.words_of(money))
        others = (name for name in draft.free if own <= set(headers.words_of(name)))
        self._converted = [n for n in others if _is_converted(n) and draft.sample[n].has_amounts]

    def stakes(self, rows: Rows) -> Stakes:
        for name in self.columns:
            cells = rows.table[name].cells.without_nulls()
            is_called_so = headers.fits(name, headers.CURRENCIES)
            if len(cells.distinct) <= MOST_KINDS and (
                is_called_so or all(map(currency_named, cells.distinct))
            ):
                yield from _by_currency(rows, cells, name)
        if isinstance(texts := rows.table[self._money].amounts(), Coded):
            marks = texts.recoded(str(cell).strip("0123456789.,-+() ") for cell in texts.distinct)
            signs = marks.recoded(usual_sign(currency_of(mark)) for mark in marks.distinct)
            yield from _by_currency(rows, signs, _AMOUNTS)
        for word in filter(currency_named, headers.words_of(self._money)[1:]):
            if self.plan.has_other_files:  # whose headers may name another
                yield ("currency", _AMOUNTS, usual_sign(word)), rows.sold(rows.is_sale)

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        for name in (*self.columns, _AMOUNTS):
            stakes = stakes_by_cell(tally, "currency", name)
            bare = tally.get(("no currency", name))
            if len(stakes) == 1 and bare and _are_unlike(bare, *stakes.values()):
                stakes[""] = bare
            cells = sorted(stakes, key=lambda cell: (-stakes[cell].n_rows, str(cell)))
            usual = [cell for cell in cells if usual_sign(cell) == usual_sign(cells[0])]
            if not (others := [cell for cell in cells if cell not in usual]):
                continue
            readings: dict[str, Arguments] = {}
            if self._converted:
                readings["For amounts in one currency"] = {self._role: self._converted[0]}
            if name == _AMOUNTS:
                readings["Convert them, or to count units"] = {"price": "", "value": ""}
            else:
                when = f"For the sales in {usual[0] or 'the usual one'} alone"
                readings[when] = {"drop": {name: list(map(str, others))}}
                readings["If the amounts are converted already"] = {"ignore": [name]}
            where = f"column {quoted(name)} has" if name else "the amounts have"
            yield Doubt(
                f"{where} the currencies {listed(cells)}, which cannot be added",
                readings,
                tuple(("currency", name, cell) for cell in others),
                is_plain=bool(self._converted) and not self.plan.is_named(self._role),
            )


def _by_currency(rows: Rows, cells: Coded, name: str) -> Stakes:
    yield from rows.by_cell(cells, cells.distinct, "currency", name)
    if cells.distinct:
        is_bare = filled_in(cells, rows.ids).codes == len(cells.distinct)
        yield ("no currency", name), rows.sold(is_bare)


def _are_unlike(bare: Stake, marked: Stake) -> bool:
    """Where only a few amounts name a currency, their size tells whether it is another."""
    ratio = (marked.money / marked.n_rows) / (bare.money / bare.n_rows)
    return bare.n_rows > marked.n_rows >= _ENOUGH_ROWS and not 1 / _UNLIKE < ratio < _UNLIKE


def _is_converted(name: str) -> bool:
    """As base_total and "Price (EUR)" are."""
    return headers.mentions(name, "base") or any(map(currency_named, headers.words_of(name)[1:]))
