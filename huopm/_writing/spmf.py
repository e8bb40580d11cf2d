"""The result format of the SPMF library, which knows items by number only."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping

from huopm._model.patterns import PatternTable
from huopm._model.types import Item
from huopm._model.wording import visible
from huopm._writing.fields import Fractions
from huopm._writing.items import listing, used_items
from huopm._writing.rows import column, rows

_LARGEST = 2**31 - 1
_FILE_TYPES = {"all": "High", "closed": "Closed high", "maximal": "Maximal high"}


def spmf_chunks(patterns: PatternTable) -> Iterator[bytes]:
    yield f'@FILETYPE="{_FILE_TYPES[patterns.kind]} utility-occupancy itemsets"\n'.encode()
    used = used_items(patterns)
    numbers = _numbers(patterns.items, used)
    yield "".join(
        f"@ITEM={numbers[code]}={visible(name)}\n"
        for code, item in used.items()
        if (name := _name(item, numbers[code], patterns.names)) is not None
    ).encode()
    fields = (
        listing(patterns, {code: str(number) for code, number in numbers.items()}, b" "),
        column(patterns.counts, " #SUP: {} #UO: ".format),
        Fractions(patterns.occupancies),
        b"\n",
    )
    yield from rows(fields, len(patterns))


def _numbers(items: tuple[Item, ...], used: Mapping[int, Item]) -> dict[int, int]:
    """Number the items by code, ascending. Integers that SPMF can read keep their value."""
    n_kept = bisect_left(items, True, key=lambda item: isinstance(item, str) or item > _LARGEST)
    if n_kept and (int(items[0]) < 0 or int(items[n_kept - 1]) + len(items) - n_kept > _LARGEST):
        n_kept = 0  # it has no negative items, and the others need room after these
    first_free = int(items[n_kept - 1]) + 1 if n_kept else 1
    return {
        code: int(item) if code < n_kept else first_free + code - n_kept
        for code, item in used.items()
    }


def _name(item: Item, number: int, names: Mapping[Item, str]) -> str | None:
    """What the number does not tell: the display name, the item itself, or both."""
    if item == number:
        return names.get(item)
    return f"{names[item]} ({item})" if item in names else str(item)
