"""How far a pattern's mean share may be from that of all such baskets."""

import numpy as np

from huopm._model.baskets import Baskets
from huopm._model.customers import UNKNOWN
from huopm._model.types import Floats, Int32s


def share_interval(
    mean: float, shares: Floats, holders: Int32s, baskets: Baskets
) -> tuple[float, float]:
    """Student's 95% interval, cut to [0, 1]. All baskets of one customer are one observation."""
    from scipy.special import stdtrit

    residuals = shares - mean
    if baskets.customers:
        owners = baskets.customers.codes[holders]
        is_known = owners != UNKNOWN
        which = np.unique(owners[is_known], return_inverse=True)[1]
        residuals = np.append(np.bincount(which, residuals[is_known]), residuals[~is_known])
    freedom = len(residuals) - 1
    if freedom < 1:
        return 0.0, 1.0
    error = np.sqrt((residuals**2).sum() * len(residuals) / freedom) / len(shares)
    margin = stdtrit(freedom, 0.975) * error
    low, high = np.clip([mean - margin, mean + margin], 0, 1).round(12).tolist()
    return low, high
