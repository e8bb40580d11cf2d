# Dense rows, for nodes with at most 64 items left: a bit mask, and a share for every item, zero
# where it is absent. Merging compares one word, and every loop has a length that repeats, so
# that no branch is mispredicted. An item keeps its bit all the way down, in any order.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from huopm._search.frame cimport (
    MASK_BITS,
    VECTOR_LANES,
    Frame,
    Scratch,
    Slot,
    Tally,
    add_extension,
    is_stopped,
    luo_room,
    scramble,
    shortest_tail,
)
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport SHORT_LUO, Entry, Luo, UoNlist, luo_add, luo_start
from huopm._search.platform cimport inlined_void


cdef extern from "huopm/_search/dense_sums.h" nogil:
    ctypedef struct ColumnSums "huopm_column_sums":
        int64_t* totals
        int64_t* counts

    const bint has_vectors "huopm_has_avx2"
    void sum_plainly "huopm_sum_plainly"(
        ColumnSums*, const int64_t*, int64_t, const Entry*, int64_t, const uint64_t*, int
    )
    void sum_vectors "huopm_sum_vectors"(
        ColumnSums*, const int64_t*, int64_t, const Entry*, int64_t, const uint64_t*, int
    )


cdef enum:
    HEAD_WORDS = 3
    ROWS_BETWEEN_CHECKS = 65536


cdef struct DenseRow:
    # The shares follow. dense_sums.h relies on this order.
    uint64_t held  # the items in all of the row's baskets, passed-over ones included
    int64_t uo
    int64_t weight


cdef inline DenseRow* dense_row(const Frame* frame, int64_t number) noexcept nogil:
    return <DenseRow*>(<int64_t*>frame.rows + number * (frame.n_items + HEAD_WORDS))


cdef inline int64_t* shares_of(const DenseRow* row) noexcept nogil:
    return <int64_t*>row + HEAD_WORDS


cdef inline int dense_open(Frame* frame) except -1 nogil:
    cdef int64_t n_words = (frame.nlist.stop - frame.nlist.first) * (frame.n_items + HEAD_WORDS)
    frame.rows = reserve(&frame.row_buffer, (n_words + VECTOR_LANES) * 8)
    frame.n_rows = frame.item_bits = 0
    memset(frame.bits + frame.n_items, 0, VECTOR_LANES * 8)


cdef inline void dense_extensions(Scratch* scratch, const Frame* frame) noexcept nogil:
    # Fills scratch.extensions.
    cdef Frame* parent = frame.parent
    cdef ColumnSums sums
    cdef int64_t n, width = parent.n_items + HEAD_WORDS
    cdef int item, child = frame.place
    cdef UoNlist nlist = frame.nlist
    for item in range(child + 1, parent.n_items + VECTOR_LANES):
        sums.totals[item] = sums.counts[item] = 0
    while nlist.first < nlist.stop and not is_stopped(frame):
        n = min(nlist.stop - nlist.first, ROWS_BETWEEN_CHECKS)
        if frame.query.uses.vectors:
            sum_vectors(&sums, <int64_t*>parent.rows, width, nlist.first, n, parent.bits, child)
        else:
            sum_plainly(&sums, <int64_t*>parent.rows, width, nlist.first, n, parent.bits, child)
        nlist.first += n
    for item in range(child + 1, parent.n_items):
        add_extension(scratch, parent, item, Tally(sums.totals[item], sums.counts[item]))


cdef inline bint has_more_bits(uint64_t word, int n) noexcept nogil:
    while n and word:
        word &= word - 1
        n -= 1
    return word != 0


cdef inline DenseRow* row_for(Scratch* scratch, Frame* frame, uint64_t held) noexcept nogil:
    # The row to add a source row to: one with the same items, or a new one of weight 0, whose
    # shares are the caller's to set.
    cdef Slot* slot = scratch.slots + (scramble(held & frame.item_bits) >> scratch.slot_shift)
    cdef DenseRow* row
    if slot.row and frame.query.uses.merging:
        row = dense_row(frame, slot.row - 1)
        if not (row.held ^ held) & frame.item_bits:
            row.held &= held
            return row
    row = dense_row(frame, frame.n_rows)
    row[0] = DenseRow(held, 0, 0)
    frame.n_rows += 1
    slot.row = <uint32_t>frame.n_rows
    return row


cdef inline void project_dense_rows(Scratch* scratch, Frame* frame) noexcept nogil:
    cdef int32_t[MASK_BITS] columns
    cdef const Frame* parent = frame.parent
    cdef int item, n_items = frame.n_items, tail = shortest_tail(frame)
    cdef const DenseRow* source
    cdef DenseRow* row
    cdef UoNlist nlist = frame.nlist
    for item in range(n_items):
        columns[item] = frame.items[item].item
        frame.bits[item] = parent.bits[columns[item]]
        frame.item_bits |= frame.bits[item]
    frame.pattern_bits = parent.pattern_bits | parent.bits[frame.place]
    while nlist.first < nlist.stop and not is_stopped(frame):
        source = dense_row(parent, nlist.first.at)
        nlist.first += 1
        if not has_more_bits(source.held & frame.item_bits, tail):
            continue
        row = row_for(scratch, frame, source.held)
        if row.weight:
            for item in range(n_items):
                shares_of(row)[item] += shares_of(source)[columns[item]]
        else:
            for item in range(n_items):
                shares_of(row)[item] = shares_of(source)[columns[item]]
        row.uo += source.uo + shares_of(source)[frame.place]
        row.weight += source.weight


cdef inline inlined_void list_dense_row(
    const Frame* frame, int64_t number, int tail, int room, int64_t* heap
) noexcept nogil:
    cdef DenseRow row = dense_row(frame, number)[0]
    cdef const int64_t* shares = shares_of(dense_row(frame, number))
    cdef const uint64_t* bits = frame.bits
    cdef UoNlist* nlists = frame.nlists
    cdef int64_t item, share, held, n_missing = tail
    cdef int64_t[SHORT_LUO] few
    cdef Entry* entry
    cdef Luo luo
    luo.shares = heap if room > SHORT_LUO else &few[0]
    luo_start(&luo, room, room + 1)
    for item in range(frame.n_items - 1, -1, -1):
        held, share, entry = (row.held & bits[item]) != 0, shares[item], nlists[item].stop
        entry.bound = row.uo + share + luo.total
        entry.at, entry.weight = <uint32_t>number, <int32_t>row.weight
        nlists[item].stop = entry + (held & (n_missing <= 0))
        n_missing -= held
        luo_add(&luo, share)


cdef inline int dense_nlists(Scratch* scratch, Frame* frame) except -1 nogil:
    cdef int item, tail = shortest_tail(frame), room = luo_room(frame)
    cdef int64_t number, capacity = 0
    # Each list has one spare entry, as an entry is written before it is known to be needed.
    for item in range(frame.n_items):
        capacity += min(frame.items[item].count, frame.n_rows) + 1
    cdef Entry* entry = <Entry*>reserve(&frame.entry_buffer, capacity * sizeof(Entry))
    for item in range(frame.n_items):
        frame.nlists[item] = UoNlist(entry, entry)
        entry += min(frame.items[item].count, frame.n_rows) + 1
    for number in range(frame.n_rows):
        if is_stopped(frame):
            break
        # A constant room lets the compiler keep the luo in registers, or leave it out.
        if room == 0:
            list_dense_row(frame, number, tail, 0, NULL)
        elif room == 1:
            list_dense_row(frame, number, tail, 1, NULL)
        elif room == 2:
            list_dense_row(frame, number, tail, 2, NULL)
        elif room == 3:
            list_dense_row(frame, number, tail, 3, NULL)
        else:
            list_dense_row(frame, number, tail, room, scratch.shares)
