"""Rows of unequal length, held as one flat array and the offsets of the rows in it."""

from typing import Any, SupportsIndex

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


def row_numbers(key: Any, n_rows: int) -> Int64s:
    """Turn a slice, a mask or a list of positions into row numbers from 0."""
    if isinstance(key, slice):
        return np.arange(*key.indices(n_rows), dtype=np.int64)
    rows: Int64s = np.arange(n_rows, dtype=np.int64)[key]
    if rows.ndim != 1:
        raise IndexError("choose rows with an integer, a slice, a mask or a list of positions")
    return rows


def row_number(key: Any, n_rows: int) -> int | None:
    """Return the row that a single position names, or None for any other key."""
    if isinstance(key, SupportsIndex) and np.ndim(key) == 0:  # type: ignore[arg-type]
        return range(n_rows)[key]
    return None
