# Turns the nodes that pass into records, within the budget.

from libc.stdint cimport int32_t, int64_t

from huopm._search.best cimport is_wanted, raise_bar, take
from huopm._search.found cimport Found, Record, found_add
from huopm._search.frame cimport FuoTable
from huopm._search.platform cimport acquire, atomic_add, atomic_load, atomic_store, release
from huopm._search.query cimport OUT_OF_MEMORY, OVER_LIMIT, may_follow, occupancy_units
from huopm._search.sorting cimport sort_distinct
from huopm._search.worker cimport Budget, Worker, fail


cdef enum:
    CODES_BETWEEN_DECLARATIONS = 16384  # so that threads rarely touch the shared budget


cdef inline bint passes(const FuoTable* table, int64_t floor) noexcept nogil:
    return table.total > floor * table.count


cdef inline bint clears_bar(const Worker* worker, const FuoTable* table) noexcept nogil:
    if table.count < worker.bar.count:
        return passes(table, worker.bar.strict_floor)
    return passes(table, worker.bar.floor)


cdef inline void check_budget(Worker* worker, int64_t n_patterns, int64_t n_codes) noexcept nogil:
    if n_patterns > worker.budget.max_patterns or n_codes > worker.budget.max_codes:
        fail(&worker.query, OVER_LIMIT)


cdef inline void declare_found(Worker* worker) noexcept nogil:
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


cdef inline void offer(Worker* worker, const Record* record) noexcept nogil:
    cdef Found* heap = &worker.best.heap
    acquire(worker.best.lock, True)
    if is_wanted(worker.best, record) and not take(worker.best, record[0]):
        fail(&worker.query, OUT_OF_MEMORY)
    atomic_store(&worker.budget.n_patterns, heap.n_records)
    check_budget(worker, heap.n_records, heap.n_codes)
    release(worker.best.lock)
    raise_bar(&worker.bar, worker.best, worker.query.share_bits)


cdef inline const int32_t* sorted_codes(Worker* worker, int length) noexcept nogil:
    # The codes of the first items on the path, in scratch.ordered.
    cdef int i
    for i in range(length):
        worker.scratch.picked[i] = worker.query.codes[worker.pattern[i]]
    sort_distinct(
        &worker.scratch.code_sorter, worker.scratch.picked, length, worker.scratch.ordered
    )
    return worker.scratch.ordered


cdef inline int64_t mean_share(const FuoTable* table) noexcept nogil:
    # Rounded up. Two divisions of doubles are exact here, and quicker than one of integers.
    cdef int64_t mean = <int64_t>(<double>table.total / table.count)
    cdef double rest = <double>(table.total - mean * table.count) / table.count
    return mean + <int64_t>rest + (<int64_t>rest < rest)


cdef inline void describe(
    const Worker* worker, const int32_t* codes, const FuoTable* table, Record* record
) noexcept nogil:
    # Fills in a record from a parent's sorted codes and the table of its extension.
    cdef int32_t code = worker.query.codes[table.rank]
    cdef int i, place = 0
    for i in range(record.length - 1):
        record.codes[i + (codes[i] > code)] = codes[i]
        place += codes[i] < code
    record.codes[place] = code
    record.count = table.count
    record.units = occupancy_units(mean_share(table), worker.query.share_bits)


cdef inline void report(
    Worker* worker, int depth, const FuoTable* tables, int n_tables
) noexcept nogil:
    # Records those extensions of the path's first `depth` items that pass.
    cdef const int32_t* codes = NULL
    cdef Record offered = Record(0, 0, depth + 1, worker.scratch.touched)
    cdef Record* record
    cdef int i
    for i in range(n_tables):
        if not clears_bar(worker, tables + i):
            continue
        if worker.is_probe:
            worker.has_hit = True
            return
        if not may_follow(&worker.query, depth, tables[i].rank):
            continue
        if not codes:
            codes = sorted_codes(worker, depth)
        record = &offered if worker.best else found_add(&worker.found, depth + 1)
        if not record:
            fail(&worker.query, OUT_OF_MEMORY)
            return
        describe(worker, codes, tables + i, record)
        if worker.best:
            offer(worker, record)
        elif worker.found.n_codes - worker.n_declared_codes > CODES_BETWEEN_DECLARATIONS:
            declare_found(worker)
        if atomic_load(worker.query.status):
            return
