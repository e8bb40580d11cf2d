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


def spelled_words(meaning: str) -> list[str]:
    """The words of all languages that have this meaning, with their accents."""
    return [word for language in _languages() for word in language.get(meaning, "").split()]


@cache
def words(meaning: str) -> frozenset[str]:
    return frozenset(_unaccented(" ".join(spelled_words(meaning))).split())


@cache
def pattern_for(meaning: str) -> re.Pattern[str]:
    return re.compile("|".join(sorted(words(meaning))))


@cache
def month_numbers() -> dict[str, int]:
    """Months by name, and by each start of three letters or more that only one month has."""
    numbers: dict[str, set[int]] = {}
    for place, forms in enumerate(spelled_words("months")):
        for form in plain_words(forms):
            for length in range(3, len(form) + 1):
                numbers.setdefault(form[:length], set()).add(place % 12 + 1)
    return {start: months.pop() for start, months in numbers.items() if len(months) == 1}


def _unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_LETTERS)
    return (
        letters
        if letters.isascii()
        else "".join(c for c in letters if not unicodedata.combining(c))
    )


@cache
def _languages() -> list[dict[str, str]]:
    import tomllib

    with open(os.path.join(os.path.dirname(__file__), "vocabulary.toml"), "rb") as file:
        return list(tomllib.load(file).values())
