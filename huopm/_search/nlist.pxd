# UO-nlist: one entry for each row that holds a pattern. The length upper bound is read off it.

from libc.stdint cimport int32_t, int64_t, uint32_t


cdef struct Entry:
    int64_t bound  # uo + rruo: the most that any extension can sum to in this row
    uint32_t at  # the item's cell in a sparse frame, the row's number in a dense one
    int32_t weight  # baskets merged into the row


cdef struct UoNlist:
    Entry* first
    Entry* stop


cdef enum:
    MAX_SELECTION_PASSES = 8


cdef inline bint can_pass(UoNlist nlist, int64_t floor, int64_t min_count) noexcept nogil:
    # Whether the best min_count baskets of the list average more than the floor.
    #
    # No basket outside those above a cut-off is worth more than the cut-off, which bounds the
    # sum. Each pass lowers the cut-off to what the missing baskets would have to reach. That
    # selects in two or three passes without moving an entry, and every step is exact.
    cdef int64_t cutoff = floor, needed, weight, total, above
    cdef Entry* entry
    cdef int _
    for _ in range(MAX_SELECTION_PASSES):
        weight = total = 0
        entry = nlist.first
        while entry < nlist.stop and weight < min_count:
            above = -<int64_t>(entry.bound > cutoff * entry.weight)
            weight += entry.weight & above
            total += entry.bound & above
            entry += 1
        if weight >= min_count:
            return True
        needed = floor * min_count - total
        if cutoff < 0 or needed >= cutoff * (min_count - weight):
            return False
        cutoff = -1 if needed < 0 else needed // (min_count - weight)
    return True
