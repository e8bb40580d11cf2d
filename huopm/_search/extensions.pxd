# An item is in no result below a node if its own best rows fall short even with all the items
# left. Dropping it lowers those rows, and may so doom others.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from huopm._search.columns cimport ColumnRow, rows_of
from huopm._search.frame cimport COLUMNS, SPARSE, Column, Frame, FuoTable, Scratch, is_stopped
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport (
    Bar,
    Entry,
    Tally,
    UoNlist,
    can_pass,
    can_pass_given,
    floor_for,
    note_above,
)
from huopm._search.sorting cimport sort_keys


cdef enum:
    # Below either, a subtree is cheaper to search than to thin out.
    MIN_ITEMS_TO_DROP = 32
    MIN_ROOM_TO_DROP = 6


cdef inline bint rows_can_pass(
    const ColumnRow* rows, Column column, Entry* entries, int64_t floor, int64_t min_count
) noexcept nogil:
    cdef Entry* entry = entries
    cdef Tally above = Tally(0, 0)
    while column.first < column.stop and above.count < min_count:
        entry[0] = Entry(rows[column.first.row].bound, 0, rows[column.first.row].weight, 0)
        note_above(&above, entry[0], floor)
        entry += 1
        column.first += 1
    return can_pass_given(UoNlist(entries, entry), above, floor, min_count)


cdef inline void add_shares(ColumnRow* rows, Column column, int64_t sign) noexcept nogil:
    while column.first < column.stop:
        rows[column.first.row].bound += sign * column.first.share
        column.first += 1


cdef inline int drop_hopeless_items(Scratch* scratch, Frame* frame, Bar* bar) except -1 nogil:
    cdef int room = frame.query.max_length - frame.depth
    if scratch.n_extensions < MIN_ITEMS_TO_DROP or room < MIN_ROOM_TO_DROP:
        return 0
    cdef ColumnRow* rows = rows_of(frame)
    cdef FuoTable* extensions = scratch.extensions
    cdef Entry* entries = <Entry*>reserve(&frame.entry_buffer, frame.n_rows * sizeof(Entry))
    cdef int64_t row, floor, min_count = frame.query.min_count
    cdef int i, n_before = scratch.n_extensions + 1
    cdef Column column
    for row in range(frame.n_rows):
        rows[row].bound = rows[row].uo
    for i in range(scratch.n_extensions):
        add_shares(rows, scratch.columns[extensions[i].item], 1)
    while scratch.n_extensions < n_before and not is_stopped(frame):
        for row in range(frame.n_rows):
            entries[row] = Entry(rows[row].bound, 0, rows[row].weight, 0)
        if not can_pass(UoNlist(entries, entries + frame.n_rows), bar.floor, min_count):
            scratch.n_extensions = 0
        n_before = scratch.n_extensions
        scratch.n_extensions = 0
        for i in range(n_before):
            column = scratch.columns[extensions[i].item]
            floor = floor_for(bar, extensions[i].count)
            if extensions[i].total > floor * extensions[i].count or rows_can_pass(
                rows, column, entries, floor, min_count
            ):
                extensions[scratch.n_extensions] = extensions[i]
                scratch.n_extensions += 1
            else:
                add_shares(rows, column, -1)


# The order of a node's extensions. A child is bounded by the items after it, so those that lift
# the bound most and cost the most rows go first: each then leaves a low bound for the rest.
# Any order gives the same result, so floats will do.

cdef inline float merit(Scratch* scratch, const Frame* frame, int i) noexcept nogil:
    # The item's mean share, times the odds that a basket lacks it. Rows only give an estimate.
    cdef const FuoTable* node = frame.node
    cdef const FuoTable* extension = scratch.extensions + i
    cdef float share, count = extension.count
    if frame.layout == COLUMNS:
        share = scratch.columns[extension.item].gain / count
    else:
        share = max(extension.total / count - <float>node.total / node.count, 1)
    return share * (node.count - extension.count + <float>0.001) / count


cdef inline uint64_t falling(float value) noexcept nogil:
    # The bits of a positive float rise with it.
    cdef uint32_t bits
    memcpy(&bits, &value, 4)
    return <uint64_t>~bits << 32


cdef inline void take_items(Scratch* scratch, Frame* frame) noexcept nogil:
    # Moves the extensions to the frame, after any skipped items.
    cdef FuoTable* items = frame.items + frame.next_child
    cdef const FuoTable* extensions = scratch.extensions
    cdef int i, n = scratch.n_extensions
    cdef bint is_ranked = frame.query.uses.ranking and frame.depth > frame.query.n_included
    # Sparse rows keep their order, and so do the items that `may_follow` chooses among.
    if frame.layout == SPARSE or not is_ranked:
        memcpy(items, extensions, n * sizeof(FuoTable))
        return
    cdef bint implied_first = frame.checks_closure and frame.depth + n <= frame.query.max_length
    for i in range(n):
        scratch.keys[i] = i
        if not implied_first or extensions[i].count < frame.node.count:
            scratch.keys[i] |= falling(merit(scratch, frame, i))
    sort_keys(scratch.keys, n)
    for i in range(n):
        items[i] = extensions[<uint32_t>scratch.keys[i]]
