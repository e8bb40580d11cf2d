"""The bytes of a path, of standard input or of a file object, unpacked."""

import io
import os
import sys
from contextlib import suppress
from typing import IO, TypeAlias

from huopm._model import limits
from huopm._model.errors import InputError, LimitError

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_CHUNK_BYTES = 2**20
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PARQUET = b"PAR1\x15"


def binary_format(data: bytes) -> str | None:
    if data.startswith(_PARQUET) or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        return "parquet"
    return "excel" if data.startswith(_WORKBOOKS) else None


def load(source: Source) -> bytes:
    if isinstance(source, str) and source == "-":
        data = _drain(sys.stdin.buffer)
    elif isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            data = _drain(file, os.fstat(file.fileno()).st_size)
    elif hasattr(source, "read"):
        data = _drain(source)
    else:
        raise TypeError(
            f'expected a path, "-" or a binary file object, not {type(source).__name__}'
        )
    return _gunzip(data) if data.startswith(_GZIP) else data


def _gunzip(data: bytes) -> bytes:
    import gzip
    import zlib

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return _drain(file)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the gzip file is cut short or damaged: {error}") from None


def _drain(file: IO[bytes] | io.BufferedIOBase, size: int = 0) -> bytes:
    """Read to the end, in pieces, so that an endless line is refused before it fills memory."""
    limit = limits.MAX_TEXT_LINE_BYTES
    chunk = _first_chunk(file, min(max(size, _CHUNK_BYTES), limit))
    if not isinstance(chunk, bytes):
        raise TypeError('the file is open as text: open it in binary mode, "rb"')
    is_text = not chunk.startswith((_GZIP, _PARQUET, *_WORKBOOKS))
    content = io.BytesIO(chunk)  # shares the bytes, so that a file of one piece is never copied
    content.seek(0, io.SEEK_END)
    open_line = _after_last_break(chunk)
    while chunk := file.read(min(_CHUNK_BYTES, limit)):
        room = limit - open_line
        if is_text and len(chunk) > room and _after_last_break(chunk[: room + 1]) > room:
            raise _too_long(content.getvalue(), limit)
        tail = _after_last_break(chunk)
        open_line = tail if tail < len(chunk) else open_line + tail
        content.write(chunk)
    return content.getvalue()


def _first_chunk(file: IO[bytes] | io.BufferedIOBase, size: int) -> bytes:
    if size > _CHUNK_BYTES:  # only a file that we opened ourselves has a known size
        with suppress(ImportError):
            from huopm._reading.sources.bulk import read_in_bulk

            return read_in_bulk(file, size)
    return file.read(size)


def _after_last_break(chunk: bytes) -> int:
    feed = chunk.rfind(b"\n")
    return len(chunk) - 1 - max(feed, chunk.rfind(b"\r", feed + 1))


def _too_long(before: bytes, limit: int) -> LimitError:
    line = max(before.count(b"\n"), before.count(b"\r")) + 1
    return LimitError(f"line {line:,} is longer than {limit:,} bytes, the most that huopm takes")
