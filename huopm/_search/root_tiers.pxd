# Tiers of root rows. Once the rare items at their front are done with, many baskets are alike,
# so later items get a copy of the rows that starts at them and is merged again. An FP-tree gains
# the same by sharing paths.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from huopm._search.frame cimport Cells, Frame, Scratch, Tally, forget_rows, shortest_tail
from huopm._search.memory cimport Buffer, reserve
from huopm._search.nlist cimport Entry
from huopm._search.platform cimport atomic_load
from huopm._search.query cimport Query
from huopm._search.skipped_items cimport note_skipped, skipped_bound
from huopm._search.sparse cimport Span, close_row, item_hash, row_start, weight_at


cdef enum:
    MAX_TIERS = 8
    MAX_TIER_ITEMS = 128  # with more, rows are seldom alike
    MIN_ROWS_TO_MERGE = 16
    MIN_SAMPLE_ROWS = 1024


cdef struct Tier:
    Span span
    int64_t n_rows
    int64_t n_skipped_numbers
    Buffer skipped_buffer


cdef inline bint merge_tails(
    Scratch* scratch, Frame* rows, const Tier* source, int first_item, int64_t cell_limit,
    int32_t** skipped, const Query* query,
) noexcept nogil:
    # Appends the source's rows from first_item on. False, as early as it shows, if too few merge.
    cdef Cells cells = rows.cells
    cdef int64_t end = source.span.stop_cell - 1, at, merged, n_taken = 0, n_seen = 0, n_before
    cdef int64_t sample = max(source.n_rows // 16, MIN_SAMPLE_ROWS)
    cdef int i, length, tail = shortest_tail(rows)
    cdef uint64_t hashed
    cdef Entry entry
    while end >= source.span.first_cell and not atomic_load(query.stopped):
        at, hashed = end, 0
        while cells.items[at - 1] >= first_item:
            at -= 1
            hashed += item_hash(cells.items[at])
        length = <int>(end - at)
        if length > tail:
            if rows.size + length >= cell_limit:
                return False
            for i in range(length):
                cells.items[rows.size + i] = cells.items[at + i]
                cells.shares[rows.size + i] = cells.shares[at + i]
            n_before = rows.n_rows
            merged = close_row(scratch, rows, length, hashed, 0, weight_at(cells, end), True)
            if skipped[0]:
                entry = Entry(0, <uint32_t>at, 0, length - 1)
                note_skipped(scratch, rows, &entry, rows, merged, rows.n_rows > n_before, skipped)
            n_taken += 1
        n_seen += 1
        if n_seen == sample and 4 * rows.n_rows > 3 * n_taken:
            return False
        end = row_start(cells, at) - 1
    return 3 * rows.n_rows <= 2 * n_taken


cdef inline int add_tiers(
    Scratch* scratch, const Frame* root, Tier* tiers, const Tally* tallies, int64_t cell_limit,
    const Query* query,
) except -1 nogil:
    # Tries a tier at each further eighth of the lines. Returns how many there are.
    cdef Frame rows = root[0]
    cdef Tier* last = tiers
    cdef int64_t n_cells, n_lines = 0, n_passed = 0
    cdef int item, eighth = 1
    cdef int32_t* skipped = NULL
    for item in range(root.n_items):
        n_lines += tallies[item].count
    for item in range(1, root.n_items - 1):
        n_passed += tallies[item - 1].count
        if last.n_rows < MIN_ROWS_TO_MERGE or n_passed == n_lines:
            break
        if n_passed * MAX_TIERS < n_lines * eighth or root.n_items - item > MAX_TIER_ITEMS:
            continue
        eighth = n_passed * MAX_TIERS // n_lines + 1
        if root.checks_closure:
            n_cells = last.span.stop_cell - last.span.first_cell
            skipped = <int32_t*>reserve(
                &last[1].skipped_buffer, 4 * skipped_bound(n_cells, last.n_skipped_numbers)
            )
        forget_rows(scratch, last.n_rows)
        rows.size = last.span.stop_cell
        rows.n_rows = 0
        if merge_tails(scratch, &rows, last, item, cell_limit, &skipped, query):
            last[1].span = Span(last.span.stop_cell, rows.size, root.n_items)
            last[1].n_rows = rows.n_rows
            last[1].n_skipped_numbers = skipped - <int32_t*>last[1].skipped_buffer.data
            last.span.stop_item = item
            last += 1
    return <int>(last - tiers) + 1
