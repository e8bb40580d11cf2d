# One thread's place in the search. The path is a stack on the heap, so depth costs no C stack.

from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.string cimport memset

from huopm._search.found cimport Found, found_close
from huopm._search.frame cimport Frame, FuoTable, Scratch, frame_close, scratch_close, scratch_open
from huopm._search.memory cimport Buffer, allocate, discard, extend
from huopm._search.nlist cimport Bar
from huopm._search.platform cimport Lock
from huopm._search.query cimport Query
from huopm._search.top_k cimport Result


# The codes of the items on the path, in order, as a record needs them. Between two reports few
# items change, so those are taken out and put in, by loops without a branch.
cdef struct SortedPath:
    int32_t* ranks  # the path as it was last sorted
    int32_t* codes  # with -1 before them and INT32_MAX after
    int32_t* spare  # likewise
    int length


cdef inline void write_with(const SortedPath* path, int32_t code, int32_t* out) noexcept nogil:
    cdef const int32_t* codes = path.codes
    cdef int i
    for i in range(path.length + 1):
        out[i] = max(codes[i - 1], min(codes[i], code))


cdef inline void follow(
    SortedPath* path, const int32_t* ranks, int length, const int32_t* code_of
) noexcept nogil:
    cdef int32_t* codes = path.codes
    cdef int32_t code, here, after
    cdef int i, n_same = 0
    while n_same < min(length, path.length) and path.ranks[n_same] == ranks[n_same]:
        n_same += 1
    while path.length > n_same:
        code = code_of[path.ranks[path.length - 1]]
        for i in range(path.length):
            here, after = codes[i], codes[i + 1]
            codes[i] = here if here < code else after
        path.length -= 1
    while path.length < length:
        write_with(path, code_of[ranks[path.length]], path.spare)
        path.codes, path.spare = path.spare, path.codes
        path.ranks[path.length] = ranks[path.length]
        path.length += 1
        path.codes[path.length] = INT32_MAX


cdef struct Counters:
    int64_t nodes_visited, cut_by_support, cut_by_bound, cut_by_closure


cdef struct Worker:
    Query query
    Bar bar
    Result* result
    Scratch scratch
    int32_t* pattern  # the ranks on the path
    SortedPath sorted_path
    Buffer stack  # of frames; those above the top keep their buffers for reuse
    int n_frames, n_open_frames
    Found found  # and not yet handed in
    Counters counters
    FuoTable unproven  # a pattern that is maximal unless a probe finds a superset, or count 0
    int unproven_depth
    bint is_probe  # it only looks for whether any pattern passes
    bint has_hit
    Lock wake  # held, except to wake the thread
    Worker* next_idle
    char[64] gap  # keeps neighbours in an array off each other's cache lines


cdef inline int worker_open(Worker* worker) except -1 nogil:
    cdef size_t room = worker.query.n_ranks + <size_t>3  # two more than the longest path
    if not worker.pattern:
        worker.pattern = <int32_t*>allocate(4 * room * sizeof(int32_t), False)
        ranks = worker.pattern + room
        worker.sorted_path = SortedPath(ranks, ranks + room + 1, ranks + 2 * room + 1, 0)
        ranks[room] = ranks[2 * room] = -1
        worker.sorted_path.codes[0] = INT32_MAX
        scratch_open(&worker.scratch, &worker.query)


cdef inline Frame* frames(const Worker* worker) noexcept nogil:
    return <Frame*>worker.stack.data


cdef inline int make_spare_frame(Worker* worker) except -1 nogil:
    # Sees to it that there is a frame above the top. This can move the stack.
    if worker.n_frames == worker.n_open_frames:
        extend(&worker.stack, (worker.n_frames + 1) * sizeof(Frame))
        memset(frames(worker) + worker.n_frames, 0, sizeof(Frame))
        worker.n_open_frames += 1


cdef inline bint is_spent(const Frame* frame) noexcept nogil:
    return frame.next_child >= frame.stop_child


cdef inline void swap_frames(Frame* frame, Frame* other) noexcept nogil:
    frame[0], other[0] = other[0], frame[0]


cdef inline void leave_search(Worker* worker) noexcept nogil:
    # Frees all but the patterns found.
    while worker.n_open_frames:
        worker.n_open_frames -= 1
        frame_close(frames(worker) + worker.n_open_frames)
    discard(worker.stack.data)
    discard(worker.pattern)
    scratch_close(&worker.scratch)
    worker.stack = Buffer(NULL, 0)
    worker.pattern = NULL


cdef inline void worker_close(Worker* worker) noexcept nogil:
    leave_search(worker)
    found_close(&worker.found)
