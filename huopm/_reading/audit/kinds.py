"""Every row is a sale, in one currency. Each column of few values is asked, whatever its name."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from huopm._base.arrays import counts_at, gathered, sums_at
from huopm._base.wording import listed, quoted
from huopm._reading.audit.law import Law, Rows, Stakes
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.numbers import currency_named, currency_of, has_currency, usual_sign
from huopm._reading.choosing import of_whole_baskets, unaccepted
from huopm._reading.converting import filled_in
from huopm._reading.doubts import Arguments, Doubt, Stake, Tally, stakes_by_cell
from huopm._reading.infer import row_kinds
from huopm._reading.infer.draft_plan import MOST_KINDS, Draft
from huopm._reading.infer.evidence import MOSTLY
from huopm._reading.infer.number_formats import currency_columns

_AMOUNTS = ""  # in the place of a column, as each file may have its own name for the money
_ENOUGH_SUMS = 3
_ENOUGH_ROWS, _UNLIKE = 5, 4


class OnlySales(Law):
    def __init__(self, draft: Draft) -> None:
        self.plan, names = draft.plan, row_kinds.kind_columns(draft)
        self._kinds = [n for n in names if not row_kinds.is_deadline(draft, n)]
        draft.table.fetch(self._kinds)
        noted = [n for n in self._kinds if row_kinds.notable(n, draft.table[n].cells.distinct)]
        self._said_once = [name for name in noted if row_kinds.is_said_once(draft, name)]
        self._of_products = [name for name in noted if row_kinds.is_of_products(draft, name)]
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
            if rows.sold(cells.among(row_kinds.notable(name, cells.distinct))):
                yield from rows.by_cell(cells, [*cells.distinct, None], "cell", name)
        is_open = plan.drop != {} and not plan.is_named("totals")
        if is_open and plan.has_money and plan.form == "lines":
            yield from _sums(rows, self._labels)
        for name, cell in self._doubted:
            yield from rows.by_cell(rows.table[name].cells, [cell], "cell", name)

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        for name in (name for name in self._kinds if name not in self._of_products):
            stakes = stakes_by_cell(tally, "cell", name)
            suspects = row_kinds.suspects(self.plan, name, stakes)
            if suspects and len(suspects) < len(stakes):
                shown = listed(sorted(map(str, suspects)))
                cause = f"column {quoted(name)} has {shown}, which may be no sale"
                yield row_kinds.doubt_about(name, suspects, cause)
        for name in self._labels:
            cells = unaccepted(self.plan, name, stakes_by_cell(tally, "sums", name))
            if found := sorted((c for c in cells if (name, c) not in self._doubted), key=str):
                cause = f"rows with {listed(found)} in {quoted(name)} add up their baskets"
                yield replace(row_kinds.doubt_about(name, found, cause, "sums"), is_plain=True)
                return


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
            # A sandwich may cost as much as a coffee and a cake, but then it keeps its price.
            units = np.broadcast_to(rows.units(), len(values))[own]
            if len(np.unique((values[own] / units).round(2))) >= _ENOUGH_SUMS:
                yield from rows.by_cell(cells, [cells.distinct[code]], "sums", name)


class OneCurrency(Law):
    def __init__(self, draft: Draft) -> None:
        self.plan = draft.plan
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
            is_few = len(cells.distinct) <= MOST_KINDS
            if is_few and (is_called_so or all(map(currency_named, cells.distinct))):
                yield from _by_currency(rows, cells, name)
        texts = rows.table[self._money].amounts()
        if isinstance(texts, Coded) and has_currency(texts.text):
            marks = texts.recoded(str(cell).strip("0123456789.,-+() ") for cell in texts.distinct)
            signs = marks.recoded(usual_sign(currency_of(mark)) for mark in marks.distinct)
            yield from _by_currency(rows, signs, _AMOUNTS)
        if self.plan.has_other_files:  # whose headers may name another
            for word in _currencies_in_header(self._money):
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
    return headers.mentions(name, "base") or bool(_currencies_in_header(name))


def _currencies_in_header(name: str) -> list[str]:
    return list(filter(currency_named, headers.words_of(name)[1:]))
