"""Sales whose parts lie elsewhere, so that each tally takes long, however little it counts."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from huopm._base.arrays import marks_at, offsets_of, select_rows
from huopm._base.baskets import Whole
from huopm._base.blocks import Block
from huopm._base.types import Int32s, Int64s, NDArray
from huopm._stats.sales import Counter, Itemsets, Needs, Part, Sales

_MOST_KEPT = 2**25  # numbers

Key = tuple[int, ...]


class SalesInParts(Sales):
    """It counts all that is foreseen in one tally, and answers from memory."""

    stride = 16

    def __init__(self) -> None:
        self._known: dict[Counter, dict[Key, NDArray[Any]]] = {}
        self._n_kept = 0

    def count(self, counter: Counter, offsets: Int64s, codes: Int32s, *hints: Any) -> NDArray[Any]:
        if not (keys := _keys(offsets, codes)):
            return super().count(counter, offsets, codes)
        self._learn({counter: keys})
        return np.concatenate(list(map(self._known[counter].__getitem__, keys)))

    def foresee(self, needs: Needs) -> None:
        if self._n_kept > _MOST_KEPT:
            self._known, self._n_kept = {}, 0
        self._learn({counter: _keys(*itemsets) for counter, itemsets in needs.items()})

    def _learn(self, wanted: Mapping[Counter, list[Key]]) -> None:
        self.check_is_wanted()
        new = {
            counter: lacking
            for counter, keys in wanted.items()
            if (lacking := sorted(set(keys).difference(self._known.setdefault(counter, {}))))
        }
        if not new:
            return
        asked = {counter: _itemsets(keys) for counter, keys in new.items()}
        for counter, counts in zip(new, self.tally(_count_each, asked), strict=True):
            own = counts[:, None] if counts.ndim > 1 else np.split(counts, asked[counter][0][1:-1])
            self._known[counter].update(zip(new[counter], own, strict=True))
            self._n_kept += counts.size


def _count_each(part: Part, asked: Needs) -> tuple[NDArray[Any], ...]:
    return tuple(counter(part, *itemsets) for counter, itemsets in asked.items())


def _keys(offsets: Int64s, codes: Int32s) -> list[Key]:
    """Whoever wants a number for each code gives the codes in ascending order."""
    flat = codes.tolist()
    return [tuple(sorted(flat[start:stop])) for start, stop in pairwise(offsets.tolist())]


def _itemsets(keys: list[Key]) -> Itemsets:
    return offsets_of(np.array(list(map(len, keys)))), np.fromiter(chain(*keys), np.int32)


def blocks_for_runs(part: Part, runs: Sequence[Int32s]) -> Iterator[Block]:
    """For each run's items, the baskets that hold any of them."""
    baskets = part.baskets
    keys = baskets.codes.astype(np.int64) << 32
    keys |= np.arange(len(baskets)).repeat(np.diff(baskets.offsets))
    keys.sort()
    holders, starts = keys & 0xFFFFFFFF, offsets_of(baskets.item_counts)
    sizes = part.customer_sizes if baskets.customers else None
    for codes in runs:
        rows = np.flatnonzero(marks_at(holders[select_rows(starts, codes)[1]], len(baskets)))
        occasions = None if part.occasions is None else part.occasions[rows]
        yield Block.of(baskets.take(rows), sizes)._replace(occasions=occasions, ids=None).narrowed()


def joined_part(blocks: Sequence[Block], whole: Whole) -> Part:
    block = Block.joined(blocks)
    baskets = block.as_baskets(items=whole.items, margin_rates=whole.margin_rates)
    part = Part(baskets, "c", whole, block.occasions)
    if block.sizes is not None:
        part.customer_sizes = block.sizes
    return part
