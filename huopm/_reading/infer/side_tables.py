"""Tables of products, profits or orders: their key, and the columns that are used."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

from huopm._base.advice import flag
from huopm._base.errors import InputError
from huopm._base.wording import listed, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.keys import Match, find_keys
from huopm._reading.choosing import filled
from huopm._reading.converting import ids_in
from huopm._reading.infer.basket_facts import choose_customer, choose_date, choose_groups
from huopm._reading.infer.draft_plan import MOST_LISTED, Draft, column_called, find_column, single
from huopm._reading.infer.evidence import MOSTLY, Sample
from huopm._reading.infer.row_kinds import choose_void
from huopm._reading.lines import Lines
from huopm._reading.plan import Plan
from huopm._reading.table import Table

T = TypeVar("T")
Joined = tuple[Table, Match, Plan]  # the sheet that serves, its rows by key, and the plan with it

_OF_ALL_TABLES = "date_format", "decimal", "net_returns", "since", "until"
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


def infer_products(tables: Sequence[Table], lines: Lines, given: Plan, plan: Plan) -> Joined:
    """`given` has the user's `name` and `price`, which the lines may have lacked."""

    def examine(table: Table) -> Joined:
        match = _find_key(table, lines, plan, "items")
        sample = Sample(table.sample(), given.decimal)
        others = [name for name in table.names if name != match.column]
        level = None if lines.levels or not plan.level else find_column(plan.level, others, "level")
        price = None if lines.has_money or plan.has_profits else _price_column(others, given, True)
        name = _name_column(others, match.column, given, plan)
        cost, margin = _earning_columns(sample, [n for n in others if n != price], given, plan)
        if not (lines.has_money or price or given.cost):
            cost = ""
        categories = headers.called_categories(others)
        is_bare = given.name is None and not (name or plan.name or plan.level)
        worded = (each for each in categories if is_bare and not sample[each].is_numeric)
        finest = max(worded, key=lambda each: len(table[each].cells.distinct), default=None)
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
            product_cost=cost or None,
            product_margin=margin or None,
            reasons={**plan.reasons, **({"product_cost": ""} if given.cost is None else {})},
            level=level or plan.level,
            categories=(*plan.categories, *categories),
        )
        return table, match, found

    return first_that_serves(tables, examine)


def _earning_columns(sample: Sample, names: list[str], given: Plan, plan: Plan) -> tuple[str, str]:
    """Those of a unit's cost and margin, if the lines have neither."""
    if plan.cost or plan.margin:
        return "", ""
    if given.margin:
        return "", column_called(given.margin, names, "margin")
    if given.cost is not None or given.margin is not None or given.has_profits:
        return column_called(given.cost, names, "cost") if given.cost else "", ""
    return next((n for n in headers.ranked(names, headers.COSTS) if sample[n].has_amounts), ""), ""


def infer_profits(tables: Sequence[Table], lines: Lines, plan: Plan) -> tuple[Table, str, str]:
    """Return the table, its column of items, and that of their profits."""

    def examine(table: Table) -> tuple[Table, str, str]:
        key = _find_key(table, lines, replace(plan, product_key=None), "items").column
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


def infer_orders(tables: Sequence[Table], lines: Lines, given: Plan, plan: Plan) -> Joined:
    """The date, group, customer and void marks that the lines lack are sought in the orders."""
    key = (*(plan.basket or ()), *(plan.basket_per or ()))
    if not key or lines.basket_ids is None:
        remedy = f"name them with {flag('basket')}"
        raise InputError(f"the baskets have no ids to be joined by: {remedy}")

    def examine(table: Table) -> Joined:
        if plan.of_orders and table.origin.is_part:
            return table, _find_baskets(table, lines, plan), plan
        draft = Draft(table, _left_to_orders(table, given, plan))
        absent = draft.absent_cells()
        if absent and not (given.is_sample and table.origin.is_part):
            raise InputError(next(iter(absent.values())))
        table = draft.table = filled(table, draft.plan)  # all rows are evidence, chosen or not
        match = _find_baskets(table, lines, plan)
        if len(tables) > 1 and match.has_repeats and headers.best(table.names, headers.ITEM_ROLES):
            raise InputError("it holds lines, and not orders")
        choose_date(draft, draft.names)
        choose_groups(draft)
        choose_void(draft)
        choose_customer(draft)
        found = replace(
            plan,
            of_orders=draft.plan,
            order_key=None if len(key) > 1 else match.column,
            doubts=(*plan.doubts, *draft.plan.doubts),
            absent={**plan.absent, **absent},
        )
        return table, match, found

    return first_that_serves(tables, examine)


def _left_to_orders(table: Table, given: Plan, plan: Plan) -> Plan:
    """The user's arguments about the columns that the lines lack."""
    used, voids = [*plan.choosers, *(plan.fill or ())], plan.void or ()
    keep = {n: cells for n, cells in (given.keep or {}).items() if not find_column(n, used, "keep")}
    drop = {n: cells for n, cells in (given.drop or {}).items() if not find_column(n, used, "drop")}
    of_lines = [name for name in given.void or () if find_column(name, voids, "void")]
    of_lines = [name for name in of_lines if not find_column(name, table.names, "void")]
    return Plan(
        keep=keep or None,
        drop=drop or None,
        fill=tuple(n for n in given.fill or () if not find_column(n, used, "fill")) or None,
        void=given.void and tuple(name for name in given.void if name not in of_lines),
        void_scope="line",
        accept={n: cells for n, cells in (given.accept or {}).items() if n in table.positions},
        ignore=tuple(name for name in given.ignore or () if name in table.positions),
        period=None if plan.cuts_by else given.period,
        by="" if plan.by else given.by,
        date="" if plan.date else given.date,
        customer="" if plan.customer else given.customer,
        **{name: getattr(given, name) for name in _OF_ALL_TABLES},
    )


def _find_baskets(table: Table, lines: Lines, plan: Plan) -> Match:
    ids, basket, per = lines.basket_ids or (), plan.basket or (), plan.basket_per or ()
    if len(basket) + len(per) == 1:
        return _find_key(table, lines, plan, "baskets")
    # An id of several columns needs the same ones there.
    names = [column_called(name, table.names, "orders") for name in (*basket, *per)]
    cells = ids_in(table, names[: len(basket)], names[len(basket) :])
    sought, keys = list(map(_as_one_text, ids)), list(map(_as_one_text, cells.distinct))
    return Match.of(" + ".join(names), cells, *find_keys(sought, keys, False))


def _as_one_text(key: object) -> str:
    return "\0".join(map(_as_one_text, key)) if isinstance(key, tuple) else str(key)


def _find_key(table: Table, lines: Lines, plan: Plan, noun: Literal["items", "baskets"]) -> Match:
    """The column that holds those. One that is called a key needs half as many of them."""
    sought: Sequence[Any]
    if noun == "items":
        sought, own, tiers = lines.items, plan.item, [*headers.ITEM_ROLES, "id, number"]
        role, ignore_case, stores_numbers = "product_key", plan.ignore_case, lines.stores_numbers
    else:
        sought, own, tiers = lines.basket_ids or (), plan.labels[0], [*headers.BASKETS, "id"]
        role, ignore_case, stores_numbers = "order_key", False, lines.ids_are_numbers

    def match(name: str) -> Match:
        cells = table[name].cells
        asks = stores_numbers, table.stores_numbers(name)
        return Match.of(name, cells, *find_keys(sought, cells.distinct, ignore_case, *asks))

    if named := getattr(plan, role):
        table.cells(named := column_called(named, table.names, role))
        return match(named)
    called = [name for name in table.names if own and headers.plain(name) == headers.plain(own)]
    called += headers.ranked(table.names, tiers)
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
