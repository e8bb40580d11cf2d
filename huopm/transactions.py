"""Baskets as a user holds them, and the ways to get them."""

from __future__ import annotations

import datetime
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from huopm._base.arrays import row_numbers
from huopm._base.baskets import Baskets
from huopm._base.groups import Label
from huopm._base.holder import Holder, holding
from huopm._base.pickling import fields_of, rebuilt, stamped, unstamped
from huopm._base.types import Item
from huopm._base.wording import counted, visible
from huopm._reading.options import with_options

if TYPE_CHECKING:
    from huopm._reading.sources.file_bytes import Source
    from huopm.explanation import Explanation
    from huopm.findings import Finding
    from huopm.patterns import Pattern

__all__ = ["Transactions", "read"]


class Transactions(Holder[Baskets]):
    """Baskets of items, each item with its value, checked and ready to mine.

    Get them from `huopm.read`, `Transactions.from_frame` or `Transactions.from_matrix`. Printing
    them shows how the data was understood. ``len(sales)`` is the number of baskets, and
    ``sales[0]`` is one basket as a dict of values. A slice, a mask or a list of positions gives
    `Transactions` again.

    Attributes
    ----------
    items : tuple of int or str
        The distinct items.
    names : mapping
        The display name of each item that has one.
    basket_ids : list
        The id of each basket.
    groups : list or None
        The group of each basket, if `by` or `period` was given.
    customers : list or None
        The customer of each basket, if the data names any.
    shape : tuple of int
        The number of baskets and of distinct items.

    Examples
    --------
    >>> import huopm
    >>> sales = huopm.datasets.load_demo()
    >>> sales.shape
    (400, 55)
    >>> sales[0]["charcoal"], sales[:100].shape[0]
    (6.0, 100)
    """

    def __init__(self) -> None:
        raise TypeError(
            "get Transactions from huopm.read, Transactions.from_frame or Transactions.from_matrix"
        )

    @staticmethod
    @with_options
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
        keep: Mapping[Any, Any] | None = None,
        drop: Mapping[Any, Any] | None = None,
        accept: Mapping[Any, Any] | None = None,
        drop_copies: bool | None = None,
        fill: Hashable | list[Any] | None = None,
        cents: bool | None = None,
        cost: Hashable | None = None,
        cost_per: str | None = None,
        margin: Hashable | None = None,
        margin_type: str | None = None,
        net_returns: bool = True,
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
        since: str | datetime.date | None = None,
        until: str | datetime.date | None = None,
        date_format: str | None = None,
        split: bool | str | None = None,
        decimal: str | None = None,
        ignore_case: bool | None = None,
        strict: bool = False,
        reading: str | os.PathLike[str] | None = None,
    ) -> Transactions:
        """Take baskets from a data frame or a database cursor.

        Columns that you do not name are recognised by their headers and contents. An empty name, as
        in ``quantity=""``, says that there is no such column. Labels need not be text.

        Parameters
        ----------
        frame : data frame or cursor
            A pandas, Polars or Arrow frame, or a DB-API cursor. It has a row for each basket line,
            or a row for each basket.
        {options}

        {returns_baskets}

        Examples
        --------
        >>> import polars as pl
        >>> from huopm import Transactions
        >>> lines = pl.DataFrame({"visit": [1, 2], "dish": ["pie", "tea"], "paid": [5, 4]})
        >>> Transactions.from_frame(lines, basket="visit", item="dish", value="paid")[1]
        {'tea': 4.0}
        """
        arguments = dict(locals())
        from huopm._reading.read import read_frame

        return holding(Transactions, read_frame(frame, arguments).announced().baskets)

    @staticmethod
    @with_options
    def from_matrix(
        matrix: Any,
        items: Iterable[Any] | None = None,
        *,
        profits: Any = None,
        strict: bool = False,
    ) -> Transactions:
        """Take baskets from a matrix with a row for each basket and a column for each item.

        Parameters
        ----------
        matrix : ndarray, SciPy sparse matrix or data frame
            The quantities. 0 means that the item is absent. A sparse matrix is never made dense.
        items : iterable, optional
            A label for each column. By default, a frame's own labels, or the positions from 0.
        {options}

        {returns_baskets}

        Examples
        --------
        >>> import numpy as np
        >>> from huopm import Transactions
        >>> quantities = np.array([[2, 1], [0, 3]])
        >>> Transactions.from_matrix(quantities, ["tea", "jam"], profits={"tea": 3, "jam": 2})[1]
        {'jam': 6.0}
        """
        from huopm._reading.read import read_matrix

        reading = read_matrix(matrix, items, profits, strict)
        return holding(Transactions, reading.announced().baskets)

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

    def explain(self, items: Pattern | Finding | Iterable[Item] | Item) -> Explanation:
        """Count one combination of items in these baskets.

        Parameters
        ----------
        items : Pattern, Finding or collection of items
            The items, by code or display name. They need not have been found by a search.

        Returns
        -------
        Explanation
            Their count, occupancy and value, each item's share and attach rate, and their baskets.
            For one item, also whether it draws people in or rides along.

        Examples
        --------
        >>> import huopm
        >>> why = huopm.datasets.load_demo().explain(["beer", "charcoal", "sausages"])
        >>> why.count, round(why.attach["beer"], 2)
        (30, 0.88)
        """
        from huopm._explaining import explain
        from huopm.explanation import Explanation

        explanation = Explanation(**explain(self._record, items))
        if len(explanation.items) == 1:
            vars(explanation)["_sales"] = self
        return explanation

    def __len__(self) -> int:
        return len(self._record)

    @overload
    def __getitem__(self, key: int) -> dict[Item, float]: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray[Any, Any]) -> Transactions: ...
    def __getitem__(self, key: Any) -> dict[Item, float] | Transactions:
        baskets = self._record
        rows = row_numbers(key, len(self), lambda: (baskets.ids(), baskets.positions.tolist()))
        if not isinstance(rows, int):
            return holding(type(self), baskets.take(rows))
        lines = slice(baskets.offsets[rows], baskets.offsets[rows + 1])
        items = [baskets.items[code] for code in baskets.codes[lines].tolist()]
        return dict(zip(items, baskets.utilities[lines].tolist(), strict=True))

    def __iter__(self) -> Iterator[dict[Item, float]]:
        return (self[basket] for basket in range(len(self)))

    def __repr__(self) -> str:
        baskets = self._record
        numbers = len(self), len(baskets.items), len(baskets.codes)
        sizes = ", ".join(map(counted, numbers, ("basket", "item", "line")))
        notes = (note.worded() for note in baskets.noted("reading"))
        return visible(f"<Transactions: {'; '.join((sizes, *notes))}>")

    def __getstate__(self) -> dict[str, Any]:
        state, ids = fields_of(self._record), self._record.input_ids
        return stamped(**state | {"input_ids": None if ids is None else list(ids)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._record = rebuilt(Baskets, unstamped(state))


@with_options
def read(
    path: Source | Iterable[Source] | Any,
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
    keep: Mapping[str, Any] | None = None,
    drop: Mapping[str, Any] | None = None,
    accept: Mapping[str, Any] | None = None,
    drop_copies: bool | None = None,
    fill: str | Sequence[str] | None = None,
    cents: bool | None = None,
    cost: str | None = None,
    cost_per: str | None = None,
    margin: str | None = None,
    margin_type: str | None = None,
    net_returns: bool = True,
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
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    date_format: str | None = None,
    split: bool | str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    separator: str | None = None,
    across_files: bool | None = None,
    decimal: str | None = None,
    ignore_case: bool | None = None,
    strict: bool = False,
    reading: str | os.PathLike[str] | None = None,
    progress: bool | Literal["auto"] = "auto",
) -> Transactions:
    """Read baskets from files as they are.

    It takes CSV, Excel, Parquet, JSON and SPMF files, zipped or not. Whatever you leave out is
    worked out from the content, and printing the result shows what was chosen. An empty name, as in
    ``quantity=""``, says that there is no such column.

    Parameters
    ----------
    path : str, path-like, binary file, list, data frame or cursor
        A file, or "-" for standard input. Several files are a list, or a pattern such as "*.csv".
        A frame or a cursor is read as by `Transactions.from_frame`.
    {options}
    {progress}

    {returns_baskets}

    Raises
    ------
    InputError
        If the data cannot be read, or if only you can tell how. The message says what to give.

    Warns
    -----
    InputWarning
        Once for each reason to leave lines out, such as returns.

    Examples
    --------
    >>> import io
    >>> import huopm
    >>> file = io.BytesIO(b'''order,item,qty,price
    ... 1,tea,2,1.50
    ... 1,pie,1,4.00''')
    >>> sales = huopm.read(file)
    >>> sales
    <Transactions: 1 basket, 2 items, 2 lines; basket = order; item = item; value = qty × price>
    >>> sales[0]["tea"]
    3.0
    """
    arguments = dict(locals())
    from huopm._mining.query import checked_progress
    from huopm._reading.read import read_files

    wanted = checked_progress("progress", arguments.pop("progress"))
    return holding(Transactions, read_files(arguments, wanted).announced().baskets)
