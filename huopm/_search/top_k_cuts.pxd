# Raises the bar of top_k ahead of the search. A node with all the items that its baskets have in
# common, less any few of the cheapest, already makes k patterns. Without this, each step down a
# long basket would replace all k.

from libc.stdint cimport int32_t, int64_t

from huopm._search.found cimport Record, precedes
from huopm._search.frame cimport Frame, FuoTable, Scratch, count_implied
from huopm._search.nlist cimport Luo, can_pass, luo_add, luo_start
from huopm._search.platform cimport acquire, release
from huopm._search.query cimport ALL, Query, floor_below, occupancy_units
from huopm._search.report cimport mean_share
from huopm._search.sorting cimport sort_distinct
from huopm._search.top_k cimport kth_of
from huopm._search.worker cimport Worker


cdef inline int64_t total_with(Scratch* scratch, const FuoTable* node, int n) noexcept nogil:
    # The node's summed share with the n dearest of the items that are in all of its baskets.
    cdef Luo gains
    cdef int i
    gains.shares = scratch.shares
    luo_start(&gains, n, scratch.n_extensions)
    for i in range(scratch.n_extensions):
        if scratch.extensions[i].count == node.count:
            luo_add(&gains, scratch.extensions[i].total - node.total)
    return node.total + gains.total


cdef inline void seed_bar(Worker* worker, const Frame* frame) noexcept nogil:
    cdef Scratch* scratch = &worker.scratch
    cdef const Query* query = frame.query
    cdef FuoTable least = frame.node[0]
    cdef int n_free = 1
    if not query.uses.seeding or query.kind != ALL or frame.depth <= query.n_included:
        return
    while <int64_t>1 << n_free < query.top_k:
        n_free += 1
    if scratch.n_extensions <= n_free:
        return
    cdef int n_implied = count_implied(scratch, frame.node)
    cdef int n_kept = min(n_implied, query.max_length - frame.depth) - n_free
    if n_kept < max(1, frame.min_length - frame.depth):
        return
    least.total = total_with(scratch, frame.node, n_kept)
    cdef int64_t units = occupancy_units(mean_share(&least), query.share_bits)
    worker.bar.floor = max(worker.bar.floor, floor_below(units, query.share_bits))
    worker.bar.strict_floor = max(worker.bar.strict_floor, worker.bar.floor)


# Cuts subtrees that can at best tie with the k-th pattern. Without it, top_k would walk through
# every subset of a basket of equal items to settle their order


cdef inline bint can_sort_before(Worker* worker, Frame* frame, const Record* kth) noexcept nogil:
    # Whether the path with the lowest codes that could be added sorts before the k-th pattern.
    cdef Scratch* scratch = &worker.scratch
    cdef const int32_t* codes = worker.query.codes
    cdef int i, n = 0
    for i in range(scratch.n_extensions):
        scratch.picked[n] = codes[scratch.extensions[i].rank]
        n += scratch.extensions[i].count == frame.node.count
    if frame.depth + n < kth.length:
        return False
    sort_distinct(&scratch.code_sorter, scratch.picked, n, scratch.ordered)
    for i in range(frame.depth):
        scratch.ordered[kth.length - frame.depth + i] = codes[worker.pattern[i]]
    sort_distinct(&scratch.code_sorter, scratch.ordered, kth.length, scratch.picked)
    cdef Record lowest = Record(kth.units, kth.count, kth.length, scratch.picked)
    return precedes(&lowest, kth)


cdef inline bint can_win_tie(Worker* worker, Frame* frame, const Record* kth) noexcept nogil:
    # For a node with the k-th pattern's count, below which nothing does better than tie. A
    # winner must keep that count, and be shorter or sort earlier.
    cdef int64_t least = worker.bar.floor * frame.node.count
    cdef int n_added = kth.length - frame.depth, fewest = max(1, frame.min_length - frame.depth)
    if n_added < fewest or total_with(&worker.scratch, frame.node, n_added) <= least:
        return False
    if n_added > fewest and total_with(&worker.scratch, frame.node, n_added - 1) > least:
        return True
    return can_sort_before(worker, frame, kth)


cdef inline bint is_cut_by_tie(Worker* worker, Frame* frame) noexcept nogil:
    if frame.node.count != worker.bar.count:
        return False
    if can_pass(frame.nlist, worker.bar.strict_floor, worker.query.min_count):
        return False
    # The k-th may have improved since the bar was read. A better one is as good to cut by.
    acquire(worker.result.lock, True)
    cdef bint is_cut = not can_win_tie(worker, frame, kth_of(worker.result))
    release(worker.result.lock)
    worker.counters.cut_by_bound += is_cut
    return is_cut
