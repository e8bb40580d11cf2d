"""The same steps for the tables that are looked up in: of products, orders and profits."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from huopm._base.arrays import sums_at
from huopm._base.errors import InputError, concerning
from huopm._base.tallies import added
from huopm._base.types import Item
from huopm._base.wording import quoted
from huopm._reading.baskets.items import case_setting, check_level
from huopm._reading.baskets.margins import line_margins, line_prices
from huopm._reading.cells import headers
from huopm._reading.cells.encoding import as_utf8
from huopm._reading.cells.keys import Match, find_keys
from huopm._reading.cells.values import as_item, as_number, is_cursor, is_table
from huopm._reading.doubts import Tally
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan
from huopm._reading.sources.file_bytes import binary_format, load
from huopm._reading.sources.files import side_tables
from huopm._reading.sources.profit_file import bare_pairs

if TYPE_CHECKING:
    from huopm._reading.audit.law import Law
    from huopm._reading.table import Table

_SUBJECTS = {"products": "product table", "orders": "table of orders"}
_NUMBER = re.compile("[1-9][0-9]*")
_MOST_FETCHED = 40  # columns


class SideTables:
    """Those of products and of orders, which are unpacked while the lines are read."""

    def __init__(
        self, arguments: Mapping[str, Any], given: Plan, orders: "Table | None" = None
    ) -> None:
        """`orders` are open already."""
        self.given = given
        self.laws: list[Law] = []  # which the orders were held to, and what those found
        self.tally: Tally = {}
        self._tables: dict[str, Callable[[], list[Table]]] = {}
        if orders is not None:
            self._tables["orders"] = lambda: [orders]
        for kind in _SUBJECTS:
            if is_cursor(source := arguments.get(kind)):  # which only its own thread may use
                self._tables[kind] = cache(partial(self._open, kind, source))
            elif source is not None:
                from concurrent.futures import ThreadPoolExecutor

                pool = ThreadPoolExecutor(1)
                self._tables[kind] = pool.submit(self._open, kind, source).result
                pool.shutdown(wait=False)

    def _open(self, kind: str, source: Any) -> list["Table"]:
        is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
        if not (is_table(source) or is_file or hasattr(source, "schema")):
            raise TypeError(f"{kind} must be a path or a data frame, not {type(source).__name__}")
        with concerning(_SUBJECTS[kind]):
            content = load(source) if is_file and not is_table(source) else source
            tables = side_tables(content, self.given.encoding)
            for table in tables if len(tables) == 1 else ():
                table.fetch(table.names[:_MOST_FETCHED])
                keys = headers.best(table.names, (*headers.ITEM_ROLES, *headers.BASKETS))
                table.code([*keys, *table.positions.keys() & {self.given.level or ""}], ())
        return tables

    def has_prices(self) -> bool:
        from huopm._reading.infer.side_tables import has_prices

        products = self._tables.get("products")
        return products is not None and has_prices(products(), self.given)

    def completed(self, lines: Lines, plan: Plan) -> tuple[Lines, Plan]:
        """With what the tables add, and with the margins, which may need their prices."""
        lines, plan = self.added_to(lines, plan)
        check_level(lines, plan)
        lines.margins = lines.earnings and line_margins(lines, lines.earnings)
        return lines, plan

    def added_to(self, lines: Lines, plan: Plan, *, only_plans: bool = False) -> tuple[Lines, Plan]:
        tables = {kind: opened() for kind, opened in self._tables.items()}
        if not (tables and len(lines.codes)):
            return lines, plan
        from huopm._reading.apply.basket_facts import with_orders
        from huopm._reading.baskets.products import with_products
        from huopm._reading.infer.side_tables import infer_orders, infer_products

        if "orders" in tables:  # first, since a void line needs no price
            with concerning(_SUBJECTS["orders"]):
                table, match, plan = infer_orders(tables["orders"], lines, self.given, plan)
                if not only_plans:
                    lines = with_orders(lines, table, match, plan.of_orders or plan)
                self._audit_orders(lines, table, match, plan.of_orders or plan)
        if "products" in tables:
            with concerning(_SUBJECTS["products"]):
                table, match, plan = infer_products(tables["products"], lines, self.given, plan)
                lines = lines if only_plans else with_products(lines, table, match, plan)
        return lines, plan

    def _audit_orders(self, lines: Lines, table: "Table", match: Match, plan: Plan) -> None:
        from huopm._reading.audit.kinds import OnlySales
        from huopm._reading.audit.law import Rows
        from huopm._reading.audit.laws import audit
        from huopm._reading.infer.draft_plan import Draft

        rows = Rows(table.take(match.rows.astype(np.int64)), plan, _SUBJECTS["orders"])
        values = np.where(lines.ruled_out(), 0, np.nan_to_num(lines.full_values()))
        rows.values = sums_at(lines.baskets + 1, values, lines.n_baskets + 1)[1:]
        self.laws.append(OnlySales(Draft(table, plan)))
        self.tally = added(self.tally, audit(self.laws[-1:], rows))


def with_profits(lines: Lines, profits: Any, given: Plan) -> dict[Item, float] | None:
    """Price the lines, and return the profits as a plain table."""
    if profits is None:
        return None
    table = profit_table(profits, lines, given)
    items, numbers = list(table), list(table.values())
    rows, firsts = find_keys(lines.items, items, case_setting(given), lines.stores_numbers)
    for at in np.flatnonzero(firsts != np.arange(len(firsts))).tolist():
        _refuse_two(items[at], numbers[firsts[at]], numbers[at])
    lines.prices = line_prices(lines, rows, np.array(numbers), "the profit table")
    return table


def profit_table(profits: Any, lines: Lines, given: Plan) -> dict[Item, float]:
    """Return a plain copy of a mapping, a Series, a frame or a file. An empty profit is NaN."""
    is_series = getattr(profits, "ndim", 0) == 1 and hasattr(profits, "items")
    if isinstance(profits, str | os.PathLike) or is_table(profits):
        with concerning("profit table"):
            pairs = _pairs_in(profits, lines, given)
    elif isinstance(profits, Mapping) or is_series:
        pairs = profits.items()
    else:
        raise TypeError(
            "profits must be a mapping of item to unit profit, a pandas Series indexed by item,"
            f" or a table as a frame or a path, not {type(profits).__name__}"
        )
    table: dict[Item, float] = {}
    for key, number in pairs:
        try:
            item, profit = as_item(key), as_number(number)
        except ValueError as error:
            raise InputError(f"profit table, item {quoted(key)}: {error}") from None
        if math.isinf(profit):
            raise InputError(f"profit table, item {quoted(item)}: the profit is infinite")
        if item is not None:
            _refuse_two(item, table.setdefault(item, profit), profit)
    return table


def _refuse_two(item: Item, earlier: float, profit: float) -> None:
    if earlier != profit and not (math.isnan(earlier) and math.isnan(profit)):
        raise InputError(
            f"profit table: item {quoted(item)} has two profits, {earlier:.15g} and {profit:.15g}"
        )


def _pairs_in(source: Any, lines: Lines, given: Plan) -> Iterable[tuple[Any, Any]]:
    if isinstance(source, str | os.PathLike):
        source = load(source)
        if not binary_format(source):
            text = as_utf8(source, given.encoding).whole()
            if (pairs := bare_pairs(text, lines.items, given.decimal)) is not None:
                return pairs  # with no need of Polars
    from huopm._reading.converting import numbers_in
    from huopm._reading.infer.side_tables import infer_profits

    table, key, name = infer_profits(side_tables(source, given.encoding), lines, given)
    lines.notes.append(f"unit profit = {name}, by {key}")
    keys, profits = table.cells(key), numbers_in(table, name, Plan(decimal=given.decimal))
    if table.stores_numbers(key)():
        keys = keys.recoded(int(k) if _NUMBER.fullmatch(str(k)) else k for k in keys.distinct)
    return zip(keys.cells_at(), profits.tolist(), strict=True)
