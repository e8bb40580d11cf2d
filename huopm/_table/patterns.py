"""Patterns with their figures, in order. The tables of the features build on it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from huopm._base.arrays import offsets_of
from huopm._base.types import Floats, Int64s, Item, item_order
from huopm._table.table import COUNT, LENGTH, OCCUPANCY, SUPPORT, Figure, ResultTable

BASKETS = Figure("count", "counts", COUNT, "The number of baskets that hold all the items.")
OF_ALL_BASKETS = Figure(
    "support", "counts", SUPPORT, "That number as a fraction of all baskets.", per="n_baskets"
)
MEAN_SHARE = Figure(
    "occupancy",
    "occupancies",
    OCCUPANCY,
    "The items' mean share of the value of those baskets, from 0 to 1.",
)
CUSTOMERS = Figure(
    "customers",
    "customers",
    COUNT,
    "How many different customers those baskets name, if the data names any.",
    is_optional=True,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PatternTable(ResultTable):
    counts: Int64s
    occupancies: Floats
    kind: str = "all"  # or "closed" or "maximal"; SPMF output states it

    result: ClassVar[str] = "Patterns"
    noun: ClassVar[str] = "pattern"
    columns: ClassVar[tuple[Figure, ...]] = LENGTH, BASKETS, OF_ALL_BASKETS, MEAN_SHARE
    shown: ClassVar[tuple[str, ...]] = "occupancy", "count", "support"
    n_previewed: ClassVar[int] = 20
    of_a_search: ClassVar[bool] = True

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
