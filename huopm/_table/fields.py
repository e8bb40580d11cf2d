"""The parts that a row of text is made of, and how they are joined.

A result repeats few items and few counts many times. So each distinct value is spelled once, in
Python, and NumPy only puts those texts in order.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from huopm._base.arrays import distinct, offsets_of
from huopm._base.types import Floats, Int64s, Ints, NDArray

_CHUNK_CHARACTERS = 2**18


class Pieces(NamedTuple):
    """Shows `texts[keys[row]]`; with offsets, the texts of all the row's keys."""

    texts: list[str]
    keys: NDArray[np.integer[Any]]
    offsets: Int64s | None = None


Field: TypeAlias = str | Pieces


def by_key(keys: NDArray[np.integer[Any]], text_of: Callable[[int], str]) -> Pieces:
    """A field that shows `text_of(keys[row])`, for small natural numbers."""
    found: list[int] = distinct(keys).tolist()
    ranks = np.empty(max(found, default=0) + 1, np.min_scalar_type(len(found)))
    ranks[found] = np.arange(len(found))
    return Pieces(list(map(text_of, found)), ranks.take(keys))


def listing(
    keys: Ints, offsets: Int64s | None, text_of: Callable[[int], str], separator: str
) -> Pieces:
    """Likewise, for all the keys of each row. With no offsets, each has one."""
    if offsets is None:
        return by_key(keys, text_of)
    marked, starts = 2 * keys + 1, ("", separator)  # an even one is the first of its row
    marked[offsets[:-1][np.diff(offsets) > 0]] -= 1
    field = by_key(marked, lambda key: starts[key % 2] + text_of(key // 2))
    return field._replace(offsets=offsets)


def fractions(values: Floats, start: str = "") -> Iterator[Pieces]:
    """Fields that show multiples of 1e-12 from 0 to 1 in full: 0.5, 1.0, 0.123456789012.

    Each has three decimals, and a shorter text for them where only zeros follow.
    """
    firsts = [f"{start}{text}" for n in range(1001) for text in (f"{n / 1000:.3f}", n / 1000)]
    others = [text for n in range(1000) for text in (f"{n:03}", f"{n:03}".rstrip("0"))]
    rest = np.rint(values * 1e12).astype(np.int64)
    for texts, scale in (firsts, 10**9), (others, 10**6), (others, 10**3), (others, 1):
        digits = rest // scale
        rest -= digits * scale
        yield Pieces(texts, 2 * digits.astype(np.int16) + (rest == 0))


def rows(fields: Sequence[Field], n_rows: int) -> Iterator[bytes]:
    """Yield whole rows a chunk at a time, which keeps memory flat and lets Ctrl-C through."""
    same = np.broadcast_to(0, n_rows)
    parts = [Pieces([each], same) if isinstance(each, str) else each for each in fields if each]
    texts = np.array([text for part in parts for text in part.texts], object)
    firsts = offsets_of(np.array([len(part.texts) for part in parts]))
    most = sum(max(map(len, part.texts), default=0) * len(part.keys) for part in parts)
    step = _CHUNK_CHARACTERS * n_rows // (most + 1) + 1
    for start in range(0, n_rows, step):
        ends = np.arange(start, min(start + step, n_rows) + 1)
        spans = [ends if part.offsets is None else part.offsets[ends] for part in parts]
        offsets = sum(spans, np.zeros_like(ends))
        offsets -= offsets[0]
        chosen, places = np.empty(offsets[-1], np.int64), offsets[:-1]  # of each row's next piece
        for part, first, span in zip(parts, firsts, spans, strict=False):
            keys = np.add(part.keys[span[0] : span[-1]], first, dtype=np.int64)
            if part.offsets is None:
                chosen[places] = keys
                places += 1
            else:
                lengths = np.diff(span)
                chosen[(places - span[:-1]).repeat(lengths) + np.arange(span[0], span[-1])] = keys
                places += lengths
        yield "".join(texts.take(chosen).tolist()).encode()
