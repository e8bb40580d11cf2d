"""Rows of unequal length, held as one flat array and the offsets of the rows in it."""

from typing import Any

import numpy as np

from huopm._model.types import Int64s, NDArray


def offsets_of(lengths: NDArray[np.integer[Any]]) -> Int64s:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def select_rows(offsets: Int64s, rows: NDArray[np.integer[Any]]) -> tuple[Int64s, Int64s]:
    """Return the offsets of the chosen rows, and where their values lie in the flat array."""
    starts = offsets[rows]
    lengths = offsets[rows + 1] - starts
    selected = offsets_of(lengths)
    positions = np.repeat(starts - selected[:-1], lengths)
    positions += np.arange(selected[-1])
    return selected, positions
