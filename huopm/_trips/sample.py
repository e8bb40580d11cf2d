"""The baskets that themes are learnt and tested on. Their contents choose them, not their place."""

from dataclasses import dataclass
from typing import Any, Self, TypeAlias
from zlib import crc32

import numpy as np

from huopm._base.arrays import gathered, offsets_of
from huopm._base.baskets import UNKNOWN, Baskets, Outline
from huopm._base.types import Bools, NDArray

Keys: TypeAlias = NDArray[np.uint64]
Matrix: TypeAlias = Any  # SciPy's, with a row for each basket and a column for each item

_MOST_BASKETS, _MOST_LINES = 60_000, 1_000_000
_FEWEST_ITEMS = 3  # two signs in one half, and something in the other


@dataclass(frozen=True)
class Sample:
    """A tally: the baskets of the lowest keys. Those of the same items count as one."""

    keys: Keys
    owners: Keys  # a basket with no known customer is a customer of its own
    is_mixed: Bools
    matrix: Matrix

    @classmethod
    def of(cls, baskets: Baskets, is_mixed: Bools, item_keys: Keys) -> Self:
        keys = owners = np.add.reduceat(gathered(item_keys, baskets.codes), baskets.offsets[:-1])
        if customers := baskets.customers:  # known by what they bought, as parts share no ids
            bought = np.zeros(len(customers.ids) + 1, np.uint64)
            np.add.at(bought, customers.codes, keys)
            owners = np.where(customers.codes == UNKNOWN, keys, bought[customers.codes])
        return cls._lowest(keys, owners, is_mixed, matrix_of(baskets, item_keys))

    def __add__(self, other: Self) -> Self:
        from scipy import sparse

        keys, owners = np.append(self.keys, other.keys), np.append(self.owners, other.owners)
        is_mixed = np.append(self.is_mixed, other.is_mixed)
        return self._lowest(keys, owners, is_mixed, sparse.vstack([self.matrix, other.matrix]))

    @classmethod
    def _lowest(cls, keys: Keys, owners: Keys, is_mixed: Bools, matrix: Matrix) -> Self:
        lengths = np.diff(matrix.indptr)
        order = np.flatnonzero(lengths >= _FEWEST_ITEMS)
        order = order[np.argsort(keys[order])]
        starts = np.flatnonzero(np.diff(keys[order], prepend=np.uint64(0)))
        n = min(_MOST_BASKETS, int(offsets_of(lengths[order[starts]]).searchsorted(_MOST_LINES)))
        rows = order[starts[:n]]
        owners = np.minimum.reduceat(owners[order], starts)[:n]
        is_mixed = np.logical_or.reduceat(is_mixed[order], starts)[:n]
        return cls(keys[rows], owners, is_mixed, matrix[rows].sorted_indices())


def matrix_of(baskets: Baskets, item_keys: Keys) -> Matrix:
    from scipy import sparse

    cells = gathered(item_keys > 0, baskets.codes), baskets.codes, baskets.offsets
    matrix = sparse.csr_matrix(cells, (len(baskets), len(item_keys)), copy=True)
    matrix.eliminate_zeros()
    return matrix


def keys_of(whole: Outline, excluded: list[int]) -> Keys:
    """From each item's text, so that a new product changes no other. An excluded one has 0."""
    checksums = [crc32(str(item).encode(errors="replace")) + 1 for item in whole.items]
    keys = scrambled(np.array(checksums, np.uint64))
    keys[excluded] = 0
    return keys


def scrambled(keys: Keys) -> Keys:
    """SplitMix64's last step: every bit of the result is a fair coin."""
    keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return keys ^ keys >> np.uint64(31)
