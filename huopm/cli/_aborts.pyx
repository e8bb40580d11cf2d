"""Last words for a process that a library ends with `abort`, where Python gets no say."""

from libc.signal cimport SIG_ERR, SIGABRT, sighandler_t, signal


cdef extern from * nogil:
    """
    #include <stdlib.h>
    #ifdef _WIN32
    #include <io.h>
    #define huopm_write _write
    #else
    #include <unistd.h>
    #define huopm_write write
    #endif
    """
    int write "huopm_write"(int descriptor, const char* text, unsigned int length)
    void exit_at_once "_Exit"(int status)


cdef const char* words
cdef unsigned int n_bytes
cdef int destination


cdef void say_last_words(int _) noexcept nogil:
    exit_at_once(1 if write(destination, words, n_bytes) >= 0 else 134)


def call_with_last_words(call, bytes message, int descriptor):
    """Return `call()`. If it aborts, write the message and exit with status 1."""
    global words, n_bytes, destination
    words, n_bytes, destination = message, len(message), descriptor
    cdef sighandler_t earlier = signal(SIGABRT, say_last_words)
    try:
        return call()
    finally:
        if earlier != SIG_ERR:
            signal(SIGABRT, earlier)
