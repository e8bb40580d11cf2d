# Cuts the tails of a sparse frame's child down to its extensions, into each of the three layouts.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from huopm._search.columns cimport ColumnRow, columns_open, rows_of
from huopm._search.dense cimport DenseRow, has_more_bits, row_for, shares_of
from huopm._search.frame cimport (
    DENSE, MASK_BITS, Cells, Column, Frame, Held, Scratch, Tail, is_stopped, shortest_tail,
)
from huopm._search.layout cimport summed_counts
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport Entry
from huopm._search.skipped_items cimport note_skipped, skipped_bits
from huopm._search.sparse cimport cells_open, close_row, item_hash
from huopm._search.tails cimport keep_long_tails, next_tail


cdef inline int project_to_sparse(Scratch* scratch, Frame* frame) except -1 nogil:
    cdef int64_t n_cells = min(scratch.n_tail_cells, summed_counts(scratch)) + scratch.n_tails + 2
    cdef int64_t row, at, end, kept, size
    cdef const int32_t* places = scratch.places
    cdef int32_t* skipped = NULL
    cdef int32_t place
    cdef uint32_t shortest = shortest_tail(frame)
    cdef uint64_t hashed
    cdef Cells cells, source = scratch.tail_cells
    cdef Tail tail
    cdef const Entry* entry
    if frame.n_skipped_numbers:  # so far, how many there can be
        size = n_cells * sizeof(int32_t*) + (frame.n_skipped_numbers + 1) * 4
        frame.skipped = <int32_t**>reserve(&frame.list_buffer, size)
        skipped = <int32_t*>(frame.skipped + n_cells)
    cdef int32_t* first_list = skipped
    cells_open(frame, n_cells)
    cells = frame.cells
    for row in range(scratch.n_tails):
        if is_stopped(frame):
            break
        tail = next_tail(scratch, row)
        end, hashed = frame.size, 0
        for at in range(tail.first, <int64_t>tail.first + tail.length):
            place = places[source.items[at]]
            cells.items[end], cells.shares[end] = place - 1, source.shares[at]
            hashed += item_hash(place - 1)  # 0 for what is dropped
            end += place > 0
        if end - frame.size > shortest:
            kept = close_row(scratch, frame, <int>(end - frame.size), hashed, tail.uo, tail.weight)
            if skipped:
                entry = frame.nlist.first + tail.number
                note_skipped(scratch, frame.parent, entry, frame, kept, kept == end, &skipped)
    frame.n_skipped_numbers = skipped - first_list


cdef inline void project_to_dense(Scratch* scratch, Frame* frame) noexcept nogil:
    # Both are indexed by place, whose 0 takes what is dropped.
    cdef uint64_t[MASK_BITS + 1] bits
    cdef int64_t[MASK_BITS + 1] shares
    cdef uint64_t held
    cdef int place, item, n_items = frame.n_items
    cdef uint32_t shortest = shortest_tail(frame)
    cdef int64_t number, at
    cdef const int32_t* places = scratch.places
    cdef Cells source = scratch.tail_cells
    cdef Tail tail
    cdef DenseRow* row
    bits[0] = frame.pattern_bits = 0
    for item in range(n_items):
        bits[item + 1] = frame.bits[item] = <uint64_t>1 << (scratch.n_skipped + item)
        frame.item_bits |= frame.bits[item]
    for number in range(scratch.n_tails):
        if is_stopped(frame):
            break
        tail = next_tail(scratch, number)
        held = 0
        for at in range(tail.first, <int64_t>tail.first + tail.length):
            place = places[source.items[at]]
            shares[place] = source.shares[at]
            held |= bits[place]
        if has_more_bits(held, shortest):
            if scratch.n_skipped:
                held |= skipped_bits(scratch, frame.parent, frame.nlist.first + tail.number)
            row = row_for(scratch, frame, held)
            for item in range(n_items):
                shares_of(row)[item] = (shares_of(row)[item] if row.weight else 0) + (
                    shares[item + 1] & -<int64_t>((held & bits[item + 1]) != 0)
                )
            row.uo += tail.uo
            row.weight += tail.weight


cdef inline int project_to_rows(Scratch* scratch, Frame* frame) except -1 nogil:
    cdef int item
    keep_long_tails(scratch, shortest_tail(frame) + 1)
    for item in range(frame.n_items):
        scratch.places[frame.items[item].item] = item + 1
    if frame.layout == DENSE:
        project_to_dense(scratch, frame)
    else:
        project_to_sparse(scratch, frame)
    for item in range(frame.n_items):
        scratch.places[frame.items[item].item] = 0


cdef inline int copy_placed(const Scratch* scratch, Tail tail, Cells out) noexcept nogil:
    # Copies the cells whose item has a place, without a branch. Returns their number.
    cdef Cells cells = scratch.tail_cells
    cdef const int32_t* places = scratch.places
    cdef int64_t at, n = 0
    cdef int32_t item
    for at in range(tail.first, <int64_t>tail.first + tail.length):
        out.items[n] = item = cells.items[at]
        out.shares[n] = cells.shares[at]
        n += places[item] > 0
    return <int>n


cdef inline int project_to_columns(Scratch* scratch, Frame* frame) except -1 nogil:
    # The columns go to the scratch, as they have yet to be dropped and ranked.
    keep_long_tails(scratch, 0 if scratch.n_skipped else 1)
    frame.n_rows = scratch.n_tails
    cdef int64_t number, at, share, n_held = 0
    cdef int i, item, row = 0
    cdef bint sieved = scratch.is_sieved
    cdef Cells source = scratch.tail_cells if sieved else Cells(scratch.picked, scratch.shares)
    cdef Tail tail
    cdef Column* column
    cdef Column* columns = scratch.columns
    for i in range(scratch.n_extensions):
        n_held += min(scratch.extensions[i].count, frame.n_rows)
    columns_open(frame, n_held + scratch.n_skipped * frame.n_rows)
    cdef Held* held = <Held*>frame.list_buffer.data
    for i in range(scratch.n_extensions):
        item = scratch.extensions[i].item
        columns[item] = Column(held, held, 0)
        scratch.places[item] = 1
        held += min(scratch.extensions[i].count, frame.n_rows)
    for number in range(scratch.n_tails):
        tail = next_tail(scratch, number)
        rows_of(frame)[row] = ColumnRow(tail.uo, 0, tail.weight, 0)
        if not sieved:
            tail.first, tail.length = 0, copy_placed(scratch, tail, source)
        for at in range(tail.first, <int64_t>tail.first + tail.length):
            column, share = columns + source.items[at], source.shares[at]
            column.stop[0] = Held(share, row)
            column.stop += 1
            column.gain += share
        row += tail.length > 0 or scratch.n_skipped > 0
    frame.n_rows = row
    for i in range(scratch.n_extensions):
        scratch.places[scratch.extensions[i].item] = 0
    frame.size = held - <Held*>frame.list_buffer.data
