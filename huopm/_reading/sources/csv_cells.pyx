"""Splits delimited text into cells and numbers them, in one pass that makes no object for any.

It reads as the standard library's `csv` does, and leaves all that is in doubt to that. Text is
loaded a word or a vector at a time, so each buffer has PADDING bytes after its end.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcpy, memset

from huopm._reading.cells.code_table cimport CodeTable, Slot, code_of, first_slot, start_table
from huopm._search.memory cimport Buffer, allocate, discard, extend
from huopm._search.platform cimport lowest_bit, prefetch

import numpy as np

cdef enum:
    MISSING = -1
    BATCH = 128  # cells of one column that are numbered together
    MOST_WAITING = 65536  # cells, unless one row has more
    MOST_KEPT = 50000  # cells of a column, from block to block: more would not stay in the cache
    SIEVE = 65536  # places for the hashes of the header's names
    STRETCH = 64  # bytes that are searched together
    NEWLINE = 10
    RETURN = 13  # which the text has only before a line feed
    SPACE = 32
    QUOTE = 34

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


cdef inline uint64_t last_word(Cell cell) noexcept nogil:
    if cell.size < 8:
        return word_at(cell.text) & ((<uint64_t>1 << 8 * cell.size) - 1)
    return word_at(cell.text + cell.size - 8)


cdef inline uint64_t hash_of(Cell cell) noexcept nogil:
    cdef uint64_t key = SEED + cell.size
    cdef int64_t at
    for at in range(0, cell.size - 8, 8):
        key = mixed(key ^ word_at(cell.text + at))
    return mixed(mixed(key ^ last_word(cell)))


cdef inline bint are_same(Cell one, Cell other) noexcept nogil:
    cdef uint64_t differences = (one.size ^ other.size) | (last_word(one) ^ last_word(other))
    cdef int64_t at
    for at in range(0, min(one.size, other.size) - 8, 8):
        differences |= word_at(one.text + at) ^ word_at(other.text + at)
    return not differences


cdef struct Distinct:
    CodeTable table  # of hashes
    Buffer texts  # each with a NUL after it
    Buffer starts  # of those texts
    Buffer wholes  # MISSING, and then the code in the whole of each cell that it has absorbed
    int32_t n_absorbed


cdef inline Cell cell_of(const Distinct* known, int32_t code) noexcept nogil:
    cdef const int64_t* start = <int64_t*>known.starts.data + code
    return Cell(<uint8_t*>known.texts.data + start[0], start[1] - start[0] - 1)


cdef inline int32_t number(Distinct* known, Cell cell, uint64_t key) except -1 nogil:
    cdef int32_t n = known.table.n_keys, code = code_of(&known.table, <int64_t>key)
    while code != n:
        if are_same(cell_of(known, code), cell):
            return code
        key += 1  # two cells have one hash
        code = code_of(&known.table, <int64_t>key)
    cdef int64_t* starts = <int64_t*>extend(&known.starts, 8 * (<size_t>n + 2))
    starts[n + 1] = starts[n] + cell.size + 1
    cdef uint8_t* text = <uint8_t*>extend(&known.texts, starts[n + 1] + STRETCH) + starts[n]
    memcpy(text, cell.text, cell.size)
    text[cell.size] = 0
    return code


cdef inline int64_t* likely_start(const Distinct* known, uint64_t key) noexcept nogil:
    return <int64_t*>known.starts.data + max(first_slot(&known.table, key).number - 1, 0)


cdef int number_batch(
    Distinct* known, const Cell* cells, Py_ssize_t stride, Py_ssize_t n, int32_t* codes
) except -1 nogil:
    # What is said of a basket repeats on each of its lines, so a run of cells is looked up once.
    cdef Cell[BATCH] runs
    cdef uint64_t[BATCH] keys
    cdef int32_t[BATCH] found
    cdef Py_ssize_t at, n_runs = 0
    for at in range(n):
        runs[n_runs] = cells[at * stride]
        n_runs += at == 0 or not are_same(cells[(at - 1) * stride], cells[at * stride])
        codes[at] = n_runs - 1
    # Each cell leads to three places in memory. Asked for together, they arrive together.
    for at in range(n_runs):
        keys[at] = hash_of(runs[at])
        prefetch(first_slot(&known.table, keys[at]))
    for at in range(n_runs):
        prefetch(likely_start(known, keys[at]))
    for at in range(n_runs):
        prefetch(<uint8_t*>known.texts.data + likely_start(known, keys[at])[0])
    for at in range(n_runs):
        found[at] = number(known, runs[at], keys[at]) if runs[at].size else MISSING
    for at in range(n):
        codes[at] = found[codes[at]]


@cython.final
cdef class Cells:
    """The distinct cells of each of some columns, by first appearance."""

    cdef Distinct* columns
    cdef Py_ssize_t n_columns

    def __cinit__(self, Py_ssize_t n_columns):
        self.columns = <Distinct*>allocate(n_columns * sizeof(Distinct), True)
        self.n_columns = n_columns
        cdef Py_ssize_t at
        for at in range(n_columns):
            start_table(&self.columns[at].table, 12 if n_columns < 100 else 3)
            self.columns[at].starts = Buffer(allocate(8, True), 8)

    def __dealloc__(self):
        cdef Py_ssize_t at
        for at in range(self.n_columns):
            discard(self.columns[at].table.slots)
            discard(self.columns[at].texts.data)
            discard(self.columns[at].starts.data)
            discard(self.columns[at].wholes.data)
        discard(self.columns)

    def absorb(
        self,
        Py_ssize_t at,
        Cells block not None,
        const int32_t[::1] codes not None,
        int32_t[::1] out not None,
    ):
        """Take in a column of a later block, and write its codes as those of the whole.

        `block` can then serve for another, and spares that the work on the cells it still knows.
        """
        cdef Distinct* own = block.columns + at
        cdef Cell[BATCH] cells
        cdef Py_ssize_t n, row
        cdef int32_t* wholes = <int32_t*>extend(&own.wholes, 4 * (<size_t>own.table.n_keys + 1))
        wholes[0] = MISSING
        with nogil:
            while own.n_absorbed < own.table.n_keys:
                n = min(own.table.n_keys - own.n_absorbed, BATCH)
                for row in range(n):
                    cells[row] = cell_of(own, own.n_absorbed + row)
                number_batch(self.columns + at, cells, 1, n, wholes + own.n_absorbed + 1)
                own.n_absorbed += n
            for row in range(out.shape[0]):
                out[row] = wholes[codes[row] + 1]
            if own.n_absorbed > MOST_KEPT:
                memset(own.table.slots, 0, sizeof(Slot) << own.table.bits)
                own.n_absorbed = own.table.n_keys = 0

    def joined(self, Py_ssize_t at):
        """A column's distinct cells, each with a NUL after it."""
        cdef Distinct* column = self.columns + at
        if not column.table.n_keys:
            return b""
        return (<char*>column.texts.data)[:(<int64_t*>column.starts.data)[column.table.n_keys]]


cdef struct Cursor:
    const uint8_t* at
    const uint8_t* end
    uint8_t separator
    uint8_t* spare  # for cells that had quotes in them
    int64_t n_breaks  # within the quotes of this row
    int64_t n_marks  # likewise
    const uint8_t* stretch
    uint64_t marks  # of the bytes in that stretch that end a cell, and are not yet passed


cdef inline uint64_t marks_in(const uint8_t* at, uint8_t separator) noexcept nogil:
    # Compilers do the first loop in vectors.
    cdef uint8_t[STRETCH] is_end
    cdef uint64_t marks = 0
    cdef int i
    for i in range(STRETCH):
        is_end[i] = (at[i] == separator) | (at[i] == NEWLINE)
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
        closing = <const uint8_t*>memchr(start, QUOTE, cursor.end - start)
        if not closing:
            return UNFINISHED
        is_doubled = closing[1] == QUOTE
        cell[0] = Cell(start, closing - start)
        if is_doubled or n_copied:
            memcpy(cursor.spare + n_copied, start, cell.size + is_doubled)
            n_copied += cell.size + is_doubled
            cell[0] = Cell(cursor.spare, n_copied)
        start = closing + 2
    cursor.spare += n_copied
    cursor.at = next_mark(cursor)
    while cursor.at < closing:
        cursor.n_breaks += cursor.at[0] == NEWLINE
        cursor.n_marks += 1
        cursor.at = next_mark(cursor)
    return WHOLE if cursor.at == closing + 1 + (closing[1] == RETURN) else IN_DOUBT


cdef inline Outcome pass_row(Cursor* cursor, Cell* cells, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t field, lacking
    cdef const uint8_t* start
    cdef Outcome outcome
    cursor.n_breaks = cursor.n_marks = 0
    for field in range(width):
        while cursor.at[0] == SPACE:
            cursor.at += 1
        if cursor.at[0] == QUOTE:
            outcome = pass_quoted(cursor, cells + field)
            if outcome != WHOLE:
                return outcome
        else:
            start, cursor.at = cursor.at, next_mark(cursor)
            cells[field] = Cell(start, cursor.at - start)
        cursor.at += 1
        if (cursor.at - 1)[0] == NEWLINE:
            if cells[field].size and cells[field].text[cells[field].size - 1] == RETURN:
                cells[field].size -= 1
            for lacking in range(field + 1, width):
                cells[lacking] = Cell(cursor.at, 0)
            cursor.n_marks -= field  # which leaves some if its quotes could hold a row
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
        while cell.size and cell.text[cell.size - 1] == SPACE:
            cell.size -= 1
        if sieve[hash_of(cell) % SIEVE]:
            n_names += 1
        elif cell.size and c"0" <= cell.text[cell.size - 1] <= c"9":
            return False
    return n_names > 1


def split_block(
    const uint8_t[::1] text not None,
    uint8_t separator,
    const int32_t[::1] places not None,
    Cells cells not None,
    bint has_header,
    const uint8_t[::1] sieve not None,
):
    """Number whole lines' cells. `places` gives each field's column in `cells`, or MISSING.

    Return the codes by column, the number of rows, each further line's row within the block, how
    many bytes the rows take, and the spans of those that may be a header or hold other rows. Or
    None, for a row with too many fields or text after a quote.
    """
    cdef Py_ssize_t size = len(text) - STRETCH, width = len(places)
    if size < 1 or NEWLINE not in (text[size - 1], text[size]):
        raise ValueError("the text needs padding, and a line feed on one side of its end")
    cdef uint8_t[::1] spare = np.empty(len(text), np.uint8)
    cdef Cursor cursor = Cursor(
        at=&text[0], end=&text[size], separator=separator, spare=&spare[0], n_breaks=0,
        n_marks=0, stretch=&text[0], marks=marks_in(&text[0], separator),
    )
    cdef Py_ssize_t field, at, n, n_breaks = 0, row = -<int>has_header, used = 0
    height = np.count_nonzero(np.equal(text[:size], np.uint8(NEWLINE)))
    cdef int32_t[:, ::1] codes = np.empty((cells.n_columns, height + 1), np.int32)
    cdef int64_t[::1] breaks = np.empty(height, np.int64)
    cdef Py_ssize_t most = min(MOST_WAITING // width + 1, BATCH)
    cdef uint8_t[::1] room = np.empty(most * width * sizeof(Cell), np.uint8)
    cdef Cell* batch = <Cell*>&room[0]
    cdef Outcome outcome = WHOLE
    cdef list odd = []
    with nogil:
        while cursor.at < cursor.end and outcome == WHOLE:
            n = 0
            while cursor.at < cursor.end and n < most:
                outcome = pass_row(&cursor, batch + n * width, width)
                if outcome != WHOLE:
                    break
                for _ in range(cursor.n_breaks):
                    breaks[n_breaks] = row
                    n_breaks += 1
                if row >= 0 and (
                    (cursor.n_breaks and cursor.n_marks > 0)
                    or may_be_header(batch + n * width, width, &sieve[0])
                ):
                    with gil:
                        odd.append((used, cursor.at - &text[0]))
                n += row >= 0
                row += 1
                used = min(cursor.at - &text[0], size)
            for field in range(width):
                if n and places[field] != MISSING:
                    at = places[field]
                    number_batch(cells.columns + at, batch + field, width, n, &codes[at, row - n])
    if outcome == IN_DOUBT:
        return None
    return np.asarray(codes), max(row, 0), np.asarray(breaks)[:n_breaks].copy(), used, odd
