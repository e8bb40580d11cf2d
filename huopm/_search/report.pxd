# Turns the nodes that pass into records, within the budget.

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from huopm._search.found cimport Record, found_add, move_records
from huopm._search.frame cimport FuoTable
from huopm._search.nlist cimport floor_for
from huopm._search.platform cimport acquire, atomic_load, atomic_store, release
from huopm._search.query cimport may_follow, occupancy_units
from huopm._search.top_k cimport Result, offer, raise_bar
from huopm._search.worker cimport Worker, follow, write_with


cdef enum:
    HELD_BACK_CODES = 16384  # so that threads rarely touch the shared result
    HELD_BACK_PART = 128  # of top_k, for the same reason; the bar lags by that much


cdef inline bint passes(const FuoTable* table, int64_t floor) noexcept nogil:
    return table.total > floor * table.count


cdef inline bint clears_bar(const Worker* worker, const FuoTable* table) noexcept nogil:
    return passes(table, floor_for(&worker.bar, table.count))


cdef inline int raise_over_budget() except -1 with gil:
    # Apart, since a function with a Python variable takes the GIL on every call.
    from huopm._mining.problem import OverBudget
    raise OverBudget


cdef inline int64_t mean_share(const FuoTable* table) noexcept nogil:
    # Rounded up.
    return (<uint64_t>table.total + table.count - 1) // <uint64_t>table.count


cdef inline int hand_in(Worker* worker) except -1 nogil:
    cdef Result* result = worker.result
    acquire(result.lock, True)
    try:
        if result.k:
            offer(result, &worker.found)
        else:
            move_records(&worker.found, &result.found)
        atomic_store(&result.n_patterns, min(result.found.n_records, result.k or INT64_MAX))
        if result.n_patterns > result.max_patterns or result.found.n_codes > result.max_codes:
            raise_over_budget()
    finally:
        release(result.lock)
    raise_bar(&worker.bar, result, worker.query.share_bits)


cdef inline int keep(Worker* worker, const FuoTable* table) except -1 nogil:
    # Records an extension of the sorted path.
    cdef Record* record = found_add(&worker.found, worker.sorted_path.length + 1)
    write_with(&worker.sorted_path, worker.query.codes[table.rank], record.codes)
    record.count = table.count
    record.units = occupancy_units(mean_share(table), worker.query.share_bits)
    if worker.found.n_codes > HELD_BACK_CODES or (
        worker.query.top_k and worker.found.n_records > worker.query.top_k // HELD_BACK_PART
    ):
        hand_in(worker)


cdef inline int report(
    Worker* worker, int depth, const FuoTable* tables, int n_tables
) except -1 nogil:
    # Records those extensions of the path's first `depth` items that pass. Once the search has
    # been stopped, the tables may lack rows.
    cdef bint has_begun = False
    cdef int i
    for i in range(n_tables):
        if not clears_bar(worker, tables + i) or atomic_load(worker.query.stopped):
            continue
        if worker.is_probe:
            worker.has_hit = True
            break
        if not may_follow(&worker.query, depth, tables[i].rank):
            continue
        if not has_begun:
            has_begun = True
            follow(&worker.sorted_path, worker.pattern, depth, worker.query.codes)
        keep(worker, tables + i)


# Where every extension is in all of a node's baskets, the subtree is just their subsets, and each
# item adds a fixed amount. That needs no rows, lists or frames.

cdef enum:
    MAX_SUBSET_ITEMS = 12  # bounds the recursion, and the work that no other thread can share


cdef inline int report_subsets(
    Worker* worker, int depth, int64_t total, const FuoTable* extensions, int n, int min_length
) except -1 nogil:
    # Reports what lies below the extensions of a path of `depth` items, whose sum is `total`.
    cdef FuoTable[MAX_SUBSET_ITEMS] deeper
    cdef int64_t gain, best = total
    cdef int i, j
    for i in range(n):
        best += extensions[i].total - total
    for i in range(n - 1):
        if best <= worker.bar.floor * extensions[i].count:
            worker.counters.cut_by_bound += n - 1 - i
            break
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
