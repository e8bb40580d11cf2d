# Turns the nodes that pass into records, within the budget.

from libc.stdint cimport int64_t, uint64_t

from huopm._search.found cimport Record, found_add, found_clear
from huopm._search.frame cimport FuoTable, Scratch, count_implied
from huopm._search.nlist cimport floor_for
from huopm._search.platform cimport acquire, atomic_add, atomic_load, atomic_store, release
from huopm._search.query cimport may_follow, occupancy_units
from huopm._search.top_k cimport Best, read_bar, take
from huopm._search.worker cimport Budget, Worker, follow, write_with


cdef enum:
    CODES_BETWEEN_DECLARATIONS = 16384  # so that threads rarely touch the shared budget
    HELD_BACK_PART = 128  # of top_k, for the same reason; the bar lags by that much


cdef inline bint passes(const FuoTable* table, int64_t floor) noexcept nogil:
    return table.total > floor * table.count


cdef inline bint clears_bar(const Worker* worker, const FuoTable* table) noexcept nogil:
    return passes(table, floor_for(&worker.bar, table.count))


cdef inline int raise_over_budget() except -1 with gil:
    # Apart, since a function with a Python variable takes the GIL on every call.
    from huopm._mining.problem import OverBudget
    raise OverBudget


cdef inline int check_budget(Worker* worker, int64_t n_patterns, int64_t n_codes) except -1 nogil:
    if n_patterns > worker.budget.max_patterns or n_codes > worker.budget.max_codes:
        raise_over_budget()


cdef inline int declare_found(Worker* worker) except -1 nogil:
    cdef Budget* budget = worker.budget
    cdef int64_t n_patterns = worker.found.n_records - worker.n_declared_patterns
    cdef int64_t n_codes = worker.found.n_codes - worker.n_declared_codes
    worker.n_declared_patterns += n_patterns
    worker.n_declared_codes += n_codes
    check_budget(
        worker,
        atomic_add(&budget.n_patterns, n_patterns) + n_patterns,
        atomic_add(&budget.n_codes, n_codes) + n_codes,
    )


cdef inline int64_t mean_share(const FuoTable* table) noexcept nogil:
    # Rounded up.
    return (<uint64_t>table.total + table.count - 1) // <uint64_t>table.count


cdef inline int offer_found(Worker* worker) except -1 nogil:
    # Hands the worker's patterns to the best k.
    cdef Best* best = worker.best
    cdef int64_t at
    acquire(best.lock, True)
    best.n_offers += worker.found.n_records
    try:
        for at in range(worker.found.n_records):
            take(best, <Record*>worker.found.records.data + at)
        atomic_store(&worker.budget.n_patterns, min(best.found.n_records, best.k))
        check_budget(worker, min(best.found.n_records, best.k), best.found.n_codes)
        read_bar(&worker.bar, best, worker.query.share_bits)
    finally:
        release(best.lock)
    found_clear(&worker.found)


cdef inline int hand_in(Worker* worker) except -1 nogil:
    if worker.best:
        offer_found(worker)
    else:
        declare_found(worker)


cdef inline int keep(Worker* worker, const FuoTable* table) except -1 nogil:
    # Records an extension of the sorted path.
    cdef Record* record = found_add(&worker.found, worker.sorted_path.length + 1)
    write_with(&worker.sorted_path, worker.query.codes[table.rank], record.codes)
    record.count = table.count
    record.units = occupancy_units(mean_share(table), worker.query.share_bits)
    if worker.found.n_codes - worker.n_declared_codes > CODES_BETWEEN_DECLARATIONS or (
        worker.best and worker.found.n_records > worker.best.k // HELD_BACK_PART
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


cdef inline bint are_all_implied(const Scratch* scratch, const FuoTable* node) noexcept nogil:
    cdef int n = scratch.n_extensions
    return n <= MAX_SUBSET_ITEMS and count_implied(scratch, node) == n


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
