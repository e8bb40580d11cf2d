# The best k patterns so far, shared by all threads. Newcomers pile up behind them, and the best
# k are selected anew once those are a fair part of k. That costs far less than a heap, for a
# bar that lags a little.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from huopm._search.found cimport Found, Record, add_copy, found_close, insertion_sort, precedes
from huopm._search.frame cimport scramble
from huopm._search.nlist cimport Bar
from huopm._search.platform cimport Lock, acquire, atomic_add, atomic_load, release
from huopm._search.query cimport floor_below


cdef enum:
    NEWCOMER_PART = 4
    SAMPLE = 32


cdef struct Best:
    int64_t n_offers
    int64_t k
    Lock lock  # guards the rest
    Found found
    bint has_kth  # then that is the worst of the first k records, which are in no other order
    int64_t n_dead_codes  # of records that were pushed out
    int64_t version  # counts the changes of the k-th pattern
    const int64_t* cancelled  # not the search's: a time limit must not stop a selection halfway


cdef inline Record* kth_of(const Best* best) noexcept nogil:
    return <Record*>best.found.records.data + best.k - 1


cdef inline int drop_dead_codes(Best* best) except -1 nogil:
    cdef Found other
    cdef int64_t at
    memset(&other, 0, sizeof(Found))
    try:
        for at in range(best.found.n_records):
            add_copy(&other, <Record*>best.found.records.data + at)
        best.found, other = other, best.found
        best.n_dead_codes = 0
    finally:
        found_close(&other)


cdef inline int64_t partition(Record* records, int64_t n, int64_t pivot) noexcept nogil:
    # Moves what precedes the pivot before it, without a branch. Returns the pivot's new place.
    cdef Record record, chosen = records[pivot]
    cdef int64_t at, n_before = 0
    cdef bint is_before
    records[pivot] = records[n - 1]
    for at in range(n - 1):
        is_before = records[at].units > chosen.units
        if records[at].units == chosen.units:
            is_before = precedes(records + at, &chosen)
        record = records[at]
        records[at] = records[n_before]
        records[n_before] = record
        n_before += is_before
    records[n - 1] = records[n_before]
    records[n_before] = chosen
    return n_before


cdef inline int64_t choose_pivot(Record* records, int64_t n, int64_t wanted) noexcept nogil:
    # From a sample at random, a little nearer the middle than the wanted place: that leaves the
    # place on the shorter side.
    cdef uint64_t draw = scramble(n)
    cdef int64_t i, other
    if n < SAMPLE * SAMPLE:
        return (draw >> 24) % n
    for i in range(SAMPLE):
        draw = scramble(draw + 1)
        other = (draw >> 24) % n
        records[i], records[other] = records[other], records[i]
    insertion_sort(records, SAMPLE)
    return wanted * SAMPLE // n + (3 if 2 * wanted < n else -3)


cdef inline void select_kth(
    Record* records, int64_t n, int64_t k, const int64_t* cancelled
) noexcept nogil:
    # Quickselect. No two records are equal, so pivots at random have no bad case.
    cdef int64_t place, first = 0
    while n - first > 1 and not atomic_load(cancelled):
        place = choose_pivot(records + first, n - first, k - 1 - first)
        place = first + partition(records + first, n - first, place)
        if place < k:
            first = place + 1
        if place >= k - 1:
            n = place


cdef inline int keep_best(Best* best) except -1 nogil:
    # Drops all but the best k.
    cdef Record* records = <Record*>best.found.records.data
    cdef int64_t at, n = best.found.n_records
    if n < best.k:
        return 0
    select_kth(records, n, best.k, best.cancelled)
    for at in range(best.k, n):
        best.found.n_codes -= records[at].length
        best.n_dead_codes += records[at].length
    best.found.n_records, best.has_kth = best.k, True
    atomic_add(&best.version, 1)
    if best.n_dead_codes > 2 * best.found.n_codes:
        drop_dead_codes(best)


cdef inline int take(Best* best, const Record* record) except -1 nogil:
    # The caller holds the lock.
    if best.has_kth and not precedes(record, kth_of(best)):
        return 0
    add_copy(&best.found, record)
    if not best.has_kth or best.found.n_records - best.k > best.k // NEWCOMER_PART:
        keep_best(best)


cdef inline void read_bar(Bar* bar, const Best* best, int share_bits) noexcept nogil:
    # The caller holds the lock.
    if best.version != bar.version:
        bar.version = best.version
        bar.floor = max(bar.floor, floor_below(kth_of(best).units, share_bits))
        bar.strict_floor = max(bar.floor, floor_below(kth_of(best).units + 1, share_bits))
        bar.count = kth_of(best).count


cdef inline void raise_bar(Bar* bar, Best* best, int share_bits) noexcept nogil:
    if atomic_load(&best.version) != bar.version:
        acquire(best.lock, True)
        read_bar(bar, best, share_bits)
        release(best.lock)
