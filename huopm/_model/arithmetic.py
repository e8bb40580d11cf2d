"""The integers that both back ends count in. Their sums do not depend on order, so all agree."""

import math
from fractions import Fraction

import numpy as np

from huopm._model.types import Floats, Int64s

UNITS = 10**12  # occupancy is reported, ordered and compared in units of 1e-12


def share_bits(n_baskets: int) -> int:
    """Fraction bits of a share: what a sum over all baskets leaves of 64, and a double can fill."""
    return min(52, 62 - n_baskets.bit_length())


def fixed_shares(utilities: Floats, totals: Floats | float, bits: int) -> Int64s:
    """Shares in fixed point, rounded up so that a pattern exactly at the threshold stays in."""
    return np.ceil(utilities / totals * 2.0**bits).astype(np.int64)


def occupancy_units(total: int, count: int, bits: int) -> int:
    mean = -(-total // count)
    return min((int(mean * (2e12 / 2**bits)) + 1) >> 1, UNITS)


def floor_below(units: int, bits: int) -> int:
    """Return the largest mean share that rounds to less than `units`, or -1."""
    mean = max(((2 * units - 1) << bits) // (2 * UNITS) - 4, -1)
    while occupancy_units(mean + 1, 1, bits) < units:
        mean += 1
    return mean


def occupancy_floor(min_occupancy: Fraction, bits: int) -> int:
    """Return the mean share that a pattern must exceed to be reported at `min_occupancy`."""
    if min_occupancy == 0:
        return -1
    # Halves round down here and up in a pattern, so float noise in a total cannot lose a tie.
    units = math.floor(min_occupancy * UNITS + Fraction(2, 5))
    return max(floor_below(units, bits), 0)
