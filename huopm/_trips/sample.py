"""The baskets that themes are learnt and tested on. Their contents choose them, not their place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias
from zlib import crc32

import numpy as np

from huopm._base.arrays import gathered, offsets_of, select_rows
from huopm._base.baskets import UNKNOWN, Baskets
from huopm._base.types import Bools, Int32s, Int64s, Item, NDArray

Keys: TypeAlias = NDArray[np.uint64]

_MOST_BASKETS, _MOST_LINES = 60_000, 1_000_000
_FEWEST_ITEMS = 3  # two signs in one half, and something in the other


@dataclass(frozen=True)
class Sample:
    """A tally: the baskets of the lowest keys. Those of the same items count as one."""

    keys: Keys  # ascending
    owners: Keys  # a basket with no known customer is a customer of its own
    is_mixed: Bools
    offsets: Int64s
    codes: Int32s

    @classmethod
    def of(cls, baskets: Baskets, is_mixed: Bools, item_keys: Keys) -> Sample:
        """An item whose key is 0 plays no part."""
        starts, is_used = baskets.offsets[:-1], item_keys > 0
        sums = np.add.reduceat(gathered(item_keys, baskets.codes), starts)
        lengths = np.add.reduceat(gathered(is_used, baskets.codes), starts, dtype=np.int32)
        owners = sums
        if customers := baskets.customers:  # known by what they bought, as parts share no ids
            bought = np.zeros(len(customers.ids) + 1, np.uint64)
            np.add.at(bought, customers.codes, sums)
            owners = np.where(customers.codes == UNKNOWN, sums, bought[customers.codes])
        rows = np.flatnonzero(lengths >= _FEWEST_ITEMS)
        chosen, fields = _lowest(sums[rows], owners[rows], is_mixed[rows], lengths[rows])
        rows = rows[chosen]
        codes = baskets.codes[select_rows(baskets.offsets, rows)[1]]
        lines = np.arange(len(rows), dtype=np.int64).repeat(lengths[rows]) << 32
        lines = np.sort(lines | codes[is_used[codes]])
        return cls(*fields, offsets_of(lengths[rows]), lines.astype(np.int32))

    def __add__(self, other: Sample) -> Sample:
        lengths = np.append(np.diff(self.offsets), np.diff(other.offsets))
        rows, fields = _lowest(
            np.append(self.keys, other.keys),
            np.append(self.owners, other.owners),
            np.append(self.is_mixed, other.is_mixed),
            lengths,
        )
        offsets, lines = select_rows(offsets_of(lengths), rows)
        return Sample(*fields, offsets, np.append(self.codes, other.codes)[lines])


def _lowest(
    keys: Keys, owners: Keys, is_mixed: Bools, lengths: Int64s
) -> tuple[Int64s, tuple[Keys, Keys, Bools]]:
    """The rows to keep, and their fields, to which all rows of the same key contribute."""
    order = np.argsort(keys)
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = np.diff(keys[order]) > 0
    starts = np.flatnonzero(is_first)
    n = min(_MOST_BASKETS, int(offsets_of(lengths[order[starts]]).searchsorted(_MOST_LINES)))
    rows = order[starts[:n]]
    owners = np.minimum.reduceat(owners[order], starts)
    return rows, (keys[rows], owners[:n], np.logical_or.reduceat(is_mixed[order], starts)[:n])


def keys_of(items: Sequence[Item], excluded: Sequence[int]) -> Keys:
    """From their text, so that a basket keeps its key when the shop gets a new product."""
    checksums = (crc32(str(item).encode(errors="replace")) + 1 for item in items)
    keys = scrambled(np.fromiter(checksums, np.uint64, len(items)))
    keys[list(excluded)] = 0
    return keys


def scrambled(keys: Keys) -> Keys:
    """SplitMix64's last step: every bit of the result is a fair coin."""
    keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return keys ^ keys >> np.uint64(31)
