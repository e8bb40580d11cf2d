"""Which columns hold the basket's id, the item and its display name."""

import re
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from huopm._base.advice import flag, flags
from huopm._base.errors import Question
from huopm._base.types import Item
from huopm._base.wording import counted, quoted
from huopm._reading.cells import headers
from huopm._reading.cells.coded import Coded, combined
from huopm._reading.cells.keywords import rounded_ids
from huopm._reading.cells.values import MISSING
from huopm._reading.choosing import as_typed
from huopm._reading.converting import codes_in, items_in, run_starts
from huopm._reading.infer.draft_plan import MOST_KINDS, Draft, least_flawed, single
from huopm._reading.infer.evidence import MOSTLY, Evidence, kinds, share, steadiness
from huopm._reading.infer.likeliest import likeliest_columns
from huopm._reading.infer.lists import may_hold_lists
from huopm._reading.infer.row_kinds import kind_columns

# What contradicts a header.
_EMPTY, _MOSTLY_EMPTY, _CONSTANT = "is empty", "is mostly empty", "never changes"
_POSITION, _UNIQUE = "numbers each basket's lines", "differs on every line"
_MEASURES = "holds units of measure"
_ENOUGH_ROWS = 20  # in fewer, real items may well be all alike or all different
_MANY_ROWS = 500  # in which even a large catalogue repeats an item
_NEARLY_ALIKE = 0.9  # a few split bills do not make two ids a real choice
_FEW_KINDS = 3
_ENOUGH_GAPS = 3
_LESSER = ("basket_stem id, basket_stem number",)  # as a check may be part of an order
_NO_ITEMS = "time", "date", "customer", "other_label"


def choose_basket(draft: Draft, also: Sequence[str] = ()) -> None:
    """The pass over the source will `also` fetch those columns."""
    origin = draft.table.origin
    names = [name for name in draft.free if name in origin.order_names] or draft.free
    tiers = headers.proposed(names, headers.BASKETS)
    if origin.order_id:  # it goes before an "order number"
        is_id = headers.fits(origin.order_id, headers.BARE_IDS)
        tiers.insert(0 if is_id else len(tiers), [origin.order_id])
    # Beside "Lineitem name", a bare "Name" is the order's.
    if any(headers.mentions(n, "line") for n in headers.best(names, headers.LABELS)):
        tiers.insert(0, [n for n in names if headers.is_word(n, "name") and _has_digits(draft, n)])
    if not headers.best(draft.names, headers.ITEM_ROLES):  # "basket" may be the list of its items
        tiers = [[name for name in tier if not may_hold_lists(draft, name)] for tier in tiers]
    tiers = tiers if draft.plan.basket is None else []
    if any(tiers) or draft.plan.basket:
        _fetch_headed(draft, [name for tier in tiers for name in tier], also)
    tiers = [[name for name in tier if not _holds_kinds(draft, name)] for tier in tiers]
    if not any(tiers):
        return
    column = cache(lambda name: Evidence(draft.table[name].cells))
    is_only = sum(map(len, tiers)) == 1
    candidates, reason = _best_tier(tiers, lambda name: None if is_only else _flaw(column(name)))
    # Beside "order_id", "order_number" is often a count per customer or per day.
    ids = [name for name in candidates if headers.fits(name, ["basket id, basket_stem id"])]
    stems = tuple(re.sub("(?:uu|gu)?id$|key$", "", headers.plain(name)) for name in ids)
    candidates = [n for n in candidates if n in ids or not headers.plain(n).startswith(stems)]
    # The coarser one goes first, since it takes proof to split a basket.
    candidates.sort(key=lambda name: len(draft.table[name].cells.distinct))
    first = candidates[0]
    rivals = [n for n in candidates[1:] if not column(n).splits_like(column(first), _NEARLY_ALIKE)]
    are_lesser = all(headers.fits(n, _LESSER) for n in rivals) and not headers.fits(first, _LESSER)
    n_wholes = (kinds(column(name).codes, column(first).codes).max() for name in rivals)
    if rivals and are_lesser and all(n == 1 for n in n_wholes):
        reason, rivals = f"{rivals[0]} only divides it", []
    draft.decide(reason, basket=(single(sorted([first, *rivals], key=names.index), "basket"),))
    _refuse_money_as_basket(draft, first)


def _has_digits(draft: Draft, name: str) -> bool:
    cells = draft.sample[name].cells
    return share(cells.where(lambda cell: not re.search("[0-9]", str(cell)))) < 0.5


def _holds_kinds(draft: Draft, name: str) -> bool:
    """A few words, such as the cashiers' names, under which the same items come again and again."""
    column, sample = draft.sample[name], draft.sample
    if len(column.distinct) < 2 or len(sample) < max(_ENOUGH_ROWS, 2 * len(column.distinct) ** 2):
        return False
    if len(column.distinct) > _FEW_KINDS and _has_digits(draft, name):
        return False  # receipt numbers may start again
    items = headers.best(draft.names, headers.ITEM_ROLES)[:1]
    is_scattered = int(run_starts(column.codes).sum()) > 3 * len(column.distinct)
    if any(may_hold_lists(draft, each) for each in items):
        return is_scattered
    repeat = any(2 * kinds(column.codes, sample[n].codes).sum() <= len(sample) for n in items)
    return repeat and not column.is_numeric


def _fetch_headed(draft: Draft, baskets: list[str], also: Sequence[str]) -> None:
    """One pass over the source serves the columns that the later steps will look at."""
    plan, free, table = draft.plan, draft.free, draft.table

    def likely(role: str, *tiers: str) -> list[str]:
        return headers.best(free, tiers)[:1] if getattr(plan, role) is None else []

    labels = [*plan.labels, *baskets, *likely("item", *headers.ITEM_ROLES)]
    labels += likely("name", *headers.NAMES) + likely("customer", *headers.CUSTOMERS)
    numbers = plan.numbers + likely("quantity", *headers.QUANTITIES)
    numbers += likely("price", *headers.LINE_VALUES, *headers.MONEY_ROLES)
    others = [*also, *kind_columns(draft), *headers.best(free, headers.CURRENCIES)]
    if baskets:
        others += headers.best(free, headers.STORES) + headers.best(free, headers.TILLS)
    if plan.price is None and plan.value is None:
        others += headers.ranked(free, headers.MONEY_ROLES)
        others += [n for n in free if headers.mentions(n, "discount") and draft.may_be_numeric(n)]
    if plan.margin is None:
        others += likely("cost", *headers.COSTS, *headers.MARGINS)
    facts = plan.date, plan.by, plan.level, plan.cost, plan.margin, *(plan.basket_per or ())
    labels += filter(None, [plan.customer])
    table.fetch([*labels, *numbers, *others, *(name for name in facts if name in table.positions)])
    table.code(labels, numbers)


def _refuse_money_as_basket(draft: Draft, name: str) -> None:
    """A column called "Purchase" may be what was paid. Customers show whether it is."""
    customer, sample = draft.likely_customer, draft.sample
    if not headers.is_word(name, "basket_or_value") or not sample[name].is_numeric:
        return
    lines, basket = draft.baskets, customer or "COLUMN"
    is_shared = customer and share(lines.varies(lines[customer].codes)) > 1 - MOSTLY
    never_repeats = customer and not (lines.n_long or sample[customer].is_unique)
    if is_shared or never_repeats or not sample[name].is_whole:
        raise Question(
            f"column {quoted(name)} looks like money, and not like the basket's id. If it is money,"
            f" give {flags(basket=basket, value=name)}; if not, {flag('basket', name)}",
            basket=basket,
            value=name,
        )


def choose_fill(draft: Draft) -> None:
    """An id that never repeats, with lines below it that have none, may be theirs as well."""
    plan, keys = draft.plan, draft.keys
    if plan.fill is not None or plan.columns or len(plan.basket or ()) != 1 or len(keys) < 2:
        return
    key, sample = keys[0], draft.sample
    has_id, has_item = sample[key].filled, sample[keys[-1]].filled
    is_gap = has_item & ~has_id
    n_gaps = int(np.count_nonzero(is_gap[1:] & has_id[:-1]))
    codes = sample[key].codes
    if not n_gaps or not has_id[0] or (has_id[1:] & (codes[1:] == codes[:-1])).any():
        return
    others = (name for name in draft.names if name != key)
    if n_gaps >= _ENOUGH_GAPS and any((sample[n].filled == has_id)[has_item].all() for n in others):
        remedy = flag("fill", "")
        reason = f"each id holds for the rows below it that have none; {remedy} leaves those out"
        draft.decide(reason, fill=(key,))
    elif n_gaps > 1 and share(is_gap) > 1 - MOSTLY:
        draft.doubt(
            f"{quoted(key)} never repeats, and is empty on the rows below many of its ids",
            {"If an id holds for those": {"fill": [key]}, "To leave them out": {"fill": ""}},
        )


def choose_item(draft: Draft) -> None:
    if draft.plan.item is not None or not draft.plan.basket:
        return
    tiers = headers.proposed(draft.of_lines, headers.ITEM_ROLES)
    if draft.table.origin.order_id:  # within a line, a bare name or id is the item's
        fields = {name: name.rpartition(".")[2] for name in draft.of_lines}
        tiers += ([n for n in fields if headers.fits(fields[n], [tier])] for tier in ("name", "id"))
    flaw = cache(partial(_item_flaw, draft))
    candidates, reason = _best_tier(tiers, flaw)
    if all(map(flaw, candidates)):
        if unknown := _fitting_unknown(draft, candidates):
            said = [f"{name} {flaw(name)}" for name in candidates]
            candidates, reason = [unknown], ", and ".join((*said, "its contents fit"))
        elif {*map(flaw, candidates)} <= {_EMPTY, _MEASURES} and likeliest_columns(draft):
            return
    # A "line item id" is the line's own, if the product has another.
    candidates = [n for n in candidates if not headers.mentions(n, "line")] or candidates
    draft.decide(reason, item=single(draft.baskets.rivals(candidates), "item"))


def choose_name(draft: Draft) -> None:
    item = draft.plan.item or ""
    is_coded = headers.fits(item, (*headers.CODES, *headers.BARE_ITEMS))
    if draft.plan.name is None:
        names = headers.ranked(draft.of_lines, headers.NAMES) if is_coded else []
        fitting = (name for name in names if _could_name(draft, name))
        draft.decide(name=next(fitting, "") if draft.plan.form == "lines" else "")
    if draft.plan.fallback_item == "" or draft.plan.is_carried:
        return
    name, n_lines = draft.plan.fallback_item or draft.plan.name or "", 0
    # A table that is looked up by the codes would know no name.
    if name and not (draft.plan.has_profits or draft.has_price_list()):
        codes, labels = draft.table[item].cells, draft.table[name].cells
        names_of = {code: set(labels.codes[codes.equals(code)]) for code in no_codes_in(codes)}
        shared = [code for code, own in names_of.items() if len(own - {MISSING}) > 1]
        lacks_code = (codes.codes == MISSING) | codes.among(shared)
        n_lines = int(np.count_nonzero(labels.codes[lacks_code] != MISSING))
    if n_lines and (shared or draft.baskets[item].keeps_to(draft.baskets[name])):
        some, none = counted(n_lines, "line"), " or ".join(("none", *map(quoted, shared[:1])))
        reason = f"{name} on {some} with {none}; {flag('fallback_item', '')} goes by the code alone"
        draft.decide("" if draft.plan.is_named("fallback_item") else reason, fallback_item=name)
        draft.update(no_codes=tuple(shared))


def no_codes_in(codes: Coded) -> list[Item]:
    """Shops give deleted products the code 0, and a spreadsheet makes long codes equal."""
    return [*(zero for zero in (0, "0") if zero in codes.distinct), *rounded_ids(codes)]


def survey_codes(draft: Draft) -> None:
    """The code of each name, for the lines that lack one. Of several, a name keeps the last."""
    plan, table = draft.plan, draft.table
    if not (plan.item and plan.fallback_item):
        return
    items, names = codes_in(table, plan), items_in(table, plan.fallback_item).as_names()
    from_the_end = [Coded(each.codes[::-1], each.distinct) for each in (names, items)]
    found = dict(reversed(combined(from_the_end).distinct))
    draft.update(codes_by_name={**found, **plan.codes_by_name})


def _could_name(draft: Draft, name: str) -> bool:
    """A bare "name" may be the customer's."""
    column = draft.sample[name]
    if (len(column.codes) and not column.distinct) or _are_measures(column):
        return False
    items = draft.sample[draft.plan.item or ""]
    return headers.fits(name, headers.LABELS) or items.keeps_to(column)


def _are_measures(column: Evidence) -> bool:
    cells = column.distinct[:MOST_KINDS]
    return 2 * sum(headers.is_word(str(cell), "measure") for cell in cells) > len(cells)


def _flaw(column: Evidence) -> str | None:
    """What makes a column useless as any kind of key."""
    n_rows, n_filled = len(column.codes), column.n_filled
    if n_rows and 2 * n_filled <= n_rows:
        return _MOSTLY_EMPTY if n_filled else _EMPTY
    if n_filled > 1 and len(column.distinct) in (1, n_filled):
        return _CONSTANT if len(column.distinct) == 1 else _UNIQUE
    return None


def _item_flaw(draft: Draft, name: str) -> str | None:
    lines = draft.baskets
    column, flaw = lines[name], _flaw(lines[name])
    if _are_measures(column):
        return _MEASURES
    if flaw in (_UNIQUE, _CONSTANT) and len(draft.table) > 2 * len(lines):
        flaw = _flaw(Evidence(draft.table[name].cells))  # a large catalogue fools a sample
    if flaw in (None, _UNIQUE) and lines.is_position(column):
        # Codes that go with the names or the prices are real, however they look.
        labels = [label for label in headers.best(draft.free, headers.LABELS) if label != name]
        is_named = any(column.splits_like(lines[label]) for label in labels)
        return flaw if is_named or (not labels and _sets_price(draft, name)) else _POSITION
    return flaw


def _sets_price(draft: Draft, name: str) -> bool:
    lines = draft.baskets
    prices = (lines[price] for price in headers.best(draft.free, headers.PRICES))
    return any(p.distinct[1:] and steadiness(lines[name].codes, p.codes) >= MOSTLY for p in prices)


def _best_tier(tiers: list[list[str]], flaw: Callable[[str], str | None]) -> tuple[list[str], str]:
    """Those passed over are the reason. A short file can have one basket, or no item twice."""
    names, flaws = least_flawed(tiers, flaw, _CONSTANT, _UNIQUE)
    if flaws.keys() >= set(names):
        return names or next(filter(None, tiers), []), ""
    return names, ", and ".join(f"{name} {fault}" for name, fault in flaws.items())


def _may_be_items(draft: Draft, name: str) -> bool:
    """By its header and the sample, which spares reading the column."""
    roles = *headers.AMOUNTS, *headers.DISCOUNTS, *headers.VOIDS, *headers.STATUSES
    places = () if headers.ends_in_name(name) else (*headers.STORES, *headers.TILLS)
    if headers.fits(name, (*roles, *places)) or headers.mentions(name, *_NO_ITEMS):
        return False
    column = draft.sample[name]
    return not column.is_dates and (headers.mentions(name, "id", "number") or not column.is_numeric)


def _fitting_unknown(draft: Draft, flawed: list[str]) -> str | None:
    """The only column of another name that holds what could be items."""
    lines = draft.baskets
    names = [name for name in draft.of_lines if lines.n_long and _may_be_items(draft, name)]
    names = [name for name in names if not (flawed and headers.called_categories([name]))]
    draft.table.fetch(names)
    names = [name for name in names if share(lines.varies(lines[name].codes)) >= MOSTLY / 2]
    names = [name for name in names if not _item_flaw(draft, name)]
    # Of "pizza_name" and "pizza_name_id", the first is the name.
    called = [name for name in names if headers.mentions(name, "name")]
    called = [name for name in called if not headers.mentions(name, "id", "number")]
    if names and headers.called_categories(names) == names:  # the finest is the item
        finest = max(names, key=lambda name: len(lines[name].distinct))
        wholes = (lines[n].cells.recoded(map(as_typed, lines[n].distinct)) for n in names)
        if all(steadiness(lines[finest].codes, whole.codes) >= MOSTLY for whole in wholes):
            called = [finest]
    if len(names := lines.rivals(called or names)) != 1:
        return None
    flaws = {_item_flaw(draft, name) for name in flawed}
    if called or flaws <= {_EMPTY, _MOSTLY_EMPTY, _MEASURES}:
        return names[0]
    if _POSITION not in flaws and len(lines) < _ENOUGH_ROWS:
        return None
    is_of_line = headers.mentions(flawed[0], "line") and not headers.fits(flawed[0], headers.LABELS)
    if _CONSTANT in flaws or is_of_line or _sets_price(draft, names[0]):
        return names[0]
    if _POSITION in flaws or len(lines) >= _MANY_ROWS:
        cause = f"column {quoted(flawed[0])} {_item_flaw(draft, flawed[0])}, and may be no item"
        readings = {f"If the item is in {quoted(n)}": {"item": n} for n in (names[0], flawed[0])}
        draft.doubt(cause, readings)
    return None
