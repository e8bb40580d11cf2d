"""Helpers for arrays. Rows of unequal length are one flat array and their offsets in it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, SupportsIndex

import numpy as np

from huopm._base import limits
from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray

_SOUND_BITS = 36

Labels = Callable[[], Sequence[Sequence[Any]]]


def any_of(length: int, marks: Iterable[Bools]) -> Bools:
    found = np.zeros(length, np.bool_)
    for each in marks:
        found |= each
    return found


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


def distinct(*arrays: NDArray[np.integer[Any]]) -> Int64s:
    """Take small natural numbers, and return them ascending without a sort."""
    present = np.zeros(max(int(values.max(initial=0)) for values in arrays) + 1, np.bool_)
    for values in arrays:
        present[values] = True
    return np.flatnonzero(present)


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


def without_noise(sums: Floats) -> Floats:
    """Round them, so that those tie which differ only by the order in which they were added."""
    fractions, exponents = np.frexp(sums)
    rounded: Floats = np.ldexp(np.rint(fractions * 2.0**_SOUND_BITS), exponents - _SOUND_BITS)
    return rounded


def stretches(length: int) -> list[slice]:
    """Long arrays are worked through in these, so that what is made on the way stays small."""
    size = max(limits.BATCH_ROWS // 8, 1)
    return [slice(start, start + size) for start in range(0, max(length, 1), size)]


def gathered(values: NDArray[Any], positions: Int32s) -> NDArray[Any]:
    """As `values[positions]`. NumPy would first copy all positions, at twice their size."""
    if len(positions) <= limits.BATCH_ROWS:
        return values.take(positions)
    found = np.empty(len(positions), values.dtype)
    for span in stretches(len(positions)):
        found[span] = values.take(positions[span])
    return found
