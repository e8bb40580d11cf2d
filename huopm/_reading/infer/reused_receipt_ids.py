"""Receipt numbers that start again each day, or in each store or till.

To split an id takes proof. The numbers must count up from the start in each setting, and the lines
must look like separate purchases, and not like one order that is sent from two places.
"""

from contextlib import suppress
from functools import cached_property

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


def choose_restarts(draft: Draft) -> None:
    plan = draft.plan
    if plan.basket_per is not None or not (plan.basket and plan.item):
        return
    if draft.is_named("basket") and any(map(plan.names_customers, plan.basket)):
        return
    settings = _settings(draft)
    proved: list[str] = []
    while name := next((n for n in settings if _Split(draft, settings, proved, n).is_proved), None):
        proved.append(name)
    proved.sort(key=list(settings).index)
    splits = {name: _Split(draft, settings, proved, name) for name in settings}
    doubtful = [name for name, split in splits.items() if split.is_doubtful]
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


class _Split:
    """What speaks for and against splitting the ids by one column, after those that are proved."""

    def __init__(self, draft: Draft, settings: dict[str, Coded], proved: list[str], name: str):
        self._draft, self._lines, self._name = draft, draft.baskets, name
        self._is_further = bool(proved)
        ids = coded_numbers(self._lines.ids)
        self._before = [settings[each] for each in proved]
        self._ids = combined([ids, *self._before]).codes
        self._settings = combined([*self._before, settings[name]]).codes
        self._receipts = combined([ids, *self._before, settings[name]]).codes
        self._finest = combined([ids, *(settings[n] for n in settings if self._is_known(n))]).codes
        self._items = self._lines[draft.plan.item or ""].codes
        self._own = settings[name].codes
        self.shared = share(kinds(self._ids, self._receipts) > 1)

    @property
    def is_proved(self) -> bool:
        if not self.shared or self._density < _WITH_GAPS:
            return False
        is_unbroken = self._density >= _UNBROKEN
        differs = self._facts_differ and not self._facts_agree
        if not self._is_known(self._name):
            return is_unbroken and (differs or (self._items_repeat and self._is_further))
        if differs and (is_unbroken or not self._items_avoid):
            return True
        if self._items_repeat and (self._is_plain or self._is_further or not self._facts_agree):
            return True
        is_day = self._name == self._draft.plan.date
        return (self._is_plain or is_day) and self._only_numbers_tell and self._are_enough

    @property
    def is_doubtful(self) -> bool:
        if self.shared < _NOTICEABLE:
            return False
        if self._is_plain and not self._items_repeat:
            if self._facts_agree:
                return self._only_counts
            may_count = self._density >= _UNBROKEN or not self._items_avoid
            return headers.fits(self._name, headers.DATES) or self._facts_differ or may_count
        has_witness = self._items_repeat or self._facts_differ
        is_possible = self._is_known(self._name) or self._density >= MOSTLY
        return (is_possible and has_witness) or self._only_numbers_tell

    def _is_known(self, name: str) -> bool:
        return name == self._draft.plan.date or headers.fits(name, _SETTINGS)

    @property
    def _is_plain(self) -> bool:
        """A location may be where a line is sent from, and any other date when it is."""
        return headers.fits(self._name, _SETTINGS) and not headers.mentions(self._name, "place")

    @property
    def _only_counts(self) -> bool:
        return self._density >= _UNBROKEN and not self._items_avoid

    @property
    def _only_numbers_tell(self) -> bool:
        are_baskets = len(self._receipts) >= 1.2 * (self._receipts.max() + 1)
        goes_by_item = steadiness(self._items, self._own) >= MOSTLY
        return self._only_counts and are_baskets and not (self._facts_agree or goes_by_item)

    @property
    def _are_enough(self) -> bool:
        lie_apart = np.count_nonzero(run_starts(self._ids)) > self._ids.max() + 1
        return len(self._lines.sizes) >= _ENOUGH_IDS or self._settings.max() > 1 or lie_apart

    @cached_property
    def _density(self) -> float:
        """How fully the settings count up from the first number: 0 if they start elsewhere."""
        numbers = ids_in(self._lines.rows, self._draft.plan.basket or ())
        texts = list(map(str, numbers.distinct))
        in_order = sorted(set(texts), key=lambda text: (len(text), text))
        rank_of = {text: rank for rank, text in enumerate(in_order)}
        ranks = np.array([rank_of[text] for text in texts])[numbers.codes]
        sizes = kinds(self._settings, ranks)
        lowest, highest = np.full(len(sizes), len(rank_of)), np.zeros(len(sizes), np.int64)
        np.minimum.at(lowest, self._settings, ranks)
        np.maximum.at(highest, self._settings, ranks)
        start_alike = share(lowest <= _NEAR_THE_START * len(rank_of)) >= MOSTLY
        return float(sizes.sum() / (highest + 1).sum()) if start_alike else 0.0

    def _sameness(self, cells: Int32s) -> tuple[int, int, float]:
        """Of the pairs of one id's lines that the split would part, how many have equal cells, and
        how many there are. Also the part that have them among pairs which stay together."""
        same, pairs = (
            _n_pairs(self._ids, each) - _n_pairs(self._receipts, each) for each in (cells, 0)
        )
        return same, pairs, _n_pairs(self._finest, cells) / max(_n_pairs(self._finest, 0), 1)

    @cached_property
    def _repeats(self) -> tuple[int, float, float]:
        """Parted pairs with one item: how many there are, would be by chance, and in one order."""
        same, pairs, within = self._sameness(self._items)
        chance = _n_pairs(self._items + 1, 0) / max(_n_pairs(self._items * 0, 0), 1)
        return same, pairs * chance, pairs * within if self._is_known(self._name) else 0

    @property
    def _items_repeat(self) -> bool:
        """An order lists an item once, while two receipts share items as chance has it."""
        found, by_chance, in_one_order = self._repeats
        return found >= max(_ENOUGH_PAIRS, by_chance / 2, 4 * in_one_order)

    @property
    def _items_avoid(self) -> bool:
        found, by_chance, _ = self._repeats
        return by_chance >= _ENOUGH_PAIRS and found <= by_chance / 4

    @cached_property
    def _agreements(self) -> list[float]:
        """For the customer and the time, the part of the parted pairs that have the same."""
        names = self._draft.likely_customer, self._draft.plan.date
        n_before = len(combined(self._before).distinct) if self._before else 1
        agreements = []
        for name in filter(None, set(names) - {self._name}):
            fact = filled_in(self._lines[name].cells, self._lines.ids)
            if len(np.unique(combined([*self._before, fact]).codes)) > n_before:
                same, pairs, within = self._sameness(fact.codes)
                if within >= MOSTLY or not _n_pairs(self._finest, 0):
                    agreements.append(same / max(pairs, 1))
        return agreements

    @property
    def _facts_agree(self) -> bool:
        return any(part >= NEARLY_ALL for part in self._agreements)

    @property
    def _facts_differ(self) -> bool:
        return any(part < 0.5 for part in self._agreements)


def _n_pairs(groups: Int32s, cells: Int32s | int) -> int:
    """The pairs of lines that have both the group and the cell in common."""
    keys = groups.astype(np.int64) << 32 | np.add(cells, 1)
    counts = np.unique(keys, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())
