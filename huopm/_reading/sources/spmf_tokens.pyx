"""The compiled tokenizer. `spmf_tokens_fallback.py` states its grammar and its results.

A bytes object ends in a NUL that no token accepts, so every loop over a token stops there at the
latest and needs no test for the end of the text.
"""

from cpython.conversion cimport PyOS_string_to_double
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint8_t, uint64_t

from huopm._reading.cells.code_table cimport CodeTable, code_of, start_table
from huopm._search.memory cimport discard

import numpy as np

cdef enum:
    UTILITIES = 0
    ITEMS = 1
    QUANTITIES = 2
    MAX_ID_DIGITS = 19  # any 19 fit in 64 bits without a sign
    MAX_TOKEN_BYTES = 400
    MAX_EXACT_DIGITS = 15  # a double holds any so many
    BYTES_BETWEEN_SIGNAL_CHECKS = 1 << 22

ctypedef const uint8_t* Cursor  # a reader returns the place after its token, or NULL on a fault

cdef struct Scanner:
    CodeTable items
    int32_t* codes
    double* numbers
    Py_ssize_t n_lines
    Py_ssize_t max_lines


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - c"0") < 10


cdef inline bint ends_token(uint8_t byte) noexcept nogil:
    return byte <= c" " or byte == c":" or byte == c","


cdef inline Cursor skip_blanks(Cursor at) noexcept nogil:
    while at[0] in b" \t":
        at += 1
    return at


cdef inline Cursor read_item(Scanner* scanner, Cursor at) except? NULL:
    """Read an id, and add a line with its code."""
    cdef Cursor start = at
    cdef uint64_t item = 0
    while is_digit(at[0]):
        item = 10 * item + (at[0] - c"0")
        at += 1
    if at == start or at - start > MAX_ID_DIGITS or not ends_token(at[0]):
        return NULL
    if item > <uint64_t>INT64_MAX or scanner.n_lines == scanner.max_lines:
        return NULL
    scanner.codes[scanner.n_lines] = code_of(&scanner.items, <int64_t>item)
    scanner.n_lines += 1
    return skip_blanks(at)


cdef Cursor read_any_number(Cursor start, double* number) except? NULL:
    cdef Cursor at = start + (start[0] in b"+-")
    cdef bint is_nan = start[0] in b"nN" and start[1] in b"aA" and start[2] in b"nN"
    if not (is_nan or is_digit(at[1] if at[0] == c"." else at[0])):
        return NULL
    number[0] = PyOS_string_to_double(<const char*>start, <char**>&at, NULL)
    return skip_blanks(at) if at - start <= MAX_TOKEN_BYTES and ends_token(at[0]) else NULL


cdef inline Cursor read_number(Cursor start, double* number) except? NULL:
    """Read the usual number, a short one with no sign or exponent, and leave Python the others."""
    cdef Cursor at = start
    cdef uint64_t digits = 0, scale = 1  # they wrap if the number is long, and are then not used
    while is_digit(at[0]):
        digits = 10 * digits + (at[0] - c"0")
        at += 1
    if at[0] == c"." and at > start:
        at += 1
        while is_digit(at[0]):
            digits, scale = 10 * digits + (at[0] - c"0"), 10 * scale
            at += 1
    if not (0 < at - start <= MAX_EXACT_DIGITS and ends_token(at[0])):
        return read_any_number(start, number)
    number[0] = <double><int64_t>digits
    if scale > 1:  # one division of two exact doubles is rounded correctly
        number[0] /= <int64_t>scale
    return skip_blanks(at)


cdef inline Cursor read_items(Scanner* scanner, Cursor at) except? NULL:
    while at != NULL and is_digit(at[0]):
        at = read_item(scanner, at)
    return at


cdef Cursor read_utilities(Scanner* scanner, Cursor at, double* total) except? NULL:
    cdef Py_ssize_t line, first = scanner.n_lines
    at = read_items(scanner, at)
    if at == NULL or at[0] != c":":
        return NULL
    at = read_number(skip_blanks(at + 1), total)
    if at == NULL or at[0] != c":":
        return NULL
    at = skip_blanks(at + 1)
    for line in range(first, scanner.n_lines):
        at = read_number(at, &scanner.numbers[line])
        if at == NULL:
            break
    return at


cdef Cursor read_quantities(Scanner* scanner, Cursor at) except? NULL:
    cdef double quantity = 0
    while not ends_token(at[0]):
        at = read_number(at, &quantity)
        if at == NULL or at[0] != c",":
            return NULL
        at = read_item(scanner, skip_blanks(at + 1))
        if at == NULL:
            return NULL
        scanner.numbers[scanner.n_lines - 1] = quantity
        if at[0] != c",":
            return at
        at = skip_blanks(at + 1)
    while at[0] == c",":
        at = skip_blanks(at + 1)
    return at


cdef object shrunk(array, Py_ssize_t size):
    array.resize(size, refcheck=False)
    return array


cdef object item_ids(const CodeTable* items):
    ids = np.empty(items.n_keys, np.int64)
    cdef int64_t[::1] by_code = ids
    cdef size_t at
    for at in range(<size_t>1 << items.bits):
        if items.slots[at].number:
            by_code[items.slots[at].number - 1] = items.slots[at].key
    return ids


def scan(bytes text not None, Py_ssize_t start, int grammar):
    if not 0 <= start <= len(text) or grammar not in (UTILITIES, ITEMS, QUANTITIES):
        raise ValueError("no such offset or grammar")
    cdef Cursor origin = text
    cdef Cursor at, row = origin + start, paused = row, end = origin + len(text)
    max_baskets = np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1
    # A token and what ends it take two bytes, so running out of room is a fault of the line being
    # read. Room that stays untouched costs no memory.
    max_lines = min((end - row + 1) // (2 if grammar == ITEMS else 4), INT32_MAX)
    cdef int32_t[::1] codes = np.empty(max_lines + 1, np.int32)
    cdef double[::1] numbers = np.empty(1 if grammar == ITEMS else max_lines + 1)
    cdef double[::1] totals = np.empty(max_baskets)
    cdef int64_t[::1] lengths = np.empty(max_baskets, np.int64)
    cdef int64_t[::1] rows = np.empty(max_baskets, np.int64)
    cdef Scanner scanner
    scanner.codes, scanner.numbers = &codes[0], &numbers[0]
    scanner.n_lines, scanner.max_lines = 0, max_lines
    cdef Py_ssize_t first, n_rows = 0, n_baskets = 0
    start_table(&scanner.items, 12)
    try:
        while row < end:
            first, at = scanner.n_lines, skip_blanks(row)
            if at[0] in b"#%@":
                while at < end and at[0] != c"\n":
                    at += 1
            elif at < end and at[0] != c"\n":
                if grammar == UTILITIES:
                    at = read_utilities(&scanner, at, &totals[n_baskets])
                elif grammar == QUANTITIES:
                    at = read_quantities(&scanner, at)
                else:
                    at = read_items(&scanner, at)
                if at == NULL or (at < end and at[0] != c"\n"):
                    break
                lengths[n_baskets], rows[n_baskets] = scanner.n_lines - first, n_rows
                n_baskets += 1
            row, n_rows = at + 1, n_rows + 1
            if row - paused > BYTES_BETWEEN_SIGNAL_CHECKS:
                with nogil:  # other threads get a turn, such as the one that waits for Ctrl-C
                    paused = row
                PyErr_CheckSignals()
        ids = item_ids(&scanner.items)
    finally:
        discard(scanner.items.slots)
    return (
        shrunk(codes.base, scanner.n_lines),
        ids,
        shrunk(numbers.base, 0 if grammar == ITEMS else scanner.n_lines),
        shrunk(lengths.base, n_baskets),
        shrunk(totals.base, n_baskets if grammar == UTILITIES else 0),
        shrunk(rows.base, n_baskets),
        row - origin if row < end else -1,
    )
