"""Text in any encoding and with any line ending, as UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

from huopm._model.errors import InputError
from huopm._model.wording import flag, quoted

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DOS_END = b"\x1a"
_BLOCK_BYTES = 2**17
_ARCHIVES = {
    rb"BZh[1-9]1AY&SY": "bzip2",
    rb"\xfd7zXZ\0": "xz",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"7z\xbc\xaf": "7-Zip",
}


class Text(NamedTuple):
    data: bytes
    encoding: str  # that it was in
    is_guess: bool = False


def as_utf8(data: bytes, encoding: str | None) -> Text:
    is_guess = False
    encoding = encoding or _evident_encoding(data)
    if encoding:
        data = _transcoded(data, encoding)
    if _is_tidy(data):
        return Text(data.removesuffix(_DOS_END), encoding or "utf-8")
    if not encoding and b"\0" not in data and not _is_utf8(data):
        from huopm._reading.cells.code_page import guess_code_page

        encoding, is_guess = guess_code_page(data), True
        data = _transcoded(data, encoding)
    if b"\xef" in data:  # files that were joined have a mark at each seam
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        raise InputError(
            f"line {line_number(data, data.index(0))} holds a NUL byte: the file is damaged, is"
            f" not text, or needs {flag('encoding')}"
        )
    return Text(data.removesuffix(_DOS_END), encoding or "utf-8", is_guess)


def line_number(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1


def lines_from(text: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    """Yield each line with its offset, without splitting more of the text than is asked for."""
    while start < len(text):
        end = text.find(b"\n", start)
        end = len(text) if end < 0 else end
        yield start, text[start:end]
        start = end + 1


def _evident_encoding(data: bytes) -> str | None:
    for signature, name in _ARCHIVES.items():
        if re.match(signature, data):
            raise InputError(f"the file is packed with {name}: unpack it, or pack it with gzip")
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(min(len(data), 4096) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_tidy(data: bytes) -> bool:
    return _is_utf8(data, unwanted=b"\0\r\xef")


def _is_utf8(data: bytes, unwanted: bytes = b"") -> bool:
    """Work in pieces that fit the processor's cache, so that memory is read only once."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    is_mid_character = False
    try:
        for start in range(0, len(data), _BLOCK_BYTES):
            block = data[start : start + _BLOCK_BYTES]
            if any(byte in block for byte in unwanted):
                return False
            if is_mid_character or not block.isascii():
                decoder.decode(block)
                is_mid_character = bool(decoder.getstate()[0])
    except UnicodeDecodeError:
        return False
    return not is_mid_character


def _transcoded(data: bytes, encoding: str) -> bytes:
    try:
        if codecs.lookup(encoding).name == "utf-8" and _is_utf8(data):
            return data
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"{flag('encoding')} names no known encoding: {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line} is not valid {encoding} (byte 0x{data[error.start]:02x}):"
            f" name the file's encoding with {flag('encoding')}"
        ) from None
    except UnicodeError as error:
        raise InputError(f"the file is not valid {encoding}: {quoted(str(error))}") from None
