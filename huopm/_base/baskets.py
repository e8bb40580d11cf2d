"""Baskets, checked and ready to mine, and who bought them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from huopm._base.arrays import counts_at, gathered, select_rows, sums_at
from huopm._base.groups import Groups, distinct_days
from huopm._base.lookup import Finder
from huopm._base.notes import Entry, Note, NoteKind
from huopm._base.types import Categories, Days, Floats, Int32s, Int64s, Item

UNKNOWN = -1


class Visits(NamedTuple):
    """How the baskets are spread over the customers."""

    n_customers: int
    n_known: int  # baskets that name one
    squares: int  # the sum of the squares of the customers' numbers of baskets


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Customers:
    """The ids may be names or addresses, so no page, warning or result but a mailing holds one."""

    codes: Int32s  # each basket's position in ids, or UNKNOWN
    ids: Sequence[Any]  # some may be of no basket

    def take(self, rows: Int64s) -> Self:
        return replace(self, codes=self.codes[rows])

    def per_basket(self) -> list[Any]:
        ids = [*self.ids, None]
        return [ids[code] for code in self.codes.tolist()]

    def sizes(self) -> Int64s:
        """How many baskets each customer has."""
        return np.bincount(self.codes + 1, minlength=len(self.ids) + 1)[1:].astype(np.int64)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Returned:
    """The lines that came back in full, so that a back-test can tell what was known before."""

    items: list[Item]
    customers: Int32s
    positions: Int64s  # a row of their baskets' places in the input, and one of their returns'
    days: Days  # likewise


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Described:
    """What is known of baskets, whether they are at hand or not."""

    items: tuple[Item, ...]  # sorted by item_order, so that codes sort as their items do
    names: Mapping[Item, str] = field(default_factory=dict)
    ignores_case: bool = False  # then "Tea" is "tea", wherever it is named
    categories: Categories = ()
    has_money: bool = True  # if not, the utilities are only units
    currency: str = ""  # the sign or ISO code that the data give, if any
    is_partial: bool = False  # `keep` or `drop` took products out of some baskets
    margin_rates: Floats | None = None  # by item, for the sales whose cost is unknown
    notes: tuple[Note, ...] = ()
    account: tuple[Entry, ...] = ()  # of the whole input, so a part has none
    groups: Groups | None = None
    days: Days | None = None  # of each basket, where a column of dates was recognised beyond doubt
    levels: tuple[str, ...] = ()  # columns of categories that were at hand and not used
    call: Mapping[str, Any] | None = None  # the arguments of `read`, with no folder names

    @cached_property
    def finder(self) -> Finder:
        return Finder(self.items, self.names, self.ignores_case, self.categories)

    @cached_property
    def open_days(self) -> Days:
        """The days that have sales, ascending."""
        return distinct_days(np.zeros(0, "datetime64[D]") if self.days is None else self.days)

    def noted(self, kind: NoteKind) -> list[Note]:
        return [note for note in self.notes if note.kind == kind]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Baskets(_Described):
    # Basket b holds codes[offsets[b]:offsets[b + 1]]: distinct, in no set order, never none.
    offsets: Int64s
    codes: Int32s  # positions in items
    utilities: Floats  # finite, 0 or more
    totals: Floats  # finite, above 0, at least the sum of the basket's utilities
    margins: Floats | None = None  # by line: that of the sales whose cost is known
    uncosted: Floats | None = None  # by line: the other sales, if there are any
    positions: Int64s  # each basket's place among those of the input, left-out ones included
    n_input_baskets: int
    input_ids: Sequence[Any] | None = None  # by input place; with None the place is the id
    customers: Customers | None = None
    returned: Returned | None = None  # of the whole input, so a part has none

    @classmethod
    def whole(cls, *, totals: Floats, **fields: Any) -> Baskets:
        """Baskets of an input from which none was left out."""
        positions = np.arange(len(totals), dtype=np.int64)
        return cls(totals=totals, positions=positions, n_input_baskets=len(totals), **fields)

    def __len__(self) -> int:
        return len(self.totals)

    @cached_property
    def item_counts(self) -> Int64s:
        return counts_at(self.codes, len(self.items))

    @cached_property
    def item_values(self) -> Floats:
        return sums_at(self.codes, self.utilities, len(self.items))

    @property
    def has_margins(self) -> bool:
        return self.margins is not None

    @property
    def n_occasions(self) -> int:
        return len(self)

    @property
    def total(self) -> float:
        return float(self.totals.sum())

    @cached_property
    def length_counts(self) -> Int64s:
        """How many baskets there are of each length."""
        return np.bincount(np.diff(self.offsets), minlength=2).astype(np.int64)

    @cached_property
    def visits(self) -> Visits | None:
        if self.customers is None:
            return None
        sizes = self.customers.sizes()
        return Visits(int(np.count_nonzero(sizes)), int(sizes.sum()), int(sizes @ sizes))

    @cached_property
    def earnings(self) -> list[Floats]:
        """By line: its margin. With estimates, also its known part, uncosted and all sales."""
        if self.margins is None:
            return []
        if self.uncosted is None or self.margin_rates is None:
            return [self.margins]
        estimates = self.uncosted * self.margin_rates[self.codes]
        return [self.margins + estimates, self.margins, self.uncosted, self.utilities]

    @cached_property
    def bill_earnings(self) -> Floats:
        """A row for each of those, by basket."""
        return np.array([np.add.reduceat(each, self.offsets[:-1]) for each in self.earnings])

    def fingerprints(self) -> Int64s:
        """A number for each basket that is as good as random, and depends only on its items."""
        of_items = np.random.RandomState(0).randint(2**32, size=len(self.items), dtype=np.int64)
        return np.add.reduceat(gathered(of_items, self.codes), self.offsets[:-1])

    def ids(self) -> list[Any]:
        places: list[int] = self.positions.tolist()
        return places if self.input_ids is None else [self.input_ids[place] for place in places]

    def take(self, rows: Int64s) -> Baskets:
        offsets, lines = select_rows(self.offsets, rows)
        kept = dict.fromkeys(("codes", "utilities", "margins", "uncosted"), lines)
        kept |= dict.fromkeys(("totals", "positions", "groups", "customers", "days"), rows)
        own = vars(self)
        taken = {name: own[name].take(at) for name, at in kept.items() if own[name] is not None}
        return replace(self, offsets=offsets, call=None, account=(), returned=None, **taken)

    def rows_holding(self, codes: Sequence[int]) -> Int64s:
        """Return the numbers of the baskets that hold all of these distinct codes."""
        # For a few codes, that kind compares with each, which is quicker than a table.
        lines = np.flatnonzero(np.isin(self.codes, np.array(codes, np.int32), kind="sort"))
        baskets = np.searchsorted(self.offsets, lines, side="right").astype(np.int64) - 1
        # A basket that holds them all stands len(codes) times in a row.
        lasts = baskets[len(codes) - 1 :]
        holders: Int64s = lasts[lasts == baskets[: len(lasts)]]
        return holders


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Whole(_Described):
    """What is known of baskets that are not at hand. It is called as it is in `Baskets`."""

    item_counts: Int64s
    item_values: Floats
    length_counts: Int64s
    total: float
    has_margins: bool
    visits: Visits | None
    n_occasions: int  # the pairs of a group and a day that occur. Groups and days go by those

    def __len__(self) -> int:
        return int(self.length_counts.sum())


Outline: TypeAlias = Baskets | Whole
