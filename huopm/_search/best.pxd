# The best k patterns so far, shared by all threads. Newcomers pile up behind them, and are sorted
# in once they are a fair part of k. That costs far less than a heap, for a bar that lags a little.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from huopm._search.found cimport (
    Found, Record, found_add, found_close, merge_runs, precedes, sort_records,
)
from huopm._search.memory cimport Buffer, discard, reserve
from huopm._search.nlist cimport Bar
from huopm._search.platform cimport Lock, acquire, atomic_add, atomic_load, release
from huopm._search.query cimport floor_below


cdef enum:
    NEWCOMER_PART = 4


cdef struct Best:
    int64_t n_offers
    int64_t k
    Lock lock  # guards the rest
    Found found
    int64_t n_sorted
    int64_t n_dead_codes  # of records that were pushed out
    Buffer spare
    int64_t version  # counts the changes of the k-th pattern
    const int64_t* status  # not the search's: a time limit must not stop a sort halfway


cdef inline Record* kth_of(const Best* best) noexcept nogil:
    return <Record*>best.found.records.data + best.k - 1


cdef inline bint add_copy(Found* found, const Record* record) noexcept nogil:
    cdef Record* copy = found_add(found, record.length)
    if copy:
        copy.units, copy.count = record.units, record.count
        memcpy(copy.codes, record.codes, record.length * sizeof(int32_t))
    return copy != NULL


cdef inline bint drop_dead_codes(Best* best) noexcept nogil:
    cdef Found fresh
    cdef int64_t at
    memset(&fresh, 0, sizeof(Found))
    for at in range(best.found.n_records):
        if not add_copy(&fresh, <Record*>best.found.records.data + at):
            found_close(&fresh)
            return False
    found_close(&best.found)
    best.found, best.n_dead_codes = fresh, 0
    return True


cdef inline bint keep_best(Best* best) noexcept nogil:
    # Sorts the newcomers in, if there are k patterns.
    cdef Record* records = <Record*>best.found.records.data
    cdef int64_t at, n = best.found.n_records
    if n < best.k:
        return True
    cdef Record* spare = <Record*>reserve(&best.spare, n * sizeof(Record))
    if not spare:
        return False
    sort_records(records + best.n_sorted, n - best.n_sorted, spare, best.status)
    merge_runs(records, best.n_sorted, n, spare, best.status)
    for at in range(best.k, n):
        best.found.n_codes -= records[at].length
        best.n_dead_codes += records[at].length
    best.found.n_records = best.n_sorted = best.k
    atomic_add(&best.version, 1)
    return best.n_dead_codes <= 2 * best.found.n_codes or drop_dead_codes(best)


cdef inline bint take(Best* best, const Record* record) noexcept nogil:
    # The caller holds the lock.
    if best.n_sorted and not precedes(record, kth_of(best)):
        return True
    if not add_copy(&best.found, record):
        return False
    return best.found.n_records - best.n_sorted <= best.n_sorted // NEWCOMER_PART or keep_best(best)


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


cdef inline void best_empty(Best* best) noexcept nogil:
    found_close(&best.found)
    discard(best.spare.data)
    best.spare = Buffer(NULL, 0)
