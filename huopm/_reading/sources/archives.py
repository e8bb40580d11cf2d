"""Zip archives and gzip, unpacked in memory, and never past what that can hold."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from huopm._model import limits
from huopm._model.errors import InputError, LimitError
from huopm._model.groups import natural_order
from huopm._model.wording import flag, listed, quoted

ZIP, GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_OF_WORKBOOKS = {"[Content_Types].xml", "content.xml"}
_NO_TABLE = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$|(?:readme|licen[cs]e)[^/]*$)"
    r"|/$|\.(?:md|pdf|docx?|html?|png|jpe?g|gif|svg|ipynb|py|r)$"
)
_ENOUGH_TO_JUDGE = 2**27  # unpacked bytes, after which the whole size can be foreseen


class Gunzipped:
    """A gzip file states its size only up to 4 GB, and so has to be watched."""

    def __init__(self, data: bytes) -> None:
        import gzip

        self._packed, self._size = io.BytesIO(data), len(data)
        self._file, self._limit = gzip.GzipFile(fileobj=self._packed), limits.most_unpacked_bytes()

    def read(self, size: int) -> bytes:
        with _damage("the gzip file is cut short or damaged"):
            chunk = self._file.read(size)
        done = self._file.tell()
        foreseen = done * self._size // self._packed.tell()
        if done > self._limit or (done > _ENOUGH_TO_JUDGE and foreseen > 1.5 * self._limit):
            raise _too_large(foreseen, self._limit)
        return chunk


class Archive:
    def __init__(self, data: bytes) -> None:
        import zipfile

        with _damage("the zip archive or workbook is damaged or cut short"):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._entries = {entry.filename: entry for entry in self._zip.infolist()}
        self.is_workbook = not _OF_WORKBOOKS.isdisjoint(self._entries)
        names = [name for name in self._entries if self.is_workbook or not _NO_TABLE.search(name)]
        self.names = [names[at] for at in natural_order(names)]

    def chosen(self, wanted: Sequence[str | int]) -> list[str]:
        """The members by name, with or without their folder and extension, or by position."""
        if not self.names:
            raise InputError("the zip archive holds no table")
        everything = not wanted or (list(wanted) in (["all"], ["*"]) and not self._called("all"))
        names = self.names if everything else [self._member(str(each)) for each in wanted]
        if twice := [name for name in names if not everything and names.count(name) > 1]:
            raise InputError(f"{quoted(twice[0])} is given twice")
        self.check_size(names)
        return names

    def check_size(self, names: Sequence[str]) -> None:
        """No member can give more than the size that it states."""
        size, limit = sum(self._entries[n].file_size for n in names), limits.most_unpacked_bytes()
        if size > limit:
            raise _too_large(size, limit)

    @contextmanager
    def opened(self, name: str) -> Iterator[IO[bytes]]:
        if self._entries[name].flag_bits & 1:
            raise InputError("it is locked by a password: unpack the archive first")
        with _damage("it is damaged, or packed in an unusual way"), self._zip.open(name) as file:
            yield file

    def _called(self, wanted: str) -> list[str]:
        ending = re.compile(rf"(?i)(?:^|/){re.escape(wanted.strip())}(?:\.\w+)*$")
        return [wanted] if wanted in self.names else list(filter(ending.search, self.names))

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


@contextmanager
def _damage(fault: str) -> Iterator[None]:
    import lzma
    import zipfile
    import zlib

    try:
        yield
    except InputError:
        raise
    except (
        *(EOFError, OSError, ValueError, OverflowError, NotImplementedError),
        *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    ) as error:
        raise InputError(f"{fault}: {error}") from None


def _too_large(size: int, limit: int) -> LimitError:
    return LimitError(
        f"the file unpacks to about {size / 1e9:,.1f} GB, and huopm takes at most half of the"
        f" memory that it may use, here {limit / 1e9:,.1f} GB. Save the data as Parquet, keep"
        " only the columns for the basket, item and value, or mine it with huopm.spark"
    )
