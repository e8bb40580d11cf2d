"""Who bought each basket."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from huopm._model.types import Int32s, Int64s

UNKNOWN = -1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Customers:
    """The ids may be names or addresses, so no result, page or warning holds one."""

    codes: Int32s  # each basket's position in ids, or UNKNOWN
    ids: Sequence[Any]  # some may be of no basket
    private_note: str = ""  # the one among the baskets' notes that may quote a real customer

    def take(self, rows: Int64s) -> Self:
        return replace(self, codes=self.codes[rows])

    def per_basket(self) -> list[Any]:
        ids = [*self.ids, None]
        return [ids[code] for code in self.codes.tolist()]

    def sizes(self) -> Int64s:
        """How many baskets each customer has."""
        return np.bincount(self.codes + 1, minlength=len(self.ids) + 1)[1:].astype(np.int64)
