# An item is in no result below a node if its own best rows fall short even with all the items
# left. Dropping it lowers those rows, and may so doom others.

from libc.stdint cimport int64_t

from huopm._search.columns cimport ColumnRow, rows_of
from huopm._search.frame cimport Column, Frame, FuoTable, Scratch
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport (
    Bar, Entry, Tally, UoNlist, can_pass, can_pass_given, floor_for, note_above,
)
from huopm._search.platform cimport atomic_load
from huopm._search.query cimport Query


cdef enum:
    # Below either, a subtree is cheaper to search than to thin out.
    MIN_ITEMS_TO_DROP = 32
    MIN_ROOM_TO_DROP = 6


cdef inline bint is_worth_dropping(
    const Scratch* scratch, const Frame* frame, const Query* query
) noexcept nogil:
    return (
        query.dropping
        and scratch.n_extensions >= MIN_ITEMS_TO_DROP
        and query.max_length - frame.depth >= MIN_ROOM_TO_DROP
    )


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


cdef inline bint drop_hopeless_items(
    Scratch* scratch, Frame* frame, const Bar* bar, const Query* query
) noexcept nogil:
    # Returns False if memory runs out.
    cdef ColumnRow* rows = rows_of(frame)
    cdef FuoTable* extensions = scratch.extensions
    cdef Entry* entries = <Entry*>reserve(&frame.entry_buffer, frame.n_rows * sizeof(Entry))
    cdef int64_t row, floor
    cdef int i, n_before = scratch.n_extensions + 1
    cdef Column column
    if not entries:
        return False
    for row in range(frame.n_rows):
        rows[row].bound = rows[row].uo
    for i in range(scratch.n_extensions):
        add_shares(rows, scratch.columns[extensions[i].item], 1)
    while scratch.n_extensions < n_before and not atomic_load(query.status):
        for row in range(frame.n_rows):
            entries[row] = Entry(rows[row].bound, 0, rows[row].weight, 0)
        if not can_pass(UoNlist(entries, entries + frame.n_rows), bar.floor, query.min_count):
            scratch.n_extensions = 0
        n_before = scratch.n_extensions
        scratch.n_extensions = 0
        for i in range(n_before):
            column = scratch.columns[extensions[i].item]
            floor = floor_for(bar, extensions[i].count)
            if extensions[i].total > floor * extensions[i].count or rows_can_pass(
                rows, column, entries, floor, query.min_count
            ):
                extensions[scratch.n_extensions] = extensions[i]
                scratch.n_extensions += 1
            else:
                add_shares(rows, column, -1)
    return True
