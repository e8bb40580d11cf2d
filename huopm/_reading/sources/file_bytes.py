"""The bytes of a path, of a stream or of a member of an archive, unpacked up to a limit."""

import errno
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO, Any, NamedTuple, TypeAlias

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.content import Content, Store, as_file
from huopm._base.errors import InputError, LimitError
from huopm._base.files import with_home
from huopm._base.groups import natural_order
from huopm._base.threads import reading_progress
from huopm._base.wording import listed, quoted
from huopm._reading.cells.headers import distinct_names

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_CHUNK_BYTES = 2**20
_ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_WORKBOOKS = (*_ZIP, b"\xd0\xcf\x11\xe0")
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
_OF_WORKBOOKS = {"[Content_Types].xml", "content.xml"}
NO_TABLE = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)"
    r"|(?:^|/)(?:readme[^/]*(?<!\.csv)(?<!\.xlsx)|licen[cs]e(?:[-_.](?:mit|txt|rst))*)$"
    r"|(?:^|/)(?:_(?:SUCCESS|(?:common_|spark_)?metadata|temporary|(?:started|committed)_\w+)"
    r"|[^/]*manifest)(?:/|$)"  # what Spark, Arrow and Redshift write beside the data
    r"|\.(?:crc|md|pdf|docx?|html?|png|jpe?g|gif|svg|ipynb|py|r)$"
)
_DEFLATE64 = 9
_IS_LOCKED = 1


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
            _check_unpacked_size(file.tell())
            yield chunk


def _check_unpacked_size(size: int) -> None:
    if size > (limit := limits.most_unpacked_bytes()):
        raise LimitError(
            f"the file unpacks to more than {limit / 1e9:,.1f} GB, which is half of the memory that"
            " huopm may use. Give it the data as a plain CSV file or as Parquet, which are read in"
            " batches"
        )


def _is_tar(head: bytes) -> bool:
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
    if head.startswith((_GZIP, _PARQUET, _SQLITE, *_WORKBOOKS)) or _is_tar(head):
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


def chosen_by(
    sheet: Any, names: Sequence[str], called: Callable[[Any], list[str]], kind: str
) -> list[str]:
    """Those of the sheets or members that `sheet` gives by name or position. Empty for "all"."""
    wanted = [sheet] if isinstance(sheet, str | int) else list(sheet or ())
    if wanted == ["all"] and not called("all"):
        return []
    by_position = {str(position): [name] for position, name in enumerate(names, 1)}
    chosen: list[str] = []
    for each in wanted:
        found = called(each) or by_position.get(str(each), [])
        if len(found) != 1:
            raise InputError(
                f"{flag('sheet')}: {quoted(each)} is not one {kind}. Give a position from 1, or"
                f" one of {listed(found or names, 40)}"
            )
        if found[0] in chosen:
            raise InputError(f"{flag('sheet')}: {quoted(found[0])} is given twice")
        chosen += found
    return chosen


class _Member(NamedTuple):
    name: str
    size: int  # no member can give more than the size that it states
    open: Callable[[], IO[bytes]] | None  # None for a link


class Archive:
    def __init__(self, members: list[_Member]) -> None:
        paths = [each.name.replace("\\", "/").removeprefix("./") for each in members]
        names = distinct_names(paths)
        self._members = dict(zip(names, members, strict=True))
        self.all_names = [names[at] for at in natural_order(names)]
        self.names = [n for n in self.all_names if self._members[n].open and not NO_TABLE.search(n)]

    def chosen(self, sheet: Any) -> list[str]:
        names = chosen_by(sheet, self.names, self._called, "file of the archive") or self.names
        if not names:
            others = f", only {listed(self.all_names)}" if self.all_names else ""
            raise InputError(f"the archive holds no table{others}")
        _check_unpacked_size(sum(self._members[name].size for name in names))
        return names

    def load(self, name: str, store: Store | None = None) -> Content:
        if not (opened := self._members[name].open):
            raise InputError("it is a link, and no file")
        with as_damage("it is damaged, or packed in an unusual way"), opened() as file:
            data = load(file, store)
        if archive_in(data):
            raise InputError("it is an archive within an archive: unpack the outer one first")
        return data

    def _called(self, name: str | int) -> list[str]:
        """With or without their folder and extension."""
        if (wanted := str(name).replace("\\", "/")) in self._members:
            return [wanted]
        ending = re.compile(rf"(?i)(?:^|/){re.escape(wanted.strip())}(?:\.\w+)*$")
        return [*filter(ending.search, self.names)] or [*filter(ending.search, self.all_names)]


def archive_in(data: Content) -> Archive | None:
    """None for a workbook, which is a zip archive too."""
    if _is_tar(data[:512]):
        return Archive(_tar_members(data))
    if not data.startswith(_ZIP):
        return None
    members = _zip_members(data)
    if _OF_WORKBOOKS.isdisjoint(member.name for member in members):
        return Archive(members)
    _check_unpacked_size(sum(member.size for member in members))
    return None


def _zip_members(data: Content) -> list[_Member]:
    import zipfile

    def opened(entry: zipfile.ZipInfo) -> IO[bytes]:
        if entry.flag_bits & _IS_LOCKED:
            raise InputError("it is locked by a password: unpack the archive first")
        if entry.compress_type == _DEFLATE64:
            raise InputError(
                "it is packed with Deflate64, as Windows packs large files, which Python cannot"
                " undo. Unpack the archive with Explorer, 7-Zip or unzip, and give the file itself"
            )
        return archive.open(entry)

    with as_damage("the zip archive or workbook is damaged or cut short"):
        try:  # many programs write UTF-8 without saying so
            archive = zipfile.ZipFile(as_file(data), metadata_encoding="utf-8")
        except UnicodeDecodeError:
            archive = zipfile.ZipFile(as_file(data))
    entries = (each for each in archive.infolist() if not each.filename.endswith(("/", "\\")))
    return [_Member(each.filename, each.file_size, partial(opened, each)) for each in entries]


def _tar_members(data: Content) -> list[_Member]:
    import tarfile

    with as_damage("the tar archive is damaged or cut short"):
        archive: Any = tarfile.TarFile(fileobj=as_file(data), encoding="utf-8", errors="replace")
        entries = [entry for entry in archive.getmembers() if not entry.isdir()]
        # A damaged header ends the list without an error.
        if data[archive.offset : archive.offset + 512].strip(b"\0"):
            raise tarfile.ReadError(f"no member starts at byte {archive.offset:,}")
    return [
        _Member(each.name, each.size, partial(archive.extractfile, each) if each.isfile() else None)
        for each in entries
    ]
