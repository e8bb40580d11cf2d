# Finds the extensions of a sparse frame's child from its tails: what follows it in its rows.
# One pass gives the FUO-tables of all of them, so no join can fail.
#
# In sparse data most cells of the tails are of items that are not frequent there. Those are sieved
# out first, by loops that read none of their shares and run across the ends of rows, since a loop
# for each short row would end in a mispredicted branch.

from libc.stdint cimport UINT16_MAX, int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from huopm._search.frame cimport Cells, Frame, Scratch, Tail, Tally, add_extension, is_stopped
from huopm._search.memory cimport carve, reserve
from huopm._search.nlist cimport Entry, add_to
from huopm._search.platform cimport lowest_bit, prefetch
from huopm._search.sorting cimport sort_distinct
from huopm._search.sparse cimport ITEMS_PER_COPY, PREFETCH_DISTANCE, row_end


cdef enum:
    MASK_CELLS = 64
    SHORT_TAIL = 8  # cells
    QUICK_SWEEP = 8  # cells for each later item; with as many, the sweep hardly counts
    MAX_QUEUE = 1 << 15  # cells
    CACHED_CELLS = 1 << 14  # a frame of fewer needs no prefetching
    CACHED_TAILS = 1024
    STRIDE = 8  # cells in one step of a loop over the queue
    COUNTS_PER_CELL = 24  # clearing so many counts in a row costs as much as one here and there


cdef struct Queue:
    # The cells of all tails, one after another. Fillers follow, up to a whole mask.
    int32_t* items
    uint16_t* tails  # the number of each cell's tail
    int64_t size


cdef inline Tail tail_of(Cells cells, const Entry* entries, int64_t number) noexcept nogil:
    cdef const Entry* entry = entries + number
    return Tail(
        cells.shares[entry.at] + cells.shares[row_end(entry)], entry.weight, <uint32_t>number,
        entry.at + 1, entry.n_later,
    )


cdef inline const Entry* entry_ahead(const Frame* frame, const Entry* entry) noexcept nogil:
    # It may be on the next child's list.
    cdef const Entry* last = frame.entries_stop - 1
    if <const char*>last - <const char*>entry > PREFETCH_DISTANCE * <int64_t>sizeof(Entry):
        return entry + PREFETCH_DISTANCE
    return last


cdef inline void prefetch_cells(Cells cells, int64_t first, int64_t length) noexcept nogil:
    cdef int64_t at = 0
    prefetch(cells.items + first + length)
    prefetch(cells.shares + first + length)
    while True:
        prefetch(cells.items + first + at)
        prefetch(cells.shares + first + at)
        prefetch(cells.shares + first + min(at + 8, length))
        at += 16
        if at >= length:
            break


cdef inline void tally_whole_tails(Scratch* scratch, const Frame* frame) noexcept nogil:
    cdef Cells cells = frame.parent.cells
    cdef Tally* tallies = scratch.tallies
    cdef Tail tail
    cdef const Entry* entries = frame.nlist.first
    cdef const Entry* ahead
    cdef int64_t number, at, n_tails = scratch.n_tails
    cdef int item
    for number in range(n_tails):
        if is_stopped(frame):
            break
        if frame.parent.size > CACHED_CELLS:
            ahead = entry_ahead(frame.parent, entries + number)
            prefetch_cells(cells, ahead.at, <uint32_t>ahead.n_later + 1)
        scratch.tails[number] = tail = tail_of(cells, entries, number)
        for at in range(tail.first, <int64_t>tail.first + tail.length):
            add_to(tallies + cells.items[at], tail.uo + cells.shares[at], tail.weight)
    for item in range(frame.place + 1, frame.parent.n_items):
        add_extension(scratch, frame.parent, item, tallies[item])
        tallies[item] = Tally(0, 0)
    scratch.tail_cells = cells


cdef inline void queue_up(Scratch* scratch, const Frame* frame, Queue queue) noexcept nogil:
    # For now a tail's `first` leads from a place in the queue to its cell. A row of several
    # baskets is counted here for all but one.
    cdef Cells cells = frame.parent.cells
    cdef const int32_t* items
    cdef const Entry* entries = frame.nlist.first
    cdef const Entry* ahead
    cdef Tail tail
    cdef int64_t number, i, at, size = 0
    for number in range(scratch.n_tails):
        ahead = entry_ahead(frame.parent, entries + number)
        prefetch(cells.items + ahead.at)
        prefetch(cells.items + ahead.at + ITEMS_PER_COPY)
        prefetch(cells.shares + ahead.at)
        prefetch(cells.shares + row_end(ahead))
        prefetch(cells.shares + row_end(ahead) - min(ahead.n_later, 7))  # the likeliest to be kept
        tail = tail_of(cells, entries, number)
        items, at = cells.items + tail.first, 0
        while True:
            memcpy(queue.items + size + at, items + at, ITEMS_PER_COPY * 4)
            for i in range(ITEMS_PER_COPY):
                queue.tails[size + at + i] = <uint16_t>number
            at += ITEMS_PER_COPY
            if at >= tail.length:
                break
        if tail.weight > 1:
            for i in range(tail.length):
                scratch.counts[items[i]] += <uint16_t>(tail.weight - 1)
        first = <uint32_t>(tail.first - size)
        scratch.tails[number] = Tail(tail.uo, tail.weight, tail.number, first, 0)
        size += tail.length


cdef inline void count_queue(Queue queue, uint16_t* counts, int filler) noexcept nogil:
    cdef int64_t i, stride
    for i in range(MASK_CELLS):
        queue.items[queue.size + i] = filler
    for stride in range((queue.size + STRIDE - 1) // STRIDE):
        for i in range(STRIDE):
            counts[queue.items[stride * STRIDE + i]] += 1
    counts[filler] = 0


cdef inline uint64_t frequent_mask(
    const int32_t* items, const uint16_t* counts, uint16_t min_count
) noexcept nogil:
    cdef uint64_t rare = 0
    cdef int i, stride
    for stride in range(MASK_CELLS // STRIDE - 1, -1, -1):
        for i in range(STRIDE - 1, -1, -1):
            rare += rare + (counts[items[stride * STRIDE + i]] < min_count)
    return ~rare


cdef inline void clear_counts(uint16_t* counts, int first, int stop, Queue queue) noexcept nogil:
    cdef int64_t i, stride
    if stop - first < COUNTS_PER_CELL * queue.size:
        memset(counts + first, 0, <size_t>(stop - first) * 2)
        return
    for stride in range((queue.size + STRIDE - 1) // STRIDE):
        for i in range(STRIDE):
            counts[queue.items[stride * STRIDE + i]] = 0


cdef inline int tally_frequent_cells(Scratch* scratch, Frame* frame, Queue queue) noexcept nogil:
    # Keeps those cells, as shorter tails. Lists their items in scratch.touched, and returns how
    # many there are.
    cdef Cells kept = scratch.tail_cells
    cdef const int64_t* shares = frame.parent.cells.shares
    cdef uint16_t min_count = <uint16_t>frame.query.min_count
    cdef Tally* tallies = scratch.tallies
    cdef int32_t* touched = scratch.touched
    cdef Tail* tails = scratch.tails
    cdef Tail* tail
    cdef int64_t at, word, share, item, n_touched = 0, n_kept = 0
    cdef uint32_t first = 0
    cdef uint64_t mask
    for word in range((queue.size + MASK_CELLS - 1) // MASK_CELLS):
        mask = frequent_mask(queue.items + word * MASK_CELLS, scratch.counts, min_count)
        while mask:
            at = word * MASK_CELLS + lowest_bit(mask)
            mask &= mask - 1
            item, tail = queue.items[at], tails + queue.tails[at]
            kept.items[n_kept] = touched[n_touched] = <int32_t>item
            kept.shares[n_kept] = share = shares[<uint32_t>(tail.first + at)]
            n_kept += 1
            n_touched += tallies[item].count == 0
            add_to(tallies + item, tail.uo + share, tail.weight)
            tail.length += 1
    scratch.n_tail_cells = n_kept
    for at in range(scratch.n_tails):
        tails[at].first = first
        first += tails[at].length
    return <int>n_touched


cdef inline int tally_sieved_tails(Scratch* scratch, Frame* frame) except -1 nogil:
    cdef int64_t room = scratch.n_tail_cells + MASK_CELLS
    cdef char* block = <char*>reserve(&scratch.spare, room * (8 + 4 + 4 + 2))
    cdef Queue queue
    cdef int i, item
    scratch.tail_cells.shares = <int64_t*>carve(&block, room, 8)
    scratch.tail_cells.items = <int32_t*>carve(&block, room, 4)
    queue.items = <int32_t*>carve(&block, room, 4)
    queue.tails = <uint16_t*>block
    queue.size = scratch.n_tail_cells
    queue_up(scratch, frame, queue)
    count_queue(queue, scratch.counts, frame.place)  # the child's own item is in no tail
    cdef int n_touched = tally_frequent_cells(scratch, frame, queue)
    clear_counts(scratch.counts, frame.place, frame.parent.n_items, queue)
    sort_distinct(&scratch.sorter, scratch.touched, n_touched, scratch.ordered)
    for i in range(n_touched):
        item = scratch.ordered[i]
        add_extension(scratch, frame.parent, item, scratch.tallies[item])
        scratch.tallies[item] = Tally(0, 0)


cdef inline bint is_worth_sieving(Scratch* scratch, Frame* frame, int64_t n_lines) noexcept nogil:
    # A line is a cell of one basket.
    cdef int64_t n_cells = scratch.n_tail_cells, n_later = frame.parent.n_items - frame.place - 1
    if not frame.query.uses.sieve or max(frame.node.count, frame.query.min_count) > UINT16_MAX:
        return False
    if n_cells < n_later:  # whole tails end in a sweep over all later items
        return True
    if 2 * n_lines >= n_later * frame.query.min_count:  # too many of those are frequent
        return False
    # Otherwise it takes long tails to repay the queue, and a queue that stays in the cache.
    return n_cells < QUICK_SWEEP * n_later or SHORT_TAIL * scratch.n_tails < n_cells <= MAX_QUEUE


cdef inline int sparse_extensions(Scratch* scratch, Frame* frame) except -1 nogil:
    # Fills scratch.extensions and scratch.tails.
    cdef const Entry* entries = frame.nlist.first
    cdef int64_t number, n_cells = 0, n_lines = 0
    scratch.n_tails = frame.nlist.stop - entries
    scratch.tails = <Tail*>reserve(&scratch.tail_buffer, scratch.n_tails * sizeof(Tail))
    for number in range(scratch.n_tails):
        n_cells += entries[number].n_later
        n_lines += <int64_t>entries[number].n_later * entries[number].weight
    scratch.n_tail_cells = n_cells
    scratch.is_sieved = is_worth_sieving(scratch, frame, n_lines)
    if scratch.is_sieved:
        tally_sieved_tails(scratch, frame)
    else:
        tally_whole_tails(scratch, frame)


cdef inline void keep_long_tails(Scratch* scratch, uint32_t shortest) noexcept nogil:
    # Without a branch, which the loops over the tails would mispredict.
    cdef Tail* tails = scratch.tails
    cdef Tail tail
    cdef int64_t number, n_kept = 0
    for number in range(scratch.n_tails):
        tails[n_kept] = tail = tails[number]
        n_kept += tail.length >= shortest
    scratch.n_tails = n_kept


cdef inline Tail next_tail(const Scratch* scratch, int64_t row) noexcept nogil:
    # Tails that were not sieved lie far apart, and many have left the cache since their tally.
    cdef const Tail* ahead
    if scratch.n_tails > CACHED_TAILS and not scratch.is_sieved:
        ahead = scratch.tails + min(row + PREFETCH_DISTANCE, scratch.n_tails - 1)
        prefetch_cells(scratch.tail_cells, ahead.first, ahead.length)
    return scratch.tails[row]
