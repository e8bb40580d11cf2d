"""Finds which sets hold which patterns: baskets for the analyses, patterns for `kind="maximal"`.

Each item has a bitmap of the sets that hold it. A rare item's has no empty words, and a common
item's has them all, so that it needs no search. Patterns are taken in dictionary order, rarest
item first, so that neighbours share the intersections of their prefix.
`containment_fallback.py` is its twin for baskets, and says what those methods return.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t

from huopm._search.found cimport Record, sort_records
from huopm._search.platform cimport atomic_store, count_bits, lowest_bit, raise_if_cancelled
from huopm._search.sorting cimport Sorter, sort_distinct

import numpy as np

from huopm._base.arrays import counts_at, offsets_of


cdef struct Word:
    uint64_t bits  # of 64 consecutive sets
    int32_t block  # the first of them ÷ 64
    int32_t n_before  # how many earlier sets hold the item


cdef struct Bitmap:
    Word* first
    Word* stop


cdef inline Word* seek(Word* word, Word* stop, int32_t block) noexcept nogil:
    # The first word at or after a block, in doubling steps: one bitmap is often far the longer.
    cdef int64_t step = 1
    if word < stop and (stop - 1).block - word.block == stop - word - 1:  # no word is missing
        return word + min(max(block - word.block, 0), stop - word)
    while step < stop - word and word[step].block <= block:
        word += step
        step *= 2
    while step > 1:
        step //= 2
        if step < stop - word and word[step].block <= block:
            word += step
    return word + (word < stop and word.block < block)


cdef inline Bitmap intersect(Bitmap few, Bitmap many, Word* out, int64_t n_blocks) noexcept nogil:
    cdef Bitmap both = Bitmap(out, out)
    cdef int32_t block
    if many.stop - many.first == n_blocks:
        while few.first < few.stop:
            block = few.first.block
            both.stop[0] = Word(few.first.bits & many.first[block].bits, block, 0)
            both.stop += both.stop.bits != 0
            few.first += 1
    while few.first < few.stop:
        many.first = seek(many.first, many.stop, few.first.block)
        if many.first == many.stop:
            break
        if many.first.block == few.first.block:
            both.stop[0] = Word(few.first.bits & many.first.bits, few.first.block, 0)
            both.stop += both.stop.bits != 0
        few.first += 1
    return both


cdef void check_sets(const int64_t[::1] offsets, const int32_t[::1] codes, int n_codes) except *:
    starts, items = np.asarray(offsets), np.asarray(codes)
    if not (
        0 < len(starts) <= INT32_MAX
        and starts[0] == 0
        and starts[len(starts) - 1] == len(items)
        and (np.diff(starts) > 0).all()
        and (not len(items) or 0 <= items.min() <= items.max() < n_codes)
    ):
        raise ValueError("bad arrays: a set holds one or more known codes")


cdef void* new_block(list owner, size_t size) except NULL:
    cdef uint64_t[::1] block = np.empty(size // 8 + 1, np.uint64)
    owner.append(block)
    return &block[0]


cdef inline int32_t take_first(Word* word) noexcept nogil:
    cdef int32_t number = word.block * 64 + lowest_bit(word.bits)
    word.bits &= word.bits - 1
    return number


@cython.final
cdef class Index:
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] codes
    cdef int32_t[::1] ranks  # by code: rarest first
    cdef int64_t[::1] line_starts  # by rank
    cdef Bitmap* bitmaps  # by rank
    cdef int64_t n_blocks
    cdef int64_t cancelled
    cdef list blocks  # NumPy owns the memory behind every pointer here
    # The patterns in hand, and for each length the sets that hold that much of the latest.
    cdef list pattern_blocks
    cdef Record* patterns
    cdef Bitmap* prefixes
    cdef Word* spare_words
    cdef Word* holders  # of the whole of the latest, in n_held words
    cdef int64_t n_held

    def __cinit__(self, offsets, codes, int n_codes):
        check_sets(offsets, codes, n_codes)
        self.offsets = offsets
        self.codes = codes
        self.blocks = []
        counts = counts_at(codes, n_codes)
        order = np.argsort(counts, kind="stable")
        self.ranks = np.argsort(order).astype(np.int32)
        self.line_starts = offsets_of(counts[order])
        self.bitmaps = <Bitmap*>new_block(self.blocks, n_codes * sizeof(Bitmap))
        self.n_blocks = len(offsets) // 64 + 1
        capacities = np.minimum(counts[order], self.n_blocks)
        self._fill_bitmaps(capacities.astype(np.int64))
        self.spare_words = <Word*>new_block(self.blocks, (capacities.sum() + 1) * sizeof(Word))

    cdef void _fill_bitmaps(self, const int64_t[::1] capacities) except *:
        cdef Word* word = <Word*>new_block(self.blocks, np.sum(capacities) * sizeof(Word))
        cdef int32_t[::1] n_seen = np.zeros(len(capacities), np.int32)
        cdef Bitmap* bitmap
        cdef int64_t at, line
        cdef int32_t rank, block
        with nogil:
            for at in range(len(capacities)):
                self.bitmaps[at] = Bitmap(word, word)
                if capacities[at] == self.n_blocks:
                    for block in range(self.n_blocks):
                        word[block] = Word(0, block, 0)
                    self.bitmaps[at].stop += self.n_blocks
                word += capacities[at]
            for at in range(len(self.offsets) - 1):
                for line in range(self.offsets[at], self.offsets[at + 1]):
                    rank = self.ranks[self.codes[line]]
                    bitmap = self.bitmaps + rank
                    block = <int32_t>(at >> 6)
                    if capacities[rank] == self.n_blocks:
                        word = bitmap.first + block
                    elif n_seen[rank] and (bitmap.stop - 1).block == block:
                        word = bitmap.stop - 1
                    else:
                        word = bitmap.stop
                        word[0] = Word(0, block, 0)
                        bitmap.stop += 1
                    if not word.bits:
                        word.n_before = n_seen[rank]
                    word.bits |= <uint64_t>1 << (at & 63)
                    n_seen[rank] += 1

    cdef void _take_patterns(
        self, const int64_t[::1] offsets, const int32_t[::1] codes, const int64_t[::1] chosen
    ) except *:
        # Leaves the chosen patterns in self.patterns, as ranks, each with its number as `units`.
        cdef int64_t at, first, n = len(chosen)
        cdef int i, length, longest = np.diff(offsets).max(initial=0)
        blocks = self.pattern_blocks = []
        cdef int32_t* ranks = <int32_t*>new_block(blocks, len(codes) * <size_t>4)
        cdef int32_t* unsorted = <int32_t*>new_block(blocks, longest * <size_t>4)
        cdef Record* spare = <Record*>new_block(blocks, n * sizeof(Record))
        cdef int32_t[::1] numbers = np.empty(len(codes), np.int32)
        cdef uint64_t[::1] bitmap = np.zeros(len(self.ranks) // 64 + 1, np.uint64)
        cdef Sorter sorter = Sorter(&bitmap[0], len(bitmap))
        self.patterns = <Record*>new_block(blocks, n * sizeof(Record))
        self.prefixes = <Bitmap*>new_block(blocks, longest * sizeof(Bitmap))
        with nogil:
            for at in range(n):
                raise_if_cancelled(&self.cancelled)
                first = offsets[chosen[at]]
                length = <int>(offsets[chosen[at] + 1] - first)
                for i in range(length):
                    unsorted[i] = self.ranks[codes[first + i]]
                if not sort_distinct(&sorter, unsorted, length, ranks + first):
                    raise ValueError("bad arrays: a pattern holds a code twice")
                self.patterns[at] = Record(-ranks[first], 0, length, ranks + first)
                numbers[first] = <int32_t>chosen[at]
            sort_records(self.patterns, n, spare, &self.cancelled)
            for at in range(n):
                self.patterns[at].units = numbers[self.patterns[at].codes - ranks]

    cdef int64_t _match(self, int64_t at) except -1 nogil:
        # Finds the holders of pattern `at`, and returns its number. Call it for each in turn.
        raise_if_cancelled(&self.cancelled)
        cdef const Record* pattern = self.patterns + at
        cdef int i, shared = 0, most = min(pattern.length, (pattern - 1).length) if at else 0
        while shared < most and pattern.codes[shared] == (pattern - 1).codes[shared]:
            shared += 1
        self.prefixes[0] = self.bitmaps[pattern.codes[0]]
        for i in range(max(shared, 1), pattern.length):
            self.prefixes[i] = intersect(
                self.prefixes[i - 1],
                self.bitmaps[pattern.codes[i]],
                self.prefixes[i - 1].stop if i > 1 else self.spare_words,
                self.n_blocks,
            )
        self.holders = self.prefixes[pattern.length - 1].first
        self.n_held = self.prefixes[pattern.length - 1].stop - self.holders
        return pattern.units

    cdef object _count_holders(self, int64_t n_taken, int64_t n_patterns):
        cdef int64_t[::1] counts = np.zeros(n_patterns, np.int64)
        cdef int64_t at, row
        cdef Word word
        with nogil:
            for at in range(n_taken):
                row = self._match(at)
                for word in self.holders[:self.n_held]:
                    counts[row] += count_bits(word.bits)
        return counts.base

    def find_subsets(self):
        """Return, for each of the distinct sets, whether another one holds it."""
        lengths = np.diff(self.offsets)
        shorter = np.flatnonzero(lengths < lengths.max(initial=0)).astype(np.int64)
        self._take_patterns(self.offsets, self.codes, shorter)
        return self._count_holders(len(shorter), len(lengths)) > 1

    cdef int64_t _take_all(self, offsets, codes) except -1:
        check_sets(offsets, codes, len(self.ranks))
        self._take_patterns(offsets, codes, np.arange(len(offsets) - 1, dtype=np.int64))
        return len(offsets) - 1

    cdef void _check_per_line(self, values) except *:
        if len(values) != len(self.codes):
            raise ValueError("bad arrays: one value per line")

    def histograms(self, const int32_t[::1] bins not None, int n_bins, offsets, codes):
        if len(bins) != len(self.offsets) - 1 or (
            len(bins) and not 0 <= np.min(bins) <= np.max(bins) < n_bins
        ):
            raise ValueError("bad arrays: one bin per set")
        cdef int64_t at, row, n = self._take_all(offsets, codes)
        cdef int32_t[:, ::1] histograms = np.zeros((n, n_bins), np.int32)
        cdef Word word
        with nogil:
            for at in range(n):
                row = self._match(at)
                for word in self.holders[:self.n_held]:
                    while word.bits:
                        histograms[row, bins[take_first(&word)]] += 1
        return histograms.base

    def tally_owners(
        self, const int32_t[::1] owners not None, const int64_t[::1] sizes not None, offsets, codes
    ):
        if len(owners) != len(self.offsets) - 1 or (
            len(owners) and not -1 <= np.min(owners) <= np.max(owners) < len(sizes)
        ):
            raise ValueError("bad arrays: one owner per set")
        cdef int64_t at, owner, n_before, n = self._take_all(offsets, codes)
        cdef int64_t[:, ::1] tallies = np.zeros((n, 4), np.int64)
        # By owner: the latest pattern that they hold, and in how many sets so far.
        cdef int32_t[:, ::1] visits = np.zeros((len(sizes), 2), np.int32)
        cdef int64_t* row
        cdef Word word
        with nogil:
            for at in range(n):
                row = &tallies[self._match(at), 0]
                for word in self.holders[:self.n_held]:
                    while word.bits:
                        owner = owners[take_first(&word)]
                        if owner < 0:
                            row[0] += 1
                            continue
                        n_before = visits[owner, 1] if visits[owner, 0] == at else 0
                        visits[owner, 0], visits[owner, 1] = <int32_t>at, <int32_t>n_before + 1
                        row[1] += n_before == 0
                        row[2] += 2 * n_before + 1  # the next square
                        row[3] += sizes[owner]
        return tallies.base

    def sum_by_item(
        self, const double[::1] by_item not None, offsets, const int32_t[::1] codes, among=None
    ):
        self._check_per_line(by_item)
        cdef const uint8_t[::1] is_needed = (
            np.ones(len(codes), np.uint8) if among is None else among[codes].view(np.uint8)
        )
        cdef int64_t at, row, place, n = self._take_all(offsets, codes)
        cdef const int64_t[::1] starts = offsets
        cdef double[::1] sums = np.zeros(len(codes), np.float64)
        with nogil:
            for at in range(n):
                row = self._match(at)
                for place in range(starts[row], starts[row + 1]):
                    if is_needed[place]:
                        sums[place] = self._add_item(self.ranks[codes[place]], by_item, NULL, NULL)
        return sums.base

    cdef inline double _add_item(
        self, int64_t rank, const double[::1] by_item, double* sums, int32_t* rows
    ) noexcept nogil:
        # Returns the item's sum over the holders. Given `rows`, it lists them there instead, and
        # adds to the sum of each.
        cdef Bitmap item = self.bitmaps[rank]
        cdef int64_t holder, first = self.line_starts[rank]
        cdef uint64_t earlier
        cdef double value, total = 0
        cdef Word word
        for word in self.holders[:self.n_held]:
            item.first = seek(item.first, item.stop, word.block)
            while word.bits:
                holder = take_first(&word)
                earlier = item.first.bits & ((<uint64_t>1 << (holder & 63)) - 1)
                value = by_item[first + item.first.n_before + count_bits(earlier)]
                if rows:
                    rows[0], sums[0] = <int32_t>holder, sums[0] + value
                    rows, sums = rows + 1, sums + 1
                else:
                    total += value
        return total

    def sum_by_set(self, const double[::1] by_item not None, offsets, codes):
        self._check_per_line(by_item)
        cdef int64_t at, start, rank, n = self._take_all(offsets, codes)
        cdef const int64_t[::1] starts = offsets_of(self._count_holders(n, n))
        cdef double[::1] sums = np.zeros(starts[n], np.float64)
        cdef int32_t[::1] rows = np.empty(starts[n], np.int32)
        with nogil:
            for at in range(n):
                start = starts[self._match(at)]
                if start < len(rows):
                    for rank in self.patterns[at].codes[:self.patterns[at].length]:
                        self._add_item(rank, by_item, &sums[start], &rows[start])
        return sums.base, rows.base, starts.base

    def by_item(self, const double[::1] values not None):
        self._check_per_line(values)
        cdef double[::1] by_item = np.empty(len(values), np.float64)
        cdef int64_t[::1] places = np.array(self.line_starts)
        cdef int64_t line
        with nogil:
            for line in range(len(values)):
                by_item[places[self.ranks[self.codes[line]]]] = values[line]
                places[self.ranks[self.codes[line]]] += 1
        return np.asarray(by_item)

    def cancel(self):
        """Make a running call end soon. Any thread may call it."""
        atomic_store(&self.cancelled, 1)
