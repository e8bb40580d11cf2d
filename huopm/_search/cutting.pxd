# Cuts a sparse frame's rows down to a child's extensions, into each of the three layouts.

from libc.stdint cimport int32_t, int64_t, uint64_t

from huopm._search.closure cimport note_skipped, skipped_bits, skipped_open
from huopm._search.columns cimport ColumnRow, columns_open, rows_of
from huopm._search.dense cimport DenseRow, dense_open, has_more_bits, row_for, shares_of
from huopm._search.frame cimport DENSE, MASK_BITS, Column, Frame, Held, Scratch, shortest_tail
from huopm._search.layout cimport summed_counts
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport Entry, UoNlist
from huopm._search.platform cimport atomic_load
from huopm._search.query cimport Query
from huopm._search.sparse cimport Cell, cell_of, close_row, copy_tail, prefetch_row, record_of


cdef inline bint project_to_sparse(
    Scratch* scratch,
    const Frame* parent,
    UoNlist nlist,
    Frame* frame,
    int64_t n_skipped_numbers,
    const Query* query,
) noexcept nogil:
    cdef int64_t n_rows, n_entries = nlist.stop - nlist.first
    cdef int64_t n_cells = min(scratch.n_tail_cells, summed_counts(scratch)) + n_entries + 1
    cdef int32_t* skipped = NULL
    cdef int length, tail = shortest_tail(frame)
    cdef Cell* cell
    cdef Cell* record
    cdef Entry* entry = nlist.first
    frame.size = frame.n_rows = 0
    frame.rows = reserve(&frame.row_buffer, n_cells * sizeof(Cell))
    if n_skipped_numbers:
        skipped = skipped_open(frame, n_cells, n_skipped_numbers)
    cdef int32_t* first_list = skipped
    if not frame.rows or (n_skipped_numbers and not skipped):
        return False
    while entry < nlist.stop and not atomic_load(query.status):
        prefetch_row(parent, entry, nlist.stop)
        cell = cell_of(parent, entry)
        length = copy_tail(cell, scratch.places, <Cell*>frame.rows + frame.size)
        if length > tail:
            n_rows = frame.n_rows
            record = close_row(
                scratch, frame, length, record_of(cell).share + cell.share, entry.weight,
                query.merging,
            )
            if skipped:
                note_skipped(scratch, parent, entry, frame, record, frame.n_rows > n_rows, &skipped)
        entry += 1
    frame.n_skipped_numbers = skipped - first_list
    return True


cdef inline bint project_to_dense(
    Scratch* scratch, const Frame* parent, UoNlist nlist, Frame* frame, const Query* query
) noexcept nogil:
    # Both are indexed by place, whose 0 takes what is dropped.
    cdef uint64_t[MASK_BITS + 1] bits
    cdef int64_t[MASK_BITS + 1] shares
    cdef uint64_t held, item_bits = 0
    cdef int place, item, n_items = frame.n_items, tail = shortest_tail(frame)
    cdef int64_t uo
    cdef Cell* cell
    cdef Cell* record
    cdef DenseRow* row
    cdef Entry* entry = nlist.first
    if not dense_open(frame, nlist.stop - nlist.first):
        return False
    bits[0] = frame.pattern_bits = 0
    for item in range(n_items):
        bits[item + 1] = frame.bits[item] = <uint64_t>1 << (scratch.n_skipped + item)
        item_bits |= frame.bits[item]
    while entry < nlist.stop and not atomic_load(query.status):
        prefetch_row(parent, entry, nlist.stop)
        cell = cell_of(parent, entry)
        record = record_of(cell)
        uo = record.share + cell.share
        held = 0
        cell += 1
        while cell < record:
            place = scratch.places[cell.item]
            shares[place] = cell.share
            held |= bits[place]
            cell += 1
        if has_more_bits(held, tail):
            if scratch.n_skipped:
                held |= skipped_bits(scratch, parent, entry)
            row = row_for(scratch, frame, held, item_bits, query.merging)
            for item in range(n_items):
                shares_of(row)[item] = (shares_of(row)[item] if row.weight else 0) + (
                    shares[item + 1] & -<int64_t>((held & bits[item + 1]) != 0)
                )
            row.uo += uo
            row.weight += entry.weight
        entry += 1
    return True


cdef inline bint project_to_rows(
    Scratch* scratch, const Frame* parent, int child, Frame* frame, int64_t n_skipped_numbers,
    const Query* query,
) noexcept nogil:
    cdef UoNlist nlist = parent.nlists[child]
    cdef int item
    cdef bint done
    for item in range(frame.n_items):
        scratch.places[frame.items[item].item] = item + 1
    if frame.layout == DENSE:
        done = project_to_dense(scratch, parent, nlist, frame, query)
    else:
        done = project_to_sparse(scratch, parent, nlist, frame, n_skipped_numbers, query)
    for item in range(frame.n_items):
        scratch.places[frame.items[item].item] = 0
    return done


cdef inline bint project_to_columns(
    Scratch* scratch, const Frame* parent, UoNlist nlist, Frame* frame
) noexcept nogil:
    # The columns go to the scratch, as they have yet to be dropped and ranked.
    cdef int64_t uo, n_rows = nlist.stop - nlist.first, n_held = 0
    cdef int i, row, item
    cdef Cell* cell
    cdef Column* column
    cdef Column* columns = scratch.columns
    cdef int32_t* picked = scratch.picked
    cdef const int32_t* places = scratch.places
    for i in range(scratch.n_extensions):
        n_held += min(scratch.extensions[i].count, n_rows)
    if not columns_open(frame, n_rows, n_held + scratch.n_skipped * n_rows):
        return False
    cdef Held* held = <Held*>frame.held_buffer.data
    for i in range(scratch.n_extensions):
        item = scratch.extensions[i].item
        columns[item] = Column(held, held, 0)
        scratch.places[item] = 1
        held += min(scratch.extensions[i].count, n_rows)
    row = 0
    while nlist.first < nlist.stop:
        prefetch_row(parent, nlist.first, nlist.stop)
        cell = cell_of(parent, nlist.first)
        uo = record_of(cell).share + cell.share
        rows_of(frame)[row] = ColumnRow(uo, 0, nlist.first.weight, 0)
        n_held = 0
        for i in range(1, cell.rest + 1):
            picked[n_held] = i
            n_held += places[cell[i].item]
        for i in range(n_held):
            column = columns + cell[picked[i]].item
            column.stop[0] = Held(cell[picked[i]].share, row)
            column.stop += 1
            column.gain += cell[picked[i]].share
        row += n_held + scratch.n_skipped > 0
        nlist.first += 1
    frame.n_rows = row
    for i in range(scratch.n_extensions):
        scratch.places[scratch.extensions[i].item] = 0
    frame.size = held - <Held*>frame.held_buffer.data
    return True
