"""How far a pattern's mean share may be from that of all such baskets."""

import numpy as np

from huopm._model.types import Floats


def share_interval(mean: float, shares: Floats) -> tuple[float, float]:
    """Student's 95% interval, cut to [0, 1]. One basket tells nothing of the spread."""
    from scipy.special import stdtrit

    if len(shares) < 2:
        return 0.0, 1.0
    freedom = len(shares) - 1
    margin = stdtrit(freedom, 0.975) * np.sqrt(((shares - mean) ** 2).sum() / freedom / len(shares))
    low, high = np.clip([mean - margin, mean + margin], 0, 1).round(12).tolist()
    return low, high
