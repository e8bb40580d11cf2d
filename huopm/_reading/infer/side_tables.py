"""Tables about the items, of products or of profits: their key, and the columns that are used."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from huopm._model.errors import InputError
from huopm._model.wording import listed
from huopm._reading.cells import headers
from huopm._reading.cells.keys import Keys, Match
from huopm._reading.infer.draft import MOST_LISTED, column_called, find_column, single
from huopm._reading.infer.evidence import MOSTLY, Sample
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan
from huopm._reading.table import Table

T = TypeVar("T")

_PROFITS = "profit, item profit, unit_profit", *headers.MONEY_ROLES


def first_that_serves(tables: Sequence[Table], examine: Callable[[Table], T]) -> T:
    """Take the first sheet that will do."""
    faults = []
    for table in tables:
        try:
            return examine(table)
        except InputError as error:
            sheet = table.origin.settings.get("sheet")
            faults.append(f"sheet = {sheet}: {error}" if len(tables) > 1 else str(error))
    raise InputError("; ".join(faults[:3]) or "it is empty")


def has_prices(tables: Sequence[Table], given: Plan) -> bool:
    return not given.has_profits and any(_price_column(t.names, given, False) for t in tables)


def infer_products(
    tables: Sequence[Table], lines: Lines, given: Plan, plan: Plan
) -> tuple[Table, Match, Plan]:
    """`given` has the user's `name` and `price`, which the lines may have lacked."""

    def examine(table: Table) -> tuple[Table, Match, Plan]:
        match = _find_key(table, lines, plan)
        others = [name for name in table.names if name != match.column]
        level = None if lines.levels or not plan.level else find_column(plan.level, others, "level")
        price = None if lines.has_money or plan.has_profits else _price_column(others, given, True)
        name = _name_column(others, match.column, given, plan)
        categories = headers.called_categories(others)
        if len(tables) > 1 and not (level or price or name or categories):
            raise InputError("it has no names, prices or categories")
        if plan.level:  # to be listed if it is nowhere
            categories = [name for name in others if not headers.fits(name, headers.MONEY_ROLES)]
        return (
            table,
            match,
            replace(
                plan,
                product_key=match.column,
                product_name=name,
                product_price=price,
                level=level or plan.level,
                categories=(*plan.categories, *categories),
            ),
        )

    return first_that_serves(tables, examine)


def infer_profits(tables: Sequence[Table], lines: Lines, plan: Plan) -> tuple[Table, str, str]:
    """Return the table, its column of items, and that of their profits."""

    def examine(table: Table) -> tuple[Table, str, str]:
        key = _find_key(table, lines, replace(plan, product_key=None)).column
        sample, others = Sample(table.sample(), plan.decimal), [n for n in table.names if n != key]
        numeric = [name for name in others if sample[name].is_numeric]
        unknown = [name for name in numeric if not headers.mentions(name, "id", "number")]
        candidates = headers.best(numeric, _PROFITS) or headers.best(others, _PROFITS) or unknown
        if len(candidates) != 1:
            raise InputError(
                f"cannot tell which of the columns {listed(candidates or others, MOST_LISTED)} is"
                ' the profit: call it "profit"'
            )
        return table, key, candidates[0]

    return first_that_serves(tables, examine)


def _find_key(table: Table, lines: Lines, plan: Plan) -> Match:
    """The column that holds the items. One that is called a key needs half as many of them."""
    items = lines.item_list()

    def match(name: str) -> Match:
        cells = table[name].cells
        keys = Keys(cells.distinct, plan.ignore_case, table.stores_numbers(name))
        return Match.of(name, cells, keys, keys.find(items, lines.stores_numbers))

    if plan.product_key:
        table.cells(name := column_called(plan.product_key, table.names, "product_key"))
        return match(name)
    named = [n for n in table.names if plan.item and headers.plain(n) == headers.plain(plan.item)]
    named += headers.ranked(table.names, (*headers.ITEM_ROLES, "id, number"))
    table.fetch(table.names[:MOST_LISTED])
    best, most = None, 0 if items else -1
    for name in dict.fromkeys([*named, *table.names]):
        found = match(name)
        if (merit := found.n_found * (2 if name in named else 1)) > most:
            best, most = found, merit
        if best and best.n_found >= MOSTLY * len(items):
            break
    if best is None:
        raise InputError(
            f"none of its columns {listed(table.names, MOST_LISTED)} holds the items, such as"
            f" {listed(items, 3)}"
        )
    return best


def _price_column(names: Sequence[str], given: Plan, must_exist: bool) -> str | None:
    if given.price is None:
        prices = headers.best(names, headers.PRICES)
        return single(prices if must_exist else prices[:1], "price")
    find = column_called if must_exist else find_column
    return find(given.price, names, "price") if given.price else None


def _name_column(names: Sequence[str], key: str, given: Plan, plan: Plan) -> str | None:
    if given.name is not None:
        is_in_lines = plan.form and plan.name
        return column_called(given.name, names, "name") if given.name and not is_in_lines else None
    is_key_a_name = headers.mentions(key, "name", "text")
    return None if is_key_a_name else next(iter(headers.ranked(names, headers.NAMES)), None)
