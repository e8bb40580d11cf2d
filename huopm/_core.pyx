"""The compiled search. It knows integers only, and holds no GIL while it works.

This file checks the arrays and owns the memory; the search itself is in `_search/`.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t

from huopm._search.dense cimport has_vectors
from huopm._search.found cimport found_close
from huopm._search.frame cimport frame_close
from huopm._search.memory cimport allocate, checked, discard, failure_countdown, live_blocks
from huopm._search.platform cimport (
    acquire, atomic_load, atomic_store, free_lock, new_lock, raise_if_cancelled, release,
)
from huopm._search.query cimport ALL, CLOSED, MAXIMAL, Query
from huopm._search.report cimport hand_in, report
from huopm._search.result_order cimport Ordering, deal, write_bands
from huopm._search.root cimport (
    Baskets, Part, build_nlists, build_rows, join_parts, part_close, root_open,
)
from huopm._search.thread_pool cimport ThreadPool, explore, wait_for_work
from huopm._search.top_k cimport Result, keep_best
from huopm._search.worker cimport Worker, leave_search, worker_close, worker_open

import numpy as np

from huopm._mining.problem import Found


cdef enum:
    # Fewer are not worth a thread.
    LINES_PER_PART = 16384
    PATTERNS_PER_TASK = 4096


cdef void demand(bint condition, str rule) except *:
    if not condition:
        raise ValueError(f"the core was handed bad arrays: {rule}")


@cython.final
cdef class Search:
    """One run over a `Problem`.

    `run` takes it through its stages. Each stage goes to `in_threads(task, n)`, which calls
    `task(0)` to `task(n - 1)`, at once if it can, and must not return or raise before all have.
    """

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] codes, ranks, ranked_codes, turns
    cdef const double[::1] utilities, totals
    cdef const uint8_t[::1] leading
    cdef Baskets baskets
    cdef Query query
    cdef int64_t stopped, cancelled  # a time limit stops the search, and not the sorting
    cdef char[64] gap  # keeps what threads write off the cache line of those flags
    cdef Result result
    cdef ThreadPool pool
    cdef Ordering ordering
    cdef Worker* workers
    cdef Part* parts
    cdef int n_workers, n_parts

    def __cinit__(self, problem, int n_threads):
        demand(n_threads > 0, "there must be a thread")
        self._take_arrays(problem)
        self._take_query(problem)
        self.result.k = self.query.top_k = problem.top_k or 0
        demand(self.result.k >= 0, "top_k is negative")
        self.result.max_patterns = problem.max_held_patterns
        self.result.max_codes = problem.max_held_codes
        self.result.cancelled = self.ordering.cancelled = &self.cancelled
        self.pool.baskets = &self.baskets
        self.result.lock = checked(new_lock())
        self.pool.lock = checked(new_lock())
        self._add_workers(n_threads)
        self._split_baskets()

    cdef void _take_arrays(self, problem) except *:
        self.offsets = problem.offsets
        self.codes = problem.codes
        self.utilities = problem.utilities
        self.totals = problem.totals
        self.ranks = problem.ranks
        self.ranked_codes = problem.ranked_codes
        self.turns = problem.turns
        self.leading = problem.leading.view(np.uint8)
        cdef Py_ssize_t n_baskets = len(self.totals), n_lines = len(self.codes)
        cdef Py_ssize_t n_codes = len(self.ranks), n_ranks = len(self.ranked_codes)
        demand(max(n_baskets, n_lines, n_codes + 2) <= INT32_MAX, "too many")
        demand(len(self.offsets) == n_baskets + 1, "one offset per basket, and one more")
        demand(len(self.utilities) == n_lines, "one utility per line")
        demand(len(self.leading) == n_ranks, "one flag per rank")
        demand(self.offsets[0] == 0 and self.offsets[n_baskets] == n_lines, "offsets span all")
        demand((problem.offsets[1:] >= problem.offsets[:n_baskets]).all(), "offsets ascend")
        ranked = np.flatnonzero(problem.ranks >= 0)
        demand(np.array_equal(np.sort(problem.ranked_codes), ranked), "ranked codes have ranks")
        demand((problem.ranks[problem.ranked_codes] == np.arange(n_ranks)).all(), "ranks match")
        demand(((problem.turns >= 0) & (problem.turns < n_ranks)).all(), "turns are ranks")
        self.baskets.offsets = &self.offsets[0]
        self.baskets.codes = &self.codes[0] if n_lines else NULL
        self.baskets.utilities = &self.utilities[0] if n_lines else NULL
        self.baskets.totals = &self.totals[0] if n_baskets else NULL
        self.baskets.ranks = &self.ranks[0] if n_codes else NULL
        self.pool.n_turns = len(self.turns)
        self.pool.turns = &self.turns[0] if self.pool.n_turns else NULL

    cdef void _take_query(self, problem) except *:
        cdef Query* query = &self.query
        query.min_count = problem.min_count
        query.floor = problem.floor
        query.min_length = problem.min_length
        query.max_length = problem.max_length
        query.kind = {"all": ALL, "closed": CLOSED, "maximal": MAXIMAL}[problem.kind]
        query.share_bits = problem.share_bits
        query.n_included = problem.n_included
        query.n_ranks = len(self.ranked_codes)
        query.n_codes = len(self.ranks)
        query.codes = &self.ranked_codes[0] if query.n_ranks else NULL
        query.leading = &self.leading[0] if query.n_ranks else NULL
        query.proves_each = query.kind == MAXIMAL and problem.proves_each
        if unknown := set(problem.switched_off).difference(<dict>query.uses):
            raise ValueError(f"the search has no part called {min(unknown)}")
        query.uses = {part: part not in problem.switched_off for part in <dict>query.uses}
        if not has_vectors:
            query.uses.vectors = False
        # A probe needs whole baskets, and included items leave the root a single child.
        if query.proves_each or query.n_included or not query.uses.merging:
            query.uses.tiers = False
        query.stopped = &self.stopped
        most_baskets = max(len(self.totals), problem.min_count if query.n_ranks else 0)
        demand(1 <= query.share_bits <= 62 - most_baskets.bit_length(), "sums must fit 63 bits")
        demand(-1 <= query.floor <= <int64_t>1 << query.share_bits, "the floor is a share")
        demand(query.min_count >= 1, "min_count is positive")
        demand(1 <= query.min_length <= query.max_length, "lengths are in order")
        demand(0 <= query.n_included <= query.n_ranks, "included items have ranks")

    cdef void _add_workers(self, int n_threads) except *:
        cdef Worker* worker
        self.workers = <Worker*>allocate(n_threads * sizeof(Worker), True)
        while self.n_workers < n_threads:
            worker = self.workers + self.n_workers
            worker.query = self.query
            worker.bar.floor = self.query.floor
            worker.result = &self.result
            worker.wake = checked(new_lock())
            acquire(worker.wake, True)
            self.n_workers += 1

    cdef void _split_baskets(self) except *:
        cdef int64_t n_lines = len(self.codes), n_baskets = len(self.totals)
        cdef int at, n_parts = min(self.n_workers, n_lines // LINES_PER_PART + 1)
        self.parts = <Part*>allocate(n_parts * sizeof(Part), True)
        self.n_parts = n_parts
        self.parts[n_parts - 1].stop_basket = n_baskets
        for at in range(1, n_parts):
            basket = np.searchsorted(self.offsets, n_lines * at // n_parts)
            self.parts[at].first_basket = basket // 64 * 64
            self.parts[at - 1].stop_basket = self.parts[at].first_basket
        cdef int64_t n_words = (n_baskets + 63) // 64
        cdef int64_t size = n_words * self.query.n_ranks
        if self.query.proves_each and self.query.uses.masks and size <= n_lines:
            self.baskets.n_words = n_words
            self.baskets.holders = <uint64_t*>allocate(size * 8, True)
        root_open(&self.pool.root, self.parts, n_parts, &self.baskets, &self.query)

    def __dealloc__(self):
        self._free()
        if self.result.lock:
            free_lock(self.result.lock)
        if self.pool.lock:
            free_lock(self.pool.lock)

    cdef void _free_root(self) noexcept:
        while self.n_parts:
            self.n_parts -= 1
            part_close(self.parts + self.n_parts)
        discard(self.parts)
        self.parts = NULL
        frame_close(&self.pool.root)
        discard(self.baskets.holders)
        self.baskets.holders = NULL

    cdef void _free(self) noexcept:
        self._free_root()
        while self.n_workers:
            self.n_workers -= 1
            release(self.workers[self.n_workers].wake)
            free_lock(self.workers[self.n_workers].wake)
            worker_close(self.workers + self.n_workers)
        discard(self.workers)
        self.workers = NULL
        found_close(&self.result.found)
        discard(self.ordering.bands)
        self.ordering.bands = NULL

    def run(self, in_threads):
        """Return the patterns in order, and what `Stats` tells of the search."""
        if not self.workers:
            raise RuntimeError("a search runs once")
        try:
            in_threads(self._build_rows, self.n_parts)
            if not atomic_load(&self.stopped):
                join_parts(&self.pool.root, self.parts, self.n_parts)
                in_threads(self._build_nlists, self.n_parts)
                in_threads(self._explore, self.n_workers)
            self._free_root()
            tally = self._counters() | {"complete": not atomic_load(&self.stopped)}
            return self._in_order(in_threads), tally
        finally:
            # Not left to the collector: a traceback would keep gigabytes alive.
            self._free()

    cdef object _in_order(self, in_threads):
        raise_if_cancelled(&self.cancelled)
        if self.result.k:
            with nogil:
                keep_best(&self.result)
        cdef int64_t n = self.result.found.n_records, n_codes = self.result.found.n_codes
        arrays = (
            np.zeros(n + 1, np.int64), np.empty(n_codes, np.int32), np.empty(n, np.int64),
            np.empty(n, np.float64),
        )
        cdef int64_t[::1] offsets = arrays[0], counts = arrays[2]
        cdef int32_t[::1] codes = arrays[1]
        cdef double[::1] occupancies = arrays[3]
        if n:
            self.ordering.offsets, self.ordering.codes = &offsets[0], &codes[0]
            self.ordering.counts, self.ordering.occupancies = &counts[0], &occupancies[0]
            with nogil:
                deal(&self.ordering, &self.result.found)
            in_threads(self._write, min(self.n_workers, n // PATTERNS_PER_TASK + 1))
        raise_if_cancelled(&self.cancelled)
        return Found(*arrays)

    def _build_rows(self, int at):
        cdef Worker* worker = self.workers + at
        with nogil:
            worker_open(worker)
            build_rows(&worker.scratch, &self.pool.root, self.parts + at, &self.baskets)

    def _build_nlists(self, int at):
        with nogil:
            build_nlists(&self.workers[at].scratch, &self.pool.root, self.parts + at)
            if at == 0:
                self._report_single_items(self.workers)

    cdef int _report_single_items(self, Worker* worker) except -1 nogil:
        cdef int rank
        cdef bint wanted = self.query.max_length == 1 or (
            self.query.min_length == 1 and self.query.kind == ALL
        )
        for rank in range(self.query.n_ranks):
            if self.pool.root.items[rank].count >= self.query.min_count:
                worker.counters.nodes_visited += 1
                if wanted:
                    report(worker, 0, self.pool.root.items + rank, 1)

    def _explore(self, int at):
        cdef Worker* worker = self.workers + at
        try:
            with nogil:
                explore(&self.pool, worker)
        except BaseException:
            self.cancel()
            wait_for_work(&self.pool, worker)  # returns at once, and lets the idle threads go
            raise
        with nogil:
            hand_in(worker)
            leave_search(worker)

    def _write(self, int at):
        with nogil:  # the worker has handed in its records, so their buffer is spare
            write_bands(&self.ordering, &self.workers[at].found.records)

    def cancel(self):
        """Make every running task return soon. Any thread may call it."""
        atomic_store(&self.cancelled, True)
        self.expire()

    def expire(self):
        """End the search, and let `run` return what has been proved. Any thread may call it."""
        atomic_store(&self.stopped, True)

    def progress(self):
        """Return how many of the root's children were begun, and about how many patterns found."""
        begun = min(atomic_load(&self.pool.next_turn), self.pool.n_turns)
        return begun, atomic_load(&self.result.n_patterns)

    def offers(self):
        """Return how many patterns were among the best k for a while. For tests."""
        return self.result.n_offers

    cdef dict _counters(self):
        cdef int at
        each = [self.workers[at].counters for at in range(self.n_workers)]
        return {name: sum([counters[name] for counters in each]) for name in each[0]}


def live_allocations():
    """Return how many blocks the search holds, in all threads. For tests."""
    return atomic_load(&live_blocks)


def fail_allocation(int64_t nth):
    """Make the nth allocation from now fail, or none for 0. For tests."""
    atomic_store(&failure_countdown, nth)
