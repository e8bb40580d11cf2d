"""Type names shared across the package."""

import unicodedata
from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

_Scalar = TypeVar("_Scalar", bound=np.generic)
NDArray: TypeAlias = np.ndarray[Any, np.dtype[_Scalar]]  # numpy.typing's, which is slow to import

Item: TypeAlias = int | str
# At a level: lists of products' codes or names, each beside a list of their categories. The later
# ones win. A dict would slow every reading for the few that look a product up.
Categories: TypeAlias = Sequence[tuple[Sequence[Item | None], Sequence[Item | None]]]
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]  # of either width
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Days: TypeAlias = NDArray[np.datetime64]

_SPACES = dict.fromkeys([0xA0, 0x1680, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")


def item_order(item: Item) -> tuple[bool, Item]:
    """Sort key for items: integers first, then text by code point."""
    return isinstance(item, str), item


def canonical(item: Item) -> Item:
    """Items that differ only in Unicode normal form or kind of space have the same one."""
    if not isinstance(item, str) or item.isascii():
        return item
    return unicodedata.normalize("NFC", item).translate(_SPACES)
