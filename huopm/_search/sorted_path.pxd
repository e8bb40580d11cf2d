# The codes of the items on the path, in order, as a record needs them. Between two reports few
# items change, so those are taken out and put in, by loops without a branch.

from libc.stdint cimport INT32_MAX, int32_t


cdef struct SortedPath:
    int32_t* ranks  # the path as it was last sorted
    int32_t* codes  # with -1 before them and INT32_MAX after
    int32_t* spare  # likewise
    int length


cdef inline void path_open(SortedPath* path, int32_t* block, size_t room) noexcept nogil:
    # The block holds three times the room, which is two more than the longest path.
    path[0] = SortedPath(block, block + room + 1, block + 2 * room + 1, 0)
    block[room] = block[2 * room] = -1
    path.codes[0] = INT32_MAX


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
