"""Type names shared across the package."""

from typing import Any, TypeAlias, TypeVar

import numpy as np

_Scalar = TypeVar("_Scalar", bound=np.generic)
NDArray: TypeAlias = np.ndarray[Any, np.dtype[_Scalar]]  # numpy.typing's, which is slow to import

Item: TypeAlias = int | str
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]


def item_order(item: Item) -> tuple[bool, Item]:
    """Sort key for items: integers first, then text by code point."""
    return isinstance(item, str), item
