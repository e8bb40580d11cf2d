"""Kinds of mixed basket, each known by its signs. docs/trips.md has the method."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias
from zlib import crc32

import numpy as np

from huopm._base.arrays import gathered, offsets_of, stretches
from huopm._base.baskets import UNKNOWN, Baskets, Outline
from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray

Keys: TypeAlias = NDArray[np.uint64]
Matrix: TypeAlias = Any  # SciPy's, with a row for each basket and a column for each item

MOST_THEMES, NO_THEME = 24, -1

_MOST_BASKETS, _MOST_LINES = 60_000, 1_000_000  # of the sample
_FEWEST_ITEMS = 3  # two signs in one half, and something in the other
_MOST_SIGNS, _FEWEST_SIGNS = 20, 3
_MOST_ITEMS, _FEWEST_BASKETS = 5000, 5  # only the commonest items can be signs
_LEAST_LOADING = 0.3  # of a sign, as a fraction of the first's
_SLANT = 0.1  # of the items in a theme's basket are there for the theme
_CLEAR_LEAD = np.log(1.25)  # of the likeliest theme over the next
_LEAST_LIFT, _ALPHA = 1.5, 0.01  # the latter is shared among the themes that are proposed


class Theme(NamedTuple):
    signs: Int64s  # codes, most telling first
    rate: float  # their share of the lines of mixed baskets
    lift: float = np.nan


@dataclass(frozen=True)
class Sample:
    """A tally: the baskets of the lowest keys, which themes are learnt and tested on.

    So their contents choose them, not their place. Those of the same items count as one.
    """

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
        return cls._lowest(keys, owners, is_mixed, _matrix_of(baskets, item_keys))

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


def _matrix_of(baskets: Baskets, item_keys: Keys) -> Matrix:
    from scipy import sparse

    cells = gathered(item_keys > 0, baskets.codes), baskets.codes, baskets.offsets
    matrix = sparse.csr_matrix(cells, (len(baskets), len(item_keys)), copy=True)
    matrix.eliminate_zeros()
    return matrix


def keys_of(whole: Outline, excluded: list[int]) -> Keys:
    """From each item's text, so that a new product changes no other. An excluded one has 0."""
    checksums = [crc32(str(item).encode(errors="replace")) + 1 for item in whole.items]
    keys = _scrambled(np.array(checksums, np.uint64))
    keys[excluded] = 0
    return keys


def _scrambled(keys: Keys) -> Keys:
    """SplitMix64's last step: every bit of the result is a fair coin."""
    keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return keys ^ keys >> np.uint64(31)


def _members(themes: list[Theme], n_items: int) -> NDArray[np.int8]:
    """By item and theme: 1 for a sign. The last column is that of NO_THEME."""
    members = np.zeros((n_items, len(themes) + 1), np.int8)
    for column, theme in enumerate(themes):
        members[theme.signs, column] = 1
    return members


def assigned(
    themes: list[Theme], baskets: Baskets, is_mixed: Bools, item_keys: Keys
) -> tuple[Int32s, Int64s]:
    """Each mixed basket's theme, and the lines that are signs of their basket's."""
    matrix, members = _matrix_of(baskets, item_keys), _members(themes, len(item_keys))
    parts = (matrix[span] for span in stretches(len(baskets)))
    found = np.concatenate([_likeliest(themes, *_held(members, part)) for part in parts])
    found[~is_mixed] = NO_THEME
    by_line = found.astype(np.int8).repeat(np.diff(baskets.offsets))
    return found, np.flatnonzero(members[baskets.codes, by_line])


def _held(members: NDArray[np.int8], matrix: Matrix) -> tuple[Int32s, Int32s]:
    """How many signs of each theme the baskets hold, and how many items."""
    return matrix @ members[:, :-1], np.diff(matrix.indptr)


def _likeliest(themes: list[Theme], held: Int32s, lengths: Int32s) -> Int32s:
    """Each basket's theme, by its log-likelihood against that of an ordinary mixed basket."""
    for_sign = np.log1p([_SLANT / (1 - _SLANT) / theme.rate for theme in themes])
    rows, found = np.flatnonzero((held >= 2).any(axis=1)), np.full(len(held), NO_THEME, np.int32)
    scores = np.where(held[rows] >= 2, held[rows] * for_sign, 0)
    best = np.arange(len(rows)), scores.argmax(axis=1)
    firsts, scores[best] = scores[best], 0
    bars = np.maximum(scores.max(axis=1) + _CLEAR_LEAD, -np.log1p(-_SLANT) * lengths[rows])
    found[rows] = np.where(firsts > bars, best[1], NO_THEME)
    return found


def themes_in(sample: Sample, item_keys: Keys) -> list[Theme]:
    """Half of the customers propose themes, and the other half test them."""
    is_for_test = _scrambled(sample.owners) % 2 == 1
    rows = np.flatnonzero(sample.is_mixed & ~is_for_test)
    matrix = sample.matrix[rows].astype(np.float64)
    counts = matrix.getnnz(axis=0)
    common = np.argsort(-counts, kind="stable")[:_MOST_ITEMS]
    common = np.sort(common[counts[common] >= _FEWEST_BASKETS])
    if len(common) < 2 * _FEWEST_SIGNS:
        return []
    themes = []
    for loadings in _factors(matrix[:, common], sample.owners[rows]).T.round(9):
        best = np.argsort(-loadings, kind="stable")[:_MOST_SIGNS]
        signs = common[best[loadings[best] > _LEAST_LOADING * loadings[best[0]]]]
        if len(signs) >= _FEWEST_SIGNS:
            themes.append(Theme(signs, counts[signs].sum() / matrix.nnz))
    return _tested(themes, sample, np.flatnonzero(is_for_test), item_keys) if themes else []


def _factors(matrix: Matrix, owners: Keys) -> Any:
    """A column for each group of items that go together, with how much each item belongs to it."""
    _, who, visits = np.unique(owners, return_inverse=True, return_counts=True)
    weights = 1 / np.sqrt(visits[who])  # so that the tastes of a regular count for less
    shuffled = matrix.tocoo()
    shuffled.col = np.random.default_rng(0).permutation(shuffled.col)
    by_chance = _axes(shuffled.tocsr().sign(), weights, 1)[0].max(initial=0)
    strengths, axes, ordinary = _axes(matrix, weights, min(MOST_THEMES - 1, matrix.shape[1] // 2))
    # n themes differ along n − 1 axes. With that of the ordinary basket, each can have its own.
    axes = np.column_stack([ordinary, axes[:, strengths > by_chance]])
    rotation = np.eye(axes.shape[1])
    for _ in range(100):  # varimax: turn the axes until each has few items
        turned = axes @ rotation
        left, _, right = np.linalg.svd(axes.T @ (turned * turned * turned))
        rotation, before = left @ right, rotation
        if np.allclose(rotation, before, atol=1e-4):
            break
    return axes[:, 1:] @ rotation[1:] * np.sign((turned**3).sum(axis=0))


def _axes(matrix: Matrix, weights: Floats, n: int) -> tuple[Floats, Floats, Floats]:
    """Correspondence analysis: the top eigenvalues and axes, and the axis of mere chance."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    lengths, by_item = np.diff(matrix.indptr), matrix.T
    weights = weights / (lengths + 20.0) ** 2  # or the pairs of a few long baskets outweigh all
    alone, partners = by_item @ weights, by_item @ (weights * (lengths - 1))
    if not (total := partners.sum()):  # no two items meet
        return np.zeros(0), np.zeros((len(alone), 0)), partners
    scales = 1 / np.sqrt(partners + partners.mean() / 2)  # the second term calms rare items

    def beyond_chance(vector: Floats) -> Any:
        vector = scales * vector
        meetings = by_item @ (weights * (matrix @ vector)) - alone * vector
        return scales * (meetings - partners * ((partners * vector).sum() / total))

    operator = LinearOperator((len(scales), len(scales)), beyond_chance, dtype=np.float64)
    start = np.random.default_rng(0).random(len(scales))
    strengths, axes = eigsh(operator, n, which="LA", v0=start, tol=1e-3)
    return strengths, axes, scales * partners / np.linalg.norm(scales * partners)


def _tested(themes: list[Theme], sample: Sample, rows: Int64s, item_keys: Keys) -> list[Theme]:
    """Drop those that fail. Their baskets may then go to others, so test again until none fails."""
    from scipy import sparse, special

    matrix, least_z = sample.matrix[rows], -special.ndtri(_ALPHA / len(themes))
    coins = _scrambled(sample.keys[rows].repeat(np.diff(matrix.indptr)) ^ item_keys[matrix.indices])
    # Each basket is cut twice. The halves that belong together lie half of the stack apart.
    halves = sparse.vstack([matrix] * 4)
    halves.data = np.concatenate([coins >> cut & 1 == side for side in (0, 1) for cut in (0, 1)])
    halves.eliminate_zeros()
    held, lengths = _held(_members(themes, len(item_keys)), halves)
    owners = np.tile(np.unique(sample.owners[rows], return_inverse=True)[1], 4)
    bands = (4 * np.log2(lengths + 1)).astype(np.int64)

    def lift(signs: Int32s, is_judged: Bools, is_among: Bools) -> float:
        """Of the hidden halves of the judged ones. It is 0 unless it is beyond chance."""
        n_signs, n_lines = (np.bincount(bands, np.where(is_among, x, 0)) for x in (signs, lengths))
        hidden = np.flatnonzero(is_judged & is_among)
        expected = (n_signs / np.maximum(n_lines, 1))[bands[hidden]] * lengths[hidden]
        # All baskets of one customer are one observation, which is scaled to its noise.
        noise = np.sqrt(1 + np.bincount(owners[hidden], expected))
        excess = np.bincount(owners[hidden], signs[hidden] - expected) / noise
        if excess.sum() <= least_z * np.sqrt((excess**2).sum()):
            return 0
        return round(float(signs[hidden].sum() / expected.sum()), 9)

    # Dear items meet in mixed baskets even by chance, as one alone leads. So all are asked too.
    kinds = np.tile(sample.is_mixed[rows], 4), np.ones(len(held), np.bool_)
    while themes:
        judged = np.roll(_likeliest(themes, held, lengths), len(held) // 2)
        lifts = [[lift(own, judged == at, kind) for kind in kinds] for at, own in enumerate(held.T)]
        kept = np.flatnonzero(np.min(lifts, axis=1) >= _LEAST_LIFT)
        if len(kept) == len(themes):
            break
        themes, held = [themes[at] for at in kept], held[:, kept]
    return [theme._replace(lift=own[0]) for theme, own in zip(themes, lifts, strict=False)]
