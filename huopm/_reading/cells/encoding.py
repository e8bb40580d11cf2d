"""Text in any encoding and with any line ending, as UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.content import Content, OnDisk, Store, blocks, part, pieces
from huopm._base.errors import InputError, warn
from huopm._base.wording import quoted

_WIDE = ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_BYTE_ORDERS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_DOS_END = b"\x1a"
_BLOCK_BYTES = 2**17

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


def as_utf8(data: Content, encoding: str | None, store: Store | None = None) -> Text:
    is_guess, store = False, store or Store()
    if not encoding and b"\0" in data[:4096]:  # as in half of each digit of UTF-16
        encoding = _detected(data[:4096], _WIDE)["encoding"]
    if encoding:
        data = _transcoded(data, encoding, store)
    if not _is_utf8(data, unwanted=b"\0\r\xef"):
        if not encoding and not _is_utf8(data) and data.find(b"\0") < 0:
            encoding, is_guess = _guessed_encoding(data), True
            data = _transcoded(data, encoding, store)
        data = store.keep(map(_tidied, blocks(data, size=min(_BLOCK_BYTES, limits.BLOCK_BYTES))))
        if (offset := data.find(b"\0")) >= 0:
            raise InputError(
                f"line {line_number(data, offset)} holds a NUL byte: the file is damaged, is not"
                f" text, or needs {flag('encoding')}"
            )
    return Text(part(data, 0, -1) if data[-1:] == _DOS_END else data, encoding or "utf-8", is_guess)


def _tidied(lines: bytes) -> bytes:
    if b"\xef" in lines:  # files that were joined have a mark at each seam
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
            yield start, line
            start += len(line) + 1


def _is_utf8(data: Content, unwanted: bytes = b"") -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    is_mid_character = False
    try:
        for block in pieces(data):
            if any(byte in block for byte in unwanted):
                return False
            if is_mid_character or not block.isascii():
                decoder.decode(block)
                is_mid_character = bool(decoder.getstate()[0])
    except UnicodeDecodeError:
        return False
    return not is_mid_character


def _transcoded(data: Content, encoding: str, store: Store) -> Content:
    try:
        b"\0\0\0\0".decode(encoding, "replace")  # which refuses a codec that is not for text
        name = codecs.lookup(encoding).name
        if name == "utf-8" and _is_utf8(data):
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
    """Of text that is not valid UTF-8. Only Western text draws no warning."""
    foreign = (block for block in blocks(data) if not block.isascii())
    lines = (line for block in foreign for line in block.splitlines() if not line.isascii())
    cells = (cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii())
    sample = list(dict.fromkeys(islice(cells, _SAMPLE_CELLS)))
    if data.startswith(codecs.BOM_UTF8) or 2 * sum(map(_is_utf8, sample)) >= len(sample):
        return "utf-8"  # with a few bad bytes. As a code page it would be nonsense throughout
    if not (words := list(filter(_FOREIGN_LETTER.search, sample))):
        return "cp1252"
    text = b" ".join(words)
    ratings = {page: _confidence(text, page) for page in _CODE_PAGES}
    if is_western := not _NOT_WESTERN.search(text.decode("cp1252", "replace")):
        ratings["cp1252"] += _HEAD_START
    best = max(ratings, key=ratings.__getitem__)
    if best != "cp1252" or not is_western:
        warn(
            f"the file is not UTF-8, and its encoding was guessed as {best}. If"
            f" {quoted(words[0].decode(best, 'replace'))} looks wrong, give {flag('encoding')}"
        )
    return best


def _confidence(text: bytes, page: str) -> float:
    try:  # tills print capitals, of which chardet knows little
        text = f"{text.decode(page).lower()} ".encode(page, "ignore")
    except UnicodeDecodeError:
        return -1
    return float(_detected(text, [page])["confidence"])


def _detected(text: bytes, among: Sequence[str]) -> Any:
    import chardet

    return chardet.detect(text, include_encodings=among, no_match_encoding=None, compat_names=False)
