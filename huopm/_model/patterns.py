"""Patterns with their figures, in order."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np

from huopm._model.distinct import distinct
from huopm._model.ragged import offsets_of, select_rows
from huopm._model.types import Floats, Int32s, Int64s, Item, NDArray, item_order


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PatternTable:
    # Pattern p holds codes[offsets[p]:offsets[p + 1]], ascending.
    offsets: Int64s
    codes: Int32s  # positions in items
    counts: Int64s
    occupancies: Floats  # whole multiples of 1e-12
    items: tuple[Item, ...]  # sorted by item_order; some may be in no pattern
    names: Mapping[Item, str]
    n_baskets: int
    kind: str = "all"  # or "closed" or "maximal"; SPMF output states it

    noun: ClassVar[str] = "pattern"
    has_length: ClassVar[bool] = True  # as a column of frames

    @classmethod
    def of(cls, itemsets: Sequence[Collection[Item]]) -> Self:
        """Patterns of distinct items, as yet with no figures or names."""
        items = sorted({item for itemset in itemsets for item in itemset}, key=item_order)
        code = {item: at for at, item in enumerate(items)}
        codes = [at for itemset in itemsets for at in sorted(map(code.__getitem__, itemset))]
        return cls(
            offsets=offsets_of(np.array(list(map(len, itemsets)), np.int64)),
            codes=np.array(codes, np.int32),
            counts=np.zeros(len(itemsets), np.int64),
            occupancies=np.zeros(len(itemsets)),
            items=tuple(items),
            names={},
            n_baskets=0,
        )

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def supports(self) -> Floats:
        return self.counts / self.n_baskets

    def figures(self) -> dict[str, NDArray[Any]]:
        """The columns of files and frames, but for the items. NaN is a missing figure."""
        return {"count": self.counts, "support": self.supports, "occupancy": self.occupancies}

    def single_items(self) -> dict[str, Int32s]:
        """Further columns of files and frames, in which each cell is the code of one item."""
        return {}

    def used_codes(self) -> Int64s:
        """Ascending."""
        return distinct(self.codes, *self.single_items().values())

    def itemsets(self, start: int = 0, stop: int | None = None) -> list[tuple[Item, ...]]:
        """The items of each pattern in a range."""
        offsets = self.offsets[start : None if stop is None else stop + 1]
        flat = tuple(self.items[code] for code in self.codes[offsets[0] : offsets[-1]].tolist())
        return [flat[first:last] for first, last in pairwise((offsets - offsets[0]).tolist())]

    def take(self, rows: Int64s) -> Self:
        offsets, positions = select_rows(self.offsets, rows)
        return replace(
            self,
            offsets=offsets,
            codes=self.codes[positions],
            counts=self.counts[rows],
            occupancies=self.occupancies[rows],
        )

    def head(self, n: int) -> Self:
        return self.take(np.arange(min(n, len(self)), dtype=np.int64))

    def compact(self) -> Self:
        """Keep only the items in use, so that a small result of a large shop is small."""
        used = self.used_codes()
        renumber = np.zeros(len(self.items), np.int32)
        renumber[used] = np.arange(len(used))
        items = tuple(self.items[code] for code in used.tolist())
        names = {item: self.names[item] for item in items if item in self.names}
        return replace(self, codes=renumber[self.codes], items=items, names=names)
