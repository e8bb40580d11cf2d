"""The distinct values among codes or counts."""

from typing import Any

import numpy as np

from huopm._model.types import Int64s, NDArray


def distinct(*arrays: NDArray[np.integer[Any]]) -> Int64s:
    """Take small natural numbers, and return them ascending without a sort."""
    present = np.zeros(max(int(values.max(initial=0)) for values in arrays) + 1, np.bool_)
    for values in arrays:
        present[values] = True
    return np.flatnonzero(present)
