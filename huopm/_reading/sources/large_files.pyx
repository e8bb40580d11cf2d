"""Reads a large file into huge pages, which halves the time that `file.read` takes on Linux."""

from cpython.buffer cimport PyBUF_WRITE
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.memoryview cimport PyMemoryView_FromMemory

from huopm._search.platform cimport prefer_huge_pages


def read_in_bulk(file, Py_ssize_t size):
    data = PyBytes_FromStringAndSize(NULL, size)
    prefer_huge_pages(PyBytes_AsString(data), size)
    with PyMemoryView_FromMemory(PyBytes_AsString(data), size, PyBUF_WRITE) as view:
        n_read = file.readinto(view)
    return data[:n_read]
