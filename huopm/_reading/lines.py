"""What every reader produces: the lines of the input, before any rule is applied to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from huopm._model import limits
from huopm._model.ragged import offsets_of
from huopm._model.types import Bools, Floats, Int32s, Int64s, Item, NDArray
from huopm._model.wording import quoted
from huopm._reading.cells.coded import Coded
from huopm._reading.cells.parsed_dates import Moments
from huopm._reading.cells.values import MISSING

Place = Callable[[int], str]  # of a row or a basket, such as "line 7"
Keys = NDArray[np.signedinteger[Any]]

UNDECLARED = float(np.finfo(np.float64).min)  # the total of a basket among others that declare one


@dataclass(frozen=True)
class BasketCells:
    """What a column says of the baskets: at each one's first line, and wherever that changes."""

    column: str
    baskets: Int32s
    cells: Coded | Moments
    place: Place


@dataclass(kw_only=True)
class Lines:
    """One entry per item of a basket, in any order. NaN marks an empty number.

    A line's utility is its value or, without values, its quantity (else 1) × its price (else 1),
    less any discount.
    """

    baskets: Int32s  # the basket's place in the input, or MISSING
    n_baskets: int
    codes: Int32s  # positions in items, or MISSING
    items: list[Item] | Int64s  # distinct, in any order
    quantities: Floats | None = None
    prices: Floats | None = None
    values: Floats | None = None
    discount_rates: Floats | None = None
    discount_amounts: Floats | None = None
    voided: Bools | None = None
    void_column: str = ""
    declared_totals: Floats | None = None  # one per basket
    basket_place: Place
    row_place: Place | None = None  # where a line has a row of its own
    basket_ids: Sequence[Any] | None = None
    names: Mapping[Item, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # to warn of
    files: Mapping[str, int] = field(default_factory=dict)  # if several: how many baskets each has
    settings: Mapping[str, Any] = field(default_factory=dict)  # for the plan, from the source
    by: BasketCells | None = None
    dates: BasketCells | None = None  # from a column that nobody asked for
    customers: BasketCells | None = None
    ids_name_customers: bool = False  # as they do where a basket is a customer's day
    levels: Coded | None = None  # what each line's item becomes, once the rules have been applied
    stores_numbers: Callable[[], bool] = bool  # whether items in text were numbers in the file
    ids_are_numbers: Callable[[], bool] = bool  # likewise

    @property
    def has_money(self) -> bool:
        return self.prices is not None or self.values is not None

    def item_list(self) -> list[Item]:
        return self.items if isinstance(self.items, list) else self.items.tolist()

    def place(self, line: int) -> str:
        if self.row_place:
            return self.row_place(line)
        place, code = self.basket_place(int(self.baskets[line])), self.codes[line]
        return place if code == MISSING else f"{place}, item {quoted(self.item_list()[code])}"


def no_lines() -> Lines:
    none = np.zeros(0, np.int32)
    return Lines(baskets=none, n_baskets=0, codes=none, items=[], basket_place=str)


def place_among(files: Sequence[str], sizes: Sequence[int], places: Sequence[Place]) -> Place:
    starts = offsets_of(np.array(sizes))

    def place(position: int) -> str:
        at = int(starts.searchsorted(position, "right")) - 1
        own = places[at](position - int(starts[at]))
        return f"{files[at]}, {own}" if files[at] else own

    return place


def check_sizes(*, baskets: int = 0, items: int = 0, lines: int = 0) -> None:
    limits.check_size(baskets, limits.MAX_BASKETS, "baskets")
    limits.check_size(items, limits.MAX_ITEMS, "items")
    limits.check_size(lines, limits.MAX_LINES, "lines")


def baskets_of(lengths: NDArray[np.integer[Any]]) -> Int32s:
    """Number the lines' baskets, where each basket's lines follow one another."""
    check_sizes(baskets=len(lengths), lines=int(lengths.sum()))
    return np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)


def pair_keys(major: Int32s, minor: Int32s, width: int) -> Keys:
    """One sortable number per pair, with `minor` below `width`. Narrow ones sort twice as fast."""
    is_narrow = (int(major.max(initial=0)) + 1) * width < 2**31
    keys: Keys = major.astype(np.int32 if is_narrow else np.int64)
    keys *= width
    keys += minor
    return keys
