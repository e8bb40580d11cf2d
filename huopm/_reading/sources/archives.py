"""The members of zip and tar archives. None is passed over in silence."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import IO, Any, NamedTuple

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
_IS_LOCKED = 1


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
        check_unpacked_size(sum(self._members[name].size for name in names))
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
    if is_tar(data[:512]):
        return Archive(_tar_members(data))
    if not data.startswith(ZIP):
        return None
    members = _zip_members(data)
    if _OF_WORKBOOKS.isdisjoint(member.name for member in members):
        return Archive(members)
    check_unpacked_size(sum(member.size for member in members))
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
