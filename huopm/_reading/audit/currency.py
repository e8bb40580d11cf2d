"""All sales are in one currency."""

from collections.abc import Iterator

from huopm._base.wording import listed, quoted
from huopm._reading.audit.law import Law, Rows, Stakes
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.numbers import currency_named, currency_of, usual_sign
from huopm._reading.converting import filled_in
from huopm._reading.doubts import Arguments, Doubt, Stake, Tally, stakes_by_cell
from huopm._reading.infer.cents import currency_columns
from huopm._reading.infer.draft_plan import MOST_KINDS, Draft

_ENOUGH_ROWS, _UNLIKE = 5, 4


class OneCurrency(Law):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self._role = "value" if self.plan.value else "price"
        self._money = money = self.plan.value or self.plan.price or ""
        if money and not _is_converted(money):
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
        if self._money and isinstance(texts := rows.table[self._money].amounts(), Coded):
            marks = texts.recoded(str(cell).strip("0123456789.,-+() ") for cell in texts.distinct)
            signs = marks.recoded(usual_sign(currency_of(mark)) for mark in marks.distinct)
            yield from _by_currency(rows, signs, self._money)

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        for name in (*self.columns, self._money):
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
            if name == self._money:
                readings["Convert them, or to count units"] = {"price": "", "value": ""}
            else:
                dropped = {name: list(map(str, others))}
                readings[f"For the sales in {usual[0] or 'the usual one'} alone"] = {
                    "drop": dropped
                }
                readings["If the amounts are converted already"] = {"ignore": [name]}
            yield Doubt(
                f"column {quoted(name)} has the currencies {listed(cells)}, which cannot be added",
                readings,
                tuple(("currency", name, cell) for cell in others),
                is_plain=bool(self._converted) and not self.plan.is_named(self._role),
            )


def _by_currency(rows: Rows, cells: Coded, name: str) -> Stakes:
    yield from rows.by_cell(cells, cells.distinct, "currency", name)
    if cells.distinct:
        yield (
            ("no currency", name),
            rows.sold(filled_in(cells, rows.ids).codes == len(cells.distinct)),
        )


def _are_unlike(bare: Stake, marked: Stake) -> bool:
    """Where only a few amounts name a currency, their size tells whether it is another."""
    ratio = (marked.money / marked.n_rows) / (bare.money / bare.n_rows)
    return bare.n_rows > marked.n_rows >= _ENOUGH_ROWS and not 1 / _UNLIKE < ratio < _UNLIKE


def _is_converted(name: str) -> bool:
    """As base_total and "Price (EUR)" are."""
    return headers.mentions(name, "base") or any(map(currency_named, headers.words_of(name)[1:]))
