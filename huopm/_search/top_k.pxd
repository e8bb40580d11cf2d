# The result so far, shared by all threads. With top_k, newcomers pile up behind the best k, which
# are selected anew once those are a fair part of k. That costs far less than a heap, for a bar
# that lags a little.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from huopm._search.found cimport (
    Found, Record, add_copy, found_clear, found_close, insertion_sort, precedes,
)
from huopm._search.frame cimport scramble
from huopm._search.nlist cimport Bar
from huopm._search.platform cimport Lock, acquire, atomic_add, atomic_load, release
from huopm._search.query cimport floor_below


cdef enum:
    NEWCOMER_PART = 4
    SAMPLE = 32


cdef struct Result:
    int64_t k  # or 0, to keep all
    int64_t max_patterns, max_codes
    Lock lock  # guards the rest
    Found found
    int64_t n_offers, n_patterns  # the latter may be read without the lock
    int64_t n_dead_codes  # of records that were pushed out
    int64_t version  # counts the changes of the k-th record, the worst of the unordered first k
    const int64_t* cancelled  # not the search's: a time limit must not stop a selection halfway


cdef inline Record* kth_of(const Result* best) noexcept nogil:
    return <Record*>best.found.records.data + best.k - 1


cdef inline int drop_dead_codes(Result* best) except -1 nogil:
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


cdef inline int keep_best(Result* best) except -1 nogil:
    # Drops all but the best k.
    cdef Record* records = <Record*>best.found.records.data
    cdef int64_t at, n = best.found.n_records
    if n < best.k:
        return 0
    select_kth(records, n, best.k, best.cancelled)
    for at in range(best.k, n):
        best.found.n_codes -= records[at].length
        best.n_dead_codes += records[at].length
    best.found.n_records = best.k
    atomic_add(&best.version, 1)
    if best.n_dead_codes > 2 * best.found.n_codes:
        drop_dead_codes(best)


cdef inline int offer(Result* best, Found* found) except -1 nogil:
    # The caller holds the lock.
    cdef const Record* records = <Record*>found.records.data
    cdef int64_t at
    best.n_offers += found.n_records
    for at in range(found.n_records):
        if not best.version or precedes(records + at, kth_of(best)):
            add_copy(&best.found, records + at)
            if not best.version or best.found.n_records - best.k > best.k // NEWCOMER_PART:
                keep_best(best)
    found_clear(found)


cdef inline void raise_bar(Bar* bar, Result* best, int share_bits) noexcept nogil:
    if atomic_load(&best.version) != bar.version:
        acquire(best.lock, True)
        bar.version, bar.count = best.version, kth_of(best).count
        bar.floor = max(bar.floor, floor_below(kth_of(best).units, share_bits))
        bar.strict_floor = max(bar.floor, floor_below(kth_of(best).units + 1, share_bits))
        release(best.lock)
