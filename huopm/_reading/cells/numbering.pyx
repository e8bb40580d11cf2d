"""The compiled twin of `numbering_fallback.py`."""

from libc.stdint cimport INT32_MAX, int32_t, int64_t

from huopm._reading.cells.code_table cimport CodeTable, code_of, first_slot, start_table
from huopm._search.memory cimport discard
from huopm._search.platform cimport prefetch

import numpy as np

cdef enum:
    MISSING = -1
    AHEAD = 16  # keys whose slots are on their way from memory


def first_appearances(const int64_t[::1] keys not None):
    if keys.shape[0] > INT32_MAX:
        raise ValueError("too many keys")
    codes, firsts = np.empty(keys.shape[0], np.int32), np.empty(keys.shape[0], np.int64)
    cdef int32_t[::1] code_at = codes
    cdef int64_t[::1] first_of = firsts
    cdef Py_ssize_t row
    cdef int32_t code, n_seen = 0
    cdef CodeTable table
    start_table(&table, 12)
    try:
        with nogil:
            for row in range(keys.shape[0]):
                if row + AHEAD < keys.shape[0]:
                    prefetch(first_slot(&table, keys[row + AHEAD]))
                code = MISSING if keys[row] == MISSING else code_of(&table, keys[row])
                code_at[row] = code
                if code == n_seen:
                    first_of[code] = row
                    n_seen += 1
    finally:
        discard(table.slots)
    return codes, firsts[:n_seen].copy()
