# Proves a single pattern maximal: a second worker searches the pattern's own baskets, with all
# other items, and stops at the first superset that passes. In dense data, bit sets of the baskets
# mostly settle it first.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from huopm._search.columns cimport pick_columns
from huopm._search.found cimport Found, Record, add_copy, found_close
from huopm._search.frame cimport SPARSE, Cells, Frame, FuoTable, frame_open, is_stopped
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport Entry, UoNlist
from huopm._search.query cimport ALL
from huopm._search.root cimport Baskets
from huopm._search.sorting cimport sort_distinct
from huopm._search.sparse cimport cells_open, row_end, row_start, write_end
from huopm._search.visit cimport visit, visit_next
from huopm._search.worker cimport Worker, make_spare_frame, worker_open


cdef enum:
    MAX_RECENT = 8192


cdef inline bint holds_all(const int32_t* items, int n, const Record* pattern) noexcept nogil:
    # Both ascend.
    cdef int at = 0, n_held = 0
    while at < n and n_held < pattern.length and items[at] <= pattern.codes[n_held]:
        n_held += items[at] == pattern.codes[n_held]
        at += 1
    return n_held == pattern.length


cdef inline bint follows_superset(Found* recent, Record pattern) except -1 nogil:
    # Most candidates are part of a recent one, which is far cheaper to see than a probe is to run.
    # These records have as their units a bit for each rank modulo 63.
    cdef const Record* other
    cdef int i
    if recent.n_records == MAX_RECENT:
        found_close(recent)
    for i in range(pattern.length):
        pattern.units |= <int64_t>1 << (pattern.codes[i] % 63)
    for i in range(recent.n_records - 1, -1, -1):
        other = <Record*>recent.records.data + i
        if not pattern.units & ~other.units and holds_all(other.codes, other.length, &pattern):
            return True
    add_copy(recent, &pattern)
    return False


cdef inline void add_row(
    Frame* frame, Cells source, const Entry* entry, const int32_t* ranks, int length
) noexcept nogil:
    # The pattern becomes item 0 of the row, and every other item follows as its rank + 1.
    cdef Cells cells = frame.cells
    cdef int64_t at, first = frame.size, end = first + 1, bound = 0
    cdef int n_held = 0
    cells.items[first] = cells.shares[first] = 0
    for at in range(row_start(source, entry.at), row_end(entry)):
        bound += source.shares[at]
        if n_held < length and source.items[at] == ranks[n_held]:
            cells.shares[first] += source.shares[at]
            n_held += 1
        else:
            cells.items[end], cells.shares[end] = source.items[at] + 1, source.shares[at]
            end += 1
    write_end(cells, end, 0, entry.weight)
    frame.nlists[0].first[frame.n_rows] = Entry(
        bound, <uint32_t>first, entry.weight, <int32_t>(end - first - 1)
    )
    frame.size = end + 1
    frame.n_rows += 1


cdef inline int take_rows(
    Frame* frame, Cells source, UoNlist nlist, Record* pattern
) except -1 nogil:
    # Gives the frame those rows of the list that hold the pattern.
    cdef int64_t row, n_rows = 0, n_cells = 1, n_entries = nlist.stop - nlist.first
    cdef Entry* entries = <Entry*>reserve(&frame.entry_buffer, n_entries * sizeof(Entry))
    while nlist.first < nlist.stop and not is_stopped(frame):
        if holds_all(source.items + nlist.first.at, nlist.first.n_later + 1, pattern):
            entries[n_rows] = nlist.first[0]
            n_rows += 1
            n_cells += row_end(nlist.first) - row_start(source, nlist.first.at) - pattern.length + 2
        nlist.first += 1
    cells_open(frame, n_cells)
    frame.nlists[0] = UoNlist(entries, entries + n_rows)
    frame.entries_stop = entries + n_rows
    for row in range(n_rows):
        add_row(frame, source, entries + row, pattern.codes, pattern.length)


cdef inline int probe_open(Worker* probe, Frame* frame, const Worker* worker) except -1 nogil:
    probe.is_probe = True
    probe.query = worker.query
    probe.query.kind = ALL
    probe.query.n_included = probe.query.top_k = 0
    probe.query.leading = NULL  # a probe numbers the items in its own way
    probe.bar.floor = worker.query.floor
    worker_open(probe)
    frame.query, frame.layout = &probe.query, SPARSE
    frame_open(frame, worker.query.n_ranks + 1, 0)
    memset(frame.items, 0, frame.n_items * sizeof(FuoTable))
    frame.min_length = 2


cdef inline int count_frequent_items(
    Worker* worker, const Baskets* baskets, const int32_t* ranks, int length
) except -1 nogil:
    # How many items are frequent in the pattern's baskets, its own among them.
    cdef int64_t word, n_words = baskets.n_words
    cdef uint64_t* common = <uint64_t*>reserve(&worker.scratch.spare, n_words * 8)
    cdef int i
    memset(common, 255, n_words * 8)
    for i in range(length):
        for word in range(n_words):
            common[word] &= baskets.holders[ranks[i] * n_words + word]
    return pick_columns(
        common, baskets.holders, n_words, 0, worker.query.n_ranks, worker.query.min_count,
        worker.scratch.picked, NULL,
    )


cdef inline bint has_superset(
    Worker* probe, Frame* frame, Worker* worker, const Frame* root, const Baskets* baskets
) except -1 nogil:
    cdef int length = worker.unproven_depth + 1
    cdef UoNlist nlist = root.nlists[worker.pattern[0]]
    cdef int32_t* ranks = worker.scratch.ordered
    cdef Record pattern = Record(0, 0, length, ranks)
    cdef double n_cells = <double>(nlist.stop - nlist.first) * root.size / max(root.n_rows, 1)
    sort_distinct(&worker.scratch.sorter, worker.pattern, length, ranks)
    if baskets.holders and baskets.n_words * root.n_items <= n_cells:
        if count_frequent_items(worker, baskets, ranks, length) == length:
            return False
        if worker.query.floor < 0:
            return True
    if follows_superset(&probe.found, pattern):
        return True
    probe.n_frames = 0
    if not probe.is_probe:
        probe_open(probe, frame, worker)
    make_spare_frame(probe)
    take_rows(frame, root.cells, nlist, &pattern)
    if is_stopped(frame):
        return True
    frame.items[0].count = worker.unproven.count
    probe.query.max_length = worker.query.max_length - length + 1
    probe.has_hit = False
    visit(probe, frame, 0)
    while not probe.has_hit and not is_stopped(frame) and visit_next(probe):
        pass
    return probe.has_hit
