"""Keeps a panic of Rust code from reaching the user, as an exception or as text."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import polars as pl

from huopm._base.errors import InputError

POLARS_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
_ONE_AT_A_TIME = threading.RLock()  # standard error belongs to the whole process


@contextmanager
def as_input_error(fault: str) -> Iterator[None]:
    """Turn any failure of a library that parses a file into an `InputError`."""
    try:
        with _held_back_messages():
            yield
    except BaseException as error:  # a panic is no Exception, and each library has its own
        is_panic = type(error).__name__ == "PanicException"
        if isinstance(error, MemoryError | InputError) or not (
            is_panic or isinstance(error, Exception)
        ):
            raise
        reason = "" if is_panic else ": " + str(error).partition("\n")[0]
        raise InputError(fault + reason) from None


@contextmanager
def _held_back_messages() -> Iterator[None]:
    """Rust prints a panic before Python hears of it. Anything else is passed on afterwards."""
    with _ONE_AT_A_TIME, ExitStack() as stack:
        with suppress(OSError):  # no standard error, or nowhere to hold its text
            stack.callback(os.close, real := os.dup(2))
            held = stack.enter_context(tempfile.TemporaryFile(buffering=0))

            @stack.callback
            def pass_on() -> None:
                os.dup2(real, 2)
                held.seek(0)
                if (text := held.read()) and b"panicked at" not in text:
                    os.write(2, text)

            os.dup2(held.fileno(), 2)
        yield
