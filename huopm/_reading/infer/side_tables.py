"""Tables of products, profits or orders: their key, and the columns that are used."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.wording import listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.keys import Keys, Match
from huopm._reading.choosing import filled
from huopm._reading.converting import ids_in
from huopm._reading.infer.basket_facts import choose_customer, choose_date, choose_groups
from huopm._reading.infer.choices import absent_cells
from huopm._reading.infer.draft_plan import MOST_LISTED, Draft, column_called, find_column, single
from huopm._reading.infer.evidence import MOSTLY, Sample
from huopm._reading.infer.row_kinds import choose_void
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
        match = _find_items(table, lines, plan)
        others = [name for name in table.names if name != match.column]
        level = None if lines.levels or not plan.level else find_column(plan.level, others, "level")
        price = None if lines.has_money or plan.has_profits else _price_column(others, given, True)
        name = _name_column(others, match.column, given, plan)
        cost, margin = _earning_columns(table, [n for n in others if n != price], given, plan)
        if not (lines.has_money or price or given.cost):
            cost = None
        categories = headers.called_categories(others)
        is_bare = given.name is None and not (name or plan.name or plan.level)
        finest = _finest(table, categories) if is_bare else None
        if len(tables) > 1 and not (level or price or name or categories or cost or margin):
            raise InputError("it has no names, prices, costs or categories")
        if plan.level:  # to be listed if it is nowhere
            categories = [name for name in others if not headers.fits(name, headers.MONEY_ROLES)]
        found = replace(
            plan,
            product_key=match.column,
            product_name=name,
            product_price=price,
            product_category=finest,
            product_cost=cost,
            product_margin=margin,
            reasons={**plan.reasons, **({"product_cost": ""} if given.cost is None else {})},
            level=level or plan.level,
            categories=(*plan.categories, *categories),
        )
        return table, match, found

    return first_that_serves(tables, examine)


def _finest(table: Table, categories: list[str]) -> str | None:
    sample = Sample(table.sample(), None)
    worded = (name for name in categories if not sample[name].is_numeric)
    return max(worded, key=lambda name: len(table[name].cells.distinct), default=None)


def _earning_columns(
    table: Table, names: list[str], given: Plan, plan: Plan
) -> tuple[str | None, str | None]:
    """Those of a unit's cost and margin, if the lines have neither."""
    if plan.cost or plan.margin:
        return None, None
    if given.margin:
        return None, column_called(given.margin, names, "margin")
    if given.cost is not None or given.margin is not None or given.has_profits:
        return column_called(given.cost, names, "cost") if given.cost else None, None
    for name in headers.ranked(names, headers.COSTS):
        if Sample(table.sample(), given.decimal)[name].has_amounts:
            return name, None
    return None, None


def infer_profits(tables: Sequence[Table], lines: Lines, plan: Plan) -> tuple[Table, str, str]:
    """Return the table, its column of items, and that of their profits."""

    def examine(table: Table) -> tuple[Table, str, str]:
        key = _find_items(table, lines, replace(plan, product_key=None)).column
        sample, others = Sample(table.sample(), plan.decimal), [n for n in table.names if n != key]
        numeric = [name for name in others if sample[name].is_numeric]
        unknown = [name for name in numeric if not headers.mentions(name, "id", "number")]
        candidates = headers.best(numeric, _PROFITS) or headers.best(others, _PROFITS) or unknown
        if not others:
            raise InputError(f"it has the items in {quoted(key)}, but no column of their profits")
        if len(candidates) != 1:
            raise InputError(
                f"cannot tell which of the columns {listed(candidates or others, MOST_LISTED)} is"
                ' the profit: call it "profit"'
            )
        return table, key, candidates[0]

    return first_that_serves(tables, examine)


def infer_orders(
    tables: Sequence[Table], lines: Lines, given: Plan, plan: Plan
) -> tuple[Table, Match, Plan]:
    """The date, group, customer and void marks that the lines lack are sought in the orders."""
    key = (*(plan.basket or ()), *(plan.basket_per or ()))
    if not key or lines.basket_ids is None:
        raise InputError(
            f"the baskets have no ids to be joined by: name them with {flag('basket')}"
        )
    wanted = Plan(
        by="" if plan.by else given.by,
        period=None if plan.cuts_by else given.period,
        date="" if plan.date else given.date,
        customer="" if plan.customer else given.customer,
        date_format=given.date_format,
        decimal=given.decimal,
        net_returns=given.net_returns,
        accept={n: c for n, c in (given.accept or {}).items() if n in tables[0].positions},
        ignore=tuple(name for name in given.ignore or () if name in tables[0].positions),
        since=given.since,
        until=given.until,
    )

    def examine(table: Table) -> tuple[Table, Match, Plan]:
        if plan.of_orders and table.origin.is_part:
            return table, _find_baskets(table, lines, plan), plan
        own_choices = _choices_in(table, given, plan)
        table = filled(table, own_choices)
        match = _find_baskets(table, lines, plan)
        if len(tables) > 1 and match.has_repeats and headers.best(table.names, headers.ITEM_ROLES):
            raise InputError("it holds lines, and not orders")
        own = plan.void or ()
        voids = given.void and tuple(
            name
            for name in given.void
            if find_column(name, table.names, "void") or not find_column(name, own, "void")
        )
        draft = Draft(table, replace(wanted, void=voids, void_scope="line"))
        choose_date(draft, draft.names)
        choose_groups(draft)
        choose_void(draft)
        choose_customer(draft)
        draft.update(keep=own_choices.keep, drop=own_choices.drop)
        found = replace(
            plan,
            of_orders=replace(draft.plan, fill=own_choices.fill),
            order_key=None if len(key) > 1 else match.column,
            doubts=(*plan.doubts, *draft.plan.doubts),
            absent={**plan.absent, **own_choices.absent},
        )
        return table, match, found

    return first_that_serves(tables, examine)


def _choices_in(table: Table, given: Plan, plan: Plan) -> Plan:
    """Those of the user's choices of rows whose columns the lines lack."""
    used = [*plan.choosers, *(plan.fill or ())]
    keep, drop = (
        {name: cells for name, cells in (choice or {}).items() if not find_column(name, used, role)}
        for role, choice in (("keep", given.keep), ("drop", given.drop))
    )
    fill = tuple(name for name in given.fill or () if not find_column(name, used, "fill"))
    own = Draft(table, Plan(keep=keep or None, drop=drop or None, fill=fill or None)).plan
    if (absent := absent_cells(table, own)) and not (given.is_sample and table.origin.is_part):
        raise InputError(next(iter(absent.values())))
    return replace(own, absent=absent)


def _find_baskets(table: Table, lines: Lines, plan: Plan) -> Match:
    ids, basket, per = lines.basket_ids or (), plan.basket or (), plan.basket_per or ()
    if len(basket) + len(per) == 1:
        called = [n for n in table.names if headers.plain(n) == headers.plain(basket[0])]
        called += headers.ranked(table.names, (*headers.BASKETS, *headers.BARE_IDS))
        named = plan.order_key and column_called(plan.order_key, table.names, "order_key")
        return _find_key(table, ids, "baskets", named, called, False, lines.ids_are_numbers)
    # An id of several columns needs the same ones there.
    names = [column_called(name, table.names, "orders") for name in (*basket, *per)]
    cells = ids_in(table, names[: len(basket)], names[len(basket) :])
    keys = Keys(list(map(_as_one_text, cells.distinct)), False)
    return Match.of(" + ".join(names), cells, keys, keys.find(list(map(_as_one_text, ids))))


def _as_one_text(key: object) -> str:
    return "\0".join(map(_as_one_text, key)) if isinstance(key, tuple) else str(key)


def _find_items(table: Table, lines: Lines, plan: Plan) -> Match:
    called = [n for n in table.names if plan.item and headers.plain(n) == headers.plain(plan.item)]
    called += headers.ranked(table.names, (*headers.ITEM_ROLES, "id, number"))
    named = plan.product_key and column_called(plan.product_key, table.names, "product_key")
    return _find_key(
        table, lines.items, "items", named, called, plan.ignore_case, lines.stores_numbers
    )


def _find_key(
    table: Table,
    sought: Sequence[Any],
    noun: str,
    named: str | None,
    called: list[str],
    ignore_case: bool | None,
    stores_numbers: Callable[[], bool],
) -> Match:
    """The column that holds what is sought. One that is called a key needs half as much of it."""

    def match(name: str) -> Match:
        cells = table[name].cells
        keys = Keys(cells.distinct, ignore_case, table.stores_numbers(name))
        return Match.of(name, cells, keys, keys.find(sought, stores_numbers))

    if named:
        table.cells(named)
        return match(named)
    table.fetch(table.names[:MOST_LISTED])
    best, most = None, 0 if sought else -1
    for name in dict.fromkeys([*called, *table.names]):
        found = match(name)
        if (merit := found.n_found * (2 if name in called else 1)) > most:
            best, most = found, merit
        if best and best.n_found >= MOSTLY * len(sought):
            break
    if best is None:
        raise InputError(
            f"none of its columns {listed(table.names, MOST_LISTED)} holds the {noun}, such as"
            f" {listed(sought, 3)}"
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
