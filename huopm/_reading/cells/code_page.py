"""The likely encoding of text that is not Unicode."""

import re
import unicodedata
from itertools import islice

from huopm._model.errors import InputError, warn
from huopm._model.wording import flag, quoted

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


def guess_code_page(data: bytes) -> str:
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


def _foreign_words(data: bytes) -> list[bytes]:
    lines = (line for line in data.splitlines() if not line.isascii())
    return list(islice((w for line in lines for w in _FOREIGN_WORD.findall(line)), _SAMPLE_WORDS))


def _refuse_mixed(data: bytes, words: list[bytes]) -> None:
    """Read as a code page, UTF-8 with a few bad bytes would turn to nonsense throughout."""
    if 2 * sum("\ufffd" not in word.decode(errors="replace") for word in words) < len(words):
        return
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        raise InputError(
            f"line {line} is not UTF-8 (byte 0x{data[error.start]:02x}), though other text in the"
            f" file is: mend that line, or name the encoding with {flag('encoding')}"
        ) from None
