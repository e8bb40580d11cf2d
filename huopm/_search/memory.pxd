# The one allocator of the search. A failure is a NULL that the caller passes up as False.

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, malloc, realloc

from huopm._search.platform cimport EXACT_BUFFERS, atomic_add, atomic_load, prefer_huge_pages


cdef extern from * nogil:
    """
    #include <stdint.h>
    static int64_t huopm_live_blocks = 0, huopm_failure_countdown = 0;
    """
    # The tests read the first to find leaks, and set the second to make an allocation fail.
    int64_t live_blocks "huopm_live_blocks"
    int64_t failure_countdown "huopm_failure_countdown"


cdef struct Buffer:
    void* data
    size_t size


cdef inline bint told_to_fail() noexcept nogil:
    return atomic_load(&failure_countdown) > 0 and atomic_add(&failure_countdown, -1) == 1


cdef inline void* allocate(size_t size, bint zeroed) noexcept nogil:
    if told_to_fail():
        return NULL
    cdef void* block = calloc(size or 1, 1) if zeroed else malloc(size or 1)
    if block:
        atomic_add(&live_blocks, 1)
        prefer_huge_pages(block, size)
    return block


cdef inline void discard(void* block) noexcept nogil:
    if block:
        atomic_add(&live_blocks, -1)
        free(block)


cdef inline void* reserve(Buffer* buffer, size_t size) noexcept nogil:
    # Room for `size` bytes. The content is lost when the buffer has to grow.
    if size > buffer.size or not buffer.data or EXACT_BUFFERS:
        if not EXACT_BUFFERS:
            size = max(size, buffer.size + buffer.size // 2)
        discard(buffer.data)
        buffer.data = allocate(size, False)
        buffer.size = size if buffer.data else 0
    return buffer.data


cdef inline void* extend(Buffer* buffer, size_t size) noexcept nogil:
    # As `reserve`, but the content stays, also after a failure.
    cdef void* moved
    if not buffer.data:
        return reserve(buffer, size)
    if size > buffer.size:
        size = max(size, 2 * buffer.size)
        moved = NULL if told_to_fail() else realloc(buffer.data, size)
        if not moved:
            return NULL
        buffer.data = moved
        buffer.size = size
    return buffer.data


cdef inline void* carve(char** block, int64_t count, size_t size) noexcept nogil:
    # The next array of a block that holds several. Carve wide types first, for alignment.
    block[0] += count * size
    return block[0] - count * size
