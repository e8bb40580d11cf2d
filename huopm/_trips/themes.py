"""Kinds of mixed basket, each known by its signs. docs/trips.md has the method."""

from typing import Any, NamedTuple

import numpy as np

from huopm._base.arrays import stretches
from huopm._base.types import Bools, Floats, Int32s, Int64s
from huopm._trips.sample import Keys, Matrix, Sample, scrambled

MOST_THEMES, NO_THEME = 24, -1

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


def members_of(themes: list[Theme], n_items: int) -> Bools:
    """Whether each item is a sign of each theme. The last row is that of NO_THEME."""
    members = np.zeros((len(themes) + 1, n_items), np.bool_)
    for row, theme in enumerate(themes):
        members[row, theme.signs] = True
    return members


def assigned(themes: list[Theme], matrix: Matrix) -> Int32s:
    """Each basket's theme, by its log-likelihood against that of an ordinary mixed basket."""
    parts = (matrix[span] for span in stretches(matrix.shape[0]))
    return np.concatenate([_likeliest(themes, *_held(themes, part)) for part in parts])


def _held(themes: list[Theme], matrix: Matrix) -> tuple[Int32s, Int32s]:
    """How many signs of each theme the baskets hold, and how many items."""
    from scipy import sparse

    members = sparse.csr_matrix(members_of(themes, matrix.shape[1])[:-1].T, dtype=np.int32)
    return (matrix @ members).toarray(), np.diff(matrix.indptr)


def _likeliest(themes: list[Theme], held: Int32s, lengths: Int32s) -> Int32s:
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
    is_for_test = scrambled(sample.owners) % 2 == 1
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
    coins = scrambled(sample.keys[rows].repeat(np.diff(matrix.indptr)) ^ item_keys[matrix.indices])
    # Each basket is cut twice. The halves that belong together lie half of the stack apart.
    halves = sparse.vstack([matrix] * 4)
    halves.data = np.concatenate([coins >> cut & 1 == side for side in (0, 1) for cut in (0, 1)])
    halves.eliminate_zeros()
    held, lengths = _held(themes, halves)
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
