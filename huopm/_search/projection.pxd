# Builds a child's frame from its UO-nlist and its extensions.

from huopm._search.columns cimport column_nlists, join, pick_frequent
from huopm._search.dense cimport dense_nlists, dense_open, project_dense_rows
from huopm._search.extensions cimport drop_hopeless_items, take_items
from huopm._search.frame cimport (
    COLUMNS,
    DENSE,
    SPARSE,
    Column,
    Frame,
    Held,
    Scratch,
    forget_rows,
    frame_open,
)
from huopm._search.layout cimport layout_below_sparse
from huopm._search.nlist cimport Bar
from huopm._search.skipped_items cimport earlier_ranks, place_skipped
from huopm._search.sparse cimport sparse_nlists
from huopm._search.tail_projection cimport project_to_columns, project_to_rows


cdef inline void list_skipped(Scratch* scratch, Frame* frame) noexcept nogil:
    # Gives the skipped items the frame's first columns.
    cdef int i, place, row
    cdef Held* held
    for i in range(scratch.n_skipped):
        if frame.parent.layout == COLUMNS:
            join(scratch, frame, scratch.skipped_ranks[i])
            frame.columns[i] = scratch.columns[scratch.skipped_ranks[i]]
        else:
            held = <Held*>frame.list_buffer.data + frame.size
            frame.columns[i] = Column(held, held, 0)
            frame.size += frame.n_rows
    if frame.parent.layout != SPARSE:
        return
    for row in range(frame.n_rows):
        for i in range(earlier_ranks(frame.parent, frame.nlist.first + row, scratch.ordered)):
            place = scratch.skipped_places[scratch.ordered[i]]
            if place:
                frame.columns[place - 1].stop[0] = Held(0, row)
                frame.columns[place - 1].stop += 1


cdef inline int build_columns(Scratch* scratch, Frame* frame, Bar* bar) except -1 nogil:
    # Below columns, the joins that found the extensions have made their columns already.
    cdef int item
    if frame.parent.layout == SPARSE:
        project_to_columns(scratch, frame)
    if frame.query.uses.dropping:
        drop_hopeless_items(scratch, frame, bar)
    if frame.parent.layout == COLUMNS and frame.checks_closure and scratch.n_extensions:
        scratch.n_skipped = pick_frequent(frame, 0, frame.place, scratch.skipped_ranks)
    cdef int n_skipped = scratch.n_skipped if scratch.n_extensions else 0
    frame_open(frame, n_skipped + scratch.n_extensions, (frame.n_rows + 63) // 64)
    if n_skipped:
        list_skipped(scratch, frame)
    frame.next_child = n_skipped
    take_items(scratch, frame)
    for item in range(n_skipped, frame.n_items):
        frame.columns[item] = scratch.columns[frame.items[item].item]
    column_nlists(scratch, frame, bar)


cdef inline int build_rows(Scratch* scratch, Frame* frame) except -1 nogil:
    frame_open(frame, scratch.n_extensions, frame.layout == DENSE)
    forget_rows(scratch, frame.nlist.stop - frame.nlist.first)
    take_items(scratch, frame)
    if frame.layout == SPARSE:
        project_to_rows(scratch, frame)
        return sparse_nlists(scratch, frame)
    dense_open(frame)
    if frame.parent.layout == DENSE:
        project_dense_rows(scratch, frame)
    else:
        project_to_rows(scratch, frame)
    dense_nlists(scratch, frame)


cdef inline int project(Scratch* scratch, Frame* frame, Bar* bar) except -1 nogil:
    cdef const Frame* parent = frame.parent
    cdef int n = scratch.n_extensions
    cdef bint must_merge
    frame.layout, frame.n_skipped_numbers = parent.layout, 0
    if parent.layout == SPARSE:
        # With so few items, rows merge, which empties their lists sooner than counting them would.
        must_merge = frame.query.uses.merging and n < 16 and (1 << n) <= 8 * scratch.n_tails
        if frame.checks_closure and must_merge:
            frame.n_skipped_numbers = parent.size + parent.n_skipped_numbers + 1  # all are kept
        else:
            if frame.checks_closure:
                frame.n_skipped_numbers = place_skipped(scratch, frame)
            frame.layout = layout_below_sparse(scratch, frame)
    if frame.layout == COLUMNS:
        build_columns(scratch, frame, bar)
    else:
        build_rows(scratch, frame)
    while scratch.n_skipped:
        scratch.n_skipped -= 1
        scratch.skipped_places[scratch.skipped_ranks[scratch.n_skipped]] = 0
