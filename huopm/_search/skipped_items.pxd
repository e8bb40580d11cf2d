# Closed patterns. A pattern is not closed if some other item is in all of its baskets. A later
# such item shows in the FUO-tables. For the earlier ones, each row remembers the skipped items
# that all of its baskets hold: a dense row in its mask, a sparse row as a list of ranks whose
# first number is its length. With columns, they keep columns of their own before the children's.

from libc.stdint cimport int32_t, int64_t, uint64_t

from huopm._search.columns cimport bits_of, pick_columns
from huopm._search.dense cimport dense_row
from huopm._search.frame cimport COLUMNS, DENSE, Frame, Scratch, Tally
from huopm._search.memory cimport reserve
from huopm._search.nlist cimport Entry
from huopm._search.platform cimport atomic_load
from huopm._search.query cimport Query
from huopm._search.sorting cimport intersect
from huopm._search.sparse cimport row_end, row_start


cdef inline int earlier_ranks(const Frame* frame, const Entry* entry, int32_t* out) noexcept nogil:
    # The ranks that a sparse row holds before the entry's item, outside the pattern, ascending.
    cdef const int32_t* skipped = frame.skipped[row_end(entry)] if frame.skipped else NULL
    cdef int64_t at
    cdef int i, n = 0
    if skipped:
        n = skipped[0]
        for i in range(n):
            out[i] = skipped[i + 1]
    for at in range(row_start(frame.cells, entry.at), entry.at):
        out[n] = frame.items[frame.cells.items[at]].rank
        n += 1
    return n


cdef inline bint implies_earlier_item(
    Scratch* scratch, const Frame* frame, int child, const Query* query
) noexcept nogil:
    # If so, nothing in the child's subtree is closed. A few rows usually say no.
    cdef Entry* entry = frame.nlists[child].first
    cdef Entry* stop = frame.nlists[child].stop
    cdef uint64_t common
    cdef int n, n_common
    if frame.layout == COLUMNS:
        n = frame.columns[child].stop - frame.columns[child].first
        return pick_columns(
            bits_of(frame, child), frame.bits, frame.n_words, 0, child, n, scratch.picked
        )
    if frame.layout == DENSE:
        common = ~frame.pattern_bits
        for n in range(child, frame.n_items):
            common &= ~frame.bits[n]
        while common and entry < stop:
            common &= dense_row(frame, entry.at).held
            entry += 1
        return common != 0
    n_common = earlier_ranks(frame, entry, scratch.picked)
    entry += 1
    while n_common and entry < stop and not atomic_load(query.stopped):
        n = earlier_ranks(frame, entry, scratch.ordered)
        n_common = intersect(scratch.picked, n_common, scratch.ordered, n)
        entry += 1
    return n_common > 0


cdef inline int64_t place_skipped(
    Scratch* scratch, const Frame* frame, int child, const Query* query
) noexcept nogil:
    # Numbers, from 1, the earlier items that are still frequent among the child's rows; the
    # others can close nothing. Returns how many numbers the rows' lists need at most.
    cdef Entry* entry = frame.nlists[child].first
    cdef Entry* stop = frame.nlists[child].stop
    cdef int i, n_touched = 0
    cdef int32_t rank
    cdef int64_t n_ranks = 0
    while entry < stop and not atomic_load(query.stopped):
        if entry.n_later:
            for i in range(earlier_ranks(frame, entry, scratch.ordered)):
                rank = scratch.touched[n_touched] = scratch.ordered[i]
                n_touched += scratch.tallies[rank].count == 0
                scratch.tallies[rank].count += entry.weight
                scratch.tallies[rank].total += 1
        entry += 1
    for i in range(n_touched):
        rank = scratch.touched[i]
        if scratch.tallies[rank].count >= query.min_count:
            scratch.skipped_ranks[scratch.n_skipped] = rank
            scratch.n_skipped += 1
            scratch.skipped_places[rank] = scratch.n_skipped
            n_ranks += scratch.tallies[rank].total
        scratch.tallies[rank] = Tally(0, 0)
    return n_ranks + (stop - frame.nlists[child].first) if n_ranks else 0


cdef inline void unplace_skipped(Scratch* scratch) noexcept nogil:
    while scratch.n_skipped:
        scratch.n_skipped -= 1
        scratch.skipped_places[scratch.skipped_ranks[scratch.n_skipped]] = 0


cdef inline int32_t* skipped_open(Frame* frame, int64_t n_cells, int64_t n_room) except NULL nogil:
    # Returns where the first list goes.
    frame.skipped = <int32_t**>reserve(
        &frame.skipped_buffer, n_cells * sizeof(int32_t*) + (n_room + 1) * 4
    )
    return <int32_t*>(frame.skipped + n_cells)


cdef inline int64_t skipped_bound(int64_t n_cells, int64_t n_skipped_numbers) noexcept nogil:
    # The numbers that the lists need at most, if they keep all that their source rows hold.
    return n_cells + n_skipped_numbers + 1


cdef inline void note_skipped(
    Scratch* scratch, const Frame* source, const Entry* entry, Frame* frame, int64_t end,
    bint is_new, int32_t** next_list,
) noexcept nogil:
    # Starts or narrows the list of the row that an entry went into. If skipped items have been
    # given places, only those are kept.
    cdef int32_t** own = frame.skipped + end
    cdef int32_t* ranks = (next_list[0] if is_new else own[0]) + 1
    cdef int i, n = 0
    if is_new:
        for i in range(earlier_ranks(source, entry, scratch.ordered)):
            ranks[n] = scratch.ordered[i]
            n += not scratch.n_skipped or scratch.skipped_places[ranks[n]] > 0
        own[0] = next_list[0]
        own[0][0] = n
        next_list[0] = ranks + n
    elif own[0][0]:
        n = earlier_ranks(source, entry, scratch.ordered)
        own[0][0] = intersect(ranks, own[0][0], scratch.ordered, n)


cdef inline uint64_t skipped_bits(
    Scratch* scratch, const Frame* parent, const Entry* entry
) noexcept nogil:
    # Skipped items take the lowest bits of a dense row.
    cdef int i
    cdef uint64_t bits = 0
    for i in range(earlier_ranks(parent, entry, scratch.ordered)):
        bits |= <uint64_t>1 << scratch.skipped_places[scratch.ordered[i]]
    return bits >> 1
