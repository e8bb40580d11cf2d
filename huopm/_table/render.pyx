# cython: boundscheck=True
"""Assembles rows of text from the fields of `fields.py`, which also has its plain twin."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

import numpy as np

from huopm._table.fields import Fractions, Pieces

cdef enum:
    FRACTION_WIDTH = 14  # "0." and twelve decimals


@cython.final
cdef class Buffer:
    cdef bytearray owner
    cdef char* data
    cdef Py_ssize_t size, capacity

    cdef inline int append(self, const char* text, Py_ssize_t length) except -1:
        if length >= self.capacity - self.size:
            self.owner = (self.owner or bytearray()).ljust(2 * (self.size + length) + 1)
            self.data, self.capacity = self.owner, len(self.owner)
        memcpy(self.data + self.size, text, length)
        self.size += length


cdef class Text:
    """The same bytes in every row. The other fields build on it to keep their bytes alive."""

    cdef bytes owner
    cdef const char* text
    cdef Py_ssize_t length

    def __init__(self, bytes text not None):
        self.owner = text
        self.text = text
        self.length = len(text)

    cdef int put(self, Buffer out, Py_ssize_t row) except -1:
        return out.append(self.text, self.length)


@cython.final
cdef class Lookup(Text):
    """The texts of the row's keys. The separator and all texts lie end to end."""

    cdef const int64_t[::1] starts, offsets
    cdef const int32_t[::1] keys

    def __init__(self, pieces):
        Text.__init__(self, b"".join([pieces.separator, *pieces.texts]))
        self.length = len(pieces.separator)
        self.starts = np.cumsum([self.length, *map(len, pieces.texts)], dtype=np.int64)
        self.keys = np.ascontiguousarray(pieces.keys)
        self.offsets = None if pieces.offsets is None else np.ascontiguousarray(pieces.offsets)

    cdef int put(self, Buffer out, Py_ssize_t row) except -1:
        if self.offsets is None:
            return self.put_text(out, self.keys[row])
        cdef Py_ssize_t at, first = self.offsets[row]
        for at in range(first, self.offsets[row + 1]):
            if at > first:
                out.append(self.text, self.length)
            self.put_text(out, self.keys[at])

    cdef inline int put_text(self, Buffer out, Py_ssize_t key) except -1:
        return out.append(self.text + self.starts[key], self.starts[key + 1] - self.starts[key])


@cython.final
cdef class Digits(Text):
    """A fraction to twelve decimals, without trailing zeros."""

    cdef const double[::1] values

    def __init__(self, fractions):
        self.values = np.ascontiguousarray(fractions.values)

    cdef int put(self, Buffer out, Py_ssize_t row) except -1:
        if not 0 <= self.values[row] <= 1:
            raise ValueError("a fraction lies outside [0, 1]")
        cdef int64_t units = <int64_t>(self.values[row] * 1e12 + 0.5)
        cdef char[FRACTION_WIDTH] digits
        cdef int place, width = FRACTION_WIDTH
        for place in range(FRACTION_WIDTH - 1, 1, -1):
            digits[place] = <char>(c"0" + units % 10)
            units //= 10
        digits[0] = <char>(c"0" + units)
        digits[1] = c"."
        while width > 3 and digits[width - 1] == c"0":
            width -= 1
        return out.append(digits, width)


cdef Text compiled(field):
    if isinstance(field, Fractions):
        return Digits(field)
    if isinstance(field, Pieces):
        return Lookup(field)
    return Text(field)


@cython.final
cdef class Renderer:
    cdef tuple fields
    cdef Buffer out

    def __cinit__(self, fields):
        self.fields = tuple([compiled(field) for field in fields])
        self.out = Buffer()

    def render(self, Py_ssize_t row, Py_ssize_t stop, Py_ssize_t size):
        """Render from `row` until `stop` or `size` bytes. Return the text and the next row."""
        self.out.size = 0
        while row < stop and self.out.size < size:
            for field in self.fields:
                (<Text>field).put(self.out, row)
            row += 1
        return self.out.data[:self.out.size], row
