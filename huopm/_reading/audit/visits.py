"""A basket is one visit: its lines share a day and a customer, as the others' do."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from huopm._base.arrays import counts_at, gathered
from huopm._base.errors import InputError
from huopm._base.types import Bools, Int32s, Int64s, NDArray
from huopm._base.wording import listed, quoted
from huopm._reading.audit.law import Law, Rows, Stakes
from huopm._reading.cells import headers
from huopm._reading.cells.coded import coded_numbers, numbered_rows
from huopm._reading.cells.keywords import rounded_ids, says_no_customer
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import moments_in
from huopm._reading.doubts import Arguments, Doubt, Stake, Tally, n_baskets_in, stakes_by_cell
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, kinds
from huopm._reading.infer.likeliest import other_grouping

_ENOUGH_ROWS = 20
_ENOUGH_IDS = 5
_FAR = 30  # days. An order may be added to for some time
_MANY_TIMES = 10


class OneVisit(Law):
    def __init__(self, draft: Draft) -> None:
        self.plan = plan = draft.plan
        key = [*(plan.basket or ()), *(plan.basket_per or ())]
        self._other: Arguments = {}
        self._facts, self._tills = list[str](), list[str]()
        self._is_open = bool(key) and not (plan.is_named("basket_per") and not plan.basket_per)
        if self._is_open and not any(map(plan.names_customers, key)):
            self._facts = [n for n in (plan.date, plan.customer) if n and n not in key]
        if self._is_open and plan.date and not plan.customer:
            places = headers.ranked(draft.free, (*headers.STORES, *headers.TILLS))
            self._tills = [n for n in places if n not in key and not headers.mentions(n, "place")]
        self.columns = [*self._facts, *self._tills]
        if self._is_open and plan.form == "lines":
            lines = draft.baskets
            if len(lines) >= _ENOUGH_ROWS and len(lines.sizes) >= NEARLY_ALL * len(lines):
                self._other = other_grouping(draft)

    def stakes(self, rows: Rows) -> Stakes:
        plan = self.plan
        if plan.form == "lines" and plan.item:
            items = rows.table[plan.item].cells
            rounded = [code for code in rounded_ids(items) if code not in plan.no_codes]
            yield ("rounded", *rounded[:1]), rows.sold(items.among(rounded)) if rounded else None
        if not self._is_open or not plan.basket:
            return
        yield ("baskets",), Stake(0, rows.n_baskets, 0)
        ids = rows.table[plan.basket[0]].cells
        # An id such as 0 may be the first of a count, but then it has no more lines than others.
        sizes = counts_at(ids.codes, len(ids.distinct) + 1)[:-1]
        is_large = sizes >= max(_ENOUGH_ROWS, _MANY_TIMES * len(ids.codes) / max(len(sizes), 1))
        large = [ids.distinct[code] for code in np.flatnonzero(is_large).tolist()]
        odd = [*rounded_ids(ids), *(c for c in large if says_no_customer(c) or {*str(c)} == {"9"})]
        for name in self._tills:
            yield ("tills", name), rows.stake(_rung_up_apart(rows, name))
        for name in self._facts:
            if not len(own := _rows_of_mixed_baskets(rows, rows.table[name].keys())):
                continue
            with suppress(InputError):  # a faulty date is for the reading to report
                days = _days(rows, own) if name == plan.date else []
                cells = days[0] if days else _known(rows, name)[own]
                n_kinds = kinds(rows.ids[own], cells)[rows.ids[own]]
                odd += set(large).intersection(ids.take(own[n_kinds >= _ENOUGH_IDS]).distinct)
                if days:
                    yield from _later_days(rows, own, days)
                else:
                    yield ("mixed", "customers"), rows.stake(own[n_kinds > 1])
        if not plan.names_customers(plan.basket[0]):
            yield from rows.by_cell(ids, odd, "id")

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        plan, as_it_is = self.plan, {"If each id is one order": {"basket_per": ""}}
        for cell in stakes_by_cell(tally, "rounded"):
            by_name = {"To go by the names": {"item": plan.name}} if plan.name else {}
            yield Doubt(
                f"codes such as {quoted(cell)} look rounded by a spreadsheet, which makes different"
                f" items one. Export {quoted(plan.item)} as text",
                {**by_name, "To take them as they are": {"item": plan.item}},
                (("rounded", cell),),
                yields_to=("item",),
            )
        if not self._is_open or not plan.basket:
            return
        key, per = plan.basket[0], plan.basket_per or ()
        if self._other:
            cause = f"each id in {quoted(key)} has one line, and another column groups the rows"
            readings = {"If that is the basket": self._other, **as_it_is}
            yield Doubt(cause, readings, yields_to=("basket",))
        stakes = stakes_by_cell(tally, "id")
        if odd := sorted((cell for cell in stakes if stakes[cell].n_rows > 1), key=str):
            is_rounded = "E+" in str(odd[0])
            why = "a spreadsheet has rounded it" if is_rounded else "it may stand for no id"
            yield Doubt(
                f"{listed(odd, 3)} in {quoted(key)} joins many orders, as {why}",
                {"To leave those out": {"drop": {key: list(map(str, odd))}}, **as_it_is},
                tuple(("id", cell) for cell in odd),
            )
            return
        n_ids, n_mixed = n_baskets_in(tally, "baskets"), n_baskets_in(tally, "mixed", "customers")
        n_later, n_crowded = (n_baskets_in(tally, "days", kind) for kind in ("all", "crowded"))
        # Where most ids are so, whoever names them as the basket means it.
        chosen = ["basket"] if max(n_later, n_mixed) > (1 - MOSTLY) * n_ids else []
        is_plain = False
        if ("days", "telling") in tally or n_crowded >= _ENOUGH_IDS:
            name, topic = plan.date, ("days", "all")
            are_crowded = n_crowded >= max(_ENOUGH_IDS, MOSTLY * n_later)
            is_plain = are_crowded and not plan.is_named("basket")
        elif n_mixed >= _ENOUGH_IDS:  # a few bills may be split
            name, topic, chosen = plan.customer, ("mixed", "customers"), [*chosen, "customer"]
        elif tills := [n for n in self._tills if n_baskets_in(tally, "tills", n) >= _ENOUGH_IDS]:
            name, topic, chosen = tills[0], ("tills", tills[0]), ["basket"]
        else:
            return
        how = "back on later days" if name == plan.date else f"with more than one {quoted(name)}"
        readings = {"If the numbers start again": {"basket_per": [*per, name]}, **as_it_is}
        yield Doubt(f"ids in {quoted(key)} come {how}", readings, (topic,), is_plain, tuple(chosen))


def _rows_of_mixed_baskets(rows: Rows, keys: NDArray[Any]) -> Int64s:
    """The sales of the baskets in which a column changes."""
    ids, is_mixed = rows.ids, np.zeros(rows.n_baskets + 1, np.bool_)
    if (ids[1:] >= ids[:-1]).all():  # each basket's lines follow one another
        is_mixed[ids[1:][(keys[1:] != keys[:-1]) & (ids[1:] == ids[:-1])]] = True
    else:
        one = np.zeros(len(is_mixed), keys.dtype)
        one[ids] = keys
        is_mixed[ids[gathered(one, ids) != keys]] = True
    if not is_mixed[:-1].any():
        return np.zeros(0, np.int64)
    return np.flatnonzero(gathered(is_mixed, ids) & rows.is_sale)


def _rung_up_apart(rows: Rows, till: str) -> Int64s:
    """The sales of the baskets that have several tills or stores, each with a time of its own."""
    own = _rows_of_mixed_baskets(rows, rows.table[till].keys())
    few, ids = rows.table.take(own), rows.ids[own]
    tills, times = few[till].cells.codes, few[rows.plan.date or ""].cells.codes
    n_tills, n_pairs = kinds(ids, tills), kinds(ids, numbered_rows(tills, times))
    is_apart: Bools = (n_tills > 1) & (kinds(ids, times) == n_tills) & (n_pairs == n_tills)
    return own[is_apart[ids]]


def _known(rows: Rows, customer: str) -> Int32s:
    """Without a till's default."""
    cells = rows.table[customer].cells.without_nulls()
    is_usual = 2 * counts_at(cells.codes, len(cells.distinct) + 1) > len(cells.codes)
    return np.where(cells.where(says_no_customer) | is_usual[cells.codes], MISSING, cells.codes)


def _days(rows: Rows, own: Int64s) -> list[Int64s]:
    """With the day first and with the month first, if the dates read both ways."""
    few, date = rows.table.take(own), rows.plan.date or ""
    moments = moments_in(few, date, rows.plan.date_format_of(date), with_times=False)
    readings = (days for days in (moments.days, moments.other_days) if days is not None)
    return [np.where(np.isnat(days), MISSING, days.astype(np.int64)) for days in readings]


def _later_days(rows: Rows, own: Int64s, readings: list[Int64s]) -> Stakes:
    """Numbers that start again fill whole days, where orders that were added to are strewn."""
    ids = coded_numbers(rows.ids[own]).codes
    gaps = min((_gaps(ids, days) for days in readings), key=np.sum)
    if rows.plan.customer and (gaps > 1).any():  # one customer's order stays one
        customers = _known(rows, rows.plan.customer)[own]
        is_one = (np.bincount(ids, customers == MISSING) == 0) & (kinds(ids, customers) == 1)
        gaps[is_one[ids]] = 0
    if not len(later := own[gaps > 1]):
        return
    days = coded_numbers(_days(rows, np.arange(len(rows.table)))[0]).codes
    n_baskets = kinds(days, rows.ids)[days[later]]
    n_later = kinds(days[later], rows.ids[later])[days[later]]
    is_telling = (gaps[gaps > 1] > _FAR) | (n_later >= np.maximum(n_baskets / 10, _MANY_TIMES))
    yield ("days", "all"), rows.stake(later)
    yield ("days", "crowded"), rows.stake(later[n_later >= MOSTLY * n_baskets])
    yield ("days", "telling"), rows.stake(later[is_telling])


def _gaps(ids: Int32s, days: Int64s) -> Int64s:
    """The days since each line's basket began."""
    firsts = np.full(ids.max() + 1, days.max())
    np.minimum.at(firsts, ids[days != MISSING], days[days != MISSING])
    return np.maximum(days - firsts[ids], 0)
