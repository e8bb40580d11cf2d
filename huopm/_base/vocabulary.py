"""The words of `vocabulary.toml`, and text in the form in which it is compared with them."""

import os
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from itertools import filterfalse, takewhile

# Letters that lose no accent when they are decomposed.
_PLAIN_LETTERS = str.maketrans("\u0142\u0131\u00f8", "lio")
_END_OF_HEAD = r"[(\[:,;/|+\u2013\u2014]| - "


def plain_words(text: str) -> list[str]:
    """Split text into words without case, accents or punctuation."""
    return re.findall(r"[^\W_]+", unaccented(text))


def words_by_line(texts: Iterable[object]) -> list[list[str]]:
    """The plain words of each, in one pass over them all."""
    whole = unaccented("".join(str(text).replace("\n", " ") + "\n" for text in texts))
    return list(map(str.split, re.sub(r"[^\w\s]|_", " ", whole).split("\n")[:-1]))


def head_words(name: str) -> list[str]:
    """The words that say what a thing is: "mug" of "Mug with free shipping", or of "Mug (2)"."""
    head = plain_words(re.split(_END_OF_HEAD, name, maxsplit=1)[0])
    head = [word for word in head if not word[0].isdigit()]
    return list(takewhile(lambda word: word not in words("charge_link"), head))


def spelled_words(meaning: str) -> list[str]:
    """The words of all languages that have this meaning, with their accents."""
    return [word for language in _languages() for word in language.get(meaning, "").split()]


@cache
def words(meaning: str) -> frozenset[str]:
    return frozenset(unaccented(" ".join(spelled_words(meaning))).split())


@cache
def all_words() -> frozenset[str]:
    texts = (text for language in _languages() for text in language.values())
    return frozenset(word for word in unaccented(" ".join(texts)).split() if word.isalpha())


@cache
def pattern_for(meaning: str) -> re.Pattern[str]:
    return re.compile("|".join(sorted(words(meaning))))


@cache
def calendar_numbers(meaning: str) -> dict[str, int]:
    """Number "months" or "weekdays" from 1, by each start of three letters or more that only one
    of them has."""
    numbers: dict[str, set[int]] = {}
    whole = {}
    for language in _languages():
        for number, forms in enumerate(language.get(meaning, "").split(), 1):
            for form in ("".join(plain_words(form)) for form in forms.split("/")):
                for length in range(min(3, len(form)), len(form) + 1):
                    numbers.setdefault(form[:length], set()).add(number)
                whole[form] = number
    return {start: found.pop() for start, found in numbers.items() if len(found) == 1} | whole


def unaccented(text: str) -> str:
    if text.isascii():
        return text.lower()
    return re.sub(r"[^\0-\x7f]+", _without_accents, unicodedata.normalize("NFKD", text).casefold())


def _without_accents(letters: re.Match[str]) -> str:
    return "".join(filterfalse(unicodedata.combining, letters[0].translate(_PLAIN_LETTERS)))


@cache
def _languages() -> list[dict[str, str]]:
    import tomllib

    with open(os.path.join(os.path.dirname(__file__), "vocabulary.toml"), "rb") as file:
        return list(tomllib.load(file).values())
