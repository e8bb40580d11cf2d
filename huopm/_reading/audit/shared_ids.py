"""Nothing counts twice across files. One id in several is a copy, an order in parts, or several
orders whose numbers start again."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from huopm._base.advice import flag
from huopm._base.arrays import sums_at
from huopm._base.errors import InputError
from huopm._base.tallies import Least
from huopm._base.types import Bools, Int32s, Int64s
from huopm._base.vocabulary import pattern_for
from huopm._base.wording import counted
from huopm._reading.audit.law import Rows
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, coded_values, looked_up, numbered_rows, stacked
from huopm._reading.cells.values import MISSING
from huopm._reading.converting import times_in
from huopm._reading.doubts import Doubt, Stake, Tally
from huopm._reading.infer.evidence import MOSTLY, NEARLY_ALL, kinds, share
from huopm._reading.lines import COPIES, Lines
from huopm._reading.plan import Plan

_A_DAY = 86_400  # seconds
_ENOUGH = 3
_TOPIC = ("shared ids",)


def audit_shared_ids(
    lines: Lines, tables: Sequence[Rows], given: Plan, tally: Tally
) -> list[Doubt]:
    """Take the lines of all files, in which no basket spans two. Mark copies, and join parts."""
    if not lines.shares_ids or lines.basket_ids is None:
        return []
    names, ids = list(lines.files), coded_values(map(str, lines.basket_ids)).codes
    files = np.repeat(np.arange(len(names), dtype=np.int32), list(lines.files.values()))
    times, customers, places = _facts(tables, lines.n_baskets)
    days = np.where(times != 0, times // _A_DAY, MISSING)
    orders = numbered_rows(ids, *(_filled(each, ids) for each in (days, customers, places)))
    is_copy = np.zeros(len(ids), np.bool_)
    if given.drop_copies is not False:
        is_copy = _copies(lines, numbered_rows(ids, days, customers, places), files)
    if is_copy.any():
        lines.unwanted[COPIES] = is_copy
        lines.notes.append(
            f"counted once: {counted(int(is_copy.sum()), 'order')} that another file has too"
            f" ({flag('drop_copies', False)} counts both)"
        )
    rest = np.flatnonzero(~is_copy)
    is_shared = ~is_copy & (np.bincount(ids[rest], minlength=len(ids))[ids] > 1)
    is_alike = ~is_copy & (np.bincount(orders[rest], minlength=len(ids))[orders] > 1)
    has_ids = all(
        r.plan.basket and r.plan.basket[0] not in r.table.origin.order_names[-1:] for r in tables
    )
    are_parts, doubts = has_ids and bool(tables) and given.across_files, []
    if are_parts is None and is_shared.any():
        is_daily = any(rows.plan.basket_per for rows in tables)
        are_parts = _are_parts(
            lines, orders, files, is_shared, is_alike, times, customers, is_daily
        )
        own = np.append(is_alike, False)[lines.baskets]
        money, first = float(np.nansum(lines.full_values()[own])), lines.place(int(own.argmax()))
        tally[_TOPIC] = Stake(int(own.sum()), int(is_alike.sum()), money, Least([(0, first)]))
        # Read again, a file's parts have their orders' totals and discounts at hand.
        if are_parts is None or (
            are_parts and not is_copy.any() and 2 * is_alike.sum() >= is_shared.sum()
        ):
            readings = {
                "To join them": {"across_files": True},
                "If the numbers start again": {"across_files": False},
            }
            doubts = [
                Doubt("orders lie across several files", readings, (_TOPIC,), bool(are_parts))
            ]
    if are_parts:
        keys, firsts = ids if given.across_files else orders, np.zeros(len(ids), np.int32)
        firsts[keys[rest[::-1]]] = rest[::-1]
        joined = np.where(is_copy, np.arange(len(ids), dtype=np.int32), firsts[keys])
        lines.baskets = looked_up(joined, lines.baskets)
        lines.unwanted["that were joined"] = joined != np.arange(len(ids))  # and are now empty
        rest = rest[joined[rest] == rest]
        if given.across_files is None:
            lines.notes.append(
                f"joined orders that lie across files ({flag('across_files', False)})"
            )
    if np.bincount(ids[rest]).max() > 1:
        lines.basket_ids = [
            (names[at], id) for at, id in zip(files.tolist(), lines.basket_ids, strict=True)
        ]
        lines.notes.append(
            "ids start again in each file or sheet, and stay separate baskets"
            f" ({flag('across_files', True)} joins them)"
        )
    return doubts


def _facts(tables: Sequence[Rows], n_baskets: int) -> tuple[Int64s, Int32s, Int32s]:
    """Each basket's time in seconds or 0, its customer, and its store."""
    times, customers, places = [], list[Coded](), list[Coded]()
    for rows in tables:
        plan, firsts = rows.plan, np.zeros(rows.n_baskets + 1, np.int64)
        firsts[rows.ids[::-1]] = np.arange(len(rows.ids))[::-1]
        few, none = rows.table.take(firsts[:-1]), np.zeros(rows.n_baskets, np.int64)
        times.append(none)
        with suppress(InputError):
            times[-1] = (
                times_in(few, plan.date, plan.date_format_of(plan.date)) if plan.date else none
            )
        store = headers.first(few.names, (*headers.STORES, *headers.TILLS))
        for own, name in (customers, plan.customer), (places, store):
            own.append(few[name].cells if name else Coded(none.astype(np.int32) + MISSING, []))
    if sum(map(len, times)) != n_baskets:  # as some files are no tables
        unknown = np.full(n_baskets, MISSING, np.int32)
        return np.zeros(n_baskets, np.int64), unknown, unknown
    return np.concatenate(times), stacked(customers).codes, stacked(places).codes


def _filled(facts: Int32s | Int64s, ids: Int32s) -> Int32s | Int64s:
    """An export may give a fact on one of an order's lines only."""
    of_id = np.full(len(ids), MISSING, facts.dtype)
    np.maximum.at(of_id, ids, facts)
    return np.where(facts == MISSING, of_id[ids], facts)


def _copies(lines: Lines, orders: Int32s, files: Int32s) -> Bools:
    """Two files overlap if most orders that both have are the same in both. Of each, the longest
    counts, as an export may end within one, and else the last."""
    from scipy.sparse import coo_array

    baskets, size = lines.baskets + 1, lines.n_baskets + 1
    marks = np.random.default_rng(0).random(len(lines.items) + 1)[lines.codes]
    prints = sums_at(baskets, marks * (1 + np.nan_to_num(lines.full_values())), size)[1:]
    lengths = np.bincount(baskets, minlength=size)[1:]

    def pairs(keys: Int32s, weights: Int64s) -> Int64s:
        """For each two files, the weight of the keys that both have."""
        own = coo_array((weights, (keys, files)), (len(keys), files.max() + 1)).tocsr()
        return (own.T @ own.sign()).toarray()  # type: ignore[no-any-return]

    alike, ones = (
        numbered_rows(orders, np.rint(1e6 * prints).astype(np.int64)),
        np.ones_like(lengths),
    )
    overlap = (pairs(alike, ones) >= MOSTLY * pairs(orders, ones)) & (pairs(alike, lengths) > 1)
    is_copy = np.zeros(len(orders), np.bool_)
    for keys in alike, orders:
        best, in_order = np.zeros(len(keys), np.int64), np.lexsort((files, lengths, ~is_copy))
        best[keys[in_order]] = in_order
        is_copy |= overlap[files, files[best[keys]]] & (best[keys] != np.arange(len(keys)))
    return is_copy


def _are_parts(
    lines: Lines,
    orders: Int32s,
    files: Int32s,
    is_shared: Bools,
    is_alike: Bools,
    times: Int64s,
    customers: Int32s,
    is_daily: bool,
) -> bool | None:
    """Take the baskets whose id another file has, and those whose time and customer it has too."""
    is_cut_once = is_alike.sum() <= 2 * files.max() and is_alike.mean() < 1 - MOSTLY
    moments = numbered_rows(orders, times)
    are_at_once = (
        share(((np.bincount(moments)[moments] > 1) & (times % _A_DAY != 0))[is_alike]) > 0.5
    )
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
        or (len(np.unique(times[is_alike] // _A_DAY)) >= _ENOUGH and not is_daily)
        or share(customers[is_alike] != MISSING) > 0.5
        or all(pattern_for("part_file").search(re.sub(r".*[/\\]", "", n)) for n in lines.files)
    ):
        return True
    is_contained = np.bincount(files, is_shared) >= NEARLY_ALL * np.bincount(files)
    start_again = np.count_nonzero(~is_contained) <= 1 or (is_shared & ~is_alike).any()
    return False if start_again else None
