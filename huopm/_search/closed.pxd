# What a visit adds for closed patterns: one step before the node is extended, and one after.
# A pattern that must be tested for closure is reported by its own visit, not by its parent's.

from huopm._search.closure cimport implies_earlier_item
from huopm._search.frame cimport FuoTable, Scratch
from huopm._search.maximal cimport is_left_to_sweep, propose_maximal
from huopm._search.query cimport MAXIMAL
from huopm._search.report cimport clears_bar, report
from huopm._search.step cimport Step
from huopm._search.worker cimport Worker


cdef inline bint is_cut_by_closure(Worker* worker, Step* step) noexcept nogil:
    # If an earlier item is in all of the node's baskets, only patterns of max_length are left
    # below it: they have no superset in the result, so they are closed all the same.
    if not implies_earlier_item(&worker.scratch, step.parent, step.child, &worker.query):
        return False
    step.checks_closure = False
    step.min_length = worker.query.max_length
    if step.parent.n_items - step.child - 1 >= step.min_length - step.length:
        return False
    worker.counters.cut_by_closure += 1
    return True


cdef inline int first_implied(const Scratch* scratch, const FuoTable* node) noexcept nogil:
    # The first extension that is in all of the node's baskets, or else their number.
    cdef int i = 0
    while i < scratch.n_extensions and scratch.extensions[i].count < node.count:
        i += 1
    return i


cdef inline int closure_children(Worker* worker, int implied, int length) noexcept nogil:
    # How many extensions need a visit, when each is reported only by its own.
    cdef int n = worker.scratch.n_extensions
    if implied + 1 < n and length + n <= worker.query.max_length:
        # Every closed pattern below holds the implied item, so it is not branched on.
        worker.counters.cut_by_closure += n - implied - 1
        return implied + 1
    # The last has nothing after it, so it matters only if it passes itself.
    if n and not clears_bar(worker, worker.scratch.extensions + n - 1):
        return n - 1
    return n


cdef inline void settle_closure(Worker* worker, Step* step) noexcept nogil:
    # Reports the node if no extension has its count, and chooses the children to visit.
    cdef int implied = first_implied(&worker.scratch, step.node)
    cdef bint is_closed = implied == worker.scratch.n_extensions
    if is_closed and step.length >= step.min_length and clears_bar(worker, step.node):
        if worker.query.kind == MAXIMAL:
            propose_maximal(worker, step)
        else:
            report(worker, step.length - 1, step.node, 1)
    if is_left_to_sweep(worker, step):
        step.checks_closure = False
    else:
        step.n_children = closure_children(worker, implied, step.length)
