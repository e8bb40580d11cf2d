"""Receipt numbers that start again each day, or in each store or till.

To split an id takes proof. The numbers must count up from the start in each setting, and the lines
must look like separate purchases, and not like one order that is sent from two places.
"""

import math
from contextlib import suppress

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.types import Int32s
from huopm._base.wording import listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import MINUTES_A_DAY, numbered_rows
from huopm._reading.converting import filled_in, ids_in, moments_in, run_starts, setting_in
from huopm._reading.doubts import Arguments, Doubt
from huopm._reading.infer.draft_plan import KNOWN, Draft
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, kinds, share, steadiness

_NOTICEABLE = 0.05  # of the ids
_NEAR_THE_START = 0.1
_WITH_GAPS, _UNBROKEN = 0.5, 0.98  # the part of the numbers that a setting has, up to its highest
_ENOUGH_IDS, _ENOUGH_PAIRS, _ENOUGH_TO_VOUCH = 5, 3, 20
_SETTINGS = *headers.DATES, *headers.STORES, *headers.TILLS
_NO_SETTINGS = "category", "other_label", "other_number", "surcharge", "quantity", "price"
_DAWN = 6 * 60  # minutes
_MOST_SETTINGS = 100
_PROVED, _DOUBTFUL = "proved", "doubtful"


def choose_restarts(draft: Draft) -> None:
    plan = draft.plan
    if plan.basket_per is not None or not (plan.basket and plan.item):
        return
    if draft.plan.is_named("basket") and any(map(plan.names_customers, plan.basket)):
        return
    key, settings, proved = plan.basket[0], _settings(draft), list[str]()
    while True:
        verdicts = {name: _verdict(draft, settings, proved, name) for name in settings}
        if not (name := next((n for n in settings if verdicts[n] == _PROVED), None)):
            break
        proved = [each for each in settings if each in (*proved, name)]
    doubtful = [name for name in settings if verdicts[name] == _DOUBTFUL]
    if doubtful or (proved and draft.plan.is_named("basket")):
        readings: dict[str, Arguments] = {
            "If the numbers start again": {"basket_per": [*proved, *doubtful]},
            "If each id is one order": {"basket_per": proved if doubtful and proved else ""},
        }
        cause = f"ids in {quoted(key)} come with more than one {listed(doubtful or proved)}"
        draft.update(doubts=(*plan.doubts, Doubt(cause, readings, yields_to=("basket",))))
    elif proved:
        reason = f"the numbers start again; {flag('basket_per', '')} takes them as they are"
        draft.decide(reason, basket_per=tuple(proved))
        if plan.date in proved:
            with suppress(InputError):  # a faulty date is for the reading to report
                _doubt_nights(draft, key, plan.date or "")


def _doubt_nights(draft: Draft, key: str, date: str) -> None:
    """By the calendar, a night's checks are cut in two, or joined to those of the next evening."""
    few = moments_in(draft.sample.rows, date, draft.plan.date_format_of(date)).minutes
    if not ((few > 0) & (few < _DAWN)).any():
        return
    days, minutes, _, _ = moments_in(draft.table, date, draft.plan.date_format_of(date))
    rows = np.flatnonzero(~np.isnat(days) & (minutes >= 0) & (draft.ids.codes >= 0))
    others = [name for name in draft.plan.basket_per or () if name != date]
    numbers = ids_in(draft.table, [key], others).codes[rows]
    times = days[rows].astype(np.int64) * MINUTES_A_DAY + minutes[rows]
    order = np.lexsort((times, numbers))
    gaps, rows = np.diff(times[order]), rows[order]
    is_joined = np.diff(draft.ids.codes[rows]) == 0
    is_cut = ~is_joined & (np.diff(numbers[order]) == 0) & (gaps < _DAWN)
    if (is_wrong := is_cut | (is_joined & (gaps > 2 * _DAWN) & (minutes[rows[:-1]] < _DAWN))).any():
        other_days = [n for n in headers.ranked(draft.free, headers.DATES[:1]) if n != date][:1]
        readings = {f"For the day in {quoted(n)}": {"basket_per": [n, *others]} for n in other_days}
        draft.doubt(
            f"the numbers in {quoted(key)} start again, and visits run past midnight, so the day of"
            f" {quoted(date)} cuts or joins some of them, as in"
            f" {draft.table.place(int(rows[1:][is_wrong].min()))}. That takes a business day",
            {**readings, "To go by the calendar": {"basket_per": draft.plan.basket_per}},
        )


def _settings(draft: Draft) -> dict[str, Int32s]:
    """The columns that split many ids, likeliest first. Most files give no cause to look far."""
    lines, free = draft.baskets, [n for n in draft.free if not headers.mentions(n, "other_date")]
    dates = [draft.plan.date] if draft.plan.date else headers.best(free, headers.DATES)[:1]
    known = [*dates, *headers.best(free, headers.STORES), *headers.best(free, headers.TILLS)]
    known.sort(key=lambda name: headers.mentions(name, "place"))

    def splits(codes: Int32s) -> bool:
        return share(kinds(lines.ids, codes) > 1) >= _NOTICEABLE

    names = [name for name in known if splits(lines[name].codes)]
    lie_apart = np.count_nonzero(run_starts(lines.ids)) > (1 + _NOTICEABLE) * len(lines.sizes)
    if names or lie_apart:
        lines.rows.fetch(others := _unknown_settings(draft, free))
        names += [name for name in others if name not in known and splits(lines[name].codes)]
    settings = {name: setting_in(lines.rows, name, lines.ids).codes for name in names}
    return {name: codes for name, codes in settings.items() if splits(codes)}


def _unknown_settings(draft: Draft, names: list[str]) -> list[str]:
    """Columns of other names that could be a day or a store."""
    sample, ids = draft.sample, ids_in(draft.sample.rows, draft.plan.basket or ()).codes
    names = [name for name in names if not headers.fits(name, KNOWN)]
    starts = run_starts(ids)
    # The sample of a shuffled file has many ids twice, and so spares it the reading of a column.
    if np.count_nonzero(np.bincount(ids[starts]) > 1) >= _ENOUGH_TO_VOUCH:
        names = [n for n in names if steadiness(ids[starts], sample[n].codes[starts]) != 1]
    few = {name for name in names if 1 < len(sample[name].distinct) <= _MOST_SETTINGS}
    few -= {name for name in few if headers.mentions(name, *_NO_SETTINGS)}
    return [name for name in names if name in few or sample[name].is_dates]


def _verdict(draft: Draft, settings: dict[str, Int32s], proved: list[str], name: str) -> str | None:
    """On splitting the ids by one column, after those that are proved."""
    lines, date = draft.baskets, draft.plan.date
    known = [each for each in settings if each == date or headers.fits(each, _SETTINGS)]
    before = numbered_rows(np.zeros_like(lines.ids), *map(settings.__getitem__, proved))
    after, ids = numbered_rows(before, settings[name]), numbered_rows(lines.ids, before)
    receipts = numbered_rows(lines.ids, after)
    if not (shared := share(kinds(ids, receipts) > 1)):
        return None
    finest = numbered_rows(lines.ids, *map(settings.__getitem__, known))
    n_parted, n_kept = _n_pairs(ids) - _n_pairs(receipts), _n_pairs(finest)

    def n_alike(cells: Int32s) -> int:
        """Of the pairs of one id's lines that the split would part."""
        return _n_pairs(ids, cells) - _n_pairs(receipts, cells)

    # An order lists an item once, while two receipts share items as chance has it.
    items, is_known = lines[draft.plan.item or ""].codes, name in known
    by_chance = n_parted * _n_pairs(items) / math.comb(len(items), 2)
    usual = n_parted * _n_pairs(finest, items) / max(n_kept, 1) if is_known else 0
    items_repeat = n_alike(items) >= max(_ENOUGH_PAIRS, by_chance / 2, 4 * usual)
    items_avoid = by_chance >= _ENOUGH_PAIRS and n_alike(items) <= by_chance / 4

    # A customer or a time tells only if it varies, and is the same on the lines of a receipt.
    others = {draft.likely_customer, date or ""} - {"", name}
    facts = [filled_in(lines[each].cells, lines.ids).codes for each in others]
    facts = [fact for fact in facts if kinds(before, fact).max() > 1]
    agreements = [n_alike(f) / n_parted for f in facts if _n_pairs(finest, f) >= MOSTLY * n_kept]
    facts_agree = any(part >= NEARLY_ALL for part in agreements)
    facts_differ = any(part < 0.5 for part in agreements)

    density = _density(draft, after)
    is_unbroken = density >= _UNBROKEN
    only_counts = is_unbroken and not items_avoid
    makes_baskets = len(receipts) >= 1.2 * (receipts.max() + 1)
    goes_by_item = steadiness(items, settings[name]) >= MOSTLY
    numbers_tell = only_counts and makes_baskets and not (facts_agree or goes_by_item)
    lie_apart = np.count_nonzero(run_starts(ids)) > ids.max() + 1
    is_enough = len(lines.sizes) >= _ENOUGH_IDS or after.max() > 1 or lie_apart

    # A location may be where a line is sent from, and any other date when it is.
    is_plain = headers.fits(name, _SETTINGS) and not headers.mentions(name, "place")
    proofs = (
        facts_differ and not facts_agree and (is_unbroken or not items_avoid),
        items_repeat and (bool(proved) or (is_known and (is_plain or not facts_agree))),
        numbers_tell and is_enough and (is_plain or name == date),
    )
    if any(proofs) and density >= (_WITH_GAPS if is_known else _UNBROKEN):
        return _PROVED
    if is_plain and not items_repeat:
        may_count = facts_differ or is_unbroken or not items_avoid
        is_doubtful = only_counts if facts_agree else may_count or headers.fits(name, headers.DATES)
    else:
        is_possible = is_known or density >= MOSTLY
        is_doubtful = numbers_tell or (is_possible and (items_repeat or facts_differ))
    return _DOUBTFUL if is_doubtful and shared >= _NOTICEABLE else None


def _density(draft: Draft, settings: Int32s) -> float:
    """How fully the settings count up from the first number: 0 if they start elsewhere."""
    numbers = ids_in(draft.baskets.rows, draft.plan.basket or ())
    texts = np.array(list(map(str, numbers.distinct)))
    ranks = np.lexsort((texts, np.char.str_len(texts))).argsort()[numbers.codes]
    sizes = kinds(settings, ranks)
    lowest, highest = np.full(len(sizes), len(texts)), np.zeros(len(sizes), np.int64)
    np.minimum.at(lowest, settings, ranks)
    np.maximum.at(highest, settings, ranks)
    start_alike = share(lowest <= _NEAR_THE_START * len(texts)) >= MOSTLY
    return float(sizes.sum() / (highest + 1).sum()) if start_alike else 0.0


def _n_pairs(groups: Int32s, cells: Int32s | int = 0) -> int:
    """The pairs of lines that have both the group and the cell in common."""
    counts = np.unique(groups.astype(np.int64) << 32 | np.add(cells, 1), return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())
