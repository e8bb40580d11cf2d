# Columns, for nodes with few rows: each item lists the rows that hold it, as in the paper. Bit sets
# of those rows tell beforehand which joins would fail. Rows have no order of items to keep, so
# items can be dropped and ranked again in every node.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from huopm._search.frame cimport (
    Column,
    Frame,
    Held,
    Scratch,
    Tally,
    add_extension,
    luo_room,
    shortest_tail,
)
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport (
    Bar,
    Entry,
    UoNlist,
    can_pass_given,
    displace,
    floor_for,
    note_above,
)


cdef extern from "huopm/_search/joins.h" nogil:
    ctypedef struct ColumnRow "huopm_column_row":
        int64_t uo
        int64_t bound  # uo, and the shares of the items in hand
        int32_t weight
        int32_t n_later

    ctypedef struct Joined "huopm_joined":
        int64_t uo, gain, count, n_held

    int pick_columns "huopm_pick_columns"(
        const uint64_t*, const uint64_t*, int64_t, int, int, int64_t, int32_t*, int32_t*
    )
    Joined join_column "huopm_join"(
        const uint64_t*, const uint64_t*, int64_t, const Held*, const ColumnRow*, Held*
    )


cdef inline ColumnRow* rows_of(const Frame* frame) noexcept nogil:
    return <ColumnRow*>frame.rows


cdef inline const uint64_t* bits_of(const Frame* frame, int item) noexcept nogil:
    return frame.bits + <int64_t>item * frame.n_words


cdef inline int columns_open(Frame* frame, int64_t n_held) except -1 nogil:
    frame.rows = reserve(&frame.row_buffer, frame.n_rows * sizeof(ColumnRow))
    frame.size = 0
    reserve(&frame.list_buffer, n_held * sizeof(Held))


cdef inline Tally join(Scratch* scratch, Frame* frame, int item) noexcept nogil:
    # Appends an item's column to the child's frame, cut down to the child's rows.
    cdef const Frame* parent = frame.parent
    cdef Held* first = <Held*>frame.list_buffer.data + frame.size
    cdef Joined joined = join_column(
        bits_of(parent, frame.place), bits_of(parent, item), parent.n_words,
        parent.columns[item].first, rows_of(frame), first,
    )
    scratch.columns[item] = Column(first, first + joined.n_held, joined.gain)
    frame.size += joined.n_held
    return Tally(joined.uo + joined.gain, joined.count)


cdef inline int pick_frequent(Frame* frame, int first, int stop, int32_t* picked) noexcept nogil:
    # The parent's items in a range that may be frequent here. A merged row has only one bit.
    cdef const Frame* parent = frame.parent
    cdef int64_t least = max(frame.query.min_count - frame.node.count + frame.n_rows, 1)
    return pick_columns(
        bits_of(parent, frame.place), parent.bits, parent.n_words, first, stop, least, picked, NULL
    )


cdef inline int column_extensions(Scratch* scratch, Frame* frame) except -1 nogil:
    # Fills scratch.extensions, and the frame's rows and columns.
    cdef Frame* parent = frame.parent
    cdef const Held* held = parent.columns[frame.place].first
    cdef const ColumnRow* source
    cdef int i, n_picked = pick_frequent(frame, frame.place + 1, parent.n_items, scratch.picked)
    if not n_picked:
        return 0
    cdef int64_t n_columns = n_picked + (frame.place if parent.checks_closure else 0)
    columns_open(frame, min(n_columns * frame.n_rows, parent.size))
    for i in range(frame.n_rows):
        source = rows_of(parent) + held[i].row
        rows_of(frame)[i] = ColumnRow(source.uo + held[i].share, 0, source.weight, 0)
    for i in range(n_picked):
        add_extension(scratch, parent, scratch.picked[i], join(scratch, frame, scratch.picked[i]))


cdef inline void mark_rows(Frame* frame) noexcept nogil:
    # Rows ascend, so a word is kept in a register until the next begins.
    cdef uint64_t* bits = frame.bits
    cdef Column column
    cdef int item
    cdef uint64_t word
    cdef int64_t at, last
    memset(bits, 0, <int64_t>frame.n_items * frame.n_words * 8)
    for item in range(frame.n_items):
        column = frame.columns[item]
        word = last = 0
        while column.first < column.stop:
            at = column.first.row >> 6
            word &= -<uint64_t>(at == last)
            bits[at] = word = word | <uint64_t>1 << (column.first.row & 63)
            last = at
            column.first += 1
        bits += frame.n_words


cdef inline bint write_nlist(
    Frame* frame, int item, Entry* first, int64_t* luos, int room, int64_t floor
) noexcept nogil:
    # Also adds the item's shares to the luo of its rows. Returns whether the list can pass.
    cdef ColumnRow* rows = rows_of(frame)
    cdef ColumnRow* row
    cdef Column column = frame.columns[item]
    cdef Entry* stop = first
    cdef Entry entry = Entry(0, 0, 0, 0)
    cdef Tally above = Tally(0, 0)
    cdef int64_t share, is_listed
    cdef int tail = shortest_tail(frame)
    while column.first < column.stop:
        row, share = rows + column.first.row, column.first.share
        is_listed = -<int64_t>(row.n_later >= tail)
        stop.bound = entry.bound = (row.bound + share) & is_listed
        stop.weight = entry.weight = row.weight & is_listed
        stop += 1
        note_above(&above, entry, floor)
        row.n_later += 1
        row.bound += share - displace(luos + column.first.row * room, room, share)
        column.first += 1
    frame.nlists[item] = UoNlist(first, stop)
    return can_pass_given(frame.nlists[item], above, floor, frame.query.min_count)


cdef inline int column_nlists(Scratch* scratch, Frame* frame, const Bar* bar) except -1 nogil:
    # From the last item to the first. Only a list that can pass is kept.
    cdef int item, room = luo_room(frame)
    cdef int64_t row, floor
    cdef bint passes
    cdef Entry* first = <Entry*>reserve(&frame.entry_buffer, frame.size * sizeof(Entry))
    cdef int64_t* luos = <int64_t*>reserve(&scratch.spare, frame.n_rows * room * 8)
    memset(luos, 0, frame.n_rows * room * 8)
    for row in range(frame.n_rows):
        rows_of(frame)[row].bound = rows_of(frame)[row].uo
    for item in range(frame.n_items - 1, frame.next_child - 1, -1):
        floor = floor_for(bar, frame.items[item].count)
        # A constant room lets the compiler unroll or leave out the luo.
        if room == 0:
            passes = write_nlist(frame, item, first, luos, 0, floor)
        elif room == 1:
            passes = write_nlist(frame, item, first, luos, 1, floor)
        elif room == 2:
            passes = write_nlist(frame, item, first, luos, 2, floor)
        else:
            passes = write_nlist(frame, item, first, luos, room, floor)
        first = frame.nlists[item].stop = frame.nlists[item].stop if passes else first
    frame.checked_at = bar.version
    if first != frame.entry_buffer.data:
        mark_rows(frame)
