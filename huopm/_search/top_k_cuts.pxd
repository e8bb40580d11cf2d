# Raises the bar of top_k ahead of the search. A node with all the items that its baskets have in
# common, less any few of the cheapest, already makes k patterns. Without this, each step down a
# long basket would replace all k.

from libc.stdint cimport int32_t, int64_t

from huopm._search.found cimport Record, codes_precede
from huopm._search.frame cimport FuoTable, Scratch, Step, count_implied
from huopm._search.nlist cimport Luo, can_pass, luo_add, luo_start
from huopm._search.platform cimport acquire, release
from huopm._search.query cimport ALL, floor_below, occupancy_units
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


cdef inline void seed_bar(Worker* worker, const Step* step) noexcept nogil:
    cdef Scratch* scratch = &worker.scratch
    cdef FuoTable least = step.node[0]
    cdef int n_free = 1
    if not worker.query.uses.seeding or worker.query.kind != ALL:
        return
    if step.length <= worker.query.n_included:
        return
    while <int64_t>1 << n_free < worker.best.k:
        n_free += 1
    if scratch.n_extensions <= n_free:
        return
    cdef int n_implied = count_implied(scratch, step.node)
    cdef int n_kept = min(n_implied, worker.query.max_length - step.length) - n_free
    if n_kept < max(1, step.min_length - step.length):
        return
    least.total = total_with(scratch, step.node, n_kept)
    cdef int64_t units = occupancy_units(mean_share(&least), worker.query.share_bits)
    worker.bar.floor = max(worker.bar.floor, floor_below(units, worker.query.share_bits))
    worker.bar.strict_floor = max(worker.bar.strict_floor, worker.bar.floor)


# Cuts subtrees that can at best tie with the k-th pattern. Without it, top_k would walk through
# every subset of a basket of equal items to settle their order.

cdef inline bint can_tie_with(Worker* worker, const FuoTable* node, int n_added) noexcept nogil:
    # Whether n_added items, each in all of the node's baskets, can lift it to the bar.
    return total_with(&worker.scratch, node, n_added) > worker.bar.floor * node.count


cdef inline bint can_sort_before(
    Worker* worker, const FuoTable* node, int length, const Record* kth
) noexcept nogil:
    # Whether the path with the lowest codes that could be added sorts before the k-th pattern.
    cdef Scratch* scratch = &worker.scratch
    cdef const int32_t* codes = worker.query.codes
    cdef int i, n = 0
    for i in range(scratch.n_extensions):
        scratch.picked[n] = codes[scratch.extensions[i].rank]
        n += scratch.extensions[i].count == node.count
    if length + n < kth.length:
        return False
    sort_distinct(&scratch.code_sorter, scratch.picked, n, scratch.ordered)
    for i in range(length):
        scratch.ordered[kth.length - length + i] = codes[worker.pattern[i]]
    sort_distinct(&scratch.code_sorter, scratch.ordered, kth.length, scratch.picked)
    return codes_precede(scratch.picked, kth.codes, kth.length)


cdef inline bint can_win_tie(
    Worker* worker, const FuoTable* node, int length, int min_length
) noexcept nogil:
    # For a node with the k-th pattern's count, below which nothing does better than tie. A
    # winner must keep that count, and be shorter or sort earlier.
    cdef bint can_win
    acquire(worker.best.lock, True)
    # The k-th may have improved since the bar was read. A better one is as good to cut by.
    cdef const Record* kth = kth_of(worker.best)
    cdef int n_added = kth.length - length, fewest = max(1, min_length - length)
    if n_added < fewest or not can_tie_with(worker, node, n_added):
        can_win = False
    elif n_added > fewest and can_tie_with(worker, node, n_added - 1):
        can_win = True
    else:
        can_win = can_sort_before(worker, node, length, kth)
    release(worker.best.lock)
    return can_win


cdef inline bint is_cut_by_tie(Worker* worker, const Step* step) noexcept nogil:
    cdef bint can_only_tie = step.node.count == worker.bar.count and not can_pass(
        step.parent.nlists[step.child], worker.bar.strict_floor, worker.query.min_count
    )
    if not can_only_tie or can_win_tie(worker, step.node, step.length, step.min_length):
        return False
    worker.counters.cut_by_bound += 1
    return True
