"""Where output goes. A file appears whole or not at all; a pipe or device is written as it is."""

import errno
import os
import stat
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from huopm._running.signals import unwinding_on_termination

_MOST_LINKS = 40
_GZIP_FRAMING = 31


def save(path: str, chunks: Iterable[bytes]) -> None:
    """Write the chunks to the path, gzipped if it ends in .gz."""
    if path.lower().endswith(".gz"):
        chunks = _gzipped(chunks)
    with _blaming(path), _opened(path) as file:
        for chunk in chunks:
            file.write(chunk)


def check_writable(path: str) -> None:
    """Raise the error that `save` would start with, and leave nothing behind."""
    with _blaming(path):
        if (descriptor := _descriptor(path)) is not None:
            os.fstat(descriptor)
            return
        _check_not_protected(path)
        if is_file(path):
            with _draft_beside(os.path.realpath(path)):
                pass


def is_file(path: str) -> bool:
    """Whether the path is, or will be, an ordinary file and not a stream."""
    return _descriptor(path) is None and (os.path.isfile(path) or not os.path.exists(path))


@contextmanager
def _opened(path: str) -> Iterator[BinaryIO]:
    if not is_file(path):
        # Opening /dev/stdout anew would truncate a file that the shell is appending to.
        descriptor = _descriptor(path)
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            yield stream
        return
    _check_not_protected(path)
    target = os.path.realpath(path)
    with _draft_beside(target) as draft:
        yield draft
        draft.close()  # a full disk may show only now
        os.replace(draft.name, target)


@contextmanager
def _draft_beside(target: str) -> Iterator[BinaryIO]:
    """A new file that can take the target's place. It is removed unless it has done so."""
    path = os.path.join(os.path.dirname(target), f".huopm-{os.urandom(8).hex()}.tmp")
    with unwinding_on_termination():
        try:
            with open(path, "xb") as draft:
                _copy_access(target, path)
                yield draft
        finally:
            with suppress(OSError):
                os.unlink(path)


def _copy_access(earlier: str, draft: str) -> None:
    try:
        status = os.stat(earlier)
    except FileNotFoundError:
        return
    if hasattr(os, "chown"):
        with suppress(OSError):  # only root may give a file away
            os.chown(draft, -1, status.st_gid)
            os.chown(draft, status.st_uid, -1)
    with suppress(OSError):  # some file systems have no modes
        os.chmod(draft, stat.S_IMODE(status.st_mode))


def _check_not_protected(path: str) -> None:
    """Renaming would replace even a read-only file, which `open` refuses to touch."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def _descriptor(path: str) -> int | None:
    """The open descriptor that a path such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    """Make errors name the path that was asked for, not the draft."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, path) from None


def _gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(wbits=_GZIP_FRAMING)
    yield from map(packer.compress, chunks)
    yield packer.flush()
