# luo: the largest shares after an item in a row, as many as the length limit leaves room for.

from libc.stdint cimport int64_t


cdef enum:
    SHORT_LUO = 6


cdef struct Luo:
    int64_t* shares  # a bounded min-heap, or a descending list when short; zeros fill it up
    int room  # 0: every share fits, so a running sum does
    int64_t total  # the paper's rruo


cdef inline void luo_start(Luo* luo, int room, int n_shares) noexcept nogil:
    cdef int i
    luo.room = room if room < n_shares else 0
    luo.total = 0
    if luo.room > SHORT_LUO:
        for i in range(luo.room):
            luo.shares[i] = 0
    else:
        for i in range(SHORT_LUO):
            luo.shares[i] = 0


cdef inline int64_t swap_into_list(int64_t* shares, int room, int64_t share) noexcept nogil:
    # Shares come in no order, so a few swaps without a branch beat a heap.
    cdef int i
    cdef int64_t held
    for i in range(room):
        held = shares[i]
        shares[i] = max(held, share)
        share = min(held, share)
    return share


cdef inline int64_t swap_into_heap(int64_t* shares, int room, int64_t share) noexcept nogil:
    cdef int64_t smallest = shares[0], at = 0, below = 1
    if share <= smallest:
        return share
    while below < room:
        below += below + 1 < room and shares[below + 1] < shares[below]
        if shares[below] >= share:
            break
        shares[at] = shares[below]
        at = below
        below = 2 * at + 1
    shares[at] = share
    return smallest


cdef inline int64_t displace(int64_t* shares, int room, int64_t share) noexcept nogil:
    # Offers a share, and returns the one that finds no room.
    if room > SHORT_LUO:
        return swap_into_heap(shares, room, share)
    return swap_into_list(shares, room, share)


cdef inline void luo_add(Luo* luo, int64_t share) noexcept nogil:
    luo.total += share - (displace(luo.shares, luo.room, share) if luo.room else 0)
