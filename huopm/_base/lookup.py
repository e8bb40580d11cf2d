"""Finds the items that a user names, by code or by display name."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

from huopm._base.errors import InputError, warn
from huopm._base.types import Item, canonical, item_order
from huopm._base.wording import did_you_mean


def as_items(parameter: str, wanted: Any) -> tuple[Item, ...]:
    """Take a collection of items, a pattern, one item alone, or None."""
    if wanted is None:
        return ()
    if hasattr(wanted, "occupancy"):
        wanted = wanted["items"] if callable(wanted.items) else wanted.items  # a frame's row
    if isinstance(wanted, str | bytes) or not isinstance(wanted, Iterable):
        wanted = [wanted]
    if set(map(type, wanted := tuple(wanted))) <= {int, str}:  # at once, for a shop's whole stock
        return tuple(wanted)
    items: list[Item] = []
    for item in wanted:
        if isinstance(item, bool) or not isinstance(item, str | Integral):
            raise TypeError(
                f"{parameter} must hold items, which are integers or text, not {item!r}"
            )
        items.append(str(item) if isinstance(item, str) else int(item))
    return tuple(items)


def as_itemsets(patterns: Any) -> list[tuple[Item, ...]]:
    """Take patterns, collections of items, or the frame of a result."""
    if hasattr(patterns, "columns") and "items" in patterns.columns:
        patterns = patterns["items"].to_list()
    elif hasattr(patterns, "occupancy"):
        patterns = [patterns]
    itemsets = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        if isinstance(pattern, str | bytes | Integral):
            raise TypeError(
                f"patterns must hold collections of items, such as [[{pattern!r}, ...], ...], not"
                f" {pattern!r} alone"
            )
        itemsets.append(as_items("each pattern", pattern))
        if not itemsets[-1]:
            raise ValueError(f"pattern {len(itemsets) - 1} has no items")
    return itemsets


def find_codes(
    parameter: str, wanted: Iterable[Item], items: Sequence[Item], names: Mapping[Item, str]
) -> list[int]:
    """Return the positions in `items`, ascending. Each must be there, and be only one."""
    codes: set[int] = set()
    for item in wanted:
        matches = codes_called(item, items, names)
        if not matches:
            raise InputError(f"{parameter}: {unknown_item(item, items, names)}")
        if len(matches) > 1:
            listed = ", ".join(repr(items[code]) for code in matches[:5])
            raise InputError(
                f"{parameter}: {len(matches)} items are called {item!r} ({listed}); give a code"
            )
        codes.update(matches)
    return sorted(codes)


def included_and_excluded(
    include: Iterable[Item],
    exclude: Iterable[Item],
    items: Sequence[Item],
    names: Mapping[Item, str],
) -> tuple[list[int], list[int]]:
    """Excluding takes every namesake, and only warns of an item that some sample may lack."""
    included = find_codes("include", include, items, names)
    excluded: set[int] = set()
    for item in dict.fromkeys(exclude):
        excluded.update(matches := codes_called(item, items, names))
        if not matches:
            warn(f"exclude: {unknown_item(item, items, names)}")
    if both := excluded.intersection(included):
        raise ValueError(f"include and exclude both name {items[min(both)]!r}")
    return included, sorted(excluded)


def codes_called(item: Item, items: Sequence[Item], names: Mapping[Item, str]) -> list[int]:
    return _by_code(item, items) or _by_name(item, items, names)


def codes_called_any(
    wanted: Iterable[Item], items: Sequence[Item], names: Mapping[Item, str]
) -> list[int]:
    """With every namesake, and no word of an unknown item."""
    return [code for item in wanted for code in codes_called(item, items, names)]


class Finder:
    """As `codes_called`, where many items are looked up."""

    def __init__(self, items: Sequence[Item], names: Mapping[Item, str]) -> None:
        self._items, self._names = items, names
        self._codes = {item: code for code, item in enumerate(items)}

    def codes(self, wanted: Collection[Item]) -> list[int]:
        """With every namesake, and no word of an unknown item."""
        found = [code for code in map(self._codes.get, wanted) if code is not None]
        others = () if len(found) == len(wanted) else set(wanted) - self._codes.keys()
        return found + [code for item in others for code in self._others.get(canonical(item), ())]

    @cached_property
    def _others(self) -> dict[Item, list[int]]:
        """By name, unless an item is spelled so."""
        by_name: dict[Item, list[int]] = {}
        by_spelling: dict[Item, list[int]] = {}
        for item, code in self._codes.items():
            if item in self._names:
                by_name.setdefault(canonical(self._names[item]), []).append(code)
            for spelling in spellings(canonical(item)):
                by_spelling.setdefault(spelling, []).append(code)
        return by_name | by_spelling


def code_of(item: Item, items: Sequence[Item]) -> int | None:
    """Return the position of an item or, failing that, of its other spelling: 7 for "7"."""
    for spelling in spellings(item):
        code = bisect_left(items, item_order(spelling), key=item_order)
        if code < len(items) and items[code] == spelling:
            return code
    return None


def spellings(item: Item) -> list[Item]:
    if isinstance(item, int):
        return [item, str(item)]
    try:
        return [item, int(item)] if str(int(item)) == item else [item]
    except ValueError:
        return [item]


def _by_code(item: Item, items: Sequence[Item]) -> list[int]:
    code = code_of(item, items)
    return [] if code is None else [code]


def _by_name(name: Item, items: Sequence[Item], names: Mapping[Item, str]) -> list[int]:
    name = canonical(name)
    respelled = [item for item in items if canonical(item) == name]
    named = respelled or [item for item, its_name in names.items() if canonical(its_name) == name]
    return [code for item in named for code in _by_code(item, items)]


def unknown_item(item: Item, items: Iterable[Item], names: Mapping[Item, str]) -> str:
    return f"no item has the code or name {item!r}{did_you_mean(item, (*names.values(), *items))}"
