"""What makes the basket where no header names a receipt."""

import re

import numpy as np

from huopm._base.advice import flag, flags
from huopm._base.errors import Question
from huopm._base.wording import quoted
from huopm._reading.cells import headers
from huopm._reading.cells.keywords import is_numeral, says_no_customer
from huopm._reading.converting import ids_in, run_starts
from huopm._reading.infer.draft_plan import Draft, single
from huopm._reading.infer.evidence import (
    MOSTLY,
    NEARLY_ALL,
    Evidence,
    share,
    split_alike,
    steadiness,
)

_KNOWN = *headers.NO_AMOUNTS, *headers.AMOUNTS
_MOST_QUANTITIES = 50
_QUIET_DAY = 60  # baskets
_FEW_LINES = 6
_MINUTES = re.compile(r"(?<![0-9:])[0-9]{1,2}:([0-9]{2})")
_SECONDS = re.compile(r"[0-9]:[0-9]{2}:(?!00)[0-9]{2}")


def guess_basket(draft: Draft) -> bool:
    """Take an id that groups the rows, a customer's day, or a time to the second."""
    items, date = headers.best(draft.free, headers.ITEM_ROLES), draft.plan.date
    customer = draft.likely_customer
    ids = headers.best(draft.free, headers.BARE_IDS)
    if len(draft.names) == 2 and not any(map(is_numeral, draft.names)) and not customer:
        numeric = [name for name in draft.free if draft.sample[name].is_numeric]
        ids = ids or [n for n in numeric if len(numeric) == 1 and _could_be_ids(draft, n)]
    if receipt := _lesser_id(draft, items):
        draft.decide("it groups the rows", basket=(receipt,))
        return True
    if len(ids) == 1 and _groups_rows(draft, ids[0], [*items, *filter(None, [draft.plan.item])]):
        draft.decide("it groups the rows", basket=(ids[0],))
    elif customer and date:
        reason = "there is no receipt id, so a basket is a customer's day"
        draft.decide(reason, basket=(customer,), basket_per=(date,))
        _refuse_rival(draft, customer, date)
        _doubt_crowd(draft, customer, date)
    elif moment := _moment(draft, items):
        names = [name for name in draft.free if items or not headers.ends_in_name(name)]
        places = (headers.best(names, tiers)[:1] for tiers in (headers.STORES, headers.TILLS))
        span = "second" if _has_seconds(draft.sample[moment[-1]]) else "minute"
        reason = f"there is no receipt id, so a basket is what was sold in one {span}"
        draft.decide(reason, basket=(*moment, *(name for found in places for name in found)))
        if span == "minute":
            _doubt_busy_minutes(draft, moment)
    else:
        return False
    draft.decide(basket_per=draft.plan.basket_per or ())
    return True


def _lesser_id(draft: Draft, items: list[str]) -> str | None:
    """Such as "Check", "Voucher No" or "amazon-order-id". A voucher may be a coupon, too."""

    def is_called_so(name: str) -> bool:
        parts = headers.words_of(name)
        nouns = [part for part in parts if not headers.mentions(part, "id", "number", "of")]
        if not nouns or headers.fits(name, _KNOWN) or headers.mentions(name, "line", "item"):
            return False
        if len(nouns) < len(parts):  # it is called an id
            return any(headers.mentions(nouns[at], "maybe_basket", "basket") for at in (0, -1))
        return len(nouns) == 1 and headers.mentions(nouns[0], "maybe_basket")

    names = [name for name in draft.free if is_called_so(name)]
    draft.table.fetch(names)
    facts = [draft.sample[name].codes for name in filter(None, [draft.likely_customer])]
    names = [
        name
        for name in names
        if _groups_rows(draft, name, items)
        and len(draft.sample[name].distinct) ** 2 > len(draft.sample) / 2
        and not any(steadiness(draft.sample[name].codes, fact) < MOSTLY / 2 for fact in facts)
    ]
    return single(draft.sample.rivals(names), "basket")


def _moment(draft: Draft, items: list[str]) -> list[str]:
    """The date with its time to the second, or with a column of its own for the time."""
    date = draft.plan.date
    if date and _has_seconds(draft.sample[date]):
        return [date] if _groups_rows(draft, date, items) else []
    times = [n for n in headers.best(draft.free, headers.DATES[1:]) if n != date and date]
    minutes = {
        m for n in times[:1] for c in draft.sample[n].distinct for m in _MINUTES.findall(str(c))
    }
    # Whole hours and their quarters are slots, which many customers share.
    return [date or "", times[0]] if minutes - {"00", "15", "30", "45"} else []


def _doubt_busy_minutes(draft: Draft, moment: list[str]) -> None:
    """The more minutes of a day have a sale, the more of them have two."""
    places = [name for name in draft.plan.basket or () if name != moment[1]]
    if len(draft.ids.distinct) > _QUIET_DAY * len(ids_in(draft.table, places).distinct):
        draft.doubt(
            f"there is no receipt id, and {quoted(moment[1])} gives only the minute, so some"
            " baskets will hold the purchases of two customers",
            {"To accept that": {"basket": draft.plan.basket}},
        )


def other_baskets(draft: Draft) -> str:
    """Advice on what else could be the basket."""
    ids = [name for name in draft.free if headers.mentions(name, "basket")]
    ids = [name for name in ids if headers.mentions(name, "id", "number")][:1]
    date = draft.plan.date
    if date:  # a whole day's sales are no basket
        cells = draft.sample[date].distinct
        has_times = any(_MINUTES.search(str(cell)) for cell in cells[:9])
        date = date if has_times or len(draft.sample) < _FEW_LINES * len(cells) else None
    return "".join(
        f". If the lines of one {quoted(name)} are a basket, give {flag('basket', name)}"
        for name in filter(None, (*ids, draft.likely_customer, date))
    )


def _could_be_ids(draft: Draft, name: str) -> bool:
    """A few small numbers in no order may as well be quantities."""
    column = draft.sample[name]
    n_ids, n_runs = len(column.distinct), int(run_starts(column.codes).sum())
    are_many = n_ids > _MOST_QUANTITIES or (n_ids > 2 and n_runs == n_ids)
    return are_many and column.is_whole and not headers.fits(name, _KNOWN)


def _groups_rows(draft: Draft, name: str, items: list[str]) -> bool:
    """Whether its cells repeat, and are not the items' own codes."""
    column = Evidence(draft.table[name].cells)
    n_ids, n_filled = len(column.distinct), np.count_nonzero(column.filled)
    if not 1 < n_ids <= MOSTLY * n_filled or share(column.filled) < MOSTLY:
        return False
    others, sample = items or [other for other in draft.free[:2] if other != name], draft.sample
    return not any(split_alike(sample[name].codes, sample[n].codes, MOSTLY) for n in others)


def _has_seconds(column: Evidence) -> bool:
    return share(np.array([bool(_SECONDS.search(str(cell))) for cell in column.distinct])) > 0.5


def _refuse_rival(draft: Draft, customer: str, date: str) -> None:
    """A column of any name that divides the customers' days may be the receipt's id."""
    names = [name for name in draft.free if not headers.fits(name, _KNOWN)]
    draft.table.fetch(names := [name for name in names if not headers.mentions(name, "time")])
    lines = draft.baskets
    for name in names:
        divides = len(lines.sizes) < len(lines[name].distinct) <= MOSTLY * len(lines)
        if divides and steadiness(lines[name].codes, lines.ids) >= NEARLY_ALL:
            raise Question(
                f"the basket could be {quoted(name)}, or a customer's day: give"
                f" {flag('basket', name)} or {flags(basket=customer, basket_per=date)}",
                basket=name,
            )


def _doubt_crowd(draft: Draft, customer: str, date: str) -> None:
    """A till's default id would make one basket of all who have no card."""
    column = draft.sample[customer]
    counts = np.bincount(column.codes[column.filled], minlength=1)
    defaults = [str(cell) for cell in column.distinct if says_no_customer(cell)]
    if defaults or (len(counts) > 2 and 2 * counts.max() > counts.sum()):
        draft.doubt(
            f"one id in {quoted(customer)} seems to stand for many customers, whose lines of a day"
            " would be one basket",
            {
                f"If {quoted(date)} has the time": {"basket": [customer, date]},
                **({"To leave that id out": {"drop": {customer: defaults}}} if defaults else {}),
                "If it is one customer": {"basket": [customer], "basket_per": [date]},
            },
        )
