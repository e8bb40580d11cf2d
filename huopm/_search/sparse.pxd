# Sparse rows: a run of cells, one per item in ascending order, and then an end cell. The first row
# follows an end cell too. Items and shares lie in separate arrays, as the sieve reads few shares.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from huopm._search.frame cimport (
    Cells, Frame, Scratch, Slot, is_stopped, luo_room, scramble, shortest_tail,
)
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport SHORT_LUO, Entry, Luo, UoNlist, luo_add, luo_start
from huopm._search.platform cimport inlined_void, prefetch


cdef enum:
    ITEMS_PER_COPY = 16  # a tail is copied in such blocks, which may reach past the last cell
    PREFETCH_DISTANCE = 12


cdef struct Span:
    # Some of a frame's rows, which go on the UO-nlists of the items before stop_item.
    int64_t first_cell, stop_cell
    int stop_item
    int64_t n_rows, n_skipped_numbers


cdef inline int cells_open(Frame* frame, int64_t n_cells) except -1 nogil:
    cdef void* block = reserve(&frame.row_buffer, n_cells * 8 + (n_cells + ITEMS_PER_COPY) * 4)
    frame.cells = Cells(<int32_t*>(<int64_t*>block + n_cells), <int64_t*>block)
    start_rows(frame, 0)


cdef inline void write_end(Cells cells, int64_t at, int64_t uo, int32_t weight) noexcept nogil:
    # An end cell has its row's uo for a share, and its weight, negated, for an item.
    cells.shares[at] = uo
    cells.items[at] = -weight


cdef inline int32_t weight_at(Cells cells, int64_t end) noexcept nogil:
    return -cells.items[end]


cdef inline bint is_end(Cells cells, int64_t at) noexcept nogil:
    return cells.items[at] < 0


cdef inline void start_rows(Frame* frame, int64_t first_cell) noexcept nogil:
    write_end(frame.cells, first_cell, 0, 1)
    frame.size = first_cell + 1
    frame.n_rows = 0


cdef inline int64_t row_start(Cells cells, int64_t at) noexcept nogil:
    while not is_end(cells, at - 1):
        at -= 1
    return at


cdef inline int64_t row_end(const Entry* entry) noexcept nogil:
    return <int64_t>entry.at + entry.n_later + 1


cdef inline bint same_items(Cells cells, int64_t end, int64_t other, int length) noexcept nogil:
    # Whether the row that ends at `other` has the items of the one that ends at `end`.
    cdef int i
    for i in range(1, length + 1):
        if cells.items[end - i] != cells.items[other - i]:
            return False
    return is_end(cells, other - length - 1)


cdef inline uint64_t item_hash(int32_t item) noexcept nogil:
    # A row's hash is the sum of these, so it can be taken in any order.
    cdef uint64_t hashed = scramble(<uint64_t>item + 1)
    return hashed ^ hashed >> 29


cdef inline int64_t close_row(
    Scratch* scratch, Frame* frame, int length, uint64_t hashed, int64_t uo, int32_t weight
) noexcept nogil:
    # Takes the cells just written after the frame's last row, and returns their row's end.
    # Rows of the same items become one: sums are linear, so that is exact and tightens the bound.
    cdef Cells cells = frame.cells
    cdef int64_t twin, end = frame.size + length
    cdef Slot* slot
    cdef int i
    if frame.query.uses.merging:
        hashed = scramble(hashed)
        slot = scratch.slots + (hashed >> scratch.slot_shift)
        twin = slot.row
        if twin and slot.check == <uint32_t>hashed and same_items(cells, end, twin, length):
            for i in range(-length, 0):
                cells.shares[twin + i] += cells.shares[end + i]
            write_end(cells, twin, cells.shares[twin] + uo, weight_at(cells, twin) + weight)
            return twin
        slot[0] = Slot(<uint32_t>hashed, <uint32_t>end)
    write_end(cells, end, uo, weight)
    frame.size = end + 1
    frame.n_rows += 1
    return end


cdef inline void count_entries(const Frame* frame, Span span, int32_t* lengths) noexcept nogil:
    # One loop for all rows, as a loop for each would end in a mispredicted branch.
    cdef const int32_t* items = frame.cells.items
    cdef int64_t at
    cdef int32_t item, in_row, n_later = 0, tail = shortest_tail(frame)
    for at in range(span.stop_cell - 1, span.first_cell - 1, -1):
        item = items[at]
        in_row = -<int32_t>(item >= 0)
        lengths[item & in_row] += (n_later >= tail) & (item < span.stop_item) & in_row
        n_later = (n_later + 1) & in_row


cdef inline inlined_void write_entries_with(
    Scratch* scratch, const Frame* frame, Span span, UoNlist* nlists, int room
) noexcept nogil:
    cdef Cells cells = frame.cells
    cdef int tail = shortest_tail(frame)
    cdef int64_t uo, share, at = span.stop_cell - 1
    cdef int32_t item, weight, n_later
    cdef Entry* entry
    cdef int64_t[SHORT_LUO] few
    cdef Luo luo
    luo.shares = scratch.shares if room > SHORT_LUO else &few[0]
    while at >= span.first_cell and not is_stopped(frame):
        uo, weight, n_later = cells.shares[at], weight_at(cells, at), 0
        luo_start(&luo, room, <int>(at - row_start(cells, at)) if room > SHORT_LUO else room + 1)
        at -= 1
        while not is_end(cells, at):
            item, share = cells.items[at], cells.shares[at]
            if n_later >= tail and item < span.stop_item:
                entry = nlists[item].first = nlists[item].first - 1
                entry[0] = Entry(uo + share + luo.total, <uint32_t>at, weight, n_later)
                prefetch(entry - 4)  # there are too many lists for the processor to follow
            luo_add(&luo, share)
            n_later += 1
            at -= 1


cdef inline void write_entries(
    Scratch* scratch, const Frame* frame, Span span, UoNlist* nlists
) noexcept nogil:
    # One backward pass over a row gives the entries of all its items. Lists grow at the front.
    # A constant room lets the compiler keep the luo in registers, or leave it out.
    cdef int room = luo_room(frame)
    if room == 0:
        write_entries_with(scratch, frame, span, nlists, 0)
    elif room == 2:
        write_entries_with(scratch, frame, span, nlists, 2)
    elif room == 3:
        write_entries_with(scratch, frame, span, nlists, 3)
    elif room == 4:
        write_entries_with(scratch, frame, span, nlists, 4)
    else:
        write_entries_with(scratch, frame, span, nlists, room)


cdef inline int sparse_nlists(Scratch* scratch, Frame* frame) except -1 nogil:
    cdef Entry* entry = <Entry*>reserve(&frame.entry_buffer, frame.size * sizeof(Entry))
    cdef Span span = Span(1, frame.size, frame.n_items, frame.n_rows, frame.n_skipped_numbers)
    cdef int item
    count_entries(frame, span, scratch.places)
    for item in range(frame.n_items):
        entry += scratch.places[item]
        frame.nlists[item] = UoNlist(entry, entry)
        scratch.places[item] = 0
    frame.entries_stop = entry
    write_entries(scratch, frame, span, frame.nlists)
