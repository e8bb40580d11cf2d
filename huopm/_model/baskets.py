"""Baskets, checked and ready to mine."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from huopm._model.customers import Customers
from huopm._model.groups import Groups
from huopm._model.ragged import select_rows
from huopm._model.types import Days, Floats, Int32s, Int64s, Item


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Baskets:
    # Basket b holds codes[offsets[b]:offsets[b + 1]]: distinct, in no set order, never none.
    offsets: Int64s
    codes: Int32s  # positions in items
    utilities: Floats  # finite, 0 or more
    totals: Floats  # finite, above 0, at least the sum of the basket's utilities
    has_money: bool = True  # if not, the utilities are only units
    items: tuple[Item, ...]  # sorted by item_order, so that codes sort as their items do
    names: Mapping[Item, str] = field(default_factory=dict)
    positions: Int64s  # each basket's place among those of the input, left-out ones included
    n_input_baskets: int
    input_ids: Sequence[Any] | None = None  # by input place; with None the place is the id
    notes: tuple[str, ...] = ()  # how the input was understood, such as the columns used
    left_out: tuple[str, ...] = ()  # one message per cause
    doubts: tuple[str, ...] = ()  # the other warnings
    groups: Groups | None = None
    customers: Customers | None = None
    ids_name_customers: bool = False  # as they do where a basket is a customer's day
    days: Days | None = None  # of each basket, where a column of dates was recognised beyond doubt
    levels: tuple[str, ...] = ()  # columns of categories that were at hand and not used
    call: Mapping[str, Any] | None = None  # the arguments of `read`, with no folder names
    item_counts: Int64s = field(init=False)

    def __post_init__(self) -> None:
        counts = np.bincount(self.codes, minlength=len(self.items)).astype(np.int64, copy=False)
        object.__setattr__(self, "item_counts", counts)

    @classmethod
    def whole(cls, *, totals: Floats, **fields: Any) -> Baskets:
        """Baskets of an input from which none was left out."""
        positions = np.arange(len(totals), dtype=np.int64)
        return cls(totals=totals, positions=positions, n_input_baskets=len(totals), **fields)

    def __len__(self) -> int:
        return len(self.totals)

    def ids(self) -> list[Any]:
        places: list[int] = self.positions.tolist()
        return places if self.input_ids is None else [self.input_ids[place] for place in places]

    def take(self, rows: Int64s) -> Baskets:
        offsets, lines = select_rows(self.offsets, rows)
        return replace(
            self,
            offsets=offsets,
            codes=self.codes[lines],
            utilities=self.utilities[lines],
            totals=self.totals[rows],
            positions=self.positions[rows],
            groups=self.groups and self.groups.take(rows),
            customers=self.customers and self.customers.take(rows),
            days=None if self.days is None else self.days[rows],
            call=None,
        )

    def rows_holding(self, codes: Sequence[int]) -> Int64s:
        """Return the numbers of the baskets that hold all of these distinct codes."""
        if len(codes) == 1:
            lines = np.flatnonzero(self.codes == codes[0])
        else:
            lines = np.flatnonzero(np.isin(self.codes, np.array(codes, np.int32)))
        baskets = np.searchsorted(self.offsets, lines, side="right").astype(np.int64) - 1
        # A basket that holds them all stands len(codes) times in a row.
        lasts = baskets[len(codes) - 1 :]
        holders: Int64s = lasts[lasts == baskets[: len(lasts)]]
        return holders
