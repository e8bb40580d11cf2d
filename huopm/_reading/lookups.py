"""The same steps for the tables that items are looked up in: of products, and of profits."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from huopm._model.errors import concerning
from huopm._model.types import Item
from huopm._reading.baskets.profits import checked_profits, unit_profits
from huopm._reading.cells import headers
from huopm._reading.cells.encoding import as_utf8
from huopm._reading.lines import Lines, no_lines
from huopm._reading.plan import Plan
from huopm._reading.sources.content import binary_format, load
from huopm._reading.sources.files import side_tables
from huopm._reading.sources.profit_file import bare_pairs

if TYPE_CHECKING:
    from concurrent.futures import Future

    from huopm._reading.table import Table

_PRODUCTS = "product table"
_MOST_FETCHED = 40  # columns


class Products:
    """The table, if there is one, is unpacked while the lines are read."""

    def __init__(self, source: Any, given: Plan) -> None:
        self._source, self._given = source, given
        self._opening: Future[list[Table]] | None = None

    def __enter__(self) -> Self:
        if self._source is not None:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(1)
            self._opening = self._pool.submit(self._open, self._source)
        return self

    def __exit__(self, *_: object) -> None:
        if self._opening:
            self._pool.shutdown()

    def _open(self, source: Any) -> list["Table"]:
        is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
        if not (is_file or hasattr(type(source), "columns") or hasattr(source, "schema")):
            raise TypeError(f"products must be a path or a data frame, not {type(source).__name__}")
        with concerning(_PRODUCTS):
            tables = side_tables(load(source) if is_file else source, self._given.encoding)
            for table in tables[:1]:
                table.fetch(table.names[:_MOST_FETCHED])
                level = [name for name in table.names if name == self._given.level]
                table.code([*headers.best(table.names, headers.ITEM_ROLES), *level], ())
        return tables

    def has_prices(self) -> bool:
        from huopm._reading.infer.side_tables import has_prices

        return self._opening is not None and has_prices(self._opening.result(), self._given)

    def added_to(self, lines: Lines, plan: Plan) -> tuple[Lines, Plan]:
        if not self._opening:
            return lines, plan
        from huopm._reading.baskets.products import with_products
        from huopm._reading.infer.side_tables import infer_products

        tables = self._opening.result()
        if not len(lines.codes):
            return lines, plan
        with concerning(_PRODUCTS):
            table, match, plan = infer_products(tables, lines, self._given, plan)
            return with_products(lines, table, match, plan), plan


def with_profits(lines: Lines, profits: Any, given: Plan) -> dict[Item, float] | None:
    """Price the lines, and return the profits as a plain table."""
    if profits is None:
        return None
    table = profit_table(profits, lines, given)
    lines.prices = unit_profits(lines, table, given.ignore_case)
    return table


def profit_table(
    profits: Any, lines: Lines | None = None, given: Plan | None = None
) -> dict[Item, float]:
    """Return a plain copy of a mapping, a Series, a frame or a file. An empty profit is NaN."""
    if isinstance(profits, str | os.PathLike) or hasattr(type(profits), "columns"):
        with concerning("profit table"):
            pairs = _pairs_in(profits, lines or no_lines(), given or Plan())
    elif isinstance(profits, Mapping) or (
        getattr(profits, "ndim", 0) == 1 and hasattr(profits, "items")
    ):
        pairs = profits.items()
    else:
        raise TypeError(
            "profits must be a mapping of item to unit profit, a pandas Series indexed by item,"
            f" or a table as a frame or a path, not {type(profits).__name__}"
        )
    return checked_profits(pairs)


def _pairs_in(source: Any, lines: Lines, given: Plan) -> Iterable[tuple[Any, Any]]:
    if isinstance(source, str | os.PathLike):
        source = load(source)
        if not binary_format(source):
            text = as_utf8(source, given.encoding).data
            if (pairs := bare_pairs(text, lines.item_list(), given.decimal)) is not None:
                return pairs  # with no need of Polars
    from huopm._reading.baskets.products import profits_in
    from huopm._reading.infer.side_tables import infer_profits

    table, key, name = infer_profits(side_tables(source, given.encoding), lines, given)
    lines.notes.append(f"unit profit = {name}, by {key}")
    return profits_in(table, key, name, given.decimal)
