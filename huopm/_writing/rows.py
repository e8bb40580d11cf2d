"""Rows of text, described as fields and assembled in chunks.

A result repeats few items and few counts many times. So a format renders each distinct value
once, in Python, and the renderer only copies those bytes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from huopm._model.comparison import Rows
from huopm._model.distinct import distinct
from huopm._model.patterns import PatternTable
from huopm._model.types import NDArray
from huopm._writing.fields import Field, Fractions, Pieces

try:
    from huopm._writing.render import Renderer
except ImportError:
    from huopm._writing.render_fallback import Renderer  # type: ignore[assignment]

_CHUNK_BYTES = 2**18


def rows(fields: Sequence[Field], n_rows: int) -> Iterator[bytes]:
    """Yield whole rows a chunk at a time, which keeps memory flat and lets Ctrl-C through."""
    renderer = Renderer(fields)
    row = 0
    while row < n_rows:
        chunk, row = renderer.render(row, n_rows, _CHUNK_BYTES)
        yield chunk


def column(values: NDArray[np.integer[Any]], text_of: Callable[[int], str]) -> Pieces:
    """A field that shows `text_of(values[row])`, for small natural numbers."""
    found: list[int] = distinct(values).tolist()
    ranks = np.empty(max(found, default=0) + 1, np.int32)
    ranks[found] = np.arange(len(found))
    return Pieces([text_of(value).encode() for value in found], ranks[values])


def figure_fields(
    patterns: PatternTable, before: Callable[[str], str], spell: Callable[[Any], str]
) -> Iterator[Field]:
    """Each figure in full, after the text for its column. `spell` gets None for a missing one."""
    counts, is_of_all_baskets = patterns.counts, not isinstance(patterns, Rows)

    def support(start: str, count: int) -> str:
        return f"{start}{count / patterns.n_baskets}"

    for name, values in patterns.figures().items():
        start = before(name)
        if name == "count":
            yield column(counts, f"{start}{{}}".format)
        elif name == "support" and is_of_all_baskets:
            yield column(counts, partial(support, start))
        elif name == "occupancy" and is_of_all_baskets:
            yield from (start.encode(), Fractions(values))
        else:  # results with further figures are far shorter than those of a search
            cells = (None if value != value else value for value in values.tolist())
            texts = [f"{start}{spell(cell)}".encode() for cell in cells]
            yield Pieces(texts, np.arange(len(texts), dtype=np.int32))
