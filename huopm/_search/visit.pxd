# The paper's HUOP+-Search for a single node. `visit` makes the moves of `Miner.search` in
# _mining/fallback.py. What closed and maximal patterns add to them is in closed.pxd, and what
# top-k adds in top_k_cuts.pxd.

from libc.stdint cimport int64_t

from huopm._search.closed cimport is_cut_by_closure, settle_closure, stop_at_implied
from huopm._search.columns cimport column_extensions
from huopm._search.dense cimport dense_extensions
from huopm._search.frame cimport COLUMNS, DENSE, Frame, Scratch, Step, step_to
from huopm._search.last_levels cimport is_at_last_levels, pack_extensions, report_pairs
from huopm._search.nlist cimport can_pass, floor_for
from huopm._search.platform cimport atomic_load
from huopm._search.projection cimport project
from huopm._search.query cimport may_follow
from huopm._search.report cimport are_all_implied, clears_bar, report, report_subsets
from huopm._search.tails cimport sparse_extensions
from huopm._search.top_k cimport raise_bar
from huopm._search.top_k_cuts cimport is_cut_by_tie, seed_bar
from huopm._search.worker cimport Worker, frames, is_spent, make_spare_frame, swap_frames


cdef inline int visit(Worker* worker, Frame* parent, int child) except -1 nogil:
    # The stack must have a spare frame.
    cdef Step step = step_to(parent, child)
    if not may_follow(&worker.query, parent.depth, step.node.rank):
        return 0
    if is_cut_by_bound(worker, &step):  # strategy 2
        return 0
    if step.checks_closure and is_cut_by_closure(worker, &step):
        return 0
    construct_extensions(worker, &step)  # strategies 1 and 3
    if step.checks_closure:
        settle_closure(worker, &step)
    elif worker.best and not atomic_load(worker.query.stopped):
        seed_bar(worker, &step)
    report_extensions(worker, &step)
    if has_subtree(worker, &step) and not is_cut_by_tie(worker, &step):
        search_subtree(worker, &step)


cdef inline bint is_promising(const Worker* worker, const Frame* frame, int child) noexcept nogil:
    # The length upper bound.
    if frame.layout == COLUMNS and frame.checked_at == worker.bar.version:
        return frame.nlists[child].first < frame.nlists[child].stop
    cdef int64_t floor = floor_for(&worker.bar, frame.items[child].count)
    return can_pass(frame.nlists[child], floor, worker.query.min_count)


cdef inline bint is_cut_by_bound(Worker* worker, const Step* step) noexcept nogil:
    if worker.best:
        raise_bar(&worker.bar, worker.best, worker.query.share_bits)
    if is_promising(worker, step.parent, step.child):
        return False
    worker.counters.cut_by_bound += 1
    return True


cdef inline int construct_extensions(Worker* worker, Step* step) except -1 nogil:
    # Puts the node on the path, and the FUO-tables of its frequent extensions in the scratch.
    cdef Scratch* scratch = &worker.scratch
    cdef Frame* frame = frames(worker) + worker.n_frames
    worker.pattern[step.length - 1] = step.node.rank
    if is_at_last_levels(&worker.query, step):
        pack_extensions(scratch, step.parent, step.child, &worker.query)
    elif step.parent.layout == COLUMNS:
        column_extensions(scratch, step.parent, step.child, frame, &worker.query)
    elif step.parent.layout == DENSE:
        dense_extensions(scratch, step.parent, step.child, &worker.query)
    else:
        sparse_extensions(scratch, step.parent, step.child, &worker.query)
    worker.counters.nodes_visited += scratch.n_extensions
    worker.counters.cut_by_support += step.parent.n_items - step.child - 1 - scratch.n_extensions


cdef inline int report_extensions(Worker* worker, const Step* step) except -1 nogil:
    # Patterns are reported by their parent, so the last level needs no frame.
    cdef bint is_last_level = step.length + 1 == worker.query.max_length
    if is_last_level or (step.length + 1 >= step.min_length and not step.checks_closure):
        report(worker, step.length, worker.scratch.extensions, worker.scratch.n_extensions)


cdef inline bint has_subtree(const Worker* worker, const Step* step) noexcept nogil:
    # A lone extension has nothing below it. It needs a visit only to be tested for closure.
    cdef int n = worker.scratch.n_extensions
    return (
        (n > 1 or (n and step.checks_closure and clears_bar(worker, worker.scratch.extensions)))
        and step.length + 1 != worker.query.max_length
        and step.length + n >= step.min_length
    )


cdef inline int search_subtree(Worker* worker, const Step* step) except -1 nogil:
    cdef Scratch* scratch = &worker.scratch
    # Whether any subset of the extensions may follow the path, and needs no test for closure.
    cdef bint is_free = not step.checks_closure and step.length > worker.query.n_included
    cdef bint all_fit = step.length + scratch.n_extensions <= worker.query.max_length
    if atomic_load(worker.query.stopped):
        return 0
    if is_free and all_fit and are_all_implied(scratch, step.node):
        report_subsets(
            worker, step.length, step.node.total, scratch.extensions, scratch.n_extensions,
            step.min_length,
        )
    elif is_at_last_levels(&worker.query, step):
        report_pairs(worker, step)
    else:
        push_frame(worker, step)


cdef inline int push_frame(Worker* worker, const Step* step) except -1 nogil:
    cdef Frame* frame = frames(worker) + worker.n_frames
    frame.depth = step.length
    frame.min_length = step.min_length
    frame.checks_closure = step.checks_closure
    project(&worker.scratch, step.parent, step.child, frame, &worker.bar, &worker.query)
    if step.checks_closure:
        stop_at_implied(worker, frame, step.node)
    # A frame whose last child is under way gives up its place. Finding that out early keeps the
    # memory of a chain of thousands of items from growing with the square of its length.
    while not is_spent(frame) and not is_promising(worker, frame, frame.stop_child - 1):
        frame.stop_child -= 1
        worker.counters.cut_by_bound += 1
    if worker.n_frames and is_spent(frame - 1):
        swap_frames(frame, frame - 1)
    else:
        worker.n_frames += 1


cdef inline bint visit_next(Worker* worker) except -1 nogil:
    # Visits the next child on the worker's own stack, if there is one.
    while worker.n_frames and is_spent(frames(worker) + worker.n_frames - 1):
        worker.n_frames -= 1
    make_spare_frame(worker)
    if not worker.n_frames:
        return False
    cdef Frame* frame = frames(worker) + worker.n_frames - 1
    frame.next_child += 1
    visit(worker, frame, frame.next_child - 1)
    return True
