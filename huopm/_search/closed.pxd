# What a visit adds for closed patterns: one step before the node is extended, and one after.
# A pattern that must be tested for closure is reported by its own visit, not by its parent's.

from huopm._search.frame cimport Frame, count_implied
from huopm._search.query cimport MAXIMAL
from huopm._search.report cimport clears_bar, passes, report
from huopm._search.skipped_items cimport implies_earlier_item
from huopm._search.worker cimport Worker


cdef enum:
    FEW_EXTENSIONS = 6


cdef inline bint is_cut_by_closure(Worker* worker, Frame* frame) noexcept nogil:
    # If an earlier item is in all of the node's baskets, only patterns of max_length are left
    # below it: they have no superset in the result, so they are closed all the same.
    if not implies_earlier_item(&worker.scratch, frame):
        return False
    frame.checks_closure = False
    frame.min_length = worker.query.max_length
    if frame.parent.n_items - frame.place - 1 >= frame.min_length - frame.depth:
        return False
    worker.counters.cut_by_closure += 1
    return True


cdef inline int settle_closure(Worker* worker, Frame* frame) except -1 nogil:
    # Reports the node if no extension has its count.
    cdef bint is_wanted = frame.depth >= frame.min_length and clears_bar(worker, frame.node)
    if is_wanted and not count_implied(&worker.scratch, frame.node):
        if worker.query.kind == MAXIMAL:
            propose_maximal(worker, frame)
        else:
            report(worker, frame.depth - 1, frame.node, 1)
    # Under a first item with few extensions, the sweep drops the few patterns that are not closed
    # more cheaply than tracking skipped items would.
    cdef bint is_swept = worker.query.kind == MAXIMAL and not worker.query.proves_each
    if is_swept and frame.depth == 1 and worker.scratch.n_extensions <= FEW_EXTENSIONS:
        frame.checks_closure = False


cdef inline void stop_at_implied(Worker* worker, Frame* frame) noexcept nogil:
    # Every closed pattern below holds an implied item, so no child after it needs a visit.
    cdef int child
    if frame.depth + frame.n_items - frame.next_child > worker.query.max_length:
        return
    for child in range(frame.next_child, frame.stop_child):
        if frame.items[child].count == frame.node.count:
            worker.counters.cut_by_closure += frame.stop_child - child - 1
            frame.stop_child = child + 1
            return


# What a visit adds for maximal patterns. They are sifted from the closed ones: by one sweep at
# the end, or by a probe for each where a pattern must raise the bar or outlast a time limit.

cdef inline int propose_maximal(Worker* worker, const Frame* frame) except -1 nogil:
    cdef int i
    for i in range(worker.scratch.n_extensions):
        if passes(worker.scratch.extensions + i, worker.query.floor):
            return 0
    if worker.query.proves_each:
        worker.unproven = frame.node[0]
        worker.unproven_depth = frame.depth - 1
    else:
        report(worker, frame.depth - 1, frame.node, 1)
