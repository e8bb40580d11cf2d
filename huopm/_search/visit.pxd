# One step of the search: the paper's HUOP+-Search for a single child.

from libc.stdint cimport int64_t

from huopm._search.best cimport raise_bar
from huopm._search.closure cimport implies_earlier_item
from huopm._search.dense cimport dense_extensions
from huopm._search.frame cimport Frame, FuoTable, Scratch
from huopm._search.nlist cimport can_pass
from huopm._search.platform cimport atomic_load
from huopm._search.projection cimport project
from huopm._search.query cimport MAXIMAL, OUT_OF_MEMORY, Query, may_follow
from huopm._search.report cimport clears_bar, passes, report
from huopm._search.sparse cimport prefetch_first_rows, sparse_extensions
from huopm._search.subsets cimport are_all_implied, report_subsets
from huopm._search.ties cimport can_win_tie
from huopm._search.worker cimport (
    Worker, fail, frames, is_spent, make_spare_frame, swap_frames,
)


cdef enum:
    WIDE_FRAME = 256
    FEW_EXTENSIONS = 6


cdef inline bint is_promising(const Worker* worker, const Frame* frame, int child) noexcept nogil:
    # The length upper bound. With fewer baskets than the k-th pattern, a tie is not enough.
    cdef bint must_win = frame.items[child].count < worker.bar.count
    cdef int64_t floor = worker.bar.strict_floor if must_win else worker.bar.floor
    return can_pass(frame.nlists[child], floor, worker.query.min_count)


cdef inline bint can_only_tie(const Worker* worker, const Frame* frame, int child) noexcept nogil:
    return frame.items[child].count == worker.bar.count and not can_pass(
        frame.nlists[child], worker.bar.strict_floor, worker.query.min_count
    )


cdef inline void find_extensions(Worker* worker, const Frame* frame, int child) noexcept nogil:
    cdef int n_seen
    if frame.dense:
        n_seen = dense_extensions(&worker.scratch, frame, child, &worker.query)
    else:
        n_seen = sparse_extensions(&worker.scratch, frame, child, &worker.query)
    worker.counters.nodes_visited += worker.scratch.n_extensions
    worker.counters.cut_by_support += n_seen - worker.scratch.n_extensions


cdef inline int first_implied(const Scratch* scratch, const FuoTable* node) noexcept nogil:
    # The first extension that is in all of the node's baskets, or else their number.
    cdef int i = 0
    while i < scratch.n_extensions and scratch.extensions[i].count < node.count:
        i += 1
    return i


cdef inline void report_closed(Worker* worker, int depth, const FuoTable* node) noexcept nogil:
    cdef int i
    if worker.query.kind == MAXIMAL:
        for i in range(worker.scratch.n_extensions):
            if passes(worker.scratch.extensions + i, worker.query.floor):
                return
        if worker.best:
            # Only a proven pattern may raise the bar. Without top_k, one sweep at the end does.
            worker.unproven = node[0]
            worker.unproven_depth = depth
            return
    report(worker, depth, node, 1)


cdef inline bint is_left_to_sweep(const Worker* worker, int length) noexcept nogil:
    # Under a first item with few extensions, the sweep for maximal patterns drops the few that are
    # not closed more cheaply than tracking skipped items would.
    return (
        worker.query.kind == MAXIMAL
        and not worker.best
        and length == 1
        and worker.scratch.n_extensions <= FEW_EXTENSIONS
    )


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


cdef inline bint is_free(const Worker* worker, int length, bint checks_closure) noexcept nogil:
    # Whether every subset of the extensions may follow the path.
    return (
        not checks_closure
        and length > worker.query.n_included
        and length + worker.scratch.n_extensions <= worker.query.max_length
    )


cdef inline void descend(
    Worker* worker, Frame* parent, int child, int min_length, bint checks_closure, int n_children
) noexcept nogil:
    cdef Frame* frame = frames(worker) + worker.n_frames
    frame.depth = parent.depth + 1
    frame.min_length = min_length
    frame.checks_closure = checks_closure
    if not project(&worker.scratch, parent, child, frame, &worker.query):
        fail(&worker.query, OUT_OF_MEMORY)
        return
    frame.stop_child = n_children
    # A frame whose last child is under way gives up its place. Finding that out early keeps the
    # memory of a chain of thousands of items from growing with the square of its length.
    while frame.n_items > WIDE_FRAME and frame.stop_child > 1:
        if is_promising(worker, frame, frame.stop_child - 1):
            break
        frame.stop_child -= 1
        worker.counters.cut_by_bound += 1
    if worker.n_frames and is_spent(frame - 1):
        swap_frames(frame, frame - 1)
    else:
        worker.n_frames += 1


cdef inline void visit(Worker* worker, Frame* frame, int child) noexcept nogil:
    # Patterns are reported by their parent, so the last level needs no frame. Only one that must
    # be tested for closure waits for its own visit. The stack must have a spare frame.
    cdef const Query* query = &worker.query
    cdef const FuoTable* node = frame.items + child
    cdef int length = frame.depth + 1, min_length = frame.min_length
    cdef bint checks_closure = frame.checks_closure
    if not may_follow(query, frame.depth, node.rank):
        return
    if worker.best:
        raise_bar(&worker.bar, worker.best, query.share_bits)
    if not frame.depth:
        prefetch_first_rows(frame, frame.nlists[child])
    if not is_promising(worker, frame, child):
        worker.counters.cut_by_bound += 1
        return
    if checks_closure and implies_earlier_item(&worker.scratch, frame, child, query):
        # A pattern at max_length has no superset in the result, so it is closed all the same.
        checks_closure = False
        min_length = query.max_length
        if frame.n_items - child - 1 < min_length - length:
            worker.counters.cut_by_closure += 1
            return
    worker.pattern[frame.depth] = node.rank
    find_extensions(worker, frame, child)

    cdef int n_extensions = worker.scratch.n_extensions, n_children = n_extensions - 1
    cdef int implied = 0
    if checks_closure:
        implied = first_implied(&worker.scratch, node)
        if implied == n_extensions and length >= min_length and clears_bar(worker, node):
            report_closed(worker, frame.depth, node)
        checks_closure = not is_left_to_sweep(worker, length)
    if checks_closure:
        n_children = closure_children(worker, implied, length)
    if length + 1 == query.max_length or (length + 1 >= min_length and not checks_closure):
        report(worker, length, worker.scratch.extensions, n_extensions)
    if n_children < 1 or length + 1 == query.max_length or length + n_extensions < min_length:
        return
    if can_only_tie(worker, frame, child) and not can_win_tie(worker, node, length, min_length):
        worker.counters.cut_by_bound += 1
    elif is_free(worker, length, checks_closure) and are_all_implied(&worker.scratch, node):
        report_subsets(
            worker, length, node.total, worker.scratch.extensions, n_extensions, min_length
        )
    elif not atomic_load(query.status):
        descend(worker, frame, child, min_length, checks_closure, n_children)


cdef inline bint visit_next(Worker* worker) noexcept nogil:
    # Visits the next child on the worker's own stack, if there is one.
    while worker.n_frames and is_spent(frames(worker) + worker.n_frames - 1):
        worker.n_frames -= 1
    if not make_spare_frame(worker):
        fail(&worker.query, OUT_OF_MEMORY)
        return True
    if not worker.n_frames:
        return False
    cdef Frame* frame = frames(worker) + worker.n_frames - 1
    frame.next_child += 1
    visit(worker, frame, frame.next_child - 1)
    return True
