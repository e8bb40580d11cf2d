# Patterns as they are found, and the order of the result.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from huopm._search.memory cimport Buffer, allocate, discard, extend
from huopm._search.platform cimport atomic_load


cdef enum:
    FIRST_PAGE_CODES = 4096
    LARGEST_PAGE_CODES = 1 << 20
    SHORT_RUN = 12


cdef struct Record:
    int64_t units  # occupancy in units of 1e-12
    int32_t count
    int32_t length
    int32_t* codes  # ascending


cdef struct Page:
    # Codes follow. Pages never move, so records can point into them and growth copies nothing.
    Page* previous
    int64_t size


cdef struct Found:
    Buffer records
    int64_t n_records
    int64_t n_codes
    Page* page
    int64_t page_used


cdef inline Record* found_add(Found* found, int length) except NULL nogil:
    # A new record with room for its codes.
    cdef Page* page = found.page
    cdef int64_t size
    if not page or found.page_used + length > page.size:
        size = max(length, min(2 * page.size, LARGEST_PAGE_CODES) if page else FIRST_PAGE_CODES)
        page = <Page*>allocate(sizeof(Page) + size * 4, False)
        page[0] = Page(found.page, size)
        found.page = page
        found.page_used = 0
    cdef Record* record = <Record*>extend(&found.records, (found.n_records + 1) * sizeof(Record))
    record += found.n_records
    record.length = length
    record.codes = <int32_t*>(page + 1) + found.page_used
    found.page_used += length
    found.n_records += 1
    found.n_codes += length
    return record


cdef inline int add_copy(Found* found, const Record* record) except -1 nogil:
    cdef Record* copy = found_add(found, record.length)
    copy.units, copy.count = record.units, record.count
    memcpy(copy.codes, record.codes, record.length * sizeof(int32_t))


cdef inline int move_records(Found* found, Found* to) except -1 nogil:
    # Their codes stay in the pages where they are.
    cdef size_t used = to.n_records * sizeof(Record), added = found.n_records * sizeof(Record)
    if added:
        memcpy(<char*>extend(&to.records, used + added) + used, found.records.data, added)
    to.n_records += found.n_records
    to.n_codes += found.n_codes
    found.n_records = found.n_codes = 0


cdef inline void found_clear(Found* found) noexcept nogil:
    # Keeps the latest page for what comes next.
    cdef Page* page
    while found.page and found.page.previous:
        page = found.page.previous
        found.page.previous = page.previous
        discard(page)
    found.n_records = found.n_codes = found.page_used = 0


cdef inline void found_close(Found* found) noexcept nogil:
    found_clear(found)
    discard(found.page)
    discard(found.records.data)
    memset(found, 0, sizeof(Found))


cdef inline bint precedes(const Record* record, const Record* other) noexcept nogil:
    cdef int i
    if record.units != other.units:
        return record.units > other.units
    if record.count != other.count:
        return record.count > other.count
    if record.length != other.length:
        return record.length < other.length
    for i in range(record.length):
        if record.codes[i] != other.codes[i]:
            return record.codes[i] < other.codes[i]
    return False


cdef inline void insertion_sort(Record* records, int64_t n) noexcept nogil:
    cdef int64_t i, at
    cdef Record record
    for i in range(1, n):
        record = records[i]
        at = i
        while at and precedes(&record, records + at - 1):
            records[at] = records[at - 1]
            at -= 1
        records[at] = record


cdef inline void sort_records(
    Record* records, int64_t n, Record* spare, const int64_t* cancelled
) noexcept nogil:
    # A merge sort, which can be stopped and has no bad case. `spare` has room for n records.
    cdef int64_t middle = n // 2, left = 0, right = middle, at = 0
    if n <= SHORT_RUN:
        insertion_sort(records, n)
    elif not atomic_load(cancelled):
        sort_records(records, middle, spare, cancelled)
        sort_records(records + middle, n - middle, spare, cancelled)
        memcpy(spare, records, middle * sizeof(Record))
        while left < middle and not atomic_load(cancelled):
            if right < n and precedes(records + right, spare + left):
                records[at] = records[right]
                right += 1
            else:
                records[at] = spare[left]
                left += 1
            at += 1
