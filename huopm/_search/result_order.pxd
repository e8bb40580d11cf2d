# Puts the patterns in order: one radix pass deals them into narrow bands of occupancy, then the
# threads sort bands and write them to the result's arrays.

from libc.stdint cimport int32_t, int64_t

from huopm._search.found cimport Found, Record, sort_records
from huopm._search.memory cimport Buffer, allocate, discard, reserve
from huopm._search.platform cimport atomic_add, atomic_load, prefetch


cdef enum:
    MAX_BANDS = 1 << 17
    BANDS_PER_TURN = 64


cdef struct Band:
    int64_t first_record
    int64_t first_code


cdef struct Ordering:
    int64_t* offsets  # these four are the result's arrays
    int32_t* codes
    int64_t* counts
    double* occupancies
    const int64_t* cancelled
    Record* records
    Band* bands  # and one more, which marks the end
    int64_t n_bands
    int64_t next_band


cdef inline int deal(Ordering* ordering, Found* found) except -1 nogil:
    # The dealt records take the place of those found.
    cdef Record* records = <Record*>found.records.data
    cdef int64_t i, n = found.n_records, highest = 0, lowest = records[0].units
    cdef int shift = 0
    cdef Band* band
    for i in range(n):
        highest = max(highest, records[i].units)
        lowest = min(lowest, records[i].units)
    while (highest - lowest) >> shift > min(n, MAX_BANDS):
        shift += 1
    ordering.n_bands = ((highest - lowest) >> shift) + 1
    ordering.bands = <Band*>allocate((ordering.n_bands + 1) * sizeof(Band), True)
    ordering.records = <Record*>allocate(n * sizeof(Record), False)
    for i in range(n):
        band = ordering.bands + ((highest - records[i].units) >> shift)
        band.first_record += 1
        band.first_code += records[i].length
    # Each band starts out at its end, and moves to its start as it fills.
    for i in range(ordering.n_bands):
        ordering.bands[i + 1].first_record += ordering.bands[i].first_record
        ordering.bands[i + 1].first_code += ordering.bands[i].first_code
    for i in range(n):
        if atomic_load(ordering.cancelled):
            break
        band = ordering.bands + ((highest - records[i].units) >> shift)
        band.first_record -= 1
        band.first_code -= records[i].length
        ordering.records[band.first_record] = records[i]
    found.records = Buffer(ordering.records, n * sizeof(Record))
    discard(records)


cdef inline void write_records(const Ordering* out, Band start, int64_t stop) noexcept nogil:
    cdef const Record* records = out.records
    cdef int64_t at, offset = start.first_code
    cdef int i
    for at in range(start.first_record, stop):
        if atomic_load(out.cancelled):
            return
        if at + 8 < stop:
            prefetch(records[at + 8].codes)
        for i in range(records[at].length):
            out.codes[offset + i] = records[at].codes[i]
        offset += records[at].length
        out.offsets[at + 1] = offset
        out.counts[at] = records[at].count
        out.occupancies[at] = records[at].units / 1e12


cdef inline int write_bands(Ordering* ordering, Buffer* spare) except -1 nogil:
    cdef Band* bands = ordering.bands
    cdef int64_t at, n, stop, first = atomic_add(&ordering.next_band, BANDS_PER_TURN)
    while first < ordering.n_bands and not atomic_load(ordering.cancelled):
        stop = min(first + BANDS_PER_TURN, ordering.n_bands)
        for at in range(first, stop):
            n = bands[at + 1].first_record - bands[at].first_record
            room = <Record*>reserve(spare, n * sizeof(Record))
            sort_records(ordering.records + bands[at].first_record, n, room, ordering.cancelled)
        write_records(ordering, bands[first], bands[stop].first_record)
        first = atomic_add(&ordering.next_band, BANDS_PER_TURN)
