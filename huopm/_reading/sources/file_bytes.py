"""The bytes of a path, of standard input or of a file object, unpacked."""

import errno
import io
import os
import re
import sys
from contextlib import suppress
from typing import IO, Any, TypeAlias

from huopm._model import limits
from huopm._model.errors import InputError, LimitError
from huopm._model.home import with_home
from huopm._reading.sources.archives import GZIP, ZIP, Archive, Gunzipped

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_CHUNK_BYTES = 2**20
_WORKBOOKS = (*ZIP, b"\xd0\xcf\x11\xe0")
_SQLITE = b"SQLite format 3\0"
_JSON_DOCUMENT = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"')
_PARQUET = b"PAR1\x15"


def binary_format(data: bytes) -> str | None:
    if data.startswith(_PARQUET) or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        return "parquet"
    return "excel" if data.startswith(_WORKBOOKS) else None


def load(source: Source) -> bytes:
    if isinstance(source, str) and source == "-":
        data = _drain(sys.stdin.buffer)
    elif isinstance(source, str | os.PathLike):
        with _opened(with_home(source)) as file:
            data = _drain(file, os.fstat(file.fileno()).st_size)
    elif hasattr(source, "read"):
        data = _drain(source)
    else:
        raise TypeError(
            f'expected a path, "-" or a binary file object, not {type(source).__name__}'
        )
    data = _drain(Gunzipped(data)) if data.startswith(GZIP) else data
    if data.startswith(_SQLITE):
        raise InputError(
            "the file is a SQLite database. In Python, pass a cursor:"
            ' huopm.read(sqlite3.connect(path).execute("SELECT * FROM your_lines"))'
        )
    return data


def _opened(path: str) -> IO[bytes]:
    try:
        return open(path, "rb")
    except OSError as error:
        # Windows calls a folder forbidden, and a name that holds * or ? an invalid argument.
        if os.path.isdir(path):
            code = errno.EISDIR
        elif error.errno == errno.EINVAL and not os.path.lexists(path):
            code = errno.ENOENT
        else:
            raise
        raise OSError(code, os.strerror(code), path) from None


def archive_in(data: bytes) -> Archive | None:
    """None for a workbook, which is a zip archive too."""
    if not data.startswith(ZIP):
        return None
    if (archive := Archive(data)).is_workbook:
        archive.check_size(archive.names)
        return None
    return archive


def load_member(archive: Archive, name: str) -> bytes:
    with archive.opened(name) as file:
        data = load(file)
    if archive_in(data):
        raise InputError("it is an archive within an archive: unpack the outer one first")
    return data


def _drain(file: Any, size: int = 0) -> bytes:
    """Read to the end, in pieces, so that an endless line is refused before it fills memory."""
    limit = limits.MAX_TEXT_LINE_BYTES
    chunk = _first_chunk(file, min(max(size, _CHUNK_BYTES), limit))
    if not isinstance(chunk, bytes):
        raise TypeError('the file is open as text: open it in binary mode, "rb"')
    is_text = not chunk.startswith((GZIP, _PARQUET, _SQLITE, *_WORKBOOKS))
    if _JSON_DOCUMENT.match(chunk):  # which is often all on one line
        limit = max(limit, limits.most_unpacked_bytes())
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


def _first_chunk(file: Any, size: int) -> Any:
    if size > _CHUNK_BYTES:  # only a file that we opened ourselves has a known size
        with suppress(ImportError):
            from huopm._reading.sources.large_files import read_in_bulk

            return read_in_bulk(file, size)
    return file.read(size)


def _after_last_break(chunk: bytes) -> int:
    feed = chunk.rfind(b"\n")
    return len(chunk) - 1 - max(feed, chunk.rfind(b"\r", feed + 1))


def _too_long(before: bytes, limit: int) -> LimitError:
    line = max(before.count(b"\n"), before.count(b"\r")) + 1
    return LimitError(f"line {line:,} is longer than {limit:,} bytes, the most that huopm takes")
