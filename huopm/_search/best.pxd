# The best k patterns so far, shared by all threads: a heap with the k-th on top.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from huopm._search.found cimport Found, Record, found_close, precedes
from huopm._search.memory cimport allocate, discard, extend
from huopm._search.platform cimport Lock, acquire, atomic_add, atomic_load, release
from huopm._search.query cimport floor_below


cdef struct Bar:
    # What a pattern has to beat: the query's threshold, or the k-th pattern once there is one.
    int64_t floor  # above it, a pattern at least ties
    int64_t strict_floor  # above it, a pattern wins
    int64_t count  # the k-th pattern's, else 0
    int64_t version


cdef struct Best:
    int64_t k
    Lock lock  # guards the heap
    Found heap  # each record owns its codes
    int64_t version  # counts the changes of the k-th pattern


cdef inline Record* heap_top(const Best* best) noexcept nogil:
    return <Record*>best.heap.records.data


cdef inline void sift_down(Record* heap, int64_t n, int64_t at) noexcept nogil:
    cdef Record record = heap[at]
    cdef int64_t below = 2 * at + 1
    while below < n:
        below += below + 1 < n and precedes(heap + below, heap + below + 1)
        if not precedes(&record, heap + below):
            break
        heap[at] = heap[below]
        at = below
        below = 2 * at + 1
    heap[at] = record


cdef inline bint is_wanted(const Best* best, const Record* record) noexcept nogil:
    # The caller holds the lock.
    return best.heap.n_records < best.k or precedes(record, heap_top(best))


cdef inline bint take(Best* best, Record record) noexcept nogil:
    # The caller holds the lock.
    cdef Found* heap = &best.heap
    cdef bint full = heap.n_records == best.k
    cdef int64_t at
    if not full and not extend(&heap.records, (heap.n_records + 1) * sizeof(Record)):
        return False
    cdef Record* top = heap_top(best)
    cdef size_t size = record.length * sizeof(int32_t)
    cdef bint reuses = full and top.length == record.length
    cdef void* codes = <void*>top.codes if reuses else allocate(size, False)
    if not codes:
        return False
    record.codes = <int32_t*>memcpy(codes, record.codes, size)
    heap.n_codes += record.length
    if full:
        heap.n_codes -= top.length
        if not reuses:
            discard(top.codes)
        top[0] = record
        sift_down(top, best.k, 0)
    else:
        top[heap.n_records] = record
        heap.n_records += 1
        if heap.n_records < best.k:
            return True
        for at in range(best.k // 2 - 1, -1, -1):
            sift_down(top, best.k, at)
    atomic_add(&best.version, 1)
    return True


cdef inline void raise_bar(Bar* bar, Best* best, int share_bits) noexcept nogil:
    if atomic_load(&best.version) == bar.version:
        return
    acquire(best.lock, True)
    cdef Record kth = heap_top(best)[0]
    bar.version = atomic_load(&best.version)
    release(best.lock)
    bar.floor = max(bar.floor, floor_below(kth.units, share_bits))
    bar.strict_floor = floor_below(kth.units + 1, share_bits)
    bar.count = kth.count


cdef inline void best_empty(Best* best) noexcept nogil:
    cdef int64_t at
    for at in range(best.heap.n_records):
        discard(heap_top(best)[at].codes)
    found_close(&best.heap)
