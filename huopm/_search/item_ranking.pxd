# The order of a node's extensions. A child is bounded by the items after it, so those that lift
# the bound most and cost the most rows go first: each then leaves a low bound for the rest.
# Any order gives the same result, so floats will do.

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from huopm._search.frame cimport COLUMNS, SPARSE, Frame, FuoTable, Scratch
from huopm._search.query cimport Query
from huopm._search.sorting cimport sort_keys


cdef inline float merit(
    const Scratch* scratch, const FuoTable* node, const FuoTable* extension, bint has_columns
) noexcept nogil:
    # The item's mean share, times the odds that a basket lacks it. Rows only give an estimate.
    cdef float share, count = extension.count
    if has_columns:
        share = scratch.columns[extension.item].gain / count
    else:
        share = max(extension.total / count - <float>node.total / node.count, 1)
    return share * (node.count - extension.count + <float>0.001) / count


cdef inline uint64_t falling(float value) noexcept nogil:
    # The bits of a positive float rise with it.
    cdef uint32_t bits
    memcpy(&bits, &value, 4)
    return <uint64_t>~bits << 32


cdef inline void take_items(
    Scratch* scratch, const FuoTable* node, Frame* frame, const Query* query
) noexcept nogil:
    # Moves the extensions to the frame, after any skipped items.
    cdef FuoTable* items = frame.items + frame.next_child
    cdef const FuoTable* extensions = scratch.extensions
    cdef int i, n = scratch.n_extensions
    # Sparse rows keep their order, and so do the items that `may_follow` chooses among.
    if frame.layout == SPARSE or frame.depth <= query.n_included or not query.ranking:
        memcpy(items, extensions, n * sizeof(FuoTable))
        return
    cdef bint implied_first = frame.checks_closure and frame.depth + n <= query.max_length
    cdef bint has_columns = frame.layout == COLUMNS
    for i in range(n):
        scratch.keys[i] = i
        if not implied_first or extensions[i].count < node.count:
            scratch.keys[i] |= falling(merit(scratch, node, extensions + i, has_columns))
    sort_keys(scratch.keys, n)
    for i in range(n):
        items[i] = extensions[<uint32_t>scratch.keys[i]]
