"""Numbering keys by first appearance, with NumPy alone. `numbering.pyx` is its twin."""

import numpy as np

from huopm._base.types import Int32s, Int64s
from huopm._reading.cells.values import MISSING


def first_appearances(keys: Int64s) -> tuple[Int32s, Int64s]:
    """Return each row's code, and the first row of each code. The key MISSING stays MISSING."""
    distinct, rows, ranks = np.unique(keys, return_index=True, return_inverse=True)
    firsts = np.sort(rows[distinct != MISSING]).astype(np.int64, copy=False)
    codes = np.where(distinct == MISSING, MISSING, firsts.searchsorted(rows))
    return codes.astype(np.int32)[ranks], firsts
