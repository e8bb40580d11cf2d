"""Counts what patterns are bought with. `pairs_fallback.py` is its twin, and gives the method.

Several threads may call `count` at once.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from huopm._search.platform cimport atomic_store, prefetch, raise_if_cancelled

import numpy as np

cdef enum:
    AHEAD = 8  # baskets whose lines are on their way from memory

cdef double ROUNDING = 1.001  # of a sum of a thousand floats, at most


cdef struct Sums:  # of one item, over the baskets of the pattern in hand
    int32_t count
    float floor
    double value
    double shift
    double moved


cdef struct Stratum:
    double held  # baskets with the whole pattern
    double by_length  # their part of the bin
    double size  # of the bin, once the pattern's items are taken out of all baskets
    double outside  # their part of that


@cython.final
cdef class _Run:
    # One call's own memory. Between patterns, n_held and sums are all 0.
    cdef int32_t[::1] n_held  # by basket: how many of the pattern's items
    cdef int32_t[::1] touched  # the baskets with any
    cdef int32_t[::1] seen  # the items with a count
    cdef int64_t n_touched, n_seen, n_found
    cdef double[:, ::1] sum_memory, stratum_memory
    cdef Sums* sums
    cdef Stratum* strata
    cdef int32_t[::1] rows, items
    cdef int64_t[::1] counts
    cdef double[::1] values, expected

    def __cinit__(self, n_baskets, n_items, n_bins, most_found):
        self.n_held, self.touched = np.zeros((2, n_baskets + 1), np.int32)
        self.seen = np.empty(n_items + 1, np.int32)
        self.sum_memory = np.zeros((n_items + 1, sizeof(Sums) // 8))
        self.stratum_memory = np.empty((n_bins + 1, sizeof(Stratum) // 8))
        self.sums = <Sums*>&self.sum_memory[0, 0]
        self.strata = <Stratum*>&self.stratum_memory[0, 0]
        self.rows, self.items = np.empty((2, most_found), np.int32)
        self.counts = np.empty(most_found, np.int64)
        self.values, self.expected = np.empty((2, most_found))


@cython.final
cdef class PairCounter:
    cdef const int32_t[::1] bins, holders, line_items, entry_bins
    cdef const int64_t[::1] holder_offsets, line_offsets, entry_offsets
    cdef const double[::1] bin_sizes, line_values, line_shifts, entry_counts, entry_rates
    cdef const double[::1] most_expected
    cdef const float[::1] line_floors
    cdef readonly object item_lines
    cdef int64_t cancelled

    def __cinit__(self, baskets, data):
        self.bins, self.bin_sizes = data.bins, data.bin_sizes
        self.line_offsets, self.line_items = data.line_offsets, data.line_items
        self.line_values, self.line_shifts = data.line_values, data.line_shifts
        self.entry_offsets, self.entry_bins = data.entry_offsets, data.entry_bins
        self.entry_counts, self.entry_rates = data.entry_counts, data.entry_rates
        self.most_expected, self.line_floors = data.most_expected, data.line_floors
        self.holder_offsets = np.append(0, np.cumsum(baskets.item_counts, dtype=np.int64))
        self._find_holders(baskets.offsets, baskets.codes)

    cdef void _find_holders(self, const int64_t[::1] offsets, const int32_t[::1] codes) except *:
        cdef int64_t[::1] places = np.array(self.holder_offsets)
        cdef int64_t[::1] item_lines = np.zeros(len(places) - 1, np.int64)
        cdef int32_t[::1] holders = np.empty(len(codes), np.int32)
        cdef int64_t basket, line
        with nogil:
            for basket in range(len(offsets) - 1):
                for line in range(offsets[basket], offsets[basket + 1]):
                    holders[places[codes[line]]] = <int32_t>basket
                    places[codes[line]] += 1
                    item_lines[codes[line]] += offsets[basket + 1] - offsets[basket]
        self.holders, self.item_lines = holders, np.asarray(item_lines)

    def count(self, const int64_t[::1] offsets, const int32_t[::1] codes, int64_t min_count):
        cdef int64_t row, n = len(offsets) - 1
        n_items = len(self.item_lines)
        fewest_lines = np.minimum.reduceat(self.item_lines[codes], offsets[:n])
        most_found = np.minimum(fewest_lines // min_count, n_items).sum()
        cdef _Run run = _Run(len(self.bins), n_items, len(self.bin_sizes), most_found)
        cdef int64_t[::1] bases = np.zeros(n, np.int64)
        cdef const int32_t* pattern
        cdef int length, i
        with nogil:
            for row in range(n):
                raise_if_cancelled(&self.cancelled)
                pattern, length = &codes[offsets[row]], <int>(offsets[row + 1] - offsets[row])
                self._touch(run, pattern, length)
                bases[row] = self._fill_strata(run, length)
                self._add_lines(run, length)
                for i in range(length):
                    run.sums[pattern[i]].count = 0  # nothing is offered with itself
                self._keep_frequent(run, <int32_t>row, min_count)
        found = [run.rows, run.items, run.counts, run.values, run.expected]
        return np.asarray(bases), tuple([np.asarray(each)[:run.n_found] for each in found])

    cdef void _touch(self, _Run run, const int32_t* pattern, int length) noexcept nogil:
        cdef int64_t at
        cdef int i
        run.n_touched = 0
        for i in range(length):
            for at in range(self.holder_offsets[pattern[i]], self.holder_offsets[pattern[i] + 1]):
                run.touched[run.n_touched] = self.holders[at]
                run.n_touched += run.n_held[self.holders[at]] == 0
                run.n_held[self.holders[at]] += 1

    cdef int64_t _fill_strata(self, _Run run, int length) noexcept nogil:
        # Returns the number of baskets that hold the whole pattern.
        cdef Stratum* strata = run.strata
        cdef int64_t at, n_whole = 0
        cdef int32_t bin, n_held
        for at in range(len(self.bin_sizes)):
            strata[at] = Stratum(0, 0, self.bin_sizes[at], 0)
        for at in range(run.n_touched):
            bin, n_held = self.bins[run.touched[at]], run.n_held[run.touched[at]]
            strata[bin].size -= 1
            strata[bin - n_held].size += 1
            if n_held == length:
                n_whole += 1
                strata[bin].held += 1
                strata[bin - length].outside += 1
        for at in range(len(self.bin_sizes)):
            strata[at].by_length = strata[at].held / max(self.bin_sizes[at], 1.0)
            strata[at].outside /= max(strata[at].size, 1.0)
        return n_whole

    cdef void _add_lines(self, _Run run, int length) noexcept nogil:
        cdef Sums* own
        cdef int64_t at, line, n_seen = 0
        cdef int32_t basket, bin
        cdef double moved
        for at in range(run.n_touched):
            if at + 2 * AHEAD < run.n_touched:
                basket = run.touched[at + 2 * AHEAD]
                prefetch(&self.line_offsets[basket])
                prefetch(&self.bins[basket])
                prefetch(&run.n_held[basket])
                self._ask_for_lines(run.touched[at + AHEAD])
            basket = run.touched[at]
            if run.n_held[basket] < length:
                continue
            bin = self.bins[basket]
            moved = run.strata[bin - length].outside - run.strata[bin].outside
            for line in range(self.line_offsets[basket], self.line_offsets[basket + 1]):
                own = run.sums + self.line_items[line]
                run.seen[n_seen] = self.line_items[line]
                n_seen += own.count == 0
                own.count += 1
                own.floor += self.line_floors[line]
                own.value += self.line_values[line]
                own.shift += self.line_shifts[line]
                own.moved += moved
        run.n_seen = n_seen
        for at in range(run.n_touched):
            basket = run.touched[at]
            if run.n_held[basket] < length:
                bin = self.bins[basket]
                moved = run.strata[bin - run.n_held[basket]].outside - run.strata[bin].outside
                for line in range(self.line_offsets[basket], self.line_offsets[basket + 1]):
                    own = run.sums + self.line_items[line]
                    if own.count:
                        own.moved += moved
            run.n_held[basket] = 0

    cdef inline void _ask_for_lines(self, int32_t basket) noexcept nogil:
        cdef int64_t line = self.line_offsets[basket], last = self.line_offsets[basket + 1] - 1
        if line <= last:
            prefetch(&self.line_items[line])
            prefetch(&self.line_items[last])
            prefetch(&self.line_values[line])
            prefetch(&self.line_values[last])
            prefetch(&self.line_shifts[line])
            prefetch(&self.line_shifts[last])
            prefetch(&self.line_floors[line])

    cdef void _keep_frequent(self, _Run run, int32_t row, int64_t min_count) noexcept nogil:
        cdef Sums* own
        cdef int64_t at
        for at in range(run.n_seen):
            own = run.sums + run.seen[at]
            if own.count >= min_count:
                run.rows[run.n_found], run.items[run.n_found] = row, run.seen[at]
                run.counts[run.n_found], run.values[run.n_found] = own.count, own.value
                run.expected[run.n_found] = self._expected(run.seen[at], own, run.strata)
                run.n_found += 1
            own[0] = Sums(0, 0, 0, 0, 0)

    cdef double _expected(
        self, int32_t item, const Sums* own, const Stratum* strata
    ) noexcept nogil:
        cdef double of_length = 0, of_pattern = 0, of_item = 0
        cdef double most = self.most_expected[min(own.count, len(self.most_expected) - 1)]
        cdef const Stratum* stratum
        cdef int64_t entry
        if own.floor > most * ROUNDING:  # as it is for most pairs of long baskets
            return INFINITY
        for entry in range(self.entry_offsets[item], self.entry_offsets[item + 1]):
            stratum = strata + self.entry_bins[entry]
            of_length += self.entry_counts[entry] * stratum.by_length
            of_pattern += self.entry_counts[entry] * stratum.outside
            of_item += self.entry_rates[entry] * (stratum - 1).held
        of_length = min(of_length, max(of_pattern + own.moved, of_item + own.shift))
        return of_length if of_length <= most else INFINITY

    def cancel(self):
        """Make the running calls end soon. Any thread may call it."""
        atomic_store(&self.cancelled, 1)
