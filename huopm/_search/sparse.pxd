# Sparse rows: a run of cells, one per item in ascending order, closed by the row's own record.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from huopm._search.frame cimport (
    Frame, Scratch, Slot, Tally, add_extension, luo_room, scramble, shortest_tail,
)
from huopm._search.luo cimport Luo, luo_add, luo_start
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport Entry, UoNlist
from huopm._search.platform cimport atomic_load, prefetch
from huopm._search.query cimport Query
from huopm._search.sorting cimport sort_distinct


cdef enum:
    PREFETCH_DISTANCE = 8
    CACHED_CELLS = 65536
    LONG_ROW = 16


cdef struct Cell:
    # In a row's record the three fields are its uo, its weight and its length.
    int64_t share
    int32_t item
    int32_t rest  # cells between this one and the record


cdef struct Span:
    # Some of a frame's rows, which go on the UO-nlists of the items before stop_item.
    int64_t first_cell, stop_cell
    int stop_item


cdef inline Cell* cell_of(const Frame* frame, const Entry* entry) noexcept nogil:
    return <Cell*>frame.rows + entry.at


cdef inline Cell* record_of(Cell* cell) noexcept nogil:
    return cell + cell.rest + 1


cdef inline void prefetch_row(const Frame* frame, Entry* entry, Entry* stop) noexcept nogil:
    # A list leaps through memory, but its later entries say where to.
    # Long rows take a second step, once their first cell has arrived and tells their length.
    cdef const char* ahead
    cdef Cell* cell
    cdef int i
    if stop - entry > PREFETCH_DISTANCE:
        ahead = <const char*>cell_of(frame, entry + PREFETCH_DISTANCE)
        prefetch(ahead)
        prefetch(ahead + 64)
        prefetch(ahead + 128)
        if frame.size > CACHED_CELLS and frame.size > LONG_ROW * frame.n_rows:
            cell = cell_of(frame, entry + PREFETCH_DISTANCE // 2)
            for i in range(12, 36, 4):
                prefetch(cell + min(i, cell.rest + 1))


cdef inline void prefetch_first_rows(const Frame* frame, UoNlist nlist) noexcept nogil:
    cdef int i
    for i in range(min(nlist.stop - nlist.first, PREFETCH_DISTANCE)):
        prefetch(cell_of(frame, nlist.first + i))
        prefetch(cell_of(frame, nlist.first + i) + 4)


cdef inline int tally_tails(
    Scratch* scratch, const Frame* frame, UoNlist nlist, const Query* query, bint lists_touched
) noexcept nogil:
    # One pass gives the count and summed share of every extension, so no join can fail.
    cdef Tally* tallies = scratch.tallies
    cdef int32_t* touched = scratch.touched
    cdef Tally* tally
    cdef Cell* cell
    cdef Cell* record
    cdef int64_t uo, weight, n_cells = 0
    cdef int n_touched = 0
    cdef Entry* entry = nlist.first
    while entry < nlist.stop and not atomic_load(query.status):
        prefetch_row(frame, entry, nlist.stop)
        cell = cell_of(frame, entry)
        record = record_of(cell)
        uo = record.share + cell.share
        weight = entry.weight
        n_cells += cell.rest
        cell += 1
        while cell < record:
            tally = tallies + cell.item
            if lists_touched:
                touched[n_touched] = cell.item
                n_touched += tally.count == 0
            tally[0] = Tally(tally.total + uo + cell.share, tally.count + weight)
            cell += 1
        entry += 1
    scratch.n_tail_cells = n_cells
    return n_touched


cdef inline int sweep_extensions(
    Scratch* scratch, const Frame* frame, int child, const Query* query
) noexcept nogil:
    cdef int item, n_seen = 0
    tally_tails(scratch, frame, frame.nlists[child], query, False)
    for item in range(child + 1, frame.n_items):
        n_seen += scratch.tallies[item].count > 0
        add_extension(scratch, frame, item, scratch.tallies[item], query.min_count)
        scratch.tallies[item] = Tally(0, 0)
    return n_seen


cdef inline int pick_extensions(
    Scratch* scratch, const Frame* frame, int child, const Query* query
) noexcept nogil:
    cdef int i, item, n_frequent = 0
    cdef int n_seen = tally_tails(scratch, frame, frame.nlists[child], query, True)
    for i in range(n_seen):
        item = scratch.picked[n_frequent] = scratch.touched[i]
        n_frequent += scratch.tallies[item].count >= query.min_count
    sort_distinct(&scratch.rank_sorter, scratch.picked, n_frequent, scratch.ordered)
    for i in range(n_frequent):
        item = scratch.ordered[i]
        add_extension(scratch, frame, item, scratch.tallies[item], query.min_count)
    for i in range(n_seen):
        scratch.tallies[scratch.touched[i]] = Tally(0, 0)
    return n_seen


cdef inline int sparse_extensions(
    Scratch* scratch, const Frame* frame, int child, const Query* query
) noexcept nogil:
    # Fills scratch.extensions, and returns how many items were seen, frequent or not.
    # Listing the touched items pays only where the rows leave most of them untouched.
    cdef int64_t n_entries = frame.nlists[child].stop - frame.nlists[child].first
    scratch.n_extensions = 0
    if <double>n_entries * frame.size >= <double>(frame.n_items - child) * frame.n_rows:
        return sweep_extensions(scratch, frame, child, query)
    return pick_extensions(scratch, frame, child, query)


cdef inline bint same_items(const Cell* row, const Cell* other, int length) noexcept nogil:
    cdef int i
    cdef int32_t difference = 0
    for i in range(length):
        difference |= row[i].item ^ other[i].item
    return difference == 0


cdef inline Cell* close_row(
    Scratch* scratch, Frame* frame, int length, int64_t uo, int32_t weight, bint merging
) noexcept nogil:
    # Takes the cells just written after the frame's last row, and returns their row's record.
    # Rows of the same items become one: sums are linear, so that is exact and tightens the bound.
    cdef Cell* row = <Cell*>frame.rows + frame.size
    cdef Cell* twin
    cdef Slot* slot
    cdef uint64_t hashed = 0
    cdef int i
    for i in range(length):
        row[i].rest = length - 1 - i
        hashed = scramble(hashed + row[i].item + 1)
    if merging:
        slot = scratch.slots + (hashed >> scratch.slot_shift)
        if slot.row and slot.check == <uint32_t>hashed:
            twin = <Cell*>frame.rows + slot.row
            if twin.rest == length and same_items(row, twin - length, length):
                for i in range(length):
                    twin[i - length].share += row[i].share
                twin.share += uo
                twin.item += weight
                return twin
        slot[0] = Slot(<uint32_t>hashed, <uint32_t>(frame.size + length))
    row[length] = Cell(uo, weight, length)
    frame.size += length + 1
    frame.n_rows += 1
    return row + length


cdef inline int copy_tail(Cell* cell, const int32_t* places, Cell* row) noexcept nogil:
    # Copies the later items that have a place in the new frame. It may write one cell too many.
    cdef Cell* record = record_of(cell)
    cdef int place, length = 0
    cell += 1
    while cell < record:
        place = places[cell.item]
        row[length].share = cell.share
        row[length].item = place - 1
        length += place > 0
        cell += 1
    return length


cdef inline void count_entries(
    const Frame* frame, Span span, int32_t* lengths, const Query* query
) noexcept nogil:
    cdef Cell* cells = <Cell*>frame.rows
    cdef int64_t at, start, stop_cell = span.stop_cell, tail = shortest_tail(frame)
    while stop_cell > span.first_cell and not atomic_load(query.status):
        start = stop_cell - 1 - cells[stop_cell - 1].rest
        for at in range(start, stop_cell - 1 - tail):
            lengths[cells[at].item] += cells[at].item < span.stop_item
        stop_cell = start


cdef inline void write_entries(
    Scratch* scratch, const Frame* frame, Span span, UoNlist* nlists, const Query* query
) noexcept nogil:
    # One backward pass over a row gives the entries of all its items. Lists grow at the front.
    cdef Cell* cells = <Cell*>frame.rows
    cdef int tail = shortest_tail(frame), room = luo_room(frame, query)
    cdef int64_t at, start, stop_cell = span.stop_cell
    cdef Cell record, cell
    cdef Entry* entry
    cdef Luo luo
    luo.shares = scratch.shares
    while stop_cell > span.first_cell and not atomic_load(query.status):
        record = cells[stop_cell - 1]
        start = stop_cell - 1 - record.rest
        luo_start(&luo, room, record.rest - 1)
        for at in range(stop_cell - 2, start - 1, -1):
            cell = cells[at]
            if cell.rest >= tail and cell.item < span.stop_item:
                entry = nlists[cell.item].first = nlists[cell.item].first - 1
                entry[0] = Entry(record.share + cell.share + luo.total, <uint32_t>at, record.item)
                prefetch(entry - 4)  # there are too many lists for the processor to follow
            luo_add(&luo, cell.share)
        stop_cell = start


cdef inline bint sparse_nlists(Scratch* scratch, Frame* frame, const Query* query) noexcept nogil:
    cdef Entry* entry = <Entry*>reserve(&frame.entry_buffer, frame.size * sizeof(Entry))
    cdef Span span = Span(0, frame.size, frame.n_items)
    cdef int item
    if not entry:
        return False
    count_entries(frame, span, scratch.places, query)
    for item in range(frame.n_items):
        entry += scratch.places[item]
        frame.nlists[item] = UoNlist(entry, entry)
        scratch.places[item] = 0
    write_entries(scratch, frame, span, frame.nlists, query)
    return True
