"""Baskets, checked and ready to mine."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np

from huopm._ragged import row_numbers, select_rows
from huopm._state import MadeOfFields, stamped
from huopm._types import Floats, Int32s, Int64s, Item

if TYPE_CHECKING:
    from huopm.explanation import Explanation

__all__ = ["Transactions"]


class Transactions(MadeOfFields):
    """Baskets of distinct items, each item with its utility.

    Get one from `huopm.read`, `Transactions.from_frame` or `Transactions.from_matrix`.
    `baskets[0]` is a dict of utilities; a slice, mask or list of positions gives `Transactions`.
    """

    # Basket b holds _codes[_offsets[b]:_offsets[b + 1]]: distinct, in no set order, never none.
    _offsets: Int64s
    _codes: Int32s  # positions in _items
    _utilities: Floats  # finite, 0 or more
    _totals: Floats  # finite, above 0, at least the sum of the basket's utilities
    _items: tuple[Item, ...]  # sorted by item_order, so that codes sort as their items do
    _item_counts: Int64s
    _names: dict[Item, str]
    _positions: Int64s  # each basket's place among those of the input, left-out ones included
    _n_input_baskets: int
    _input_ids: Sequence[Any] | None  # by input place; with None the place is the id
    _notes: tuple[str, ...]  # how the input was understood, such as the columns used
    _left_out: tuple[str, ...]  # one message per cause

    def __init__(self) -> None:
        raise TypeError(
            "get Transactions from huopm.read, Transactions.from_frame or Transactions.from_matrix"
        )

    @staticmethod
    def from_frame(
        frame: Any,
        *,
        profits: Any = None,
        basket: Hashable | list[Any] | None = None,
        item: Hashable | None = None,
        quantity: Hashable | None = None,
        price: Hashable | None = None,
        value: Hashable | None = None,
        name: Hashable | None = None,
        decimal: str | None = None,
        ignore_case: bool = False,
        strict: bool = False,
    ) -> Transactions:
        """Take a pandas, Polars or Arrow frame with one row per basket line.

        The arguments are those of `huopm.read`. Columns not named are recognised by their names.
        """
        from huopm.io._coerce import from_frame
        from huopm.io._headers import named_roles

        named = named_roles(
            basket, item=item, quantity=quantity, price=price, value=value, name=name
        )
        return from_frame(frame, named, profits, decimal, ignore_case, strict)

    @staticmethod
    def from_matrix(
        matrix: Any,
        items: Iterable[Any] | None = None,
        *,
        profits: Any = None,
        strict: bool = False,
    ) -> Transactions:
        """Take a basket × item matrix of quantities: NumPy, SciPy sparse, or a wide frame.

        `items` labels the columns. Without it, a frame's own labels or the positions from 0 do.
        """
        from huopm.io._coerce import from_matrix

        return from_matrix(matrix, items, profits, strict)

    def _fill(
        self,
        *,
        offsets: Int64s,
        codes: Int32s,
        utilities: Floats,
        totals: Floats,
        items: Sequence[Item],
        names: Mapping[Item, str] | None = None,
        positions: Int64s | None = None,
        n_input_baskets: int | None = None,
        input_ids: Sequence[Any] | None = None,
        notes: Sequence[str] = (),
        left_out: Sequence[str] = (),
    ) -> None:
        self._offsets = offsets
        self._codes = codes
        self._utilities = utilities
        self._totals = totals
        self._items = tuple(items)
        self._item_counts = np.bincount(codes, minlength=len(items)).astype(np.int64, copy=False)
        self._names = dict(names or {})
        self._positions = np.arange(len(totals), dtype=np.int64) if positions is None else positions
        self._n_input_baskets = len(totals) if n_input_baskets is None else n_input_baskets
        self._input_ids = input_ids
        self._notes = tuple(notes)
        self._left_out = tuple(left_out)

    def _fields(self) -> dict[str, Any]:
        return {
            "offsets": self._offsets,
            "codes": self._codes,
            "utilities": self._utilities,
            "totals": self._totals,
            "items": self._items,
            "names": self._names,
            "positions": self._positions,
            "n_input_baskets": self._n_input_baskets,
            "input_ids": self._input_ids,
            "notes": self._notes,
            "left_out": self._left_out,
        }

    @property
    def items(self) -> tuple[Item, ...]:
        """The distinct items: integers first, then text."""
        return self._items

    @property
    def names(self) -> Mapping[Item, str]:
        """The display name of each item that has one."""
        return MappingProxyType(self._names)

    @property
    def basket_ids(self) -> list[Any]:
        """The id of each basket, or its place in the input (from 0) where that gave no ids."""
        return self._ids_at(self._positions)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of baskets and of distinct items."""
        return len(self), len(self._items)

    def explain(self, items: Iterable[Item] | Item) -> Explanation:
        """Return the figures of any combination, given by codes or display names."""
        from huopm.explanation import _explain

        return _explain(self, items)

    def _holding(self, codes: Sequence[int]) -> Int64s:
        """Return the numbers of the baskets that hold all of these distinct codes."""
        if len(codes) == 1:
            lines = np.flatnonzero(self._codes == codes[0])
        else:
            lines = np.flatnonzero(np.isin(self._codes, np.array(codes, np.int32)))
        baskets = np.searchsorted(self._offsets, lines, side="right").astype(np.int64) - 1
        # A basket that holds them all stands len(codes) times in a row.
        lasts = baskets[len(codes) - 1 :]
        holders: Int64s = lasts[lasts == baskets[: len(lasts)]]
        return holders

    def _ids_at(self, positions: Int64s) -> list[Any]:
        places: list[int] = positions.tolist()
        if self._input_ids is None:
            return places
        return [self._input_ids[place] for place in places]

    def __len__(self) -> int:
        return len(self._totals)

    @overload
    def __getitem__(self, key: int) -> dict[Item, float]: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Transactions: ...
    def __getitem__(self, key: Any) -> dict[Item, float] | Transactions:
        if isinstance(key, SupportsIndex) and np.ndim(key) == 0:  # type: ignore[arg-type]
            basket = range(len(self))[operator.index(key)]
            lines = slice(self._offsets[basket], self._offsets[basket + 1])
            items = [self._items[code] for code in self._codes[lines].tolist()]
            return dict(zip(items, self._utilities[lines].tolist(), strict=True))
        baskets = row_numbers(key, len(self))
        offsets, positions = select_rows(self._offsets, baskets)
        chosen = {
            "offsets": offsets,
            "codes": self._codes[positions],
            "utilities": self._utilities[positions],
            "totals": self._totals[baskets],
            "positions": self._positions[baskets],
        }
        return self._of(**self._fields() | chosen)

    def __iter__(self) -> Iterator[dict[Item, float]]:
        return (self[basket] for basket in range(len(self)))

    def __repr__(self) -> str:
        sizes = f"{len(self):,} baskets, {len(self._items):,} items, {len(self._codes):,} lines"
        return f"<Transactions: {'; '.join((sizes, *self._notes))}>"

    def __getstate__(self) -> dict[str, Any]:
        ids = None if self._input_ids is None else list(self._input_ids)
        return stamped(**self._fields() | {"input_ids": ids})
