"""Kinds of mixed basket, each known by its signs. docs/trips.md has the method.

Half of the customers propose themes, and the other half test them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from huopm._base.arrays import offsets_of, select_rows, stretches
from huopm._base.baskets import Baskets
from huopm._base.types import Bools, Floats, Int32s, Int64s, NDArray
from huopm._trips.sample import Keys, Sample, scrambled

NO_THEME = -1

_MOST_THEMES, _MOST_SIGNS, _FEWEST_SIGNS = 24, 20, 3
_MOST_ITEMS, _FEWEST_BASKETS = 5000, 5  # only the commonest items can be signs
_LEAST_LOADING = 0.3  # of a sign, as a fraction of the first's
_SLANT = 0.1  # of the items in a theme's basket are there for the theme
_CLEAR_LEAD = np.log(1.25)  # of the likeliest theme over the next
_LEAST_LIFT = 1.5
_ALPHA = 0.01  # shared among the themes that are proposed
_N_CUTS = 2


@dataclass(frozen=True)
class Themes:
    signs: tuple[Int32s, ...]  # codes, most telling first
    rates: Floats  # the signs' share of the lines of mixed baskets
    lifts: Floats
    is_used: Bools  # by item: it is not excluded

    def __len__(self) -> int:
        return len(self.signs)

    def take(self, rows: Int64s) -> Themes:
        signs = tuple(self.signs[row] for row in rows)
        return replace(self, signs=signs, rates=self.rates[rows], lifts=self.lifts[rows])

    def held(self, offsets: Int64s, codes: Int32s) -> tuple[Int32s, Int32s]:
        """How many signs of each theme some baskets hold, and how many items."""
        columns = [*self.signs, np.flatnonzero(self.is_used).astype(np.int32)]
        starts = offsets_of(np.array(list(map(len, columns))))
        members = _matrix(starts, np.concatenate(columns), len(self.is_used))
        counts = (_matrix(offsets, codes, len(self.is_used)) @ members.T).toarray()
        return counts[:, :-1], counts[:, -1]

    def likeliest(self, held: Int32s, lengths: Int32s) -> Int32s:
        """Each basket's theme, by its log-likelihood against that of an ordinary mixed basket."""
        themes = np.full(len(held), NO_THEME, np.int32)
        rows = np.flatnonzero((held >= 2).any(axis=1))
        held, for_sign = held[rows], np.log1p(_SLANT / (1 - _SLANT) / self.rates)
        scores = np.where(held >= 2, held * for_sign, 0)
        best = scores.argmax(axis=1)
        firsts = scores[np.arange(len(rows)), best]
        scores[np.arange(len(rows)), best] = 0
        bars = np.maximum(scores.max(axis=1) + _CLEAR_LEAD, -np.log1p(-_SLANT) * lengths[rows])
        themes[rows] = np.where(firsts > bars, best, NO_THEME)
        return themes

    def of(self, baskets: Baskets, rows: Int64s) -> tuple[Int32s, Int64s, Int64s]:
        """The themes of these baskets, the lines that are their signs, and those lines' baskets."""
        is_sign = np.zeros((len(self) + 1, len(self.is_used)), np.bool_)
        for theme, signs in enumerate(self.signs):
            is_sign[theme, signs] = True
        found = []
        for span in stretches(len(rows)):
            offsets, lines = select_rows(baskets.offsets, rows[span])
            codes, lengths = baskets.codes[lines], np.diff(offsets)
            themes = self.likeliest(*self.held(offsets, codes))
            is_own = is_sign[themes.repeat(lengths), codes]
            found.append((themes, lines[is_own], rows[span].repeat(lengths)[is_own]))
        themes, lines, holders = map(np.concatenate, zip(*found, strict=True))
        return themes, lines, holders


NO_THEMES = Themes((), np.zeros(0), np.zeros(0), np.zeros(0, np.bool_))


def themes_in(sample: Sample, item_keys: Keys) -> Themes:
    is_for_test = scrambled(sample.owners) % np.uint64(2) == 1
    rows = np.flatnonzero(sample.is_mixed & ~is_for_test)
    offsets, lines = select_rows(sample.offsets, rows)
    counts = np.bincount(codes := sample.codes[lines], minlength=len(item_keys))
    common = np.argsort(-counts, kind="stable")[:_MOST_ITEMS].astype(np.int32)
    common = np.sort(common[counts[common] >= _FEWEST_BASKETS])
    if len(common) < 2 * _FEWEST_SIGNS:
        return NO_THEMES
    matrix = _matrix(offsets, codes, len(counts))[:, common].astype(np.float64)
    signs = []
    for loadings in _factors(matrix, sample.owners[rows]).T.round(9):
        best = np.argsort(-loadings, kind="stable")[:_MOST_SIGNS]
        best = best[loadings[best] > _LEAST_LOADING * loadings[best[0]]]
        if len(best) >= _FEWEST_SIGNS:
            signs.append(common[best])
    rates = np.array([counts[each].sum() / len(codes) for each in signs])
    themes = Themes(tuple(signs), rates, np.ones(len(signs)), item_keys > 0)
    return _tested(themes, sample, np.flatnonzero(is_for_test), item_keys) if signs else NO_THEMES


def _factors(matrix: Any, owners: Keys) -> Floats:
    """A column for each group of items that go together, with how much each item belongs to it."""
    _, who, visits = np.unique(owners, return_inverse=True, return_counts=True)
    weights = 1 / np.sqrt(visits[who])  # so that the tastes of a regular count for less
    shuffled = matrix.copy()
    shuffled.indices = np.random.default_rng(0).permutation(matrix.indices)
    shuffled = shuffled.tocoo().tocsr().minimum(1)
    by_chance = _axes(shuffled, weights, 1)[0].max(initial=0)
    strengths, axes, ordinary = _axes(matrix, weights, min(_MOST_THEMES, matrix.shape[1] // 2))
    # n themes differ along n − 1 axes. With that of the ordinary basket, each can have its own.
    axes = np.column_stack([ordinary, axes[:, strengths > by_chance][:, 1 - _MOST_THEMES :]])
    rotation = np.eye(axes.shape[1])
    for _ in range(100):  # varimax: turn the axes until each has few items
        turned = axes @ rotation
        left, _, right = np.linalg.svd(axes.T @ (turned * turned * turned))
        rotation, before = left @ right, rotation
        if np.allclose(rotation, before, atol=1e-4):
            break
    rotation *= np.sign(((axes @ rotation) ** 3).sum(axis=0))
    beyond_the_ordinary: Floats = axes[:, 1:] @ rotation[1:]
    return beyond_the_ordinary


def _axes(matrix: Any, weights: Floats, n: int) -> tuple[Floats, Floats, Floats]:
    """The top eigenvalues and eigenvectors of how often two items meet beyond chance.

    This is correspondence analysis. The third array is the axis that chance alone would have.
    """
    from scipy.sparse.linalg import LinearOperator, eigsh

    lengths, by_item = np.diff(matrix.indptr), matrix.T
    weights = weights / (lengths + 20.0) ** 2  # or the pairs of a few long baskets outweigh all
    alone, partners = by_item @ weights, by_item @ (weights * (lengths - 1))
    if not partners.any():  # no two items meet
        return np.zeros(0), np.zeros((len(alone), 0)), np.zeros(len(alone))
    scales = 1 / np.sqrt(partners + partners.mean() / 2)  # the second term calms rare items

    shares = partners / partners.sum()

    def times(vector: Floats) -> Any:
        vector = scales * vector
        meetings = by_item @ (weights * (matrix @ vector)) - alone * vector
        return scales * (meetings - shares * (partners * vector).sum())

    operator = LinearOperator((len(scales), len(scales)), times, dtype=np.float64)
    start = np.random.default_rng(0).random(len(scales))
    strengths, axes = eigsh(operator, n, which="LA", v0=start, tol=1e-3)
    return strengths, axes, scales * partners / np.linalg.norm(scales * partners)


class _Halves(NamedTuple):
    """Halves of baskets, each with the half that is hidden from it."""

    held: Int32s  # by half and theme
    lengths: Int32s
    others: Int64s  # the row of the hidden half
    owners: Int64s


def _tested(themes: Themes, sample: Sample, rows: Int64s, item_keys: Keys) -> Themes:
    """Drop those that fail. Their baskets may then go to others, so test again until none fails."""
    from scipy.special import ndtri

    least_z = -ndtri(_ALPHA / len(themes))
    offsets, lines = select_rows(sample.offsets, rows)
    codes, baskets = sample.codes[lines], np.arange(len(rows)).repeat(np.diff(offsets))
    coins = scrambled(sample.keys[rows][baskets] ^ item_keys[codes])
    cuts = []
    for cut in range(_N_CUTS):
        is_heads = coins >> np.uint64(cut) & np.uint64(1) == 1
        for is_in in is_heads, ~is_heads:
            cuts.append(themes.held(offsets_of(is_in)[offsets], codes[is_in]))
    held, lengths = map(np.concatenate, zip(*cuts, strict=True))
    others = np.arange(len(held)).reshape(_N_CUTS, 2, -1)[:, ::-1].ravel()
    owners = np.tile(np.unique(sample.owners[rows], return_inverse=True)[1], len(cuts))
    is_mixed = np.tile(sample.is_mixed[rows], len(cuts))
    while len(themes):
        halves = _Halves(held, lengths, others, owners)
        judged = themes.likeliest(held, lengths)
        lifts, passes = _verdicts(halves, judged, is_mixed, least_z)
        # Dear items meet in mixed baskets even by chance, as one alone would lead its basket.
        passes &= _verdicts(halves, judged, np.ones_like(is_mixed), least_z)[1]
        if passes.all():
            return replace(themes, lifts=lifts)
        themes, held = themes.take(np.flatnonzero(passes)), held[:, passes]
    return NO_THEMES


def _verdicts(
    halves: _Halves, judged: Int32s, is_among: Bools, least_z: float
) -> tuple[Floats, Bools]:
    """Each theme's lift among some of the halves, and whether it passes."""
    held, lengths, others, owners = halves
    bands = np.where(is_among, 4 * np.log2(lengths + 1) + 1, 0).astype(np.int64)
    n_lines = np.maximum(np.bincount(bands, lengths), 1)
    lifts, passes = np.zeros(held.shape[1]), np.zeros(held.shape[1], np.bool_)
    for theme, signs in enumerate(held.T):
        hidden = others[is_among & (judged == theme)]
        expected = (np.bincount(bands, signs) / n_lines)[bands[hidden]] * lengths[hidden]
        # All baskets of one customer are one observation, which is scaled to its noise.
        noise = np.sqrt(1 + np.bincount(owners[hidden], expected))
        excess = np.bincount(owners[hidden], signs[hidden] - expected) / noise
        lifts[theme] = signs[hidden].sum() / (expected.sum() or np.inf)
        passes[theme] = excess.sum() > least_z * np.linalg.norm(excess)
    return lifts.round(9), passes & (lifts >= _LEAST_LIFT)


def _matrix(offsets: Int64s, codes: NDArray[Any], n_items: int) -> Any:
    from scipy import sparse

    ones = np.ones(len(codes), np.int32)
    return sparse.csr_array((ones, codes, offsets), shape=(len(offsets) - 1, n_items))
