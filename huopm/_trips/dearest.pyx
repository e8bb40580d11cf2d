"""The compiled twin of `plain_dearest` in `find.py`: one pass over the lines."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np


def dearest(
    const int64_t[::1] offsets not None,
    const int32_t[::1] codes not None,
    const double[::1] utilities not None,
    const uint8_t[::1] is_excluded not None,
):
    cdef int64_t basket, line, leader, n = len(offsets) - 1, n_items = len(is_excluded)
    if n < 0 or offsets[0] != 0 or not offsets[n] == len(codes) == len(utilities):
        raise ValueError("bad arrays: one code and one utility per line")
    cdef int64_t[::1] leaders = np.empty(n, np.int64)
    cdef double[:, ::1] sums = np.empty((3, n))
    cdef double value, first, second, third, excluded
    with nogil:
        for basket in range(n):
            leader = offsets[basket]
            first = second = third = excluded = 0
            for line in range(offsets[basket], offsets[basket + 1]):
                if not (0 <= line < offsets[n] and 0 <= codes[line] < n_items):
                    raise ValueError("bad arrays: a basket holds lines of known codes")
                value = utilities[line]
                if is_excluded[codes[line]]:
                    excluded += value
                    continue
                leader = line if value > first else leader
                third = max(third, min(second, value))
                second = max(second, min(first, value))
                first = max(first, value)
            leaders[basket], sums[0, basket] = leader, first
            sums[1, basket], sums[2, basket] = first + second + third, excluded
    return np.asarray(leaders), *np.asarray(sums)
