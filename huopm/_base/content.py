"""A file's bytes. Those of long files stay on disk, and are read a block at a time."""

import io
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import IO, Any, TypeAlias

from huopm._base import limits
from huopm._base.errors import InputError, LimitError

_PIECE_BYTES = 2**18  # which fit the processor's cache
_SOUGHT_BYTES = 2**14  # at a time, as most searches are for the end of a line
_BLOCKS_IN_MEMORY = 16
_version = attrgetter("st_size", "st_mtime_ns")


class OnDisk:
    """Stands in for `bytes`, as far as the readers need. A search is for a single byte."""

    def __init__(self, read: Callable[[int, int], bytes], size: int, path: str = "") -> None:
        """`read` takes an offset and a size. With a `path`, this is all of that file."""
        self._read, self._size, self.path = read, size, path

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice) -> bytes:
        start, stop, _ = span.indices(self._size)
        return self._read(start, max(stop - start, 0))

    def startswith(self, prefix: bytes | tuple[bytes, ...]) -> bool:
        return self[: len(prefix) if isinstance(prefix, bytes) else _PIECE_BYTES].startswith(prefix)

    def find(self, byte: bytes, start: int = 0) -> int:
        for offset in range(start, self._size, _SOUGHT_BYTES):
            if (at := self[offset : offset + _SOUGHT_BYTES].find(byte)) >= 0:
                return offset + at
        return -1

    def rfind(self, byte: bytes, start: int, stop: int) -> int:
        for end in range(stop, start, -_PIECE_BYTES):
            offset = max(end - _PIECE_BYTES, start)
            if (at := self[offset:end].rfind(byte)) >= 0:
                return offset + at
        return -1

    def count(self, byte: bytes, start: int, stop: int) -> int:
        return sum(piece.count(byte) for piece in pieces(part(self, start, stop)))


Content: TypeAlias = bytes | OnDisk


def part(content: Content, start: int, stop: int | None = None) -> Content:
    """A slice that stays where it is."""
    if isinstance(content, bytes):
        return content[start:stop]
    size = len(range(len(content))[start:stop])
    return OnDisk(lambda offset, n: content[start + offset : start + offset + n], size)


def pieces(content: Content) -> Iterator[bytes]:
    size = min(_PIECE_BYTES, limits.BLOCK_BYTES)
    return (content[start : start + size] for start in range(0, len(content), size))


def line_end(text: Content, offset: int) -> int:
    """The offset after the next line feed, or the end."""
    return text.find(b"\n", offset) + 1 or len(text)


def blocks(text: Content, start: int = 0, size: int = 0) -> Iterator[bytes]:
    """Whole lines, about `size` bytes of them at a time."""
    while start < len(text):
        stop = line_end(text, start + (size or limits.BLOCK_BYTES))
        yield text[start:stop]
        start = stop


def as_file(content: Content) -> IO[bytes]:
    if isinstance(content, bytes):
        return io.BytesIO(content)
    return io.BufferedReader(_ContentFile(content), _PIECE_BYTES)


class _ContentFile(io.RawIOBase):
    def __init__(self, content: OnDisk) -> None:
        self._content, self._at = content, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(offset + (0, self._at, len(self._content))[whence], 0)
        return self._at

    def readinto(self, buffer: Any) -> int:
        data = self._content[self._at : self._at + len(buffer)]
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


class Store:
    """Holds the files of one reading: the first short ones in memory, and the others on disk."""

    def __init__(self) -> None:
        self._room = _BLOCKS_IN_MEMORY * limits.BLOCK_BYTES
        self._n_spooled, self._lock = 0, threading.Lock()

    @cached_property
    def _spool(self) -> Any:
        """A temporary file, which moves to memory if its folder cannot hold it."""
        import tempfile

        with suppress(OSError):
            spool: Any = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, spool.raw.close)
            return spool
        return io.BytesIO()

    def file(self, path: str, opened: IO[bytes]) -> Content:
        """A regular file. It is opened anew for each block, since there may be thousands."""
        status = os.fstat(opened.fileno())
        if status.st_size <= min(self._room, limits.BLOCK_BYTES):
            self._room -= status.st_size
            return opened.read()
        path = os.path.abspath(path)

        def read(offset: int, size: int) -> bytes:
            with open(path, "rb") as file:
                if _version(os.fstat(file.fileno())) != _version(status):
                    raise InputError("the file changed while it was read: wait until it is written")
                file.seek(offset)
                return file.read(size)

        return OnDisk(read, status.st_size, path)

    def keep(self, chunks: Iterable[bytes]) -> Content:
        """Text that was unpacked, transcoded or piped in."""
        first, rest = io.BytesIO(), iter(chunks)
        for chunk in rest:
            first.write(chunk)
            if first.tell() > self._room:
                break
        else:
            self._room -= first.tell()
            return first.getvalue()
        start = self._n_spooled
        for chunk in chain([first.getvalue()], rest):  # which may come from the spool itself
            with self._lock:
                self._append(chunk)
            self._n_spooled += len(chunk)
        return OnDisk(lambda offset, n: self._read(start + offset, n), self._n_spooled - start)

    def _read(self, offset: int, size: int) -> bytes:
        with self._lock:
            self._spool.seek(offset)
            return bytes(self._spool.read(size))

    def _append(self, chunk: bytes) -> None:
        self._spool.seek(self._n_spooled)
        if is_on_disk := not isinstance(self._spool, io.BytesIO):
            with suppress(OSError):
                self._spool.write(chunk)
                self._spool.flush()
                return
        if self._n_spooled + len(chunk) > limits.most_unpacked_bytes():
            raise LimitError(
                "the text fits neither the folder for temporary files nor half of the memory:"
                " name another folder in the environment variable TMPDIR"
            )
        if is_on_disk:
            with self._spool.raw as full:  # past the buffer, which would try to write again
                full.seek(0)
                self._spool = io.BytesIO(full.readall())
            self._spool.seek(self._n_spooled)
        self._spool.write(chunk)
