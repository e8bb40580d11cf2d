# The one allocator of the compiled modules. A failure raises MemoryError, and only then is the GIL
# taken.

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


cdef inline void* checked(void* block) except NULL nogil:
    if not block:
        with gil:
            raise MemoryError
    return block


cdef inline void* allocate(size_t size, bint zeroed) except NULL nogil:
    cdef void* block = NULL
    if not told_to_fail():
        block = calloc(size or 1, 1) if zeroed else malloc(size or 1)
    prefer_huge_pages(checked(block), size)
    atomic_add(&live_blocks, 1)
    return block


cdef inline void discard(void* block) noexcept nogil:
    if block:
        atomic_add(&live_blocks, -1)
        free(block)


cdef inline void* reserve(Buffer* buffer, size_t size) except NULL nogil:
    # Room for `size` bytes. The content is lost when the buffer has to grow.
    if size > buffer.size or not buffer.data or EXACT_BUFFERS:
        if not EXACT_BUFFERS:
            size = max(size, buffer.size + buffer.size // 2)
        discard(buffer.data)
        buffer.data = NULL  # in case the next line raises
        buffer[0] = Buffer(allocate(size, False), size)
    return buffer.data


cdef inline void* extend(Buffer* buffer, size_t size) except NULL nogil:
    # As `reserve`, but the content stays, also after a failure.
    if not buffer.data:
        return reserve(buffer, size)
    if size > buffer.size:
        size = max(size, 2 * buffer.size)
        buffer[0] = Buffer(checked(NULL if told_to_fail() else realloc(buffer.data, size)), size)
    return buffer.data


cdef inline void* carve(char** block, int64_t count, size_t size) noexcept nogil:
    # The next array of a block that holds several. Carve wide types first, for alignment.
    block[0] += count * size
    return block[0] - count * size
