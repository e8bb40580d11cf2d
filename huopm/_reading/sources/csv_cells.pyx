"""Splits delimited text into cells, and numbers those or Arrow's, with no object for any.

It reads as the standard library's `csv` does, and leaves all that is in doubt to that. Text is
loaded a word or a vector at a time, so each buffer has PADDING bytes after its end.
"""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy, memset, strcmp

from huopm._search.memory cimport Buffer, allocate, discard, extend
from huopm._search.platform cimport lowest_bit, prefetch

import numpy as np

cdef enum:
    MISSING = -1
    BATCH = 128  # cells of one column that are numbered together
    INLINE = 12  # bytes of text that Arrow keeps in the place of a pointer
    SIEVE = 65536  # places for the hashes of the header's names
    STRETCH = 64  # bytes that are searched together

PADDING = STRETCH

cdef enum Outcome:
    WHOLE
    UNFINISHED  # the text ends within quotes
    IN_DOUBT

cdef extern from *:
    const uint64_t GATHERER "0x0102040810204080ULL"  # moves each byte's lowest bit to the top byte
    const uint64_t MIXER "0x9E3779B97F4A7C15ULL"

cdef uint64_t SEED = hash("seed") % 2**63  # Python's own, so that no file can be made to collide


cdef struct Cell:
    const uint8_t* text
    int64_t size


cdef inline uint64_t word_at(const uint8_t* at) noexcept nogil:
    # Compilers make one load of this, in any byte order.
    return (
        at[0] | <uint64_t>at[1] << 8 | <uint64_t>at[2] << 16 | <uint64_t>at[3] << 24
        | <uint64_t>at[4] << 32 | <uint64_t>at[5] << 40 | <uint64_t>at[6] << 48
        | <uint64_t>at[7] << 56
    )


cdef inline uint64_t mixed(uint64_t key) noexcept nogil:
    key *= MIXER
    return key ^ key >> 32


cdef inline uint64_t short_word(Cell cell) noexcept nogil:
    return word_at(cell.text) & ((<uint64_t>1 << 8 * cell.size) - 1)


# These two take pairs of words, which may overlap, so that most cells of a column take as many.
cdef inline uint64_t hash_of(Cell cell) noexcept nogil:
    cdef uint64_t key = SEED + cell.size
    cdef int64_t at, last = cell.size - 8
    if last < 0:
        return mixed(mixed(key ^ short_word(cell)))
    for at in range(0, cell.size, 16):
        key = mixed(key ^ word_at(cell.text + min(at, last)))
        key = mixed(key ^ word_at(cell.text + min(at + 8, last)))
    return mixed(key)


cdef inline bint are_same(Cell one, Cell other) noexcept nogil:
    cdef uint64_t odd = one.size ^ other.size
    cdef int64_t at, near, far, size = min(one.size, other.size)
    if size < 8:
        one.size = other.size = size
        return not (odd | (short_word(one) ^ short_word(other)))
    for at in range(0, size, 16):
        near, far = min(at, size - 8), min(at + 8, size - 8)
        odd |= word_at(one.text + near) ^ word_at(other.text + near)
        odd |= word_at(one.text + far) ^ word_at(other.text + far)
    return not odd


cdef struct Slot:
    uint32_t key
    int32_t number  # the cell's code + 1; 0 in a free slot
    int64_t start  # of its text


# Arrow's C interface, as far as it is used.
cdef struct ArrowSchema:
    const char* format
    int64_t[6] unused
    void (*release)(ArrowSchema*) noexcept nogil
    void* private_data

cdef struct ArrowArray:
    int64_t length, null_count, offset, n_buffers, n_children
    const uint8_t** buffers
    void* children
    void* dictionary
    void (*release)(ArrowArray*) noexcept nogil
    void* private_data

cdef struct ArrowStream:
    int (*get_schema)(ArrowStream*, ArrowSchema*) noexcept nogil
    int (*get_next)(ArrowStream*, ArrowArray*) noexcept nogil

cdef struct ArrowView:
    int32_t size, start_of_text, buffer, offset


@cython.final
cdef class Block:
    """Whole rows of text, split into the cells of some columns."""

    cdef object text, spare  # into which the cells point
    cdef uint8_t[:, ::1] cells  # by column
    cdef readonly Py_ssize_t n_rows, n_bytes
    cdef readonly list breaks  # the row of each line break within quotes
    cdef readonly list odd  # the text of the rows that may be a header, or be split wrongly


@cython.final
cdef class Cells:
    """The distinct cells of a column, by first appearance. It serves one thread at a time."""

    cdef Slot* slots  # at most half full. To spare the cache, a cell is at or just past its key
    cdef size_t mask
    cdef readonly int32_t n_cells
    cdef Buffer texts  # each with a NUL after it
    cdef int64_t n_bytes

    def __cinit__(self):
        self.slots = <Slot*>allocate(sizeof(Slot), True)
        extend(&self.texts, STRETCH)

    def __dealloc__(self):
        discard(self.slots)
        discard(self.texts.data)

    cdef int grow(self) except -1 nogil:
        cdef size_t old, at, mask = 2 * self.mask + 1
        cdef Slot* slots = <Slot*>allocate((mask + 1) * sizeof(Slot), False)
        memset(slots, 0, (mask + 1) * sizeof(Slot))
        for old in range(self.mask + 1):
            if self.slots[old].number:
                at = self.slots[old].key & mask
                while slots[at].number:
                    at = (at + 1) & mask
                slots[at] = self.slots[old]
        discard(self.slots)
        self.slots, self.mask = slots, mask

    cdef inline int32_t number(self, Cell cell, uint32_t key) except -1 nogil:
        cdef Slot* slot = self.slots + (key & self.mask)
        cdef uint8_t* text
        while slot.number:
            text = <uint8_t*>self.texts.data + slot.start
            if slot.key == key and slot.start + cell.size < self.n_bytes and not text[cell.size]:
                if are_same(Cell(text, cell.size), cell):
                    return slot.number - 1
            slot = self.slots + ((slot - self.slots + 1) & self.mask)
        text = <uint8_t*>extend(&self.texts, self.n_bytes + cell.size + STRETCH) + self.n_bytes
        memcpy(text, cell.text, cell.size)
        text[cell.size] = 0
        self.n_cells += 1
        slot[0] = Slot(key, self.n_cells, self.n_bytes)
        self.n_bytes += cell.size + 1
        if <size_t>self.n_cells > self.mask // 2:
            self.grow()
        return self.n_cells - 1

    cdef int number_batch(self, const Cell* cells, Py_ssize_t n, int32_t* codes) except -1 nogil:
        # What is said of a basket repeats on its lines, so a run of cells is looked up once.
        cdef Cell[BATCH] runs
        cdef uint32_t[BATCH] keys
        cdef int32_t[BATCH] found
        cdef const uint8_t* text
        cdef Py_ssize_t at, n_runs = 0
        for at in range(n):
            prefetch(cells[at].text)
        for at in range(n):
            runs[n_runs] = cells[at]
            n_runs += at == 0 or not are_same(cells[at - 1], cells[at])
            codes[at] = n_runs - 1
        # Each cell leads to two places in memory. Asked for together, they arrive together.
        for at in range(n_runs):
            keys[at] = <uint32_t>hash_of(runs[at])
            prefetch(self.slots + (keys[at] & self.mask))
        for at in range(n_runs):
            text = <uint8_t*>self.texts.data + self.slots[keys[at] & self.mask].start
            prefetch(text)
            prefetch(text + runs[at].size)
        for at in range(n_runs):
            found[at] = self.number(runs[at], keys[at]) if runs[at].size else MISSING
        for at in range(n):
            codes[at] = found[codes[at]]

    cdef int number_views(self, const ArrowArray* array, int32_t* codes) except -1 nogil:
        cdef const ArrowView* view = <const ArrowView*>array.buffers[1] + array.offset
        cdef Cell[BATCH] cells
        cdef Py_ssize_t at, n, start = 0
        while start < array.length:
            n = min(array.length - start, BATCH)
            for at in range(n):
                cells[at] = Cell(<const uint8_t*>&view.start_of_text, view.size)
                if view.size > INLINE:
                    cells[at].text = array.buffers[2 + view.buffer] + view.offset
                view += 1
            self.number_batch(cells, n, codes + start)
            start += n

    def number_block(self, Block block not None, Py_ssize_t at, int32_t[::1] codes not None):
        """Write the codes of one of a block's columns."""
        if len(codes) != block.n_rows or not 0 <= at < block.cells.shape[0]:
            raise ValueError("the block has no such column")
        cdef const Cell* cells = <const Cell*>&block.cells[at, 0]
        cdef Py_ssize_t row = 0
        with nogil:
            while row < block.n_rows:
                self.number_batch(cells + row, min(block.n_rows - row, BATCH), &codes[row])
                row += BATCH

    def number_series(self, series, int32_t[::1] codes not None):
        """Likewise for Polars' text, in one chunk and with no null."""
        capsule = series.__arrow_c_stream__()
        cdef ArrowStream* stream = <ArrowStream*>PyCapsule_GetPointer(capsule, "arrow_array_stream")
        cdef ArrowSchema schema
        cdef ArrowArray array
        if stream.get_schema(stream, &schema):
            raise ValueError("the series has no type")
        is_views = strcmp(schema.format, "vu") == 0
        schema.release(&schema)
        if not is_views or stream.get_next(stream, &array) or not array.release:
            raise ValueError("the series holds no text")
        try:
            if array.null_count or array.length != len(codes):
                raise ValueError("the series has nulls, or another length")
            with nogil:
                self.number_views(&array, &codes[0])
        finally:
            array.release(&array)

    def joined(self):
        """The distinct cells, each with a NUL after it."""
        return (<char*>self.texts.data)[:self.n_bytes]


cdef struct Cursor:
    const uint8_t* at
    const uint8_t* end
    uint8_t separator
    uint8_t* spare  # for cells that had quotes in them
    int64_t n_breaks  # within the quotes of this row
    int64_t n_marks  # likewise
    Py_ssize_t n_fields  # that the row has
    const uint8_t* stretch
    uint64_t marks  # of the bytes in that stretch that end a cell, and are not yet passed


cdef inline uint64_t marks_in(const uint8_t* at, uint8_t separator) noexcept nogil:
    # Compilers do the first loop in vectors.
    cdef uint8_t[STRETCH] is_end
    cdef uint64_t marks = 0
    cdef int i
    for i in range(STRETCH):
        is_end[i] = (at[i] == separator) | (at[i] == c"\n")
    for i in range(8):
        marks |= (word_at(&is_end[8 * i]) * GATHERER >> 56) << 8 * i
    return marks


cdef inline const uint8_t* next_mark(Cursor* cursor) noexcept nogil:
    while not cursor.marks:
        cursor.stretch += STRETCH
        cursor.marks = marks_in(cursor.stretch, cursor.separator)
    cdef const uint8_t* mark = cursor.stretch + lowest_bit(cursor.marks)
    cursor.marks &= cursor.marks - 1
    return mark


cdef inline Outcome pass_quoted(Cursor* cursor, Cell* cell) noexcept nogil:
    cdef const uint8_t* start = cursor.at + 1
    cdef const uint8_t* closing
    cdef int64_t n_copied = 0
    cdef bint is_doubled = True
    while is_doubled:
        closing = <const uint8_t*>memchr(start, c'"', cursor.end - start)
        if not closing:
            return UNFINISHED
        is_doubled = closing[1] == c'"'
        cell[0] = Cell(start, closing - start)
        if is_doubled or n_copied:
            memcpy(cursor.spare + n_copied, start, cell.size + is_doubled)
            n_copied += cell.size + is_doubled
            cell[0] = Cell(cursor.spare, n_copied)
        start = closing + 2
    cursor.spare += n_copied
    cursor.at = next_mark(cursor)
    while cursor.at < closing:
        cursor.n_breaks += cursor.at[0] == c"\n"
        cursor.n_marks += 1
        cursor.at = next_mark(cursor)
    return WHOLE if cursor.at == closing + 1 + (closing[1] == c"\r") else IN_DOUBT


cdef inline Outcome pass_row(Cursor* cursor, Cell* cells, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t field, lacking
    cdef const uint8_t* start
    cdef Outcome outcome
    cursor.n_breaks = cursor.n_marks = 0
    for field in range(width):
        while cursor.at[0] == c" ":
            cursor.at += 1
        if cursor.at[0] == c'"':
            outcome = pass_quoted(cursor, cells + field)
            if outcome != WHOLE:
                return outcome
        else:
            start, cursor.at = cursor.at, next_mark(cursor)
            cells[field] = Cell(start, cursor.at - start)
        cursor.at += 1
        if (cursor.at - 1)[0] == c"\n":
            if cells[field].size and cells[field].text[cells[field].size - 1] == c"\r":
                cells[field].size -= 1  # the text has a CR only before a line feed
            for lacking in range(field + 1, width):
                cells[lacking] = Cell(cursor.at, 0)
            cursor.n_fields = field + 1
            return WHOLE
    return IN_DOUBT


def hashes_of(list names):
    """A sieve through which `split_block` tells the rows that may be headers."""
    sieve = np.zeros(SIEVE, np.uint8)
    for name in names:
        padded = name + bytes(STRETCH)
        sieve[hash_of(Cell(padded, len(name))) % SIEVE] = True
    return sieve


cdef inline bint may_be_header(
    const Cell* cells, Py_ssize_t width, const uint8_t* sieve
) noexcept nogil:
    """Two cells may be names, and no other ends in a digit, as some cell of most rows does."""
    cdef Py_ssize_t field, n_names = 0
    cdef Cell cell
    for field in range(width):
        cell = cells[field]
        while cell.size and cell.text[cell.size - 1] == c" ":
            cell.size -= 1
        if sieve[hash_of(cell) % SIEVE]:
            n_names += 1
        elif cell.size and c"0" <= cell.text[cell.size - 1] <= c"9":
            return False
    return n_names > 1


def split_block(
    bytes text not None,
    uint8_t separator,
    const int32_t[::1] fields not None,
    Py_ssize_t width,
    bint has_header,
    const uint8_t[::1] sieve not None,
):
    """Keep those `fields` of each row. None if a row has too many, or text after a quote."""
    cdef Py_ssize_t size = len(text) - STRETCH
    if size < 1 or b"\n" not in text[size - 1:size + 1]:
        raise ValueError("the text needs padding, and a line feed on one side of its end")
    height = np.count_nonzero(np.frombuffer(text, np.uint8, size) == ord("\n")) + 1
    cdef Block block = Block()
    block.text, block.breaks, block.odd = text, [], []
    block.cells = np.empty((len(fields), height * sizeof(Cell)), np.uint8)
    block.spare = np.empty(len(text), np.uint8)
    cdef uint8_t[::1] spare = block.spare, room = np.empty(width * sizeof(Cell), np.uint8)
    cdef const uint8_t* start = text
    cdef Cursor cursor = Cursor(
        at=start, end=start + size, separator=separator, spare=&spare[0], n_breaks=0, n_marks=0,
        n_fields=0, stretch=start, marks=marks_in(start, separator),
    )
    cdef Cell* cells = <Cell*>&room[0]
    cdef Py_ssize_t at, row = -<int>has_header
    cdef Outcome outcome = WHOLE
    cdef bint may_hold_rows, may_be_unsplit
    with nogil:
        while cursor.at < cursor.end:
            outcome = pass_row(&cursor, cells, width)
            if outcome != WHOLE:
                break
            if row >= 0:
                for at in range(fields.shape[0]):
                    (<Cell*>&block.cells[at, 0])[row] = cells[fields[at]]
                may_hold_rows = cursor.n_breaks and cursor.n_marks >= cursor.n_fields
                may_be_unsplit = 2 * cursor.n_fields <= width and cells[0].size >= width
                if may_hold_rows or may_be_unsplit or may_be_header(cells, width, &sieve[0]):
                    with gil:
                        block.odd.append(text[block.n_bytes:cursor.at - start])
            if cursor.n_breaks:
                with gil:
                    block.breaks += [row] * cursor.n_breaks
            row += 1
            block.n_bytes = min(cursor.at - start, size)
    block.n_rows = max(row, 0)
    return None if outcome == IN_DOUBT else block
