# Chooses the layout of a sparse frame's child, by what that node looks like. Dense frames and
# columns hand their own layout down.

from libc.stdint cimport int64_t

from huopm._search.frame cimport COLUMNS, DENSE, MASK_BITS, SPARSE, Frame, Layout, Scratch
from huopm._search.query cimport Query


cdef enum:
    MAX_DENSE_SPREAD = 5  # shares per item held. It keeps a dense frame in proportion to its rows
    SHORT_ROW = 4  # items; below that, a subtree is too shallow to repay columns
    FEW_ITEMS = 6
    FEW_ROWS = 128
    MANY_ROWS = 2048
    MAX_COLUMN_ROWS = 16000  # every join reads a bit for each


cdef inline int64_t summed_counts(const Scratch* scratch) noexcept nogil:
    cdef int i
    cdef int64_t total = 0
    for i in range(scratch.n_extensions):
        total += scratch.extensions[i].count
    return total


cdef inline Layout layout_below_sparse(Scratch* scratch, const Frame* frame) noexcept nogil:
    # Only rows can merge, and only columns can drop items.
    cdef int n_items = scratch.n_extensions
    cdef const Query* query = frame.query
    cdef int64_t count = frame.node.count, n_rows = scratch.n_tails
    cdef double row_length = <double>summed_counts(scratch) / count
    cdef double density = row_length / n_items
    # Rows tend to merge if they have so far, if few different ones can be, or if they are full.
    cdef bint merges = (
        count >= 2 * n_rows
        or n_items <= FEW_ITEMS
        or (n_items < 30 and 1 << n_items <= 4 * n_rows)
        or (3 * density >= 1 and n_rows >= FEW_ROWS)
        or (4 * density >= 1 and n_rows >= MANY_ROWS)
    )
    # The node of the included items stands for the root, whose children each make their choice.
    cdef bint is_root = frame.depth <= query.n_included
    cdef bint needs_rows = is_root or row_length < SHORT_ROW or not query.uses.columns
    cdef bint fits_mask = query.uses.masks and n_items + scratch.n_skipped <= MASK_BITS
    if (needs_rows or merges) and fits_mask and n_items <= MAX_DENSE_SPREAD * row_length:
        return DENSE
    if needs_rows or n_rows > (2 * FEW_ROWS if merges else MAX_COLUMN_ROWS):
        return SPARSE
    return COLUMNS
