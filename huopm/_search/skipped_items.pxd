# Closed patterns. A pattern is not closed if some other item is in all of its baskets. A later
# such item shows in the FUO-tables. For the earlier ones, each row remembers the skipped items
# that all of its baskets hold: a dense row in its mask, a sparse row as a list of ranks whose
# first number is its length. With columns, they keep columns of their own before the children's.

from libc.stdint cimport int32_t, int64_t, uint64_t

from huopm._search.columns cimport bits_of, pick_columns
from huopm._search.dense cimport dense_row
from huopm._search.frame cimport COLUMNS, DENSE, Frame, Scratch, Tally, is_stopped
from huopm._search.nlist cimport Entry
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


cdef inline bint implies_earlier_item(Scratch* scratch, const Frame* frame) noexcept nogil:
    # If so, nothing in the node's subtree is closed. A few rows usually say no.
    cdef const Frame* parent = frame.parent
    cdef Entry* entry = frame.nlist.first
    cdef Entry* stop = frame.nlist.stop
    cdef uint64_t common
    cdef int n, n_common
    if parent.layout == COLUMNS:
        return pick_columns(
            bits_of(parent, frame.place), parent.bits, parent.n_words, 0, frame.place, frame.n_rows,
            scratch.picked, NULL,
        )
    if parent.layout == DENSE:
        common = ~parent.pattern_bits
        for n in range(frame.place, parent.n_items):
            common &= ~parent.bits[n]
        while common and entry < stop:
            common &= dense_row(parent, entry.at).held
            entry += 1
        return common != 0
    n_common = earlier_ranks(parent, entry, scratch.picked)
    entry += 1
    while n_common and entry < stop and not is_stopped(frame):
        n = earlier_ranks(parent, entry, scratch.ordered)
        n_common = intersect(scratch.picked, n_common, scratch.ordered, n)
        entry += 1
    return n_common > 0


cdef inline int64_t place_skipped(Scratch* scratch, const Frame* frame) noexcept nogil:
    # Numbers, from 1, the earlier items that are still frequent among the node's rows; the
    # others can close nothing. Returns how many numbers the rows' lists need at most.
    cdef Entry* entry = frame.nlist.first
    cdef Entry* stop = frame.nlist.stop
    cdef int i, n_touched = 0
    cdef int32_t rank
    cdef int64_t n_ranks = 0
    while entry < stop and not is_stopped(frame):
        if entry.n_later:
            for i in range(earlier_ranks(frame.parent, entry, scratch.ordered)):
                rank = scratch.touched[n_touched] = scratch.ordered[i]
                n_touched += scratch.tallies[rank].count == 0
                scratch.tallies[rank].count += entry.weight
                scratch.tallies[rank].total += 1
        entry += 1
    for i in range(n_touched):
        rank = scratch.touched[i]
        if scratch.tallies[rank].count >= frame.query.min_count:
            scratch.skipped_ranks[scratch.n_skipped] = rank
            scratch.n_skipped += 1
            scratch.skipped_places[rank] = scratch.n_skipped
            n_ranks += scratch.tallies[rank].total
        scratch.tallies[rank] = Tally(0, 0)
    return n_ranks + (stop - frame.nlist.first) if n_ranks else 0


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


cdef inline uint64_t skipped_bits(Scratch* scratch, Frame* parent, Entry* entry) noexcept nogil:
    # Skipped items take the lowest bits of a dense row.
    cdef int i
    cdef uint64_t bits = 0
    for i in range(earlier_ranks(parent, entry, scratch.ordered)):
        bits |= <uint64_t>1 << scratch.skipped_places[scratch.ordered[i]]
    return bits >> 1
