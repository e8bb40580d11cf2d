"""Type names shared across the package."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Item: TypeAlias = int | str
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]


def item_order(item: Item) -> tuple[bool, Item]:
    """Sort key for items: integers first, then text by code point."""
    return isinstance(item, str), item
