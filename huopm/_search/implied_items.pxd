# Where every extension is in all of a node's baskets, the subtree is just their subsets, and each
# item adds a fixed amount. That needs no rows, lists or frames.

from libc.stdint cimport int64_t

from huopm._search.frame cimport FuoTable, Scratch
from huopm._search.report cimport report
from huopm._search.worker cimport Worker


cdef enum:
    MAX_SUBSET_ITEMS = 12  # bounds the recursion, and the work that no other thread can share


cdef inline bint are_all_implied(const Scratch* scratch, const FuoTable* node) noexcept nogil:
    cdef int i
    for i in range(scratch.n_extensions):
        if scratch.extensions[i].count != node.count:
            return False
    return scratch.n_extensions <= MAX_SUBSET_ITEMS


cdef inline void report_subsets(
    Worker* worker, int depth, int64_t total, const FuoTable* extensions, int n, int min_length
) noexcept nogil:
    # Reports what lies below the extensions of a path of `depth` items, whose sum is `total`.
    cdef FuoTable[MAX_SUBSET_ITEMS] deeper
    cdef int64_t gain, best = total
    cdef int i, j
    for i in range(n):
        best += extensions[i].total - total
    for i in range(n - 1):
        if best <= worker.bar.floor * extensions[i].count:
            worker.counters.cut_by_bound += n - 1 - i
            return
        gain = extensions[i].total - total
        for j in range(i + 1, n):
            deeper[j] = extensions[j]
            deeper[j].total += gain
        worker.pattern[depth] = extensions[i].rank
        worker.counters.nodes_visited += n - 1 - i
        if depth + 2 >= min_length:
            report(worker, depth + 1, deeper + i + 1, n - 1 - i)
        report_subsets(worker, depth + 1, total + gain, deeper + i + 1, n - 1 - i, min_length)
        best -= gain
