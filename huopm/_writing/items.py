"""The items of a result, as the formats show them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from huopm._types import Item
from huopm.io.output._escape import visible
from huopm.io.output._fields import Pieces
from huopm.io.output._rows import distinct

if TYPE_CHECKING:
    from huopm.patterns import Patterns


def used_items(patterns: Patterns) -> dict[int, Item]:
    """The items that are in some pattern, by code."""
    return {code: patterns._items[code] for code in distinct(patterns._codes)}


def name_of(item: Item, names: Mapping[Item, str]) -> str:
    return names.get(item) or str(item)


def labels(patterns: Patterns) -> dict[Item, str]:
    """What a reader sees for each item: its name, and its code too where names coincide."""
    names = {item: name_of(item, patterns._names) for item in used_items(patterns).values()}
    bearers = Counter(names.values())
    return {
        item: visible(f"{name} ({item})" if bearers[name] > 1 and item in patterns._names else name)
        for item, name in names.items()
    }


def listing(patterns: Patterns, texts: Mapping[int, str], separator: bytes) -> Pieces:
    """A field that lists each pattern's items, given the text for each code in use."""
    pieces = [b""] * len(patterns._items)
    for code, text in texts.items():
        pieces[code] = text.encode()
    return Pieces(pieces, patterns._codes, patterns._offsets, separator)
