"""The rows that a key in square brackets chooses."""

from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex

import numpy as np

from huopm._model.types import Bools, Int64s

Labels = Callable[[], Sequence[Sequence[Any]]]


def row_number(key: Any, n_rows: int) -> int | None:
    """Return the row that a single position names, or None for any other key."""
    if isinstance(key, SupportsIndex) and np.ndim(key) == 0:  # type: ignore[arg-type]
        return range(n_rows)[key]
    return None


def row_numbers(key: Any, n_rows: int, labels: Labels) -> Int64s:
    """Turn a slice, a mask or a list of positions into row numbers from 0.

    `labels` gives the other ways in which a pandas index may call the rows, the likeliest first.
    """
    if isinstance(key, slice):
        return np.arange(*key.indices(n_rows), dtype=np.int64)
    if hasattr(key, "iloc") and key.ndim == 1 and key.dtype.kind == "b" and len(key) == n_rows:
        key = _aligned(key, labels())
    rows: Int64s = np.arange(n_rows, dtype=np.int64)[key]
    if rows.ndim != 1:
        raise IndexError("choose rows with an integer, a slice, a mask or a list of positions")
    return rows


def _aligned(mask: Any, labels: Sequence[Sequence[Any]]) -> Bools:
    """Go by a Series' index where it is a reordering of the rows' labels, and else by position."""
    values: Bools = mask.to_numpy(bool, na_value=False)
    index, positions = mask.index.tolist(), range(len(mask))
    # Ids can be the positions in another order. An index of them has their column's name.
    if not any(mask.index.names):
        if any(index == list(own) for own in labels):
            return values
        labels = [positions, *labels]
    places = dict(zip(index, positions, strict=True))
    for own in (*labels, positions):
        if len(places) == len(values) and places.keys() == set(own):
            return values[[places[label] for label in own]]
    return values
