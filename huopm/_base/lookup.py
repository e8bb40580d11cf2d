"""Finds the items that a user names, by code or by display name."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Integral
from typing import Any

from huopm._base.errors import InputError, warn
from huopm._base.types import Categories, Item, canonical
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
    for item in wanted:
        if isinstance(item, bool) or not isinstance(item, str | Integral):
            raise TypeError(
                f"{parameter} must hold items, which are integers or text, not {item!r}"
            )
    return tuple(str(item) if isinstance(item, str) else int(item) for item in wanted)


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


@dataclass(eq=False)
class Finder:
    """Gives the positions in `items` of what a user names."""

    items: Sequence[Item]
    names: Mapping[Item, str]
    ignores_case: bool = False
    categories: Categories = ()

    def spelled(self, item: Item) -> int | None:
        """The item with this code, in any spelling that the reader takes as the same."""
        code = self._codes.get(item)
        return self._by_spelling.get(self._key(item)) if code is None else code

    def called(self, item: Item) -> list[int]:
        """That item, or else all that have this name."""
        code = self.spelled(item)
        return self._by_name.get(self._key(item), []) if code is None else [code]

    def codes(self, wanted: Collection[Item]) -> list[int]:
        """With every namesake, and no word of an unknown item."""
        found = [code for code in map(self._codes.get, wanted) if code is not None]
        others = () if len(found) == len(wanted) else set(wanted) - self._codes.keys()
        return found + [code for item in others for code in self.called(item)]

    def each(self, parameter: str, wanted: Iterable[Item]) -> list[int]:
        """Ascending. Each must be there, and be only one."""
        codes: set[int] = set()
        for item in wanted:
            if not (matches := self.called(item)):
                raise InputError(f"{parameter}: {self.unknown(item)}")
            if len(matches) > 1:
                listed = ", ".join(repr(self.items[code]) for code in matches[:5])
                raise InputError(
                    f"{parameter}: {len(matches)} items are called {item!r} ({listed}); give a code"
                )
            codes.update(matches)
        return sorted(codes)

    def included_and_excluded(
        self, include: Iterable[Item], exclude: Iterable[Item]
    ) -> tuple[list[int], list[int]]:
        """Excluding takes every namesake, and only warns of an item that some sample may lack."""
        included = self.each("include", include)
        excluded: set[int] = set()
        for item in dict.fromkeys(exclude):
            excluded.update(matches := self.called(item))
            if not matches:
                warn(f"exclude: {self.unknown(item)}")
        if both := excluded.intersection(included):
            raise ValueError(f"include and exclude both name {self.items[min(both)]!r}")
        return included, sorted(excluded)

    def at_level(self, wanted: Sequence[Item]) -> Sequence[Item]:
        """Put its category in the place of each product.

        Both may be numbered from 1, so they are products only if one can be nothing else.
        """
        if not self.categories:
            return wanted
        known, key = self._categories, self._key
        found = {own: known.get(own if own in known else key(own), own) for own in set(wanted)}
        if all(category == item or self.called(item) for item, category in found.items()):
            return wanted
        return list(map(found.__getitem__, wanted))

    def unknown(self, item: Item) -> str:
        known = *self.names.values(), *self.items
        return f"no item has the code or name {item!r}{did_you_mean(item, known)}"

    def _key(self, item: Item) -> str:
        text = str(canonical(item))
        return text.casefold() if self.ignores_case else text

    @cached_property
    def _codes(self) -> dict[Item, int]:
        return {item: code for code, item in enumerate(self.items)}

    @cached_property
    def _by_spelling(self) -> dict[str, int]:
        return {self._key(item): code for code, item in enumerate(self.items)}

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        by_name: dict[str, list[int]] = {}
        for code, item in enumerate(self.items):
            if item in self.names:
                by_name.setdefault(self._key(self.names[item]), []).append(code)
        return by_name

    @cached_property
    def _categories(self) -> dict[Item, Item]:
        """By each product as it is spelled, and by its key."""
        pairs = chain.from_iterable(zip(*lists, strict=True) for lists in self.categories)
        exact = {item: level for item, level in pairs if item is not None and level is not None}
        return {self._key(item): level for item, level in exact.items()} | exact


def spellings(item: Item) -> list[Item]:
    if isinstance(item, int):
        return [item, str(item)]
    try:
        return [item, int(item)] if str(int(item)) == item else [item]
    except ValueError:
        return [item]
