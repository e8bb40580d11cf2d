# Tiers of root rows. Once the rare items at their front are done with, many baskets are alike,
# so later items get a copy of the rows that starts at them and is merged again. An FP-tree gains
# the same by sharing paths.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from huopm._search.frame cimport (
    Cells, Frame, Scratch, Tally, forget_rows, is_stopped, shortest_tail,
)
from huopm._search.memory cimport Buffer, reserve
from huopm._search.nlist cimport Entry, UoNlist
from huopm._search.skipped_items cimport note_skipped
from huopm._search.sparse cimport Span, close_row, item_hash, row_start, weight_at


cdef enum:
    MAX_TIERS = 8
    MAX_TIER_ITEMS = 128  # with more, rows are seldom alike
    MIN_ROWS_TO_MERGE = 16
    MIN_SAMPLE_ROWS = 1024


cdef struct Part:
    # One thread's share of the root.
    int64_t first_basket, stop_basket
    int64_t first_cell, cell_limit
    Span[MAX_TIERS] tiers
    Buffer[MAX_TIERS] skipped  # each tier's lists of skipped items
    int n_tiers
    Tally* tallies  # by rank; the start of the part's one block
    UoNlist* nlists
    int32_t* n_entries


cdef inline bint merge_tails(
    Scratch* scratch, Frame* rows, Span source, int first_item, int64_t limit, int32_t** skipped
) noexcept nogil:
    # Appends the source's rows from first_item on. False, as early as it shows, if too few merge.
    cdef Cells cells = rows.cells
    cdef int64_t end = source.stop_cell - 1, at, merged, n_taken = 0, n_seen = 0, new_end
    cdef int64_t sample = max(source.n_rows // 16, MIN_SAMPLE_ROWS)
    cdef int i, length, tail = shortest_tail(rows)
    cdef uint64_t hashed
    cdef Entry entry
    while end >= source.first_cell and not is_stopped(rows):
        at, hashed = end, 0
        while cells.items[at - 1] >= first_item:
            at -= 1
            hashed += item_hash(cells.items[at])
        length = <int>(end - at)
        if length > tail:
            new_end = rows.size + length
            if new_end >= limit:
                return False
            for i in range(length):
                cells.items[rows.size + i] = cells.items[at + i]
                cells.shares[rows.size + i] = cells.shares[at + i]
            merged = close_row(scratch, rows, length, hashed, 0, weight_at(cells, end))
            if skipped[0]:
                entry = Entry(0, <uint32_t>at, 0, length - 1)
                note_skipped(scratch, rows, &entry, rows, merged, merged == new_end, skipped)
            n_taken += 1
        n_seen += 1
        if n_seen == sample and 4 * rows.n_rows > 3 * n_taken:
            return False
        end = row_start(cells, at) - 1
    return 3 * rows.n_rows <= 2 * n_taken


cdef inline int add_tiers(Scratch* scratch, const Frame* root, Part* part) except -1 nogil:
    # Tries a tier at each further eighth of the lines.
    cdef Frame rows = root[0]
    cdef Span* last = part.tiers
    cdef int64_t room, n_lines = 0, n_passed = 0
    cdef int item, eighth = 1
    cdef int32_t* lists = NULL
    for item in range(root.n_items):
        n_lines += part.tallies[item].count
    for item in range(1, root.n_items - 1):
        n_passed += part.tallies[item - 1].count
        if last.n_rows < MIN_ROWS_TO_MERGE or n_passed == n_lines:
            break
        if n_passed * MAX_TIERS < n_lines * eighth or root.n_items - item > MAX_TIER_ITEMS:
            continue
        eighth = n_passed * MAX_TIERS // n_lines + 1
        if root.checks_closure:  # the lists may keep all that their source rows hold
            room = last.stop_cell - last.first_cell + last.n_skipped_numbers + 1
            lists = <int32_t*>reserve(part.skipped + part.n_tiers, 4 * room)
        forget_rows(scratch, last.n_rows)
        rows.size, rows.n_rows, skipped = last.stop_cell, 0, lists
        if merge_tails(scratch, &rows, last[0], item, part.cell_limit, &skipped):
            last[1] = Span(last.stop_cell, rows.size, root.n_items, rows.n_rows, skipped - lists)
            last.stop_item = item
            last += 1
            part.n_tiers += 1
