"""The rules that turn lines into baskets. Every form of input goes through them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from huopm._errors import InputError, warn
from huopm._ragged import offsets_of
from huopm._types import Bools, Floats, Int32s, Item
from huopm.io._items import MISSING
from huopm.io._lines import Lines, check_sizes
from huopm.io._profits import unit_profits
from huopm.io._wording import counted, flag
from huopm.transactions import Transactions

_ROUNDING = 1e-9  # how far, relatively, a declared total of decimals may lie below their sum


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


def build(
    lines: Lines,
    profits: Mapping[Item, float] | None = None,
    *,
    strict: bool = False,
    ignore_case: bool = False,
) -> Transactions:
    """Apply the rules, and warn of what they leave out. No array of `lines` is written to."""
    check_sizes(baskets=lines.n_baskets, items=len(lines.items), lines=len(lines.codes))
    left_out = _LeftOut(strict)
    prices = lines.prices if profits is None else unit_profits(lines, profits, ignore_case)
    with np.errstate(over="ignore", invalid="ignore"):
        kept = _usable(lines, prices, left_out)
        utilities = _utilities(lines, prices, kept)
        baskets, codes, utilities = _only(kept, lines.baskets, lines.codes, utilities)
        baskets, codes, utilities = _grouped(baskets, codes, utilities, len(lines.items))
        totals = _totals(lines, baskets, utilities)

    lengths = np.bincount(baskets, minlength=lines.n_baskets)
    empty = lengths == 0
    worthless = ~empty & (totals == 0)
    left_out.add(empty, "basket", "with no line left", lines.basket_place)
    left_out.add(worthless, "basket", "worth 0", lines.basket_place)
    if worthless.any():
        _, codes, utilities = _only(~worthless[baskets], baskets, codes, utilities)
    del baskets, kept  # lowers the peak of memory
    positions = np.flatnonzero(~(empty | worthless)).astype(np.int64, copy=False)
    codes, items = _renumbered(codes, lines)

    for message in left_out.messages:
        warn(message)
    return Transactions._of(
        offsets=offsets_of(lengths[positions]),
        codes=codes,
        utilities=utilities,
        totals=totals[positions],
        items=items,
        names=lines.names and {item: lines.names[item] for item in items if item in lines.names},
        positions=positions,
        n_input_baskets=lines.n_baskets,
        input_ids=lines.basket_ids,
        notes=lines.notes,
        left_out=left_out.messages,
    )


def _refuse(affected: Bools, place: Callable[[int], str], fault: str) -> None:
    if affected.any():
        raise InputError(f"{place(int(affected.argmax()))}: {fault}")


def _usable(lines: Lines, prices: Floats | None, left_out: _LeftOut) -> Bools:
    """Mark the lines that are complete and no returns."""
    incomplete = (lines.baskets == MISSING) | (lines.codes == MISSING)
    returned = np.zeros(len(incomplete), np.bool_)
    for role, numbers in ("quantity", lines.quantities), ("price", prices), ("value", lines.values):
        if numbers is not None:
            _refuse(np.isinf(numbers), lines.place, f"the {role} is infinite")
            incomplete |= np.isnan(numbers)
            returned |= numbers <= 0 if role == "quantity" else numbers < 0
    if lines.declared_totals is not None and np.isnan(lines.declared_totals).any():
        incomplete |= np.isnan(lines.declared_totals)[lines.baskets]
    returned &= ~incomplete
    left_out.add(incomplete, "line", "with an empty or NaN basket id, item or number", lines.place)
    left_out.add(
        returned, "line", "with a quantity of 0 or less, or a negative price or value", lines.place
    )
    kept: Bools = ~(incomplete | returned)
    return kept


def _utilities(lines: Lines, prices: Floats | None, kept: Bools) -> Floats:
    if lines.values is not None:
        return lines.values
    if lines.quantities is None:
        return np.ones(len(kept)) if prices is None else prices
    if prices is None:
        return lines.quantities
    products = lines.quantities * prices
    _refuse(np.isinf(products) & kept, lines.place, "quantity × price is too large for a float")
    return products


def _only(
    kept: Bools, baskets: Int32s, codes: Int32s, utilities: Floats
) -> tuple[Int32s, Int32s, Floats]:
    if kept.all():
        return baskets, codes, utilities
    return baskets[kept], codes[kept], utilities[kept]


def _grouped(
    baskets: Int32s, codes: Int32s, utilities: Floats, n_items: int
) -> tuple[Int32s, Int32s, Floats]:
    """Bring each basket's lines together, and add up those of the same item."""
    key_type = np.int32 if (int(baskets.max(initial=0)) + 1) * n_items < 2**31 else np.int64
    keys: NDArray[np.signedinteger[Any]] = baskets.astype(key_type)
    keys *= n_items
    keys += codes
    if (keys[1:] > keys[:-1]).all():
        return baskets, codes, utilities
    if (baskets[1:] >= baskets[:-1]).all():
        # Sorting the keys alone is several times quicker than finding their order.
        ascending = np.sort(keys)
        if (ascending[1:] != ascending[:-1]).all():
            return baskets, codes, utilities
        del ascending
    order = np.argsort(keys, kind="stable")  # so that repeats add up in the order of the input
    keys = keys[order]
    first = np.concatenate(([True], keys[1:] != keys[:-1]))
    del keys
    repeats = np.flatnonzero(~first)
    repeated_utilities = utilities[order[repeats]]
    order = order[first]
    merged = utilities[order]
    np.add.at(merged, repeats - np.arange(1, len(repeats) + 1), repeated_utilities)
    return baskets[order], codes[order], merged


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
    too_low = declared < sums - np.where(exact, 0, _ROUNDING * magnitudes)
    if too_low.any():
        basket = int(too_low.argmax())
        raise InputError(
            f"{lines.basket_place(basket)}: the declared total {declared[basket]:.16g} is below"
            f" the sum of the utilities, {sums[basket]:.16g}"
        )


def _renumbered(codes: Int32s, lines: Lines) -> tuple[Int32s, list[Item]]:
    """Drop the items that are in no basket, and number the rest in their sorted order."""
    in_use = np.zeros(len(lines.items), np.bool_)
    in_use[codes] = True
    used = np.flatnonzero(in_use)
    known = lines.items
    if isinstance(known, list):
        # Sorting each type apart gives `item_order` without a key tuple per item.
        numbers = [code for code in used.tolist() if type(known[code]) is int]
        texts = [code for code in used.tolist() if type(known[code]) is str]
        ranked = sorted(numbers, key=known.__getitem__) + sorted(texts, key=known.__getitem__)
        order, items = np.array(ranked, np.intp), [known[code] for code in ranked]
    else:
        order = used[np.argsort(known[used])]
        items = known[order].tolist()
    new_codes = np.zeros(len(known), np.int32)
    new_codes[order] = np.arange(len(order))
    return new_codes.take(codes), items
