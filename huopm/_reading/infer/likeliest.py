"""What makes the basket where no header names a receipt, and what to advise if nothing does."""

import re

import numpy as np

from huopm._base.advice import flag, flags
from huopm._base.errors import Question
from huopm._base.wording import quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import coded_numbers, combined
from huopm._reading.cells.keywords import is_numeral, says_no_customer
from huopm._reading.converting import ids_in, run_starts
from huopm._reading.doubts import Arguments
from huopm._reading.infer.draft_plan import KNOWN, Draft, single
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, Evidence, Sample, share, steadiness

_FEWEST_ROWS, _FEW_LINES = 5, 6
_MOST_QUANTITIES = 50
_QUIET_DAY = 60  # baskets
_MINUTES = re.compile(r"(?<![0-9:])[0-9]{1,2}:([0-9]{2})")
_SECONDS = re.compile(r"[0-9]:[0-9]{2}:(?!00)[0-9]{2}")


def guess_basket(draft: Draft) -> bool:
    """Take an id that groups the rows, a customer's day, or a time."""
    date, customer = draft.plan.date, draft.likely_customer
    if receipt := _grouping_id(draft):
        draft.decide("it groups the rows", basket=(receipt,))
    elif customer and date:
        _take_days(draft, customer, date)
    elif date:
        _take_moments(draft, date)
    return bool(draft.plan.basket)


def _grouping_id(draft: Draft) -> str | None:
    """A lesser name for a receipt goes first, and then a bare id. A voucher may be a coupon."""
    sample, customer = draft.sample, draft.likely_customer
    draft.table.fetch(lesser := list(filter(_may_name_receipt, draft.free)))
    lesser = [name for name in lesser if len(sample[name].distinct) ** 2 > len(sample) / 2]
    if customer:
        lesser = [name for name in lesser if sample[name].keeps_to(sample[customer])]
    bare = headers.best(draft.free, headers.BARE_IDS)
    if not (bare or customer) and len(draft.names) == 2 and not any(map(is_numeral, draft.names)):
        numeric = [name for name in draft.free if sample[name].is_numeric]
        bare = [n for n in numeric if len(numeric) == 1 and _could_be_ids(n, sample[n])]
    for names in lesser, bare if len(bare) == 1 else []:
        if found := [name for name in names if _groups_rows(draft, name)]:
            return single(sample.rivals(found), "basket")
    return None


def _may_name_receipt(name: str) -> bool:
    """Such as "Check", "Voucher No" or "amazon-order-id"."""
    parts = headers.words_of(name)
    nouns = [part for part in parts if not headers.mentions(part, "id", "number", "of")]
    if not nouns or headers.fits(name, KNOWN) or headers.mentions(name, "line", "item"):
        return False
    if len(nouns) < len(parts):  # it is called an id
        return any(headers.mentions(nouns[at], "maybe_basket", "basket") for at in (0, -1))
    return len(nouns) == 1 and headers.mentions(nouns[0], "maybe_basket")


def _could_be_ids(name: str, column: Evidence) -> bool:
    """A few small numbers in no order may as well be quantities."""
    n_ids, n_runs = len(column.distinct), int(run_starts(column.codes).sum())
    are_many = n_ids > _MOST_QUANTITIES or (n_ids > 2 and n_runs == n_ids)
    return are_many and column.is_whole and not headers.fits(name, KNOWN)


def _groups_rows(draft: Draft, name: str) -> bool:
    """Whether its cells repeat, and are not the items' own codes."""
    column, sample = Evidence(draft.table[name].cells), draft.sample
    if not 1 < len(column.distinct) <= MOSTLY * column.n_filled or share(column.filled) < MOSTLY:
        return False
    items = [*headers.best(draft.free, headers.ITEM_ROLES), *filter(None, [draft.plan.item])]
    others = items or [other for other in draft.free[:2] if other != name]
    return not any(sample[name].splits_like(sample[n], MOSTLY) for n in others)


def _take_days(draft: Draft, customer: str, date: str) -> None:
    reason = "there is no receipt id, so a basket is a customer's day"
    draft.decide(reason, basket=(customer,), basket_per=(date,))
    # A column of any name that divides the customers' days may be the receipt's id.
    names = [n for n in draft.free if not (headers.fits(n, KNOWN) or headers.mentions(n, "time"))]
    draft.table.fetch(names)
    lines = draft.baskets
    for name in names:
        divides = len(lines.sizes) < len(lines[name].distinct) <= MOSTLY * len(lines)
        if divides and steadiness(lines[name].codes, lines.ids) >= NEARLY_ALL:
            remedies = f"{flag('basket', name)} or {flags(basket=customer, basket_per=date)}"
            rivals = f"the basket could be {quoted(name)}, or a customer's day"
            raise Question(f"{rivals}: give {remedies}", basket=name)
    # A till's default id would make one basket of all who have no card.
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


def _take_moments(draft: Draft, date: str) -> None:
    """The date with its time to the second, or with a column of its own for the time."""
    sample, free = draft.sample, draft.free
    if _has_seconds(sample[date]):
        moment = [date] if _groups_rows(draft, date) else []
    else:
        times = [name for name in headers.best(free, headers.DATES[1:]) if name != date][:1]
        minutes = {m for n in times for c in sample[n].distinct for m in _MINUTES.findall(str(c))}
        # Whole hours and their quarters are slots, which many customers share.
        moment = [date, *times] if minutes - {"00", "15", "30", "45"} else []
    if not moment:
        return
    if not headers.best(free, headers.ITEM_ROLES):
        free = [name for name in free if not headers.ends_in_name(name)]
    places = [*headers.best(free, headers.STORES)[:1], *headers.best(free, headers.TILLS)[:1]]
    span = "second" if _has_seconds(sample[moment[-1]]) else "minute"
    reason = f"there is no receipt id, so a basket is what was sold in one {span}"
    draft.decide(reason, basket=(*moment, *places))
    draft.decide(basket_per=draft.plan.basket_per or ())
    if span == "minute":  # the more minutes of a day have a sale, the more of them have two
        n_days = len(ids_in(draft.table, [date, *places]).distinct)
        if len(draft.ids.distinct) > _QUIET_DAY * n_days:
            draft.doubt(
                f"there is no receipt id, and {quoted(moment[1])} gives only the minute, so some"
                " baskets will hold the purchases of two customers",
                {"To accept that": {"basket": draft.plan.basket}},
            )


def _has_seconds(column: Evidence) -> bool:
    return share(np.array([bool(_SECONDS.search(str(cell))) for cell in column.distinct])) > 0.5


def other_baskets(draft: Draft) -> str:
    """Advice on what else could be the basket. A whole day's sales are none."""
    ids = [name for name in draft.free if headers.mentions(name, "basket")]
    ids = [name for name in ids if headers.mentions(name, "id", "number")][:1]
    if date := draft.plan.date:
        cells = draft.sample[date].distinct
        has_times = any(_MINUTES.search(str(cell)) for cell in cells[:9])
        date = date if has_times or len(draft.sample) < _FEW_LINES * len(cells) else None
    return "".join(
        f". If the lines of one {quoted(name)} are a basket, give {flag('basket', name)}"
        for name in filter(None, (*ids, draft.likely_customer, date))
    )


def likeliest_columns(draft: Draft) -> dict[str, str]:
    """A basket's lines stand together, share a time, and have different items."""
    plan, sample = draft.plan, draft.sample
    if len(sample) < _FEWEST_ROWS or not draft.names:
        return {}
    # Headings and totals fill only a few cells.
    n_filled = np.sum([sample[name].filled for name in draft.names], axis=0)
    rows = np.flatnonzero(n_filled > MOSTLY * np.median(n_filled))
    lines = Sample(sample.rows.take(rows), plan.decimal)
    keys = [name for name in draft.names if _could_be_key(name, lines[name])]
    dates = [name for name in keys if lines[name].is_dates]

    merits = {name: _as_basket(name, lines, dates) for name in keys if not lines[name].is_unique}
    grouping = [name for name in merits if merits[name][0]]
    named = plan.basket if plan.basket and plan.is_named("basket") else ()
    for basket in named[:1] or sorted(grouping, key=merits.__getitem__, reverse=True):
        is_line = np.flatnonzero(lines[basket].filled)
        ids = coded_numbers(lines[basket].codes[is_line]).codes
        own = Sample(lines.rows.take(is_line), plan.decimal, ids)
        names = [plan.item] if plan.item and plan.is_named("item") else keys
        names = [n for n in names if n not in (basket, *dates) and not own.is_position(own[n])]
        pairs = {name: combined([own[basket].cells, own[name].cells]).distinct for name in names}
        if items := [name for name in names if len(pairs[name]) >= MOSTLY * len(own)]:
            return {**({} if named else {"basket": basket}), **_item_and_name(own, items)}
    return {}


def other_grouping(draft: Draft) -> Arguments:
    """Where each basket has one line: another column that could be the basket."""
    sample, date = draft.sample, draft.plan.date
    for name in draft.free:
        column, is_called_so = sample[name], headers.fits(name, headers.BASKETS)
        n_cells = len(column.distinct)
        is_on_first_lines = 1 < n_cells == column.n_filled < MOSTLY * len(sample)
        if is_called_so and is_on_first_lines and column.filled[0]:
            return {"basket": [name], "fill": [name]}
        is_time = name == date and ":" in str(column.distinct[:1])
        if is_called_so or is_time or not (headers.fits(name, KNOWN) or column.is_dates):
            dates = [date] if date and len(sample[date].distinct) <= n_cells else []
            is_fine = n_cells**2 > 2 * len(sample) and _could_be_key(name, column)
            is_likely = is_fine and (is_called_so or _as_basket(name, sample, dates)[0] > 1)
            if is_likely and _groups_rows(draft, name):
                return {"basket": [name]}
    return {}


def _as_basket(name: str, lines: Sample, dates: list[str]) -> tuple[int, bool, int]:
    column = lines[name]
    is_dated = any(steadiness(column.codes, lines[each].codes) >= NEARLY_ALL for each in dates)
    is_together = int(run_starts(column.codes).sum()) * MOSTLY <= len(column.distinct)
    is_called_so = headers.mentions(name, "basket", "maybe_basket")
    merit = sum((2 if is_dated else 0, is_together, is_called_so, _is_like_codes(column)))
    return merit, not column.is_dates, len(column.distinct)


def _could_be_key(name: str, column: Evidence) -> bool:
    is_amount = headers.fits(name, headers.AMOUNTS) or (column.is_numeric and not column.is_whole)
    return not is_amount and share(column.filled) >= MOSTLY and len(column.distinct) > 1


def _is_like_codes(column: Evidence) -> bool:
    """They have digits and about one length, and amounts often end in 0."""
    texts = list(map(str, column.distinct))
    lengths = np.bincount(list(map(len, texts)))
    are_round = share(np.array([text.endswith("0") for text in texts])) > 0.5
    are_codes = all(re.fullmatch(r"\S*[0-9]\S*", text) for text in texts) and not are_round
    return are_codes and int(lengths.max()) >= len(texts) / 2 and int(lengths.argmax()) > 2


def _item_and_name(lines: Sample, names: list[str]) -> dict[str, str]:
    """The finest column of words that repeats, or a column of codes that goes with it."""
    codes = [name for name in names if _is_like_codes(lines[name])]
    words = [name for name in names if name not in codes and not lines[name].is_numeric]
    names = words or codes or names
    finest = max(names, key=lambda name: (not lines[name].is_unique, len(lines[name].distinct)))
    twins = [n for n in codes if words and lines[n].splits_like(lines[finest], MOSTLY)]
    return {"item": twins[0], "name": finest} if twins else {"item": finest}
