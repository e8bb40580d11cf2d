"""Text in any encoding and with any line ending, as UTF-8 whose lines end in LF or CR LF."""

import codecs
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.content import Content, OnDisk, Store, blocks, part, pieces
from huopm._base.errors import InputError
from huopm._base.threads import map_in_threads
from huopm._base.wording import quoted

_WIDE = ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_BYTE_ORDERS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_DOS_END = b"\x1a"
_BLOCK_BYTES = 2**17
_SURVEYED_BYTES = 2**19  # at a time, so that they stay in the processor's cache
_CONTINUATIONS = bytes(range(0x80, 0xC0))  # the later bytes of a character

# Those that tills and spreadsheets save. The first wins a tie.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "cp850", "mac_roman"),
)
_SAMPLE_CELLS = 2000
# A lone £ or € says nothing of the language.
_FOREIGN_LETTER = re.compile(rb"[A-Za-z\x80-\xff][\x80-\xff]|[\x80-\xff][A-Za-z]")
# Read as Windows-1252: a run of accents, a sign such as ³ inside a word, or Iceland's letters.
_NOT_WESTERN = re.compile(
    r"(?i)[^\0-\x7f]{4}|[^\W\d][^\0-\x7fà-ÿßœ’\xb4\u2013—®™°\xa0][^\W\d]|[ðýþ]"
)
_HEAD_START = 0.07  # in confidence. By chardet alone, a quarter of short Western files are misread


class Text(NamedTuple):
    data: Content
    encoding: str  # that it was in
    is_guess: bool = False
    has_backslashes: bool = False

    def whole(self) -> bytes:
        """In memory, and with line feeds."""
        return _tidied(self.data[:])


class _Survey(NamedTuple):
    is_invalid: bool  # as UTF-8
    has_nul: bool
    is_untidy: bool  # a lone CR, or a byte-order mark at the seam of files that were joined
    has_backslashes: bool


def as_utf8(data: Content, encoding: str | None, store: Store | None = None) -> Text:
    is_guess, store = False, store or Store()
    if not encoding and b"\0" in data[:4096]:  # as in half of each digit of UTF-16
        encoding = _detected(data[:4096], _WIDE)["encoding"]
    if encoding:
        data = _transcoded(data, encoding, store)
    found = _survey(data)
    if found.is_invalid and not found.has_nul:
        encoding, is_guess = _guessed_encoding(data), True
        found = _survey(data := _transcoded(data, encoding, store))
    if found.is_untidy:
        data = store.keep(map(_tidied, blocks(data, size=min(_BLOCK_BYTES, limits.BLOCK_BYTES))))
    if found.has_nul:
        line = line_number(data, data.find(b"\0"))
        raise InputError(
            f"line {line} holds a NUL byte: the file is damaged, is not text, or needs"
            f" {flag('encoding')}"
        )
    if data.startswith(codecs.BOM_UTF8):
        data = part(data, len(codecs.BOM_UTF8))
    if data[-1:] == _DOS_END:
        data = part(data, 0, -1)
    return Text(data, encoding or "utf-8", is_guess, found.has_backslashes)


def _survey(data: Content) -> _Survey:
    size = min(_SURVEYED_BYTES, limits.BLOCK_BYTES)

    def of_piece(start: int) -> _Survey:
        piece = data[start : start + size + 4]  # so that what straddles its end is seen whole
        is_last = start + len(piece) == len(data)
        letters = np.frombuffer(piece, np.uint8)  # NumPy lets the other threads run
        is_invalid = is_untidy = False
        if letters.max(initial=0) > 127:
            is_untidy = b"\xef" in piece and b"\n" + codecs.BOM_UTF8 in piece
            try:
                whole = piece.lstrip(_CONTINUATIONS) if start else piece
                is_invalid = len(piece) - len(whole) > 3
                codecs.utf_8_decode(whole, "strict", is_last)
            except UnicodeDecodeError:
                is_invalid = True
        if b"\r" in piece:
            is_lone = (letters[:-1] == ord("\r")) > (letters[1:] == ord("\n"))
            is_untidy |= bool(is_lone.any()) or (is_last and piece.endswith(b"\r"))
        return _Survey(is_invalid, b"\0" in piece, is_untidy, b"\\" in piece)

    found = map_in_threads(of_piece, range(0, max(len(data), 1), size))
    return _Survey(*map(any, zip(*found, strict=True)))


def _tidied(lines: bytes) -> bytes:
    if b"\xef" in lines:
        lines = lines.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in lines else lines


def is_blank(text: Content) -> bool:
    return all(piece.isspace() for piece in pieces(text))


def line_number(text: Content, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1


def lines_from(text: Content, start: int = 0) -> Iterator[tuple[int, bytes]]:
    """Yield each line with its offset, without splitting much more than is asked for."""
    for block in blocks(text, start, _BLOCK_BYTES if isinstance(text, OnDisk) else 1024):
        for line in block.removesuffix(b"\n").split(b"\n"):
            yield start, line.removesuffix(b"\r")
            start += len(line) + 1


def _transcoded(data: Content, encoding: str, store: Store) -> Content:
    try:
        b"\0\0\0\0".decode(encoding, "replace")  # which refuses a codec that is not for text
        name = codecs.lookup(encoding).name
        if name == "utf-8" and not _survey(data).is_invalid:
            return data
        if name in ("utf-16", "utf-32") and not data[:4].lstrip(b"\0").startswith(_BYTE_ORDERS):
            name += "-le"
        return store.keep(_decoded(data, codecs.getincrementaldecoder(name)(), encoding))
    except LookupError:
        raise InputError(f"{flag('encoding')} names no known encoding: {encoding!r}") from None
    except UnicodeError as error:
        raise InputError(f"the file is not valid {encoding}: {quoted(str(error))}") from None


def _decoded(data: Content, decoder: codecs.IncrementalDecoder, encoding: str) -> Iterator[bytes]:
    line = 1
    for piece in chain(pieces(data), [b""]):
        _, state = decoder.getstate()
        try:
            text = decoder.decode(piece, final=not piece).encode()
        except UnicodeDecodeError as error:
            decoder.setstate((b"", state))
            line += decoder.decode(error.object[: error.start]).count("\n")
            raise InputError(
                f"line {line} is not valid {encoding} (byte 0x{error.object[error.start]:02x}):"
                f" mend that line, or name the file's encoding with {flag('encoding')}"
            ) from None
        line += text.count(b"\n")
        yield text


def _guessed_encoding(data: Content) -> str:
    """Of text that is not valid UTF-8. A wrong guess garbles names, and changes no figure."""
    foreign = (block for block in blocks(data) if not block.isascii())
    lines = (line for block in foreign for line in block.splitlines() if not line.isascii())
    cells = (cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii())
    sample = list(dict.fromkeys(islice(cells, _SAMPLE_CELLS)))
    n_valid = sum(cell.decode(errors="ignore").encode() == cell for cell in sample)
    if data.startswith(codecs.BOM_UTF8) or 2 * n_valid >= len(sample):
        return "utf-8"  # with a few bad bytes. As a code page it would be nonsense throughout
    if not (words := list(filter(_FOREIGN_LETTER.search, sample))):
        return "cp1252"
    text = b" ".join(words)
    ratings = {page: _confidence(text, page) for page in _CODE_PAGES}
    if not _NOT_WESTERN.search(text.decode("cp1252", "replace")):
        ratings["cp1252"] += _HEAD_START
    return max(ratings, key=ratings.__getitem__)


def _confidence(text: bytes, page: str) -> float:
    try:  # tills print capitals, of which chardet knows little
        text = f"{text.decode(page).lower()} ".encode(page, "ignore")
    except UnicodeDecodeError:
        return -1
    return float(_detected(text, [page])["confidence"])


def _detected(text: bytes, among: Sequence[str]) -> Any:
    import chardet

    return chardet.detect(text, include_encodings=among, no_match_encoding=None, compat_names=False)
