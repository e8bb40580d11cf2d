# Sorts short lists of distinct small integers without the mispredicted branches of a usual sort.

from libc.stdint cimport int32_t, int64_t, uint64_t

from huopm._search.platform cimport lowest_bit


cdef extern from "huopm/_search/sorting.h" nogil:
    enum: BLOCK "HUOPM_BLOCK"
    void count_smaller "huopm_count_smaller"(const int32_t* values, int n, int32_t* places)


cdef struct Sorter:
    uint64_t* bitmap  # one bit per possible value, all clear between calls
    int64_t words


cdef inline bint sort_by_bitmap(
    Sorter* sorter, const int32_t* values, int n, int32_t* out
) noexcept nogil:
    cdef int i, done = 0
    cdef int64_t at
    cdef uint64_t word
    for i in range(n):
        sorter.bitmap[values[i] >> 6] |= <uint64_t>1 << (values[i] & 63)
    for at in range(sorter.words):
        word = sorter.bitmap[at]
        sorter.bitmap[at] = 0
        while word:
            out[done] = <int32_t>(at << 6) + lowest_bit(word)
            done += 1
            word &= word - 1
    return done == n


cdef inline bint sort_distinct(
    Sorter* sorter, const int32_t* values, int n, int32_t* out
) noexcept nogil:
    # Returns False, and an unusable `out`, if a value comes twice.
    cdef int i, j, place
    cdef int64_t places = 0
    if <int64_t>n * (n + 4) >= 8 * sorter.words:
        return sort_by_bitmap(sorter, values, n, out)
    # A value's place is the number of smaller ones, which compilers count several at a time.
    for i in range(n):
        place = 0
        for j in range(n):
            place += values[j] < values[i]
        out[place] = values[i]
        places += place
    return places == <int64_t>n * (n - 1) // 2


cdef inline void sort_keys(uint64_t* keys, int n) noexcept nogil:
    # Shell's sort, as the keys mostly come nearly in order.
    cdef int i, at, gap = 1
    cdef uint64_t key
    while gap < n // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, n):
            key, at = keys[i], i
            while at >= gap and keys[at - gap] > key:
                keys[at] = keys[at - gap]
                at -= gap
            keys[at] = key
        gap //= 3


cdef inline int intersect(
    int32_t* kept, int n_kept, const int32_t* other, int n_other
) noexcept nogil:
    # Cuts one ascending list down to what another holds too, and returns its new length.
    cdef int i = 0, j = 0, n = 0
    cdef int32_t mine, theirs
    while i < n_kept and j < n_other:
        mine = kept[i]
        theirs = other[j]
        kept[n] = mine
        n += mine == theirs
        i += mine <= theirs
        j += mine >= theirs
    return n
