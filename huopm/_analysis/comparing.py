"""Counts patterns in each group, and tests the counts against chance. See docs/findings.md."""

import numpy as np

from huopm._analysis.habits import loyalty
from huopm._analysis.pattern_baskets import Presence, mean_shares, with_figures
from huopm._model import limits
from huopm._model.baskets import Baskets
from huopm._model.comparison import ComparisonTable
from huopm._model.errors import InputError, LimitError
from huopm._model.groups import Groups
from huopm._model.patterns import PatternTable
from huopm._model.types import Floats, Int64s
from huopm._model.wording import flag, listed, quoted


def checked_groups(groups: Groups | None, n_baskets: int) -> Groups:
    """Keep the labels in use. With no groups, all baskets are one."""
    groups = (groups or Groups(codes=np.zeros(n_baskets, np.int32), labels=("all",))).compact()
    if len(groups.labels) > limits.MAX_GROUPS:
        raise InputError(
            f"{quoted(groups.title)} has {len(groups.labels):,} different labels"
            f" ({listed(groups.labels, 2)}), and at most {limits.MAX_GROUPS:,} groups can be"
            f" compared. If it is an id, give {flag('by')} a column such as the store; if it is a"
            f" time, cut it with {flag('period', 'month')}"
        )
    return groups


def compared(
    patterns: PatternTable, baskets: Baskets, groups: Groups, backend: str
) -> ComparisonTable:
    shape = _, n_groups = len(patterns), len(groups.labels)
    if len(patterns) * n_groups > limits.MAX_COMPARISON_ROWS:
        raise LimitError(
            f"{len(patterns):,} patterns in {n_groups:,} groups make more than"
            f" {limits.MAX_COMPARISON_ROWS:,} rows: compare fewer, such as patterns[:100]"
        )
    lengths, strata = np.unique(np.diff(baskets.offsets), return_inverse=True)
    by_length = np.bincount(strata * n_groups + groups.codes, minlength=len(lengths) * n_groups)
    by_length = by_length.reshape(len(lengths), n_groups)
    parts = by_length / by_length.sum(axis=1, keepdims=True)  # each group's, of each length

    counts = np.zeros(shape, np.int64)
    shares, values, expected = np.zeros((3, *shape))
    presence = Presence(patterns, baskets, backend)
    for row, (holders, worth) in enumerate(presence):
        codes = groups.codes[holders]
        counts[row] = np.bincount(codes, minlength=n_groups)
        values[row] = np.bincount(codes, worth, n_groups)
        shares[row] = np.bincount(codes, worth / baskets.totals[holders], n_groups)
        held = np.bincount(strata[holders], minlength=len(lengths))
        expected[row] = (held[:, None] * parts).sum(axis=0)  # @ rounds as each processor likes
    totals = counts.sum(axis=1)
    # Moulton's factor: a regular's baskets say less of a group if they all lie in it.
    inflation = np.ones(len(patterns))
    rho = loyalty(baskets.customers, groups) if baskets.customers else 0
    if rho and (spread := presence.spread(totals)):
        inflation += (spread.clumping - 1) * rho
    return ComparisonTable(
        patterns=with_figures(patterns, baskets, totals, mean_shares(shares.sum(axis=1), totals)),
        labels=groups.labels,
        title=groups.title,
        is_time=groups.is_time,
        sizes=by_length.sum(axis=0),
        counts=counts,
        occupancies=mean_shares(shares, counts),
        values=values,
        has_money=baskets.has_money,
        expected=expected,
        tails=_smaller_tails(counts, expected, inflation[:, None]),
    )


def _smaller_tails(counts: Int64s, expected: Floats, inflation: Floats) -> Floats:
    from scipy.special import betainc

    n = counts.sum(axis=1, keepdims=True)
    rate = np.minimum(expected / np.maximum(n, 1), 1)
    inside, outside = counts / inflation, (n - counts) / inflation
    at_least = np.where(inside > 0, betainc(inside + (inside == 0), outside + 1, rate), 1)
    at_most = np.where(outside > 0, betainc(outside + (outside == 0), inside + 1, 1 - rate), 1)
    tails: Floats = np.minimum(at_least, at_most)
    return tails
