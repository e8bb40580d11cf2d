# Puts the patterns in order: one radix pass deals them into narrow bands of occupancy, then the
# threads sort bands and write them to the result's arrays.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from huopm._search.found cimport Record, sort_records
from huopm._search.memory cimport Buffer, allocate, discard, reserve
from huopm._search.platform cimport atomic_add, atomic_load, prefetch
from huopm._search.worker cimport Worker


cdef enum:
    MAX_BANDS = 1 << 17
    BANDS_PER_TURN = 64


cdef struct Band:
    int64_t first_record
    int64_t first_code


cdef struct Ordering:
    Record* records
    Band* bands  # and one more, which marks the end
    int64_t n_bands
    int64_t next_band


cdef struct ResultArrays:
    int64_t* offsets
    int32_t* codes
    int64_t* counts
    double* occupancies


cdef inline int deal(
    Ordering* ordering, const Worker* workers, int n_workers, const int64_t* cancelled
) except -1 nogil:
    cdef int64_t i, n = 0, highest = 0, lowest = <int64_t>1e12
    cdef int at, shift = 0
    cdef Record* records
    cdef Band* band
    for at in range(n_workers):
        records = <Record*>workers[at].found.records.data
        n += workers[at].found.n_records
        for i in range(workers[at].found.n_records):
            highest = max(highest, records[i].units)
            lowest = min(lowest, records[i].units)
    lowest = min(lowest, highest)
    while (highest - lowest) >> shift > min(n, MAX_BANDS):
        shift += 1
    ordering.n_bands = ((highest - lowest) >> shift) + 1
    ordering.bands = <Band*>allocate((ordering.n_bands + 1) * sizeof(Band), True)
    ordering.records = <Record*>allocate(n * sizeof(Record), False)
    for at in range(n_workers):
        records = <Record*>workers[at].found.records.data
        for i in range(workers[at].found.n_records):
            band = ordering.bands + ((highest - records[i].units) >> shift)
            band.first_record += 1
            band.first_code += records[i].length
    # Each band starts out at its end, and moves to its start as it fills.
    for i in range(ordering.n_bands):
        ordering.bands[i + 1].first_record += ordering.bands[i].first_record
        ordering.bands[i + 1].first_code += ordering.bands[i].first_code
    for at in range(n_workers):
        records = <Record*>workers[at].found.records.data
        for i in range(workers[at].found.n_records):
            if atomic_load(cancelled):
                return 0
            band = ordering.bands + ((highest - records[i].units) >> shift)
            band.first_record -= 1
            band.first_code -= records[i].length
            ordering.records[band.first_record] = records[i]


cdef inline void write_records(
    const Record* records, Band start, int64_t stop, const ResultArrays* out,
    const int64_t* cancelled,
) noexcept nogil:
    cdef int64_t at, offset = start.first_code
    cdef int i
    for at in range(start.first_record, stop):
        if atomic_load(cancelled):
            return
        if at + 8 < stop:
            prefetch(records[at + 8].codes)
        for i in range(records[at].length):
            out.codes[offset + i] = records[at].codes[i]
        offset += records[at].length
        out.offsets[at + 1] = offset
        out.counts[at] = records[at].count
        out.occupancies[at] = records[at].units / 1e12


cdef inline int write_bands(
    Ordering* ordering, const ResultArrays* out, Buffer* spare, const int64_t* cancelled
) except -1 nogil:
    cdef Band* bands = ordering.bands
    cdef int64_t at, n, stop, first = atomic_add(&ordering.next_band, BANDS_PER_TURN)
    while first < ordering.n_bands and not atomic_load(cancelled):
        stop = min(first + BANDS_PER_TURN, ordering.n_bands)
        for at in range(first, stop):
            n = bands[at + 1].first_record - bands[at].first_record
            room = <Record*>reserve(spare, n * sizeof(Record))
            sort_records(ordering.records + bands[at].first_record, n, room, cancelled)
        write_records(ordering.records, bands[first], bands[stop].first_record, out, cancelled)
        first = atomic_add(&ordering.next_band, BANDS_PER_TURN)


cdef inline void ordering_close(Ordering* ordering) noexcept nogil:
    discard(ordering.records)
    discard(ordering.bands)
    memset(ordering, 0, sizeof(Ordering))
