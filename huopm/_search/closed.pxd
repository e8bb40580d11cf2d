# What a visit adds for closed patterns: one step before the node is extended, and one after.
# A pattern that must be tested for closure is reported by its own visit, not by its parent's.

from huopm._search.frame cimport Frame, FuoTable, Step, count_implied
from huopm._search.query cimport MAXIMAL
from huopm._search.report cimport clears_bar, passes, report
from huopm._search.skipped_items cimport implies_earlier_item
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


cdef inline int settle_closure(Worker* worker, Step* step) except -1 nogil:
    # Reports the node if no extension has its count.
    if step.length >= step.min_length and clears_bar(worker, step.node):
        if count_implied(&worker.scratch, step.node):
            pass
        elif worker.query.kind == MAXIMAL:
            propose_maximal(worker, step)
        else:
            report(worker, step.length - 1, step.node, 1)
    if is_left_to_sweep(worker, step):
        step.checks_closure = False


cdef inline void stop_at_implied(Worker* worker, Frame* frame, const FuoTable* node) noexcept nogil:
    # Every closed pattern below holds an implied item, so no child after it needs a visit.
    cdef int child
    if frame.depth + frame.n_items - frame.next_child > worker.query.max_length:
        return
    for child in range(frame.next_child, frame.stop_child):
        if frame.items[child].count == node.count:
            worker.counters.cut_by_closure += frame.stop_child - child - 1
            frame.stop_child = child + 1
            return


# What a visit adds for maximal patterns. They are sifted from the closed ones: by one sweep at
# the end, or by a probe for each where a pattern must raise the bar or outlast a time limit.

cdef enum:
    FEW_EXTENSIONS = 6


cdef inline int propose_maximal(Worker* worker, const Step* step) except -1 nogil:
    cdef int i
    for i in range(worker.scratch.n_extensions):
        if passes(worker.scratch.extensions + i, worker.query.floor):
            return 0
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
