"""The rules that turn lines into baskets. Every form of input goes through them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.errors import InputError
from huopm._model.ragged import offsets_of
from huopm._model.types import Bools, Floats, Int32s, Int64s, Item
from huopm._model.wording import counted, flag, quoted
from huopm._reading.baskets.grouping import basket_days, basket_groups
from huopm._reading.baskets.levels import at_level, without_category
from huopm._reading.baskets.nothing_left import why_nothing_is_left
from huopm._reading.baskets.spellings import settle_spellings
from huopm._reading.cells.coded import as_array, types_among
from huopm._reading.cells.values import MISSING
from huopm._reading.lines import UNDECLARED, Keys, Lines, check_sizes, pair_keys
from huopm._reading.plan import Plan

# Why lines and baskets are left out.
INCOMPLETE = "with an empty or NaN basket id, item or number"
RETURNED = "with a quantity of 0 or less, or a negative price or value"
VOID = "marked as void or cancelled"
EMPTIED = "with no line left"
WORTHLESS = "worth 0"

ROUNDING = 1e-9  # how far, relatively, a declared total of decimals may lie below their sum


class _LeftOut:
    """Collects one message per cause, or raises the first when strict."""

    def __init__(self, strict: bool) -> None:
        self.strict = strict
        self.messages: list[str] = []

    def add(self, affected: Bools, noun: str, cause: str, place: Callable[[int], str]) -> None:
        if not affected.any():
            return
        number = counted(int(np.count_nonzero(affected)), noun)
        finding = f"{number} {cause} (first: {place(int(affected.argmax()))})"
        if self.strict:
            raise InputError(f"{finding}; {flag('strict')} allows nothing to be left out")
        self.messages.append(f"left out {finding}")


def build(lines: Lines, plan: Plan, call: Mapping[str, Any] | None = None) -> Baskets:
    """Apply the rules, and note what they leave out. No array of `lines` is written to."""
    check_sizes(baskets=lines.n_baskets, items=len(lines.items), lines=len(lines.codes))
    left_out = _LeftOut(plan.strict)
    lines, own_items = at_level(settle_spellings(lines, plan), plan.ignore_case)
    groups, days = basket_groups(lines, plan), basket_days(lines)
    with np.errstate(over="ignore", invalid="ignore"):
        utilities = _utilities(lines)
        kept = _usable(lines, utilities, left_out)
        baskets, codes, utilities = _only(kept, lines.baskets, lines.codes, utilities)
        codes, items = _ranked(codes, lines.items)
        baskets, codes, utilities = _grouped(baskets, codes, utilities, len(items))
        totals = _totals(lines, baskets, utilities)

    lengths = np.diff(np.searchsorted(baskets, np.arange(lines.n_baskets + 1, dtype=np.int32)))
    empty = lengths == 0
    worthless = ~empty & (totals == 0)
    left_out.add(empty, "basket", EMPTIED, lines.basket_place)
    left_out.add(worthless, "basket", WORTHLESS, lines.basket_place)
    if worthless.any():
        _, codes, utilities = _only(~worthless.take(baskets), baskets, codes, utilities)
    del baskets, kept  # lowers the peak of memory
    positions = np.flatnonzero(~(empty | worthless)).astype(np.int64, copy=False)
    codes, items = _in_use(codes, items)

    customers = None
    if lines.customers:  # only a table has any, and the module needs Polars
        from huopm._reading.baskets.customers import basket_customers

        customers = basket_customers(lines, lines.customers, positions)
    doubts = list(lines.doubts)
    if own_items := list(filter(set(items).__contains__, own_items)) if own_items else []:
        doubts.append(without_category(own_items))
    if len(lines.codes) and not len(positions) and (advice := why_nothing_is_left(lines, plan)):
        doubts.append(advice)
    names = lines.names
    return Baskets(
        offsets=offsets_of(lengths[positions]),
        codes=codes,
        utilities=utilities,
        totals=totals[positions],
        has_money=lines.has_money,
        items=tuple(items),
        names={item: names[item] for item in items if item in names} if names else {},
        positions=positions,
        n_input_baskets=lines.n_baskets,
        input_ids=lines.basket_ids,
        notes=tuple(lines.notes),
        left_out=tuple(left_out.messages),
        doubts=tuple(doubts),
        groups=groups and groups.take(positions),
        customers=customers,
        ids_name_customers=lines.ids_name_customers,
        days=None if days is None else days[positions],
        call=call,
        levels=() if plan.level else tuple(dict.fromkeys(plan.categories)),
    )


def _refuse(affected: Bools, place: Callable[[int], str], fault: str) -> None:
    if affected.any():
        raise InputError(f"{place(int(affected.argmax()))}: {fault}")


def _usable(lines: Lines, utilities: Floats, left_out: _LeftOut) -> Bools:
    """Mark the lines that are complete, and neither void nor returns."""
    incomplete = (lines.baskets == MISSING) | (lines.codes == MISSING)
    returned = np.zeros(len(incomplete), np.bool_)
    columns = {"quantity": lines.quantities, "price": lines.prices, "value": lines.values}
    for role, numbers in columns.items():
        if numbers is not None:
            if len(numbers) and numbers.min() > 0 and numbers.max() < np.inf:
                continue
            _refuse(np.isinf(numbers), lines.place, f"the {role} is infinite")
            incomplete |= np.isnan(numbers)
            returned |= numbers <= 0 if role == "quantity" else numbers < 0
    if lines.declared_totals is not None and np.isnan(lines.declared_totals).any():
        incomplete |= np.isnan(lines.declared_totals)[lines.baskets]
    if lines.discount_amounts is not None:
        returned |= utilities < 0
    void = np.zeros_like(returned) if lines.voided is None else lines.voided
    incomplete &= ~void
    returned &= ~(incomplete | void)
    where = f" in {quoted(lines.void_column)}" if lines.void_column else ""
    left_out.add(void, "line", VOID + where, lines.place)
    left_out.add(incomplete, "line", INCOMPLETE, lines.place)
    left_out.add(returned, "line", RETURNED, lines.place)
    kept: Bools = ~(incomplete | returned | void)
    _refuse(np.isinf(utilities) & kept, lines.place, "quantity × price is too large for a float")
    return kept


def _utilities(lines: Lines) -> Floats:
    prices = lines.prices
    if lines.values is not None:
        utilities = lines.values
    elif lines.quantities is None:
        utilities = np.ones(len(lines.codes)) if prices is None else prices
    else:
        utilities = lines.quantities if prices is None else lines.quantities * prices
    if lines.discount_rates is not None:
        utilities = utilities * (1 - lines.discount_rates)
    if lines.discount_amounts is not None:
        rest = utilities - lines.discount_amounts
        utilities = np.where(np.abs(rest) < ROUNDING * utilities, 0.0, rest)
    return utilities


def _only(
    kept: Bools, baskets: Int32s, codes: Int32s, utilities: Floats
) -> tuple[Int32s, Int32s, Floats]:
    if kept.all():
        return baskets, codes, utilities
    return baskets[kept], codes[kept], utilities[kept]


def _grouped(
    baskets: Int32s, codes: Int32s, utilities: Floats, n_items: int
) -> tuple[Int32s, Int32s, Floats]:
    """Bring each basket's lines together, and add up those of the same item.

    Items end up ascending wherever their order could change the rounding of a total.
    """
    keys = pair_keys(baskets, codes, n_items)
    if (keys[1:] > keys[:-1]).all():
        return baskets, codes, utilities
    if (baskets[1:] >= baskets[:-1]).all() and _add_up_exactly(utilities):
        # Sorting the keys alone is several times quicker than finding their order.
        ascending = np.sort(keys)
        if (ascending[1:] != ascending[:-1]).all():
            return baskets, codes, utilities
        del ascending
    keys, order = _sorted(keys)
    first = np.concatenate(([True], keys[1:] != keys[:-1]))
    del keys
    repeats = np.flatnonzero(~first)
    repeated_utilities = utilities[order[repeats]]
    order = order[first]
    merged = utilities.take(order)
    np.add.at(merged, repeats - np.arange(1, len(repeats) + 1), repeated_utilities)
    return baskets.take(order), codes.take(order), merged


def _add_up_exactly(utilities: Floats) -> bool:
    return bool((np.rint(utilities) == utilities).all() and utilities.sum() <= 2**53)


def _sorted(keys: Keys) -> tuple[Keys, Int64s]:
    """Sort stably, so that repeats add up in the order of the input, and give the order too."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    packed = keys.astype(np.int64)  # with its position in the low bits, a key needs no argsort
    packed <<= bits
    packed |= np.arange(len(keys))
    packed.sort()
    np.right_shift(packed, bits, out=keys, casting="unsafe")
    packed &= (1 << bits) - 1
    return keys, packed


def _sums(baskets: Int32s, numbers: Floats | Bools, n_baskets: int) -> Floats:
    return np.bincount(baskets, numbers, n_baskets).astype(np.float64, copy=False)


def _totals(lines: Lines, baskets: Int32s, utilities: Floats) -> Floats:
    totals = _sums(baskets, utilities, lines.n_baskets)
    _refuse(np.isinf(totals), lines.basket_place, "the basket's total is too large for a float")
    declared = lines.declared_totals
    if declared is None:
        return totals
    _refuse(np.isinf(declared), lines.basket_place, "the declared total is infinite")
    if (declared < totals).any():
        _check_declared_totals(lines, declared)
    return np.fmax(totals, declared)


def _check_declared_totals(lines: Lines, declared: Floats) -> None:
    """Compare with the utilities as they were written, negative ones included."""
    assert lines.values is not None
    written = np.nan_to_num(lines.values)
    sums = _sums(lines.baskets, written, lines.n_baskets)
    magnitudes = _sums(lines.baskets, np.abs(written, out=written), lines.n_baskets)
    fractions = _sums(lines.baskets, np.fmod(written, 1, out=written), lines.n_baskets)
    exact = (fractions == 0) & (declared == np.floor(declared)) & (magnitudes <= 2**53)
    too_low = declared < sums - np.where(exact, 0, ROUNDING * magnitudes)
    too_low &= declared != UNDECLARED
    if too_low.any():
        basket = int(too_low.argmax())
        raise InputError(
            f"{lines.basket_place(basket)}: the declared total {declared[basket]:.16g} is below"
            f" the sum of the utilities, {sums[basket]:.16g}"
        )


def _ranked(codes: Int32s, items: list[Item] | Int64s) -> tuple[Int32s, list[Item]]:
    """Number the items in their sorted order."""
    kinds = types_among(items) if isinstance(items, list) else set()
    if kinds == {int} and isinstance(items, list):
        with suppress(OverflowError):
            items = as_array(items)
    if isinstance(items, list):
        # Sorting each type apart gives `item_order` without a key tuple per item.
        numbers = (
            [code for code, item in enumerate(items) if type(item) is int] if int in kinds else []
        )
        texts = np.delete(np.arange(len(items)), numbers).tolist()
        ranked = sorted(numbers, key=items.__getitem__) + sorted(texts, key=items.__getitem__)
        order, ordered = np.array(ranked, np.intp), list(map(items.__getitem__, ranked))
    else:
        order = np.argsort(items)
        ordered = items[order].tolist()
    ranks = np.empty(len(items), np.int32)
    ranks[order] = np.arange(len(order))
    return ranks.take(codes), ordered


def _in_use(codes: Int32s, items: list[Item]) -> tuple[Int32s, list[Item]]:
    """Drop the items that are in no basket."""
    used = np.zeros(len(items), np.bool_)
    used.put(codes, True)
    if used.all():
        return codes, items
    return (np.cumsum(used, dtype=np.int32) - 1).take(codes), list(compress(items, used.tolist()))
