# What is asked, in integers. A pattern passes if its summed share exceeds floor × count.

from libc.stdint cimport int32_t, int64_t, uint8_t


cdef enum Kind:
    ALL, CLOSED, MAXIMAL


cdef struct Switches:
    # Parts of the search that tests and benchmarks turn off. No result depends on them.
    bint length_bound  # off: HUOPM's bound, which counts all later items of a basket
    bint merging
    bint tiers
    bint sieve
    bint masks
    bint vectors
    bint columns
    bint last_levels
    bint dropping
    bint ranking
    bint seeding


cdef struct Query:
    int64_t min_count
    int64_t floor
    int min_length
    int max_length
    Kind kind
    int64_t top_k  # or 0
    int share_bits
    bint proves_each  # maximal patterns are proved one by one, and not by a sweep at the end
    int n_included  # the lowest ranks, which every pattern must hold
    const uint8_t* leading  # by rank: may the item be the first after those? NULL if all may
    const int32_t* codes  # by rank
    int n_ranks
    int n_codes
    Switches uses
    const int64_t* stopped  # shared; every long loop ends once it is set


cdef inline bint may_follow(const Query* query, int depth, int32_t rank) noexcept nogil:
    # Whether the item may come next in a pattern that has `depth` items so far.
    if depth < query.n_included:
        return rank == depth
    return depth > query.n_included or not query.leading or query.leading[rank]


cdef inline int64_t occupancy_units(int64_t mean, int share_bits) noexcept nogil:
    # A mean share in units of 1e-12, exactly as _mining/problem.py rounds it.
    cdef double halves = <double>mean * (2e12 / 2.0**62 * (<int64_t>1 << (62 - share_bits)))
    return min((<int64_t>halves + 1) >> 1, <int64_t>1e12)


cdef inline int64_t floor_below(int64_t units, int share_bits) noexcept nogil:
    # The largest mean share that rounds to less than `units`.
    cdef int64_t whole = <int64_t>1 << share_bits
    if units > <int64_t>1e12:
        return whole + whole // 2
    cdef int64_t mean = max(<int64_t>((units - 0.5) / 1e12 * whole) - 4, -1)
    while occupancy_units(mean + 1, share_bits) < units:
        mean += 1
    return mean
