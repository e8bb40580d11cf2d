"""Baskets as a user holds them, and the ways to get them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.customers import Customers
from huopm._model.groups import Groups, Label
from huopm._model.holder import Holder, holding
from huopm._model.selecting import row_number, row_numbers
from huopm._model.state import fields_of, stamped, unstamped
from huopm._model.types import HasItems, Item
from huopm._model.wording import visible

if TYPE_CHECKING:
    from huopm._reading.sources.content import Source
    from huopm.explanation import Explanation

__all__ = ["Transactions"]


class Transactions(Holder[Baskets]):
    """Baskets of distinct items, each item with its utility.

    Get one from `huopm.read`, `Transactions.from_frame` or `Transactions.from_matrix`.
    `baskets[0]` is a dict of utilities; a slice, mask or list of positions gives `Transactions`.
    """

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
        discount: Hashable | None = None,
        void: Hashable | list[Any] | None = None,
        basket_per: Hashable | list[Any] | None = None,
        fallback_item: Hashable | None = None,
        discount_type: str | None = None,
        void_scope: str | None = None,
        totals: str | Sequence[str] | None = None,
        ignore: Hashable | list[Any] | None = None,
        date: Hashable | None = None,
        customer: Hashable | None = None,
        products: Any = None,
        product_key: Hashable | None = None,
        orders: Any = None,
        order_key: Hashable | None = None,
        level: Hashable | None = None,
        by: Hashable | None = None,
        period: str | None = None,
        date_format: str | None = None,
        split: bool | str | None = None,
        decimal: str | None = None,
        ignore_case: bool = False,
        strict: bool = False,
    ) -> Transactions:
        """Take a data frame or a cursor with a row for each basket line, or for each basket.

        The arguments are those of `huopm.read`. Columns not named are recognised.
        """
        arguments = dict(locals())
        from huopm._reading.read import read_frame

        return holding(Transactions, read_frame(frame, arguments).announced().baskets)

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
        from huopm._reading.read import read_matrix

        return holding(
            Transactions, read_matrix(matrix, items, profits, strict).announced().baskets
        )

    @property
    def items(self) -> tuple[Item, ...]:
        """The distinct items: integers first, then text."""
        return self._record.items

    @property
    def names(self) -> Mapping[Item, str]:
        """The display name of each item that has one."""
        return MappingProxyType(self._record.names)

    @property
    def basket_ids(self) -> list[Any]:
        """The id of each basket, or its place in the input (from 0) where that gave no ids."""
        return self._record.ids()

    @property
    def groups(self) -> list[Label] | None:
        """The group of each basket, if `by` or `period` was given."""
        groups = self._record.groups
        return None if groups is None else groups.per_basket()

    @property
    def customers(self) -> list[Any] | None:
        """The customer of each basket, or None where unknown. None if the data names none."""
        customers = self._record.customers
        return None if customers is None else customers.per_basket()

    @property
    def shape(self) -> tuple[int, int]:
        """The number of baskets and of distinct items."""
        return len(self), len(self._record.items)

    def explain(self, items: HasItems | Iterable[Item] | Item) -> Explanation:
        """Return the figures of a pattern, or of any items, given by codes or display names."""
        from huopm._analysis.explaining import explain
        from huopm.explanation import Explanation

        holders, occupancy, value, shares, attach = explain(self._record, items)
        return Explanation(
            items=tuple(shares),
            count=len(holders),
            support=len(holders) / max(len(self), 1),
            occupancy=occupancy,
            value=value,
            shares=shares,
            baskets=holders.ids(),
            names={item: holders.names[item] for item in shares if item in holders.names},
            attach=attach,
        )

    def __len__(self) -> int:
        return len(self._record)

    @overload
    def __getitem__(self, key: int) -> dict[Item, float]: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Transactions: ...
    def __getitem__(self, key: Any) -> dict[Item, float] | Transactions:
        baskets = self._record
        row = row_number(key, len(self))
        if row is None:
            rows = row_numbers(key, len(self), lambda: (baskets.ids(), baskets.positions.tolist()))
            return holding(type(self), baskets.take(rows))
        lines = slice(baskets.offsets[row], baskets.offsets[row + 1])
        items = [baskets.items[code] for code in baskets.codes[lines].tolist()]
        return dict(zip(items, baskets.utilities[lines].tolist(), strict=True))

    def __iter__(self) -> Iterator[dict[Item, float]]:
        return (self[basket] for basket in range(len(self)))

    def __repr__(self) -> str:
        baskets = self._record
        sizes = f"{len(self):,} baskets, {len(baskets.items):,} items, {len(baskets.codes):,} lines"
        return visible(f"<Transactions: {'; '.join((sizes, *baskets.notes))}>")

    def __getstate__(self) -> dict[str, Any]:
        baskets = self._record
        own = {
            "input_ids": None if baskets.input_ids is None else list(baskets.input_ids),
            "groups": baskets.groups and fields_of(baskets.groups),
            "customers": baskets.customers and fields_of(baskets.customers),
        }
        return stamped(**fields_of(baskets) | own)

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unstamped(state)
        for name, kind in ("groups", Groups), ("customers", Customers):
            fields[name] = fields.get(name) and kind(**fields[name])
        self._record = Baskets(**fields)


def read(
    path: Source | Iterable[Source],
    *,
    profits: Any = None,
    basket: str | Sequence[str] | None = None,
    item: str | None = None,
    quantity: str | None = None,
    price: str | None = None,
    value: str | None = None,
    name: str | None = None,
    discount: str | None = None,
    void: str | Sequence[str] | None = None,
    basket_per: str | Sequence[str] | None = None,
    fallback_item: str | None = None,
    discount_type: str | None = None,
    void_scope: str | None = None,
    totals: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    date: str | None = None,
    customer: str | None = None,
    products: Any = None,
    product_key: str | None = None,
    orders: Any = None,
    order_key: str | None = None,
    level: str | None = None,
    by: str | None = None,
    period: str | None = None,
    date_format: str | None = None,
    split: bool | str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    ignore_case: bool = False,
    strict: bool = False,
) -> Transactions:
    """Read baskets from files as they are. Every argument left out is worked out from the content.

    Parameters
    ----------
    path
        A path, "-" for standard input, or a binary file object. It may be gzipped or zipped.
        Also a list of those, a pattern such as "*.csv", or a database cursor.
    profits
        Each item's unit profit: a mapping, a Series, or a table as a path or a frame.
    basket, item, quantity, price, value, name
        The columns of a table: the basket's id (or a list of columns that form it), the item,
        its quantity, its unit price, the whole line's value, and the item's display name.
        An empty string keeps a column that would be recognised from being used.
    basket_per
        The columns with which receipt numbers start again, such as the store. A date counts by
        its day.
    fallback_item
        The column that gives the item where that of `item` is empty.
    discount, discount_type
        A column to take off each line, and whether 0.5 there is a "rate" (half), a "percent" or
        an "amount".
    void, void_scope
        The columns that mark lines to leave out. With the scope "basket" in place of "line", a
        mark also holds for the basket's lines whose cell is empty.
    totals
        The labels of rows that are sums and no items, or of a pivot table's margins.
    ignore
        Columns to take no notice of. In a table with a column per item, all others are items.
    date
        The column that says when a basket was sold.
    customer
        The column that says who bought it.
    products, product_key
        A table of the items, as a path or a frame, and its column that holds their codes. It gives
        names, levels, and prices where the lines have none. `name` and `price` may be its columns.
    orders, order_key
        A table with a row for each basket, as a path or a frame, and its column that holds their
        ids. `by`, `date`, `customer` and `void` may be its columns.
    level
        A column of the lines or of the product table, such as a category, to take as the item.
    by, period, date_format
        The column that gives each basket its group. With a period, it is a date, which is cut to
        its "day", "week", "month", "quarter", "year", "weekday" or "hour". The format, in the
        codes of `strptime`, is for dates that cannot be told, such as 01/02/2025.
    split
        Whether a cell holds a list of items, or the mark between them.
    format
        "spmf", "quantities", "csv", "tsv", "parquet", "json", "jsonl", "excel", "baskets", or
        "matrix" for a table with a column per item.
    encoding, separator, decimal
        The text's encoding, the character between its fields, and "." or ",".
    sheet
        A workbook's sheet or an archive's file, by name or by position from 1; a list of them;
        or "all".
    ignore_case
        Join items that differ only in letter case.
    strict
        Raise `InputError` where lines or baskets would be left out with an `InputWarning`.
    """
    arguments = dict(locals())
    from huopm._reading.read import read_files

    return holding(Transactions, read_files(arguments).announced().baskets)
