# The paper's HUOP+-Search for a single node. `visit` makes the moves of `Miner.search` in
# _mining/fallback.py. What closed and maximal patterns add to them is in closed.pxd, and what
# top-k adds in top_k_cuts.pxd.

from libc.stdint cimport int64_t

from huopm._search.closed cimport is_cut_by_closure, settle_closure, stop_at_implied
from huopm._search.columns cimport column_extensions
from huopm._search.dense cimport dense_extensions
from huopm._search.frame cimport COLUMNS, DENSE, Frame, Scratch, count_implied, is_stopped
from huopm._search.last_levels cimport is_at_last_levels, pack_extensions, report_pairs
from huopm._search.nlist cimport can_pass, floor_for
from huopm._search.projection cimport project
from huopm._search.query cimport may_follow
from huopm._search.report cimport MAX_SUBSET_ITEMS, clears_bar, report, report_subsets
from huopm._search.tails cimport sparse_extensions
from huopm._search.top_k cimport raise_bar
from huopm._search.top_k_cuts cimport is_cut_by_tie, seed_bar
from huopm._search.worker cimport Worker, frames, is_spent, make_spare_frame, swap_frames


cdef inline int visit(Worker* worker, Frame* parent, int child) except -1 nogil:
    if not may_follow(&worker.query, parent.depth, parent.items[child].rank):
        return 0
    if worker.query.top_k:
        raise_bar(&worker.bar, worker.result, worker.query.share_bits)
    if not is_promising(worker, parent, child):  # strategy 2
        worker.counters.cut_by_bound += 1
        return 0
    cdef Frame* frame = step_to(worker, parent, child)
    if frame.checks_closure and is_cut_by_closure(worker, frame):
        return 0
    construct_extensions(worker, frame)  # strategies 1 and 3
    if frame.checks_closure:
        settle_closure(worker, frame)
    elif worker.query.top_k and not is_stopped(frame):
        seed_bar(worker, frame)
    # Patterns are reported by their parent, so the last level needs no visit.
    cdef bint is_last_level = frame.depth + 1 == worker.query.max_length
    if is_last_level or (frame.depth + 1 >= frame.min_length and not frame.checks_closure):
        report(worker, frame.depth, worker.scratch.extensions, worker.scratch.n_extensions)
    if not is_last_level and has_subtree(worker, frame) and not is_cut_by_tie(worker, frame):
        search_subtree(worker, frame)


cdef inline Frame* step_to(Worker* worker, Frame* parent, int child) noexcept nogil:
    # Puts the node on the path, and in the spare frame, which the stack must have.
    cdef Frame* frame = frames(worker) + worker.n_frames
    frame.query, frame.depth = parent.query, parent.depth + 1
    frame.min_length, frame.checks_closure = parent.min_length, parent.checks_closure
    frame.parent, frame.place = parent, child
    frame.node, frame.nlist = parent.items + child, parent.nlists[child]
    if parent.layout == COLUMNS:
        frame.n_rows = parent.columns[child].stop - parent.columns[child].first
    worker.pattern[parent.depth] = frame.node.rank
    return frame


cdef inline bint is_promising(const Worker* worker, const Frame* frame, int child) noexcept nogil:
    # The length upper bound.
    if frame.layout == COLUMNS and frame.checked_at == worker.bar.version:
        return frame.nlists[child].first < frame.nlists[child].stop
    cdef int64_t floor = floor_for(&worker.bar, frame.items[child].count)
    return can_pass(frame.nlists[child], floor, worker.query.min_count)


cdef inline int construct_extensions(Worker* worker, Frame* frame) except -1 nogil:
    # Puts the FUO-tables of the node's frequent extensions in the scratch.
    cdef Scratch* scratch = &worker.scratch
    scratch.n_extensions = 0
    if is_at_last_levels(frame):
        pack_extensions(scratch, frame)
    elif frame.parent.layout == COLUMNS:
        column_extensions(scratch, frame)
    elif frame.parent.layout == DENSE:
        dense_extensions(scratch, frame)
    else:
        sparse_extensions(scratch, frame)
    worker.counters.nodes_visited += scratch.n_extensions
    worker.counters.cut_by_support += frame.parent.n_items - frame.place - 1 - scratch.n_extensions


cdef inline bint has_subtree(const Worker* worker, const Frame* frame) noexcept nogil:
    # A lone extension has nothing below it. It needs a visit only to be tested for closure.
    cdef int n = worker.scratch.n_extensions
    if not n or frame.depth + n < frame.min_length:
        return False
    return n > 1 or (frame.checks_closure and clears_bar(worker, worker.scratch.extensions))


cdef inline int search_subtree(Worker* worker, Frame* frame) except -1 nogil:
    cdef int n = worker.scratch.n_extensions
    # Whether any subset of the extensions may follow the path, and needs no test for closure.
    cdef bint is_free = not frame.checks_closure and frame.depth > worker.query.n_included
    cdef bint all_fit = n <= min(worker.query.max_length - frame.depth, MAX_SUBSET_ITEMS)
    if is_stopped(frame):
        return 0
    if is_free and all_fit and count_implied(&worker.scratch, frame.node) == n:
        report_subsets(
            worker, frame.depth, frame.node.total, worker.scratch.extensions, n, frame.min_length
        )
    elif is_at_last_levels(frame):
        report_pairs(worker, frame)
    else:
        push_frame(worker, frame)


cdef inline int push_frame(Worker* worker, Frame* frame) except -1 nogil:
    project(&worker.scratch, frame, &worker.bar)
    if frame.checks_closure:
        stop_at_implied(worker, frame)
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
