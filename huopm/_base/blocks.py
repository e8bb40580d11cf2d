"""Baskets on their way between processes, with each array in the smallest type that holds it."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np

from huopm._base.arrays import narrowed, offsets_of
from huopm._base.baskets import UNKNOWN, Baskets, Customers
from huopm._base.types import NDArray

_TYPES = "i8", "f8", "i4", "f8", "f8", "f8", "i4", "i8", "i8", "O"


class Block(NamedTuple):
    lengths: NDArray[Any]  # by basket
    totals: NDArray[Any]
    codes: NDArray[Any]  # by line
    utilities: NDArray[Any]
    margins: NDArray[Any] | None = None
    uncosted: NDArray[Any] | None = None
    customers: NDArray[Any] | None = None  # by basket; a number of this block, or UNKNOWN
    sizes: NDArray[Any] | None = None  # by customer: the baskets in the whole
    occasions: NDArray[Any] | None = None  # by basket
    ids: NDArray[Any] | None = None  # by customer

    @classmethod
    def of(cls, baskets: Baskets, sizes: NDArray[Any] | None = None) -> Self:
        """`sizes` are those of the customers, if these are only some of their baskets."""
        lines = baskets.codes, baskets.utilities, baskets.margins, baskets.uncosted
        block = cls(np.diff(baskets.offsets), baskets.totals, *lines)
        if not (customers := baskets.customers):
            return block
        own = customers.sizes()
        numbers = np.append(np.cumsum(own > 0, dtype=np.int32) - 1, np.int32(UNKNOWN))
        sizes = (own if sizes is None else sizes)[own > 0]
        ids = np.fromiter(compress(customers.ids, own.tolist()), object)
        return block._replace(customers=numbers[customers.codes], sizes=sizes, ids=ids)

    def narrowed(self) -> "Block":
        *numbers, ids = self
        return Block._make([*(each if each is None else narrowed(each) for each in numbers), ids])

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        """One block, in the types that the engines take."""
        apart, n_customers = [], 0
        for block in blocks:
            if (own := block.customers) is not None and block.sizes is not None:
                own = np.where(own == UNKNOWN, UNKNOWN, own.astype(np.int32) + n_customers)
                n_customers += len(block.sizes)
            apart.append(block._replace(customers=own))
        return cls._make(
            None if parts[0] is None else np.concatenate(parts, dtype=kind, casting="unsafe")
            for parts, kind in zip(zip(*apart, strict=True), _TYPES, strict=True)
        )

    def as_baskets(self, **fields: Any) -> Baskets:
        """Of a block that was joined."""
        if self.customers is not None and self.sizes is not None:
            ids = range(len(self.sizes)) if self.ids is None else self.ids.tolist()
            fields["customers"] = Customers(codes=self.customers, ids=ids)
        return Baskets.whole(
            offsets=offsets_of(self.lengths),
            codes=self.codes,
            utilities=self.utilities,
            totals=self.totals,
            margins=self.margins,
            uncosted=self.uncosted,
            **fields,
        )
