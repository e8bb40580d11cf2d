"""Many baskets as one binary cell. Spark pays per row, so they travel as few, large rows."""

import pickle
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from huopm._model.types import Floats, NDArray


class Block(NamedTuple):
    lengths: NDArray[np.integer[Any]]  # per basket
    totals: Floats
    codes: NDArray[np.integer[Any]]  # per line
    utilities: Floats

    def narrowed(self) -> "Block":
        """The same numbers, each array in the smallest type that holds it exactly."""
        return Block._make(map(_narrowed, self))

    def packed(self) -> bytes:
        return pickle.dumps(tuple(self), protocol=5)

    @classmethod
    def unpacked(cls, cell: Any) -> Self:
        return cls._make(pickle.loads(cell.as_buffer()))

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        """One block, in the types that the core takes."""
        kinds = np.int64, np.float64, np.int32, np.float64
        columns = zip(zip(*blocks, strict=True), kinds, strict=True)
        return cls._make(np.concatenate(parts, dtype=kind) for parts, kind in columns)


def _narrowed(numbers: NDArray[Any]) -> NDArray[Any]:
    largest = numbers.max(initial=0)
    if largest >= 2**32:
        return numbers
    whole = numbers.astype(np.min_scalar_type(int(largest)))
    return whole if np.array_equal(whole, numbers) else numbers
