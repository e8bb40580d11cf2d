# Builds a child's frame from its UO-nlist and its extensions, in the cheaper of the two layouts.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from huopm._search.closure cimport (
    note_skipped, place_skipped, skipped_bits, skipped_bound, skipped_open, unplace_skipped,
)
from huopm._search.dense cimport (
    DenseRow, dense_nlists, dense_open, has_more_bits, project_dense_rows, row_for, shares_of,
)
from huopm._search.frame cimport (
    MASK_BITS, Frame, FuoTable, Scratch, forget_rows, frame_open, shortest_tail,
)
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport Entry, UoNlist
from huopm._search.platform cimport atomic_load
from huopm._search.query cimport Query
from huopm._search.sparse cimport (
    Cell, cell_of, close_row, copy_tail, prefetch_row, record_of, sparse_nlists,
)


cdef enum:
    # Columns per item held, at most. It keeps a dense frame in proportion to its entries.
    MAX_DENSE_SPREAD = 5


cdef inline int64_t summed_counts(const Frame* frame) noexcept nogil:
    cdef int item
    cdef int64_t total = 0
    for item in range(frame.n_items):
        total += frame.items[item].count
    return total


cdef inline bint project_to_sparse(
    Scratch* scratch,
    const Frame* parent,
    UoNlist nlist,
    Frame* frame,
    int64_t n_skipped_numbers,
    const Query* query,
) noexcept nogil:
    cdef int64_t n_rows, n_entries = nlist.stop - nlist.first
    cdef int64_t n_cells = min(scratch.n_tail_cells, summed_counts(frame)) + n_entries + 1
    cdef int32_t* skipped = NULL
    cdef int length, tail = shortest_tail(frame)
    cdef Cell* cell
    cdef Cell* record
    cdef Entry* entry = nlist.first
    frame.dense = False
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


cdef inline bint fits_dense(
    const Scratch* scratch, const Frame* frame, int64_t count, const Query* query
) noexcept nogil:
    return (
        query.masks
        and frame.n_items + scratch.n_skipped <= MASK_BITS
        and count * frame.n_items <= MAX_DENSE_SPREAD * summed_counts(frame)
    )


cdef inline bint must_merge(const Frame* frame, int64_t n_rows, const Query* query) noexcept nogil:
    # With so few items, rows merge, which empties their lists sooner than counting them would.
    return query.merging and frame.n_items < 16 and (1 << frame.n_items) <= 8 * n_rows


cdef inline bint project(
    Scratch* scratch, const Frame* parent, int child, Frame* frame, const Query* query
) noexcept nogil:
    # The caller has set the frame's depth, min_length and checks_closure.
    cdef UoNlist nlist = parent.nlists[child]
    cdef int64_t n_entries = nlist.stop - nlist.first, n_skipped_numbers = 0
    cdef int item
    cdef bint done
    if not frame_open(frame, scratch.n_extensions) or not forget_rows(scratch, n_entries):
        return False
    memcpy(frame.items, scratch.extensions, frame.n_items * sizeof(FuoTable))
    if parent.dense:
        if not dense_open(frame, n_entries):
            return False
        project_dense_rows(scratch, parent, child, frame, query)
        return dense_nlists(scratch, frame, query)
    cdef bint keeps_all_skipped = frame.checks_closure and must_merge(frame, n_entries, query)
    if keeps_all_skipped:
        n_skipped_numbers = skipped_bound(parent.size, parent.n_skipped_numbers)
    elif frame.checks_closure:
        n_skipped_numbers = place_skipped(scratch, parent, child, query)
    for item in range(frame.n_items):
        scratch.places[frame.items[item].item] = item + 1
    if not keeps_all_skipped and fits_dense(scratch, frame, parent.items[child].count, query):
        done = project_to_dense(scratch, parent, nlist, frame, query)
    else:
        done = project_to_sparse(scratch, parent, nlist, frame, n_skipped_numbers, query)
    for item in range(frame.n_items):
        scratch.places[frame.items[item].item] = 0
    unplace_skipped(scratch)
    if not done:
        return False
    if frame.dense:
        return dense_nlists(scratch, frame, query)
    return sparse_nlists(scratch, frame, query)
