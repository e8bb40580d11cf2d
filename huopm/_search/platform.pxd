from libc.stdint cimport int64_t, uint64_t


cdef extern from "huopm/_search/platform.h" nogil:
    # The return type of a function that must be built anew for each call's constant arguments.
    ctypedef void inlined_void "HUOPM_INLINED_VOID"

    int64_t atomic_load "huopm_load"(const int64_t* at)
    void atomic_store "huopm_store"(int64_t* at, int64_t value)
    int64_t atomic_add "huopm_add"(int64_t* at, int64_t step)  # returns the earlier value
    int64_t count_bits "huopm_count_bits_plainly"(uint64_t word)
    int lowest_bit "huopm_lowest_bit"(uint64_t word)
    void prefetch "huopm_prefetch"(const void* at)
    void prefer_huge_pages "huopm_prefer_huge_pages"(void* block, size_t size)

    const bint EXACT_BUFFERS "HUOPM_EXACT_BUFFERS"


cdef extern from "pythread.h" nogil:
    ctypedef void* Lock "PyThread_type_lock"
    Lock new_lock "PyThread_allocate_lock"()
    void free_lock "PyThread_free_lock"(Lock lock)
    int acquire "PyThread_acquire_lock"(Lock lock, int wait)
    void release "PyThread_release_lock"(Lock lock)


cdef inline int raise_if_cancelled(const int64_t* cancelled) except -1 nogil:
    if atomic_load(cancelled):
        with gil:
            raise RuntimeError("the work was cancelled")
