"""Keeps a panic of Rust code from reaching the user, as an exception or as text."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import polars as pl

from huopm._reading.sources.file_bytes import as_damage

POLARS_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
_ONE_AT_A_TIME = threading.RLock()  # standard error belongs to the whole process


@contextmanager
def as_input_error(fault: str) -> Iterator[None]:
    """As `as_damage`. Rust prints a panic before Python hears of it, so all text is held back."""
    with as_damage(fault), _ONE_AT_A_TIME, ExitStack() as stack:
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
