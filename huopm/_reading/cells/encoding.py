"""Text in any encoding and with any line ending, as UTF-8 with line feeds."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from huopm._base import limits
from huopm._base.advice import flag
from huopm._base.content import Content, OnDisk, Store, blocks, part, pieces
from huopm._base.errors import InputError, warn
from huopm._base.wording import quoted

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DOS_END = b"\x1a"
_BLOCK_BYTES = 2**17
_OTHER_PACKINGS = {
    rb"BZh[1-9]1AY&SY": "bzip2",
    rb"\xfd7zXZ\0": "xz",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"7z\xbc\xaf": "7-Zip",
    rb"Rar!\x1a\x07": "RAR",
}

# In the order in which they win a tie.
_CANDIDATES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "cp850", "mac_roman"),
)
_SAMPLE_WORDS = 2000
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\x7b\x7d-\xff]{0,200}")
_WESTERN_LETTERS = "ßàáâãäåæçèéêëìíîïñòóôõöøùúûüœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ"
# Accents here and there among plain letters; signs at the edges of words, apostrophes anywhere.
_WESTERN_WORD = re.compile(
    rf"[£€¥¢«“„\u2018¿¡°½¼¾×§©\u2013—•\xa0]{{0,2}}"
    rf"(?:[\x40-\x7e’\xb4\u2013—®™°\xa0]|[{_WESTERN_LETTERS}](?![{_WESTERN_LETTERS}]{{3}}))*"
    rf"[£€¥¢»”“\u2018…ºª²³\xa0]{{0,2}}"
)


class Text(NamedTuple):
    data: Content
    encoding: str  # that it was in
    is_guess: bool = False


def as_utf8(data: Content, encoding: str | None, store: Store | None = None) -> Text:
    is_guess, store = False, store or Store()
    encoding = encoding or _evident_encoding(data[:4096])
    if encoding:
        data = _transcoded(data, encoding, store)
    if not _is_utf8(data, unwanted=b"\0\r\xef"):
        if not encoding and not _is_utf8(data) and data.find(b"\0") < 0:
            encoding, is_guess = guess_code_page(data), True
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


def refuse_other_packings(head: bytes) -> None:
    for signature, name in _OTHER_PACKINGS.items():
        if re.match(signature, head):
            raise InputError(f"the file is packed with {name}: unpack it first, or use gzip or zip")


def _evident_encoding(data: bytes) -> str | None:
    refuse_other_packings(data)  # within an archive
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(min(len(data), 4096) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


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
        if name in ("utf-16", "utf-32") and not data.startswith(tuple(dict(_MARKS))):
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
                f" name the file's encoding with {flag('encoding')}"
            ) from None
        line += text.count(b"\n")
        yield text


def guess_code_page(data: Content) -> str:
    """Return Windows-1252 where that reads as Western text, else warn of the best match."""
    words = list(dict.fromkeys(_foreign_words(data)))
    _refuse_mixed(data, words)
    western = sum(bool(_WESTERN_WORD.fullmatch(w.decode("cp1252", "replace"))) for w in words)
    sample = b" ".join(words)
    if western >= 0.9 * len(words) and "\ufffd" not in sample.decode("cp1252", "replace"):
        return "cp1252"

    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=list(_CANDIDATES), preemptive_behaviour=False)
    faults = {
        encoding: (_odd_share(str(match)), round(match.chaos, 1), -round(match.coherence, 1))
        for match in matches
        for encoding in match.could_be_from_charset
        if encoding in _CANDIDATES
    }
    if not faults:
        raise InputError(f"the file is not UTF-8: name its encoding with {flag('encoding')}")
    best = min(faults, key=lambda encoding: (faults[encoding], _CANDIDATES.index(encoding)))
    warn(
        f"the file is not UTF-8, and its encoding was guessed as {best}. If"
        f" {quoted(words[0].decode(best, 'replace'))} looks wrong, give {flag('encoding')}"
    )
    return best


def _odd_share(text: str) -> float:
    """The share of the characters beyond ASCII that are no letters."""
    foreign = [character for character in text if not character.isascii()]
    odd = sum(unicodedata.category(character)[0] not in "LM" for character in foreign)
    return round(odd / max(len(foreign), 1), 1)


def _foreign_words(data: Content) -> list[bytes]:
    foreign = (block for block in blocks(data) if not block.isascii())
    lines = (line for block in foreign for line in block.splitlines() if not line.isascii())
    return list(islice((w for line in lines for w in _FOREIGN_WORD.findall(line)), _SAMPLE_WORDS))


def _refuse_mixed(data: Content, words: list[bytes]) -> None:
    """Read as a code page, UTF-8 with a few bad bytes would turn to nonsense throughout."""
    if 2 * sum("\ufffd" not in word.decode(errors="replace") for word in words) < len(words):
        return
    lines = (line for block in blocks(data) for line in block.splitlines())
    for number, line in enumerate(lines, 1):
        try:
            line.decode()
        except UnicodeDecodeError as error:
            raise InputError(
                f"line {number} is not UTF-8 (byte 0x{line[error.start]:02x}), though other text"
                f" in the file is: mend that line, or name the encoding with {flag('encoding')}"
            ) from None
