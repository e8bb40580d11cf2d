# The node in hand during one visit, and what the visit has learnt about it so far.

from huopm._search.frame cimport Frame, FuoTable


cdef struct Step:
    Frame* parent
    int child  # the node's place among the parent's items
    const FuoTable* node
    int length  # of the node's pattern
    int min_length  # of the patterns wanted at and below the node
    bint checks_closure


cdef inline Step step_to(Frame* parent, int child) noexcept nogil:
    return Step(
        parent, child, parent.items + child, parent.depth + 1, parent.min_length,
        parent.checks_closure,
    )
