"""Standard output for results, standard error for everything else. Both in UTF-8."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from huopm._base.advice import giving_flags
from huopm._base.errors import IncompleteWarning, InputWarning
from huopm._base.files import noticing_closed_pipe
from huopm._base.wording import visible


def say(message: str) -> None:
    """Put one harmless line on standard error."""
    if sys.stderr is not None:
        with suppress(OSError):  # nobody is left to tell
            print(visible(message), file=sys.stderr, flush=True)


def emit(chunks: Iterable[bytes]) -> None:
    """Write to standard output."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    with noticing_closed_pipe(sys.stdout):
        sys.stdout.flush()
        for chunk in chunks:
            if hasattr(sys.stdout, "buffer"):
                _write_all(sys.stdout.buffer, chunk)
            else:  # redirected by a caller of main
                sys.stdout.write(chunk.decode())
        sys.stdout.flush()


def _write_all(stream: BinaryIO, chunk: bytes) -> None:
    """Under `python -u` the stream is raw, and may take part of a chunk without complaint."""
    while chunk:
        written: int | None = stream.write(chunk)
        if written is None:
            raise OSError(errno.EAGAIN, os.strerror(errno.EAGAIN))
        chunk = chunk[written:]


def emit_lines(lines: Iterable[str]) -> None:
    emit(f"{visible(line)}\n".encode() for line in lines)


@contextmanager
def attached() -> Iterator[None]:
    """Set the streams up for a command, show its warnings as plain lines, and advise flags."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with warnings.catch_warnings(), giving_flags():
            warnings.simplefilter("always", InputWarning)
            warnings.simplefilter("always", IncompleteWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            yield
    finally:
        # Python would flush again on exit, and complain of the closed pipe or the full disk.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:
                with open(os.devnull, "wb") as nowhere:
                    os.dup2(nowhere.fileno(), stream.fileno())
