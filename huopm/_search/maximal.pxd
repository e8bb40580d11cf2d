# What a visit adds for maximal patterns. They are sifted from the closed ones: by one sweep at
# the end, or by a probe for each where a pattern must raise the bar or outlast a time limit.

from huopm._search.query cimport MAXIMAL
from huopm._search.report cimport passes, report
from huopm._search.step cimport Step
from huopm._search.worker cimport Worker


cdef enum:
    FEW_EXTENSIONS = 6


cdef inline void propose_maximal(Worker* worker, const Step* step) noexcept nogil:
    cdef int i
    for i in range(worker.scratch.n_extensions):
        if passes(worker.scratch.extensions + i, worker.query.floor):
            return
    if worker.query.proves_each:
        worker.unproven = step.node[0]
        worker.unproven_depth = step.length - 1
    else:
        report(worker, step.length - 1, step.node, 1)


cdef inline bint is_left_to_sweep(const Worker* worker, const Step* step) noexcept nogil:
    # Under a first item with few extensions, the sweep drops the few patterns that are not closed
    # more cheaply than tracking skipped items would.
    return (
        worker.query.kind == MAXIMAL
        and not worker.query.proves_each
        and step.length == 1
        and worker.scratch.n_extensions <= FEW_EXTENSIONS
    )
