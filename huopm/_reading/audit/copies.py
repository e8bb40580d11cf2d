"""Nothing counts twice, within a table or across files, as it would where exports overlap.

One id in several files is a copy, an order in parts, or several orders whose numbers start again.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import sums_at
from huopm._base.errors import InputError
from huopm._base.tallies import Least
from huopm._base.types import Bools, Int32s, Int64s
from huopm._base.vocabulary import pattern_for
from huopm._base.wording import counted
from huopm._reading.apply.rows import copies_in
from huopm._reading.audit.law import Law, Rows, Stakes
from huopm._reading.cells import headers
from huopm._reading.cells.coded import (
    Coded,
    coded_numbers,
    coded_values,
    first_rows,
    looked_up,
    numbered_rows,
    stacked,
)
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import filled_in, times_in
from huopm._reading.doubts import Doubt, Stake, Tally, n_baskets_in
from huopm._reading.infer.draft_plan import Draft
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, kinds, share
from huopm._reading.infer.row_kinds import kind_columns, notable
from huopm._reading.lines import COPIES, Lines, baskets_of
from huopm._reading.plan import Plan

_A_DAY = 86_400  # seconds
_ENOUGH = 3
_TOPIC = ("shared ids",)


class NoCopies(Law):
    def __init__(self, draft: Draft) -> None:
        self.plan, self.columns = draft.plan, kind_columns(draft)

    def stakes(self, rows: Rows) -> Stakes:
        if self.plan.drop_copies is not None:
            return
        copies, telling, lie_apart, n_partial = copies_in(rows.table, self.plan)
        for name in self.columns:  # a log has each line as it was viewed, sold or refunded
            ids, cells = rows.ids[telling], rows.table[name].cells.take(telling)
            if notable(name, cells.distinct):
                telling = telling[kinds(ids, cells.codes)[ids] < 2]
        yield ("copies", "partly"), Stake(0, n_partial, 0)
        yield ("copies", "telling"), rows.sold(np.intersect1d(copies, telling))
        yield ("copies", "apart"), rows.sold(copies) if lie_apart else None
        yield ("copies", "all"), rows.sold(copies)

    def doubts(self, tally: Tally) -> Iterator[Doubt]:
        """Where a till gives each unit a row, more baskets repeat some lines than repeat all."""
        topics = "telling", "apart", "partly"
        n_telling, n_apart, n_partly = (n_baskets_in(tally, "copies", each) for each in topics)
        if n_apart or n_telling >= max(_ENOUGH, 2 * n_partly):
            yield Doubt(
                "some orders have all their lines twice",
                {"To count them once": {"drop_copies": True}, "If not": {"drop_copies": False}},
                (("copies", "all"),),
                is_plain=bool(n_apart) or (not n_partly and n_telling >= 2 * _ENOUGH),
            )


def audit_shared_ids(
    lines: Lines, tables: Sequence[Rows], given: Plan, tally: Tally
) -> Iterator[Doubt]:
    """Take the lines of all files, in which no basket spans two. Mark copies, and join parts."""
    baskets = _Baskets(lines, tables)
    ids, orders = baskets.ids, baskets.orders
    is_copy = np.zeros(len(ids), np.bool_) if given.drop_copies is False else baskets.copies()
    if is_copy.any():
        lines.unwanted[COPIES] = is_copy
        lines.notes.append(
            f"counted once: {counted(int(is_copy.sum()), 'order')} that another file has too"
            f" ({flag('drop_copies', False)} counts both)"
        )
    rest = np.flatnonzero(~is_copy)
    is_shared = ~is_copy & (np.bincount(ids[rest], minlength=len(ids))[ids] > 1)
    is_alike = ~is_copy & (np.bincount(orders[rest], minlength=len(ids))[orders] > 1)
    # Nested orders that have no ids are only numbered.
    columns = ((rows.plan.basket, rows.table.origin.order_names[-1:]) for rows in tables)
    have_ids = all(key and key[0] not in numbering for key, numbering in columns)
    are_parts = bool(tables) and have_ids and given.across_files
    if are_parts is None and is_shared.any():
        are_parts = baskets.are_parts(is_shared, is_alike)
        own = np.append(is_alike, False)[lines.baskets]
        money, first = float(np.nansum(lines.full_values()[own])), lines.place(int(own.argmax()))
        tally[_TOPIC] = Stake(int(own.sum()), int(is_alike.sum()), money, Least([(0, first)]))
        # Read again, a file's parts have their orders' totals and discounts at hand.
        are_most = not is_copy.any() and 2 * is_alike.sum() >= is_shared.sum()
        if are_parts is None or (are_parts and are_most):
            join, keep = {"across_files": True}, {"across_files": False}
            readings = {"To join them": join, "If the numbers start again": keep}
            yield Doubt("orders lie across several files", readings, (_TOPIC,), bool(are_parts))
    if are_parts:
        keys = np.where(is_copy, MISSING, ids if given.across_files else orders)
        joined = first_rows(keys, len(ids))[keys]
        joined[is_copy] = np.flatnonzero(is_copy)
        lines.baskets = looked_up(joined, lines.baskets)
        lines.unwanted["that were joined"] = joined != np.arange(len(ids))  # and are now empty
        rest = rest[joined[rest] == rest]
        if given.across_files is None:
            remedy = flag("across_files", False)
            lines.notes.append(f"joined orders that lie across files ({remedy})")
    if np.bincount(ids[rest]).max() > 1:
        files = Coded(baskets.files, list(lines.files)).cells_at()
        lines.basket_ids = list(zip(files, lines.basket_ids or (), strict=True))
        lines.notes.append(
            "ids start again in each file or sheet, and stay separate baskets"
            f" ({flag('across_files', True)} joins them)"
        )


class _Baskets:
    """Those of all files."""

    def __init__(self, lines: Lines, tables: Sequence[Rows]) -> None:
        self._lines, self._is_daily = lines, any(rows.plan.basket_per for rows in tables)
        self.ids = coded_values(map(str, lines.basket_ids or ())).codes
        self.files = baskets_of(np.array(list(lines.files.values())))
        self._times, self._customers, stores = _facts(tables, lines.n_baskets)
        days = coded_numbers(np.where(self._times != 0, self._times // _A_DAY, MISSING))
        facts = days, self._customers, stores
        self._as_written = numbered_rows(self.ids, *(each.codes for each in facts))
        # An export may give a fact on one of an order's lines only.
        self.orders = numbered_rows(self.ids, *(filled_in(each, self.ids).codes for each in facts))

    def copies(self) -> Bools:
        """Two files overlap if most orders that both have are the same in both. Of each, the
        longest counts, as an export may end within one, and else the last."""
        from scipy.sparse import coo_array

        lines, orders, files = self._lines, self._as_written, self.files
        baskets, size = lines.baskets + 1, lines.n_baskets + 1
        marks = np.random.default_rng(0).random(len(lines.items) + 1)[lines.codes]
        prints = sums_at(baskets, marks * (1 + np.nan_to_num(lines.full_values())), size)[1:]
        lengths = np.bincount(baskets, minlength=size)[1:]

        def pairs(keys: Int32s, weights: Int64s) -> Int64s:
            """For each two files, the weight of the keys that both have."""
            own = coo_array((weights, (keys, files)), (len(keys), files.max() + 1)).tocsr()
            return (own.T @ own.sign()).toarray()  # type: ignore[no-any-return]

        alike = numbered_rows(orders, np.rint(1e6 * prints).astype(np.int64))
        ones = np.ones_like(lengths)
        overlap = (pairs(alike, ones) >= MOSTLY * pairs(orders, ones)) & (pairs(alike, lengths) > 1)
        is_copy = np.zeros(len(orders), np.bool_)
        for keys in alike, orders:
            best, in_order = np.zeros(len(keys), np.int64), np.lexsort((files, lengths, ~is_copy))
            best[keys[in_order]] = in_order
            is_copy |= overlap[files, files[best[keys]]] & (best[keys] != np.arange(len(keys)))
        return is_copy

    def are_parts(self, is_shared: Bools, is_alike: Bools) -> bool | None:
        """Take those whose id another file has, and those whose day and customer it has too."""
        lines, orders, files, times = self._lines, self.orders, self.files, self._times
        is_cut_once = is_alike.sum() <= 2 * files.max() and is_alike.mean() < 1 - MOSTLY
        moments = numbered_rows(orders, times)
        shares_moment = (np.bincount(moments)[moments] > 1) & (times % _A_DAY != 0)
        are_at_once = share(shares_moment[is_alike]) > 0.5
        if 2 * is_alike.sum() < is_shared.sum():
            return bool(is_cut_once and are_at_once)
        if are_at_once:
            return True
        # An order lists an item once, while two receipts share items as chance has it.
        own = np.append(is_alike, False)[lines.baskets] & (lines.codes != MISSING)
        baskets, items = lines.baskets[own], lines.codes[own]
        sizes, n_items = kinds(baskets, items), kinds(orders[baskets], items).sum()
        n_pairs = ((np.bincount(orders[: len(sizes)], sizes) ** 2).sum() - (sizes**2).sum()) / 2
        by_chance = n_pairs * ((np.bincount(items) / len(items)) ** 2).sum()
        n_repeats = sizes.sum() - n_items
        if n_repeats >= max(_ENOUGH, by_chance / 4) and sizes.sum() == len(items):
            return False
        if (
            is_cut_once
            or (by_chance >= _ENOUGH and n_repeats <= by_chance / 4)
            or (len(np.unique(times[is_alike] // _A_DAY)) >= _ENOUGH and not self._is_daily)
            or share(self._customers.codes[is_alike] != MISSING) > 0.5
            or all(pattern_for("part_file").search(re.sub(r".*[/\\]", "", n)) for n in lines.files)
        ):
            return True
        is_contained = np.bincount(files, is_shared) >= NEARLY_ALL * np.bincount(files)
        start_again = np.count_nonzero(~is_contained) <= 1 or (is_shared & ~is_alike).any()
        return False if start_again else None


def _facts(tables: Sequence[Rows], n_baskets: int) -> tuple[Int64s, Coded, Coded]:
    """Each basket's time in seconds or 0, its customer, and its store."""
    times, unknown = np.zeros(n_baskets, np.int64), np.full(n_baskets, MISSING, np.int32)
    if sum(rows.n_baskets for rows in tables) != n_baskets:  # as some files are no tables
        return times, Coded(unknown, []), Coded(unknown, [])
    customers, stores, end = list[Coded](), list[Coded](), 0
    for rows in tables:
        plan, few = rows.plan, rows.table.take(first_rows(rows.ids, rows.n_baskets).astype(int))
        start, end = end, end + len(few)
        if plan.date:
            with suppress(InputError):
                times[start:end] = times_in(few, plan.date, plan.date_format_of(plan.date))
        store = headers.first(few.names, (*headers.STORES, *headers.TILLS))
        for found, name in (customers, plan.customer), (stores, store):
            found.append(few[name].cells if name else Coded(unknown[start:end], []))
    return times, stacked(customers), stacked(stores)
