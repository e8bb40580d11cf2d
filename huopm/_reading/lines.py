"""What every reader produces: the lines of the input, before any rule is applied to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from huopm._base import limits
from huopm._base.arrays import any_of, offsets_of
from huopm._base.errors import LimitError
from huopm._base.notes import Counted, Entry, Note
from huopm._base.types import Bools, Categories, Floats, Int32s, Int64s, Item, NDArray
from huopm._base.wording import quoted
from huopm._reading.cells.coded import Coded, Moments
from huopm._reading.cells.values import MISSING

Place = Callable[[int], str]  # of a row or a basket, such as "line 7"

POSITION = "\0position"  # the column in which a part has its rows' places in the whole table
COPIES = "that another file has too"  # why baskets may be unwanted
ROUNDING = 1e-9  # how far, relatively, sums of decimals may differ
UNDECLARED = float(np.finfo(np.float64).min)  # the total of a basket among others that declare one


class Void(NamedTuple):
    column: str
    mark: str  # what it says of a line
    kind: str = "void"  # or a "refund", or a sale that was "refunded"


class Earnings(NamedTuple):
    """A cost or a margin for each line, as it is written."""

    column: str
    numbers: Floats
    is_cost: bool
    kind: str  # "unit", "line", "percent" or "rate"
    is_named: bool


@dataclass(frozen=True)
class BasketCells:
    """What a column says of the baskets: at each one's first line, and wherever that changes."""

    column: str
    baskets: Int32s
    cells: Coded | Moments
    place: Place


@dataclass
class PartFacts:
    """Of lines that are part of a larger table. The rules leave some verdicts to the whole."""

    starts: Int64s  # where each basket's first row stands in that table
    rows: Int64s  # and each line's
    regulars: tuple[dict[Any, int], int] | None = None  # the baskets of likely defaults, and all
    is_undated: bool = False  # though a column has dates
    if_empty: list[Any] = field(default_factory=list)  # errors or doubts, if no part has a basket


@dataclass(kw_only=True)
class Lines:
    """One entry per item of a basket, in any order. NaN marks an empty number.

    A line's utility is its value or, without values, its quantity (else 1) × its price (else 1),
    less any discount.
    """

    baskets: Int32s  # the basket's place in the input, or MISSING
    n_baskets: int
    codes: Int32s  # positions in items, or MISSING
    items: list[Item]  # distinct, in any order
    quantities: Floats | None = None
    prices: Floats | None = None
    values: Floats | None = None
    discount_rates: Floats | None = None
    discount_amounts: Floats | None = None
    earnings: Earnings | None = None
    margins: Floats | None = None  # from those, once the prices are known. NaN is unknown
    times: Int64s | None = None  # in seconds, if returns are to be netted
    undated: str = ""  # why there are none, though a column seemed to have them
    voids: dict[Void, Bools] = field(default_factory=dict)
    unwanted: dict[str, Bools] = field(default_factory=dict)  # baskets, by the user's cause
    skipped: list[Entry] = field(default_factory=list)  # rows that did not become lines
    n_rows: int | None = None  # those that did, if a row may hold several
    declared_totals: Floats | None = None  # one per basket
    basket_place: Place
    row_place: Place | None = None  # where a line has a row of its own
    basket_ids: Sequence[Any] | None = None
    names: Mapping[Item, str] = field(default_factory=dict)
    written_names: Coded | None = None  # on the lines themselves
    is_partial: bool = False  # `keep` or `drop` took products out of some baskets
    notes: list[str | Counted | Note] = field(default_factory=list)
    doubts: list[str | Counted] = field(default_factory=list)  # to warn of
    files: Mapping[str, int] = field(default_factory=dict)  # if several: how many baskets each has
    shares_ids: bool = False  # among those
    currency: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # for the plan, from the source
    by: BasketCells | None = None
    dates: BasketCells | None = None  # from a column that nobody asked for
    customers: BasketCells | None = None
    ids_name_customers: bool = False  # as they do where a basket is a customer's day
    levels: Coded | None = None  # what each line's item becomes, once the rules have been applied
    categories: Categories = ()
    stores_numbers: Callable[[], bool] = bool  # whether items in text were numbers in the file
    ids_are_numbers: Callable[[], bool] = bool  # likewise
    part: PartFacts | None = None
    repeats: Floats | None = None  # in a catalogue of the items: how many lines each stands for

    @property
    def has_money(self) -> bool:
        return self.prices is not None or self.values is not None

    def full_values(self) -> Floats:
        """Before any discount."""
        if self.values is not None:
            return self.values
        if self.quantities is None:
            return np.ones(len(self.codes)) if self.prices is None else self.prices
        return self.quantities if self.prices is None else self.quantities * self.prices

    def discounted(self, values: Floats) -> Floats:
        if self.discount_rates is not None:
            values = values * (1 - self.discount_rates)
        if self.discount_amounts is not None:
            rest = values - self.discount_amounts
            values = np.where(np.abs(rest) < ROUNDING * values, 0.0, rest)
        return values

    def ruled_out(self) -> Bools:
        """The lines that are void or unwanted, and so need no price."""
        unwanted = (np.append(each, False)[self.baskets] for each in self.unwanted.values())
        return any_of(len(self.codes), (*self.voids.values(), *unwanted))

    @property
    def has_returns(self) -> bool:
        has_refunds = any(void.kind == "refund" for void in self.voids)
        return self.quantities is not None and (has_refunds or bool((self.quantities < 0).any()))

    def place(self, line: int) -> str:
        if self.row_place:
            return self.row_place(line)
        place, code = self.basket_place(int(self.baskets[line])), self.codes[line]
        return place if code == MISSING else f"{place}, item {quoted(self.items[code])}"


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
    sizes = {"baskets": baskets, "items": items, "lines": lines}
    most = limits.MAX_BASKETS, limits.MAX_ITEMS, limits.MAX_LINES
    for (what, size), limit in zip(sizes.items(), most, strict=True):
        if size > limit:
            raise LimitError(f"the data has {size:,} {what}; huopm takes at most {limit:,}")


def baskets_of(lengths: NDArray[np.integer[Any]]) -> Int32s:
    """Number the lines' baskets, where each basket's lines follow one another."""
    check_sizes(baskets=len(lengths), lines=int(lengths.sum()))
    return np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
