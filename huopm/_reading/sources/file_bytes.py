"""The bytes of a path or a stream, unpacked up to a limit."""

import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

from huopm._base import limits
from huopm._base.content import Content, Store, as_file
from huopm._base.errors import InputError, LimitError
from huopm._base.files import with_home
from huopm._base.threads import reading_progress

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_CHUNK_BYTES = 2**20
ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_WORKBOOKS = (*ZIP, b"\xd0\xcf\x11\xe0")
_SQLITE = b"SQLite format 3\0"
_JSON_DOCUMENT = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"')
_PARQUET = b"PAR1\x15"
_OTHER_PACKINGS = {
    rb"BZh[1-9]1AY&SY": "bzip2",
    rb"\xfd7zXZ\0": "xz",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"7z\xbc\xaf": "7-Zip",
    rb"Rar!\x1a\x07": "RAR",
}


@contextmanager
def as_damage(fault: str) -> Iterator[None]:
    """Turn any failure of a library that parses a file into an `InputError`."""
    try:
        yield
    except (InputError, LimitError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{fault}: {error}".partition("\n")[0]) from None
    except BaseException as error:  # a panic of Rust is no Exception, and each library has its own
        if type(error).__name__ == "PanicException":
            raise InputError(fault) from None
        raise


def binary_format(data: Content) -> str | None:
    if data.startswith(_PARQUET) or (data[:4] == b"PAR1" and data[-4:] == b"PAR1"):
        return "parquet"
    return "excel" if data.startswith(_WORKBOOKS) else None


def load(source: Source, store: Store | None = None) -> Content:
    store = store or Store()
    if isinstance(source, str) and source == "-":
        data = store.keep(_chunks(sys.stdin.buffer))
    elif isinstance(source, str | os.PathLike):
        with _opened(path := with_home(source)) as file:
            is_plain = os.path.isfile(path) and os.path.getsize(path)  # and no pipe or device
            data = store.file(path, file) if is_plain else store.keep(_chunks(file))
    elif hasattr(source, "read"):
        data = store.keep(_chunks(source))
    else:
        raise TypeError(
            f'expected a path, "-" or a binary file object, not {type(source).__name__}'
        )
    if data.startswith(_GZIP):
        data = store.keep(_gunzipped(data))
    for signature, name in _OTHER_PACKINGS.items():
        if re.match(signature, data[:16]):
            raise InputError(f"the file is packed with {name}: unpack it first, or use gzip or zip")
    if data.startswith(_SQLITE):
        raise InputError(
            "the file is a SQLite database. In Python, pass a cursor:"
            ' huopm.read(sqlite3.connect(path).execute("SELECT * FROM your_lines"))'
        )
    _refuse_long_lines(data)
    return data


def _opened(path: str) -> IO[bytes]:
    """Windows would call a folder forbidden, and a name that holds * or ? an invalid argument."""
    if os.path.isdir(path):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if re.search('[*?"<>|]', path) and not os.path.lexists(path):
        raise OSError(errno.ENOENT, os.strerror(errno.ENOENT), path)
    return open(path, "rb")


def _gunzipped(data: Content) -> Iterator[bytes]:
    """A gzip file does not state its size, so that is checked on the way."""
    import gzip

    with as_damage("the gzip file is cut short or damaged"):
        file = gzip.GzipFile(fileobj=as_file(data))
        for chunk in _chunks(file):
            check_unpacked_size(file.tell())
            yield chunk


def check_unpacked_size(size: int) -> None:
    if size > (limit := limits.most_unpacked_bytes()):
        raise LimitError(
            f"the file unpacks to more than {limit / 1e9:,.1f} GB, which is half of the memory that"
            " huopm may use. Give it the data as a plain CSV file or as Parquet, which are read in"
            " batches"
        )


def is_tar(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]


def _chunks(file: Any) -> Iterator[bytes]:
    """Up to the end, or to a line that is too long, which might have no end."""
    chunk = file.read(_CHUNK_BYTES)
    if not isinstance(chunk, bytes):
        raise TypeError('the file is open as text: open it in binary mode, "rb"')
    limit, open_line, n_bytes = _longest_line(chunk), 0, 0
    with reading_progress("unpacking", 0) as show:
        while chunk:
            yield chunk
            open_line = 0 if b"\n" in chunk or b"\r" in chunk else open_line + len(chunk)
            show(n_bytes := n_bytes + len(chunk))
            chunk = file.read(_CHUNK_BYTES) if open_line <= limit else b""


def _longest_line(head: bytes) -> int:
    if head.startswith((_GZIP, _PARQUET, _SQLITE, *_WORKBOOKS)) or is_tar(head):
        return sys.maxsize
    is_document = _JSON_DOCUMENT.match(head)  # which is often all on one line
    return max(limits.MAX_TEXT_LINE_BYTES, limits.most_unpacked_bytes() if is_document else 0)


def _refuse_long_lines(data: Content) -> None:
    start, limit = 0, _longest_line(data[:4096])
    while len(data) - start > limit:
        feed = data.rfind(b"\n", start, start + limit + 1)
        end = max(feed, data.rfind(b"\r", max(feed, start), start + limit + 1))
        if end < 0:
            line = max(data.count(b"\n", 0, start), data.count(b"\r", 0, start)) + 1
            raise LimitError(
                f"line {line:,} is longer than {limit:,} bytes, the most that huopm takes"
            )
        start = end + 1
