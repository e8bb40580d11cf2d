"""Which columns hold the basket's id, the item and its display name."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from huopm._reading.cells import headers
from huopm._reading.columns.decisions import Choice, single
from huopm._reading.columns.sample import MOSTLY, Column, share

_EMPTY, _CONSTANT = "is empty", "never changes"
_POSITION, _UNIQUE = "numbers each basket's lines", "differs on every line"
_ENOUGH_ROWS = 20  # in fewer, real items may well be all alike or all different
_NEARLY_ALIKE = 0.9  # a few split bills do not make two ids a real choice


def choose_basket(choice: Choice) -> None:
    if choice.named.basket:
        return
    names, sample = choice.free, choice.sample
    tiers = headers.proposed(names, headers.BASKETS)
    # Shopify calls the order "Name", and fills its other ids on an order's first row only.
    if {"name", "lineitemquantity"} <= set(map(headers.plain, names)):
        tiers.insert(0, [name for name in names if headers.plain(name) == "name"])

    def flaw(name: str) -> str | None:
        return _flaw(sample[name], len(sample))

    candidates = _sound(choice, "basket", tiers, flaw) or _least_flawed(tiers, flaw)
    # Beside "order_id", "order_number" is often a count per customer or per day.
    keys = [name for name in candidates if headers.fits(name, ["basket id, basket_stem id"])]
    stems = tuple(re.sub("(?:uu|gu)?id$|key$", "", headers.plain(key)) for key in keys)
    candidates = [
        name for name in candidates if name in keys or not headers.plain(name).startswith(stems)
    ]
    if found := _one_of(choice, "basket", candidates, _NEARLY_ALIKE):
        choice.take(basket=(found,))


def choose_item(choice: Choice) -> None:
    if choice.named.item:
        return
    tiers = headers.proposed(choice.free, headers.ITEM_ROLES)
    if not choice.roles.basket:
        choice.take(item=tiers[0][0] if tiers else None)  # only the error is left to word
        return

    def flaw(name: str) -> str | None:
        return _item_flaw(choice, name)

    candidates = _sound(choice, "item", tiers, flaw)
    if not candidates:
        candidates = _least_flawed(tiers, flaw)
        if unknown := _fitting_unknown(choice, candidates):
            for name in candidates:
                choice.because("item", f"{name} {flaw(name)}")
            choice.because("item", "its contents fit")
            candidates = [unknown]
    choice.take(item=_one_of(choice, "item", candidates))


def choose_name(choice: Choice) -> None:
    item, sample = choice.roles.item or "", choice.sample
    if choice.named.name is None and headers.fits(item, (*headers.CODES, *headers.BARE_ITEMS)):
        names = [name for tier in headers.proposed(choice.free, headers.NAMES) for name in tier]
        filled = (name for name in names if not len(sample) or sample[name].filled.any())
        choice.take(name=next(filled, None))


def _flaw(column: Column, n_rows: int) -> str | None:
    """What makes a column useless as any kind of key."""
    n_filled = np.count_nonzero(column.filled)
    if n_rows and 2 * n_filled <= n_rows:
        return "is mostly empty" if n_filled else _EMPTY
    if n_filled > 1 and column.n_distinct in (1, n_filled):
        return _CONSTANT if column.n_distinct == 1 else _UNIQUE
    return None


def _item_flaw(choice: Choice, name: str) -> str | None:
    sample = choice.sample
    flaw = _flaw(sample[name], len(sample))
    if flaw in (None, _UNIQUE) and choice.baskets.is_position(sample[name]):
        # Codes that go one to one with the names are real, however they look.
        labels = [label for label in headers.best(choice.free, headers.LABELS) if label != name]
        return (
            flaw if any(sample[name].splits_like(sample[label]) for label in labels) else _POSITION
        )
    return flaw


def _sound(
    choice: Choice, role: str, tiers: list[list[str]], flaw: Callable[[str], str | None]
) -> list[str]:
    """The first tier's names that have no flaw. Those passed over are the reason for the choice."""
    passed_over: list[str] = []
    for tier in tiers:
        flaws = {name: flaw(name) for name in tier}
        passed_over += (f"{name} {fault}" for name, fault in flaws.items() if fault)
        if sound := [name for name in tier if not flaws[name]]:
            for reason in dict.fromkeys(passed_over):
                choice.because(role, reason)
            return sound
    return []


def _least_flawed(tiers: list[list[str]], flaw: Callable[[str], str | None]) -> list[str]:
    """A short file can have one basket, or no item twice."""
    harmless = ([name for name in tier if flaw(name) in (_CONSTANT, _UNIQUE)] for tier in tiers)
    return next(filter(None, (*harmless, *tiers)), [])


def _one_of(choice: Choice, role: str, candidates: Sequence[str], least: float = 1.0) -> str | None:
    """Columns that split the rows alike are no tie."""
    sample = choice.sample
    rivals = [
        name
        for name in candidates[1:]
        if not sample[name].splits_like(sample[candidates[0]], least)
    ]
    return single([*candidates[:1], *rivals], role)


def _fitting_unknown(choice: Choice, flawed: list[str]) -> str | None:
    """The only column of another name that holds what could be items."""
    sample, baskets = choice.sample, choice.baskets
    is_disproved = len(sample) >= _ENOUGH_ROWS or all(
        _item_flaw(choice, name) not in (_CONSTANT, _UNIQUE) for name in flawed
    )
    other_roles = (
        *headers.QUANTITIES,
        *headers.MONEY_ROLES,
        *headers.DISCOUNTS,
        *headers.VOIDS,
        *headers.STATUSES,
    )

    def could_be_items(name: str) -> bool:
        column = sample[name]
        if headers.fits(name, other_roles) or _item_flaw(choice, name) or column.is_dates:
            return False
        if column.is_numeric and not headers.mentions(name, "id", "number"):
            return False
        return share(baskets.varies(column)) >= MOSTLY / 2 and not headers.mentions(
            name, "time", "date"
        )

    fitting = list(filter(could_be_items, choice.free))
    called_names = [name for name in fitting if headers.mentions(name, "name")]
    # Of "pizza_name" and "pizza_name_id", the first is the name.
    called_names = [name for name in called_names if not headers.mentions(name, "id", "number")]
    candidates = called_names or (fitting if is_disproved else [])
    if candidates and all(sample[name].splits_like(sample[candidates[0]]) for name in candidates):
        return candidates[0]
    return None
