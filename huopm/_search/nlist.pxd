# UO-nlist: one entry for each row that holds a pattern. The length upper bound is read off it.

from libc.stdint cimport int32_t, int64_t, uint32_t


cdef struct Tally:
    # Side by side, so that one cache line and one vector addition serve both.
    int64_t total
    int64_t count


cdef extern from "huopm/_search/dense_sums.h":
    ctypedef struct Entry "huopm_entry":
        int64_t bound  # uo + rruo: the most that any extension can sum to in this row
        uint32_t at  # the item's cell in a sparse frame, the row's number in a dense one
        int32_t weight  # baskets merged into the row
        int32_t n_later  # items after this one in a sparse row


cdef struct UoNlist:
    Entry* first
    Entry* stop


cdef struct Bar:
    # What a pattern has to beat: the query's threshold, or the k-th pattern once there is one.
    int64_t floor  # above it, a pattern at least ties
    int64_t strict_floor  # above it, a pattern wins
    int64_t count  # the k-th pattern's, else 0
    int64_t version


cdef enum:
    MAX_SELECTION_PASSES = 8


cdef inline void add_to(Tally* tally, int64_t share, int64_t weight) noexcept nogil:
    tally[0] = Tally(tally.total + share, tally.count + weight)


cdef inline int64_t floor_for(const Bar* bar, int64_t count) noexcept nogil:
    # With fewer baskets than the k-th pattern, a tie is not enough.
    return bar.strict_floor if count < bar.count else bar.floor


cdef inline void note_above(Tally* above, const Entry entry, int64_t cutoff) noexcept nogil:
    cdef int64_t is_above = -<int64_t>(entry.bound > cutoff * entry.weight)
    above.total += entry.bound & is_above
    above.count += entry.weight & is_above


cdef inline bint can_pass_given(
    UoNlist nlist, Tally above, int64_t floor, int64_t min_count
) noexcept nogil:
    # Whether the best min_count baskets of the list average more than the floor, given those that
    # are above it.
    #
    # No basket outside those above a cut-off is worth more than the cut-off, which bounds the
    # sum. Each pass lowers the cut-off to what the missing baskets would have to reach. That
    # selects in two or three passes without moving an entry, and every step is exact.
    cdef int64_t cutoff = floor, needed
    cdef Entry* entry
    cdef int _
    for _ in range(MAX_SELECTION_PASSES):
        if above.count >= min_count:
            return True
        needed = floor * min_count - above.total
        if cutoff < 0 or needed >= cutoff * (min_count - above.count):
            return False
        cutoff = -1 if needed < 0 else needed // (min_count - above.count)
        above, entry = Tally(0, 0), nlist.first
        while entry < nlist.stop:
            note_above(&above, entry[0], cutoff)
            entry += 1
    return True


cdef inline bint can_pass(UoNlist nlist, int64_t floor, int64_t min_count) noexcept nogil:
    cdef Tally above = Tally(0, 0)
    cdef Entry* entry = nlist.first
    while entry < nlist.stop and above.count < min_count:
        note_above(&above, entry[0], floor)
        entry += 1
    return can_pass_given(nlist, above, floor, min_count)


# luo: the largest shares after an item in a row, as many as the length limit leaves room for.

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
    for i in range(luo.room):
        luo.shares[i] = 0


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
    cdef int i
    if room > SHORT_LUO:
        return swap_into_heap(shares, room, share)
    # Shares come in no order, so a few swaps without a branch beat a heap.
    for i in range(room):
        shares[i], share = max(shares[i], share), min(shares[i], share)
    return share if room else 0


cdef inline void luo_add(Luo* luo, int64_t share) noexcept nogil:
    luo.total += share - displace(luo.shares, luo.room, share)
