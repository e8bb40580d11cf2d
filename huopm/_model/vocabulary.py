"""The words of `vocabulary.toml`, and text in the form in which it is compared with them."""

import os
import re
import unicodedata
from functools import cache

# Letters that lose no accent when they are decomposed.
_PLAIN_LETTERS = str.maketrans("\u0142\u0131\u00f8", "lio")


def plain_words(text: str) -> list[str]:
    """Split text into words without case, accents or punctuation."""
    return re.findall(r"[^\W_]+", _unaccented(text))


@cache
def words_for(meaning: str) -> str:
    """Return a pattern for the words of all languages that have this meaning."""
    entries = (language.get(meaning, "") for language in _languages().values())
    return "(?:" + "|".join(_unaccented(" ".join(entries)).split()) + ")"


def _unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_LETTERS)
    return (
        letters
        if letters.isascii()
        else "".join(c for c in letters if not unicodedata.combining(c))
    )


@cache
def _languages() -> dict[str, dict[str, str]]:
    import tomllib

    with open(os.path.join(os.path.dirname(__file__), "vocabulary.toml"), "rb") as file:
        return tomllib.load(file)
