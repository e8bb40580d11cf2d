# Below columns, a node with room for two more items needs no frame: only the sums of its
# extensions, and of their pairs. A column is then just its bits, and in each of its rows the value
# uo + 2 × share. The mean of two items' values is their pair's share of that row.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from huopm._search.columns cimport ColumnRow, bits_of, pick_columns, pick_frequent, rows_of
from huopm._search.frame cimport COLUMNS, Frame, FuoTable, Held, Scratch, add_extension, is_stopped
from huopm._search.memory cimport carve, reserve
from huopm._search.nlist cimport Tally
from huopm._search.report cimport report
from huopm._search.worker cimport Worker


cdef extern from "huopm/_search/last_levels.h" nogil:
    ctypedef struct Packed "huopm_packed":
        uint64_t* bits
        uint64_t* values
        int64_t total, gain, count, n_held  # the gain is the sum of the item's own shares

    ctypedef struct Weights "huopm_weights":
        uint64_t* merged
        int32_t* weights
        int64_t n_words

    int64_t further_baskets "huopm_further_baskets"(Weights, const uint64_t*, const uint64_t*)
    Packed pack "huopm_pack"(
        const uint64_t*, const uint64_t*, int64_t, const Held*, const int64_t*, uint64_t*, uint64_t*
    )
    int64_t sum_pair "huopm_sum_pair"(const Packed*, const Packed*, int64_t)


cdef struct LastLevels:
    # It starts the block that holds its arrays.
    Weights rows
    Packed* columns  # of the extensions
    FuoTable* pairs


cdef inline bint is_at_last_levels(const Frame* frame) noexcept nogil:
    return (
        frame.query.uses.last_levels
        and frame.parent.layout == COLUMNS
        and frame.depth + 2 == frame.query.max_length
        and not frame.checks_closure
    )


cdef inline void take_rows(const Frame* frame, int64_t* uos, Weights new_rows) noexcept nogil:
    # The uos stay under the parent's numbers.
    cdef const Held* held = frame.parent.columns[frame.place].first
    cdef const ColumnRow* row
    cdef int64_t at
    memset(new_rows.merged, 0, new_rows.n_words * 8)
    for at in range(frame.n_rows):
        row = rows_of(frame.parent) + held[at].row
        uos[held[at].row] = row.uo + held[at].share
        if row.weight > 1:
            new_rows.weights[at] = row.weight
            new_rows.merged[at >> 6] |= <uint64_t>1 << (at & 63)


cdef inline int pack_extensions(Scratch* scratch, Frame* frame) except -1 nogil:
    # Fills scratch.extensions, and a LastLevels in scratch.spare.
    cdef Frame* parent = frame.parent
    cdef int64_t n_rows = frame.n_rows, n_words = (n_rows + 63) // 64
    cdef int64_t n = pick_frequent(frame, frame.place + 1, parent.n_items, scratch.picked)
    cdef int64_t n_bits = n * n_words + 2, n_values = min(n * n_rows, parent.size)
    cdef int i, item
    if not n:
        return 0
    cdef char* block = <char*>reserve(
        &scratch.spare,
        sizeof(LastLevels) + n * (sizeof(Packed) + sizeof(FuoTable))
        + (n_bits + n_values + parent.n_rows + n_words) * 8 + n_rows * 4,
    )
    cdef LastLevels* last = <LastLevels*>carve(&block, 1, sizeof(LastLevels))
    cdef Packed* column = <Packed*>carve(&block, n, sizeof(Packed))
    cdef uint64_t* bits = <uint64_t*>carve(&block, n_bits, 8)
    cdef uint64_t* values = <uint64_t*>carve(&block, n_values, 8)
    cdef int64_t* uos = <int64_t*>carve(&block, parent.n_rows, 8)
    last.columns = column
    last.pairs = <FuoTable*>carve(&block, n, sizeof(FuoTable))
    last.rows = Weights(<uint64_t*>block, <int32_t*>(block + n_words * 8), n_words)
    take_rows(frame, uos, last.rows)
    memset(bits, 0, n_bits * 8)
    for i in range(n):
        item, column = scratch.picked[i], last.columns + scratch.n_extensions
        column[0] = pack(
            bits_of(parent, frame.place), bits_of(parent, item), parent.n_words,
            parent.columns[item].first, uos, bits + scratch.n_extensions * n_words, values,
        )
        if frame.node.count > n_rows:
            column.count += further_baskets(last.rows, column.bits, column.bits)
        add_extension(scratch, parent, item, Tally(column.total, column.count))
        if column.count >= frame.query.min_count:
            values += column.n_held
        else:
            memset(column.bits, 0, n_words * 8)


cdef inline int sum_pairs(Worker* worker, const LastLevels* last, int first) noexcept nogil:
    # Lists those pairs of an extension with a later one that may pass, and returns their number.
    cdef Scratch* scratch = &worker.scratch
    cdef const Packed* one = last.columns + first
    cdef const Packed* two
    cdef int64_t count, most, n_words = last.rows.n_words, min_count = worker.query.min_count
    cdef int i, n_pairs = 0, n_frequent = 0
    cdef int n_picked = pick_columns(
        one.bits, last.columns.bits, n_words, first + 1, scratch.n_extensions,
        max(min_count - one.count + one.n_held, 1), scratch.picked, scratch.touched,
    )
    for i in range(n_picked):
        two = last.columns + scratch.picked[i]
        count = scratch.touched[i]
        if one.count > one.n_held:
            count += further_baskets(last.rows, one.bits, two.bits)
        n_frequent += count >= min_count
        # A pair sums to no more than either extension does, with all of the other's gain.
        most = min(one.total + two.gain, two.total + one.gain)
        if count >= min_count and most > worker.bar.floor * count:
            last.pairs[n_pairs] = scratch.extensions[scratch.picked[i]]
            last.pairs[n_pairs].total = sum_pair(one, two, n_words)
            last.pairs[n_pairs].count = <int32_t>count
            n_pairs += 1
    worker.counters.nodes_visited += n_pairs
    worker.counters.cut_by_bound += n_frequent - n_pairs
    worker.counters.cut_by_support += scratch.n_extensions - first - 1 - n_frequent
    return n_pairs


cdef inline int report_pairs(Worker* worker, const Frame* frame) except -1 nogil:
    cdef const LastLevels* last = <LastLevels*>worker.scratch.spare.data
    cdef int first
    for first in range(worker.scratch.n_extensions - 1):
        if is_stopped(frame):
            break
        worker.pattern[frame.depth] = worker.scratch.extensions[first].rank
        report(worker, frame.depth + 1, last.pairs, sum_pairs(worker, last, first))
