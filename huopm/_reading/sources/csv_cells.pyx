"""Splits delimited text into cells and numbers them, in one pass that makes no object for any.

It reads as the standard library's `csv` does, and leaves all that is in doubt to that.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memchr, memcpy

from huopm._reading.cells.code_table cimport CodeTable, Slot, code_of, start_table
from huopm._search.platform cimport lowest_bit, prefetch

import numpy as np

cdef enum:
    MISSING = -1
    AS_LAST = -2
    QUEUE_SIZE = 64
    NEWLINE = 10
    SPACE = 32
    QUOTE = 34

cdef enum Outcome:
    WHOLE
    UNFINISHED  # the text ends within quotes
    IN_DOUBT

cdef extern from *:
    const uint64_t GATHERER "0x0102040810204080ULL"  # moves each byte's lowest bit to the top byte
    const uint64_t MIXER "0x9E3779B97F4A7C15ULL"

cdef uint64_t SEED = hash("seed") % 2**63  # Python's own, so that no file can be made to collide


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


cdef inline uint64_t hash_of(const uint8_t* cell, int64_t size) noexcept nogil:
    cdef uint64_t key = SEED + size
    cdef int64_t at = 0
    if size < 8:
        for at in range(size):
            key = (key << 8 | key >> 56) ^ cell[at]
    else:
        while at < size - 8:
            key = mixed(key ^ word_at(cell + at))
            at += 8
        key ^= word_at(cell + size - 8)
    return mixed(mixed(key))


cdef inline bint are_same(const uint8_t* one, const uint8_t* other, int64_t size) noexcept nogil:
    cdef uint64_t differences = 0
    cdef int64_t at = 0
    if size < 8:
        for at in range(size):
            differences |= one[at] ^ other[at]
        return not differences
    while at < size - 8:
        differences |= word_at(one + at) ^ word_at(other + at)
        at += 8
    return not differences and word_at(one + size - 8) == word_at(other + size - 8)


cdef bint reserve(void** memory, size_t* capacity, size_t size) noexcept nogil:
    if size <= capacity[0]:
        return True
    cdef void* larger = realloc(memory[0], 2 * size)
    if larger:
        memory[0], capacity[0] = larger, 2 * size
    return larger != NULL


cdef struct Distinct:
    CodeTable table  # of hashes
    uint8_t* texts  # each with a NUL after it
    int64_t* starts
    size_t text_capacity, start_capacity
    const uint8_t* last  # the latest cell that was queued
    int64_t last_size


cdef struct Waiting:
    Distinct* known
    const uint8_t* cell
    int64_t size
    int32_t* code  # to be written
    uint64_t key


cdef struct Queue:
    Waiting[QUEUE_SIZE] cells
    int n
    bint has_failed  # for lack of memory


cdef inline bint number(Waiting* own) noexcept nogil:
    cdef Distinct* known = own.known
    cdef int32_t code, n = known.table.n_keys
    cdef int64_t start, size = own.size
    while True:
        own.code[0] = code = code_of(&known.table, <int64_t>own.key)
        if code < 0:
            return False
        start = known.starts[code]
        if code == n:
            break
        if known.starts[code + 1] - start == size + 1:
            if are_same(known.texts + start, own.cell, size):
                return True
        own.key += 1  # two cells have one hash
    if not (
        reserve(<void**>&known.texts, &known.text_capacity, start + size + 1)
        and reserve(<void**>&known.starts, &known.start_capacity, 8 * (<size_t>n + 2))
    ):
        return False
    memcpy(known.texts + start, own.cell, size)
    known.texts[start + size] = 0
    known.starts[n + 1] = start + size + 1
    return True


cdef inline Slot* first_slot(const Waiting* own) noexcept nogil:
    return own.known.table.slots + (own.key & ((<size_t>1 << own.known.table.bits) - 1))


cdef inline int64_t* likely_start(const Waiting* own) noexcept nogil:
    return own.known.starts + max(first_slot(own).number - 1, 0)


cdef void number_all(Queue* queue) noexcept nogil:
    # Each cell leads to three places in memory. Asked for together, they arrive together.
    cdef int at, n = 0 if queue.has_failed else queue.n
    for at in range(n):
        prefetch(likely_start(&queue.cells[at]))
    for at in range(n):
        prefetch(queue.cells[at].known.texts + likely_start(&queue.cells[at])[0])
    for at in range(n):
        if not number(&queue.cells[at]):
            queue.has_failed = True
            break
    queue.n = 0


cdef inline void enqueue(
    Queue* queue, Distinct* known, const uint8_t* cell, int64_t size, int32_t* code
) noexcept nogil:
    queue.cells[queue.n] = Waiting(known, cell, size, code, hash_of(cell, size))
    prefetch(first_slot(&queue.cells[queue.n]))
    queue.n += 1
    if queue.n == QUEUE_SIZE:
        number_all(queue)


@cython.final
cdef class Cells:
    """The distinct cells of each of some columns, by first appearance."""

    cdef Distinct* columns
    cdef Py_ssize_t n_columns

    def __cinit__(self, Py_ssize_t n_columns):
        self.columns = <Distinct*>calloc(n_columns + 1, sizeof(Distinct))
        if not self.columns:
            raise MemoryError
        self.n_columns = n_columns
        cdef Distinct* column
        cdef Py_ssize_t at
        for at in range(n_columns):
            column = self.columns + at
            start_table(&column.table, 12 if n_columns < 100 else 3)
            if not reserve(<void**>&column.starts, &column.start_capacity, 8):
                raise MemoryError
            column.starts[0] = 0

    def __dealloc__(self):
        cdef Py_ssize_t at
        for at in range(self.n_columns):
            free(self.columns[at].table.slots)
            free(self.columns[at].texts)
            free(self.columns[at].starts)
        free(self.columns)

    def absorb(self, Cells block not None, int32_t[:, ::1] codes not None, Py_ssize_t n_rows):
        """Take in the cells of a later block, and change its codes to those of the whole."""
        cdef int32_t[::1] new = np.empty(codes.shape[1] + 1, np.int32)
        cdef Py_ssize_t at, row, code, size
        cdef Distinct* own
        cdef const uint8_t* cell
        cdef Queue queue
        queue.n = queue.has_failed = 0
        new[0] = MISSING
        with nogil:
            for at in range(self.n_columns):
                own = block.columns + at
                for code in range(own.table.n_keys):
                    size = own.starts[code + 1] - own.starts[code] - 1
                    cell = own.texts + own.starts[code]
                    enqueue(&queue, self.columns + at, cell, size, &new[code + 1])
                number_all(&queue)
                if queue.has_failed:
                    raise MemoryError
                for row in range(n_rows):
                    codes[at, row] = new[codes[at, row] + 1]

    def joined(self, Py_ssize_t at):
        """A column's distinct cells, each with a NUL after it."""
        cdef Distinct* column = self.columns + at
        if not column.table.n_keys:
            return b""
        return (<char*>column.texts)[:column.starts[column.table.n_keys]]


cdef struct Cursor:
    const uint8_t* at
    const uint8_t* end
    uint8_t separator
    const int32_t* places
    Py_ssize_t width
    uint8_t* spare  # for cells that had quotes in them
    const uint8_t* marked_end
    uint64_t marks  # of the 64 bytes before that
    const uint8_t* cell
    int64_t size
    int64_t n_breaks  # within the quotes of this row


cdef inline uint64_t marks_in(const uint8_t* at, uint8_t separator) noexcept nogil:
    # A bit for each of 64 bytes that ends a cell. Compilers do the first loop in vectors.
    cdef uint8_t[64] is_end
    cdef uint64_t marks = 0
    cdef int i
    for i in range(64):
        is_end[i] = (at[i] == separator) | (at[i] == NEWLINE)
    for i in range(8):
        marks |= (word_at(&is_end[8 * i]) * GATHERER >> 56) << 8 * i
    return marks


cdef inline const uint8_t* end_of_cell(Cursor* cursor) noexcept nogil:
    cdef const uint8_t* at = cursor.at
    cdef uint64_t marks
    while True:
        if at < cursor.marked_end:
            marks = cursor.marks >> (64 - (cursor.marked_end - at))
            if marks:
                return at + lowest_bit(marks)
            at = cursor.marked_end
        if cursor.end - at < 64:
            break
        cursor.marks, cursor.marked_end = marks_in(at, cursor.separator), at + 64
    while at < cursor.end and at[0] != cursor.separator and at[0] != NEWLINE:
        at += 1
    return at


cdef inline int64_t count_lines(const uint8_t* at, const uint8_t* end) noexcept nogil:
    # A counter one byte wide lets the compiler compare a whole vector at a time.
    cdef int64_t total = 0
    cdef uint8_t found
    cdef int i, n
    while at < end:
        n = <int>min(end - at, 240)
        found = 0
        for i in range(n):
            found += at[i] == NEWLINE
        total += found
        at += n
    return total


cdef Outcome pass_quoted(Cursor* cursor) noexcept nogil:
    cdef const uint8_t* start = cursor.at + 1
    cdef const uint8_t* closing
    cdef int64_t n_copied = 0
    cdef bint is_doubled
    while True:
        closing = <const uint8_t*>memchr(start, QUOTE, cursor.end - start)
        if not closing:
            return UNFINISHED
        cursor.n_breaks += count_lines(start, closing)
        cursor.at = closing + 1
        is_doubled = cursor.at < cursor.end and cursor.at[0] == QUOTE
        cursor.cell, cursor.size = start, closing - start
        if is_doubled or n_copied:
            memcpy(cursor.spare + n_copied, start, cursor.size + is_doubled)
            n_copied += cursor.size + is_doubled
            cursor.cell, cursor.size = cursor.spare, n_copied
        if not is_doubled:
            break
        start = closing + 2
    cursor.spare += n_copied
    if cursor.at == cursor.end or cursor.at[0] in (cursor.separator, NEWLINE):
        return WHOLE
    return IN_DOUBT


cdef inline Outcome pass_row(
    Cursor* cursor, Queue* queue, Distinct* columns, int32_t* codes, Py_ssize_t stride
) noexcept nogil:
    # With no codes, the row is only passed.
    cdef Py_ssize_t field
    cdef Distinct* own
    cdef const int32_t* places = cursor.places
    cdef Outcome outcome
    cursor.n_breaks = 0
    for field in range(cursor.width):
        while cursor.at < cursor.end and cursor.at[0] == SPACE:
            cursor.at += 1
        if cursor.at < cursor.end and cursor.at[0] == QUOTE:
            outcome = pass_quoted(cursor)
            if outcome != WHOLE:
                return outcome
        else:
            cursor.cell, cursor.at = cursor.at, end_of_cell(cursor)
            cursor.size = cursor.at - cursor.cell
        if codes != NULL and cursor.size and places[field] != MISSING:
            own = columns + places[field]
            # What is said of a basket repeats on each of its lines.
            if cursor.size == own.last_size and are_same(own.last, cursor.cell, cursor.size):
                codes[places[field] * stride] = AS_LAST
            else:
                own.last, own.last_size = cursor.cell, cursor.size
                enqueue(queue, own, cursor.cell, cursor.size, codes + places[field] * stride)
        if cursor.at == cursor.end:
            return WHOLE
        cursor.at += 1
        if (cursor.at - 1)[0] == NEWLINE:
            return WHOLE
    return IN_DOUBT


cdef void fill_in(int32_t[:, ::1] codes) noexcept nogil:
    cdef Py_ssize_t at, row
    cdef int32_t code, last = MISSING
    for at in range(codes.shape[0]):
        for row in range(codes.shape[1]):
            code = codes[at, row]
            last = code if code >= 0 else last
            codes[at, row] = MISSING if code == MISSING else last


def split_block(
    const uint8_t[::1] text not None,
    uint8_t separator,
    const int32_t[::1] places not None,
    Cells cells not None,
    bint has_header,
):
    """Number whole lines' cells. `places` gives each field's column in new `cells`, or MISSING.

    Return the codes by column, the number of rows, each further line's row within the block, and
    how many bytes the rows take. Or None, for a row with too many fields or text after a quote.
    """
    cdef uint8_t[::1] spare = np.empty(len(text), np.uint8)
    cdef Cursor cursor = Cursor(
        at=&text[0], end=&text[0] + len(text), separator=separator, places=&places[0],
        width=len(places), spare=&spare[0], marked_end=&text[0], marks=0, cell=NULL, size=0,
        n_breaks=0,
    )
    cdef Py_ssize_t height, n_breaks = 0, row = -<int>has_header, used = 0
    with nogil:
        height = count_lines(cursor.at, cursor.end) + 1
    cdef int32_t[:, ::1] codes = np.full((cells.n_columns, height), MISSING, np.int32)
    cdef int64_t[::1] breaks = np.empty(height, np.int64)
    cdef Outcome outcome = WHOLE
    cdef int32_t* own_codes
    cdef Queue queue
    queue.n = queue.has_failed = 0
    with nogil:
        while cursor.at < cursor.end:
            own_codes = &codes[0, row] if row >= 0 else NULL
            outcome = pass_row(&cursor, &queue, cells.columns, own_codes, height)
            if outcome != WHOLE:
                break
            for _ in range(cursor.n_breaks):
                breaks[n_breaks] = row
                n_breaks += 1
            row += 1
            used = cursor.at - &text[0]
        number_all(&queue)
        fill_in(codes)
    if queue.has_failed:
        raise MemoryError
    if outcome == IN_DOUBT:
        return None
    return np.asarray(codes), max(row, 0), np.asarray(breaks)[:n_breaks].copy(), used
