"""Helpers for arrays. Rows of unequal length are one flat array and their offsets in it."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, SupportsIndex

import numpy as np

from huopm._base import limits
from huopm._base.threads import map_in_threads
from huopm._base.types import Bools, Floats, Int32s, Int64s, Ints, NDArray

_SOUND_BITS = 36
_LARGEST_SPARSE_TABLE = 2**22


def any_of(length: int, marks: Iterable[Bools]) -> Bools:
    return reduce(np.logical_or, marks, np.zeros(length, np.bool_))


def marks_at(positions: Ints, length: int) -> Bools:
    marks = np.zeros(length, np.bool_)
    marks[positions] = True
    return marks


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


def row_numbers(key: Any, n_rows: int, labels: Callable[[], Sequence[Any]]) -> Int64s | int:
    """Turn a position into a row number from 0, and a slice, a mask or a list into several.

    `labels` gives the other ways in which a pandas index may call the rows, the likeliest first.
    """
    if isinstance(key, SupportsIndex) and np.ndim(key) == 0:  # type: ignore[arg-type]
        return range(n_rows)[key]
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


def narrowed(numbers: NDArray[Any]) -> NDArray[Any]:
    """In the smallest type that holds them, if they are natural numbers."""
    if (largest := numbers.max(initial=0)) >= 2**32 or numbers.min(initial=0) < 0:
        return numbers
    whole = numbers.astype(np.min_scalar_type(int(largest)))
    return whole if np.array_equal(whole, numbers) else numbers


def stretches(length: int) -> list[slice]:
    """Long arrays are worked through in these, so that what is made on the way stays small."""
    size = max(limits.BATCH_ROWS // 8, 1)
    return [slice(start, start + size) for start in range(0, max(length, 1), size)]


def sums_at(positions: Int32s, numbers: Floats, size: int) -> Floats:
    """As `bincount`, which would first copy all positions, at twice their size."""
    sums = np.zeros(size)
    np.add.at(sums, positions, numbers)
    return sums


def counts_at(positions: Ints, size: int) -> Int64s:
    counts = np.zeros(size, np.int64)
    np.add.at(counts, positions, 1)
    return counts


def pair_keys(major: Ints, minor: Ints, width: int) -> Ints:
    """One sortable number per pair, with `minor` below `width`. Narrow ones sort twice as fast."""
    is_narrow = (int(major.max(initial=0)) + 1) * width < 2**31
    keys: Ints = major.astype(np.int32 if is_narrow else np.int64)
    keys *= width
    keys += minor
    return keys


def counted_keys(keys: Ints) -> tuple[Int64s, Int64s]:
    """The distinct ones of some natural numbers, ascending, and how often each comes."""
    if not (size := _table_size(keys)):
        found, counts = np.unique(keys, return_counts=True)
        return found.astype(np.int64, copy=False), counts
    counts = counts_at(keys, size)
    found = np.flatnonzero(counts > 0)
    return found, counts[found]


def numbered_keys(keys: Ints) -> tuple[Int64s, Int64s, Int32s]:
    """Likewise, with each key's place among the distinct ones."""
    if not (size := _table_size(keys)):
        found, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return found.astype(np.int64, copy=False), counts, places.astype(np.int32)
    found, counts = counted_keys(keys)
    place_of = np.empty(size, np.int32)
    place_of[found] = np.arange(len(found))
    return found, counts, gathered(place_of, keys)


def _table_size(keys: Ints) -> int:
    """Or 0, if a table with a place for every possible key would cost more than sorting."""
    size = int(keys.max(initial=0)) + 1
    return size if size <= max(len(keys), min(4 * len(keys), _LARGEST_SPARSE_TABLE)) else 0


def gathered(values: NDArray[Any], positions: Ints, n_threads: int | None = 1) -> NDArray[Any]:
    """As `values[positions]`. NumPy would first copy all positions, at twice their size."""
    if len(positions) <= limits.BATCH_ROWS:
        return values.take(positions)
    found = np.empty(len(positions), values.dtype)
    map_in_threads(
        lambda at: values.take(positions[at], out=found[at]), stretches(len(positions)), n_threads
    )
    return found
