"""The members of zip and tar archives. None is passed over in silence."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from typing import IO, Any, NamedTuple

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.content import Content, Store, as_file
from huopm._base.errors import InputError
from huopm._base.groups import natural_order
from huopm._base.wording import listed, quoted
from huopm._reading.cells.headers import distinct_names
from huopm._reading.sources.file_bytes import ZIP, as_damage, check_unpacked_size, is_tar, load

_OF_WORKBOOKS = {"[Content_Types].xml", "content.xml"}
NO_TABLE = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)"
    r"|(?:^|/)(?:readme[^/]*(?<!\.csv)(?<!\.xlsx)|licen[cs]e(?:[-_.](?:mit|txt|rst))*)$"
    r"|(?:^|/)(?:_(?:SUCCESS|(?:common_|spark_)?metadata|temporary|(?:started|committed)_\w+)"
    r"|[^/]*manifest)(?:/|$)"  # what Spark, Arrow and Redshift write beside the data
    r"|\.(?:crc|md|pdf|docx?|html?|png|jpe?g|gif|svg|ipynb|py|r)$"
)
_DEFLATE64 = 9
_IS_LOCKED, _IS_UTF8 = 1, 0x800


class _Member(NamedTuple):
    name: str
    size: int  # no member can give more than the size that it states
    open: Callable[[], AbstractContextManager[IO[bytes]]] | None  # None for a link


class Archive:
    def __init__(self, members: list[_Member]) -> None:
        names = distinct_names(
            [each.name.replace("\\", "/").removeprefix("./") for each in members]
        )
        self._members = dict(zip(names, members, strict=True))
        self.is_workbook = not _OF_WORKBOOKS.isdisjoint(names)
        self.all_names = [names[at] for at in natural_order(names)]
        self.names = [n for n in self.all_names if self._members[n].open and not NO_TABLE.search(n)]

    def chosen(self, wanted: Sequence[str | int]) -> list[str]:
        """The members by name, with or without their folder and extension, or by position."""
        everything = not wanted or (list(wanted) == ["all"] and not self._called("all"))
        if everything and not self.names:
            others = f", only {listed(self.all_names)}" if self.all_names else ""
            raise InputError(f"the archive holds no table{others}")
        names = self.names if everything else [self._member(str(each)) for each in wanted]
        if twice := [name for name in names if not everything and names.count(name) > 1]:
            raise InputError(f"{quoted(twice[0])} is given twice")
        self.check_size(names)
        return names

    def check_size(self, names: Sequence[str]) -> None:
        size = sum(self._members[name].size for name in names)
        check_unpacked_size(size, limits.most_unpacked_bytes())

    def load(self, name: str, store: Store | None = None) -> Content:
        if not (opened := self._members[name].open):
            raise InputError("it is a link, and no file")
        with as_damage("it is damaged, or packed in an unusual way"), opened() as file:
            data = load(file, store)
        if archive_in(data):
            raise InputError("it is an archive within an archive: unpack the outer one first")
        return data

    def _called(self, wanted: str) -> list[str]:
        wanted = wanted.replace("\\", "/")
        ending = re.compile(rf"(?i)(?:^|/){re.escape(wanted.strip())}(?:\.\w+)*$")
        if wanted in self._members:
            return [wanted]
        return [*filter(ending.search, self.names)] or [*filter(ending.search, self.all_names)]

    def _member(self, wanted: str) -> str:
        found = self._called(wanted)
        if not found and wanted in map(str, range(1, len(self.names) + 1)):
            found = [self.names[int(wanted) - 1]]
        if len(found) != 1:
            raise InputError(
                f"{flag('sheet')}: {quoted(wanted)} is not one file of the archive. Give a position"
                f" from 1, or one of {listed(found or self.names, 40)}"
            )
        return found[0]


def archive_in(data: Content) -> Archive | None:
    """None for a workbook, which is a zip archive too."""
    if is_tar(data[:512]):
        return Archive(_tar_members(data))
    if not data.startswith(ZIP):
        return None
    if (archive := Archive(_zip_members(data))).is_workbook:
        archive.check_size(archive.all_names)
        return None
    return archive


def _zip_members(data: Content) -> list[_Member]:
    import zipfile

    @contextmanager
    def opened(entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
        if entry.flag_bits & _IS_LOCKED:
            raise InputError("it is locked by a password: unpack the archive first")
        if entry.compress_type == _DEFLATE64:
            raise InputError(
                "it is packed with Deflate64, as Windows packs large files, which Python cannot"
                " undo. Unpack the archive with Explorer, 7-Zip or unzip, and give the file itself"
            )
        with archive.open(entry) as file:
            yield file

    with as_damage("the zip archive or workbook is damaged or cut short"):
        archive = zipfile.ZipFile(as_file(data))
    entries = (each for each in archive.infolist() if not each.filename.endswith(("/", "\\")))
    return [_Member(_zip_name(each), each.file_size, partial(opened, each)) for each in entries]


def _zip_name(entry: Any) -> str:
    """Many programs write UTF-8 without saying so."""
    name: str = entry.filename
    with suppress(UnicodeError):
        return name if entry.flag_bits & _IS_UTF8 else name.encode("cp437").decode()
    return name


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
