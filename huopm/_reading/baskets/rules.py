"""The rules that turn lines into baskets. Every form of input goes through them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, Final

import numpy as np

from huopm._base.arrays import counts_at, gathered, offsets_of, pair_keys, stretches, sums_at
from huopm._base.baskets import Baskets
from huopm._base.errors import InputError
from huopm._base.notes import Note, on_reading
from huopm._base.threads import map_in_threads
from huopm._base.types import Bools, Floats, Int32s, Int64s, Ints, Item, item_order
from huopm._reading.baskets.grouping import basket_customers, basket_days, basket_groups
from huopm._reading.baskets.items import at_level, case_setting, join_spellings, without_category
from huopm._reading.baskets.left_out import LeftOut, refuse, usable_lines, why_nothing_is_left
from huopm._reading.baskets.margins import known_margins, margin_rates
from huopm._reading.baskets.returns import net_returns, returned_lines
from huopm._reading.cells.coded import as_array, types_among
from huopm._reading.lines import ROUNDING, UNDECLARED, Lines, check_sizes
from huopm._reading.plan import Plan, Receipt

_LONGEST_RECEIPT = 8
_EMPTIED = Note("with no line left", "left out", unit="basket", is_sequel=True)
_WORTHLESS = Note("worth 0", "left out", unit="basket")
_NEARLY_SORTED: Final = "stable"  # the kind of sort that gains from the order that keys have

_Columns = list[Any]  # the lines' baskets, items and utilities, and any margins


def build(
    lines: Lines, plan: Plan, call: Mapping[str, Any] | None = None
) -> tuple[Baskets, Receipt | None, Plan]:
    """Apply the rules, and note what they leave out. No array of `lines` is written to."""
    check_sizes(baskets=lines.n_baskets, items=len(lines.items), lines=len(lines.codes))
    ignores_case = join_spellings(lines, plan)
    left = None
    with np.errstate(over="ignore", invalid="ignore"):
        if plan.net_returns and lines.has_returns:  # before any level
            left, undone, customers = net_returns(lines, plan)
        left_out = LeftOut(lines, plan)
        kept, utilities, off = usable_lines(lines, left, left_out)
        lines, own_items = at_level(lines, ignores_case is not False)
        groups, days = basket_groups(lines, plan), basket_days(lines)
        receipt = _receipt(lines, kept, utilities) if plan.is_shown else None
        numbers = [utilities, *known_margins(lines, kept, utilities, left, off)]
        del utilities, off
        baskets, codes, *numbers = _only(kept, [lines.baskets, lines.codes, *numbers])
        codes, items = _ranked(codes, lines.items)
        baskets, codes, *numbers = _grouped([baskets, codes, *numbers], len(items))
        totals = _totals(lines, baskets, numbers[0])

    lengths = np.diff(np.searchsorted(baskets, np.arange(lines.n_baskets + 1, dtype=np.int32)))
    empty = lengths == 0
    worthless = ~empty & (totals == 0)
    is_emptied = np.all([empty, *(~marked for marked in lines.unwanted.values())], axis=0)
    if left is not None:
        is_emptied[lines.baskets[left == 0]] = False
    left_out.add(_EMPTIED, is_emptied, lines.basket_place)
    left_out.add(_WORTHLESS, worthless, lines.basket_place)
    if worthless.any():
        is_worthless = np.append(worthless, False)[lines.baskets] & kept
        left_out.book("those in baskets worth 0", int(np.count_nonzero(is_worthless)))
        codes, *numbers = _only(gathered(~worthless, baskets), [codes, *numbers])
        codes, items = _ranked(codes, items)
    del baskets, kept  # lowers the peak of memory
    positions = np.flatnonzero(~(empty | worthless)).astype(np.int64, copy=False)

    if left is None:
        customers = basket_customers(lines, plan, positions)
    if own_items and not lines.part and (own_items := [*filter({*items}.__contains__, own_items)]):
        lines.doubts.append(without_category(own_items))
    if len(lines.codes) and not len(positions) and (advice := why_nothing_is_left(lines, plan)):
        (lines.part.if_empty if lines.part else lines.doubts).append(advice)
    names, returned = lines.names, None
    if left is not None and customers and not lines.part:
        returned = returned_lines(lines, undone, customers, days)
    doubts = [Note(str(text), "doubt") for text in lines.doubts]
    built = Baskets(
        offsets=offsets_of(lengths[positions]),
        codes=codes,
        utilities=numbers[0],
        margins=numbers[1] if numbers[1:] else None,
        uncosted=numbers[2] if numbers[2:] else None,
        margin_rates=margin_rates(codes, numbers, len(items)) if numbers[2:] else None,
        totals=totals[positions],
        has_money=lines.has_money,
        currency=lines.currency,
        items=tuple(items),
        names={item: names[item] for item in items if item in names} if names else {},
        ignores_case=ignores_case is not False,
        categories=lines.categories,
        is_partial=lines.is_partial,
        positions=positions,
        n_input_baskets=lines.n_baskets,
        input_ids=lines.basket_ids,
        notes=(*map(on_reading, lines.notes), *doubts, *left_out.notes),
        account=left_out.account(len(positions), float(numbers[0].sum())),
        groups=groups and groups.take(positions),
        customers=customers and customers.take(positions),
        days=None if days is None else days[positions],
        returned=returned,
        call=call,
        levels=() if plan.level else tuple(dict.fromkeys(plan.categories)),
    )
    # A table of prices may list both spellings, which is a conflict only if the user joins them.
    has_tables = plan.has_profits or plan.has_products
    if case_setting(plan) is None and not (ignores_case and has_tables):
        plan = replace(plan, ignore_case=ignores_case)
    return built, receipt, plan


def _receipt(lines: Lines, kept: Bools, utilities: Floats) -> Receipt | None:
    """Of a short basket, if possible with a line of several units, which shows the arithmetic."""
    if not (is_paid := kept & (utilities > 0)).any():
        return None
    sizes = np.bincount(lines.baskets[kept], minlength=lines.n_baskets)
    merits = 1 + 2 * (sizes <= _LONGEST_RECEIPT) + (sizes > 1)
    merits[counts_at(lines.baskets[is_paid], len(sizes)) == 0] = 0
    if lines.quantities is not None:
        merits[lines.baskets[is_paid & (lines.quantities > 1)]] += 1
    basket = int(merits.argmax())
    own = np.flatnonzero(kept & (lines.baskets == basket))
    factors = lines.quantities, lines.prices if lines.values is None else None
    shown = ([None] * len(own) if each is None else each[own].tolist() for each in factors)
    sold = [lines.items[code] for code in lines.codes[own].tolist()]
    rows = zip(sold, *shown, utilities[own].tolist(), strict=True)
    return Receipt(basket, lines.basket_place(basket), list(rows))


def _only(kept: Bools, columns: _Columns) -> _Columns:
    return columns if kept.all() else [each[kept] for each in columns]


def _grouped(columns: _Columns, n_items: int) -> _Columns:
    """Bring each basket's lines together, and add up those of the same item.

    Items end up ascending wherever their order could change the rounding of a total.
    """
    baskets, codes, utilities = columns[:3]
    if not (baskets[1:] >= baskets[:-1]).all():
        return _merged(columns, pair_keys(baskets, codes, n_items))
    starts = np.unique(baskets.searchsorted(baskets[:: stretches(1)[0].stop])).tolist()
    spans = [slice(*ends) for ends in pairwise([*starts, len(baskets)])]

    def keys(span: slice) -> Ints:
        return pair_keys(baskets[span] - baskets[span.start], codes[span], n_items)

    if all(_ascend(keys(span)) for span in spans):
        return columns
    are_whole = all((np.rint(utilities[span]) == utilities[span]).all() for span in spans)
    # Sorting the keys alone is several times quicker than finding their order.
    in_order = (np.sort(keys(span), kind=_NEARLY_SORTED) for span in spans)
    if are_whole and utilities.sum() <= 2**53 and all(map(_ascend, in_order)):  # the sums are exact
        return columns
    wholes = list(map(np.empty_like, columns))

    def merge(span: slice) -> int:
        merged = _merged([each[span] for each in columns], keys(span), _NEARLY_SORTED)
        for whole, part in zip(wholes, merged, strict=True):
            whole[span][: len(part)] = part
        return len(merged[0])

    n = 0
    for span, size in zip(spans, map_in_threads(merge, spans), strict=True):
        for whole in wholes:
            whole[n : n + size] = whole[span][:size]
        n += size
    return [whole[:n] for whole in wholes]


def _ascend(keys: Ints) -> bool:
    return bool((keys[1:] > keys[:-1]).all())


def _merged(columns: _Columns, keys: Ints, kind: Any = None) -> _Columns:
    keys, order = _sorted(keys, kind)
    first = np.concatenate(([True], keys[1:] != keys[:-1]))
    del keys
    repeats = np.flatnonzero(~first)
    repeated, order = order[repeats], order[first]
    merged = [each.take(order) for each in columns]
    for sums, each in zip(merged[2:], columns[2:], strict=True):
        np.add.at(sums, repeats - np.arange(1, len(repeats) + 1), each[repeated])
    return merged


def _sorted(keys: Ints, kind: Any) -> tuple[Ints, Int64s]:
    """Sort stably, so that repeats add up in the order of the input, and give the order too."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    packed = keys.astype(np.int64)  # with its position in the low bits, a key needs no argsort
    packed <<= bits
    packed |= np.arange(len(keys))
    packed.sort(kind=kind)
    np.right_shift(packed, bits, out=keys, casting="unsafe")
    packed &= (1 << bits) - 1
    return keys, packed


def _totals(lines: Lines, baskets: Int32s, utilities: Floats) -> Floats:
    totals = sums_at(baskets, utilities, lines.n_baskets)
    refuse(np.isinf(totals), lines.basket_place, "the basket's total is too large for a float")
    if (declared := lines.declared_totals) is None:
        return totals
    refuse(np.isinf(declared), lines.basket_place, "the declared total is infinite")
    if (declared < totals).any():
        # Compare with the utilities as they were written, negative ones included.
        written = np.nan_to_num(lines.full_values())
        sums = sums_at(lines.baskets, written, lines.n_baskets)
        magnitudes = sums_at(lines.baskets, np.abs(written, out=written), lines.n_baskets)
        fractions = sums_at(lines.baskets, np.fmod(written, 1, out=written), lines.n_baskets)
        exact = (fractions == 0) & (declared == np.floor(declared)) & (magnitudes <= 2**53)
        too_low = declared < sums - np.where(exact, 0, ROUNDING * magnitudes)
        if (too_low := too_low & (declared != UNDECLARED)).any():
            basket = int(too_low.argmax())
            raise InputError(
                f"{lines.basket_place(basket)}: the declared total {declared[basket]:.16g} is below"
                f" the sum of the utilities, {sums[basket]:.16g}"
            )
    return np.fmax(totals, declared)


def _ranked(codes: Int32s, items: list[Any]) -> tuple[Int32s, list[Item]]:
    """Number the items in their sorted order, and drop those that no line has."""
    used = np.flatnonzero(counts_at(codes, len(items)))
    if (numbers := as_array(items)) is not None:
        order = used[np.argsort(numbers[used])]
    else:
        keys = list(map(item_order, items)) if len(types_among(items)) > 1 else items
        order = np.array(sorted(used.tolist(), key=keys.__getitem__), np.intp)
    ranks = np.empty(len(items), np.int32)
    ranks[order] = np.arange(len(order))
    return gathered(ranks, codes, n_threads=None), list(map(items.__getitem__, order.tolist()))
