# A node with only a few extensions has so few kinds of row that a small table can sum each kind.
# A pattern's FUO-table is then the sum of the kinds that hold it, and the subtree needs no frame.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from huopm._search.frame cimport SPARSE, Cells, Frame, FuoTable, Scratch, Tail
from huopm._search.platform cimport atomic_load, lowest_bit
from huopm._search.query cimport Query
from huopm._search.report cimport report
from huopm._search.step cimport Step
from huopm._search.tails cimport keep_long_tails, next_tail
from huopm._search.worker cimport Worker


cdef enum:
    FEW = 6
    N_KINDS = 64  # a kind has a bit for each extension that its rows hold


cdef struct Sums:
    # The share of an item that the kind lacks is never read, and may hold anything.
    uint64_t uo, weight
    uint64_t[FEW] shares


cdef inline bint has_few_items(const Worker* worker, const Step* step) noexcept nogil:
    # Below the other layouts, a frame costs no more.
    return (
        worker.query.few_items
        and step.parent.layout == SPARSE
        and worker.scratch.n_extensions <= FEW
    )


cdef inline void sum_tails(
    Scratch* scratch, const Frame* parent, Sums* kinds, const Query* query
) noexcept nogil:
    cdef uint64_t[FEW + 1] shares  # by place, whose 0 takes what is not frequent
    cdef Cells cells = scratch.tail_cells
    cdef int32_t* places = scratch.places
    cdef int64_t number, at
    cdef int i, place, held, n = scratch.n_extensions
    cdef Tail tail
    cdef Sums* sums
    memset(shares, 0, sizeof(shares))
    for i in range(n):
        places[scratch.extensions[i].item] = i + 1
    keep_long_tails(scratch, 2)
    for number in range(scratch.n_tails):
        if atomic_load(query.status):
            break
        tail, held = next_tail(scratch, parent, number), 0
        for at in range(tail.first, <int64_t>tail.first + tail.length):
            place = places[cells.items[at]]
            shares[place] = cells.shares[at]
            held |= 1 << place
        sums = kinds + (held >> 1)
        sums.uo += tail.uo
        sums.weight += tail.weight
        for i in range(FEW):
            sums.shares[i] += shares[i + 1]
    for i in range(n):
        places[scratch.extensions[i].item] = 0


cdef inline void add_supersets(Sums* kinds, int n) noexcept nogil:
    # Afterwards each kind has the sums of all rows that hold at least its items.
    cdef int i, bit, held
    cdef Sums more
    for bit in range(n):
        held = 1 << bit
        while held < 1 << n:
            more = kinds[held]
            kinds[held ^ 1 << bit].uo += more.uo
            kinds[held ^ 1 << bit].weight += more.weight
            for i in range(FEW):
                kinds[held ^ 1 << bit].shares[i] += more.shares[i]
            held = held + 1 | 1 << bit


cdef inline int64_t total_of(const Sums* sums, int held) noexcept nogil:
    cdef uint64_t total = sums.uo
    while held:
        total += sums.shares[lowest_bit(held)]
        held &= held - 1
    return total


cdef inline void report_kinds(
    Worker* worker, const Sums* kinds, int depth, int held, int first, int min_length
) noexcept nogil:
    # The path has `depth` items, `held` among them. Reports what lies below its extensions, which
    # are those from `first` on.
    cdef const FuoTable* extensions = worker.scratch.extensions
    cdef FuoTable[FEW] deeper
    cdef int i, j, both, n_deeper, n = worker.scratch.n_extensions
    for i in range(first, n - 1):
        n_deeper = 0
        for j in range(i + 1, n):
            both = held | 1 << i | 1 << j
            deeper[n_deeper] = FuoTable(
                total_of(kinds + both, both), <int32_t>kinds[both].weight, j, extensions[j].rank
            )
            n_deeper += deeper[n_deeper].count >= worker.query.min_count
        worker.pattern[depth] = extensions[i].rank
        worker.counters.nodes_visited += n_deeper
        worker.counters.cut_by_support += n - 1 - i - n_deeper
        if depth + 2 >= min_length:
            report(worker, depth + 1, deeper, n_deeper)
        if n_deeper > 1 and depth + 2 < worker.query.max_length:
            report_kinds(worker, kinds, depth + 1, held | 1 << i, i + 1, min_length)


cdef inline void report_few(Worker* worker, const Step* step) noexcept nogil:
    cdef Sums[N_KINDS] kinds
    cdef int n = worker.scratch.n_extensions
    memset(kinds, 0, sizeof(Sums) << n)
    sum_tails(&worker.scratch, step.parent, kinds, &worker.query)
    add_supersets(kinds, n)
    report_kinds(worker, kinds, step.length, 0, 0, step.min_length)
