# Builds a child's frame from its UO-nlist and its extensions.

from libc.stdint cimport int64_t

from huopm._search.columns cimport column_nlists, join, pick_frequent
from huopm._search.dense cimport dense_nlists, dense_open, project_dense_rows
from huopm._search.extensions cimport drop_hopeless_items, is_worth_dropping, take_items
from huopm._search.frame cimport (
    COLUMNS,
    DENSE,
    SPARSE,
    Column,
    Frame,
    Held,
    Layout,
    Scratch,
    forget_rows,
    frame_open,
)
from huopm._search.layout cimport layout_below_sparse, must_merge
from huopm._search.nlist cimport Bar
from huopm._search.query cimport Query
from huopm._search.skipped_items cimport (
    earlier_ranks,
    place_skipped,
    skipped_bound,
    unplace_skipped,
)
from huopm._search.sparse cimport sparse_nlists
from huopm._search.tail_projection cimport project_to_columns, project_to_rows


cdef inline void list_skipped(
    Scratch* scratch, const Frame* parent, int child, Frame* frame
) noexcept nogil:
    # Gives the skipped items the frame's first columns.
    cdef int i, place, row
    cdef Held* held
    for i in range(scratch.n_skipped):
        if parent.layout == COLUMNS:
            join(scratch, parent, child, scratch.skipped_ranks[i], frame)
            frame.columns[i] = scratch.columns[scratch.skipped_ranks[i]]
        else:
            held = <Held*>frame.held_buffer.data + frame.size
            frame.columns[i] = Column(held, held, 0)
            frame.size += frame.n_rows
    if parent.layout != SPARSE:
        return
    for row in range(frame.n_rows):
        for i in range(earlier_ranks(parent, parent.nlists[child].first + row, scratch.ordered)):
            place = scratch.skipped_places[scratch.ordered[i]]
            if place:
                frame.columns[place - 1].stop[0] = Held(0, row)
                frame.columns[place - 1].stop += 1


cdef inline int build_columns(
    Scratch* scratch, const Frame* parent, int child, Frame* frame, const Bar* bar,
    const Query* query,
) except -1 nogil:
    # Below columns, the joins that found the extensions have made their columns already.
    cdef int item
    if parent.layout == SPARSE:
        project_to_columns(scratch, parent, frame)
    if is_worth_dropping(scratch, frame, query):
        drop_hopeless_items(scratch, frame, bar, query)
    if parent.layout == COLUMNS and frame.checks_closure and scratch.n_extensions:
        scratch.n_skipped = pick_frequent(parent, child, 0, child, query, scratch.skipped_ranks)
    cdef int n_skipped = scratch.n_skipped if scratch.n_extensions else 0
    frame_open(frame, COLUMNS, n_skipped + scratch.n_extensions, (frame.n_rows + 63) // 64)
    if n_skipped:
        list_skipped(scratch, parent, child, frame)
    frame.next_child = n_skipped
    take_items(scratch, parent.items + child, frame, query)
    for item in range(n_skipped, frame.n_items):
        frame.columns[item] = scratch.columns[frame.items[item].item]
    column_nlists(scratch, frame, bar, query)


cdef inline int build_rows(
    Scratch* scratch, const Frame* parent, int child, Frame* frame, Layout layout,
    int64_t n_skipped_numbers, const Query* query,
) except -1 nogil:
    cdef int64_t n_entries = parent.nlists[child].stop - parent.nlists[child].first
    frame_open(frame, layout, scratch.n_extensions, layout == DENSE)
    forget_rows(scratch, n_entries)
    take_items(scratch, parent.items + child, frame, query)
    if layout == DENSE:
        dense_open(frame, n_entries)
    if parent.layout == DENSE:
        project_dense_rows(scratch, parent, child, frame, query)
    else:
        project_to_rows(scratch, parent, child, frame, n_skipped_numbers, query)
    if layout == DENSE:
        dense_nlists(scratch, frame, query)
    else:
        sparse_nlists(scratch, frame, query)


cdef inline int project(
    Scratch* scratch, const Frame* parent, int child, Frame* frame, const Bar* bar,
    const Query* query,
) except -1 nogil:
    # The caller has set the frame's depth, min_length and checks_closure.
    cdef int64_t n_entries = parent.nlists[child].stop - parent.nlists[child].first
    cdef int64_t n_skipped_numbers = 0
    cdef Layout layout = parent.layout
    if parent.layout == SPARSE:
        if frame.checks_closure and must_merge(scratch.n_extensions, n_entries, query):
            n_skipped_numbers = skipped_bound(parent.size, parent.n_skipped_numbers)
        else:
            if frame.checks_closure:
                n_skipped_numbers = place_skipped(scratch, parent, child, query)
            layout = layout_below_sparse(
                scratch, frame.depth, parent.items[child].count, n_entries, query
            )
    if layout == COLUMNS:
        build_columns(scratch, parent, child, frame, bar, query)
    else:
        build_rows(scratch, parent, child, frame, layout, n_skipped_numbers, query)
    unplace_skipped(scratch)
