"""The compiled twin of `plain_dearest` in `find.py`: one pass over the lines."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np


def dearest(
    const int64_t[::1] offsets not None,
    const int32_t[::1] codes not None,
    const double[::1] utilities not None,
    const uint8_t[::1] is_excluded not None,
):
    cdef int64_t basket, line, n = len(offsets) - 1, n_items = len(is_excluded)
    if n < 0 or offsets[0] != 0 or not offsets[n] == len(codes) == len(utilities):
        raise ValueError("bad arrays: one code and one utility per line")
    cdef int32_t[::1] leaders = np.empty(n, np.int32)
    cdef double[:, ::1] sums = np.empty((3, n))
    cdef double[::1] by_item = np.zeros(n_items)
    cdef double value, first, second, third, excluded
    cdef int32_t code, leader
    with nogil:
        for basket in range(n):
            first = second = third = excluded = 0
            leader = -1
            if not offsets[basket] <= offsets[basket + 1] <= offsets[n]:
                raise ValueError("bad arrays: offsets ascend")
            for line in range(offsets[basket], offsets[basket + 1]):
                code, value = codes[line], utilities[line]
                if not 0 <= code < n_items:
                    raise ValueError("bad arrays: a basket holds known codes")
                by_item[code] += value
                if is_excluded[code]:
                    excluded += value
                    continue
                leader = code if value > first else leader
                third = max(third, min(second, value))
                second = max(second, min(first, value))
                first = max(first, value)
            leaders[basket] = leader
            sums[0, basket], sums[1, basket] = first, first + second + third
            sums[2, basket] = excluded
    return np.asarray(leaders), *np.asarray(sums), np.asarray(by_item)
