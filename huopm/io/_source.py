"""The bytes of a path, of standard input or of a file object, unpacked."""

import io
import os
import sys
from typing import IO, TypeAlias

from huopm import _limits
from huopm._errors import InputError, LimitError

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
            data = _drain(file)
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


def _drain(file: IO[bytes] | io.BufferedIOBase) -> bytes:
    """Read to the end, in pieces, so that an endless line is refused before it fills memory."""
    content = io.BytesIO()
    limit = _limits.MAX_TEXT_LINE_BYTES
    head = b""
    open_line = 0  # bytes since the last line break
    while chunk := file.read(min(_CHUNK_BYTES, limit)):
        if not isinstance(chunk, bytes):
            raise TypeError('the file is open as text: open it in binary mode, "rb"')
        head += chunk[: len(_PARQUET) - len(head)]
        if not head.startswith((_GZIP, _PARQUET, *_WORKBOOKS)):
            breaks = [at for at in (chunk.find(b"\n"), chunk.find(b"\r")) if at >= 0]
            if open_line + min(breaks, default=len(chunk)) > limit:
                raise _too_long(content.getvalue(), limit)
            last = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            open_line = len(chunk) - last - 1 if breaks else open_line + len(chunk)
        content.write(chunk)
    return content.getvalue()


def _too_long(before: bytes, limit: int) -> LimitError:
    line = max(before.count(b"\n"), before.count(b"\r")) + 1
    return LimitError(f"line {line:,} is longer than {limit:,} bytes, the most that huopm takes")
