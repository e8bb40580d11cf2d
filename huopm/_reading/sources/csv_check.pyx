"""Checks that delimited text is safe to hand to Polars, and finds the line of each row."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr

import numpy as np

cdef enum:
    NEWLINE = 10
    QUOTE = 34


cdef struct Cursor:
    const uint8_t* at
    const uint8_t* end
    const uint8_t* next_quote  # the first at or after `at`, or `end`
    int64_t line


cdef inline const uint8_t* find(const uint8_t* at, const uint8_t* end, int byte) noexcept nogil:
    cdef const uint8_t* found = <const uint8_t*>memchr(at, byte, end - at)
    return found if found else end


cdef inline int64_t count(const uint8_t* at, const uint8_t* end, uint8_t byte) noexcept nogil:
    # A counter one byte wide lets the compiler compare a whole vector at a time.
    cdef int64_t total = 0
    cdef uint8_t found
    cdef int i, n
    while at < end:
        n = <int>min(end - at, 240)
        found = 0
        for i in range(n):
            found += at[i] == byte
        total += found
        at += n
    return total


cdef bint pass_quoted(Cursor* cursor, uint8_t separator) noexcept nogil:
    # Moves from an opening quote past its closing one. False unless the field ends there, or
    # another quote doubles it.
    cdef const uint8_t* closing = find(cursor.next_quote + 1, cursor.end, QUOTE)
    if closing == cursor.end:
        return False
    cursor.line += count(cursor.next_quote, closing, NEWLINE)
    cursor.at = closing + 1
    cursor.next_quote = find(cursor.at, cursor.end, QUOTE)
    return cursor.at == cursor.end or cursor.at[0] in (separator, NEWLINE, QUOTE)


cdef int64_t pass_row(Cursor* cursor, uint8_t separator) noexcept nogil:
    # Returns the row's number of fields, or 0 if it has a quote in the middle of one.
    cdef int64_t n_fields = 1
    cdef const uint8_t* stop
    while True:
        stop = find(cursor.at, cursor.next_quote, NEWLINE)
        n_fields += count(cursor.at, stop, separator)
        if stop < cursor.next_quote or stop == cursor.end:
            cursor.at = stop + (stop < cursor.end)
            cursor.line += 1
            return n_fields
        if stop > cursor.at and (stop - 1)[0] != separator:
            return 0
        if not pass_quoted(cursor, separator):
            return 0


def lines_above_rows(const uint8_t[::1] text not None, uint8_t separator, int64_t width):
    """Return how many lines lie above each row, or None for a stray quote or too many fields."""
    if not len(text):
        return None
    cdef Cursor cursor = Cursor(&text[0], &text[0] + len(text), NULL, 0)
    cdef int64_t n_fields = 1, n_rows = 0
    cdef int64_t[::1] line_of
    cursor.next_quote = find(cursor.at, cursor.end, QUOTE)
    pieces = []
    while cursor.at < cursor.end:
        line_of = np.empty(65536, np.int64)
        n_rows = 0
        with nogil:
            while cursor.at < cursor.end and n_rows < len(line_of) and 0 < n_fields <= width:
                line_of[n_rows] = cursor.line
                n_fields = pass_row(&cursor, separator)
                n_rows += 1
        if not 0 < n_fields <= width:
            return None
        pieces.append(np.asarray(line_of)[:n_rows])
    return np.concatenate(pieces)
