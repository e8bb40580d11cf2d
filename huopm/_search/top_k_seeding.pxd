# Raises the bar of top_k ahead of the search. A node with all the items that its baskets have in
# common, less any few of the cheapest, already makes k patterns. Without this, each step down a
# long basket would replace all k.

from libc.stdint cimport int64_t

from huopm._search.frame cimport FuoTable, Scratch
from huopm._search.luo cimport Luo, luo_add, luo_start
from huopm._search.query cimport ALL, floor_below, occupancy_units
from huopm._search.report cimport mean_share
from huopm._search.step cimport Step
from huopm._search.worker cimport Worker


cdef inline void seed_bar(Worker* worker, const Step* step) noexcept nogil:
    cdef Scratch* scratch = &worker.scratch
    cdef FuoTable least = step.node[0]
    cdef Luo dearest
    cdef int i, n_implied = 0, n_free = 1
    if not worker.query.seeding or worker.query.kind != ALL:
        return
    if step.length <= worker.query.n_included:
        return
    while <int64_t>1 << n_free < worker.best.k:
        n_free += 1
    for i in range(scratch.n_extensions if scratch.n_extensions > n_free else 0):
        n_implied += scratch.extensions[i].count == least.count
    cdef int n_kept = min(n_implied, worker.query.max_length - step.length) - n_free
    if n_kept < max(1, step.min_length - step.length):
        return
    dearest.shares = scratch.shares
    luo_start(&dearest, n_kept, n_implied)
    for i in range(scratch.n_extensions):
        if scratch.extensions[i].count == least.count:
            luo_add(&dearest, scratch.extensions[i].total - least.total)
    least.total += dearest.total
    cdef int64_t units = occupancy_units(mean_share(&least), worker.query.share_bits)
    worker.bar.floor = max(worker.bar.floor, floor_below(units, worker.query.share_bits))
    worker.bar.strict_floor = max(worker.bar.strict_floor, worker.bar.floor)
