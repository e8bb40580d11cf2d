"""Receipt numbers that start again each day, or in each store or till.

To split an id takes proof. The numbers must count up from the start in each setting, and the lines
must look like separate purchases, and not like one order that is sent from two places.
"""

from contextlib import suppress

import numpy as np

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.types import Int32s
from huopm._base.wording import listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import MINUTES_A_DAY, Coded, coded_numbers, combined
from huopm._reading.converting import filled_in, ids_in, moments_in, run_starts, setting_in
from huopm._reading.doubts import Arguments, Doubt
from huopm._reading.infer.draft_plan import Draft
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
    if draft.is_named("basket") and any(map(plan.names_customers, plan.basket)):
        return
    settings = _settings(draft)
    proved: list[str] = []
    while True:
        verdicts = {name: _verdict(draft, settings, proved, name) for name in settings}
        if not (name := next((n for n in settings if verdicts[n] == _PROVED), None)):
            break
        proved = [each for each in settings if each in (*proved, name)]
    doubtful = [name for name in settings if verdicts[name] == _DOUBTFUL]
    if doubtful or (proved and draft.is_named("basket")):
        readings: dict[str, Arguments] = {
            "If the numbers start again": {"basket_per": [*proved, *doubtful]},
            "If each id is one order": {"basket_per": proved if doubtful and proved else ""},
        }
        cause = (
            f"ids in {quoted(plan.basket[0])} come with more than one {listed(doubtful or proved)}"
        )
        draft.update(doubts=(*plan.doubts, Doubt(cause, readings, yields_to=("basket",))))
    elif proved:
        remedy_for_none = flag("basket_per", "")
        reason = f"the numbers start again; {remedy_for_none} takes them as they are"
        draft.decide(reason, basket_per=tuple(proved))
        if plan.date in proved:
            with suppress(InputError):  # a faulty date is for the reading to report
                _doubt_nights(draft, plan.basket[0], plan.date or "")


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
        days_of_trade = [n for n in headers.ranked(draft.free, headers.DATES[:1]) if n != date]
        readings = {
            f"For the day in {quoted(n)}": {"basket_per": [n, *others]} for n in days_of_trade[:1]
        }
        draft.doubt(
            f"the numbers in {quoted(key)} start again, and visits run past midnight, so the day of"
            f" {quoted(date)} cuts or joins some of them, as in"
            f" {draft.table.place(int(rows[1:][is_wrong].min()))}. That takes a business day",
            {**readings, "To go by the calendar": {"basket_per": draft.plan.basket_per}},
        )


def _settings(draft: Draft) -> dict[str, Coded]:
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
    settings = {name: setting_in(lines.rows, name, lines.ids) for name in names}
    return {name: cells for name, cells in settings.items() if splits(cells.codes)}


def _unknown_settings(draft: Draft, names: list[str]) -> list[str]:
    """Columns of other names that could be a day or a store."""
    ids = ids_in(draft.sample.rows, draft.plan.basket or ()).codes
    starts = run_starts(ids)
    # The sample of a shuffled file has many ids twice, and so spares it the reading of a column.
    can_vouch = np.count_nonzero(np.bincount(ids[starts]) > 1) >= _ENOUGH_TO_VOUCH

    def may_be_setting(name: str) -> bool:
        if headers.fits(name, (*headers.NO_AMOUNTS, *headers.AMOUNTS)):
            return False
        column = draft.sample[name]
        if can_vouch and steadiness(ids[starts], column.codes[starts]) == 1:
            return False
        is_few = 1 < len(column.distinct) <= _MOST_SETTINGS
        return column.is_dates or (is_few and not headers.mentions(name, *_NO_SETTINGS))

    return list(filter(may_be_setting, names))


def _verdict(draft: Draft, settings: dict[str, Coded], proved: list[str], name: str) -> str | None:
    """On splitting the ids by one column, after those that are proved."""
    lines, date = draft.baskets, draft.plan.date
    known = [each for each in settings if each == date or headers.fits(each, _SETTINGS)]
    split, is_known = _Split(draft, settings, proved, name, known), name in known
    if not split.shared:
        return None
    # A location may be where a line is sent from, and any other date when it is.
    is_plain = headers.fits(name, _SETTINGS) and not headers.mentions(name, "place")
    items, density = lines[draft.plan.item or ""].codes, _density(draft, split.settings)

    # An order lists an item once, while two receipts share items as chance has it.
    found, pairs, within = split.sameness(items)
    by_chance = pairs * (_n_pairs(items + 1, 0) / max(_n_pairs(items * 0, 0), 1))
    items_repeat = found >= max(_ENOUGH_PAIRS, by_chance / 2, 4 * pairs * within if is_known else 0)
    items_avoid = by_chance >= _ENOUGH_PAIRS and found <= by_chance / 4

    facts = (lines[each].cells for each in {draft.likely_customer, date} if each and each != name)
    agreements = [split.agreement(filled_in(fact, lines.ids)) for fact in facts]
    facts_agree = any(part >= NEARLY_ALL for part in agreements)
    facts_differ = any(part < 0.5 for part in agreements)

    is_unbroken = density >= _UNBROKEN
    only_counts = is_unbroken and not items_avoid
    goes_by_item = steadiness(items, settings[name].codes) >= MOSTLY
    numbers_tell = only_counts and split.makes_baskets and not (facts_agree or goes_by_item)
    if is_known:
        is_proved = density >= _WITH_GAPS and (
            (facts_differ and not facts_agree and (is_unbroken or not items_avoid))
            or (items_repeat and (is_plain or bool(proved) or not facts_agree))
            or ((is_plain or name == date) and numbers_tell and split.is_enough)
        )
    else:
        has_witness = (facts_differ and not facts_agree) or (items_repeat and bool(proved))
        is_proved = is_unbroken and has_witness
    if is_proved:
        return _PROVED
    if is_plain and not items_repeat:
        may_count = facts_differ or is_unbroken or not items_avoid
        is_doubtful = only_counts if facts_agree else may_count or headers.fits(name, headers.DATES)
    else:
        is_possible = is_known or density >= MOSTLY
        is_doubtful = numbers_tell or (is_possible and (items_repeat or facts_differ))
    return _DOUBTFUL if is_doubtful and split.shared >= _NOTICEABLE else None


def _density(draft: Draft, settings: Int32s) -> float:
    """How fully the settings count up from the first number: 0 if they start elsewhere."""
    numbers = ids_in(draft.baskets.rows, draft.plan.basket or ())
    texts = list(map(str, numbers.distinct))
    in_order = sorted(set(texts), key=lambda text: (len(text), text))
    rank_of = {text: rank for rank, text in enumerate(in_order)}
    ranks = np.array([rank_of[text] for text in texts])[numbers.codes]
    sizes, n_numbers = kinds(settings, ranks), len(in_order)
    lowest, highest = np.full(len(sizes), n_numbers), np.zeros(len(sizes), np.int64)
    np.minimum.at(lowest, settings, ranks)
    np.maximum.at(highest, settings, ranks)
    start_alike = share(lowest <= _NEAR_THE_START * n_numbers) >= MOSTLY
    return float(sizes.sum() / (highest + 1).sum()) if start_alike else 0.0


class _Split:
    """The lines' ids before a split, after it, and after one by all `known` settings."""

    def __init__(
        self, draft: Draft, cells: dict[str, Coded], proved: list[str], name: str, known: list[str]
    ) -> None:
        numbers, self._before = coded_numbers(draft.baskets.ids), [cells[n] for n in proved]
        self._ids = ids = combined([numbers, *self._before]).codes
        self._receipts = receipts = combined([numbers, *self._before, cells[name]]).codes
        self._finest = combined([numbers, *(cells[each] for each in known)]).codes
        self.settings = combined([*self._before, cells[name]]).codes
        self.shared = share(kinds(ids, receipts) > 1)
        self.makes_baskets = len(receipts) >= 1.2 * (receipts.max() + 1)
        apart = np.count_nonzero(run_starts(ids)) > ids.max() + 1
        self.is_enough = len(numbers.distinct) >= _ENOUGH_IDS or self.settings.max() > 1 or apart

    def sameness(self, cells: Int32s) -> tuple[int, int, float]:
        """Of the pairs of one id's lines that the split would part, how many have equal cells, and
        how many there are. Also the part that have them among pairs which stay together."""
        same, pairs = (
            _n_pairs(self._ids, each) - _n_pairs(self._receipts, each) for each in (cells, 0)
        )
        return same, pairs, _n_pairs(self._finest, cells) / max(_n_pairs(self._finest, 0), 1)

    def agreement(self, fact: Coded) -> float:
        """The part of the parted pairs with one customer or time. NaN if that shows nothing."""
        n_before = len(combined(self._before).distinct) if self._before else 1
        varies = len(np.unique(combined([*self._before, fact]).codes)) > n_before
        same, pairs, within = self.sameness(fact.codes)
        is_of_baskets = within >= MOSTLY or not _n_pairs(self._finest, 0)
        return same / max(pairs, 1) if varies and is_of_baskets else np.nan


def _n_pairs(groups: Int32s, cells: Int32s | int) -> int:
    """The pairs of lines that have both the group and the cell in common."""
    keys = groups.astype(np.int64) << 32 | np.add(cells, 1)
    counts = np.unique(keys, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())
